"""What a model is: pure functions over a state that has a site axis.

Serving and scoring use only this, so what is scored is what is served. A live site is a batch of
one. The sites of a batch share a calendar and their settings.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar, runtime_checkable

import numpy as np

from forebay_core.arrays import Bools, Floats
from forebay_core.forecasting.models.days import Days
from forebay_core.forecasting.models.totals import Opening, Total
from forebay_core.records.calendar import JANUARY, Step, calendar_month, last_ended, months_until
from forebay_core.records.record import Record, lone_annual_values

State = TypeVar("State")
ReadState = TypeVar("ReadState", contravariant=True)


@dataclass(frozen=True)
class Block:
    """The months of some records side by side, which is how a model reads them."""

    first_month: int
    flows: Floats
    """[site, month], NaN where missing."""
    annual: Floats
    """[site, month]: at the last month of a year that lacks months, its annual value; else NaN."""

    @classmethod
    def of(cls, records: Sequence[Record], months: range) -> "Block":
        flows = np.array([record.flows(months) for record in records])
        annual = np.array([lone_annual_values(record, months) for record in records])
        return cls(months.start, flows, annual)

    @classmethod
    def of_flows(cls, first_month: int, flows: Floats) -> "Block":
        return cls(first_month, flows, np.full(flows.shape, np.nan))

    @property
    def months(self) -> range:
        return range(self.first_month, self.first_month + self.flows.shape[1])

    def part(self, months: range) -> "Block":
        columns = slice(months.start - self.first_month, months.stop - self.first_month)
        return Block(months.start, self.flows[:, columns], self.annual[:, columns])

    def until(self, day: int) -> "Block":
        """The months that are over when `day` ends, as in `Record.until`."""
        return self.part(range(self.first_month, last_ended(day, Step.MONTHLY) + 1))

    def last(self, count: int) -> "Block":
        """A copy of the last months, which lets the rest be freed."""
        tail = self.part(self.months[-count:])
        return Block(tail.first_month, tail.flows.copy(), tail.annual.copy())

    def by_calendar_month(self) -> Floats:
        """[site, year, month from January], NaN outside the block."""
        padding = (calendar_month(self.first_month), months_until(self.months.stop, JANUARY))
        flows = np.pad(self.flows, ((0, 0), padding), constant_values=np.nan)
        return flows.reshape(len(flows), -1, 12)

    def then(self, later: "Block") -> "Block":
        flows = np.concatenate([self.flows, later.flows], axis=1)
        return Block(self.first_month, flows, np.concatenate([self.annual, later.annual], axis=1))


class Prediction(Protocol):
    """The joint distribution of the coming months. NaN marks a month that cannot be told.

    A longer prediction starts with exactly the same months.
    """

    def mean(self) -> Floats:
        """[site, month]"""

    def quantiles(self, levels: Floats) -> Floats:
        """[site, month, level]"""

    def traces(self, shocks: Floats) -> Floats:
        """[site, member, month] flows from independent standard normal shocks of that shape."""


@runtime_checkable
class Recalls(Protocol):
    """A prediction that can tell what shocks would have given the record."""

    def errors(self, past: Block) -> Floats:
        """[site, month]: one-step errors over whole years, on any scale. NaN where missing."""


class Model(Protocol[State]):
    """Built from a site's settings. A state is never changed in place."""

    version: int
    """Raised whenever the same record would give another answer."""
    needs: str
    """What a record must hold, in words that follow "needs"."""

    def learn(self, state: State | None, block: Block) -> State:
        """The state after `block`, which follows on from `state` (None: it starts the record).

        How a record is cut into blocks makes no difference, nor do missing months before it.
        """

    def ready(self, state: State) -> Bools:
        """[site]: whether the site's record has what the model needs."""

    def predict(self, state: State, months: int) -> Prediction:
        """The months that follow the last one learnt. Meaningless for sites not ready."""


@runtime_checkable
class Disaggregator(Protocol[State]):
    """A model whose traces can be held to totals. It works on a batch of one."""

    def resume(self, state: State, past: Block) -> State:
        """A state that keeps all that `state` has learnt, but stands at the end of `past`."""

    def hold(self, state: State, known: Floats, totals: Sequence[Total], shocks: Floats) -> Floats:
        """[member, month] flows that keep the `known` months (NaN elsewhere) and meet the totals.

        Months count from the one after the last learnt. The first `REFERENCE_MEMBERS` rows of
        `shocks` are the reference ensemble, and any statistic is taken from those alone. Totals
        come in order of their last month, one that lies inside another before it.
        """


@runtime_checkable
class ForecastsDays(Protocol):
    def day_paths(self, days: Days) -> Floats | None:
        """[path, wanted day]: `PATHS` equally likely ones. None if the record has too few days."""


@runtime_checkable
class CarriesOn(Disaggregator[State], Protocol[State]):
    """A model whose months can follow on from what days or predictors tell of the first few."""

    def carry_on(
        self, state: State, known: Floats, totals: Sequence[Total], shocks: Floats, opening: Opening
    ) -> Floats:
        """As `hold`, but each member starts from its own opening, before any total moves it."""

    def medians_after(self, state: State, years: Floats) -> Floats:
        """[year, month]: what it would forecast, as it is today, after each of some twelve months.

        `years` are flows of the same calendar months as the last twelve learnt. NaN is missing.
        """


@runtime_checkable
class Forgets(Protocol):
    """A model in which old years weigh less."""

    def without_forgetting(self) -> Model[Any]: ...


@dataclass(frozen=True)
class YearMatrices:
    """x(k) = A x(k−1) + B e(k), for the twelve months of the site's year (Şen 1983, eq 1)."""

    transition: Floats
    """A, [site, 12, 12]"""
    noise: Floats
    """B, [site, 12, 12]"""
    space: str
    """In words, what x is."""


@runtime_checkable
class Inspectable(Protocol[ReadState]):
    def year_matrices(self, state: ReadState) -> YearMatrices: ...


@runtime_checkable
class Warns(Protocol[ReadState]):
    def warnings(self, state: ReadState, flows: Floats) -> list[str]:
        """What a user should know of a batch of one, and of the flows it is about to be given."""
