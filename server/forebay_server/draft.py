"""A write in progress: the changes that it logs, and the sites as they will be once it commits."""

from difflib import get_close_matches

import numpy as np

from forebay_core.arrays import Ints
from forebay_core.contract.extent import check_extent
from forebay_core.contract.requests import FeedMark
from forebay_core.contract.results import SiteChange
from forebay_core.errors import SiteExistsError, SiteNotFoundError
from forebay_core.forecasting.models.registry import build_model
from forebay_core.records.calendar import Step
from forebay_core.records.record import Record
from forebay_core.records.settings import SiteSettings
from forebay_server.admission import Delivery, check_feed_may_write, check_meaning_is_kept
from forebay_server.live_sites import LiveSite, LiveSites
from forebay_server.store.entries import (
    Created,
    Deleted,
    Entry,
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

    def create(self, site: str, settings: SiteSettings) -> LiveSite:
        live = self._find(site)
        if live is None:
            build_model(settings)
            return self._append(LiveSite(Record(site), 0), Created(settings))
        held = live.record.settings
        if held != settings:
            differences = "; ".join(
                f"{name} is {value}, not {getattr(settings, name)}"
                for name, value in held
                if value != getattr(settings, name)
            )
            raise SiteExistsError(
                f'Site "{site}" already exists, and its {differences:.300}. Update its settings, '
                "or choose another id."
            )
        return live

    def update(self, site: str, settings: SiteSettings) -> LiveSite:
        live = self._existing(site)
        if live.record.settings == settings:
            return live
        check_meaning_is_kept(live.record, settings)
        build_model(settings)
        return self._append(live, SettingsChanged(settings))

    def delete(self, site: str) -> SiteChange:
        values = self._existing(site).values
        self.sites[site] = None
        return SiteChange(site=site, revision=self._log.append(site, Deleted()), withdrawn=values)

    def observe(self, delivery: Delivery) -> SiteChange:
        if delivery.create_with is not None and self._find(delivery.site) is None:
            self.create(delivery.site, delivery.create_with)
        if delivery.feed is not None:
            self._admit_feed(delivery, delivery.feed)
        withdrawal = self.withdraw(delivery.site, delivery.withdraw)
        before = live = self._existing(delivery.site)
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
        before = live = self._existing(site)
        for step, named in periods.items():
            held = named[np.isin(named, live.record.given(step).periods)]
            if held.size:
                live = self._append(live, Withdrawn(step, held))
        withdrawn = before.values - live.values
        unchanged = sum(named.size for named in periods.values()) - withdrawn
        return SiteChange(
            site=site, revision=live.revision, withdrawn=withdrawn, unchanged=unchanged
        )

    def settings(self, site: str) -> SiteSettings:
        return self._existing(site).record.settings

    def head(self, site: str) -> Head:
        head = self._log.head(site)
        if head is None:
            raise site_not_found(site, self._log)
        return head

    def _admit_feed(self, delivery: Delivery, feed: FeedMark) -> None:
        site, live = delivery.site, self._existing(delivery.site)
        check_feed_may_write(feed, self.head(site), live.values > 0)
        if delivery.create_with is not None and (unit := delivery.create_with.unit):
            # A site without a unit takes the feed's, and one in another unit is refused.
            self.update(site, live.record.settings.model_copy(update={"unit": unit}))
        self._log.mark(site, feed.name, feed.cursor)

    def _find(self, site: str) -> LiveSite | None:
        if site not in self.sites:
            head = self._log.head(site)
            self.sites[site] = self._committed.at(head, self._log) if head else None
        return self.sites[site]

    def _existing(self, site: str) -> LiveSite:
        live = self._find(site)
        if live is None:
            raise site_not_found(site, self._log)
        return live

    def _append(self, live: LiveSite, entry: Entry) -> LiveSite:
        site = live.record.site
        self.sites[site] = live = live.after([entry], self._log.append(site, entry))
        return live


def site_not_found(site: str, log: Reader) -> SiteNotFoundError:
    ids = {head.site.casefold(): head.site for head in log.heads("", _IDS_SEARCHED)}
    close = " or ".join(f'"{ids[key]}"' for key in get_close_matches(site.casefold(), ids))
    advice = f"Did you mean {close}?" if close else "List the sites, or create this one first."
    return SiteNotFoundError(f'There is no site "{site}". {advice}')
