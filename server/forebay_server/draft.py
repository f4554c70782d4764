"""A write in progress: the changes that it logs, and the sites as they will be once it commits."""

from difflib import get_close_matches

import numpy as np

from forebay_core.arrays import Ints
from forebay_core.contract.extent import check_extent
from forebay_core.contract.requests import FeedMark, UpdateSiteRequest
from forebay_core.contract.results import SiteChange
from forebay_core.errors import SiteExistsError, SiteNotFoundError
from forebay_core.forecasting.models.registry import build_model
from forebay_core.records.calendar import Step
from forebay_core.records.record import Record
from forebay_core.records.settings import Nameplate, SiteSettings
from forebay_server.admission import Delivery, check_feed_may_write, check_meaning_is_kept
from forebay_server.live_sites import LiveSite, LiveSites
from forebay_server.store.entries import (
    Created,
    Deleted,
    Entry,
    Named,
    Observed,
    SettingsChanged,
    Withdrawn,
)
from forebay_server.store.log import Head, Reader, Writer

_IDS_SEARCHED = 5_000


class Draft:
    """Only news is logged: a change that changes nothing leaves the site's revision as it is."""

    def __init__(self, log: Writer, committed: LiveSites) -> None:
        self._log, self._committed = log, committed
        self.sites: dict[str, LiveSite | None] = {}
        """Each site that the write has named; None if it does not exist."""

    def create(self, site: str, settings: SiteSettings, nameplate: Nameplate | None = None) -> None:
        """Creating a site again is harmless, unless that contradicts what it has."""
        live = self._find(site)
        if live is None:
            build_model(settings)
            live = self._append(LiveSite(Record(site), 0), Created(settings))
        asked = dict(settings) | _stated(nameplate)
        held = dict(live.record.settings) | _stated(live.record.nameplate)
        if differences := "; ".join(
            f"{name} is {value}, not {asked[name]}"
            for name, value in held.items()
            if value != asked.get(name, value)
        ):
            raise SiteExistsError(
                f'Site "{site}" already exists, and its {differences:.300}. Update its settings, '
                "or choose another id."
            )
        self._fill_in(site, nameplate)

    def update(self, request: UpdateSiteRequest) -> None:
        held = self.existing(request.site).record
        self._change_settings(request.site, request.applied_to(held.settings))
        self._name(request.site, request.nameplate_after(held.nameplate))

    def delete(self, site: str) -> SiteChange:
        values = self.existing(site).values
        self.sites[site] = None
        return SiteChange(site=site, revision=self._log.append(site, Deleted()), withdrawn=values)

    def observe(self, delivery: Delivery) -> SiteChange:
        if delivery.create_with is not None and self._find(delivery.site) is None:
            self.create(delivery.site, delivery.create_with)
        if delivery.feed is not None:
            self._admit_feed(delivery, delivery.feed)
        for nameplate in delivery.nameplates:
            self._fill_in(delivery.site, nameplate)
        withdrawal = self.withdraw(delivery.site, delivery.withdraw)
        before = live = self.existing(delivery.site)
        check_extent(delivery.site, (*map(live.record.given, Step), *delivery.series))
        sent = changed = 0
        for series in delivery.series:
            # Comparing with the overlap alone keeps the cost apart from the record's length.
            overlap = live.record.given(series.step).between(series.periods[0], series.periods[-1])
            news = series.news_to(overlap)
            if news.periods.size:
                live = self._append(live, Observed(news))
            sent += series.periods.size
            changed += news.periods.size
        added = live.values - before.values
        return SiteChange(
            site=delivery.site,
            revision=live.revision,
            added=added,
            revised=changed - added,
            withdrawn=withdrawal.withdrawn,
            unchanged=sent - changed + withdrawal.unchanged,
        )

    def withdraw(self, site: str, periods: dict[Step, Ints]) -> SiteChange:
        before = live = self.existing(site)
        for step, named in periods.items():
            held = named[np.isin(named, live.record.given(step).periods)]
            if held.size:
                live = self._append(live, Withdrawn(step, held))
        withdrawn = before.values - live.values
        unchanged = sum(named.size for named in periods.values()) - withdrawn
        return SiteChange(
            site=site, revision=live.revision, withdrawn=withdrawn, unchanged=unchanged
        )

    def head(self, site: str) -> Head:
        head = self._log.head(site)
        if head is None:
            raise site_not_found(site, self._log)
        return head

    def _change_settings(self, site: str, settings: SiteSettings) -> None:
        live = self.existing(site)
        if live.record.settings != settings:
            check_meaning_is_kept(live.record, settings)
            build_model(settings)
            self._append(live, SettingsChanged(settings))

    def _name(self, site: str, nameplate: Nameplate) -> None:
        live = self.existing(site)
        if live.record.nameplate != nameplate:
            self._append(live, Named(nameplate))

    def _fill_in(self, site: str, offered: Nameplate | None) -> None:
        if offered is not None:
            held = self.existing(site).record.nameplate
            self._name(site, offered.model_copy(update=_stated(held)))

    def _admit_feed(self, delivery: Delivery, feed: FeedMark) -> None:
        site, live = delivery.site, self.existing(delivery.site)
        check_feed_may_write(feed, self.head(site), live.values > 0)
        if delivery.create_with is not None and (unit := delivery.create_with.unit):
            # A site without a unit takes the feed's, and one in another unit is refused.
            self._change_settings(site, live.record.settings.model_copy(update={"unit": unit}))
        self._log.mark(site, feed.name, feed.cursor)

    def _find(self, site: str) -> LiveSite | None:
        if site not in self.sites:
            head = self._log.head(site)
            self.sites[site] = self._committed.at(head, self._log) if head else None
        return self.sites[site]

    def existing(self, site: str) -> LiveSite:
        live = self._find(site)
        if live is None:
            raise site_not_found(site, self._log)
        return live

    def _append(self, live: LiveSite, entry: Entry) -> LiveSite:
        site = live.record.site
        self.sites[site] = live = live.after([entry], self._log.append(site, entry))
        return live


def _stated(nameplate: Nameplate | None) -> dict[str, object]:
    return {name: value for name, value in nameplate or () if value not in ("", None)}


def site_not_found(site: str, log: Reader) -> SiteNotFoundError:
    ids = {head.site.casefold(): head.site for head in log.heads("", _IDS_SEARCHED)}
    close = " or ".join(f'"{ids[key]}"' for key in get_close_matches(site.casefold(), ids))
    advice = f"Did you mean {close}?" if close else "List the sites, or create this one first."
    return SiteNotFoundError(f'There is no site "{site}". {advice}')
