"""The forecasting peers. Each sees a site's past, and gives [case, lead, level] quantiles."""

from functools import cache
from typing import Any

import numpy as np

from benchmarks.peers.rivers import MONTHS, Cases, DailyRivers, Rivers
from forebay_core.arrays import Floats
from forebay_core.forecasting.verification.scores import CRPS_LEVELS

CHRONOS_BATCH = 8
_LOG_OFFSET = 0.01
"""As a share of the past's mean flow."""


def auto_arima(rivers: Rivers, cases: Cases) -> Floats:
    from statsforecast.models import AutoARIMA

    # Searching by conditional sums of squares is what R's auto.arima does past 150 values.
    return _refitted(AutoARIMA(season_length=12, approximation=True), rivers, cases)


def auto_ets(rivers: Rivers, cases: Cases) -> Floats:
    from statsforecast.models import AutoETS

    return _refitted(AutoETS(season_length=12), rivers, cases)


def chronos(rivers: Rivers | DailyRivers, cases: Cases) -> Floats:
    """Raw flows, which it scales itself. No cross-learning: a batch holds other cases' futures."""
    pasts = rivers.pasts(cases)
    # A batch is padded to its longest member, so like lengths go together.
    order = np.argsort([len(past) for past in pasts])
    found, _ = _chronos_pipeline().predict_quantiles(
        [pasts[row].astype(np.float32) for row in order],
        prediction_length=rivers.leads,
        quantile_levels=CRPS_LEVELS.tolist(),
        batch_size=CHRONOS_BATCH,
        cross_learning=False,
    )
    return np.concatenate([case.numpy() for case in found])[np.argsort(order)]


@cache
def _chronos_pipeline() -> Any:
    from chronos import Chronos2Pipeline

    return Chronos2Pipeline.from_pretrained("amazon/chronos-2", device_map="cpu")


def _refitted(model: Any, rivers: Rivers, cases: Cases) -> Floats:
    quantiles = []
    for past in rivers.pasts(cases):
        if rivers.signed:
            quantiles.append(_interval_ends(model, past))
        else:
            offset = _LOG_OFFSET * past.mean()
            quantiles.append(np.exp(_interval_ends(model, np.log(past + offset))) - offset)
    return np.array(quantiles)


def _interval_ends(model: Any, series: Floats) -> Floats:
    """[lead, level]: the levels pair up as the ends of central intervals."""
    widths = [round(100 * (2 * level - 1), 6) for level in CRPS_LEVELS.tolist() if level > 0.5]
    found = model.forecast(y=series, h=MONTHS, level=widths)
    names = [f"lo-{width}" for width in widths[::-1]] + [f"hi-{width}" for width in widths]
    return np.column_stack([found[name] for name in names])
