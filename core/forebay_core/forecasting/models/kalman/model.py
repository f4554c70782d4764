"""The default model behind the model interface."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from forebay_core.arrays import Bools, Floats, Ints, ratio
from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.models.days import Days, regressed_paths
from forebay_core.forecasting.models.interface import Block, YearMatrices
from forebay_core.forecasting.models.kalman.moments import Moments, add_months, read_statistics
from forebay_core.forecasting.models.kalman.shrinkage import estimate
from forebay_core.forecasting.models.state_space import holding
from forebay_core.forecasting.models.state_space.autoregression import LAGS, Gaussian, Parameters
from forebay_core.forecasting.models.state_space.filtering import RECENT_MONTHS, predict_after
from forebay_core.forecasting.models.state_space.prediction import GaussianPrediction
from forebay_core.forecasting.models.state_space.transform import RootTransform, root
from forebay_core.forecasting.models.totals import Opening, Total
from forebay_core.records.calendar import calendar_month, month_name
from forebay_core.records.settings import SiteSettings

_LEAST_MONTHS = 30
_SCALE_MONTHS = 60
_NOT_YET = 2**31


@dataclass(frozen=True)
class KalmanState:
    """Arrays are [site]. Once the scale is fixed, nothing here grows with the record."""

    moments: Moments
    """Kept for both transforms, since one more negative month can change which of them applies."""
    recent: Block
    early: Block | None
    """The whole record, until it is long enough to fix the scale."""
    scale: Floats
    first_seen: Ints
    observed: Ints
    negative: Ints
    signed: Bools

    @cached_property
    def parameters(self) -> Parameters:
        return estimate(read_statistics(self.moments, self.signed.astype(np.int64)), self.signed)


@dataclass(frozen=True)
class Kalman:
    settings: SiteSettings
    half_life: float = 20.0
    """In years, of the weight of an observation."""

    version = 2
    needs = f"at least {_LEAST_MONTHS}"

    def learn(self, state: KalmanState | None, block: Block) -> KalmanState:
        if state is not None and state.early is None:
            return self._stepped(state, block)
        early = block if state is None or state.early is None else state.early.then(block)
        scale, fixed = _scale_of(early.flows)
        if state is None or not np.array_equal(scale, state.scale):
            state, block = _blank(early.first_month, scale), early
        return replace(self._stepped(state, block), early=None if fixed else early)

    def ready(self, state: KalmanState) -> Bools:
        return state.observed >= _LEAST_MONTHS

    def predict(self, state: KalmanState, months: int) -> GaussianPrediction:
        transform, is_rate = RootTransform(state.scale, state.signed), self.settings.is_rate
        return predict_after(state.recent, state.parameters, transform, is_rate, months)

    def resume(self, state: KalmanState, past: Block) -> KalmanState:
        recent = _unseen_before(past.first_month, len(past.flows)).then(past)
        return replace(state, recent=recent.last(RECENT_MONTHS))

    def hold(
        self,
        state: KalmanState,
        known: Floats,
        totals: Sequence[Total],
        shocks: Floats,
        opening: Opening | None = None,
    ) -> Floats:
        prediction = self.predict(state, len(known))
        for total in totals:
            unknown = np.flatnonzero(prediction.unknown[0, total.months])
            if unknown.size:
                month = prediction.months[total.start + int(unknown[0])]
                raise InvalidInputError(
                    f"No {month_name(month)} has ever been observed here, so its share of a "
                    "total is unknown. Add some, or use --given on a span of observed months."
                )
        return holding.hold(prediction, known, totals, shocks, opening)

    carry_on = hold

    def medians_after(self, state: KalmanState, years: Floats) -> Floats:
        parameters, transform = state.parameters, RootTransform(state.scale, state.signed)
        months = range(state.recent.months.stop, state.recent.months.stop + LAGS)
        usual = parameters.mean[:, calendar_month(np.array(months))]
        certain = Gaussian(usual, np.zeros((1, LAGS, LAGS)))
        ahead = GaussianPrediction(
            parameters.autoregression, transform, certain, months, parameters.never_seen
        )
        lags = np.where(np.isnan(years), usual, transform.latent(years))[None]
        latent, _ = ahead.advance(lags, np.zeros(lags.shape), 0)
        return np.where(ahead.unknown, np.nan, transform.flows(latent[0]))

    def day_paths(self, days: Days) -> Floats | None:
        return regressed_paths(days)

    def without_forgetting(self) -> "Kalman":
        return replace(self, half_life=np.inf)

    def year_matrices(self, state: KalmanState) -> YearMatrices:
        autoregression = state.parameters.autoregression
        transition, noise = autoregression.year_matrices(self.settings.year_start - 1)
        scale = f"{state.scale[0]:.6g}"
        latent = f"asinh(flow/{scale})" if state.signed[0] else f"(flow/{scale} + 0.01)^(1/8)"
        return YearMatrices(transition, noise, f"{latent}, less its monthly mean")

    def _stepped(self, state: KalmanState, block: Block) -> KalmanState:
        seen = ~np.isnan(block.flows)
        months = np.arange(block.months.start, block.months.stop)
        first_seen = np.minimum(state.first_seen, np.where(seen, months, _NOT_YET).min(axis=1))
        observed = state.observed + seen.sum(axis=1)
        negative = state.negative + (block.flows < 0).sum(axis=1)
        signed = self.settings.allows_negative(negative, observed)

        joined = state.recent.then(block)
        relative = joined.flows[:, RECENT_MONTHS - LAGS :] / state.scale[:, None]
        moments = add_months(
            state.moments,
            block.first_month,
            latent=np.stack([root(relative), np.arcsinh(relative)]),
            flows=block.flows,
            lagged=months >= first_seen[:, None] + LAGS,
            decay=0.5 ** (1 / self.half_life),
        )
        recent = joined.last(RECENT_MONTHS)
        return KalmanState(
            moments, recent, None, state.scale, first_seen, observed, negative, signed
        )


def _scale_of(flows: Floats) -> tuple[Floats, bool]:
    """The mean absolute flow of the first 60 months seen, and whether all sites have got that far.

    A river that is dry all that while goes on to its first flow.
    """
    seen, size = ~np.isnan(flows), np.abs(np.nan_to_num(flows))
    counts, flowed = np.cumsum(seen, axis=1), np.cumsum(size > 0, axis=1)
    used = seen & ((counts <= _SCALE_MONTHS) | (flowed == (size > 0)))
    # A running sum rounds alike whatever missing months surround the record.
    scale = ratio(np.cumsum(size * used, axis=1)[:, -1], used.sum(axis=1))
    fixed = (counts[:, -1] >= _SCALE_MONTHS) & (scale > 0)
    return np.where(scale > 0, scale, 1.0), bool(fixed.all())


def _blank(first_month: int, scale: Floats) -> KalmanState:
    none = np.zeros(len(scale), dtype=np.int64)
    recent = _unseen_before(first_month, len(scale))
    moments = Moments.empty(2, len(scale))
    return KalmanState(moments, recent, None, scale, none + _NOT_YET, none, none, none > 0)


def _unseen_before(month: int, sites: int) -> Block:
    return Block.of_flows(month - RECENT_MONTHS, np.full((sites, RECENT_MONTHS), np.nan))
