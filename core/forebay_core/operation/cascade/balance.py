"""The one rule by which a month's plan is carried out, whatever the inflow turns out to be.

A plan sets the system's power, and a ladder of storages from full to empty. The reservoirs go down
the ladder just as far as that power needs. Losses from the river and least outflows are served
first, and water is spilt only where it cannot be held, or when nothing else would give the power.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from forebay_core.arrays import Floats, ratio
from forebay_core.cancellation import checkpoint
from forebay_core.operation.cascade.works import Works, hm3_per_m3s
from forebay_core.records.calendar import calendar_month

_ROUNDING = 1e-10
_MOST_STEPS = 30


@dataclass(frozen=True)
class Sharing:
    """How the plants share a month's work."""

    ladder: Floats
    """[rung, plant, 1 or run]: the storages to end at, the fullest first."""
    may_spill: Floats
    """[plant, 1]: 1 where a reservoir may be drawn past the plant's turbines from the start."""


class Plan(NamedTuple):
    """What is decided before the month's inflow is known."""

    power: Floats
    """[run], in MW."""
    sharing: Sharing


Policy = Callable[[int, Floats], Plan]
"""The plan for a month, from the storages [plant, run] at its start."""


class Balance(NamedTuple):
    """Where a month's water went. Each is [plant, run], in m3/s but for storage and power."""

    turbined: Floats
    spill: Floats
    storage: Floats
    """In hm3, at the month's end."""
    power: Floats
    untaken: Floats
    """The part of a negative gain and of evaporation for which there was no water."""


class Month:
    """One month's water, from storages in hm3 and gains in m3/s, each [plant, run].

    Inside, volumes are counted as the flow that would bring them in this month.
    """

    def __init__(self, works: Works, month: int, storage: Floats, gains: Floats) -> None:
        season, self._span = calendar_month(month), float(hm3_per_m3s(month))
        self._works, self._start, self._top = works, storage, works.top[season]
        self._least_outflow = works.least_outflow[season]
        self._own = gains + (storage - works.least - works.evaporation[season]) / self._span
        """What each plant could pass on if nothing came from above."""
        self._room = (self._top - works.least) / self._span
        self._most = self._passed_on(np.zeros_like(self._room))
        self._untaken = np.maximum(-self._own - self._from_above(self._most), 0)
        self._own += self._untaken

    def carry_out(self, plan: Plan) -> Balance:
        """The first way down the ladder that gives the plan's power, or else gives the most."""
        outflows, kept, powers = self.rungs(plan.sharing)
        wanted, runs = np.minimum(plan.power, powers.max(axis=0)), np.arange(powers.shape[1])
        enough = (powers >= wanted * (1 - _ROUNDING)).argmax(axis=0)
        ends = np.maximum(enough - 1, 0), enough
        first, last = (np.stack([outflows[:, end, runs], kept[:, end, runs]]) for end in ends)

        def between(share: Floats) -> Balance:
            return self._balance(*(first + share * (last - first)))

        lacks, surplus = (powers[end, runs] - wanted for end in ends)
        share = _root(lambda share: between(share).power.sum(axis=0) - wanted, lacks, surplus)
        return _held_to(between(share), plan.power)

    def rungs(self, sharing: Sharing) -> tuple[Floats, Floats, Floats]:
        """At each rung: the outflows and the water kept [plant, rung, run], and the system's MW.

        After the ladder's own rungs come a few that spill more and more, to feed plants below.
        """
        works = self._works
        aims = (np.minimum(sharing.ladder, self._top) - works.least) / self._span
        anyway = self._passed_on(aims[0])
        floors, (unspilt, *spilling) = self._floors(anyway), self._ceilings(sharing, anyway)
        ladder, more = len(aims), np.array(spilling)
        aims = np.concatenate([aims, np.zeros((len(more), *aims.shape[1:]))])
        outflows = np.empty((len(self._own), len(aims), self._own.shape[1]))
        kept, powers = np.zeros_like(outflows), np.zeros(outflows.shape[1:])
        for place in works.from_the_top:
            outflow, mean_storage = outflows[place], self._start[place]
            outflow[:] = self._own[place]
            for other in works.above[place]:
                outflow += outflows[other]
            if works.stores[place]:
                drawn = outflow - aims[:, place]
                np.minimum(drawn[:ladder], unspilt[place], out=drawn[:ladder])
                np.minimum(drawn[ladder:], more[:, place], out=drawn[ladder:])
                kept[place] = np.minimum(
                    outflow - np.maximum(drawn, floors[place]), self._room[place]
                )
                outflow -= kept[place]
                mean_storage = (mean_storage + works.least[place] + kept[place] * self._span) / 2
            power = works.output_at(place, mean_storage) * np.minimum(outflow, works.turbine[place])
            powers += np.minimum(power, works.capacity[place])
        return outflows, kept, np.maximum(powers, 0)

    def _balance(self, outflow: Floats, kept: Floats) -> Balance:
        works, outflow = self._works, np.maximum(outflow, 0)
        storage = np.clip(works.least + kept * self._span, works.least, self._top)
        output = works.output((self._start + storage) / 2)
        turbined = np.minimum(outflow, works.flow_limit(output))
        power = np.minimum(turbined * output, works.capacity)
        return Balance(turbined, outflow - turbined, storage, power, self._untaken)

    def _passed_on(self, kept: Floats) -> Floats:
        """[plant, run]: the outflows if each plant keeps this much, or all that it gets."""
        outflows: Floats = self._own - kept
        for place in self._works.from_the_top:
            for other in self._works.above[place]:
                outflows[place] += outflows[other]
            np.maximum(outflows[place], 0, out=outflows[place])
        return outflows

    def _from_above(self, outflows: Floats) -> Floats:
        return np.array([outflows[above].sum(axis=0) for above in self._works.above])

    def _floors(self, anyway: Floats) -> Floats:
        """[plant, run]: the outflow that least outflows and losses, here and below, call for.

        Branches give first what they would pass on `anyway`, and then by what else they have.
        """
        floors: Floats = np.minimum(self._least_outflow, self._most)
        if (floors <= self._own).all():
            return floors
        for place in reversed(self._works.from_the_top):
            if above := self._works.above[place]:
                lacking = np.maximum(floors[place] - self._own[place], 0)
                given = np.maximum(anyway[above], floors[above])
                spare, total = self._most[above] - given, given.sum(axis=0)
                free = given * np.minimum(ratio(lacking, total), 1)
                drawn = spare * ratio(np.maximum(lacking - total, 0), spare.sum(axis=0))
                floors[above] = np.maximum(floors[above], free + drawn)
        return floors

    def _ceilings(self, sharing: Sharing, anyway: Floats) -> list[Floats]:
        """Rising limits [plant, run] on what is drawn.

        Under the first nothing is spilt, and under the last every turbine that can be fed is.
        """
        works = self._works
        fullest, emptiest = (
            works.output((self._start + end) / 2) for end in (self._top, works.least)
        )
        unspilt = np.where(sharing.may_spill, np.inf, works.flow_limit(fullest))
        own_turbines = works.flow_limit(emptiest)
        useful, supplied = own_turbines.copy(), np.minimum(own_turbines, self._most)
        for place in reversed(works.from_the_top):
            for other in (above := works.above[place]):
                beside = [one for one in above if one != other]
                fits = unspilt[place] + self._room[place] - self._own[place]
                lacks = useful[place] - self._own[place]
                if beside:
                    fits, lacks = fits - anyway[beside].sum(0), lacks - supplied[beside].sum(0)
                np.minimum(unspilt[other], fits, out=unspilt[other])
                np.maximum(useful[other], lacks, out=useful[other])
                supplied[other] = np.minimum(useful[other], self._most[other])
        spilling = (own_turbines, (own_turbines + useful) / 2, useful)
        return [unspilt, *(np.maximum(unspilt, one) for one in spilling)]


def _root(miss: Callable[[Floats], Floats], at_zero: Floats, at_one: Floats) -> Floats:
    """[run]: where `miss` is zero between 0 and 1, by the Illinois rule of false position."""
    near, far = np.ones_like(at_one), np.zeros_like(at_one)
    at_near, at_far, close = at_one, at_zero, _ROUNDING * (at_one - at_zero)
    for _ in range(_MOST_STEPS):
        moving = (np.abs(at_near) > close) & (at_near * at_far < 0)
        if not moving.any():
            break
        share = near + moving * (far - near) * ratio(np.abs(at_near), np.abs(at_near - at_far))
        missed = miss(share)
        crossed = missed * at_near < 0
        far, at_far = np.where(crossed, near, far), np.where(crossed, at_near, at_far / 2)
        near, at_near = share, missed
    return near


def _held_to(balance: Balance, power: Floats) -> Balance:
    """Water that must pass, and would give more than the plan's power, goes over the spillways."""
    share = ratio(power, balance.power.sum(axis=0), 1)
    share[share > 1 - _ROUNDING] = 1
    turbined = balance.turbined * share
    spill = balance.spill + (balance.turbined - turbined)
    spill[spill < _ROUNDING * turbined] = 0
    return balance._replace(turbined=turbined, spill=spill, power=balance.power * share)


def operate(
    works: Works, policy: Policy, storage: Floats, months: list[int], gains: Floats
) -> Iterator[Balance]:
    """Run the cascade from `storage` through `gains` [month, plant, run], a balance a month."""
    for month, gain in zip(months, gains, strict=True):
        checkpoint()
        balance = Month(works, month, storage, gain).carry_out(policy(month, storage))
        storage = balance.storage
        yield balance


def stacked(balances: Iterator[Balance]) -> Balance:
    """The months as one balance, of arrays [month, plant, run]."""
    return Balance(*map(np.array, zip(*balances, strict=True)))
