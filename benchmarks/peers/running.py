"""The peers by name, and running them for the cases that are not yet saved."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic

from benchmarks.peers import disaggregators, forecasters
from benchmarks.peers.rivers import AnyRivers, Cases, DailyRivers, Rivers
from benchmarks.peers.saved import Saved
from forebay_core.arrays import Floats


@dataclass(frozen=True)
class Peer(Generic[AnyRivers]):
    name: str
    quantiles: Callable[[AnyRivers, Cases], Floats]
    cases: int
    """How many to run in each set, unless more are asked for."""
    chunk: int
    """How many to run between saves."""


FORECASTERS: tuple[Peer[Rivers], ...] = (
    Peer("Chronos-2", forecasters.chronos, cases=600, chunk=50),
    Peer("AutoETS", forecasters.auto_ets, cases=70, chunk=2),
    Peer("AutoARIMA", forecasters.auto_arima, cases=30, chunk=1),
)
DAY_FORECASTERS: dict[int, Peer[DailyRivers]] = {
    1: Peer("Chronos-2 on days", forecasters.chronos, cases=552, chunk=46),
    7: Peer("Chronos-2 on weeks", forecasters.chronos, cases=1196, chunk=92),
}
"""By the days in a step. A past of weeks is a seventh as long, so more cases fit in the time."""
DISAGGREGATORS = (
    Peer("Valencia-Schaake", disaggregators.valencia_schaake, cases=3038, chunk=100),
    Peer("Nowak", disaggregators.nowak, cases=3038, chunk=100),
)


def run(peer: Peer[AnyRivers], sets: Sequence[AnyRivers], samples: Sequence[Cases]) -> None:
    """The sets take turns, so that a run cut short leaves them level."""
    for done in range(0, max(map(len, samples)), peer.chunk):
        for rivers, sample in zip(sets, samples, strict=True):
            saved = Saved(peer.name, rivers)
            if due := sample[len(saved) : done + peer.chunk]:
                saved.append(due, peer.quantiles(rivers, due))
                print(f"{peer.name}, {rivers.name}: {len(saved)} of {len(sample)}", flush=True)
