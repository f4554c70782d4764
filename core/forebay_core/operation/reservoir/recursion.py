"""One backward step of dynamic programming, on a grid of storages."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from forebay_core.arrays import Floats, Ints
from forebay_core.contract.reservoir import Reservoir
from forebay_core.operation.reservoir.balance import Terms


@dataclass(frozen=True)
class Grid:
    """Storages and releases to choose among. Both are closer together where choices are fine."""

    reservoir: Reservoir
    storage_count: int
    release_count: int

    @cached_property
    def storages(self) -> Floats:
        steps = np.linspace(0, 1, self.storage_count)
        return self.reservoir.dead_storage + self._active * steps**2

    @cached_property
    def shares(self) -> Floats:
        """The releases to choose among, as shares of the demand. 1 is first, so it wins a tie."""
        return 1 - np.linspace(0, 1, self.release_count) ** 2

    def place(self, storage: Floats) -> tuple[Ints, Floats]:
        """The index of the grid point below each storage, and the share of the way to the next."""
        above_dead = np.maximum(storage - self.reservoir.dead_storage, 0)
        position = np.sqrt(above_dead * ((self.storage_count - 1) ** 2 / self._active))
        below = np.minimum(position.astype(np.int64), self.storage_count - 2)
        return below, position - below

    def read(self, curves: Floats, storage: Floats) -> Floats:
        """Each run's curve, [run, storage], at that run's storage."""
        below, beyond = self.place(storage)
        runs = np.arange(len(curves))
        lower = curves[runs, below]
        values: Floats = lower + beyond * (curves[runs, below + 1] - lower)
        return values

    @cached_property
    def _active(self) -> float:
        return max(self.reservoir.capacity) - self.reservoir.dead_storage or 1.0


class Choices:
    """What each release would lead to in one month, from each state of the river and storage."""

    def __init__(self, grid: Grid, month: int, inflows: Floats, chances: Floats) -> None:
        """`inflows` is [state, shock], and `chances` is [shock]."""
        terms = Terms.of(grid.reservoir, month)
        self._targets, self._chances = terms.demand * grid.shares, chances
        # The axes are [shock, release, state, storage].
        balance = terms.balance(
            grid.storages, inflows.T[:, None, :, None], self._targets[:, None, None]
        )
        self._loss = self._expected(terms.loss(balance))
        below, self._beyond = grid.place(balance.storage)
        curve = np.arange(inflows.size).reshape(inflows.shape).T[:, None, :, None]
        self._below = curve * grid.storage_count + below

    def best(self, later: Floats) -> tuple[Floats, Floats]:
        """The best release and the expected loss from here on, each [state, storage].

        `later` is that loss from the next month on, [state, shock, storage].
        """
        flat = later.ravel()
        ahead = np.diff(flat).take(self._below)
        ahead *= self._beyond
        ahead += flat.take(self._below)
        cost = self._loss + self._expected(ahead)
        return self._targets[cost.argmin(axis=0)], cost.min(axis=0)

    def _expected(self, values: Floats) -> Floats:
        expected: Floats = self._chances @ values.reshape(len(values), -1)
        return expected.reshape(values.shape[1:])
