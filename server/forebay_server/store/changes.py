"""What the log says of all the sites between two revisions."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any, NamedTuple

import sqlalchemy as sa

from forebay_core.records.predictors import FLOW
from forebay_core.records.settings import Nameplate
from forebay_server.store.entries import COLUMNS, Created, Entry, Named, SeriesKey, unpack
from forebay_server.store.issued import last_serial, sites_issued_for
from forebay_server.store.log import Reader, Store, given
from forebay_server.store.schema import links, log

_between = sa.and_(log.c.revision > given("after"), log.c.revision <= given("last"))
_own = sa.and_(_between, log.c.variable == FLOW, log.c.station != "")
_used = sa.and_(links.c.station == log.c.station, links.c.variable == log.c.variable)
_SITES = sa.select(
    sa.union(
        sa.select(log.c.station).where(_own),
        sa.select(links.c.site).where(_between, _used),
    ).subquery()
)
_NAMEPLATES = (
    sa.select(log.c.station, *(log.c[name] for name in COLUMNS))
    .where(_own, sa.or_(*(log.c.kind == kind for kind in ("created", "named", "deleted"))))
    .order_by(log.c.revision)
)
_RULES_AND_LINKS = sa.select(log.c.station, *(log.c[name] for name in COLUMNS)).where(
    _between, sa.or_(log.c.kind == "ruled", log.c.kind == "linked")
)
_TIME = sa.select(log.c.time).where(log.c.revision == given("revision"))
_STAMPS = (
    sa.select(log.c.time, log.c.request_id, log.c.revision, log.c.station, log.c.variable)
    .where(_between)
    .order_by(log.c.revision)
    .limit(given("count"))
)
_STAMPS_AT_ONCE = 2_000


class Write(NamedTuple):
    """The entries that were committed together, so that no reader saw some without the rest."""

    first: int
    last: int
    time: int
    series: set[SeriesKey]


def sites_changed(reader: Reader, after: int, last: int) -> list[str]:
    """The sites that have an entry after one revision and up to another, or whose predictors do."""
    return [site for (site,) in reader.run(_SITES, after=after, last=last)]


def nameplates_changed(reader: Reader, after: int, last: int) -> dict[str, Nameplate | None]:
    """The sites that were created, named or deleted then. A deleted one has None."""
    found: dict[str, Nameplate | None] = {}
    for site, *packed in reader.run(_NAMEPLATES, after=after, last=last):
        entry = unpack(*packed)
        exists = isinstance(entry, Created | Named)
        found[site] = (getattr(entry, "nameplate", None) or Nameplate()) if exists else None
    return found


def rules_and_links(reader: Reader, after: int, last: int) -> list[tuple[str, Entry]]:
    """The entries that gave sites their rules or their predictors then, each with its site."""
    rows = reader.run(_RULES_AND_LINKS, after=after, last=last)
    return [(site, unpack(*packed)) for site, *packed in rows]


def time_of(reader: Reader, revision: int) -> int:
    """In microseconds since 1970."""
    return int(reader.run(_TIME, revision=revision)[0][0])


def writes_between(store: Store, after: int, last: int) -> Iterator[Write]:
    """In order. No connection is held while the caller works on one."""
    for (time, _), entries in groupby(_stamps(store, after, last), lambda row: row[:2]):
        rows = list(entries)
        yield Write(rows[0][2], rows[-1][2], time, {SeriesKey(*row[3:]) for row in rows})


def _stamps(store: Store, after: int, last: int) -> Iterator[Any]:
    while after < last:
        with store.reading() as reader:
            rows = reader.run(_STAMPS, after=after, last=last, count=_STAMPS_AT_ONCE)
        yield from rows
        after = rows[-1][2]


class Position(NamedTuple):
    """How far the store has got. Any change of a site moves it."""

    revision: int
    issues: int


def position_of(reader: Reader) -> Position:
    return Position(reader.last_revision(), last_serial(reader))


def changes_since(reader: Reader, before: Position) -> tuple[set[str], Position]:
    """The sites that changed since a position, and the position that this brings it to."""
    now = position_of(reader)
    if now == before:
        return set(), now
    written = sites_changed(reader, before.revision, now.revision)
    return {*written, *sites_issued_for(reader, before.issues, now.issues)}, now
