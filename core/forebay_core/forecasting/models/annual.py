"""The annual model: an AR(1) anomaly about a level that drifts as a random walk.

    flow(k) = level(k) + anomaly(k)
    level(k) = level(k−1) + drift,    anomaly(k) = φ anomaly(k−1) + shock

A filter runs for each of a few values of φ, and they are weighted by how well each has predicted.
Variances are in units of the shock's, which the innovations estimate. So nothing is refitted, and
the unit of flow makes no difference.
"""

from dataclasses import dataclass

import numpy as np

from forebay_core.arrays import Floats

LEAST_YEARS = 5

PERSISTENCES = np.array([0.0, 0.2, 0.45, 0.75])
"""φ: from a flashy stream's to that of a great lake's outflow."""
DRIFT_VARIANCE = 0.003
_LOG_PRIOR = -0.5 * ((PERSISTENCES - 0.2) / 0.25) ** 2


@dataclass(frozen=True)
class AnnualState:
    """The first axis of each array is the filter. Nothing here grows with the record."""

    observed: int
    estimates: Floats
    """[filter, (level, anomaly)]"""
    covariances: Floats
    squared_innovations: Floats
    """Σ innovation²/S"""
    log_variances: Floats
    """Σ log S"""


def learn(state: AnnualState | None, values: Floats) -> AnnualState:
    """The state after further years. NaN is a missing year."""
    if state is None or not state.observed:
        seen = np.flatnonzero(~np.isnan(values))
        if not seen.size:
            return _first(np.nan, observed=0)
        state, values = _first(values[seen[0]], observed=1), values[seen[0] + 1 :]

    from filterpy.kalman import KalmanFilter  # It takes a second to import.

    estimates, covariances = state.estimates.copy(), state.covariances.copy()
    squares, logs = state.squared_innovations.copy(), state.log_variances.copy()
    for row, persistence in enumerate(PERSISTENCES):
        kalman = KalmanFilter(dim_x=2, dim_z=1)
        kalman.x, kalman.P = estimates[row, :, None].copy(), covariances[row].copy()
        kalman.F, kalman.Q = np.diag([1, persistence]), np.diag([DRIFT_VARIANCE, 1])
        kalman.H, kalman.R = np.ones((1, 2)), np.zeros((1, 1))
        for value in values:
            kalman.predict()
            if not np.isnan(value):
                kalman.update(value)
                squares[row] += kalman.y.item() ** 2 / kalman.S.item()
                logs[row] += np.log(kalman.S.item())
        estimates[row], covariances[row] = kalman.x[:, 0], kalman.P
    observed = state.observed + int(np.sum(~np.isnan(values)))
    return AnnualState(observed, estimates, covariances, squares, logs)


def predict(state: AnnualState, years: int) -> tuple[Floats, Floats]:
    """The mean and the standard deviation of each coming year. Needs `LEAST_YEARS` observed."""
    leads = np.arange(1, years + 1)
    decay = PERSISTENCES[:, None] ** leads
    loadings = np.stack([np.ones_like(decay), decay], axis=-1)
    means = np.einsum("fli,fi->fl", loadings, state.estimates)
    carried = np.einsum("fli,fij,flj->fl", loadings, state.covariances, loadings)
    new = DRIFT_VARIANCE * leads + (1 - decay**2) / (1 - PERSISTENCES[:, None] ** 2)
    # The variance of Student's t, as the shock's own variance is estimated.
    shock_variance = state.squared_innovations / (state.observed - 3)

    weights = _weights(state)[:, None]
    mean = (weights * means).sum(axis=0)
    variances = shock_variance[:, None] * (carried + new) + (means - mean) ** 2
    return mean, np.sqrt((weights * variances).sum(axis=0))


def _first(value: float, observed: int) -> AnnualState:
    """With nothing known of the level, the first year is the level, give or take an anomaly."""
    spread = np.array([[1.0, -1.0], [-1.0, 1.0]]) / (1 - PERSISTENCES[:, None, None] ** 2)
    nothing = np.zeros(PERSISTENCES.size)
    return AnnualState(observed, np.tile([value, 0.0], (nothing.size, 1)), spread, nothing, nothing)


def _weights(state: AnnualState) -> Floats:
    """Each filter's posterior probability, with the shock's variance integrated out."""
    squares = np.maximum(state.squared_innovations, np.finfo(float).tiny)
    posterior = _LOG_PRIOR - (state.log_variances + (state.observed - 1) * np.log(squares)) / 2
    weights: Floats = np.exp(posterior - posterior.max())
    return weights / float(weights.sum())
