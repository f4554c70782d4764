"""Each month as it was in earlier years, whatever the river is doing now."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from forebay_core.arrays import Bools, Floats, mean_of_known, quantiles_of_known
from forebay_core.forecasting.models.days import Days, climatology_paths
from forebay_core.forecasting.models.interface import Block
from forebay_core.records.calendar import calendar_month
from forebay_core.records.settings import SiteSettings

_LEAST_MONTHS = 30


@dataclass(frozen=True)
class KeptMonths:
    block: Block
    next_month: int


class KeepsMonths:
    """The learning of a model whose state is the record itself."""

    version = 1
    needs = f"at least {_LEAST_MONTHS}"

    def __init__(self, settings: SiteSettings) -> None:
        self.settings = settings

    def learn(self, state: KeptMonths | None, block: Block) -> KeptMonths:
        return KeptMonths(block if state is None else state.block.then(block), block.months.stop)

    def ready(self, state: KeptMonths) -> Bools:
        ready: Bools = (~np.isnan(state.block.flows)).sum(axis=1) >= _LEAST_MONTHS
        return ready


@dataclass(frozen=True)
class EmpiricalPrediction:
    samples: Floats
    """[site, calendar month, year], NaN where missing."""
    calendar_months: list[int]

    def mean(self) -> Floats:
        return mean_of_known(self.samples, axis=-1)[:, self.calendar_months]

    def quantiles(self, levels: Floats) -> Floats:
        return quantiles_of_known(self.samples, levels)[:, self.calendar_months]

    def traces(self, shocks: Floats) -> Floats:
        """Each month is drawn from its own earlier values, independently of the others."""
        ordered = np.sort(self.samples, axis=-1)[:, self.calendar_months]
        counts = (~np.isnan(ordered)).sum(axis=-1, keepdims=True)
        drawn = np.minimum((ndtr(shocks.mT) * counts).astype(np.int64), counts - 1)
        return np.take_along_axis(ordered, drawn, axis=-1).mT


class Climatology(KeepsMonths):
    def day_paths(self, days: Days) -> Floats | None:
        return climatology_paths(days)

    def _floored(self, state: KeptMonths) -> Block:
        """The record, with zero for its negative months unless forecasts may go below zero."""
        flows = state.block.flows
        allowed = self.settings.allows_negative(
            (flows < 0).sum(axis=1), (~np.isnan(flows)).sum(axis=1)
        )
        return replace(state.block, flows=np.where(allowed[:, None], flows, np.maximum(flows, 0)))

    def predict(self, state: KeptMonths, months: int) -> EmpiricalPrediction:
        samples = np.ascontiguousarray(self._floored(state).by_calendar_month().mT)
        return EmpiricalPrediction(
            samples, [calendar_month(state.next_month + lead) for lead in range(months)]
        )
