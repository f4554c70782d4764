"""The paper's three filters, run over a record behind the model interface."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from forebay_core.arrays import Bools, Floats
from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.models.interface import Block, YearMatrices
from forebay_core.forecasting.models.sen1983.estimation import (
    System,
    Year,
    extrapolate,
    measure,
    measure_months,
)
from forebay_core.forecasting.models.sen1983.holding import hold_members
from forebay_core.forecasting.models.sen1983.parameters import (
    START,
    START_COVARIANCE,
    Estimate,
    step_parameters,
)
from forebay_core.forecasting.models.sen1983.prediction import REMEDY, Origin, SenPrediction
from forebay_core.forecasting.models.totals import Total
from forebay_core.records.calendar import MONTH_NAMES, format_month, months_until, year_of
from forebay_core.records.settings import SiteSettings
from forebay_core.records.units import span_weights

_UNSTABLE = 1.01
"""Flows keep their mean in x, so even a sound A has an eigenvalue at about 1."""


@dataclass(frozen=True)
class SenSite:
    held: Floats
    """The months that have passed of the unfinished year, NaN where missing."""
    year: Year | None = None
    """The last finished year, once the state filter has started."""
    complete: bool = False
    """Whether all twelve months of that year were observed."""
    first_year: Floats | None = None
    """x(0/0): the first complete year."""
    scale: float = 0.0
    """The mean size of a flow in the first complete year that had any. A and B see flow/scale."""
    transition: Estimate = START
    noise: Estimate = START
    pairs: int = 0
    """How many complete years have followed a complete year."""

    @property
    def system(self) -> System:
        return System(self.transition.matrix, self.scale * self.noise.matrix)

    @property
    def last_year(self) -> Year | None:
        """The last finished year, or the paper's start in its place."""
        if self.year is None and self.first_year is not None:
            return Year(self.first_year, self.scale**2 * START_COVARIANCE)
        return self.year


@dataclass(frozen=True)
class SenState:
    next_month: int
    sites: tuple[SenSite, ...]


class Sen1983:
    version = 1
    needs = "two complete years in a row"

    def __init__(self, settings: SiteSettings) -> None:
        self._settings = settings
        self._weights = _checked_weights(settings.sen.weights)

    def learn(self, state: SenState | None, block: Block) -> SenState:
        sites = state.sites if state else (SenSite(self._unseen(block)),) * len(block.flows)
        return self._run(sites, block, learning=True)

    def resume(self, state: SenState, past: Block) -> SenState:
        held = self._unseen(past)
        sites = [replace(site, held=held, year=None, complete=False) for site in state.sites]
        return self._run(sites, past, learning=False)

    def ready(self, state: SenState) -> Bools:
        return np.array([site.pairs > 0 for site in state.sites], dtype=bool)

    def predict(self, state: SenState, months: int) -> SenPrediction:
        origins = [_origin(site) if site.pairs else None for site in state.sites]
        return SenPrediction(origins, months)

    def hold(
        self, state: SenState, known: Floats, totals: Sequence[Total], shocks: Floats
    ) -> Floats:
        (site,) = state.sites
        totals = [self._within_a_year(total, state.next_month) for total in totals]
        return hold_members(_origin(site), known, totals, shocks, site.scale)

    def year_matrices(self, state: SenState) -> YearMatrices:
        return YearMatrices(
            transition=np.array([site.system.transition for site in state.sites]),
            noise=np.array([site.system.noise for site in state.sites]),
            space="monthly flows, in the site's unit",
        )

    def warnings(self, state: SenState, flows: Floats) -> list[str]:
        transition = state.sites[0].transition
        faults = []
        if transition.spent:
            faults.append(
                f"P is spent: sen1983 fitted A exactly to {transition.steps} year(s), and learns "
                "nothing from later ones"
            )
        if (radius := np.abs(np.linalg.eigvals(transition.matrix)).max()) > _UNSTABLE:
            faults.append(
                f"A is unstable (spectral radius {radius:.3g}), so errors grow from year to year"
            )
        if negative := np.count_nonzero(flows < 0):
            faults.append(
                f"{negative} of {flows.size} flows are negative, since sen1983 has no floor at zero"
            )
        settings = self._settings.sen
        remedy = REMEDY if settings.noise == 0 else "Raise --sen-noise, or use the default model."
        return [f"{fault}. {remedy}" for fault in faults]

    # A long gap under an unstable A overflows. That must not stop a record from being learnt: the
    # next complete year restarts the filter, and until then an outlook is refused.
    @np.errstate(over="ignore", invalid="ignore")
    def _run(self, sites: Sequence[SenSite], block: Block, learning: bool) -> SenState:
        moved = []
        for site, flows, annual in zip(sites, block.flows, block.annual, strict=True):
            passed = site.held.size
            months = np.concatenate([site.held, flows])
            for stop in range(12, months.size + 1, 12):
                year, last = months[stop - 12 : stop].copy(), stop - passed - 1
                if np.isnan(year).any():
                    site = self._with_gaps(site, year, annual[last], block.first_month + last)
                    continue
                if learning:
                    site = self._with_parameters_from(site, year, block.first_month + last)
                site = replace(site, year=Year.exactly(year), complete=True)
            moved.append(replace(site, held=months[months.size - months.size % 12 :].copy()))
        return SenState(block.months.stop, tuple(moved))

    def _with_parameters_from(self, site: SenSite, flows: Floats, last_month: int) -> SenSite:
        """Eqs 14-37, for a complete year."""
        site = replace(
            site,
            first_year=flows if site.first_year is None else site.first_year,
            scale=site.scale or float(np.abs(flows).mean()),
            pairs=site.pairs + site.complete,
        )
        if not (site.year and site.complete and site.scale):
            return site
        transition, noise = step_parameters(
            site.transition,
            site.noise,
            before=site.year.mean / site.scale,
            flows=flows / site.scale,
            year=year_of(last_month, self._settings.year_start),
            settings=self._settings.sen,
        )
        return replace(site, transition=transition, noise=noise)

    def _with_gaps(self, site: SenSite, flows: Floats, annual: float, last_month: int) -> SenSite:
        """Eqs 38-42, for a year that lacks months."""
        before, blank = site.last_year, np.isnan(flows).all() and np.isnan(annual)
        if before is None or (site.year is None and blank):
            return site
        prior = extrapolate(before, site.system)
        year = measure_months(prior, flows)
        if not np.isnan(annual):
            weights = self._weights
            if weights is None:
                months = np.arange(last_month - 11, last_month + 1)
                weights = span_weights(months, self._settings.is_rate)
            year = measure(year, weights, annual, prior).year
        return replace(site, year=year, complete=False)

    def _within_a_year(self, total: Total, next_month: int) -> Total:
        first, last = next_month + total.start, next_month + total.stop - 1
        year_start = self._settings.year_start
        if year_of(first, year_start) != year_of(last, year_start):
            raise InvalidInputError(
                f"{format_month(first)}..{format_month(last)} runs into another of the site's "
                f"years, which start in {MONTH_NAMES[year_start - 1]}, and sen1983 holds one year "
                "at a time. Give a span within one year, or use the default model."
            )
        if self._weights is not None and total.weights.size == 12:
            return replace(total, weights=self._weights)
        return total

    def _unseen(self, block: Block) -> Floats:
        """The months of the block's first year that come before it."""
        return np.full(months_until(self._settings.year_start - 1, block.first_month), np.nan)


@np.errstate(over="ignore", invalid="ignore")
def _origin(site: SenSite) -> Origin:
    before = site.last_year
    assert before is not None, "a site that is ready has a first year"
    year = measure_months(extrapolate(before, site.system), site.held)
    return Origin(site.system, year, site.held.size)


def _checked_weights(given: tuple[float, ...]) -> Floats | None:
    if not given:
        return None
    weights = np.array(given)
    usable = (weights == 0) | ((weights >= 1e-12) & (weights <= 1e12))
    if weights.size != 12 or not usable.all() or not weights.any():
        raise InvalidInputError(
            f"sen1983 was given {weights.size} weight(s): {given!r:.80}. Give twelve, from the "
            "year's first month, each 0 or from 1e-12 to 1e12 and not all 0; or give none."
        )
    return weights
