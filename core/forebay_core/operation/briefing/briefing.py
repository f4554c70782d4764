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
from forebay_core.operation.briefing.days import DayBriefing
from forebay_core.operation.briefing.effects import Effect, effects
from forebay_core.operation.briefing.glance import COMING_MONTHS
from forebay_core.operation.briefing.options import BriefingOptions
from forebay_core.operation.briefing.past_forecasts import Kept
from forebay_core.operation.briefing.track_record import Score, TrackRecords, monthly_origin_day
from forebay_core.operation.briefing.usual_days import USUAL_LEVELS
from forebay_core.operation.briefing.winters import Winters
from forebay_core.operation.briefing.yardsticks import Chances, trickle, yardstick
from forebay_core.operation.reservoir.advice import advise
from forebay_core.records.calendar import (
    calendar_month,
    format_day,
    format_month,
    last_day_of,
    months_of,
    parse_origin,
    years_of,
)
from forebay_core.records.record import Record
from forebay_core.records.series import dense
from forebay_core.screening.wild import without_wild_values

_RECENT_MONTHS = 12
_WET_SEASON_MONTHS = 4


@dataclass(frozen=True)
class SpanBriefing:
    months: range
    total: SpanTotal
    normal_median: float
    past_years: int
    """How many of the normal years have every month of the span."""
    yardstick: float
    """That median, or NaN where it is too near zero for a share of it to mean anything."""
    trickle: float
    """A value of the span that is next to nothing for this river."""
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
    """The outlook of a month before, without anyone's given figures."""
    origin_day: int | None
    """The day of the month on which that one and the scored ones were made. None for its end."""
    month_so_far: Floats
    """The days seen of the outlook's first month, if it uses them."""
    allows_negative: bool
    days: DayBriefing | None
    advice: Advice | None
    effects: tuple[Effect, ...]
    """Of the predictors, on the coming months and on the season."""
    winters: Winters | None
    rests_on_a_doubt: bool
    """A value of the last year is doubted, or any is wild."""

    @property
    def takes_reservoir_as_full(self) -> bool:
        storage = self.options.reservoirs.storage_at(self.outlook.site)
        return self.advice is not None and storage is None

    @property
    def headline(self) -> SpanBriefing:
        """The coming months, which compare between sites, unless a season was asked for.

        A gauge that is read only in summer also gets its season.
        """
        return self.season if self.options.season or not self.coming.is_known else self.coming


def brief(
    records: Sequence[Record], options: BriefingOptions, kept: Kept | None = None
) -> Iterator[tuple[str, Briefing | InvalidInputError]]:
    """Each site's id with its briefing, or with the reason why it has none.

    Past forecasts are looked for in `kept` before they are made, and are added to it.
    """
    sites = []
    for record in records:
        try:
            sites.append(FittedSite.of(record).as_asked(options.forecast(record.site)))
        except InvalidInputError as error:
            yield record.site, error
    tracks = TrackRecords([(one, _seasons(one, options)) for one in sites], kept, each_step=True)
    for site in sites:
        try:
            yield site.record.site, _briefing(site, options, tracks, kept)
        except InvalidInputError as error:
            yield site.record.site, error


def _seasons(site: FittedSite, options: BriefingOptions) -> tuple[Season, Season]:
    """The coming months, and the season whose volume is given."""
    return _season_from(site.origin + 1, COMING_MONTHS), options.season or wet_season(site.record)


def _season_from(first: int, length: int) -> Season:
    return Season(first=calendar_month(first) + 1, last=calendar_month(first + length - 1) + 1)


def _briefing(
    site: FittedSite, options: BriefingOptions, tracks: TrackRecords, kept: Kept | None
) -> Briefing:
    record, first = options.in_asked_unit(site.record), site.origin + 1
    request, revision = options.forecast(record.site), record.revision
    normal = normal_years(site, options)
    before = _month_before(site)
    unheld = request.model_copy(update={"given": (), "origin": None})

    def least(months: range) -> float:
        return trickle(normal) * float(record.weights(np.array(months)).sum())

    def span(months: range, score: Score) -> SpanBriefing:
        plan = Plan(site, request, revision, [months])
        projection, past = plan.projection(), normal.span_values(months)
        return SpanBriefing(
            months=months,
            total=plan.outlook(projection).totals[0],
            normal_median=float(Normal.of(past).median),
            past_years=int((~np.isnan(past)).sum()),
            yardstick=float(yardstick(past, least(months))),
            trickle=least(months),
            chances=Chances.of(projection.traces @ record.weights(np.array(months)), past),
            score=score,
            earlier=then.totals[0] if (then := _earlier(before, unheld, months)) else None,
        )

    shown = range(first - _RECENT_MONTHS, first + request.months)
    scores = tracks.of_months(site)
    coming, season = (
        span(season.next_after(site.origin), tracks.of_season(site, season))
        for season in _seasons(site, options)
    )
    outlook, ahead = forecast(site, request, revision), shown[_RECENT_MONTHS:]
    medians = np.append(outlook.quantile(0.5), outlook.totals[0].quantile(0.5))
    yardsticks = (
        yardstick(normal.month_values(ahead), trickle(normal)),
        yardstick(normal.span_values(ahead), least(ahead)),
    )
    last_day = parse_origin(outlook.last_day or outlook.origin)
    so_far = dense(record.daily, range(last_day_of(site.origin) + 1, last_day + 1))
    return Briefing(
        outlook=outlook,
        percent_of_median=100 * medians / np.hstack(yardsticks),
        options=options,
        normal_years=normal.years,
        shown=shown,
        recent=record.flows(shown[:_RECENT_MONTHS]),
        usual=quantiles_of_known(normal.month_values(shown).T, USUAL_LEVELS).T,
        next_month=span(range(first, first + 1), scores[0]),
        coming=coming,
        season=season,
        scores=scores,
        earlier=_earlier(before, unheld, range(site.origin, shown.stop - 1)),
        origin_day=monthly_origin_day(site),
        month_so_far=so_far[~np.isnan(so_far)],
        allows_negative=record.allows_negative,
        days=None if site.terms else DayBriefing.of(site, options, normal, tracks),
        advice=_advice(site, options),
        effects=effects(site, request, _seasons(site, options), tracks, kept),
        rests_on_a_doubt=bool(site.doubts) or without_wild_values(record) is not record,
        winters=Winters.of(record.predictors, last_day),
    )


def wet_season(record: Record) -> Season:
    """The run of months with the highest mean, among those that the record knows most of."""
    months = months_of(years_of(record.span))
    means = mean_of_known(without_wild_values(record).flows(months).reshape(-1, 12), axis=0)
    runs = means[calendar_month(np.arange(12)[:, None] + np.arange(_WET_SEASON_MONTHS))]
    best = np.lexsort((-np.nansum(runs, axis=1), np.isnan(runs).sum(axis=1)))[0]
    return _season_from(int(best), _WET_SEASON_MONTHS)


def _month_before(site: FittedSite) -> FittedSite | None:
    day, month = monthly_origin_day(site), site.origin - 1
    origin = format_month(month) if day is None else format_day(last_day_of(month) + day)
    with suppress(InvalidInputError):
        return site.as_asked(ForecastRequest(site="any", origin=origin))
    return None


def _earlier(site: FittedSite | None, request: ForecastRequest, months: range) -> Outlook | None:
    """None where the record was then too short, or had not reached the normal years."""
    if site is not None:
        with suppress(InvalidInputError):
            plan = Plan(site, request, 0, [months])
            return plan.outlook(plan.projection())
    return None


def _advice(site: FittedSite, options: BriefingOptions) -> Advice | None:
    name = site.record.site
    if not options.reservoirs.serves(name):
        return None
    reservoir, storage = options.reservoirs.at(name), options.reservoirs.storage_at(name)
    full = reservoir.capacity[calendar_month(site.origin)]
    request = options.advice(name, reservoir, full if storage is None else storage)
    return advise(site, request, site.record.revision)
