"""A real server with 40 years of days a site: forecasts as days arrive, and its memory."""

import itertools
from functools import partial
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

import forebay
from benchmarks.serving import bare_commit, peak_mb, run, server_on
from benchmarks.timing import median_seconds, report
from forebay_core.records.calendar import DAYS_A_YEAR, Step, format_day

DAYS = round(40 * DAYS_A_YEAR)
SITES = 1_000
HORIZONS = {"12 months": {"months": 12}, "42 days": {"days": 42}}
_ROUNDS = 200


def flows_of(seed: int, days: int) -> forebay.Series:
    """Storms that recede, in a wet and a dry season. Each day has a flag, as a feed's does."""
    generator, periods = np.random.default_rng(seed), np.arange(days)
    wet = generator.random(days) < 0.2 + 0.15 * np.sin(2 * np.pi * periods / DAYS_A_YEAR)
    rain = wet * generator.exponential(20, days)
    flows = 1 + lfilter([0.5], [1, -0.7], rain) + lfilter([0.05], [1, -0.98], rain)
    flags = ("Approved",) * (days - 90) + ("Provisional",) * 90
    return forebay.Series(step=Step.DAILY, periods=periods, flows=flows, flags=flags)


def river(site: str, seed: int) -> forebay.Record:
    return forebay.Record(site, forebay.SiteSettings(unit="m3/s"), daily=flows_of(seed, DAYS))


def calls(folder: Path) -> None:
    with server_on(folder / "calls.db") as (address, health, _), forebay.connect(address) as client:
        client.load([river("a", 0)])
        days, flows = itertools.count(DAYS), itertools.cycle(flows_of(1, DAYS).flows.tolist())

        def new_day() -> object:
            return client.observe("a", {format_day(next(days)): next(flows)})

        commit = bare_commit(folder / "bare.db")
        for name, horizon in HORIZONS.items():
            forecast = partial(client.forecast, "a", **horizon)
            tasks = (health, health, forecast, commit, new_day, forecast)
            _, idle, repeated, synced, update, first = median_seconds(*tasks, rounds=_ROUNDS)
            report(f"The first {name} after a new day", first, "a health check", idle)
            report(f"The same {name} again", repeated, "a health check", idle)
        report("A one-day update", update, "a health check and a commit", idle + synced)


def scale(folder: Path) -> None:
    with forebay.connect(folder / "many.db") as client:
        for site in range(SITES):
            client.load([river(str(site), site)])

    with (
        server_on(folder / "many.db") as (address, health, pid),
        forebay.connect(address) as client,
    ):
        for site, horizon in itertools.product(range(SITES), HORIZONS.values()):
            client.forecast(str(site), **horizon)
        # Sites leave memory oldest first. Had the first left, its answer would be made afresh.
        oldest = itertools.count()
        tasks = health, health, lambda: client.forecast(str(next(oldest)))
        _, idle, again = median_seconds(*tasks, rounds=4)
        report(f"The oldest of {SITES:,} sites again", again, "a health check", idle)
        print(
            f"\nAfter months and days of each of those sites, peak memory is {peak_mb(pid):.0f} MB."
        )


if __name__ == "__main__":
    run(calls, scale)
