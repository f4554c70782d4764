"""The further calls and scores behind the table that says why an outlook is what it is."""

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from forebay.cli.sources import Source
from forebay.cli.tables.layout import Table
from forebay.cli.tables.predictors import predictor_table
from forebay_core.contract.requests import ForecastRequest, OutlookRequest
from forebay_core.contract.results import Outlook

if TYPE_CHECKING:
    from forebay.studies.worth import Worth

FLOW_ALONE: dict[str, Any] = {"predictors": None, "no_predictors": True, "members": 0}
"""The keywords that turn a call into the one that its answer is compared with."""
_MOST_SITES_SCORED = 10


def explanation(
    outlook: Outlook,
    terms: Sequence[Outlook],
    request: OutlookRequest,
    ask_without: Callable[[], Outlook | None],
    scored_on: Source | None = None,
) -> Iterator[Table]:
    """Nothing where there are no predictors. With `scored_on`, past forecasts are scored too."""
    uses = [use for term in terms for use in term.predictors]
    if not uses:
        return
    without = worth = None
    # A split year's total is given, so predictors cannot move it.
    if isinstance(request, ForecastRequest) and any(use.status == "used" for use in uses):
        without = ask_without()
        if without is not None and without.revision != outlook.revision:
            without = None  # Something else has changed since, and would pass for their doing.
        if scored_on is not None:
            worth = _worth(scored_on, outlook.site, request)
    yield predictor_table(outlook, terms, without, worth)


def _worth(source: Source, site: str, request: ForecastRequest) -> "Worth | None":
    if request.days or request.weeks or len(source.sites) > _MOST_SITES_SCORED:
        return None
    # Imported here, since a forecast from a server otherwise needs no models.
    from forebay.studies.worth import worth_of_predictors

    return worth_of_predictors(source.record(site), request)
