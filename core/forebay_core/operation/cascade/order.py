"""Drawn flows put in a river's order: no less water below a plant than above it.

Sites that are drawn together still have errors of their own, which can be larger than the small
gain between two plants. A record may also break the order, since reaches lose water and natural
flows are estimates. So a break is kept as far as the record has such breaks.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from forebay_core.arrays import Floats, Ints, ratio
from forebay_core.contract.plants import Cascade
from forebay_core.records.calendar import calendar_month
from forebay_core.records.record import Record

_ROUNDING = 1e-12
"""Of a flow. So much more keeps the order in whatever sequence the branches are added."""
_FEW_MEMBERS = 300
"""The record's share of breaks is cut by its standard error among so many, so that chance seldom
takes the members past it."""


@dataclass(frozen=True)
class _Rule:
    """A plant's total should be at least that of some plants just above it, taken together."""

    plant: int
    above: Ints
    allowed: Floats
    """[calendar month]: the share of drawn months that may break it."""


@dataclass(frozen=True)
class RiverOrder:
    cascade: Cascade
    rules: tuple[_Rule, ...]
    """From the top of the river down."""

    @classmethod
    def of(cls, cascade: Cascade, records: Mapping[str, Record]) -> Self:
        """The order as the records keep it. They are by site, and in one unit."""
        spans = [records[site].span for site in cascade.sites]
        months = range(min(span.start for span in spans), max(span.stop for span in spans))
        flows = np.array([records[one.site].flows(months) for one in cascade.plants])
        totals, in_month = cascade.totals(flows.T).T, np.eye(12)[calendar_month(np.array(months))]
        rules = []
        for plant in cascade.from_the_top.tolist():
            branches = np.flatnonzero(cascade.below == plant)
            singles = list(branches[:, None])
            for above in [*singles, branches] if len(singles) > 1 else singles:
                gains = totals[plant] - totals[above].sum(axis=0)
                broken = gains < -_ROUNDING * np.abs(totals[plant])
                share = ratio(broken @ in_month, ~np.isnan(gains) @ in_month, 0)
                margin = np.sqrt(share * (1 - share) / _FEW_MEMBERS)
                rules.append(_Rule(plant, above, np.maximum(share - margin, 0)))
        return cls(cascade, tuple(rules))

    def kept(self, flows: Floats, months: range, like: Floats | None = None) -> Floats:
        """`flows` [member, month, plant] of the plants' sites, raised where they fall short.

        How deep a break must be to stay is set on `like`, an ensemble of the same months. So a
        member does not depend on the others. Without it, all years of `flows` set it together.
        """
        own = flows if like is None else np.concatenate([like, flows])
        sample = slice(None if like is None else len(like))
        season = calendar_month(np.array(months))
        groups = season if like is None else np.arange(len(months))
        given = np.ascontiguousarray(own.transpose(2, 0, 1))
        totals = given.copy()
        if self.cascade.intervening:
            totals[self.cascade.repeats] = 0
        raised = np.zeros_like(totals)
        reached = set()
        for rule in self.rules:
            plant = rule.plant
            if self.cascade.intervening and plant not in reached:
                totals[plant] += totals[self.cascade.below == plant].sum(axis=0)
                reached.add(plant)
            least = totals[rule.above].sum(axis=0)
            short = least - totals[plant]
            mend = (short > 0) & (short <= _deepest(short[sample], rule.allowed[season], groups))
            spare = _ROUNDING * np.abs(least) * (len(rule.above) > 1)
            totals[plant] = np.where(mend, least + spare, totals[plant])
            raised[plant] += np.where(mend, short + spare, 0)
        if self.cascade.intervening:
            totals = given + raised
            totals[np.abs(totals) < 1e3 * _ROUNDING * raised] = 0
        return totals.transpose(1, 2, 0)[len(own) - len(flows) :]


def _deepest(short: Floats, allowed: Floats, groups: Ints) -> Floats:
    """[month]: the shortfall that only the allowed share of `short` [member, month] passes."""
    deepest = np.full(len(groups), np.inf)
    for group in np.unique(groups[allowed > 0]):
        months = groups == group
        deepest[months] = np.quantile(short[:, months], 1 - allowed[months][0])
    deepest[allowed == 1] = 0
    return deepest
