"""The releases of least loss, with every inflow known."""

from functools import partial

import numpy as np

from forebay_core.arrays import Floats, Ints
from forebay_core.contract.reservoir import Reservoir
from forebay_core.operation.reservoir.balance import Terms
from forebay_core.operation.reservoir.recursion import Choices, Grid


def perfect_releases(reservoir: Reservoir, storage: float, months: Ints, inflows: Floats) -> Floats:
    """The release in each month that gives the least total loss, starting from `storage`.

    The problem is convex, and solved exactly, unless some month takes more than it brings. An empty
    reservoir evaporates nothing, so then it can pay to run dry early. A search on a grid finds such
    plans, and the better of the two is taken.
    """
    terms = Terms.of(reservoir, months)
    releases = _convex_plan(terms, storage - reservoir.dead_storage, terms.net(inflows))
    if (terms.net(inflows) >= 0).all():
        return releases
    searched = _searched_plan(reservoir, storage, months, inflows)
    return min(releases, searched, key=partial(_loss, reservoir, storage, months, inflows))


def _convex_plan(terms: Terms, storage: float, inflows: Floats) -> Floats:
    """Share the water out as if storage had no bounds, and pin it where it strays the furthest.

    The optimum meets that bound too (van der Klauw, Gerards and Hurink 2017), so the months before
    and after it are two problems of the same kind.
    """
    outflows, capacity = np.empty(len(inflows)), terms.active_capacity
    rounding = 1e-12 * max(capacity.max(), terms.demand.max())
    spans = [(0, len(inflows), storage, 0.0)]
    while spans:
        start, stop, first, last = spans.pop()
        span = slice(start, stop)
        water = first - last + inflows[span].sum()
        outflows[span] = _shared(water, terms.demand[span], terms.reservoir.loss_exponent)
        path = (first + np.cumsum(inflows[span] - outflows[span]))[:-1]
        strayed = np.maximum(path - capacity[start : stop - 1], -path)
        if strayed.max(initial=0) > rounding:
            worst = int(strayed.argmax())
            pinned = capacity[start + worst] if path[worst] > 0 else 0.0
            cut = start + worst + 1
            spans += [(start, cut, first, pinned), (cut, stop, pinned, last)]
    return np.clip(outflows, 0, terms.demand)


def _shared(water: float, demand: Floats, exponent: float) -> Floats:
    """Outflows that add up to `water`, with the same marginal loss in every month.

    Shortages are then proportional to demand^(p/(p−1)), which is demand² for the paper's loss.
    Outflow above the demand is spill, and outflow below zero is water that is not there to lose.
    """
    lack = float(demand.sum()) - water
    if lack <= 0:
        return demand - lack / len(demand)
    power = exponent / (exponent - 1) if exponent > 1 else np.inf
    served = demand.copy()
    while water > 0:
        largest = served.max()
        weights = (served / largest) ** power
        lack = served.sum() - water
        if lack <= largest * weights.sum():
            outflows: Floats = served - lack * weights / weights.sum()
            return outflows
        served[served == largest] = 0
    return np.full(len(demand), water / len(demand))


def _searched_plan(reservoir: Reservoir, storage: float, months: Ints, inflows: Floats) -> Floats:
    grid = Grid(reservoir, storage_count=120, release_count=30)
    losses, curves = np.zeros((1, grid.storage_count)), []
    for month, inflow in zip(months[::-1], inflows[::-1], strict=True):
        curve, losses = Choices(grid, month, np.full((1, 1), inflow), np.ones(1)).best(losses)
        curves.append(curve)
    held, releases = np.array([storage]), []
    for month, inflow, curve in zip(months, inflows, curves[::-1], strict=True):
        balance = Terms.of(reservoir, month).balance(held, inflow, grid.read(curve, held))
        held = balance.storage
        releases.append(balance.release[0])
    return np.array(releases)


def _loss(
    reservoir: Reservoir, storage: float, months: Ints, inflows: Floats, releases: Floats
) -> float:
    held, loss = np.array(storage), 0.0
    for month, inflow, release in zip(months, inflows, releases, strict=True):
        terms = Terms.of(reservoir, month)
        balance = terms.balance(held, inflow, release)
        held, loss = balance.storage, loss + float(terms.loss(balance))
    return loss
