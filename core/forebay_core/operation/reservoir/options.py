"""What a study of a reservoir is asked."""

from typing import Self

from pydantic import Field, model_validator

from forebay_core.contract.reservoir import Reservoir
from forebay_core.errors import InvalidInputError
from forebay_core.frozen import Frozen
from forebay_core.operation.reservoir.experiments import EXPERIMENTS
from forebay_core.operation.reservoir.policies import LONGEST_HORIZON, POLICIES

MOST_GENERATED_YEARS = 100_000
_USUAL_RUNS = 100
_USUAL_RUN_YEARS, _MOST_RUN_YEARS = 10_000, 100_000


class StudyOptions(Frozen):
    reservoir: Reservoir
    policies: tuple[str, ...] = ()
    """By default all. `none` is always run, since savings are measured against it."""
    warm_up: int | None = Field(default=None, ge=0, le=9999)
    """In years. By default 10 for any record, so that adding to one changes no earlier month."""
    horizon: int | None = Field(default=None, ge=1, le=LONGEST_HORIZON)
    experiment: str | None = None
    runs: int | None = Field(default=None, ge=1, le=1_000)
    generated_years: int | None = Field(default=None, ge=1, le=MOST_GENERATED_YEARS)
    keep_operation: bool = False
    seed: int = Field(default=0, ge=0, lt=2**63)

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        for policy in set(self.policies) - set(POLICIES):
            raise InvalidInputError(
                f"There is no policy called {policy!r:.40}. Choose from {', '.join(POLICIES)}."
            )
        if self.experiment not in (None, *EXPERIMENTS):
            raise InvalidInputError(
                f"There is no experiment called {self.experiment!r:.40}. Choose from "
                f"{', '.join(EXPERIMENTS)}."
            )
        if self.experiment and (self.policies or self.horizon or self.keep_operation):
            raise InvalidInputError(
                "An experiment has policies and horizons of its own, and keeps no months. Leave "
                "out --policy, --horizon and --save."
            )
        if self.runs and self.experiment != "error":
            raise InvalidInputError("Only --experiment error draws runs. Leave --runs out.")
        if self.generated_years and (self.warm_up is not None or self.keep_operation):
            raise InvalidInputError(
                "Generated years have the whole record as their warm-up, and no dates. Leave out "
                "--warm-up and --save."
            )
        return self

    @property
    def warm_up_years(self) -> int:
        return 10 if self.warm_up is None else self.warm_up

    def runs_through(self, years: int) -> int:
        """The paper's hundred, or fewer where there are many years to draw errors in."""
        if self.runs and self.runs * years > _MOST_RUN_YEARS:
            raise InvalidInputError(
                f"{self.runs:,} runs of {years:,} years pass the limit of {_MOST_RUN_YEARS:,} "
                "years in all. Ask for fewer runs."
            )
        return self.runs or min(_USUAL_RUNS, -(-_USUAL_RUN_YEARS // years))
