"""Each site's briefing, from its record alone."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from forebay_core.arrays import Floats, mean_of_known, quantiles_of_known
from forebay_core.contract.requests import ForecastRequest
from forebay_core.contract.reservoir import Advice
from forebay_core.contract.results import Outlook, SpanTotal
from forebay_core.contract.spans import Season
from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.forecasting.outlooks.forecast import Plan, forecast
from forebay_core.forecasting.outlooks.normal import Normal
from forebay_core.forecasting.outlooks.summary import normal_years
from forebay_core.operation.briefing.options import BriefingOptions
from forebay_core.operation.briefing.track_record import Score, TrackRecords
from forebay_core.operation.reservoir.advice import advise
from forebay_core.records.calendar import calendar_month, format_month, months_of, years_of
from forebay_core.records.record import Record

_RECENT_MONTHS = 12
_COMING_MONTHS = 3
_WET_SEASON_MONTHS = 4
_LEAST_MEDIAN = 0.2
_USUAL_LEVELS = np.array([0.1, 0.5, 0.9])


LEAST_YEARS = 5
"""The years needed for chances. With fewer, a third of the years is a single one."""


@dataclass(frozen=True)
class Shares:
    low: float
    normal: float
    high: float

    @classmethod
    def of(cls, values: Floats, lower: float, upper: float) -> "Shares":
        # A tie is normal, so that a river which is usually dry is not called low for it.
        low, high = values < lower, values > upper
        return cls(float(low.mean()), float((~low & ~high).mean()), float(high.mean()))


@dataclass(frozen=True)
class Chances:
    """Low is under the past's lower tercile, and high is over its upper one."""

    lower: float
    upper: float
    forecast: Shares
    past: Shares
    """Thirds, unless many years tie."""

    @classmethod
    def of(cls, members: Floats, past: Floats) -> "Chances | None":
        past = past[~np.isnan(past)]
        if past.size < LEAST_YEARS or np.isnan(members).any():
            return None
        lower, upper = np.quantile(past, [1 / 3, 2 / 3]).tolist()
        return cls(lower, upper, Shares.of(members, lower, upper), Shares.of(past, lower, upper))


@dataclass(frozen=True)
class SpanBriefing:
    months: range
    total: SpanTotal
    normal_median: float
    yardstick: float
    """That median, or NaN where it is too near zero for a share of it to mean anything."""
    chances: Chances | None
    score: Score
    earlier: SpanTotal | None
    """The same span in the outlook before this one."""

    @property
    def is_known(self) -> bool:
        return not np.isnan(self.total.mean)

    def percent_of_median(self, level: float) -> float:
        return 100 * self.total.quantile(level) / self.yardstick


@dataclass(frozen=True)
class Briefing:
    outlook: Outlook
    options: BriefingOptions
    normal_years: range
    shown: range
    """The recent months, and then those of the outlook."""
    recent: Floats
    usual: Floats
    """[3, shown month]: q0.1, the median and q0.9 of the normal years."""
    percent_of_median: Floats
    """The forecast's median over the normal one: for each month, and last for the whole year."""
    next_month: SpanBriefing
    coming: SpanBriefing
    """The next three months."""
    season: SpanBriefing
    scores: tuple[Score, ...]
    """By lead."""
    earlier: Outlook | None
    """The outlook from the observed month before the origin, without anyone's given figures."""
    advice: Advice | None

    @property
    def headline(self) -> SpanBriefing:
        """The coming months, which compare between sites, unless a season was asked for.

        A gauge that is read only in summer also gets its season.
        """
        return self.season if self.options.season or not self.coming.is_known else self.coming


def brief(
    records: Sequence[Record], options: BriefingOptions
) -> Iterator[tuple[str, Briefing | InvalidInputError]]:
    """Each site's id with its briefing, or with the reason why it has none."""
    sites = []
    for record in records:
        try:
            sites.append(FittedSite.of(record).as_asked(options.forecast(record.site)))
        except InvalidInputError as error:
            yield record.site, error
    tracks = TrackRecords(
        (site.record, season) for site in sites for season in (None, *_seasons(site, options))
    )
    for site in sites:
        try:
            yield site.record.site, _briefing(site, options, tracks)
        except InvalidInputError as error:
            yield site.record.site, error


def _seasons(site: FittedSite, options: BriefingOptions) -> tuple[Season, Season]:
    """The coming months, and the season whose volume is given."""
    return _season_from(site.origin + 1, _COMING_MONTHS), options.season or wet_season(site.record)


def _season_from(first: int, length: int) -> Season:
    return Season(first=calendar_month(first) + 1, last=calendar_month(first + length - 1) + 1)


def _briefing(site: FittedSite, options: BriefingOptions, tracks: TrackRecords) -> Briefing:
    record, first = options.in_asked_unit(site.record), site.origin + 1
    request, revision = options.forecast(record.site), record.revision
    normal = normal_years(site, options)
    before = _month_before(site)
    unheld = request.model_copy(update={"given": (), "origin": None})

    def span(months: range, score: Score) -> SpanBriefing:
        plan = Plan(site, request, revision, [months])
        projection, past = plan.projection(), normal.span_values(months)
        return SpanBriefing(
            months=months,
            total=plan.outlook(projection).totals[0],
            normal_median=float(Normal.of(past).median),
            yardstick=float(_yardstick(past)),
            chances=Chances.of(projection.traces @ record.weights(np.array(months)), past),
            score=score,
            earlier=then.totals[0] if (then := _earlier(before, unheld, months)) else None,
        )

    shown = range(first - _RECENT_MONTHS, first + request.months)
    scores = tracks.of_months(record.site)
    coming, season = (
        span(season.next_after(site.origin), tracks.of_season(record.site, season))
        for season in _seasons(site, options)
    )
    outlook, ahead = forecast(site, request, revision), shown[_RECENT_MONTHS:]
    medians = np.append(outlook.quantile(0.5), outlook.totals[0].quantile(0.5))
    yardsticks = _yardstick(normal.month_values(ahead)), _yardstick(normal.span_values(ahead))
    return Briefing(
        outlook=outlook,
        percent_of_median=100 * medians / np.hstack(yardsticks),
        options=options,
        normal_years=normal.years,
        shown=shown,
        recent=record.flows(shown[:_RECENT_MONTHS]),
        usual=quantiles_of_known(normal.month_values(shown).T, _USUAL_LEVELS).T,
        next_month=span(range(first, first + 1), scores[0]),
        coming=coming,
        season=season,
        scores=scores,
        earlier=_earlier(before, unheld, range(site.origin, shown.stop - 1)),
        advice=_advice(site, options),
    )


def _yardstick(past: Floats) -> Floats:
    """The median over the years of [year, ...], or NaN where it is too small to measure by.

    A dry season's median can be a hundredth of its mean.
    """
    median = Normal.of(past).median
    return np.where(median > _LEAST_MEDIAN * Normal.of(np.abs(past)).mean, median, np.nan)


def wet_season(record: Record) -> Season:
    """The run of months with the highest mean, among those that the record knows most of."""
    months = months_of(years_of(record.span))
    means = mean_of_known(record.flows(months).reshape(-1, 12), axis=0)
    runs = means[calendar_month(np.arange(12)[:, None] + np.arange(_WET_SEASON_MONTHS))]
    best = np.lexsort((-np.nansum(runs, axis=1), np.isnan(runs).sum(axis=1)))[0]
    return _season_from(int(best), _WET_SEASON_MONTHS)


def _month_before(site: FittedSite) -> FittedSite | None:
    with suppress(InvalidInputError):
        return site.as_asked(ForecastRequest(site="any", origin=format_month(site.origin - 1)))
    return None


def _earlier(site: FittedSite | None, request: ForecastRequest, months: range) -> Outlook | None:
    """None where the record was then too short, or had not reached the normal years."""
    if site is not None:
        with suppress(InvalidInputError):
            plan = Plan(site, request, 0, [months])
            return plan.outlook(plan.projection())
    return None


def _advice(site: FittedSite, options: BriefingOptions) -> Advice | None:
    if options.reservoir is None:
        return None
    full = options.reservoir.capacity[calendar_month(site.origin)]
    storage = full if options.storage is None else options.storage
    request = options.advice(site.record.site, options.reservoir, storage)
    return advise(site, request, site.record.revision)
