"""What a study of a reservoir is asked."""

from typing import Self

from pydantic import Field, model_validator

from forebay_core.contract.reservoir import Reservoir
from forebay_core.errors import InvalidInputError
from forebay_core.operation.options import PolicyOptions
from forebay_core.operation.reservoir.experiments import EXPERIMENTS
from forebay_core.operation.reservoir.policies import LONGEST_HORIZON, POLICIES

_USUAL_RUNS = 100
_USUAL_RUN_YEARS, _MOST_RUN_YEARS = 10_000, 100_000


class StudyOptions(PolicyOptions):
    known_policies = POLICIES

    reservoir: Reservoir
    horizon: int | None = Field(default=None, ge=1, le=LONGEST_HORIZON)
    experiment: str | None = None
    runs: int | None = Field(default=None, ge=1, le=1_000)

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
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
        return self

    def runs_through(self, years: int) -> int:
        """The paper's hundred, or fewer where there are many years to draw errors in."""
        if self.runs and self.runs * years > _MOST_RUN_YEARS:
            raise InvalidInputError(
                f"{self.runs:,} runs of {years:,} years pass the limit of {_MOST_RUN_YEARS:,} "
                "years in all. Ask for fewer runs."
            )
        return self.runs or min(_USUAL_RUNS, -(-_USUAL_RUN_YEARS // years))
