"""The caller's mappings and pandas Series, as the core's series."""

import math
import sys
from calendar import monthrange
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from forebay_core.errors import InvalidInputError
from forebay_core.records.calendar import Step, month_of, step_of
from forebay_core.records.series import Series, empty_series

if TYPE_CHECKING:
    import pandas as pd

Values: TypeAlias = "Mapping[Any, float | None] | pd.Series[Any] | Series"
Flags: TypeAlias = "str | Sequence[str] | Mapping[Any, str] | pd.Series[Any] | None"

_DATE_LENGTH = {Step.DAILY: 10, Step.MONTHLY: 7, Step.ANNUAL: 4}
_PERIOD_STEPS = {"D": Step.DAILY, "M": Step.MONTHLY, "Y-DEC": Step.ANNUAL}


def is_dated(values: object) -> bool:
    return isinstance(values, Mapping | Series) or is_pandas(values, "Series")


def to_series(values: Values, flags: Flags = None, step: str | None = None) -> list[Series]:
    """One series for each step among the dates, without the missing values."""
    if not is_dated(values):
        raise InvalidInputError(
            f"The values are a {type(values).__name__}. Give a mapping such as "
            '{"2020-10": 301.5}, or a pandas Series with dates as its index.'
        )
    if isinstance(values, Series):
        if flags is None and step is None:
            return [values]
        flags = (values.flags or None) if flags is None else flags
        values = dict(zip(values.dates, values.flows.tolist(), strict=True))
    if flags is None and (whole := _all_at_once(values, step)):
        return [whole]
    pairs = list(values.items())
    keys = [key for key, _ in pairs]
    rows = defaultdict(list)
    for text, (_, flow), flag in zip(to_dates(keys, step), pairs, _flags(flags, keys), strict=True):
        if not _is_missing(flow):
            rows[len(text)].append((text, _flow(flow, text), flag))
    columns = (zip(*of_one_step, strict=True) for of_one_step in rows.values())
    series = [Series.model_validate({"dates": d, "flows": q, "flags": f}) for d, q, f in columns]
    return series or [empty_series(Step.MONTHLY)]


def _all_at_once(values: Any, step: str | None) -> Series | None:
    """A pandas Series of numbers by day or month, without a look at each value. Else None."""
    if not is_pandas(values, "Series") or values.dtype.kind not in "iuf":
        return None
    index = values.index
    if is_pandas(index, "DatetimeIndex") and (step == Step.DAILY or _has_days_running(index)):
        index = index.tz_localize(None).to_period("D")
    if not is_pandas(index, "PeriodIndex") or index.hasnans:
        return None
    own = _PERIOD_STEPS.get(index.freqstr)
    flows = values.to_numpy(dtype=float, na_value=np.nan)
    known = ~np.isnan(flows)
    if own not in (Step.DAILY, Step.MONTHLY) or step not in (None, own) or not known.any():
        return None
    # pandas counts both from the start of 1970.
    periods = index.asi8 + (month_of(1970) if own is Step.MONTHLY else 0)
    return Series(step=own, periods=periods[known], flows=flows[known])


def _has_days_running(stamps: "pd.DatetimeIndex") -> bool:
    """Whether one day follows another, so that the stamps cannot stand for months or years."""
    days = stamps.tz_localize(None).to_numpy().astype("M8[D]")
    return bool((np.diff(days) == np.timedelta64(1, "D")).any())


def to_dates(keys: Iterable[object], step: str | None = None) -> list[str]:
    """Each key as 1931, 1931-01 or 1931-01-15."""
    if step is not None and step not in tuple(Step):
        raise InvalidInputError(
            f"{step!r:.40} is not a step. Use daily, weekly, monthly or annual."
        )
    read = [_text_or_day(key) for key in keys]
    days = [key for key in read if isinstance(key, date)]
    if days and step == Step.WEEKLY:
        raise InvalidInputError("Name each week as text, as in 1970-W01.")
    step_of_days = _implied_step(days) if step is None else Step(step)
    dates = [_period_of(key, step_of_days) if isinstance(key, date) else key for key in read]
    for text in dates:
        if step_of(text) != step and step is not None:
            raise InvalidInputError(
                f"{text} is not a {step} date. Correct it, or leave `step` out."
            )
    return dates


def _text_or_day(key: Any) -> str | date:
    """Text where the key says which period it covers, and a day where it is only a timestamp."""
    if isinstance(key, str):
        return key
    if isinstance(key, Integral) and not isinstance(key, bool):
        return f"{int(key):04d}"
    if isinstance(key, np.datetime64):
        if np.datetime_data(key.dtype)[0] in ("Y", "M"):
            return str(key)
        key = key.astype("M8[D]").item()
    if isinstance(key, date) and not _is_missing(key):
        return date(key.year, key.month, key.day)
    if is_pandas(key, "Period"):
        step = _PERIOD_STEPS.get(key.freqstr)
        if step is None:
            raise InvalidInputError(
                f"{key!r} is not a day, a month or a calendar year. Give days, months, or the "
                "site's years as whole numbers, each named for the year in which it ends."
            )
        return f"{key.year:04d}-{key.month:02d}-{key.day:02d}"[: _DATE_LENGTH[step]]
    raise InvalidInputError(
        f'{key!r:.40} is not a date. Use text such as "1931-01", a year, a date or a pandas Period.'
    )


def _implied_step(days: list[date]) -> Step:
    at_an_edge = all(day.day == 1 for day in days) or all(
        day.day == monthrange(day.year, day.month)[1] for day in days
    )
    if at_an_edge and len({day.month for day in days}) > 1:
        return Step.MONTHLY
    a_month_apart = len(set(days)) > 1 and len({day.day for day in days}) == 1
    if days and (at_an_edge or a_month_apart):
        raise InvalidInputError(
            f"Timestamps such as {days[0]} could stand for days, months or years here. Say which "
            'with step="daily", "monthly" or "annual", or write the dates as text, as in "1931-01".'
        )
    return Step.DAILY


def _period_of(day: date, step: Step) -> str:
    if step is Step.ANNUAL and (day.month, day.day) not in ((1, 1), (12, 31)):
        raise InvalidInputError(
            f"{day} does not say which year it stands for. Give the site's years as whole numbers, "
            "each named for the year in which it ends."
        )
    return day.isoformat()[: _DATE_LENGTH[step]]


def _flow(flow: Any, text: str) -> float:
    if isinstance(flow, bool) or not isinstance(flow, Real | Decimal):
        raise InvalidInputError(
            f"The flow for {text} is {flow!r:.40}. Give a number, or None where it is missing."
        )
    try:
        return float(flow)
    except OverflowError:
        return math.inf


def _flags(flags: Any, keys: list[Any]) -> list[str]:
    if flags is None or isinstance(flags, str):
        return [flags or ""] * len(keys)
    if is_dated(flags):
        by_key = dict(flags.items())
        if strays := by_key.keys() - set(keys):
            raise InvalidInputError(
                f"There is a flag for {strays.pop()!r:.40}, but no value. Give flags the same keys "
                "as the values."
            )
        flags = [by_key.get(key) for key in keys]
    if not hasattr(flags, "__len__") or len(flags) != len(keys):
        raise InvalidInputError(
            f"The flags do not match the {len(keys)} value(s). Give one flag for all, one for "
            "each, or a mapping by date."
        )
    return ["" if _is_missing(flag) else flag for flag in flags]


def _is_missing(value: Any) -> bool:
    if value is None or value is getattr(sys.modules.get("pandas"), "NA", None):
        return True
    return isinstance(value, Real | Decimal | date) and value != value


def is_pandas(value: object, kind: str) -> bool:
    # A caller who has not imported pandas holds none of its objects, and is spared the import.
    return isinstance(value, getattr(sys.modules.get("pandas"), kind, ()))
