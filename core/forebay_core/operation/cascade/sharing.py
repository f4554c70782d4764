"""Which reservoirs are drawn first: those that lose the least head for the energy they give."""

import numpy as np

from forebay_core.arrays import Floats, ratio
from forebay_core.operation.cascade.balance import Sharing
from forebay_core.operation.cascade.works import Works

FULLNESS: Floats = np.linspace(1, 0, 25) ** 2
"""The share of the system's energy that is left on each rung of a ladder."""
_STAGGER = 0.6
"""How far one reservoir lags another whose head costs e times less, in whole drawdowns. Those of
like cost go together, which keeps their turbines supplied and room for a flood in each."""
_TRIFLING_COST = 4e-4
"""A thousandth of the stored energy each month."""


def in_step(works: Works) -> Sharing:
    """Every reservoir is kept equally full, which needs no knowledge of the river."""
    ladder = works.least + FULLNESS[:, None, None] * (works.most - works.least)
    return Sharing(ladder, works.usual_output[:, None] == 0)


def by_head(works: Works, mean_gains: Floats) -> Sharing:
    """The sharing for a river with these gains [plant]. Without levels, reservoirs go in step."""
    flows, active = mean_gains @ works.cascade.reaches, (works.most - works.least)[:, 0]
    energies, full = active * works.output_to_sea, works.output(works.most)
    if not energies.any():
        return in_step(works)
    shares, limits = energies / energies.sum(), works.flow_limit(full)[:, 0]
    # The MW that a plant loses by being empty, for each unit of the energy that emptying it gives.
    cost = ratio(np.clip(flows, 0, limits) * (full - works.output(works.least))[:, 0], energies)
    lags = _STAGGER * np.log(np.maximum(cost, 0) + _TRIFLING_COST)
    turns = np.unique([lags, lags + 1])[::-1]
    fills = np.clip(lags[:, None] + 1 - turns, 0, 1)
    ladder = np.array([np.interp(FULLNESS, shares @ fills, fill) for fill in fills]).T
    ladder[0], ladder[-1] = 1, 0
    # A plant too small for its river spills anyway, and must not hold back the water above it.
    too_small = (limits < flows) | (works.usual_output == 0)
    return Sharing(works.least + (ladder * active)[..., None], too_small[:, None])
