"""The one loop that replays the past. Whatever learns in it is shown only what was then known."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from forebay_core.arrays import Floats
from forebay_core.cancellation import checkpoint
from forebay_core.forecasting.models.interface import Block, Model
from forebay_core.records.calendar import last_day_of
from forebay_core.records.record import Record

Past = TypeVar("Past", Record, Block)
Learnt = TypeVar("Learnt")


def replay(
    past: Past, days: Iterable[int], learn: Callable[[Learnt | None, Past], Learnt]
) -> Iterator[Learnt]:
    """What has been learnt by the end of each of some rising days.

    `learn` gets its own last result (None at first), and the past cut at that day.
    """
    learnt = None
    for day in days:
        checkpoint()
        learnt = learn(learnt, past.until(day))
        yield learnt


def states(model: Model[Any], block: Block, origins: Iterable[int]) -> Iterator[tuple[int, Any]]:
    """Each of some rising months, with the model's state at its end. Skips any before the block."""

    def learn(before: tuple[int, Any] | None, known: Block) -> tuple[int, Any]:
        origin, state = before or (known.first_month - 1, None)
        return known.months[-1], model.learn(
            state, known.part(range(origin + 1, known.months.stop))
        )

    return replay(block, (last_day_of(one) for one in origins if one >= block.first_month), learn)


@dataclass(frozen=True)
class Forecast:
    """What was forecast at the end of one day. NaN at sites where the model was not ready."""

    origin: int
    """The last whole month."""
    day: int
    mean: Floats
    """[site, lead]"""
    quantiles: Floats
    """[site, lead, level]"""


def forecasts(
    model: Model[Any], block: Block, origins: Iterable[int], months: int, levels: Floats
) -> Iterator[Forecast]:
    """The forecast from each origin at which any site of the block was ready."""
    for origin, state in states(model, block, origins):
        ready = model.ready(state)
        if ready.any():
            prediction = model.predict(state, months)
            mean, quantiles = prediction.mean(), prediction.quantiles(levels)
            mean[~ready] = quantiles[~ready] = np.nan
            yield Forecast(origin, last_day_of(origin), mean, quantiles)
