"""The paper's policy (§4.1): spread a foreseen shortage evenly, and plan again each month."""

import numpy as np

from forebay_core.arrays import Floats
from forebay_core.contract.reservoir import Reservoir
from forebay_core.operation.reservoir.balance import Policy, Terms
from forebay_core.records.calendar import calendar_month


def hedging(reservoir: Reservoir, first_month: int, forecasts: Floats) -> Policy:
    """`forecasts` is [month, lead, run]: the inflows expected at each month's start, or NaN."""
    leads = np.arange(forecasts.shape[1])[:, None]
    calendar = [Terms.of(reservoir, month + leads) for month in range(12)]

    def target(month: int, storage: Floats) -> Floats:
        terms = calendar[calendar_month(month)]
        net = terms.net(forecasts[month - first_month])
        if (unknown := np.isnan(net)).any():
            # A month with no forecast is assumed to bring just its own demand.
            net = np.where(unknown, terms.demand, net)
        active = storage - reservoir.dead_storage
        return first_release(active, net, terms.demand, terms.active_capacity)

    return target


def first_release(storage: Floats, inflows: Floats, demand: Floats, capacity: Floats) -> Floats:
    """The first month of the plan that minimises Σ shortage²/demand. Arrays are [lead, ...].

    That plan meets one share of the demand until the reservoir is empty or full. Working back from
    the last month, the share is at most what would empty it by then. It is at least what would
    keep it from spilling, since holding back more than that saves nothing for any later month.
    """
    # Where nothing is demanded at first, nothing is released whatever the share.
    wanted = np.cumsum(demand, axis=0) + (demand[0] == 0)
    # As a product, these running sums are several times quicker over many runs.
    emptying = (np.tri(len(inflows)) @ inflows + storage) * (1 / wanted)
    spilling = emptying - capacity / wanted
    share = emptying[-1]
    for lead in reversed(range(len(inflows) - 1)):
        share = np.minimum(np.maximum(share, spilling[lead]), emptying[lead])
    release: Floats = demand[0] * np.minimum(np.maximum(share, 0), 1)
    return release
