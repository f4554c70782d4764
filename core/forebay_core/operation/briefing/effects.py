"""What a site's predictors are worth: the outlook and its skill, with them and from flow alone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from forebay_core.contract.requests import ForecastRequest
from forebay_core.contract.results import SpanTotal
from forebay_core.contract.spans import Season
from forebay_core.forecasting.models.interface import CarriesOn
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.forecasting.outlooks.forecast import Plan
from forebay_core.operation.briefing.past_forecasts import Kept
from forebay_core.operation.briefing.track_record import Score, TrackRecords


@dataclass(frozen=True)
class Effect:
    """Of the predictors on one span. Both scores are over the same years."""

    months: range
    total: SpanTotal
    score: Score
    total_without: SpanTotal
    score_without: Score


def effects(
    site: FittedSite,
    request: ForecastRequest,
    seasons: Sequence[Season],
    tracks: TrackRecords | None = None,
    kept: Kept | None = None,
) -> tuple[Effect, ...]:
    """One for each season, as it next comes. Empty without predictors, or a model to use them.

    The request gives the origin, quantiles and unit. `tracks` saves scoring the site again.
    """
    site, seasons = site.as_asked(request), list(dict.fromkeys(seasons))
    if not site.record.predictors or not isinstance(site.model, CarriesOn):
        return ()
    alone = replace(site, record=replace(site.record, predictors=()))
    tracks = tracks or TrackRecords([(site, seasons)], kept)
    tracks_without = TrackRecords([(site, seasons)], kept, flow_alone=True)

    def effect(season: Season) -> Effect:
        months = season.next_after(site.origin)
        total, without = (Plan(one, request, 0, [months]).answer() for one in (site, alone))
        return Effect(
            months=months,
            total=total.totals[0],
            score=tracks.of_season(site, season),
            total_without=without.totals[0],
            score_without=tracks_without.of_season(site, season),
        )

    return tuple(map(effect, seasons))
