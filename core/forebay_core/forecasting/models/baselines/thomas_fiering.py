"""Thomas and Fiering's model on logarithms: each month regressed on the one before."""

import numpy as np

from forebay_core.arrays import mean_of_known, ratio
from forebay_core.forecasting.models.baselines.climatology import KeepsMonths, KeptMonths
from forebay_core.forecasting.models.interface import Block
from forebay_core.forecasting.models.state_space.autoregression import (
    LAGS,
    Autoregression,
    Parameters,
)
from forebay_core.forecasting.models.state_space.filtering import RECENT_MONTHS, predict_after
from forebay_core.forecasting.models.state_space.prediction import GaussianPrediction
from forebay_core.forecasting.models.state_space.transform import LogTransform

_OFFSET = 0.01
"""The share of the mean flow that is added before taking logarithms, so that zero has one."""
_LEAST_PAIRS = 3


class ThomasFiering(KeepsMonths):
    def predict(self, state: KeptMonths, months: int) -> GaussianPrediction:
        block = state.block
        scale = mean_of_known(np.abs(block.flows), axis=1)
        transform = LogTransform(_OFFSET * np.where(scale > 0, scale, 1.0))
        parameters = _fit(Block.of_flows(block.first_month, transform.latent(block.flows)))
        recent = block.last(RECENT_MONTHS)
        return predict_after(recent, parameters, transform, self.settings.is_rate, months)


def _fit(logs: Block) -> Parameters:
    """Moments by calendar month; a correlation is over the years in which both months were seen."""
    values = logs.by_calendar_month()
    before = np.roll(values.reshape(len(values), -1), 1, axis=1).reshape(values.shape)
    before[:, 0, 0] = np.nan
    count = (~np.isnan(values)).sum(axis=1)
    mean = np.nan_to_num(mean_of_known(values, axis=1))
    deviation = np.sqrt(ratio(np.nansum((values - mean[:, None]) ** 2, axis=1), count - 1))
    deviation[deviation < 1e-9] = 0

    pairs = np.where(np.isnan(values + before), np.nan, np.stack([values, before]))
    own, lagged = np.nan_to_num(pairs - mean_of_known(pairs, axis=2)[:, :, None])
    spreads = np.sqrt((own**2).sum(axis=1) * (lagged**2).sum(axis=1))
    enough = ((~np.isnan(pairs[0])).sum(axis=1) >= _LEAST_PAIRS) & (spreads > 1e-12)
    correlation = ratio((own * lagged).sum(axis=1), spreads * enough).clip(-1, 1)

    coefficients = np.zeros((*mean.shape, LAGS))
    coefficients[..., -1] = correlation * ratio(deviation, np.roll(deviation, 1, axis=1))
    intercept = mean - coefficients[..., -1] * np.roll(mean, 1, axis=1)
    residual = deviation * np.sqrt(1 - correlation**2)
    return Parameters(
        Autoregression(intercept, coefficients, residual), mean, deviation, count == 0
    )
