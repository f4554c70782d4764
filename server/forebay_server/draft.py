"""A write in progress: the changes that it logs, and the sites as they will be once it commits."""

import numpy as np

from forebay_core.arrays import Ints
from forebay_core.contract.alerts import AlertRule
from forebay_core.contract.limits import PREDICTORS_A_SITE, check_extent
from forebay_core.contract.requests import FeedMark, UpdateSiteRequest
from forebay_core.contract.results import SiteChange
from forebay_core.errors import InvalidInputError, SiteExistsError
from forebay_core.forecasting.models.registry import build_model
from forebay_core.records.calendar import Step
from forebay_core.records.predictors import FLOW
from forebay_core.records.series import Series
from forebay_core.records.settings import Nameplate, SiteSettings
from forebay_server.admission import Delivery, check_feed_may_write, check_meaning_is_kept
from forebay_server.corrections import sparing_corrections
from forebay_server.live_sites import LiveSite, LiveSites
from forebay_server.missing_sites import not_found
from forebay_server.rights import may_see, own_sites
from forebay_server.store.entries import (
    Created,
    Deleted,
    Entry,
    Linked,
    Named,
    Observed,
    Ruled,
    SeriesKey,
    SettingsChanged,
    Withdrawn,
)
from forebay_server.store.log import Head, Writer


class Draft:
    """Only news is logged: a change that changes nothing leaves the site's revision as it is."""

    def __init__(self, log: Writer, committed: LiveSites) -> None:
        self.log, self._committed = log, committed
        self.touched: dict[SeriesKey, LiveSite | None] = {}
        """Each site and predictor that the write has looked at; None if it was deleted."""
        self.first_revision = 0
        """That of its first entry, once it has one."""
        self.created: list[str] = []
        """The new sites."""
        self.news: dict[str, list[Series]] = {}
        """The flows added or revised, by site."""

    def create(self, key: SeriesKey, settings: SiteSettings, nameplate: Nameplate | None) -> None:
        """Creating a site again is harmless, unless that contradicts what it has."""
        live = self.find(key) or self._begin(key, settings, nameplate)
        asked = dict(settings) | _stated(nameplate)
        held = dict(live.record.settings) | _stated(live.record.nameplate)
        if differences := "; ".join(
            f"{name} is {value}, not {asked[name]}"
            for name, value in held.items()
            if value != asked.get(name, value)
        ):
            raise SiteExistsError(
                f'Site "{key.station}" already exists, and its {differences:.300}. Update its '
                "settings, or choose another id."
            )
        if nameplate is not None:
            self._fill_in(live, nameplate)

    def update(self, request: UpdateSiteRequest) -> None:
        live = self.existing(SeriesKey(request.site))
        live = self._change_settings(live, request.applied_to(live.record.settings))
        self._name(live, request.nameplate_after(live.record.nameplate))

    def set_rules(self, live: LiveSite, rules: tuple[AlertRule, ...]) -> LiveSite:
        return self._append(live, Ruled(rules))

    def delete(self, site: str) -> SiteChange:
        """Delete a site, and those of its own predictors that no other site uses.

        A caller limited to some sites leaves them all, or it would learn which ones others use.
        """
        key = SeriesKey(site)
        values = self.existing(key).values
        revision = self._end(key)
        for own in self.log.unused_at(site) if own_sites() is None else ():
            self._end(own)
        return SiteChange(site=site, revision=revision, withdrawn=values)

    def observe(self, delivery: Delivery) -> SiteChange:
        key = delivery.key
        if delivery.create_with is not None and self.find(key) is None:
            self._begin(key, delivery.create_with, next(iter(delivery.nameplates), None))
        if delivery.feed is not None:
            delivery = self._admit_feed(delivery, delivery.feed)
        for nameplate in delivery.nameplates:
            self._fill_in(self.existing(key), nameplate)
        self._link(self.existing(key), delivery.link, delivery.unlink)
        withdrawal = self.withdraw(key, delivery.withdraw)
        before = live = self.existing(key)
        check_extent(key.station, (*map(live.record.given, Step), *delivery.series))
        sent = changed = 0
        for series in delivery.series:
            # Comparing with the overlap alone keeps the cost apart from the record's length.
            overlap = live.record.given(series.step).between(series.periods[0], series.periods[-1])
            news = series.news_to(overlap)
            if news.periods.size:
                live = self._append(live, Observed(news))
                if key.variable == FLOW:
                    self.news.setdefault(key.station, []).append(news)
            sent += series.periods.size
            changed += news.periods.size
        added = live.values - before.values
        return _change(
            live,
            added=added,
            revised=changed - added,
            withdrawn=withdrawal.withdrawn,
            unchanged=sent - changed + withdrawal.unchanged,
        )

    def withdraw(self, key: SeriesKey, periods: dict[Step, Ints]) -> SiteChange:
        before = live = self.existing(key)
        for step, named in periods.items():
            held = named[np.isin(named, live.record.given(step).periods)]
            if held.size:
                live = self._append(live, Withdrawn(step, held))
        withdrawn = before.values - live.values
        unchanged = sum(named.size for named in periods.values()) - withdrawn
        return _change(live, withdrawn=withdrawn, unchanged=unchanged)

    def existing(self, key: SeriesKey) -> LiveSite:
        live = self.find(key)
        if live is None:
            raise not_found(key, self.log)
        return live

    def head(self, key: SeriesKey) -> Head:
        head = self.log.head(key)
        if head is None:
            raise not_found(key, self.log)
        return head

    def _begin(
        self, key: SeriesKey, settings: SiteSettings, nameplate: Nameplate | None
    ) -> LiveSite:
        build_model(settings)
        created = Created(settings, nameplate if _stated(nameplate) else None)
        if key.variable == FLOW:
            self.created.append(key.station)
        return self._append(LiveSite.blank(key), created)

    def _end(self, key: SeriesKey) -> int:
        self.touched[key] = None
        return self.log.append(key, Deleted())

    def _change_settings(self, live: LiveSite, settings: SiteSettings) -> LiveSite:
        if live.record.settings == settings:
            return live
        check_meaning_is_kept(live.record, settings)
        build_model(settings)
        return self._append(live, SettingsChanged(settings))

    def _name(self, live: LiveSite, nameplate: Nameplate) -> None:
        if live.record.nameplate != nameplate:
            self._append(live, Named(nameplate))

    def _fill_in(self, live: LiveSite, offered: Nameplate) -> None:
        self._name(live, offered.model_copy(update=_stated(live.record.nameplate)))

    def _link(self, live: LiveSite, link: set[SeriesKey], unlink: set[SeriesKey]) -> None:
        held = {one.key for one in live.predictors}
        for key in unlink - held:
            # A misspelt name must not pass for a predictor that was unlinked before.
            if may_see(key.station):
                self.head(key)
        wanted = (held | link) - unlink
        if len(wanted) > PREDICTORS_A_SITE:
            raise InvalidInputError(
                f"The {live.key} would use {len(wanted):,} predictors, and the limit is "
                f"{PREDICTORS_A_SITE:,}. Unlink some."
            )
        if wanted != held:
            self._append(live, Linked(tuple(sorted(wanted))))

    def _admit_feed(self, delivery: Delivery, feed: FeedMark) -> Delivery:
        """Move the feed's cursor, and give what it may change."""
        live, head = self.existing(delivery.key), self.head(delivery.key)
        check_feed_may_write(feed, head, live.values > 0)
        if delivery.create_with is not None and (unit := delivery.create_with.unit):
            # A site without a unit takes the feed's, and one in another unit is refused.
            self._change_settings(live, live.record.settings.model_copy(update={"unit": unit}))
        self.log.mark(live.key, feed.name, feed.cursor)
        return sparing_corrections(delivery, head, self.log)

    def find(self, key: SeriesKey) -> LiveSite | None:
        """The series as this write leaves it so far, if it exists."""
        if key not in self.touched:
            head = self.log.head(key)
            if head is None:
                return None
            # Its predictors come from this draft, which may have changed them.
            self.touched[key] = self._committed.at(
                head, self.log, lambda used: self.existing(used.key)
            )
        return self.touched[key]

    def _append(self, live: LiveSite, entry: Entry) -> LiveSite:
        predictors = live.predictors
        if isinstance(entry, Linked):
            predictors = tuple(map(self.existing, entry.predictors))
        revision = self.log.append(live.key, entry)
        self.first_revision = self.first_revision or revision
        self.touched[live.key] = live = live.after([entry], revision, predictors)
        return live


def _change(live: LiveSite, **counts: int) -> SiteChange:
    station, variable = live.key
    return SiteChange(site=station, variable=variable, revision=live.revision, doubts=(), **counts)


def _stated(nameplate: Nameplate | None) -> dict[str, object]:
    return {name: value for name, value in nameplate or () if value not in ("", None)}
