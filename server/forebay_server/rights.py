"""Which sites the present caller may see, so that a call can leave the others out of its lists."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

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
