"""What one more hm3 at each plant is worth, found by operating with a little more water there."""

import numpy as np

from forebay_core.arrays import Floats
from forebay_core.operation.cascade.balance import Plan, operate
from forebay_core.operation.cascade.dynamic import Prospect, at_storage
from forebay_core.operation.cascade.works import hm3_per_m3s

MONTHS_FOLLOWED = 6
"""By then the ladder has spread the water, and only the energy that it holds matters."""
_RUNS = 2_000
"""Shared among the plants, so that the cost grows only with the length of the river."""
_A_LITTLE = 1e-3
"""Of what a plant can store and what passes it in a month."""


def water_values(
    prospect: Prospect, start: Floats, gains: Floats, powers: Floats, later: Floats
) -> Floats:
    """[plant]: the loss that one more hm3 in the storages `start` [plant, 1] would save.

    The members bring `gains` [month, plant, member], and set `powers` [month, member]. `later`
    [member, rung] is the loss that each expects after those months.
    """
    works, aim, first, trials = prospect.works, prospect.aim, prospect.first_month, len(start) + 1
    # A few members stand for all: the middle one of each band from dry to wet.
    by_wetness = np.argsort((works.output_to_sea @ gains).sum(axis=0), kind="stable")
    count = min(_RUNS // trials, by_wetness.size)
    middles = (2 * np.arange(count) + 1) * by_wetness.size // (2 * count)
    members = np.tile(by_wetness[middles], trials)
    passing = hm3_per_m3s(first) * np.abs(gains[0]).mean(axis=1) @ works.cascade.reaches
    more = _A_LITTLE * np.maximum((works.most - works.least)[:, 0] + passing, _A_LITTLE)
    storage = (start + np.column_stack([np.diag(more), 0 * more])).repeat(count, axis=1)
    months = list(range(first, first + len(gains)))

    def policy(month: int, _: Floats) -> Plan:
        return Plan(powers[month - first, members], prospect.sharing)

    losses = np.zeros(members.size)
    run = operate(works, policy, storage, months, gains[..., members])
    for month, done in zip(months, run, strict=True):
        losses += aim.loss(month, done.power.sum(axis=0))
    losses += at_storage(works, later[members], done.storage)
    *with_more, without = losses.reshape(trials, count).mean(axis=1)
    values: Floats = np.maximum(without - np.array(with_more), 0) / more
    return values
