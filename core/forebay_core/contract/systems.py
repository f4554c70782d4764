"""Several sites in one call: their joint members, and a weighted sum over them."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from forebay_core.contract import limits
from forebay_core.contract.plants import FLOW_UNIT, POWER_UNIT, Cascade
from forebay_core.contract.requests import (
    DisaggregateRequest,
    ForecastRequest,
    OutlookRequest,
    SiteId,
)
from forebay_core.contract.results import Outlook, data_frame
from forebay_core.contract.spans import Flow
from forebay_core.contract.traces import Traces, traces_of
from forebay_core.drawable import Drawable
from forebay_core.errors import InvalidInputError
from forebay_core.frozen import Frozen
from forebay_core.records.settings import UnitName
from forebay_core.records.units import parse_unit

_EACH_SITES_OWN = (
    *("site", "model", "origin", "given", "predictors"),
    *("annual", "year", "annual_error", "annual_from", "method_settings"),
)
"""The sites of a system must agree in every other field of their requests."""


class Weight(Frozen):
    site: SiteId
    weight: Flow


class SystemRequest(Frozen):
    sites: Sequence[OutlookRequest]
    """A request for each. They may differ in model, origin, given figures and annual values."""
    sum: bool = False
    """Also give the plain sum of all the sites, which must share a unit."""
    weights: tuple[Weight, ...] = Field(default=(), max_length=limits.JOINT_SITES)
    """Also give the sum of only these sites, each times its weight."""
    sum_unit: UnitName | None = None
    """The unit that the weights give the sum."""

    @model_validator(mode="after")
    def _is_one_system(self) -> Self:
        if not self.sites:
            raise InvalidInputError("No site was asked for. Name at least one.")
        if self.sum_unit and not (self.sum or self.weights):
            raise InvalidInputError("`sum_unit` is the unit of a sum. Give `weights` or `sum` too.")
        asked = Counter(request.site for request in self.sites)
        weighted = Counter(term.site for term in self.weights)
        for site, count in (asked | weighted).items():
            if count > 1:
                raise InvalidInputError(f'Site "{site}" is named twice. Name it once.')
            if site not in asked:
                raise stray_weight(site)
        for name, value in self.sites[0]:
            differs = any(getattr(request, name) != value for request in self.sites)
            if differs and name not in _EACH_SITES_OWN:
                raise InvalidInputError(f"The sites differ in `{name}`. Ask the same of them all.")
        return self

    @property
    def terms(self) -> dict[str, float]:
        """The weight of each site of the sum. Empty if no sum is asked for."""
        if self.weights or not self.sum:
            return {term.site: term.weight for term in self.weights}
        return {request.site: 1.0 for request in self.sites}

    @property
    def sum_to_unit(self) -> str | None:
        """The unit asked for, if it is the sum that is converted, and not each site."""
        asked = self.sites[0].to_unit
        return asked if converts_the_sum(asked, self.sum_unit) else None

    def check_size(self, sites: int, months: int) -> None:
        members, levels = self.sites[0].members, len(self.sites[0].quantiles)
        if sites * months > limits.JOINT_SITE_MONTHS:
            raise InvalidInputError(
                f"{sites:,} sites of {months:,} months pass the limit of "
                f"{limits.JOINT_SITE_MONTHS:,} site-months a call. Ask for fewer sites or months."
            )
        # A total is one more value for each member and level.
        if (sites + bool(self.terms)) * (members + levels) * (months + 1) > limits.JOINT_VALUES:
            raise InvalidInputError(
                f"{members:,} members of {months:,} months at {sites:,} sites pass the limit of "
                f"{limits.JOINT_VALUES:,} values a call. Ask for fewer, with several seeds."
            )


class ForecastSystemRequest(SystemRequest):
    sites: tuple[ForecastRequest, ...] = Field(max_length=limits.JOINT_SITES)
    cascade: Cascade | None = None
    """Plants at the sites. The sum is then their natural power, and members keep their order."""

    @model_validator(mode="after")
    def _suits_the_cascade(self) -> Self:
        if self.cascade is None:
            return self
        asked = self.sites[0]
        if self.sum or self.weights or {one.site for one in self.sites} != {*self.cascade.sites}:
            raise InvalidInputError(
                "A cascade sets the sites and their weights. Ask for just its sites, with no sum."
            )
        if asked.members and (asked.days or asked.weeks):
            raise InvalidInputError(
                "Members keep a river's order by month, as water takes days to pass down it. "
                "Leave out the members, or ask for months."
            )
        if asked.to_unit not in (None, FLOW_UNIT) and not converts_the_sum(
            asked.to_unit, POWER_UNIT
        ):
            raise InvalidInputError(
                f"A cascade's flows are in {FLOW_UNIT} and its power in {POWER_UNIT}, which cannot "
                f"become {asked.to_unit}. Give MWmed or GWh, or leave the unit out."
            )
        return self


class DisaggregateSystemRequest(SystemRequest):
    sites: tuple[DisaggregateRequest, ...] = Field(max_length=limits.JOINT_SITES)


class SkippedSite(Frozen):
    site: str
    reason: str


class SystemOutlook(Frozen, Drawable):
    """Member k is one future for every site, and for their sum."""

    outlooks: tuple[Outlook, ...]
    """In the order asked. With members they share their dates."""
    sum: Outlook | None = None
    skipped: tuple[SkippedSite, ...] = ()
    """The sites that could not be served. None of them is a term of the sum."""

    def outlook(self, site: str) -> Outlook:
        for outlook in self.outlooks:
            if outlook.site == site:
                return outlook
        reasons = (skipped.reason for skipped in self.skipped if skipped.site == site)
        raise InvalidInputError(next(reasons, f'Site "{site}" was not asked for. Check the id.'))

    def traces(self) -> Traces:
        """The sites' members, as `forebay.export` takes them."""
        return traces_of(self.outlooks)

    def to_pandas(self, total: bool = False) -> Any:
        """Every site's `Outlook.to_pandas` in one DataFrame, and then the sum's."""
        parts = [one.columns(total) for one in (*self.outlooks, self.sum) if one is not None]
        return data_frame(
            {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        )


def converts_the_sum(to_unit: str | None, sum_unit: str | None) -> bool:
    """Whether the two measure the same thing. If not, `to_unit` is meant for the sites."""
    if to_unit is None or sum_unit is None:
        return False
    return parse_unit(to_unit).quantity == parse_unit(sum_unit).quantity


def stray_weight(site: str) -> InvalidInputError:
    return InvalidInputError(
        f'Site "{site}" has a weight, but is not among those asked for. Check the id.'
    )
