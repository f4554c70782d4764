"""What predictors have been worth to past forecasts like today's."""

from dataclasses import dataclass

from forebay_core.contract.requests import ForecastRequest
from forebay_core.contract.spans import Season
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.operation.briefing.track_record import Score, TrackRecords
from forebay_core.records.calendar import calendar_month
from forebay_core.records.record import Record


@dataclass(frozen=True)
class Worth:
    """The scores of a season's total from this time of year, both over the same years."""

    season: Season
    score: Score
    score_without: Score


def worth_of_predictors(record: Record, request: ForecastRequest) -> Worth:
    """For the request's season, or for its months as far as a year ahead."""
    site = FittedSite.of(record).as_asked(request)
    season = request.season or Season(
        first=calendar_month(site.origin + 1) + 1,
        last=calendar_month(site.origin + min(request.months, 12)) + 1,
    )
    tracks = (TrackRecords([(site, [season])], flow_alone=alone) for alone in (False, True))
    return Worth(season, *(track.of_season(site, season) for track in tracks))
