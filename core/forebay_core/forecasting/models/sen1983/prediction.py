"""The coming months under eq 1, which are jointly Gaussian."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from forebay_core.arrays import Floats
from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.models.sen1983.estimation import (
    MONTH,
    System,
    Year,
    extrapolate,
    measure,
)

REMEDY = "Let A keep learning with --sen-noise 100 or --sen-drift 1, or use the default model."


@dataclass(frozen=True)
class Origin:
    """Where one site stands: its unfinished year, given the months of it that have passed."""

    system: System
    year: Year
    passed: int

    def years(self, months: int) -> Iterator[tuple[range, slice]]:
        """For each year of the coming months: their places in it, and among the coming months."""
        for start in range(-self.passed, months, 12):
            first, stop = max(start, 0), min(start + 12, months)
            yield range(first - start, stop - start), slice(first, stop)


class Members:
    """Traces of one site, [member, 12], a year at a time."""

    def __init__(self, origin: Origin, count: int) -> None:
        self.flows = np.tile(origin.year.mean, (count, 1))
        self._system = origin.system
        self._undrawn = origin.year.covariance

    def draw(self, places: range, shocks: Floats) -> None:
        """Draw each month given those before it: a Cholesky factor that may be singular."""
        year = prior = Year(np.zeros(12), self._undrawn)
        for month, shock in zip(places, shocks.T, strict=True):
            update = measure(year, MONTH[month], 0.0, prior)
            self.flows += np.outer(shock, np.sqrt(update.variance) * update.gain)
            year = update.year
        # A past month that went unobserved has no shock. Its doubt passes on to the next year.
        self._undrawn = year.covariance.copy()
        self._undrawn[places.start :] = self._undrawn[:, places.start :] = 0.0

    def advance(self) -> None:
        """Eq 38 for each member."""
        self.flows = combine(self.flows, self._system.transition)
        self._undrawn = extrapolate(Year(np.zeros(12), self._undrawn), self._system).covariance
        require_finite(self._undrawn)


class SenPrediction:
    def __init__(self, origins: Sequence[Origin | None], months: int) -> None:
        """A site that is not ready has no origin, and NaN for every month."""
        self._origins = {site: origin for site, origin in enumerate(origins) if origin}
        self._mean = np.full((len(origins), months), np.nan)
        self._spread = self._mean.copy()
        for site, origin in self._origins.items():
            self._mean[site], self._spread[site] = _moments(origin, months)

    def mean(self) -> Floats:
        return self._mean

    def quantiles(self, levels: Floats) -> Floats:
        quantiles: Floats = self._mean[..., None] + self._spread[..., None] * ndtri(levels)
        return quantiles

    @np.errstate(over="ignore", invalid="ignore")
    def traces(self, shocks: Floats) -> Floats:
        traces = np.full(shocks.shape, np.nan)
        for site, origin in self._origins.items():
            members = Members(origin, shocks.shape[1])
            for places, months in origin.years(shocks.shape[2]):
                if months.start:
                    members.advance()
                members.draw(places, shocks[site, :, months])
                traces[site, :, months] = members.flows[:, places]
            require_finite(traces[site])
        return traces


def combine(members: Floats, rows: Floats) -> Floats:
    """`members @ rows.T`, in an order of sums that does not depend on the number of members."""
    result = np.zeros((len(members), len(rows)))
    for flows, column in zip(members.T, rows.T, strict=True):
        result += np.outer(flows, column)
    return result


def require_finite(values: Floats) -> None:
    if not np.isfinite(values).all():
        raise runaway()


def runaway() -> InvalidInputError:
    return InvalidInputError(
        "The A of sen1983 is unstable at this site, and this long after its last complete year "
        f"the flows outgrow the arithmetic. Ask for fewer months if you can. {REMEDY}"
    )


@np.errstate(over="ignore", invalid="ignore")
def _moments(origin: Origin, count: int) -> tuple[Floats, Floats]:
    mean, variance, year = np.empty(count), np.empty(count), origin.year
    for places, months in origin.years(count):
        if months.start:
            year = extrapolate(year, origin.system)
        mean[months], variance[months] = year.mean[places], np.diag(year.covariance)[places]
    require_finite(np.array([mean, variance]))
    return mean, np.sqrt(np.maximum(variance, 0.0))
