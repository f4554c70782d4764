"""What a study of a cascade is asked."""

from typing import Self

from pydantic import Field, model_validator

from forebay_core.contract.cascade import check_aim
from forebay_core.contract.reservoir import ByMonth, Number
from forebay_core.errors import InvalidInputError
from forebay_core.operation.options import PolicyOptions
from forebay_core.records.calendar import parse_month

POLICIES = ("none", "forecast", "stochastic", "perfect")


class CascadeStudyOptions(PolicyOptions):
    known_policies = POLICIES

    load: ByMonth = ()
    """In MW: one number, or twelve from January."""
    prices: ByMonth = ()
    """Of a MWh, likewise. Given in place of a load, they make revenue the aim."""
    dated_prices: dict[str, Number] = Field(default_factory=dict)
    """In place of `prices`: one for each month operated, by its date, such as 2020-01."""
    generated_years: int | None = Field(default=None, ge=1, le=10_000)

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if self.dated_prices:
            self._check_dated_prices()
        else:
            check_aim(self.load, self.prices)
        return self

    def _check_dated_prices(self) -> None:
        if self.prices or self.generated_years:
            raise InvalidInputError(
                "Prices by date go with neither prices by calendar month nor generated years, "
                "which have no dates. Give one kind of price, and twelve for generated years."
            )
        check_aim(self.load, (max(self.dated_prices.values()),))
        for date, price in self.dated_prices.items():
            parse_month(date)
            if price < 0:
                raise InvalidInputError(f"The price of {date} is {price:g}. Give zero or more.")
