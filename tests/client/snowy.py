"""Two rivers that a winter's snow foretells, and the stations that measure it."""

import numpy as np
import pandas as pd

YEARS = np.arange(1986, 2021)
LAST = "2020-03"
_MELT = np.array([0, 0, 0, 0.15, 0.35, 0.35, 0.15, 0, 0, 0, 0, 0])
_DEPTH = np.array([0.5, 0.8, 1, 0.7, 0.2, 0, 0, 0, 0, 0, 0.1, 0.3])
_DATES = [f"{year}-{month:02d}" for year in YEARS for month in range(1, 13)]
_WINTERS = np.append(np.random.default_rng(1).standard_normal(YEARS.size - 1), 1.5)


def _table(values, name, **labels):
    rows = pd.DataFrame({**labels, "date": _DATES, name: values.ravel().round(2)})
    return rows[rows.date <= LAST]


def _flows(site, seed):
    draws = np.random.default_rng(seed)
    melt = (30 + 5 * _WINTERS + draws.standard_normal(YEARS.size))[:, None] ** 2 * _MELT
    flows = (melt + 20) * np.exp(0.1 * draws.standard_normal(melt.shape))
    return _table(flows, "flow", site=site, unit="kaf")


def _snow(site, station, seed):
    own = _WINTERS + 0.1 * np.random.default_rng(seed).standard_normal(YEARS.size)
    return _table((20 + 4 * own)[:, None] * _DEPTH, "snow", site=site, station=station)


FLOWS = pd.concat([_flows("upper", 2), _flows("lower", 3)], ignore_index=True)
SNOW = pd.concat(
    [_snow("upper", "pass", 4), _snow("lower", "pass", 4), _snow("upper", "peak", 5)],
    ignore_index=True,
)
"""The pass serves both rivers, and the peak only the upper one."""
RESERVOIR = {"unit": "kaf", "capacity": 500, "demand": 95}


def with_value(station, date, value):
    """`SNOW` with one value changed."""
    return SNOW.assign(snow=SNOW.snow.mask((SNOW.station == station) & (SNOW.date == date), value))
