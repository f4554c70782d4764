"""The flow that fails in only a chosen share of years (Okubo 1959, closing remark)."""

import numpy as np

from forebay_core.arrays import Floats
from forebay_core.records.duration import CUSTOMARY_DAYS, DailyYears

_FEWEST_FLOWING_YEARS = 5


def firm_flows(lowest: Floats, probabilities: Floats, skewed: bool = True) -> Floats:
    """The flows that a year's lowest falls below with these probabilities.

    The logarithms of the flowing years are fitted by moments: as Pearson type III, or as normal if
    not `skewed`. With a share p₀ of dry years, the fit is read at (p − p₀)/(1 − p₀), and the flow
    is zero for p ≤ p₀. It is NaN where too few years flowed to fit.
    """
    from scipy import stats

    logs = np.log(lowest[lowest > 0])
    dry_share = np.mean(lowest <= 0)
    flowing = probabilities > dry_share
    flows = np.where(flowing, np.nan, 0.0)
    if logs.size < _FEWEST_FLOWING_YEARS:
        return flows
    spread = logs.std(ddof=1)
    # Years that differ only by rounding have no skew to measure.
    skew = stats.skew(logs, bias=False) if skewed and spread > 1e-9 else 0.0
    levels = (probabilities[flowing] - dry_share) / (1 - dry_share)
    flows[flowing] = np.exp(logs.mean() + spread * stats.pearson3.ppf(levels, skew))
    return flows


def customary_firm_flow(days: DailyYears) -> float:
    """The mean of the years' 355-day flows, which takes no account of how they vary."""
    return float(days.vertical_average(CUSTOMARY_DAYS)[-1])
