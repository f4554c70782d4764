"""Calls that keep sites and their observations."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from typing import Any, Literal

from forebay.calls import writes
from forebay.calls.base import Calls, When
from forebay.calls.loading import (
    batches,
    check_same_meaning,
    doubts_of_load,
    parts_of,
    records_to_load,
    store_in_batches,
    whole_records,
)
from forebay.calls.observations import Flags, Values, to_dates
from forebay.calls.predictors import GivenPredictors, Predictors, each_source
from forebay.doubts import warn_of
from forebay.reading.former_ids import as_known, former_id_of
from forebay_core.contract import limits, requests
from forebay_core.contract.changes import WatchSitesRequest
from forebay_core.contract.doubting import refuse_any, twin_doubts
from forebay_core.contract.requests import PredictorId, PredictorObservations, SiteObservations
from forebay_core.contract.results import History, Site, SiteChange, SiteRecord
from forebay_core.errors import ForebayError, SiteNotFoundError
from forebay_core.records.calendar import Step
from forebay_core.records.predictors import FLOW
from forebay_core.records.record import Record
from forebay_core.records.series import empty_series
from forebay_core.records.settings import Nameplate, SenSettings, SiteSettings

_NO_VALUES = empty_series(Step.MONTHLY)


class RecordCalls(Calls):
    """A `variable` other than "flow" names a predictor, and `site` is then its station.

    A write warns of what looks wrong, and lists it as `doubts`. With `strict`, it raises
    `InvalidInputError` instead, and stores nothing.
    """

    _heeds_strict = False

    def create_site(
        self,
        site: str,
        *,
        unit: str | None = None,
        model: str | None = None,
        year_start: int | str | None = None,
        allow_negative: bool | None = None,
        min_day_share: float | None = None,
        sen: SenSettings | Mapping[str, Any] | None = None,
        name: str = "",
        river: str = "",
        latitude: float | None = None,
        longitude: float | None = None,
        request_id: str | None = None,
        source: str = "",
        strict: bool = False,
    ) -> Site:
        """Create a site. A setting that is left out takes the default of `SiteSettings`."""
        settings: dict[str, Any] = {
            "unit": unit,
            "model": model,
            "year_start": year_start,
            "allow_negative": allow_negative,
            "min_day_share": min_day_share,
            "sen": sen,
        }
        chosen = {key: value for key, value in settings.items() if value is not None}
        nameplate = Nameplate(name=name, river=river, latitude=latitude, longitude=longitude)
        if strict:
            self._require_strictness()
        created = self._service.create_site(
            requests.CreateSiteRequest(
                site=site,
                settings=SiteSettings(**chosen),
                nameplate=nameplate,
                strict=strict,
                **writes.stamp(request_id, source),
            )
        )
        warn_of(created.doubts)
        return created

    def update_site(
        self, site: str, *, request_id: str | None = None, source: str = "", **settings: Any
    ) -> Site:
        """Change what is named, as in `create_site`, and keep the rest.

        None clears a name, a river or a coordinate. A unit, once set, cannot change.
        """
        if not settings:
            return self.site(site)
        return self._service.update_site(writes.update(site, settings, request_id, source))

    def site(self, site: str, *, as_of: When = None, variable: str = FLOW) -> Site:
        """What is held of a site or a predictor, with its feed's cursor."""
        fields = {"site": site, "as_of": as_of, "variable": variable}
        return self._service.get_site(requests.GetSiteRequest.model_validate(fields))

    def sites(self, prefix: str = "") -> tuple[Site, ...]:
        """Every site, or those whose id starts with `prefix`, in order of id."""
        sites: list[Site] = []
        token = ""
        while True:
            page = self._service.list_sites(
                requests.ListSitesRequest(page_token=token, prefix=prefix)
            )
            sites += page.sites
            if not (token := page.next_page_token):
                return tuple(sites)

    def watch_sites(self) -> Iterator[tuple[str, ...]]:
        """The ids of sites as they change. Empty on opening or resuming: then read afresh."""
        return (news.sites for news in self._service.watch_sites(WatchSitesRequest()))

    def delete_site(
        self, site: str, *, request_id: str | None = None, source: str = ""
    ) -> SiteChange:
        request = requests.DeleteSiteRequest(site=site, **writes.stamp(request_id, source))
        return self._service.delete_site(request).changes[0]

    def observe(
        self,
        site: str,
        values: Values,
        *,
        variable: str = FLOW,
        flags: Flags = None,
        step: str | None = None,
        request_id: str | None = None,
        source: str = "",
        strict: bool = False,
    ) -> SiteChange:
        """Add or revise values, given by date. NaN and None are skipped.

        `flags` is one quality flag for all the values, one for each, or a mapping with their keys.
        `step` says what timestamps stand for: "daily", "monthly" or "annual".
        """
        writes.check_size([values])
        parts = writes.parts_for(site, values, step, flags, variable)
        return _warned(self._send(writes.request_for(parts, request_id, source, strict)))[0]

    def observe_many(
        self,
        values: Mapping[str, Values],
        *,
        step: str | None = None,
        request_id: str | None = None,
        source: str = "",
        strict: bool = False,
    ) -> tuple[SiteChange, ...]:
        """Add or revise values at several sites, in one write. Each is a witness for the others."""
        writes.check_size([values[site] for site in values])
        parts = (part for site in values for part in writes.parts_for(site, values[site], step))
        return _warned(self._send(writes.request_for(parts, request_id, source, strict)))

    def observe_stream(
        self,
        stream: Iterable[tuple[str, Values]],
        *,
        step: str | None = None,
        source: str = "",
        strict: bool = False,
    ) -> Iterator[SiteChange]:
        """Write each (site, values) as the result is iterated. The first error ends the stream."""
        if strict:
            self._require_strictness()
        asked = (
            writes.request_for(writes.parts_for(site, values, step), None, source, strict)
            for site, values in stream
        )
        for result in self._service.observe_stream(asked):
            yield from _warned(result.changes)

    def load(
        self,
        records: Record | Mapping[str, Record] | Iterable[Record] = (),
        *,
        predictors: Predictors = None,
        no_predictors: bool = False,
        source: str = "",
        progress: Callable[[int], None] | None = None,
        strict: bool = False,
    ) -> tuple[SiteChange, ...]:
        """Store whole records, creating the sites that are missing. Safe to run again if cut short.

        All is checked and judged before any write. A site without a unit takes its record's.
        Each predictor is stored once, is linked to its sites, and has its own change in the result.
        `predictors` adds to the records' own, which `no_predictors` leaves out. With no records,
        they go to the sites that exist. `progress` gets each write's count of values.
        """
        stored = cache(lambda: {site.site for site in self.sites()})
        records = [as_known(record, stored) for record in records_to_load(records)]
        source = source or former_id_of(records)
        records = self._with_predictors(records, predictors, no_predictors)
        parts = parts_of(records)
        held: dict[str, Site] = {}
        new_units: dict[str, str] = {}
        for record in records:
            with suppress(SiteNotFoundError):
                held[record.site] = self.site(record.site)
                settings = held[record.site].settings
                if settings.unit is None and record.settings.unit:
                    unit = new_units.setdefault(record.site, record.settings.unit)
                    settings = settings.model_copy(update={"unit": unit})
                check_same_meaning(record, settings)
        doubts = doubts_of_load(self._service, records, held)
        if strict:
            # Otherwise the server judges each id, as it creates the site.
            new = [record.site for record in records if record.site not in held]
            others = [site.site for site in self.sites()] if new else []
            refuse_any([*twin_doubts(new, others), *doubts])
        for site, unit in new_units.items():
            self.update_site(site, unit=unit, source=source)
        return _warned(store_in_batches(self._send, parts, doubts, source, progress))

    def _load_unjudged(self, record: Record) -> None:
        """For the command line's own store in memory, whose file was judged when it was read."""
        for batch in batches(parts_of([record])):
            self._send(writes.request_for(batch, None, "", doubts_found=0))

    def _with_predictors(
        self, records: list[Record], predictors: Predictors, no_predictors: bool
    ) -> list[Record]:
        if records:
            sites = [record.site for record in records]
            given = GivenPredictors.read(predictors, sites, known=lambda: sites)
            return [given.added_to(record, no_predictors) for record in records]
        if not each_source(predictors):
            return []
        if not (held := {site.site: site for site in self.sites()}):
            raise SiteNotFoundError("There are no sites for the predictors. Load flows with them.")
        return GivenPredictors.read(predictors, held, known=held.keys).links_for(held.values())

    def deliver(
        self,
        observations: Iterable[SiteObservations | PredictorObservations],
        *,
        request_id: str | None = None,
        source: str = "",
        strict: bool = False,
    ) -> tuple[SiteChange, ...]:
        """A feed's write: values, withdrawals and the feed's new cursor, all or nothing."""
        return _warned(self._send(writes.request_for(observations, request_id, source, strict)))

    def _send(self, request: requests.ObserveRequest) -> tuple[SiteChange, ...]:
        if request.strict:
            self._require_strictness()
        changes = self._service.observe(request).changes
        if request.predictors and all(change.variable == FLOW for change in changes):
            raise ForebayError(
                "The server is too old to store predictors, and left them out. Upgrade it."
            )
        return changes

    def _require_strictness(self) -> None:
        """Ask with an empty write, since an old server would store a strict one without a word."""
        if not self._heeds_strict:
            if not self._service.observe(
                requests.ObserveRequest(observations=(), strict=True)
            ).strict:
                raise ForebayError("The server is too old to be strict. Upgrade it.")
            self._heeds_strict = True

    def link(
        self,
        site: str,
        station: str,
        variable: str,
        *,
        request_id: str | None = None,
        source: str = "",
    ) -> SiteChange:
        """Have a site use a stored predictor."""
        part = _naming("link", site, station, variable)
        return self.deliver([part], request_id=request_id, source=source)[0]

    def unlink(
        self,
        site: str,
        station: str,
        variable: str,
        *,
        request_id: str | None = None,
        source: str = "",
    ) -> SiteChange:
        """Stop a site from using a predictor, whose values stay in the store."""
        part = _naming("unlink", site, station, variable)
        return self.deliver([part], request_id=request_id, source=source)[0]

    def withdraw(
        self,
        site: str,
        dates: str | int | Iterable[Any],
        *,
        variable: str = FLOW,
        step: str | None = None,
        request_id: str | None = None,
        source: str = "",
    ) -> SiteChange:
        """Take back the values of one or more dates, which are then missing."""
        keys = dates if isinstance(dates, Iterable) and not isinstance(dates, str) else [dates]
        keys = list(keys)
        limits.check_call_holds(len(keys), "dates", limits.OBSERVATIONS_A_CALL)
        named = tuple(to_dates(keys, step))
        if variable != FLOW:
            part = PredictorObservations(
                station=site, variable=variable, series=_NO_VALUES, withdraw=named
            )
            return self.deliver([part], request_id=request_id, source=source)[0]
        request = requests.WithdrawRequest(
            site=site, dates=named, **writes.stamp(request_id, source)
        )
        return self._service.withdraw(request).changes[0]

    def record(
        self, site: str, step: str | None = None, *, as_of: When = None, variable: str = FLOW
    ) -> SiteRecord:
        """The "daily", "monthly" or "annual" values. By default, the finest that were observed."""
        fields = {"site": site, "step": step, "as_of": as_of, "variable": variable}
        return self._service.get_record(requests.GetRecordRequest.model_validate(fields))

    def history(
        self, site: str, date: Any, *, step: str | None = None, variable: str = FLOW
    ) -> History:
        """Every value that a year, month or day has had, also at a site since deleted."""
        request = requests.GetHistoryRequest(
            site=site, date=to_dates([date], step)[0], variable=variable
        )
        return self._service.get_history(request)

    def records(self, *sites: str, as_of: When = None) -> dict[str, Record]:
        """Whole records with their settings and predictors. By default, those of every site.

        With `as_of`, each of today's sites must have existed then, unless you name the sites.
        """
        if sites or as_of is not None:
            names = sites or [held.site for held in self.sites()]
            found = tuple(self.site(name, as_of=as_of) for name in names)
        else:
            found = self.sites()
        return whole_records(self._service, found, as_of)


def _warned(changes: tuple[SiteChange, ...]) -> tuple[SiteChange, ...]:
    warn_of([doubt for change in changes for doubt in change.doubts], depth=2)
    return changes


def _naming(
    field: Literal["link", "unlink"], site: str, station: str, variable: str
) -> SiteObservations:
    named = (PredictorId(station=station, variable=variable),)
    return SiteObservations.model_validate({"site": site, "series": _NO_VALUES, field: named})
