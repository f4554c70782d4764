"""The routes that read and change sites and their values."""

from collections.abc import Iterator
from itertools import count
from typing import Annotated

from pydantic import AfterValidator, Field

from forebay import rows
from forebay.calls import writes
from forebay.client import Client
from forebay.doubts import doubts_among
from forebay.web.api.answers import Table
from forebay.web.api.outlooks import Expected, settings_of
from forebay.web.api.receipts import WriteResults
from forebay.web.api.values import SiteValues, Values
from forebay.writing.tables import Columns
from forebay_core.contract import limits, requests, results
from forebay_core.contract.limits import Label
from forebay_core.contract.service import Service
from forebay_core.contract.status import ListStatusRequest
from forebay_core.errors import ForebayError, InvalidInputError
from forebay_core.frozen import Frozen
from forebay_core.records.predictors import FLOW
from forebay_core.records.settings import Nameplate, SiteSettings
from forebay_core.records.units import parse_unit


class ListedSite(results.Site):
    id: str
    """The same as `site`."""


class SiteList(Frozen):
    sites: tuple[ListedSite, ...]
    next_page_token: str
    """Give it as page-token for the next page. Empty on the last."""


class Conversion(Frozen):
    to_unit: Annotated[Label, AfterValidator(lambda unit: parse_unit(unit).name)] | None = None
    """Convert the flows to this unit, through the calendar."""


class SiteEdit(requests.WriteRequest):
    site: limits.SiteId
    settings: SiteSettings
    nameplate: Nameplate


class Writing(requests.WriteRequest):
    strict: bool = False
    """Store nothing if anything is doubted."""

    def of(self, sites: tuple[Values, ...]) -> requests.ObserveRequest:
        writes.check_size([one.values for one in sites])
        parts = (part for one in sites for part in one.parts())
        return writes.request_for(parts, self.request_id, self.source, self.strict)


class Write(Writing):
    sites: tuple[SiteValues, ...] = Field(max_length=limits.SITES_A_CALL)


class Writes(Frozen):
    writes: tuple[Write, ...] = Field(max_length=limits.PAGE_SIZE)


class Withdrawal(requests.WithdrawRequest):
    variable: Label = FLOW
    """Any other names a predictor, and the site is then its station."""


def is_paged(request: Frozen) -> bool:
    """Unless the caller asks for a page, CSV and workbooks hold every page."""
    return any(name.startswith("page") for name in request.model_fields_set)


def list_sites(service: Service, request: requests.ListSitesRequest) -> Table:
    """List the sites, a page at a time."""
    first = service.list_sites(request)

    def every_page(page: results.SitePage) -> Iterator[Columns]:
        yield rows.site_rows(page.sites)
        while page.next_page_token and not is_paged(request):
            following = request.model_copy(update={"page_token": page.next_page_token})
            page = service.list_sites(following)
            yield rows.site_rows(page.sites)

    listed = tuple(ListedSite.model_construct(**dict(site), id=site.site) for site in first.sites)
    return Table(every_page(first), SiteList(sites=listed, next_page_token=first.next_page_token))


def list_status(service: Service, request: ListStatusRequest) -> Table:
    """Every site at a glance: its latest flow, its outlook against normal, alerts and doubts."""
    first = service.list_status(request)

    def every_page() -> Iterator[Columns]:
        if is_paged(request) or first.found <= len(first.sites):
            yield first.columns()
            return
        for number in count(1):
            asked = request.model_copy(update={"page": number, "page_size": limits.PAGE_SIZE})
            page = service.list_status(asked)
            if page.pending and request.order != "name":
                raise InvalidInputError(
                    "The sites are still being put in this order, so some might be missed. Ask "
                    "again shortly, or leave out the order."
                )
            yield page.columns()
            if number * limits.PAGE_SIZE >= page.found:
                return

    return Table(every_page(), first)


def get_site(service: Service, request: requests.GetSiteRequest) -> Table:
    """Describe a site."""
    found = [service.get_site(request)]
    return Table(map(rows.site_rows, [found]), found)


def create_site(service: Service, request: requests.CreateSiteRequest) -> results.Site:
    """Create a site. It is no error if it exists with the same settings."""
    return service.create_site(request)


def update_site(service: Service, edit: SiteEdit) -> results.Site:
    """Change the settings, name or place that are given, and keep the rest."""
    named = edit.settings.model_dump(exclude_unset=True)
    named |= edit.nameplate.model_dump(exclude_unset=True)
    if not named["sen"]:
        del named["sen"]
    if not named:
        raise InvalidInputError('Name a setting to change, as in {"unit": "m3/s"}.')
    return service.update_site(writes.update(edit.site, named, edit.request_id, edit.source))


def delete_site(service: Service, request: requests.DeleteSiteRequest) -> results.SiteChange:
    """Delete a site, with all its observations."""
    return service.delete_site(request).changes[0]


def get_record(
    service: Service, request: requests.GetRecordRequest, asked: Conversion, expected: Expected
) -> Table:
    """Give a site's values, in date order."""
    site, as_of = request.site, request.as_of
    if request.variable != FLOW and asked.to_unit:
        raise InvalidInputError("A predictor has no unit to convert from. Leave out to-unit.")
    expected.check(service, site, as_of)
    record = service.get_record(request)
    if asked.to_unit:
        record = rows.record_in_unit(record, settings_of(service, site, as_of), asked.to_unit)

    def documents() -> Iterator[rows.RecordDocument]:
        flows = Client(service).records(site, as_of=as_of) if request.variable == FLOW else {}
        yield rows.record_document(record, doubts_among(list(flows.values())))

    parts = (rows.record_rows(it, rows.has_shifted_years(it), bool(it.name)) for it in [record])
    return Table(parts, documents())


def get_history(service: Service, request: requests.GetHistoryRequest) -> Table:
    """Give every value that a year, month or day has had."""
    found = [service.get_history(request)]
    return Table(map(results.History.columns, found), found)


def observe(
    service: Service, values: Values, writing: Writing, expected: Expected
) -> results.SiteChange:
    """Add or revise a site's values."""
    expected.check(service, values.site, None)
    return service.observe(writing.of((values,))).changes[0]


def observe_many(service: Service, write: Write) -> results.WriteResult:
    """Add or revise the values of several sites and stations, all or none."""
    return service.observe(write.of(write.sites))


def observe_stream(service: Service, asked: Writes) -> WriteResults:
    """Make several writes in turn, each with a revision of its own. The first error ends them."""
    checked = [write.of(write.sites) for write in asked.writes]
    done: list[results.WriteResult] = []
    try:
        done.extend(service.observe_stream(checked))
    except ForebayError as error:
        raise type(error)(f"Stopped after {len(done)} of {len(checked)} writes. {error}") from None
    return WriteResults(results=tuple(done))


def withdraw(service: Service, asked: Withdrawal) -> results.SiteChange:
    """Withdraw the values of some years, months or days."""
    return Client(service).withdraw(**dict(asked))
