"""What a study of a cascade is asked."""

from typing import Self

from pydantic import Field, model_validator

from forebay_core.contract.cascade import check_aim
from forebay_core.contract.reservoir import ByMonth
from forebay_core.operation.options import PolicyOptions

POLICIES = ("none", "forecast", "stochastic", "perfect")


class CascadeStudyOptions(PolicyOptions):
    known_policies = POLICIES

    load: ByMonth = ()
    """In MW: one number, or twelve from January."""
    prices: ByMonth = ()
    """Of a MWh, likewise. Given in place of a load, they make revenue the aim."""
    generated_years: int | None = Field(default=None, ge=1, le=10_000)

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        check_aim(self.load, self.prices)
        return self
