"""The paper's "Parameter Estimation": A and B, a year at a time (eqs 14-37)."""

from dataclasses import dataclass

import numpy as np

from forebay_core.arrays import Floats
from forebay_core.records.settings import SenSettings

# The starting values of the paper's "Model Application".
START_MATRIX: Floats = np.where(np.eye(12, dtype=bool), 1.0, 0.5)
START_COVARIANCE: Floats = np.where(np.eye(12, dtype=bool), 100.0, 10.0)

_SPENT = 1e-12
"""A gain's denominator under this share of what it would have been at the start is rounding."""


@dataclass(frozen=True)
class Estimate:
    """A or B, with the one covariance P that all its rows share."""

    matrix: Floats
    covariance: Floats
    steps: int = 0
    spent: bool = False
    """Whether P has run out, so that further years teach nothing."""


START = Estimate(START_MATRIX, START_COVARIANCE)


def step_parameters(
    transition: Estimate,
    noise: Estimate,
    before: Floats,
    flows: Floats,
    year: int,
    settings: SenSettings,
) -> tuple[Estimate, Estimate]:
    """A and B after `year`, whose months were `flows` and followed `before`."""
    # With R = 0 the updated A fits this year exactly, so its residual is zero and would teach B
    # nothing. Hence u is the residual of A(k/k−1).
    residual = flows - transition.matrix @ before
    return (
        regress(transition, before, flows, settings),  # eqs 14-25
        regress(noise, white_noise(year, settings), residual, settings),  # eqs 26-37
    )


def white_noise(year: int, settings: SenSettings) -> Floats:
    """e(k) of eq 27, which the paper generates and then treats as known."""
    # Adding zero gives -0.0 the bits of 0.0.
    bits = (np.array([settings.drift, settings.noise]) + 0.0).view(np.uint64)
    return np.random.default_rng([year, *bits.tolist()]).standard_normal(12)


def regress(estimate: Estimate, given: Floats, outcome: Floats, settings: SenSettings) -> Estimate:
    """One step on `outcome = matrix @ given`. The filter's state is the transposed matrix."""
    from filterpy.kalman import KalmanFilter

    if not given.any():  # A dry year says nothing of what follows a wet one.
        return estimate
    kalman = KalmanFilter(dim_x=12, dim_z=1)
    kalman.x, kalman.P = estimate.matrix.T, estimate.covariance
    kalman.predict(Q=settings.drift)  # eqs 16-17, 28-29
    denominator = given @ kalman.P @ given + settings.noise
    if denominator <= _SPENT * (given @ START_COVARIANCE @ given):  # The gain is 0/0.
        return Estimate(estimate.matrix, kalman.P, estimate.steps, spent=True)
    kalman.update(outcome[None], R=settings.noise, H=given[None])  # eqs 18-20, 30-32
    steps = estimate.steps + 1
    if steps == 12 and settings.drift == settings.noise == 0:
        # Each exact step takes one from the rank of P. What is left now is rounding, which years
        # that are much alike can magnify until it passes for a variance.
        return Estimate(kalman.x.T, np.zeros((12, 12)), steps, spent=True)
    return Estimate(kalman.x.T, (kalman.P + kalman.P.T) / 2, steps)
