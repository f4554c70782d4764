"""What open pages cost a server, and how soon they show a write. `benchmarks.web` runs these."""

import asyncio
import gzip
import json
import multiprocessing
import statistics
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from multiprocessing.synchronize import Event

import numpy as np
from websockets.asyncio.client import connect
from websockets.sync.client import ClientConnection, connect as connect_and_wait

import forebay
from benchmarks.serving import river
from benchmarks.timing import report
from forebay_core.records.calendar import Step, format_day, parse_origin
from forebay_core.records.predictors import Predictor

PAGES = 500
SECONDS_A_TURN = 3
TURNS = 3
_PROMISED_SECONDS = 2.0
_SECONDS_TO_PREPARE = 4
"""Between two days' values, the front makes the past forecasts that the next page will score."""


def beside_open_pages(server: str, front: str) -> None:
    """Turns with and without the pages alternate. The mean counts pauses that a median hides."""
    cases = {"idle": nullcontext, "written each second": lambda: _written(server)}
    times = {(case, count): [] for case in cases for count in (0, PAGES)}
    with forebay.connect(server) as client:
        client.load([river("river", 0)])
        for count in (0, PAGES) * TURNS:
            with _open_pages(f"ws://{front}/sites/river", count):
                for case, meanwhile in cases.items():
                    with meanwhile():
                        times[case, count] += _forecast_times(client)
    for case in cases:
        for average in statistics.median, statistics.mean:
            what = f"A forecast beside {PAGES} open pages of its site, {case} ({average.__name__})"
            report(what, average(times[case, PAGES]), "no page", average(times[case, 0]))


def a_write_until_it_shows(server: str, front: str) -> None:
    """Until the message that holds it has reached the page, for the slowest kind of site."""
    record = _days_and_snow()
    last = int(record.daily.periods[-1])
    with (
        forebay.connect(server) as client,
        connect_and_wait(f"ws://{front}/sites/{record.site}", proxy=None) as page,
    ):
        client.load([record])
        _wait_for(page, "From flows through")

        def shown_after(day: int) -> np.ndarray:
            """The seconds until the page has the value, and until it has its whole outlook."""
            time.sleep(_SECONDS_TO_PREPARE)
            start = time.perf_counter()
            revision = client.observe(record.site, {format_day(day): 55.5}).revision
            value = _wait_for(page, format_day(day)) if day > last else np.nan
            return np.array([value, _wait_for(page, f"revision {revision}.")]) - start

        def median(days: range) -> np.ndarray:
            return np.median([shown_after(last + day) for day in days[:TURNS]], axis=0)

        headline, outlook = median(range(1, 10))
        _, unprepared = median(range(TURNS + 2, 20, 2))
        _, corrected = median(range(-400, 0))
    for what, seconds in {
        "A new day, until a page has its value and headline": headline,
        "A new day, until a page has its whole outlook": outlook,
        "A day after a gap, until then": unprepared,
        "A correction of last year, until then": corrected,
    }.items():
        report(what, seconds, "the aim", _PROMISED_SECONDS)


def _days_and_snow() -> forebay.Record:
    """Forty years of days, and five stations."""
    rng = np.random.default_rng(0)
    days = np.arange(parse_origin("1984-10-01"), parse_origin("2025-03-10"))
    season = np.cos((days - days[0] - 150) * 2 * np.pi / 365.25)
    wetness = rng.gamma(8, size=42)[(days - days[0]) * 4 // 1461]
    weather = np.convolve(rng.normal(0, 0.1, days.size), 0.95 ** np.arange(60), "same")

    def series(values: np.ndarray) -> forebay.Series:
        return forebay.Series(step=Step.DAILY, periods=days, flows=values)

    snow = (
        Predictor(name, "snow", series(season.clip(0) * (wetness + rng.random(days.size))))
        for name in "abcde"
    )
    flows = series(5 * wetness * np.exp(np.roll(season, 90) + weather))
    return replace(river("snowy", 0), monthly=forebay.Series(), daily=flows, predictors=tuple(snow))


def _wait_for(page: ClientConnection, words: str) -> float:
    """The time of the first message that changes a part of the page to hold these words."""
    give_up_at = time.monotonic() + 120
    while True:
        data = page.recv(max(give_up_at - time.monotonic(), 0))
        parts = json.loads(gzip.decompress(data))["parts"] if data else ()
        if any(words in part for part in parts if part):
            return time.perf_counter()


def _forecast_times(client: forebay.Client) -> list[float]:
    ends = [time.perf_counter()]
    while ends[-1] < ends[0] + SECONDS_A_TURN:
        client.forecast("river")
        ends.append(time.perf_counter())
    return np.diff(ends).tolist()


@contextmanager
def _written(server: str) -> Iterator[None]:
    def write() -> None:
        while not is_over.is_set():
            client.observe("river", {last: 150 + time.monotonic() % 20})
            is_over.wait(1)

    is_over, writer = threading.Event(), threading.Thread(target=write)
    with forebay.connect(server) as client:
        last = client.site("river").last
        writer.start()
        try:
            yield
        finally:
            is_over.set()
            writer.join()


@contextmanager
def _open_pages(url: str, count: int) -> Iterator[None]:
    """Held by another process, which reads all that they are sent."""
    if not count:
        time.sleep(SECONDS_A_TURN)  # For the front to finish with the last turn's pages.
        yield
        return
    spawning = multiprocessing.get_context("spawn")
    are_open = spawning.Event()
    process = spawning.Process(target=_hold_pages, args=(url, count, are_open))
    process.start()
    try:
        assert are_open.wait(120), "the pages did not open"
        yield
        assert process.is_alive(), "a page was cut off"
    finally:
        process.terminate()
        process.join()


def _hold_pages(url: str, count: int, are_open: Event) -> None:
    async def hold(all_current: asyncio.Barrier) -> None:
        async with connect(url, proxy=None, open_timeout=60) as page:
            while not (data := await page.recv()) or b'"live"' not in gzip.decompress(data)[:20]:
                pass
            await all_current.wait()
            are_open.set()
            while True:
                await page.recv()

    async def hold_all() -> None:
        all_current = asyncio.Barrier(count)
        await asyncio.gather(*(hold(all_current) for _ in range(count)))

    asyncio.run(hold_all())
