"""The service's answers. Every one about a site carries the site's revision."""

from collections.abc import Iterable
from importlib import import_module
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from forebay_core.arrays import Bools, Floats
from forebay_core.drawable import Drawable
from forebay_core.errors import InvalidInputError
from forebay_core.frozen import Frozen, Integers, Matrix, Vector
from forebay_core.records.calendar import Step
from forebay_core.records.predictors import FLOW
from forebay_core.records.series import Series, trusted_series
from forebay_core.records.settings import SiteSettings

MaybeUnknown = Annotated[float, Field(allow_inf_nan=True)]
"""NaN where the record cannot tell."""


class Tabular:
    """A result that can be laid out as one table."""

    def columns(self) -> dict[str, Any]:
        """The table's columns, by name."""
        raise NotImplementedError

    def to_pandas(self) -> Any:
        """A DataFrame with the columns of the command line's CSV."""
        return data_frame(self.columns())


class SitePredictor(Frozen):
    """A predictor that a site uses, and the revision of its latest change."""

    station: str
    variable: str
    revision: int


def _no_values() -> Floats:
    return np.empty(0)


class Doubt(Frozen):
    """A value that looks wrong. It is kept as it was given."""

    site: str
    date: str
    flow: float | None = None
    """None, with an empty date, where it is the site's id that looks wrong."""
    reason: str
    """A sentence that names the value and what was expected."""


class Site(Frozen):
    site: str
    revision: int
    """That of the latest change to the site, or to a predictor that it uses."""
    settings: SiteSettings
    first: str | None = None
    """The first month that the record covers."""
    last: str | None = None
    days: int = 0
    """How many daily values are held."""
    weeks: int = 0
    """How many weekly values were given outright."""
    months: int = 0
    """How many months are known, outright or from their days."""
    years: int = 0
    """How many annual values were given outright."""
    feed: str = ""
    """The feed that keeps the site current, if any."""
    cursor: str = ""
    """How far that feed has read, in its own terms."""
    name: str = ""
    river: str = ""
    latitude: float | None = None
    longitude: float | None = None
    predictors: tuple[SitePredictor, ...] = ()
    """In order of station and variable."""
    doubts: tuple[Doubt, ...] = ()
    """About its id, and only in the answer to its creation."""


class SitePage(Frozen):
    sites: tuple[Site, ...] = ()
    next_page_token: str = ""


class SiteChange(Frozen):
    site: str
    revision: int
    added: int = 0
    revised: int = 0
    withdrawn: int = 0
    unchanged: int = 0
    variable: str = FLOW
    """Any other is a predictor's, and `site` is then its station."""
    doubts: tuple[Doubt, ...] = ()
    """About the values added or revised, and the id of a site that the write created."""


class WriteResult(Frozen):
    """What a write did, once it is durable: one change for each site or predictor that it named."""

    changes: tuple[SiteChange, ...] = ()
    strict: bool = False
    """The request was strict. A server too old to heed that never says so."""


class SiteRecord(Series, Drawable):
    """A site's values at one step."""

    site: str
    revision: int
    unit: str | None = None
    year_start: int = 1
    notes: tuple[str, ...] = ()
    name: str = ""
    """What people call the site, if it has a name."""

    @property
    def series(self) -> Series:
        return trusted_series(self.step, self.periods, self.flows, self.flags)

    def to_pandas(self) -> Any:
        """A DataFrame with the columns of a tidy file."""
        return data_frame(
            {"site": self.site, "date": self.dates, "flow": self.flows, "unit": self.unit}
        )


class ValueChange(Frozen):
    """One thing that happened to a date's value."""

    revision: int
    time: str
    """When it was written, in ISO 8601 and UTC."""
    change: Literal["added", "revised", "withdrawn", "deleted"]
    """The last of these when the whole site was deleted."""
    flow: float | None = None
    """None once it is withdrawn or deleted."""
    unit: str | None = None
    """The site's at that time."""
    flag: str = ""
    source: str = ""


class History(Frozen, Tabular):
    """Every value that was given for one date, oldest first."""

    site: str
    revision: int
    date: str
    changes: tuple[ValueChange, ...] = ()
    notes: tuple[str, ...] = ()

    def columns(self) -> dict[str, Any]:
        """The history as a table, a row a change."""
        return {
            "site": [self.site] * len(self.changes),
            "date": [self.date] * len(self.changes),
            **{
                name: [getattr(change, name) for change in self.changes]
                for name in ValueChange.model_fields
            },
        }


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


class AnnualSkill(Frozen):
    """A method's hindcast against the mean of earlier years, by lead. NaN where it cannot tell."""

    lead: Integers
    count: Integers
    rmse: Vector
    rmse_ratio: Vector
    """Over the RMSE of the mean. Under 1 is better."""
    skill: Vector
    """1 − ΣCRPS / ΣCRPS of the mean."""
    skill_low: Vector
    """With `skill_high`, a 90% block-bootstrap interval."""
    skill_high: Vector
    coverage: Vector
    """The share of outcomes from q0.1 to q0.9."""

    @property
    def beats_the_mean(self) -> Bools:
        """By both scores, and by more than chance or rounding explains."""
        return (self.rmse_ratio < 1 - 1e-9) & (self.skill_low > 0)

    def verdict(self, method: str) -> str:
        if not self.count.any():
            return f"The record is too short for a hindcast, so the skill of {method} is unknown."
        if not self.beats_the_mean.any():
            return f"In hindcasts here, {method} is no better than the mean of earlier years."
        leads = ", ".join(map(str, self.lead[self.beats_the_mean]))
        others = "" if self.beats_the_mean.all() else ", and is no better at the others"
        return (
            f"In hindcasts here, {method} beats the mean of earlier years at lead {leads}{others}."
        )


class Extrapolation(ModelAnswer, Drawable, Tabular):
    """Coming years, or a season. `model` is the method, and `origin` the last month it used."""

    subject: str
    """In words, what was extrapolated."""
    description: str
    """In words, what the method found."""
    dates: tuple[str, ...]
    """Years, each named for the calendar year in which it ends."""
    first_months: tuple[str, ...]
    last_months: tuple[str, ...]
    leads: Integers
    mean: Vector
    levels: tuple[float, ...]
    quantiles: Matrix
    """[level, year]"""
    scores: AnnualSkill
    """The method's hindcast on the record up to the origin."""
    routes: tuple["Extrapolation", ...] = ()
    """For a season, the two answers that this one combines."""

    def quantile(self, level: float) -> Floats:
        """The value of each year that has this chance of not being exceeded."""
        row: Floats = self.quantiles[row_of(level, self.levels)]
        return row

    def columns(self) -> dict[str, Any]:
        """The extrapolation as a table, a row a year."""
        scores = ("rmse_ratio", "skill", "skill_low", "skill_high", "count")
        return {
            "site": [self.site] * len(self.dates),
            "date": list(self.dates),
            "lead": self.leads,
            "mean": self.mean,
            **{quantile_name(level): self.quantile(level) for level in self.levels},
            "first": list(self.first_months),
            "last": list(self.last_months),
            **{name: getattr(self.scores, name) for name in scores},
        }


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


def quantile_name(level: float) -> str:
    return f"q{np.format_float_positional(level)}"


def data_frame(columns: dict[str, Any]) -> Any:
    # The core computes nothing with pandas, and loads it only to hand a result over.
    return import_module("pandas").DataFrame(columns)


def row_of(level: float, levels: tuple[float, ...]) -> int:
    for row, held in enumerate(levels):
        if abs(held - level) < 1e-12:
            return row
    raise InvalidInputError(
        f"The outlook holds the quantiles {list(levels)}, not {level}. Ask for it with `quantiles`."
    )
