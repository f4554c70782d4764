"""What a hindcast is asked, whether that is of months or of years, and when it starts."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from forebay_core.contract.limits import FORECAST_DAYS
from forebay_core.contract.requests import DEFAULT_QUANTILES, Levels, YearlyOptions
from forebay_core.contract.spans import SeasonOrText
from forebay_core.errors import InvalidInputError, RecordTooShortError
from forebay_core.frozen import Frozen
from forebay_core.records.calendar import Step
from forebay_core.records.record import Record

LAST_DAY = 31
"""A day past the end of a month stands for its last."""
_LEAST_WARM_UP = 3


def _days_of_month(value: object) -> tuple[int, ...]:
    named = [
        str(day).strip().lower() for day in (value if isinstance(value, list | tuple) else [value])
    ]
    for day in named:
        if day != "last" and day.lstrip("0") not in map(str, range(1, LAST_DAY + 1)):
            raise InvalidInputError(
                f"{day!r:.40} is not a day of the month. Give 1 to 31, or last."
            )
    return tuple(sorted({LAST_DAY if day == "last" else int(day) for day in named}))


class HindcastOptions(Frozen):
    task: Literal["forecast", "disaggregate"] = "forecast"
    months: int = Field(default=12, ge=1, le=60)
    season: SeasonOrText | None = None
    days: int | None = Field(default=None, ge=1, le=FORECAST_DAYS)
    weeks: int | None = Field(default=None, ge=1, le=FORECAST_DAYS // 7)
    origin_day: Annotated[tuple[int, ...], BeforeValidator(_days_of_month)] = ()
    """The days of each month to forecast from: 1 to 31, or "last", which is the default."""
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
        if self.task == "disaggregate" and (self.season or self.months != 12 or self.has_days):
            raise InvalidInputError(
                "A hindcast of disaggregation splits whole years. Leave out the season, months "
                "and days."
            )
        if sum(map(bool, (self.days, self.weeks, self.months != 12, self.season))) > 1:
            raise InvalidInputError(
                "Days, weeks, months and a season each say what to score. Give only one."
            )
        return self

    @property
    def step(self) -> Step:
        return Step.DAILY if self.days else Step.WEEKLY if self.weeks else Step.MONTHLY

    @property
    def has_days(self) -> bool:
        """Whether its origins are named as days."""
        return bool(self.days or self.weeks or self.origin_day)

    @property
    def subject(self) -> str:
        if self.season is not None:
            return f"the season {self.season.name}"
        return "each year's split" if self.task == "disaggregate" else f"{self.step} flow"


class AnnualHindcastOptions(YearlyOptions):
    methods: tuple[str, ...] = ()
    """By default all that apply."""
    warm_up: int | None = Field(default=None, ge=1, le=9999)
    """In known years. By default 30; 20 for records under 50; less for those under 25."""
    keep_forecasts: bool = False
    seed: int = Field(default=0, ge=0, lt=2**63)
    """Of the bootstrap."""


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


_FIELDS = HindcastOptions.model_fields | AnnualHindcastOptions.model_fields


def options_for(
    records: Sequence[Record], asked: Mapping[str, Any]
) -> HindcastOptions | AnnualHindcastOptions:
    """`asked` holds `step` and the fields of either kind of options. None leaves one out.

    Without a step it is annual if only years can be meant, by the options or by the records.
    """
    fields = {
        name: value
        for name, value in asked.items()
        if name != "step" and value is not None and not _is_default(name, value)
    }
    step = asked["step"]
    if step is None:
        only_years = bool(records) and all(record.own_step is Step.ANNUAL for record in records)
        yearly = not fields.keys() <= HindcastOptions.model_fields.keys()
        step = Step.ANNUAL if only_years or yearly else Step.MONTHLY
    if step not in (Step.MONTHLY, Step.ANNUAL):
        raise InvalidInputError(f"A hindcast's step is monthly or annual, not {step!r:.40}.")
    kind = AnnualHindcastOptions if step == Step.ANNUAL else HindcastOptions
    if strays := [name for name in fields if name not in kind.model_fields]:
        raise InvalidInputError(
            f"A hindcast of {step} values has no use for {', '.join(strays)}. Leave that out, or "
            "choose the other step."
        )
    return kind(**fields)


def _is_default(name: str, value: object) -> bool:
    default = _FIELDS[name].get_default(call_default_factory=True)
    return isinstance(value, type(default)) and value == default
