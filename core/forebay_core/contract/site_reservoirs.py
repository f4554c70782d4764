"""Which reservoir, and which storage, belongs to each site of a run."""

from collections import Counter
from collections.abc import Collection, Iterable
from typing import Self

from pydantic import model_validator

from forebay_core.contract.doubting import bare_id
from forebay_core.contract.limits import SiteId
from forebay_core.contract.reservoir import Number, Reservoir
from forebay_core.errors import InvalidInputError, SiteNotFoundError
from forebay_core.frozen import Frozen
from forebay_core.wording import some_of

_BY_SITE = "as in --storage 006=500, or in Python {'006': 500}"


class Storage(Frozen):
    site: SiteId | None = None
    storage: Number


class SiteReservoirs(Frozen):
    """One reservoir that serves every site, or any number that each name their own."""

    reservoirs: tuple[Reservoir, ...] = ()
    storages: tuple[Storage, ...] = ()

    @model_validator(mode="after")
    def _leave_no_doubt(self) -> Self:
        if self.storages and not self.reservoirs:
            raise InvalidInputError("A storage needs its reservoir. Give that too.")
        stored = [one.site for one in self.storages]
        if len(stored) > 1 and None in stored:
            raise InvalidInputError(f"Among several storages, each needs its site, {_BY_SITE}.")
        for site, count in Counter(stored).items():
            if count > 1:
                raise InvalidInputError(f'Site "{site}" is given {count} storages. Give it one.')
            if site is not None and not self.serves(site):
                raise InvalidInputError(
                    f'There is a storage for site "{site}", but reservoirs only for '
                    f"{some_of(self.sites)}. Correct the id, or give its reservoir."
                )
        return self

    @property
    def sites(self) -> tuple[str, ...]:
        """Those that the reservoirs name."""
        return tuple(one.site for one in self.reservoirs if one.site is not None)

    def serves(self, site: str) -> bool:
        return any(one.site in (None, site) for one in self.reservoirs)

    def at(self, site: str) -> Reservoir:
        """The site's reservoir. A site with none is refused."""
        for reservoir in self.reservoirs:
            if reservoir.site in (None, site):
                return reservoir
        raise InvalidInputError(
            f'Site "{site}" has no reservoir: there is one only for {some_of(self.sites)}. Give '
            "its own, or choose another site."
        )

    def storage_at(self, site: str | None) -> float | None:
        return next((one.storage for one in self.storages if one.site in (None, site)), None)

    def among(self, sites: Collection[str]) -> "SiteReservoirs":
        """Those that a run over `sites` uses. A storage with no site must then have one owner."""
        used = [one for one in self.reservoirs if one.site is None or one.site in sites]
        if self.sites and not used:
            raise InvalidInputError(
                f"There is a reservoir only for {some_of(self.sites)}, and the run is over "
                f"{some_of(sites)}.{_likely_meant(self.sites, sites)} Choose the "
                "reservoir's site, or correct its `site`."
            )
        if len(used) > 1 and self.storage_at(None) is not None:
            raise InvalidInputError(
                f"There are {len(used)} reservoirs and one storage. Give each its own, {_BY_SITE}."
            )
        storages = [one for one in self.storages if one.site is None or one.site in sites]
        return SiteReservoirs(reservoirs=tuple(used), storages=tuple(storages))

    def absent_from(self, sites: Collection[str]) -> dict[str, InvalidInputError]:
        """Why each site that a reservoir or a storage names, and `sites` lack, is not served."""
        named = (*self.sites, *(one.site for one in self.storages))
        return {
            site: SiteNotFoundError(
                f'A {"reservoir" if site in self.sites else "storage"} names the site "{site}", '
                f"which is not among {some_of(sites)}.{_likely_meant([site], sites)} "
                "Correct the id."
            )
            for site in named
            if site is not None and site not in sites
        }


def _likely_meant(named: Iterable[str], sites: Iterable[str]) -> str:
    bare = set(map(bare_id, named))
    near = [site for site in sites if bare_id(site) in bare]
    return f' Did you mean "{near[0]}"?' if near else ""
