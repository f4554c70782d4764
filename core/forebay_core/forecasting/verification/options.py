"""What a hindcast is asked, whether that is of months or of years, and when it starts."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from forebay_core.contract.requests import DEFAULT_QUANTILES, Levels, YearlyOptions
from forebay_core.contract.spans import SeasonOrText
from forebay_core.errors import InvalidInputError, RecordTooShortError
from forebay_core.frozen import Frozen
from forebay_core.records.calendar import Step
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

    @property
    def subject(self) -> str:
        if self.season is not None:
            return f"the season {self.season.name}"
        return "each year's split" if self.task == "disaggregate" else "monthly flow"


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
