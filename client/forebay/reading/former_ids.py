"""Site ids that also answer to the name that earlier releases gave the same site.

Those named a site after its file, or its column, even if the file stated an id. Scripts and stores
may still use such a name.
"""

from collections.abc import Callable, Container, Sequence
from dataclasses import replace
from typing import Any, Self

from forebay_core.contract.limits import LABEL_LENGTH
from forebay_core.records.record import Record


class NewId(str):
    """An id that carries the `former` one with it, so a record that is renamed loses both."""

    former: str

    @classmethod
    def of(cls, site: str, former: str) -> Self:
        new = cls(site)
        new.former = former
        return new


class RecordsBySite(dict[str, Record]):
    """Records by site, where a former id also finds its record, under that id."""

    def __missing__(self, name: object) -> Record:
        for record in self.values():
            if isinstance(record.site, NewId) and record.site.former == name:
                return replace(record, site=record.site.former)
        raise KeyError(name)

    def __contains__(self, name: object) -> bool:
        return self.get(name) is not None

    def get(self, name: Any, default: Any = None) -> Any:
        try:
            return self[name]
        except KeyError:
            return default


def as_known(record: Record, known: Callable[[], Container[str]]) -> Record:
    """The record under its former id, if the `known` ids include that and not the new one."""
    site = record.site
    if isinstance(site, NewId) and site not in (ids := known()) and site.former in ids:
        return replace(record, site=site.former)
    return record


def former_id_of(records: Sequence[Record]) -> str:
    """That of a lone record, if it has one. As a load's source, it tells the store both names."""
    sites = [record.site for record in records]
    return sites[0].former[:LABEL_LENGTH] if len(sites) == 1 and isinstance(sites[0], NewId) else ""
