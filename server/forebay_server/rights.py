"""Which sites the present caller may see, so that a call can leave the others out of its lists."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice

from forebay_server.store.entries import SeriesKey
from forebay_server.store.history import revision_at
from forebay_server.store.log import Head, Reader

_sites: ContextVar[frozenset[str] | None] = ContextVar("sites", default=None)


@contextmanager
def limited_to(sites: frozenset[str] | None) -> Iterator[None]:
    """Inside this block the caller may see only these sites. None is every site."""
    before = _sites.set(sites)
    try:
        yield
    finally:
        _sites.reset(before)


def own_sites() -> frozenset[str] | None:
    """The ids that the caller is limited to, which need not exist. None if it has no limit."""
    return _sites.get()


def may_see(site: str) -> bool:
    sites = _sites.get()
    return sites is None or site in sites


def visible_heads(log: Reader, after: str, count: int, prefix: str = "") -> list[Head]:
    """As `Reader.site_heads` would give them if the store held only the caller's sites."""
    sites = _sites.get()
    if sites is None:
        return log.site_heads(after, count, prefix)
    wanted = sorted(site for site in sites if site > after and site.startswith(prefix))
    return list(islice(filter(None, (log.head(SeriesKey(site)) for site in wanted)), count))


def last_seen(log: Reader, *also: SeriesKey) -> int:
    """The store's latest revision, or for a limited caller that of its sites and these series."""
    last, sites = log.last_revision(), _sites.get()
    if sites is None:
        return last
    heads = ((one, log.head(one)) for one in (*also, *map(SeriesKey, sites)))
    return max(head.revision if head else revision_at(log, one, last) for one, head in heads)
