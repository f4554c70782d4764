"""What a hindcast gives: scores by lead for each forecaster, and the forecasts behind them."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any

import numpy as np
from pydantic import Field

from forebay_core.contract.results import AnnualSkill, Tabular, quantile_name
from forebay_core.contract.spans import Season
from forebay_core.drawable import Drawable
from forebay_core.frozen import Frozen, Integers, Matrix, Vector
from forebay_core.records.calendar import Step, format_dates, parse_dates
from forebay_core.records.periods import week_spans

_PERSISTENCE = "persistence_skill"


class Skill(Frozen):
    """A row for each lead, or for each origin month and lead. NaN where nothing can be said."""

    origin_month: Integers
    """1 to 12: the last whole month observed. 0 in a row for all origins."""
    lead: Integers
    count: Integers
    crps: Vector
    skill: Vector
    """1 − ΣCRPS / ΣCRPS of the reference."""
    skill_low: Vector
    """With `skill_high`, a 90% block-bootstrap interval."""
    skill_high: Vector
    recent_skill: Vector
    """Against a reference that knows only the last 30 years, which is harder on a drying river."""
    coverage: Vector
    """The share of outcomes from q0.1 to q0.9."""
    bias: Vector
    nse: Vector
    kge: Vector
    ranks: Matrix
    """[row, tenth]: the share of outcomes in each tenth of the forecast, driest first."""
    persistence_skill: Vector = Field(default_factory=lambda: np.empty(0))
    """Of days and weeks: against carrying the last day's flow on. Otherwise empty."""

    def columns(self) -> dict[str, Any]:
        columns = {name: values for name, values in self if name not in ("ranks", _PERSISTENCE)}
        if not self.origin_month.any():
            del columns["origin_month"]
        columns |= {f"rank{tenth + 1}": self.ranks[:, tenth] for tenth in range(10)}
        if self.persistence_skill.size:
            columns[_PERSISTENCE] = self.persistence_skill
        return columns


class PastForecasts(Frozen, Tabular):
    """Every value that a hindcast forecast, a row each.

    A season's date is its last month, and a week's is its first day.
    """

    origins: tuple[str, ...]
    dates: tuple[str, ...]
    leads: tuple[int, ...]
    mean: Vector
    levels: tuple[float, ...]
    quantiles: Matrix
    """[level, row]"""
    outcomes: Vector
    chance_zero: Vector = Field(default_factory=lambda: np.empty(0))
    """The chance that was given of a dry river, to a fortieth."""

    def columns(self) -> dict[str, Any]:
        return {
            "origin": self.origins,
            "date": self.dates,
            "lead": self.leads,
            "mean": self.mean,
            **dict(zip(map(quantile_name, self.levels), self.quantiles, strict=True)),
            "outcome": self.outcomes,
            **({"chance_zero": self.chance_zero} if self.chance_zero.size else {}),
        }


class _AtOneSite(Frozen, Drawable, Tabular):
    site: str
    name: str = ""
    unit: str | None
    first_origin: str
    last_origin: str
    notes: tuple[str, ...]


class Hindcast(_AtOneSite):
    """A model's track record at one site."""

    subject: str = "monthly flow"
    season: Season | None = None
    """Of a hindcast of one season's total, scored from each month of origin."""
    step: Step = Step.MONTHLY
    """What a lead counts."""
    origin_day: tuple[int, ...] = ()
    """The days of each month that were origins. Empty if only its end was."""
    reference: str
    model: str
    model_version: int
    scores: Skill
    forecasts: PastForecasts | None

    def columns(self) -> dict[str, Any]:
        """The scores, a row for each lead, or for each origin month and lead."""
        return {"site": self.site, **self.scores.columns()}


class AnnualHindcast(_AtOneSite):
    """The track records of the yearly methods at one site."""

    subject: str
    step: Step = Step.ANNUAL
    reference: str = "the mean of earlier years"
    scores: dict[str, AnnualSkill]
    """By method."""
    forecasts: dict[str, PastForecasts] | None
    """By method. A date is a year."""

    def columns(self) -> dict[str, Any]:
        """The scores, a row for each method and lead."""
        scores = self.scores.values()
        return {
            "site": self.site,
            "method": [name for name, skill in self.scores.items() for _ in skill.lead],
            **{
                name: np.concatenate([getattr(skill, name) for skill in scores])
                for name in AnnualSkill.model_fields
            },
        }


class ForecastScores(Frozen, Tabular):
    """How stated forecasts proved at one site: a row for each period, lead and forecaster."""

    site: str
    name: str = ""
    unit: str | None
    notes: tuple[str, ...]
    lead: Integers
    """To the period's end, in months, or in weeks or days for those."""
    count: Integers
    crps: Vector
    """Twice the mean pinball loss over the forecasts' own quantiles."""
    skill: Vector
    """1 − ΣCRPS / ΣCRPS of the climatology known at each origin, at the same quantiles."""
    coverage: Vector
    """The share of outcomes from q0.1 to q0.9, or without those, within the outer quantiles."""
    expected_coverage: Vector
    period: tuple[str, ...]
    """What was forecast: "day", "week", "month", or a span such as "Apr-Jul"."""
    forecaster: tuple[str, ...]

    def columns(self) -> dict[str, Any]:
        rows = {name: cells for name, cells in self if name not in ("name", "unit", "notes")}
        return rows | {"unit": self.unit}


AnyHindcast = Hindcast | AnnualHindcast
Scores = Skill | AnnualSkill


def scores_by_forecaster(*results: AnyHindcast) -> dict[str, Scores]:
    """Of one site's hindcasts: by model, or for years by method."""
    scores: dict[str, Scores] = {}
    for one in results:
        scores |= {one.model: one.scores} if isinstance(one, Hindcast) else one.scores
    return scores


def each_sites(results: Iterable[AnyHindcast]) -> list[list[AnyHindcast]]:
    """Hindcasts that come in order of site, as a list for each site."""
    return [list(own) for _, own in groupby(results, key=lambda result: result.site)]


def score_rows(result: AnyHindcast) -> dict[str, Any]:
    """The scores with what they are of, as the command line's CSV."""
    about = ("reference", "model", "model_version") if isinstance(result, Hindcast) else ()
    columns = result.columns()
    # Scripts count on the places of the other columns.
    later = {name: columns.pop(name) for name in (_PERSISTENCE,) if name in columns}
    return columns | {name: getattr(result, name) for name in ("unit", *about)} | later


def forecast_rows(result: AnyHindcast) -> Iterator[dict[str, Any]]:
    """The forecasts that were kept, as `--save` writes them."""
    if isinstance(result, AnnualHindcast):
        for method, kept in (result.forecasts or {}).items():
            yield {"site": result.site, **kept.columns(), "method": method, "unit": result.unit}
    elif result.forecasts is not None:
        columns = result.forecasts.columns()
        after = {"chance_zero": columns.pop("chance_zero"), "model": result.model}
        if spans := _spans(result, result.forecasts.dates):
            after["span"] = spans
        yield {"site": result.site, **columns, "unit": result.unit, **after}


def _spans(result: Hindcast, dates: tuple[str, ...]) -> tuple[str, ...]:
    """For a season or a week, whose date alone would pass for a month or a day."""
    if result.season is None:
        return week_spans(dates) if result.step is Step.WEEKLY else ()
    firsts = parse_dates(dates, Step.MONTHLY) - result.season.length + 1
    return tuple(map("{}..{}".format, format_dates(firsts, Step.MONTHLY), dates))
