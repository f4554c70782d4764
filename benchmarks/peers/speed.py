"""The processor time of one forecast, with one thread each and in one run, as Markdown rows."""

import time
from collections.abc import Callable, Iterator

import numpy as np

from benchmarks.peers.days import given, outlook_of
from benchmarks.peers.forecasters import CHRONOS_BATCH, auto_ets, chronos
from benchmarks.peers.rivers import AnyRivers, Cases, DailyRivers, Rivers
from forebay_core.arrays import Floats
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.forecasting.verification.hindcast import hindcast
from forebay_core.forecasting.verification.options import HindcastOptions
from forebay_core.forecasting.verification.results import Hindcast
from forebay_core.records.calendar import Step
from forebay_core.records.record import Record
from forebay_core.records.series import Series


def speed_table(rivers: Rivers) -> Iterator[str]:
    count, ours = _hindcast_seconds(rivers)
    yield "| One forecast by | Timed over | Time | Over Forebay's |"
    yield "|---|--:|--:|--:|"
    yield f"| Forebay, in a hindcast | {count:,} | {ours * 1e3:.3g} ms | |"
    sample = rivers.sample()
    for name, peer, cases, together in (
        ("Chronos-2, one at a time", chronos, 24, 1),
        (f"Chronos-2, in batches of {CHRONOS_BATCH}", chronos, 64, 64),
        ("AutoETS, refitted", auto_ets, 24, 1),
    ):
        theirs = _peer_seconds(peer, rivers, sample[:cases], together)
        yield f"| {name} | {cases} | {theirs * 1e3:,.0f} ms | {theirs / ours:,.0f}× |"


def days_speed_table(sets: tuple[DailyRivers, ...]) -> Iterator[str]:
    yield "| One forecast of | Chronos-2 | Forebay, live | Ratio | Forebay, from scratch | Ratio |"
    yield "|---|" + "--:|" * 5
    for rivers in sets:
        cases = rivers.sample()[: 2 * CHRONOS_BATCH]
        theirs = _peer_seconds(chronos, rivers, cases, together=CHRONOS_BATCH)
        ours = (f"{one * 1e3:.3g} ms | {theirs / one:,.0f}×" for one in _day_seconds(rivers, cases))
        step = "days" if rivers.length == 1 else "weeks"
        yield f"| {rivers.leads} {step} | {theirs * 1e3:,.0f} ms | {' | '.join(ours)} |"


def _day_seconds(rivers: DailyRivers, cases: Cases) -> tuple[float, float]:
    """A forecast's time where the site's monthly filter is live, and where it must be built."""
    records = list(given(rivers, cases))
    outlook_of(FittedSite.of(next(given(rivers, cases))), rivers)  # Imports are not timed.
    start = time.process_time()
    sites = [FittedSite.of(record) for record in records]
    fitted = time.process_time()
    for site in sites:
        outlook_of(site, rivers)
    end = time.process_time()
    return (end - fitted) / len(cases), (end - start) / len(cases)


def _hindcast_seconds(rivers: Rivers) -> tuple[int, float]:
    """How many forecasts a whole hindcast makes, and its time for each, scoring included."""
    months = np.array(rivers.block.months)
    records = [
        Record(
            str(site), rivers.settings, monthly=Series(step=Step.MONTHLY, periods=months, flows=q)
        )
        for site, q in enumerate(rivers.block.flows)
    ]
    start = time.process_time()
    results = list(hindcast(records, HindcastOptions()))
    seconds = time.process_time() - start
    for _, result in results:
        if not isinstance(result, Hindcast):
            raise result
    count = len(records) * (rivers.block.months.stop - rivers.origins.start)
    return count, seconds / count


def _peer_seconds(
    peer: Callable[[AnyRivers, Cases], Floats], rivers: AnyRivers, cases: Cases, together: int
) -> float:
    peer(rivers, cases[:1])  # Imports and loading the weights are not timed.
    start = time.process_time()
    for first in range(0, len(cases), together):
        peer(rivers, cases[first : first + together])
    return (time.process_time() - start) / len(cases)
