"""`forebay.forecast` and `forebay.disaggregate`: the client's calls, with no client to open."""

from collections.abc import Callable, Mapping
from typing import Any, overload

from forebay.calls.predictors import Predictors, informed
from forebay.client import Client, connect
from forebay.doubts import unwarned
from forebay.keywords import takes
from forebay.studies.sites import (
    Flows,
    OneSite,
    Outcomes,
    Records,
    as_records,
    by_site,
    listed_records,
)
from forebay_core.contract.requests import DisaggregateRequest, ForecastRequest
from forebay_core.contract.results import Outlook
from forebay_core.errors import InvalidInputError
from forebay_core.records.record import Record


@overload
def forecast(records: OneSite, months: int = ..., **options: Any) -> Outlook: ...
@overload
def forecast(records: Flows, months: int = ..., **options: Any) -> Any: ...
@takes(ForecastRequest, but=["as_of"])
def forecast(
    records: Flows,
    months: int = 12,
    *,
    unit: str | None = None,
    year_start: int | str | None = None,
    predictors: Predictors = None,
    no_predictors: bool = False,
    **options: Any,
) -> Any:
    """`Client.forecast` of a pandas Series, a wide or tidy DataFrame, records or a file.

    One site gives an `Outlook`, and several a dict by site.
    """

    def ask(client: Client, site: str) -> Outlook:
        return client.forecast(site, months, **options)

    sites = as_records(records, unit, year_start)
    return by_site(sites, lambda listed: _served(informed(listed, predictors, no_predictors), ask))


@overload
def disaggregate(records: OneSite, annual: Any = ..., **options: Any) -> Outlook: ...
@overload
def disaggregate(records: Flows, annual: Any = ..., **options: Any) -> Any: ...
@takes(DisaggregateRequest, but=["as_of"])
def disaggregate(
    records: Flows,
    annual: Any = None,
    *,
    unit: str | None = None,
    year_start: int | str | None = None,
    predictors: Predictors = None,
    no_predictors: bool = False,
    **options: Any,
) -> Any:
    """`Client.disaggregate` of what `forecast` takes. For several sites, `annual` is by site."""
    sites = as_records(records, unit, year_start)
    annual_of = _annual_by_site(sites, annual)

    def ask(client: Client, site: str) -> Outlook:
        return client.disaggregate(site, annual_of[site], **options)

    return by_site(sites, lambda listed: _served(informed(listed, predictors, no_predictors), ask))


def _annual_by_site(records: Record | Records, annual: Any) -> Mapping[str, Any]:
    sites = [record.site for record in listed_records(records)]
    if hasattr(annual, "items"):
        given = {str(site): value for site, value in annual.items()}
        if given.keys() == set(sites):
            return given
    if annual is not None and len(sites) > 1:
        raise InvalidInputError(
            f'Give `annual` a value for each of the {len(sites)} sites: {{"{sites[0]}": 950, ...}}.'
        )
    return dict.fromkeys(sites, annual)


def _served(records: list[Record], ask: Callable[[Client, str], Outlook]) -> Outcomes[Outlook]:
    """Each site's answer from an engine in memory, so that it is the one a server would give."""
    with connect(":memory:") as client:
        with unwarned():  # The doubts were told when the flows were read.
            client.load(records)
        for record in records:
            try:
                yield record.site, ask(client, record.site)
            except InvalidInputError as error:
                yield record.site, error
