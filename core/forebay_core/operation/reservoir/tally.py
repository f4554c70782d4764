"""What an operation came to: its losses, and how often and how badly it fell short."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from forebay_core.arrays import Floats
from forebay_core.operation.reservoir.balance import Balance, Terms, stacked
from forebay_core.operation.reservoir.course import Course


@dataclass(frozen=True)
class Tally:
    """Yearly totals of an operation. Every array is [year, run]."""

    loss: Floats
    months: Floats
    short: Floats
    """The number of months with a shortage."""
    recoveries: Floats
    """The short months that a month without shortage followed."""
    worst: Floats
    """The deepest shortage, as a share of the month's demand."""
    demand: Floats
    release: Floats
    spill: Floats

    @classmethod
    def of(cls, course: Course, balances: Iterator[Balance]) -> "Tally":
        """A year at a time, since an experiment's thousands of runs would not fit in memory."""
        years, was_short = [], False
        for start in course.months[::12]:
            year = stacked(islice(balances, 12))
            terms = Terms.of(course.reservoir, start + np.arange(len(year.release))[:, None])
            shortage = terms.shortage(year)
            short, met = shortage > 0, shortage == 0
            operated = short | met
            years.append(
                cls(
                    loss=terms.loss(year).sum(axis=0, where=operated),
                    months=operated.sum(axis=0),
                    short=short.sum(axis=0),
                    recoveries=(was_short & met[0]) + (short[:-1] & met[1:]).sum(axis=0),
                    worst=np.fmax.reduce(shortage, initial=0),
                    demand=terms.demand[:, 0] @ operated,
                    release=year.release.sum(axis=0, where=operated),
                    spill=year.spill.sum(axis=0, where=operated),
                )
            )
            was_short = short[-1]
        return cls._combined(np.stack, years)

    @classmethod
    def joined(cls, tallies: Sequence["Tally"]) -> "Tally":
        """One tally that holds all these tallies' years, in order."""
        return cls._combined(np.concatenate, tallies)

    def mean_of(self, runs: slice) -> "Tally":
        """The average of these runs, up to the last year in which they were operated."""
        years = np.flatnonzero(self.months[:, runs.start])[-1] + 1
        return Tally(*(part[:years, runs].mean(axis=1) for part in vars(self).values()))

    @classmethod
    def _combined(
        cls, combine: Callable[[Sequence[Floats]], Floats], tallies: Sequence["Tally"]
    ) -> "Tally":
        return cls(*map(combine, zip(*(vars(tally).values() for tally in tallies), strict=True)))
