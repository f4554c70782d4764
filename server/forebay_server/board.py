"""Every site's name and status, kept between calls so that a list of thousands stays quick.

It follows from the log. Names are read at once, and a status only when it is needed.
"""

import math
import threading
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from forebay_core.contract.status import Order, SiteStatus
from forebay_core.records.settings import Nameplate
from forebay_server.store.changes import nameplates_changed, sites_changed
from forebay_server.store.log import Reader

Findings = dict[tuple[str, str], list[str]]
"""Alerts in words, by site and state."""


@dataclass(frozen=True)
class Glance:
    status: SiteStatus
    """Without what depends on the time of day."""
    due: float = math.inf
    """The last day on which the site's next value would be in time."""

    def is_late(self, today: int) -> bool:
        return bool(self.status.feed) and today > self.due


@dataclass
class Row:
    """A change of the site makes a new row, so a glance worked out late is set on a dead one."""

    site: str
    label: str
    words: str
    glance: Glance | None = None

    @classmethod
    def of(cls, site: str, nameplate: Nameplate) -> "Row":
        words = folded(f"{site} {nameplate.name} {nameplate.river}")
        return cls(site, folded(nameplate.name or site), words)


class Board:
    def __init__(self) -> None:
        self._rows: dict[str, Row] = {}
        self._revision = 0
        self._lock = threading.Lock()

    def rows(self, log: Reader) -> list[Row]:
        """All the sites as they now stand, in order of name."""
        with self._lock:
            last = log.last_revision()
            if last > self._revision:
                self._catch_up(log, last)
            return list(self._rows.values())

    def _catch_up(self, log: Reader, last: int) -> None:
        rows = self._rows
        for site in sites_changed(log, self._revision, last) if rows else ():
            if row := rows.get(site):
                rows[site] = Row(site, row.label, row.words)
        if named := nameplates_changed(log, self._revision, last):
            for site, nameplate in named.items():
                if nameplate is None:
                    rows.pop(site, None)
                else:
                    rows[site] = Row.of(site, nameplate)
            self._rows = dict(sorted(rows.items(), key=lambda item: (item[1].label, item[0])))
        self._revision = last


def in_order(rows: list[Row], order: Order, today: int, alerts: Findings) -> list[Row]:
    """Ties, and the rows that cannot be placed, stay in order of name."""
    keys: dict[str, Callable[[Glance], Any]] = {
        "attention": lambda one: (not one.is_late(today), not one.status.doubts),
        "dry": lambda one: _unknown_last(one.status.percent_of_median),
        "wet": lambda one: _unknown_last(-one.status.percent_of_median),
        "oldest": lambda one: one.status.date or "",
    }
    if (key := keys.get(order)) is None:
        return rows
    # Read once, as another call may be filling them in.
    glances = [(row, row.glance) for row in rows]
    placed = sorted(((row, key(one)) for row, one in glances if one), key=lambda pair: pair[1])
    rows = [row for row, _ in placed] + [row for row, one in glances if not one]
    if order == "attention":
        rows.sort(key=lambda row: [(row.site, one) not in alerts for one in ("raised", "unknown")])
    return rows


def folded(text: str) -> str:
    """Without case or accents, so that "sao" finds "São"."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _unknown_last(value: float) -> float:
    return math.inf if math.isnan(value) else value
