"""Standard normal shocks, [member, month]. More members or months leave the others as they are."""

from enum import IntEnum
from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from forebay_core.arrays import Floats

REFERENCE_MEMBERS = 1_999
"""The size of the fixed ensemble behind every figure that has no closed form. Its k-th smallest
member stands at level k/2000, so the usual quantiles fall on a member."""

REFERENCE_SCORES: Floats = ndtri(np.arange(1, REFERENCE_MEMBERS + 1) / (REFERENCE_MEMBERS + 1))


class Stream(IntEnum):
    """The first part of a generator's seed, so that no two uses share random numbers."""

    MEMBERS = 0
    REFERENCE = 1
    JOINT_MEMBERS = 2
    JOINT_REFERENCE = 3
    GAPS = 4


def member_shocks(seed: int, members: int, months: int) -> Floats:
    shocks = np.empty((members, months))
    for month in range(months if members else 0):
        generator = np.random.default_rng([Stream.MEMBERS, month, seed])
        shocks[:, month] = generator.standard_normal(members)
    return shocks


def reference_shocks(months: int) -> Floats:
    """A Latin hypercube: each month has the same scores, of mean zero, in an order of its own."""
    return np.column_stack([_reference_column(month) for month in range(months)])


def reference_quantiles(values: Floats, levels: Floats) -> Floats:
    """[level, ...] from [reference member, ...]."""
    ordered = np.sort(values, axis=0)
    position = np.clip(levels * (REFERENCE_MEMBERS + 1) - 1, 0, REFERENCE_MEMBERS - 1)
    below = np.minimum(position.astype(int), REFERENCE_MEMBERS - 2)
    share = (position - below).reshape(-1, *[1] * (values.ndim - 1))
    quantiles: Floats = ordered[below] + share * (ordered[below + 1] - ordered[below])
    return quantiles


@lru_cache(maxsize=120)
def _reference_column(month: int) -> Floats:
    return np.random.default_rng([Stream.REFERENCE, month]).permutation(REFERENCE_SCORES)
