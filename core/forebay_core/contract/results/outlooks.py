"""A model's answers: the outlook, and the filter behind it."""

from collections.abc import Iterable
from typing import Any, Literal

import numpy as np
from pydantic import Field

from forebay_core.arrays import Floats
from forebay_core.contract.results.tables import (
    MaybeUnknown,
    Tabular,
    data_frame,
    quantile_name,
    row_of,
)
from forebay_core.drawable import Drawable
from forebay_core.frozen import Frozen, Integers, Matrix, Vector
from forebay_core.records.calendar import Step


def _no_values() -> Floats:
    return np.empty(0)


class ModelAnswer(Frozen):
    site: str
    revision: int
    model: str
    model_version: int
    unit: str | None = None
    origin: str
    """The last whole month that was used. In an outlook of days or weeks, the last day."""
    notes: tuple[str, ...] = ()
    recomputed: bool = False
    """Made by today's model from an earlier record, so perhaps not what was answered then."""
    name: str = ""
    """What people call the site, if it has a name."""


class SpanTotal(Frozen):
    """The value of a span, from whole traces: a sum of amounts, or a day-weighted mean rate."""

    first: str
    last: str
    observed: float
    """The part of the value that observed months and days already contribute."""
    mean: MaybeUnknown
    levels: tuple[float, ...]
    quantiles: Vector
    members: Vector
    percent_of_mean: MaybeUnknown
    """The forecast's mean, as a percentage of the mean of the normal years."""
    percent_of_median: MaybeUnknown
    """The forecast's median, as a percentage of the median of the normal years."""
    chance_above: MaybeUnknown | None = None
    """That the span's own value is over the outlook's `above`. None if that was not asked."""
    chance_below: MaybeUnknown | None = None
    chance_ever_above: MaybeUnknown | None = None
    """That any of its steps to come is."""
    chance_ever_below: MaybeUnknown | None = None
    chance_zero: MaybeUnknown | None = None
    """That the river is dry throughout the span. A server of the first release does not give it."""
    normal_mean: MaybeUnknown | None = None
    normal_median: MaybeUnknown | None = None
    """The amounts that the two percentages are of. Nor does such a server give these."""

    def quantile(self, level: float) -> float:
        return float(self.quantiles[row_of(level, self.levels)])


class PredictorUse(Frozen):
    """How one predictor stood at the origin, and what the outlook made of it."""

    station: str
    variable: str
    status: Literal["used", "stale", "short", "unhelpful"]
    """Short: under ten years of it. Unhelpful: it has told nothing at this time of year."""
    last: str | None = None
    """The day at which it was read: its last, unless that lies far beyond the flows."""
    share: float = 0.0
    """Of the index on which the months were regressed."""
    value: MaybeUnknown = np.nan
    """Of snow and of precipitation to date: the last value."""
    median: MaybeUnknown = np.nan
    """Of those, on the same date in earlier years."""


class Outlook(ModelAnswer, Drawable, Tabular):
    """A forecast or a disaggregation. A month that the record cannot tell of is NaN."""

    dates: tuple[str, ...]
    leads: Integers
    """Months after the origin. Zero or less for the part of a year or season that is past."""
    mean: Vector
    levels: tuple[float, ...]
    quantiles: Matrix
    """[level, month]"""
    members: Matrix
    """[member, month]"""
    percent_of_mean: Vector
    percent_of_median: Vector
    totals: tuple[SpanTotal, ...]
    """Of all the months of a forecast, or of each year of a disaggregation."""
    step: Step = Step.MONTHLY
    """What a date stands for, and a lead counts. A week is named by its first day."""
    last_day: str | None = None
    """The last day of flow that was used, if days were."""
    chance_zero: Vector = Field(default_factory=_no_values)
    """That the river is dry throughout the step."""
    above: float | None = None
    chance_above: Vector = Field(default_factory=_no_values)
    """That the step's flow is over `above`. Empty if that was not asked."""
    below: float | None = None
    chance_below: Vector = Field(default_factory=_no_values)
    """That it is at or under `below`."""
    predictors: tuple[PredictorUse, ...] = ()
    snow_percent_of_median: float | None = None
    """The stations' snow over their medians for the date. None if there is usually none."""
    normal_mean: Vector = Field(default_factory=_no_values)
    normal_median: Vector = Field(default_factory=_no_values)
    """The amounts that the two percentages are of. Empty from a server of the first release."""
    terms_unit: str | None = None
    """Of a weighted sum whose own unit is unknown: that of its sites. A sum of rates is a rate."""

    def quantile(self, level: float) -> Floats:
        """The flow of each month that has this chance of not being exceeded."""
        row: Floats = self.quantiles[row_of(level, self.levels)]
        return row

    def columns(self, total: bool = False) -> dict[str, Any]:
        """The outlook as a table, a row a step. `total` adds a row for each of `totals`."""
        columns = {
            "site": [self.site] * len(self.dates),
            "date": list(self.dates),
            "lead": self.leads,
            "mean": self.mean,
            **{quantile_name(level): self.quantile(level) for level in self.levels},
            "percent_of_mean": self.percent_of_mean,
            "percent_of_median": self.percent_of_median,
            # A server of the first release does not give it.
            "chance_zero": self.chance_zero if self.chance_zero.size else np.nan * self.mean,
            **({} if self.above is None else {"chance_above": self.chance_above}),
            **({} if self.below is None else {"chance_below": self.chance_below}),
        }
        return with_totals(columns, self, map(total_figures, self.totals)) if total else columns

    def to_pandas(self, total: bool = False) -> Any:
        """A DataFrame with the columns of the command line's CSV, with `total` as `--total`."""
        return data_frame(self.columns(total))


class Inspection(ModelAnswer, Drawable):
    """The filter's matrices, and its track record year by year (Şen 1983, eq 49 and figs 3-4)."""

    space: str
    """In words, what A and B act on."""
    months: tuple[str, ...]
    """The names of the rows and columns of A and B."""
    transition: Matrix
    """A"""
    noise: Matrix
    """B"""
    spectral_radius: float
    """Of A. Under 1, the model forgets a disturbance; over 1, it amplifies one."""
    years: Integers
    prior_trace: Vector
    """The trace of P, in squared flow, before the year's annual value is known."""
    posterior_trace: Vector
    """The same once the annual value is known."""
    innovations: Vector
    """The annual value less its forecast from the year before."""
    standardised_innovations: Vector
    autocorrelations: Vector
    """Of the standardised innovations, from lag 1."""
    whiteness_p_value: MaybeUnknown
    """Of the Ljung-Box test. A small one says that the innovations are not white."""


def total_figures(total: SpanTotal) -> dict[str, float]:
    """By the names of an outlook's columns. Chances that were not asked for are left out."""
    after = {name: value for name, value in total if name.startswith(("percent", "chance"))}
    return {
        "mean": total.mean,
        **{quantile_name(level): total.quantile(level) for level in total.levels},
        **{name: value for name, value in after.items() if value is not None},
    }


def with_totals(
    steps: dict[str, Any], outlook: Outlook, figures: Iterable[dict[str, float]]
) -> dict[str, Any]:
    """The columns of the steps, and then each total's figures in a row that `is_total`."""
    rows = [
        {"site": outlook.site, "date": f"{span.first}..{span.last}", **own, "is_total": True}
        for span, own in zip(outlook.totals, figures, strict=True)
    ]
    count = len(outlook.dates)
    blanks = {name: [np.nan] * count for name in rows[0] if name not in steps}
    columns = steps | blanks | {"is_total": [False] * count}
    return {
        name: [*np.asarray(cells).tolist(), *(row.get(name, np.nan) for row in rows)]
        for name, cells in columns.items()
    }
