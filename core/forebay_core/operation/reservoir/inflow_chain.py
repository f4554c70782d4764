"""A model's traces, boiled down to a Markov chain with one number for how wet the river is.

Flows become normal scores. Wetness is the best linear guess of the coming months' scores from the
twelve before, so it carries the model's long memory, which last month's flow alone would not.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from forebay_core.arrays import Floats, Ints, ratio
from forebay_core.records.calendar import calendar_month

LOOK_AHEAD = 6
"""The months that wetness is a guess of."""
STAGES = 24
"""The first year follows from the river's present state. The second stands for all later ones."""
TRACE_MONTHS = STAGES + LOOK_AHEAD
PLANNED_MONTHS = 60
WETNESS: Floats = np.array([-3, -2.1, -1.3, -0.6, 0.1, 1, 2.5])
"""The states of the chain, in standard deviations."""
_SHOCKS: Floats = np.array([-3, -2.3, -1.7, -1.15, -0.6, 0, 0.7, 1.6])
"""Like the states, closer together on the dry side, where the losses are."""
CHANCES: Floats = np.diff(ndtr((_SHOCKS[1:] + _SHOCKS[:-1]) / 2), prepend=0, append=1)

_MEMORY = 12
_DISCOUNT = 0.7
"""The weight of each coming month, against the one before it."""
_KNOTS: Floats = np.linspace(-3.25, 3.25, 27)


@dataclass(frozen=True)
class Stage:
    """One month of the chain."""

    knots: Floats
    """Rising inflows, whose normal scores are `scores`."""
    scores: Floats
    weights: Floats
    """From the scores of the year before, oldest first, to the wetness at this month's start."""
    inflows: Floats
    """[wetness, shock], where each shock has its one of `CHANCES`."""
    transitions: Floats
    """[wetness, shock, next month's wetness]"""

    @property
    def median(self) -> Floats:
        """[wetness]: the middle inflow. A month that is sure has only the one."""
        return self.inflows[:, np.abs(_SHOCKS).argmin() if self.inflows.shape[1] > 1 else 0]


def inflow_chain(traces: Floats) -> list[Stage]:
    """A stage for each month of `traces` [member, month], but for the last `LOOK_AHEAD`."""
    members, months = traces.shape
    rows = np.rint(ndtr(_KNOTS) * (members - 1)).astype(int)
    by_month = np.ascontiguousarray(traces.T)
    quantiles = np.sort(by_month)[:, rows]
    tables = [_score_table(month) for month in quantiles]
    scores = [np.interp(by_month[month], *tables[month]) for month in range(months)]
    covariance = np.cov(scores)
    deviations = np.sqrt(np.diag(covariance))

    weights = np.array([_wetness(covariance, month) for month in range(months - LOOK_AHEAD + 1)])
    with_scores = ratio(weights @ covariance, deviations)
    # Each month's score, and then the next wetness, as linear in the wetness and one shock.
    persistence, with_score, carried = (
        diagonal[: months - LOOK_AHEAD, None, None]
        for diagonal in (
            np.diag(with_scores),
            np.diag(with_scores, -1),
            np.diag(weights @ covariance @ weights.T, -1),
        )
    )
    novelty = np.sqrt(np.maximum(1 - persistence**2, 1e-12))
    response = (with_score - carried * persistence) / novelty
    month_scores = persistence * WETNESS[:, None] + novelty * _SHOCKS
    transitions = wetness_shares(carried * WETNESS[:, None] + response * _SHOCKS)
    weights = np.pad(weights, ((0, 0), (_MEMORY, 0)))
    return [
        Stage(
            *tables[month],
            weights[month, month : month + _MEMORY],
            np.interp(score, _KNOTS, quantiles[month]),
            transitions[month],
        )
        for month, score in enumerate(month_scores)
    ]


def stages_through(months: int) -> Ints:
    """The number of the stage that stands for each of so many months ahead."""
    ahead = np.arange(months)
    return np.where(ahead < STAGES, ahead, STAGES - 12 + calendar_month(ahead))


def wetness_through(stages: list[Stage], inflows: Floats) -> Floats:
    """[month, run, state]: each month's wetness, from the inflows [month, run] before it."""
    numbers, scores = stages_through(len(inflows)), np.empty_like(inflows)
    for number, stage in enumerate(stages):
        rows = numbers == number
        scores[rows] = np.interp(inflows[rows], stage.knots, stage.scores)
    # A missing month counts as normal.
    scores = np.pad(np.nan_to_num(scores), ((_MEMORY, 0), (0, 0)))
    weights = np.array([stage.weights for stage in stages])[numbers]
    terms = [weights[:, [lag]] * scores[lag : lag + len(inflows)] for lag in range(_MEMORY)]
    return wetness_shares(np.asarray(sum(terms)))


def _score_table(quantiles: Floats) -> tuple[Floats, Floats]:
    """Equal flows, such as those of a dry river, share the mean of their scores."""
    knots, tie = np.unique(quantiles, return_inverse=True)
    density = np.exp(-(_KNOTS**2) / 2)
    return knots, np.bincount(tie, _KNOTS * density) / np.bincount(tie, density)


def _wetness(covariance: Floats, month: int) -> Floats:
    """The weights on all months' scores that give the wetness at `month`, with variance one."""
    past = slice(max(month - _MEMORY, 0), month)
    coming = covariance[past, month : month + LOOK_AHEAD] @ _DISCOUNT ** np.arange(LOOK_AHEAD)
    weights = np.zeros(len(covariance))
    weights[past] = np.linalg.solve(covariance[past, past] + 1e-6 * np.eye(len(coming)), coming)
    return ratio(weights, np.sqrt(np.maximum(weights[past] @ coming, 0)))


def wetness_shares(wetness: Floats) -> Floats:
    """[..., state]: each wetness, shared between the two states on either side of it."""
    places = np.arange(len(WETNESS))
    distance = np.abs(np.interp(wetness, WETNESS, places)[..., None] - places)
    shares: Floats = np.maximum(1 - distance, 0)
    return shares
