"""The state filter: what the recent months, gaps and all, say of the last twelve."""

import numpy as np

from forebay_core.arrays import Floats
from forebay_core.forecasting.models.interface import Block
from forebay_core.forecasting.models.state_space.autoregression import (
    LAGS,
    Gaussian,
    Parameters,
    condition_on_ceiling,
    condition_on_latest,
    predict,
)
from forebay_core.forecasting.models.state_space.holding import condition_on_total
from forebay_core.forecasting.models.state_space.prediction import GaussianPrediction
from forebay_core.forecasting.models.state_space.transform import Transform
from forebay_core.forecasting.models.totals import Total
from forebay_core.records.calendar import calendar_month
from forebay_core.records.units import span_weights

RECENT_MONTHS = 36
"""The filter runs over these with today's parameters, so its state depends on no earlier ones."""


def predict_after(
    recent: Block, parameters: Parameters, transform: Transform, is_rate: bool, months: int
) -> GaussianPrediction:
    """The distribution of the `months` that follow the recent ones."""
    lags = _filtered(recent, parameters, transform, is_rate)
    ahead = range(recent.months.stop, recent.months.stop + months)
    return GaussianPrediction(
        parameters.autoregression, transform, lags, ahead, parameters.never_seen
    )


def _filtered(
    recent: Block, parameters: Parameters, transform: Transform, is_rate: bool
) -> Gaussian:
    """The mean and covariance of the last twelve latent values, from the recent months.

    A missing month stays uncertain, and a year's lone annual value is a measurement (eq 40).
    A dry month stays uncertain too, but under a ceiling, so a dry spell deepens the state.
    """
    latent = transform.latent(recent.flows)
    ceilings = np.full(latent.shape, np.nan)
    if parameters.dry_ceiling is not None and (dry := recent.flows == 0).any():
        ceilings = np.where(dry, parameters.dry_ceiling[:, None], np.nan)
        latent[~np.isnan(ceilings)] = np.nan
    mean, covariance = latent[:, -LAGS:].copy(), np.zeros((len(latent), LAGS, LAGS))
    sites = np.flatnonzero(np.isnan(mean).any(axis=1))
    if not sites.size:
        return Gaussian(mean, covariance)

    model = parameters.autoregression.of_sites(sites)
    before = calendar_month(recent.first_month + np.arange(LAGS))
    variances: Floats = parameters.deviation[sites][:, before] ** 2
    lags = Gaussian(parameters.mean[sites][:, before], variances[:, None] * np.eye(LAGS))
    measured = ~np.isnan(recent.annual[sites]) & ~parameters.never_seen[sites].any(1, keepdims=True)
    any_dry = ~np.isnan(ceilings[sites]).all(axis=0)
    for step, month in enumerate(recent.months):
        lags = condition_on_latest(predict(lags, model, month), latent[sites, step])
        if any_dry[step]:
            lags = condition_on_ceiling(lags, ceilings[sites, step])
        for row in np.flatnonzero(measured[:, step]) if step >= 11 else ():
            site = int(sites[row])
            weights = span_weights(np.arange(month - 11, month + 1), is_rate)
            year = condition_on_total(
                Gaussian(lags.mean[[row]], lags.covariance[[row]]),
                recent.flows[site, step - 11 : step + 1],
                Total(0, weights, (float(recent.annual[site, step]),)),
                transform.of_sites([site]),
            )
            lags.mean[row], lags.covariance[row] = year.mean[0], year.covariance[0]
    mean[sites], covariance[sites] = lags.mean, lags.covariance
    return Gaussian(mean, covariance)
