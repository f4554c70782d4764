"""What a hindcast is asked, and from which month it starts."""

from typing import Literal, Self

from pydantic import Field, model_validator

from forebay_core.contract.requests import DEFAULT_QUANTILES, Levels
from forebay_core.contract.spans import SeasonOrText
from forebay_core.errors import InvalidInputError, RecordTooShortError
from forebay_core.frozen import Frozen
from forebay_core.records.record import Record

_LEAST_WARM_UP = 3


class HindcastOptions(Frozen):
    task: Literal["forecast", "disaggregate"] = "forecast"
    months: int = Field(default=12, ge=1, le=60)
    season: SeasonOrText | None = None
    warm_up: int | None = Field(default=None, ge=1, le=9999)
    """In years. By default 30; 20 for records under 50; less for those under 25."""
    by_start_month: bool = False
    only_origin_month: int | None = Field(default=None, ge=1, le=12)
    """Forecast from this calendar month alone, in a twelfth of the time."""
    quantiles: Levels = DEFAULT_QUANTILES
    """Of the forecasts that are kept."""
    keep_forecasts: bool = False
    seed: int = Field(default=0, ge=0, lt=2**63)
    """Of the bootstrap."""

    @model_validator(mode="after")
    def _one_task(self) -> Self:
        if self.task == "disaggregate" and (self.season or self.months != 12):
            raise InvalidInputError(
                "A hindcast of disaggregation splits whole years. Leave out the season and months."
            )
        if self.season and self.months != 12:
            raise InvalidInputError("Months and a season each say what to score. Give only one.")
        return self


def warm_up_years(record: Record, asked: int | None) -> int:
    years = len(record.span) // 12
    usual = 30 if years >= 50 else min(20, max(years - 5, years // 2))
    warm_up = asked or max(usual, _LEAST_WARM_UP)
    if len(record.span) <= 12 * warm_up:
        raise RecordTooShortError(
            f'Site "{record.site}" covers {len(record.span)} months, which leaves none to score '
            f"after a warm-up of {warm_up} years. Add more of its record"
            + (", or shorten the warm-up." if warm_up > _LEAST_WARM_UP else ".")
        )
    return warm_up


def first_origin(record: Record, options: HindcastOptions) -> int:
    """The warm-up's last month."""
    return record.span.start + 12 * warm_up_years(record, options.warm_up) - 1
