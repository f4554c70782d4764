"""Drawn flows put in a river's order: no less water below a plant than above it.

Sites that are drawn together still have errors of their own, which can be larger than the small
gain between two plants. A record may also break the order, since reaches lose water and natural
flows are estimates. So a break is kept as far as the record has such breaks.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import Self

import numpy as np

from forebay_core.arrays import Bools, Floats, Ints, ratio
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

    def kept(self, flows: Floats, months: range, reference: int | None = None) -> Floats:
        """`flows` [member, month, plant] of the plants' sites, in order and with the same means.

        What is mended is measured, month by month, on the first `reference` members, so that no
        later one depends on another, and a flow on which they agree is known, and stays. Without
        them, all members and years count together.
        """
        season = calendar_month(np.array(months))
        given = np.ascontiguousarray(flows.T)
        totals, changes = given.copy(), np.zeros_like(given)
        known = (given == given[..., :1]).all(axis=-1) & bool(reference)
        if self.cascade.intervening:
            totals[self.cascade.repeats] = 0
        for plant, rules in groupby(self.rules, key=lambda rule: rule.plant):
            if self.cascade.intervening:
                totals[plant] += totals[self.cascade.below == plant].sum(axis=0)
            for rule in rules:
                least = totals[rule.above].sum(axis=0)
                gains = totals[plant] - least
                mended = _mended(gains, rule.allowed, season, reference)
                spare = _ROUNDING * np.abs(least) * (len(rule.above) > 1)
                changed = (np.abs(mended - gains) > 0) & ~known[plant, :, None]
                totals[plant][changed] = (least + mended + spare)[changed]
                changes[plant][changed] += (mended - gains + spare)[changed]
        if self.cascade.intervening:
            totals, scale = given + changes, np.abs(totals)
            totals[(changes != 0) & (np.abs(totals) < _ROUNDING * scale)] = 0
        else:
            self._lower(totals, known, season, reference)
        return totals.T

    def _lower(self, totals: Floats, known: Bools, season: Ints, reference: int | None) -> None:
        """Cut the drawn `totals` [plant, month, member] that pass a known one further down."""
        for rule in reversed(self.rules):
            months = known[rule.plant] & ~known[rule.above].all(axis=0)
            if months.any():
                cells, most = np.ix_(rule.above, months), totals[rule.plant, months]
                gains = most - totals[cells].sum(axis=0)
                excess = _mended(gains, rule.allowed, season[months], reference) - gains
                excess = np.where(excess > 0, excess + _ROUNDING * np.abs(most), 0)
                drawn = np.fmax(totals[cells], 0) * ~known[cells][..., None]
                totals[cells] -= drawn * np.minimum(ratio(excess, drawn.sum(axis=0)), 1)
                known[cells] = True


def _mended(gains: Floats, allowed: Floats, season: Ints, reference: int | None) -> Floats:
    """Gains [month, member] of which only the allowed share, the deepest, stay under zero.

    The others become zero, and the positive gains shrink to pay for it, so no water is made.
    """
    mended, groups = gains.copy(), np.arange(len(gains)) if reference else season
    for group in np.unique(groups[(gains < 0).any(axis=1)]):
        own, share = gains[groups == group], allowed[season[groups == group][0]]
        sample = np.s_[:, :reference]
        deepest = -np.inf if share == 0 else 0 if share == 1 else np.quantile(own[sample], share)
        added = np.where((deepest <= own) & (own < 0), -own, 0)
        surplus = np.fmax(own, 0)
        cut = min(float(ratio(added[sample].sum(), surplus[sample].sum(), 0)), 1)
        mended[groups == group] = own + added - cut * surplus
    return mended
