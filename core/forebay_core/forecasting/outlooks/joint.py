"""How fitted sites move together, from the errors that their models made in the same months."""

from collections.abc import Sequence

import numpy as np

from forebay_core.cancellation import checkpoint
from forebay_core.forecasting.models.interface import Block
from forebay_core.forecasting.models.joint_shocks import (
    LEAST_YEARS,
    MOST_YEARS,
    JointShocks,
    past_errors,
)
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.records.calendar import months_until

_SHORT_OVERLAP_MONTHS = 36


def joint_shocks(
    sites: Sequence[FittedSite], seed: int, members: int
) -> tuple[JointShocks, list[str]]:
    """The shocks of the sites, in their order, and a note if their records barely overlap."""
    first, latest = min(site.origin for site in sites) + 1, max(site.origin for site in sites)
    stop = latest + 1 + months_until(latest + 1, first)
    years = -((min(site.months.start for site in sites) - stop) // 12)
    past = range(stop - 12 * min(max(years, LEAST_YEARS), MOST_YEARS), stop)
    errors, seen = [], np.empty((len(sites), len(past)))
    for row, site in enumerate(sites):
        checkpoint()
        block = Block.of([site.record], past)
        errors.append(past_errors(site.model.predict(site.state, 1), block))
        seen[row] = ~np.isnan(block.flows[0])

    notes = []
    overlaps = seen @ seen.T + np.diag(np.full(len(sites), np.inf))
    if (least := overlaps.min()) < _SHORT_OVERLAP_MONTHS:
        one, other = (sites[row].record.site for row in np.argwhere(overlaps == least)[0])
        notes.append(
            f'The records of "{one}" and "{other}" share {least:.0f} month(s), too few to '
            "tell how they move together. Their joint droughts may be understated."
        )
    return JointShocks(errors, first, seed, members), notes
