"""An id that a file states for its one site, which also answers to the file's name.

Earlier releases named such a site after its file, so scripts and stores may know it by that name.
"""

from collections.abc import Callable, Container
from dataclasses import replace
from typing import Any, Self

from forebay_core.records.record import Record


class StatedId(str):
    """The id, with the `stem` of the file that states it. A record that is renamed loses both."""

    stem: str

    @classmethod
    def of(cls, site: str, stem: str) -> Self:
        stated = cls(site)
        stated.stem = stem
        return stated


class RecordsBySite(dict[str, Record]):
    """Records by site, where the file's name also finds the site whose id the file states."""

    def __missing__(self, name: object) -> Record:
        for record in self.values():
            if isinstance(record.site, StatedId) and record.site.stem == name:
                return replace(record, site=record.site.stem)
        raise KeyError(name)

    def __contains__(self, name: object) -> bool:
        return self.get(name) is not None

    def get(self, name: Any, default: Any = None) -> Any:
        try:
            return self[name]
        except KeyError:
            return default


def as_stored(record: Record, stored: Callable[[], Container[str]]) -> Record:
    """The record under its file's name, if the `stored` sites have that and not the stated id."""
    site = record.site
    if isinstance(site, StatedId) and site not in (held := stored()) and site.stem in held:
        return replace(record, site=site.stem)
    return record
