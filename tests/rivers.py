"""Records for tests: simulated ones, and the real ones beside the checkout where they exist."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from forebay_core.records.calendar import Step, parse_month, parse_origin
from forebay_core.records.record import Record
from forebay_core.records.series import Series
from forebay_core.records.settings import SiteSettings

SHARED = Path(__file__).resolve().parents[2] / "shared"
PLANT = {
    "min_storage_hm3": 10,
    "max_storage_hm3": 500,
    "turbine_m3s": 200,
    "capacity_mw": 150,
    "mw_per_m3s": 0.8,
}
"""A reservoir that suits `simulated_flows`, but for its name and site."""


def shared(relative):
    """The path of a real record, or a skipped test."""
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"the real records (../shared/{relative}) are not beside this checkout")
    return path


@cache
def real_records(name, **settings):
    """{site: Record} of a tidy file in ../shared/data, read without Forebay's own reader."""
    table = pd.read_csv(shared(f"data/{name}"), dtype={"site": str, "date": str}).dropna()
    return {
        site: Record(site, SiteSettings(**settings)).revised(
            Series(dates=rows.date.tolist(), flows=rows.flow)
        )
        for site, rows in table.groupby("site", sort=False)
    }


def simulated_flows(years=40, seed=0, persistence=0.7):
    """A seasonal, log-normal river from January, with a mean near 100."""
    shocks = np.random.default_rng(seed).standard_normal(12 * years)
    anomaly = np.empty(shocks.size)
    previous = 0.0
    for month, shock in enumerate(shocks):
        anomaly[month] = previous = persistence * previous + np.sqrt(1 - persistence**2) * shock
    return 80 * np.exp(0.8 * np.sin(np.arange(shocks.size) * np.pi / 6) + 0.4 * anomaly)


def simulated_days(years=12, seed=0, persistence=0.97):
    """A seasonal river whose logarithm is an AR(1) by day, with a deviation of 0.5."""
    shocks = np.random.default_rng(seed).standard_normal(round(365.25 * years))
    anomaly = lfilter([np.sqrt(1 - persistence**2)], [1, -persistence], shocks)
    return 80 * np.exp(0.6 * np.sin(np.arange(shocks.size) * 2 * np.pi / 365.25) + 0.5 * anomaly)


def daily_series(flows, first="2001-01-01"):
    """Consecutive days, with NaN left out."""
    flows = np.asarray(flows, dtype=float)
    seen = np.flatnonzero(~np.isnan(flows))
    return Series(step=Step.DAILY, periods=parse_origin(first) + seen, flows=flows[seen])


def record_of_days(flows, first="2001-01-01", site="river", **settings):
    return Record(site, SiteSettings(**settings), daily=daily_series(flows, first))


def monthly_series(flows, first="1981-01"):
    """Consecutive months, with NaN left out."""
    flows = np.asarray(flows, dtype=float)
    seen = np.flatnonzero(~np.isnan(flows))
    return Series(step=Step.MONTHLY, periods=parse_month(first) + seen, flows=flows[seen])


def record_of(flows, first="1981-01", site="river", **settings):
    return Record(site, SiteSettings(**settings), monthly=monthly_series(flows, first))


def by_date(flows, first="1981-01"):
    """{"1981-01": flow, ...}"""
    series = monthly_series(flows, first)
    return dict(zip(series.dates, series.flows.tolist(), strict=True))
