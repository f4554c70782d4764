"""What a study of a cascade is asked."""

from typing import Self

from pydantic import Field, model_validator

from forebay_core.contract.cascade import check_aim
from forebay_core.contract.reservoir import ByMonth, Number
from forebay_core.errors import InvalidInputError
from forebay_core.frozen import Frozen
from forebay_core.records.calendar import parse_month

POLICIES = ("none", "forecast", "stochastic", "perfect")
MOST_GENERATED_YEARS = 10_000


class CascadeStudyOptions(Frozen):
    load: ByMonth = ()
    """In MW: one number, or twelve from January."""
    prices: ByMonth = ()
    """Of a MWh, likewise. Given in place of a load, they make revenue the aim."""
    dated_prices: dict[str, Number] = Field(default_factory=dict)
    """In place of `prices`: one for each month operated, by its date, such as 2020-01."""
    policies: tuple[str, ...] = ()
    """By default all. `none` is always run, since savings are measured against it."""
    warm_up: int | None = Field(default=None, ge=0, le=9999)
    """In years. By default 10 for any record, so that adding to one changes no earlier month."""
    generated_years: int | None = Field(default=None, ge=1, le=MOST_GENERATED_YEARS)
    keep_operation: bool = False
    seed: int = Field(default=0, ge=0, lt=2**63)

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        for policy in set(self.policies) - set(POLICIES):
            raise InvalidInputError(
                f"There is no policy called {policy!r:.40}. Choose from {', '.join(POLICIES)}."
            )
        if self.dated_prices:
            self._check_dated_prices()
        else:
            check_aim(self.load, self.prices)
        if self.generated_years and (self.warm_up is not None or self.keep_operation):
            raise InvalidInputError(
                "Generated years have the whole record as their warm-up, and no dates. Leave out "
                "--warm-up and --save."
            )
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

    @property
    def warm_up_years(self) -> int:
        return 10 if self.warm_up is None else self.warm_up
