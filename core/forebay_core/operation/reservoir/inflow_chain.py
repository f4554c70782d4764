"""A model's traces, boiled down to a Markov chain with one number for how wet the river is.

Flows become normal scores. Wetness is the best linear guess of the coming months' scores from the
twelve before, so it carries the model's long memory, which last month's flow alone would not.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from forebay_core.arrays import Floats, ratio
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
    """From the scores of the months before, oldest first, to the wetness at this month's start."""
    inflows: Floats
    """[wetness, shock], where each shock has its one of `CHANCES`."""
    transitions: Floats
    """[wetness, shock, next month's wetness]"""

    def inflow_exceeded(self, chance: float) -> Floats:
        """[wetness]: the inflow that the month has this chance of exceeding."""
        return np.array([np.interp(-ndtri(chance), _SHOCKS, row) for row in self.inflows])

    def score(self, inflows: Floats) -> Floats:
        """A missing month counts as normal."""
        return np.nan_to_num(np.interp(inflows, self.knots, self.scores))


def inflow_chain(traces: Floats) -> list[Stage]:
    """A stage for each month of `traces` [member, month], but for the last `LOOK_AHEAD`."""
    members, months = traces.shape
    rows = np.rint(ndtr(_KNOTS) * (members - 1)).astype(int)
    quantiles = np.sort(traces.T)[:, rows]
    tables = [_score_table(month) for month in quantiles]
    scores = [np.interp(traces[:, month], *tables[month]) for month in range(months)]
    covariance = np.cov(scores)
    deviations = np.sqrt(np.diag(covariance))

    weights = np.array([_wetness(covariance, month) for month in range(months - LOOK_AHEAD + 1)])
    with_scores, among = weights @ covariance, weights @ covariance @ weights.T
    stages = []
    for month in range(months - LOOK_AHEAD):
        # The month's score, and then the next wetness, as linear in the wetness and one shock.
        persistence = float(ratio(with_scores[month, month], deviations[month]))
        novelty = np.sqrt(max(1 - persistence**2, 1e-12))
        score = persistence * WETNESS[:, None] + novelty * _SHOCKS
        carried = among[month + 1, month]
        with_score = float(ratio(with_scores[month + 1, month], deviations[month]))
        response = (with_score - carried * persistence) / novelty
        following = carried * WETNESS[:, None] + response * _SHOCKS
        stages.append(
            Stage(
                *tables[month],
                weights[month, max(month - _MEMORY, 0) : month],
                np.interp(score, _KNOTS, quantiles[month]),
                wetness_shares(following),
            )
        )
    return stages


def stage_of(months_ahead: int) -> int:
    return months_ahead if months_ahead < STAGES else STAGES - 12 + calendar_month(months_ahead)


def wetness_through(stages: list[Stage], inflows: Floats) -> Floats:
    """[month, run, state]: each month's wetness, from the inflows [month, run] before it."""
    scores, wetness = np.empty_like(inflows), np.empty_like(inflows)
    for ahead, inflow in enumerate(inflows):
        stage = stages[stage_of(ahead)]
        wetness[ahead] = stage.weights @ scores[ahead - len(stage.weights) : ahead]
        scores[ahead] = stage.score(inflow)
    return wetness_shares(wetness)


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
    states = np.arange(len(WETNESS))
    distance = np.abs(np.interp(wetness, WETNESS, states)[..., None] - states)
    shares: Floats = np.maximum(1 - distance, 0)
    return shares
