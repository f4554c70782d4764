"""History replayed through a model's own `learn` and `predict`, so that it sees only the past."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from forebay_core.arrays import Floats
from forebay_core.forecasting.models.interface import Block, Model


@dataclass(frozen=True)
class Forecast:
    """NaN at sites where the model was not ready."""

    origin: int
    mean: Floats
    """[site, lead]"""
    quantiles: Floats
    """[site, lead, level]"""


def states(model: Model[Any], block: Block, origins: Iterable[int]) -> Iterator[tuple[int, Any]]:
    """The model's state at each of some rising origins. Those before the block have none."""
    state, learnt = None, block.first_month
    for origin in (origin for origin in origins if origin >= block.first_month):
        state, learnt = model.learn(state, block.part(range(learnt, origin + 1))), origin + 1
        yield origin, state


def forecasts(
    model: Model[Any], block: Block, origins: Iterable[int], months: int, levels: Floats
) -> Iterator[Forecast]:
    for origin, state in states(model, block, origins):
        ready = model.ready(state)
        if ready.any():
            prediction = model.predict(state, months)
            mean, quantiles = prediction.mean(), prediction.quantiles(levels)
            mean[~ready] = quantiles[~ready] = np.nan
            yield Forecast(origin, mean, quantiles)
