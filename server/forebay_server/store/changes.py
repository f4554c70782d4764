"""What the log says of all the sites between two revisions."""

import sqlalchemy as sa

from forebay_core.records.predictors import FLOW
from forebay_core.records.settings import Nameplate
from forebay_server.store.entries import COLUMNS, Created, Named, unpack
from forebay_server.store.log import Reader, given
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
