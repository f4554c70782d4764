"""What each policy saves against `none`, and how sure that is."""

from math import ceil
from typing import Any

import numpy as np

from forebay_core.arrays import Floats, ratio
from forebay_core.forecasting.verification.skill import skill_interval

_FEW_SHORT_YEARS = 5


def saving(loss: Floats, loss_with_no_policy: Floats) -> Floats:
    """Mishalani and Palmer's improvement (§5.1.3), as a fraction."""
    return 1 - ratio(loss, loss_with_no_policy, np.nan)


def savings(losses: Floats, seed: int) -> list[dict[str, Any]]:
    """For each policy, the numbers of its `PolicySaving`. `losses` is [year, policy from none]."""
    reference, totals = np.broadcast_to(losses[:, :1], losses.shape), losses.sum(axis=0)
    # Resampled runs of years grow as the cube root of their number, as is usual for blocks.
    groups = np.arange(len(losses)) // ceil(len(losses) ** (1 / 3) / 3)
    intervals = skill_interval(groups, losses, reference, seed)
    return [
        {"loss": loss, "saving": saved, "saving_low": low, "saving_high": high}
        for loss, saved, (low, high) in zip(
            totals, saving(totals, totals[0]), intervals, strict=True
        )
    ]


def drought_notes(yearly_losses: Floats, wanted: str) -> list[str]:
    """On too few droughts to judge by, from the losses of `none`. `wanted` is as in "load"."""
    short_years = np.count_nonzero(yearly_losses)
    if not short_years:
        return [f"The {wanted} is always met, so there is no loss to save."]
    if short_years < _FEW_SHORT_YEARS:
        return [
            f"With no policy, under {_FEW_SHORT_YEARS} years fall short, so the savings are far "
            "from sure. A study of generated years has more droughts."
        ]
    return []
