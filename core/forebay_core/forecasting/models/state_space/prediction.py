"""The coming months of an autoregression in latent space, as flows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtri

from forebay_core.arrays import Bools, Floats, mean_of_known, ratio
from forebay_core.forecasting.models.interface import Block
from forebay_core.forecasting.models.state_space.autoregression import (
    LAGS,
    Autoregression,
    Gaussian,
    condition_on_latest,
    predict,
)
from forebay_core.forecasting.models.state_space.transform import Transform
from forebay_core.records.calendar import calendar_month


@dataclass(frozen=True)
class GaussianPrediction:
    model: Autoregression
    transform: Transform
    lags: Gaussian
    months: range
    never_seen: Bools
    """[site, calendar month]: these carry memory from month to month, but their flow is unknown."""

    def mean(self) -> Floats:
        return np.where(self.unknown, np.nan, self.transform.mean_flows(*self._marginals))

    def quantiles(self, levels: Floats) -> Floats:
        mean, deviation = self._marginals
        flows = self.transform.flows(mean[..., None] + deviation[..., None] * ndtri(levels))
        flows[self.unknown] = np.nan
        return flows

    def traces(self, shocks: Floats) -> Floats:
        latent, _ = self.advance(self.lags.mean[:, None], shocks, 0)
        return np.where(self.unknown[:, None], np.nan, self.transform.flows(latent))

    def errors(self, past: Block) -> Floats:
        """[site, month]: each past month less its forecast from the twelve before, in latent terms.

        A missing month counts as its mean in the forecasts of the months that follow it.
        """
        years = self.transform.latent(past.flows).reshape(len(past.flows), -1, 12)
        anomalies = (years - mean_of_known(years, axis=1)[:, None]).reshape(past.flows.shape)
        before = np.pad(np.nan_to_num(anomalies[:, :-1]), ((0, 0), (LAGS, 0)))
        coefficients = self.model.coefficients[:, calendar_month(np.array(past.months))]
        expected = np.einsum("sml,sml->sm", coefficients, sliding_window_view(before, LAGS, axis=1))
        errors: Floats = anomalies - expected
        return errors

    @cached_property
    def unknown(self) -> Bools:
        """[site, month]"""
        return self.never_seen[:, calendar_month(np.arange(self.months.start, self.months.stop))]

    def advance(self, lags: Floats, shocks: Floats, start: int) -> tuple[Floats, Floats]:
        """Latent traces from the `start`-th month on, and the twelve values that they end with.

        `lags` are each member's twelve values before that month, [site, member, 12].
        """
        sites, members, length = shocks.shape
        path = np.empty((LAGS + length, sites, members))
        path[:LAGS] = lags.transpose(2, 0, 1)
        for step in range(length):
            month = calendar_month(self.months[start + step])
            np.einsum(
                "sl,lsm->sm",
                self.model.coefficients[:, month],
                path[step : step + LAGS],
                out=path[step + LAGS],
            )
            path[step + LAGS] += self.model.intercept[:, month, None]
            shock = shocks[:, :, step]
            if start + step < len(self._early_responses):
                response = self._early_responses[start + step]
                path[step + 1 : step + 1 + LAGS] += response.T[:, :, None] * shock
            else:
                path[step + LAGS] += self.model.deviation[:, month, None] * shock
        return path[LAGS:].transpose(1, 2, 0), path[-LAGS:].transpose(1, 2, 0)

    @cached_property
    def _marginals(self) -> tuple[Floats, Floats]:
        """Each month's latent mean and deviation, [site, month]."""
        mean, variance = np.empty((2, len(self.lags.mean), len(self.months)))
        lags = self.lags
        for step, month in enumerate(self.months):
            lags = predict(lags, self.model, month)
            mean[:, step], variance[:, step] = lags.mean[:, -1], lags.covariance[:, -1, -1]
        return mean, np.sqrt(variance)

    @cached_property
    def _early_responses(self) -> list[Floats]:
        """How a month's shock moves the twelve values up to it, while some of those are gaps.

        Drawing a month tells something of the gaps before it, just as observing it would. So one
        shock a month is enough, whatever is missing.
        """
        responses: list[Floats] = []
        lags = self.lags
        for month in self.months:
            if not lags.covariance.any():
                break
            lags = predict(lags, self.model, month)
            deviation = np.sqrt(lags.covariance[:, -1:, -1])
            response = ratio(lags.covariance[:, :, -1], deviation)
            response[:, -1:] = deviation
            responses.append(response)
            lags = condition_on_latest(lags, lags.mean[:, -1])
        return responses
