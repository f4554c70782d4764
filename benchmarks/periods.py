"""How often the period tests are right, and the intervals honest: the tables of docs/figures.md."""

import numpy as np
from scipy.signal import lfilter
from scipy.special import ndtri

from forebay_core.numerics.classical.extrapolation import (
    autoregressive,
    harmonic,
    harmonic_autoregressive,
)
from forebay_core.numerics.classical.periods import significant_periods
from forebay_core.numerics.classical.seasons import season_from_season
from forebay_core.records.settings import MethodSettings

SERIES = 2000
YEARS = 60
AHEAD = 10
DEFAULT = MethodSettings()


def cycle(rng: np.random.Generator, period: float) -> np.ndarray:
    """Of amplitude 3, over the record and the years ahead."""
    return 3 * np.cos(2 * np.pi * (np.arange(YEARS + AHEAD) / period + rng.random()))


def noise(rng: np.random.Generator, years: int, persistence: float = 0) -> np.ndarray:
    return lfilter([1], [1, -persistence], rng.normal(size=years + 50))[50:]


def planted_cycles(rng: np.random.Generator) -> None:
    found, ratios = [], []
    for period in rng.uniform(4, 15, SERIES):
        truth = cycle(rng, period)
        values = truth[:YEARS] + noise(rng, YEARS)
        periods = significant_periods(values, DEFAULT)
        found.append(any(abs(each.period / period - 1) < 0.05 for each in periods))
        error = harmonic(values, AHEAD, DEFAULT).mean - truth[YEARS:]
        ratios.append(np.linalg.norm(error) / np.linalg.norm(values.mean() - truth[YEARS:]))
    print(f"Period found within 5%: {np.mean(found):.2%}")
    print(f"Under half the mean's error: {np.mean(np.array(ratios) < 0.5):.2%}")
    print(f"Median error over the mean's: {np.median(ratios):.2f}\n")


def false_periods(rng: np.random.Generator) -> None:
    print("| Series with no cycle | Years | `periodogram` | `printed` |\n|---|--:|--:|--:|")
    for name, years, persistence, missing in [
        ("White noise", 15, 0, 0),
        ("White noise", 60, 0, 0),
        ("White noise", 120, 0, 0),
        ("White noise, a tenth missing", 60, 0, 6),
        ("Lag-1 correlation 0.3", 60, 0.3, 0),
    ]:
        series = np.array([noise(rng, years, persistence) for _ in range(SERIES)])
        for values in series:
            values[rng.choice(years, missing, replace=False)] = np.nan
        shares = [
            np.mean([bool(significant_periods(values, settings)) for values in series])
            for settings in (DEFAULT, MethodSettings(period_test="printed"))
        ]
        print(f"| {name} | {years} | {shares[0]:.1%} | {shares[1]:.0%} |")


def coverage(rng: np.random.Generator) -> None:
    print("\n| Method | Series | 1 year ahead | 10 years ahead |\n|---|---|--:|--:|")
    for method, name, strength, persistence in [
        (harmonic, "Cycle and white noise", 1, 0),
        (autoregressive, "Lag-1 correlation 0.5", 0, 0.5),
        (harmonic_autoregressive, "Both", 1, 0.5),
    ]:
        scores = []
        for period in rng.uniform(4, 15, SERIES):
            values = strength * cycle(rng, period) + noise(rng, YEARS + AHEAD, persistence)
            forecast = method(values[:YEARS], AHEAD, DEFAULT)
            scores.append((values[YEARS:] - forecast.mean) / forecast.deviation)
        inside = np.mean(np.abs(scores) < ndtri(0.9), axis=0)
        print(f"| `{method.__name__}` | {name} | {inside[0]:.0%} | {inside[-1]:.0%} |")


def seasons(rng: np.random.Generator) -> None:
    errors, deviations = [], []
    for _ in range(SERIES):
        autumn = noise(rng, YEARS)
        winter = 0.7 * autumn + np.sqrt(1 - 0.7**2) * noise(rng, YEARS)
        forecast = season_from_season(autumn, winter, DEFAULT)
        routes = [forecast.direct, forecast.smoothed, forecast.combined]
        errors.append([route.mean - winter[-1] for route in routes])
        deviations.append([route.deviation for route in routes])
    inside = np.mean(np.abs(errors) < ndtri(0.9) * np.array(deviations), axis=0)
    rmse = np.sqrt(np.mean(np.square(errors), axis=0))
    print("\n| Route | RMSE | Inside the 80% interval |\n|---|--:|--:|")
    for index, route in enumerate(["Direct", "Smoothed", "Combined"]):
        print(f"| {route} | {rmse[index]:.2f} | {inside[index]:.0%} |")


if __name__ == "__main__":
    for measure in (planted_cycles, false_periods, coverage, seasons):
        measure(np.random.default_rng(0))
