"""Which sites have rules, and what the rules said at any revision. All of it follows from the log.

Nothing is judged until someone asks, so rules cost a write nothing.
"""

import logging
import threading
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import lru_cache

from forebay_core.cancellation import checkpoint
from forebay_core.contract.alerts import Alert, AlertRule
from forebay_core.errors import UnavailableError
from forebay_core.operation.alerts import unknown, verdicts
from forebay_core.records.predictors import FLOW
from forebay_server.live_sites import MOST_SITES, LiveSite, LiveSites
from forebay_server.store.changes import rules_and_links, sites_changed, time_of
from forebay_server.store.entries import Linked, SeriesKey
from forebay_server.store.history import head_at
from forebay_server.store.log import Head, Store

_DAY = 86_400 * 10**6
"""Times are microseconds since 1970, as in the log."""

_logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Ruling:
    """What one rule says of a site at one revision: each alert, with the time when it begins."""

    phases: tuple[tuple[int, Alert], ...]

    @classmethod
    def of(cls, rule: AlertRule, live: LiveSite, written: int) -> "Ruling":
        try:
            found = verdicts(rule, live.record, live.fitted)
        except UnavailableError:
            raise
        except Exception:
            # One site's fault must not hold up the alerts of all the others.
            _logger.exception("A rule of site %r could not be judged.", live.record.site)
            found = [unknown(rule, "The model failed. The server's log says how.")]
        phases: dict[int, Alert] = {}
        for one in found:
            begins = max(written, (one.from_day or 0) * _DAY)
            phases[begins] = Alert(
                site=live.record.site,
                name=live.record.nameplate.name,
                rule_id=rule.id,
                rule=rule,
                state=one.state,
                text=one.text,
                chance=one.chance,
                date=one.date,
                revision=live.revision,
                time=iso_time(begins),
            )
        return cls(tuple(phases.items()))

    def at(self, time: int) -> Alert:
        begun = (alert for begins, alert in reversed(self.phases) if begins <= time)
        return next(begun, self.phases[0][1])

    def changes_between(self, start: int, end: int) -> list[Alert]:
        """Those that the passing of time alone brings."""
        return [alert for begins, alert in self.phases[1:] if start < begins <= end]


@dataclass
class RuledSite:
    """A change of the site makes a new one, so rulings worked out late are set on a dead one."""

    site: str
    as_of: int
    rulings: tuple[Ruling, ...] | None = None


class Rulebook:
    def __init__(self, store: Store, live: LiveSites) -> None:
        self._store, self._live = store, live
        # Both keep what was ever so, since a caller may be catching up from long ago.
        self._sites: dict[str, RuledSite] = {}
        self._users: dict[SeriesKey, set[str]] = defaultdict(set)
        self._revision = 0
        self._lock = threading.Lock()
        self._judged = lru_cache(maxsize=MOST_SITES)(self._judge)

    def present(self, among: Collection[str] | None) -> tuple[int, list[RuledSite]]:
        """The latest revision, and the sites that have or once had rules. None is among all."""
        with self._store.reading() as log, self._lock:
            last = log.last_revision()
            if last > self._revision:
                changed = sites_changed(log, self._revision, last) if self._sites else []
                stale = [site for site in changed if site in self._sites]
                for site, entry in rules_and_links(log, self._revision, last):
                    if isinstance(entry, Linked):
                        for predictor in entry.predictors:
                            self._users[predictor].add(site)
                    else:
                        stale.append(site)
                self._sites |= {site: RuledSite(site, last) for site in stale}
                self._revision = last
            ids = self._sites if among is None else among
            return self._revision, [self._sites[site] for site in ids if site in self._sites]

    def touched_by(self, written: Iterable[SeriesKey]) -> set[str]:
        """The sites whose alerts a write to these series may have changed."""
        sites: set[str] = set()
        with self._lock:
            for key in written:
                sites.update([key.station] if key.variable == FLOW else self._users.get(key, ()))
            return {site for site in sites if site in self._sites}

    def rulings(self, ruled: RuledSite) -> tuple[Ruling, ...]:
        if ruled.rulings is None:
            ruled.rulings = self.rulings_at(ruled.site, ruled.as_of) or ()
        return ruled.rulings

    def rulings_at(self, site: str, revision: int) -> tuple[Ruling, ...] | None:
        """None if there was no such site then."""
        checkpoint()
        with self._store.reading() as log:
            head = head_at(log, SeriesKey(site), revision)
        return None if head is None else self._judged(head)

    def _judge(self, head: Head) -> tuple[Ruling, ...]:
        with self._store.reading() as log:
            # Not kept, or a listing would push out the sites in use.
            live = self._live.at(head, log)
            if live.revision != head.revision:
                live = self._live.rebuilt(head, log)
            written = time_of(log, head.revision)
        return tuple(Ruling.of(rule, live, written) for rule in live.rules)


def iso_time(time: int) -> str:
    latest = datetime(9999, 1, 1, tzinfo=UTC).timestamp()
    moment = datetime(1970, 1, 1) + timedelta(seconds=min(time // 10**6, latest))
    return f"{moment.isoformat()}Z"
