"""Joint members: each is one coherent future for several sites, on one calendar."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from forebay_core.arrays import Floats, Ints
from forebay_core.contract.results import Outlook, data_frame
from forebay_core.drawable import Drawable
from forebay_core.errors import InvalidInputError
from forebay_core.records.calendar import DAYS_A_WEEK, Step, format_dates, parse_dates, parse_origin


@dataclass(frozen=True, kw_only=True, eq=False)
class Traces(Drawable):
    """A run of members, which may be one batch of many. A flow that is not known is NaN."""

    sites: tuple[str, ...]
    units: tuple[str | None, ...]
    step: Step
    periods: Ints
    flows: Floats
    """[member, site, period]"""
    first_member: int = 1
    """Members are counted from 1."""
    year_start: int = 1
    """The month in which an annual period starts."""
    origin: str | None = None
    """Of a forecast, the last month that every site's record covers. Of days or weeks, the day."""
    last_day: str | None = None
    """The last day that every site's record covers, if days were used."""
    in_sevens: bool = False
    """Whether these are a forecast's weeks, whose periods are their first days."""
    names: Mapping[str, str] = field(default_factory=dict)
    """What people call the sites, by id."""
    places: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """The latitude and longitude of the sites that have both, by id."""
    terms_unit: str | None = None
    """Of a weighted sum whose own unit is unknown: that of its sites."""

    def __post_init__(self) -> None:
        sites, periods = len(self.sites), len(self.periods)
        if self.flows.shape[1:] != (sites, periods) or len(self.units) != sites:
            raise InvalidInputError(
                f"Flows of shape {self.flows.shape} and {len(self.units)} units do not fit "
                f"{sites} sites and {periods} periods. Give flows as [member, site, period]."
            )
        if not self.flows.size:
            raise InvalidInputError("Traces need at least one member, one site and one period.")
        if len(set(self.sites)) != sites:
            twice = next(site for site in self.sites if self.sites.count(site) > 1)
            raise InvalidInputError(f"Site {twice!r} appears twice. Give each site once.")
        if (np.diff(self.periods) != (DAYS_A_WEEK if self.in_sevens else 1)).any():
            raise InvalidInputError("The periods of traces must follow one another with no gap.")

    @property
    def dates(self) -> tuple[str, ...]:
        return format_dates(self.periods, Step.DAILY if self.in_sevens else self.step)

    @property
    def reckoned_units(self) -> tuple[str | None, ...]:
        """By site: the unit that says whether its flows are rates or amounts."""
        return tuple(unit or self.terms_unit for unit in self.units)

    @property
    def member_numbers(self) -> range:
        return range(self.first_member, self.first_member + len(self.flows))

    def to_pandas(self) -> Any:
        """A DataFrame of site, member, date and flow, in the order of the command line's CSV."""
        members, sites, periods = self.flows.shape
        return data_frame(
            {
                "site": np.tile(np.array(self.sites, dtype=object).repeat(periods), members),
                "member": np.repeat(self.member_numbers, sites * periods),
                "date": np.tile(np.array(self.dates, dtype=object), members * sites),
                "flow": self.flows.ravel(),
            }
        )


def traces_of(outlooks: Sequence[Outlook]) -> Traces:
    """The members of outlooks that cover the same dates."""
    if not outlooks:
        raise InvalidInputError("There are no outlooks. Give at least one.")
    first = outlooks[0]
    for outlook in outlooks:
        if not outlook.members.size:
            raise InvalidInputError(
                f"The outlook of {outlook.site!r} has no members. Ask for some with members=N."
            )
        is_alike = (outlook.step, outlook.dates) == (first.step, first.dates)
        if not is_alike or len(outlook.members) != len(first.members):
            raise InvalidInputError(
                f"{_extent(first)}, but {_extent(outlook)}. Ask for the sites in one call."
            )
    least_known = min(
        outlooks, key=lambda outlook: parse_origin(outlook.last_day or outlook.origin)
    )
    in_sevens = first.step is Step.WEEKLY
    return Traces(
        sites=tuple(outlook.site for outlook in outlooks),
        units=tuple(outlook.unit for outlook in outlooks),
        step=first.step,
        periods=parse_dates(first.dates, Step.DAILY if in_sevens else first.step),
        flows=np.stack([outlook.members for outlook in outlooks], axis=1),
        origin=min(outlook.origin for outlook in outlooks),
        last_day=least_known.last_day,
        in_sevens=in_sevens,
        names={outlook.site: outlook.name for outlook in outlooks},
        terms_unit=first.terms_unit if len(outlooks) == 1 else None,
    )


def _extent(outlook: Outlook) -> str:
    return (
        f"{outlook.site!r} has {len(outlook.members)} members "
        f"of {outlook.dates[0]} to {outlook.dates[-1]}"
    )
