"""Paths of daily flow: a regression on the last days, plus the errors that it made on like days.

A case is an earlier day at this time of year. One ridge regression over the cases gives every lead.
A path is today's prediction plus all the errors that followed one case, which keeps the shapes of
real floods and recessions. Nothing is kept between calls, since the cases change with the date.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from forebay_core.arrays import Bools, Floats, Ints, mean_of_known, ratio
from forebay_core.forecasting.models.predictors.weather import weather_features
from forebay_core.forecasting.models.state_space.transform import RootTransform
from forebay_core.records.calendar import DAYS_A_YEAR, same_day_before
from forebay_core.records.predictors import Predictor

PATHS = 400
LEAST_CASES = 200
_USUAL_CASES = 2_500
_HALF_WINDOW = (30, 120)
"""The least and the most days by which a case's date may differ from today's."""
_MEAN_DAYS = {7: 0, 30: 3, 90: 15, 365: 60}
"""The days of each mean, and the years of record at which it counts half: long ones vary slowly."""
_LOW_DAYS = (4, 14)
_LONGEST_MONTH = 31
_PENALTY, _PENALTY_A_LEAD = 1.0, 50.0
"""Errors at long leads are shared by neighbouring cases, so those leads have less to learn from."""
_FURTHEST = 6.0
"""In deviations. Today's features stop there, so that a record flood is not extrapolated."""
_DRY_DEPTH, _DEPTH_A_SPELL = 0.05, 0.02
"""A dry day is censored: it lies under the dry level, and further as the dry spell lasts."""


@dataclass(frozen=True)
class Days:
    """What a model of days is given: the flows up to day `last`, and which days to give back."""

    last: int
    flows: Floats
    """One for each day up to `last`, NaN where missing."""
    signed: bool
    """Whether flows may go below zero."""
    wanted: range
    """The days to give back: whole months, from the one that is not yet over."""
    predictors: Sequence[Predictor] = ()

    @property
    def so_far(self) -> Floats:
        """The wanted days that have passed, NaN where missing."""
        return self.flows[self.flows.size - (self.last + 1 - self.wanted.start) :]

    @property
    def leads(self) -> int:
        return self.wanted.stop - self.last - 1

    def filled(self, span: range) -> Floats:
        """The flows of some days that have passed, with a line across each gap."""
        if not span:
            return np.empty(0)
        seen = self.last + 1 - self.flows.size + np.flatnonzero(self.seen)
        filled: Floats = np.interp(np.array(span), seen, self.flows[self.seen], left=np.nan)
        return filled

    @cached_property
    def seen(self) -> Bools:
        return ~np.isnan(self.flows)

    @cached_property
    def transform(self) -> RootTransform:
        scale = np.abs(self.flows[self.seen]).mean() or 1.0
        return RootTransform(np.array([scale]), np.array([self.signed]))

    @cached_property
    def latent(self) -> Floats:
        """Transformed flows, with a straight line across each gap."""
        latent, rows = self.transform.latent(self.flows), np.arange(self.flows.size)
        if not self.signed and (dry := self.flows <= 0).any():
            spell = rows - np.maximum.accumulate(np.where(dry, -1, rows))
            latent -= dry * (_DRY_DEPTH + _DEPTH_A_SPELL * np.log1p(spell))
        return latent if self.seen.all() else np.interp(rows, rows[self.seen], latent[self.seen])


def regressed_paths(days: Days) -> Floats | None:
    """[path, wanted day], with the days seen as they were. None if the record has too few days."""
    cases, offsets, years = _cases(days)
    if cases.size < LEAST_CASES:
        return None
    # Today is the last column of everything that describes a case.
    rows, offsets = np.append(cases, days.flows.size - 1), np.append(offsets, 0)
    recent = days.latent[rows - np.arange(max(_LOW_DAYS))[:, None]]
    weather = _weather(days, rows, recent)
    features = np.vstack([*_features(days, rows, recent, years), *_dates(rows, offsets), weather])
    features[:, -1] = features[:, -1].clip(-_FURTHEST, _FURTHEST)

    outcomes = sliding_window_view(days.latent, days.leads)[cases + 1]
    slopes, usual = _ridge(features[:, :-1], outcomes), outcomes.mean(axis=0)
    alike = _most_alike(slopes[:, [0, 13]].T @ features, recent, offsets, weather[:1])
    errors = outcomes[alike] - usual - features[:, alike].T @ slopes
    coming = usual + features[:, -1] @ slopes + _widened(errors, years)
    paths = days.transform.flows(np.hstack([_passed(days, cases[alike]), coming]))
    return _with_seen(days, paths)


def climatology_paths(days: Days) -> Floats | None:
    """[path, wanted day]: the same dates in each earlier year that has them all."""
    earlier = earlier_years(days.flows, days.last, days.wanted)
    earlier = earlier[~np.isnan(earlier).any(axis=1)]
    if not len(earlier):
        return None
    paths = earlier[np.arange(PATHS) % len(earlier)]
    return _with_seen(days, paths if days.signed else np.maximum(paths, 0))


def earlier_years(flows: Floats, last: int, span: range) -> Floats:
    """[years back, day]: a span of days in each earlier year. `flows` end on day `last`."""
    first = last + 1 - flows.size
    starts = same_day_before(span.start, np.arange(1, (span.start - first) // 365 + 2))
    rows = starts[:, None] - first + np.arange(len(span))
    return np.where((rows >= 0) & (rows < flows.size), flows.take(rows, mode="clip"), np.nan)


def _cases(days: Days) -> tuple[Ints, Floats, float]:
    """The cases, how far each lies from today in the year, and how many years they draw on."""
    rows = np.arange(_LONGEST_MONTH, days.flows.size - days.leads)
    if not days.seen.all():
        count, before = np.cumsum(days.seen), max(_LOW_DAYS)
        enough_before = count[rows] - count[rows - before] >= before / 2
        enough_after = count[rows + days.leads] - count[rows] >= 0.75 * days.leads
        rows = rows[days.seen[rows] & enough_before & enough_after]
    if rows.size < LEAST_CASES:
        return rows, np.empty(0), 0.0
    turns = (rows - days.flows.size + 1) / DAYS_A_YEAR
    offsets, years = DAYS_A_YEAR * (turns - np.round(turns)), rows.size / DAYS_A_YEAR
    window = float(np.clip(_USUAL_CASES / years / 2, *_HALF_WINDOW))
    if (np.abs(offsets) <= window).sum() < LEAST_CASES:
        window = np.sort(np.abs(offsets))[LEAST_CASES - 1]
    near = np.abs(offsets) <= window
    return rows[near], offsets[near] / window, years


def _features(days: Days, rows: Ints, recent: Floats, years: float) -> list[Floats]:
    """What the flows up to each case say of the river. `recent` is [days back, case].

    Each is standardised, and then made smaller if the ridge should trust it less.
    """
    totals = np.cumsum(np.append(0, np.where(days.seen, days.flows, 0)))
    counts = np.cumsum(np.append(0, days.seen))
    starts = np.maximum(rows + 1 - np.array([*_MEAN_DAYS])[:, None], 0)
    means = (totals[rows + 1] - totals[starts]) / (counts[rows + 1] - counts[starts])
    trust = np.sqrt(years / (years + np.array([*_MEAN_DAYS.values()])))[:, None]
    rise = np.maximum(recent[0] - recent[1], 0)  # A river falls more evenly than it rises.
    lows = [recent[:back].min(axis=0) for back in _LOW_DAYS]
    lately = _standardised(np.vstack([recent[:3], rise, *lows]))
    return [lately, trust * _standardised(days.transform.latent(means))]


def _weather(days: Days, rows: Ints, recent: Floats) -> Floats:
    """[feature, case], standardised. A case from before a station began has the usual weather."""
    span = range(days.last + 1 - days.flows.size, days.last + 1)
    found = weather_features(days.predictors, span, rows)
    found = [one for one in found if not np.isnan(one[-1]) and np.sum(~np.isnan(one)) > LEAST_CASES]
    if not found:
        return np.empty((0, rows.size))
    # Rain runs off sooner where the river is already high.
    values = np.vstack([*found, found[0] * (recent[0] - recent[0].mean())])
    centred = values - mean_of_known(values[:, :-1], axis=1)[:, None]
    deviation = np.sqrt(mean_of_known(np.square(centred[:, :-1]), axis=1))[:, None]
    return ratio(np.nan_to_num(centred), deviation * (deviation > 1e-9))


def _dates(rows: Ints, offsets: Floats) -> list[Floats]:
    """The time of year, and the day of the week, which tells below a dam."""
    weekdays = (rows - rows[-1]) % 7 == np.arange(1, 7)[:, None]
    season = np.array([offsets, offsets**2, offsets**2 * offsets])
    # Made larger, these are shrunk less: many cases bear on each.
    return [2 * _standardised(season), 4 * _standardised(weekdays.astype(float))]


def _standardised(values: Floats) -> Floats:
    """[kind, case], by the mean and deviation of the cases. What never varies becomes zero."""
    centred = values - values[:, :-1].mean(axis=1, keepdims=True)
    deviation = np.sqrt(np.square(centred[:, :-1]).mean(axis=1, keepdims=True))
    standardised: Floats = centred * ratio(np.ones(1), deviation * (deviation > 1e-9))
    return standardised


def _ridge(features: Floats, outcomes: Floats) -> Floats:
    """[feature, lead]. One eigendecomposition serves every lead's own penalty."""
    variances, axes = np.linalg.eigh(features @ features.T)
    penalties = _PENALTY + _PENALTY_A_LEAD * np.arange(outcomes.shape[1])
    slopes: Floats = axes @ (axes.T @ (features @ outcomes) / (variances[:, None] + penalties))
    return slopes


def _most_alike(predictions: Floats, recent: Floats, offsets: Floats, rain: Floats) -> Ints:
    """The cases most like today: errors differ between a recession and a flood, wet and dry."""
    restlessness = np.sqrt(np.abs(np.diff(recent[:6], axis=0)).mean(axis=0))
    traits = _standardised(
        np.vstack([predictions, restlessness, recent[0] - recent[1], rain, offsets])
    )
    apart = np.square(traits[:, :-1] - traits[:, -1:]).sum(axis=0)
    # Rounding keeps the unit of flow from deciding between cases that tie.
    order: Ints = np.argsort(apart.round(9), kind="stable")
    return np.resize(order[:PATHS], PATHS)


def _widened(errors: Floats, years: float) -> Floats:
    """Errors are larger out of sample than in it, the more so at long leads on a short record.

    Only their bulk is stretched. A case's flood is no larger for the record being short.
    """
    reach = 1 - np.exp(-np.arange(errors.shape[1]) / 20)
    # What the chosen cases' errors have in common is partly chance, and mostly so at long leads.
    errors = errors - errors.mean(axis=0) * (0.15 + 0.4 * reach)
    stretch, deviation = 0.04 + 0.35 / years + reach * (0.08 + 0.5 / years), errors.std(axis=0)
    widened: Floats = errors + stretch * errors.clip(-deviation, deviation)
    return widened


def _passed(days: Days, cases: Ints) -> Floats:
    """[path, passed day]: transformed flows for the unfinished month's missing days.

    Each is the straight line across its gap, plus what the path's case strayed from such a line.
    """
    gaps = np.isnan(days.so_far)
    if not gaps.any():
        return np.zeros((cases.size, gaps.size))
    places, back = np.arange(gaps.size), np.arange(1 - gaps.size, 1)
    lines = np.array([np.interp(places, places[~gaps], unit) for unit in np.eye((~gaps).sum())])
    theirs, own = days.latent[cases[:, None] + back], days.latent[-gaps.size :]
    filled: Floats = theirs + (own - theirs)[:, ~gaps] @ lines
    return filled


def _with_seen(days: Days, paths: Floats) -> Floats:
    seen = np.flatnonzero(~np.isnan(days.so_far))
    paths[:, seen] = days.so_far[seen]
    return paths
