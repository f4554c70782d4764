"""Trial runs of a chain, and the figures by which they are compared with the record.

A run has the record's length and gaps and is measured as the record is, so both have the same
small-sample bias.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from forebay_core.arrays import Floats, mean_of_known, ratio
from forebay_core.cancellation import checkpoint
from forebay_core.forecasting.generators.chain import SPELL, Chain
from forebay_core.forecasting.generators.curves import varies
from forebay_core.forecasting.generators.observed import ObservedSystem
from forebay_core.forecasting.generators.simulation import CurveTable, Shocks, WholeYears
from forebay_core.forecasting.generators.spells import Spells

DRAFTS = np.array([0.5, 0.7, 0.8, 0.9])
"""The steady demands whose storage is measured, as shares of the mean flow."""
# Storage is compared in logarithms, after adding this many annual deviations, as it may be zero.
_TRIFLING_STORAGE = 0.1
# A flashy river's typical run lacks the rare floods. To correct for that in full would inflate
# its years, so the log deviation is taken as at most this far below that of all the runs.
_LARGEST_SHORTFALL = 0.05
# The runs hold about so many flows in all, within these limits.
_VALUES, _FEWEST_YEARS = 3_000_000, 2_000
_FEWEST_RUNS, _MOST_RUNS = 24, 128
VALUES_AT_A_TIME = 2**19


def trial_runs(system: ObservedSystem, years: int) -> int:
    """How many runs of so many years to try. A small system can afford more."""
    total = max(_VALUES // system.known.size, _FEWEST_YEARS)
    return min(max(total // years, _FEWEST_RUNS), _MOST_RUNS)


@dataclass(frozen=True)
class Trials:
    """Every site gets the same shocks, so that sites that are alike are tuned alike.

    The figures are [site, figure]: the log of the annual deviation, the annual lag-1 correlation,
    and the log of the storage for each of `DRAFTS`. They are NaN if a site's years never vary.
    """

    system: ObservedSystem
    curves: Floats
    normals: Floats
    """[run, year, season, 1]"""
    starts: Floats
    """[run, summary]: normal numbers, for the state that each run starts in."""
    weights: Floats
    """[period, site, 1]: each flow's part in an annual value, or zero where it was not observed."""
    annual: Floats
    """[site, 1, year]: the record's, or NaN where it lacks part of the year."""
    deviation: Floats
    """[site, 1]: of the record's annual flows."""

    @classmethod
    def of(cls, system: ObservedSystem, curves: Floats) -> Self:
        sites, years, seasons = system.flows.shape
        runs, rng = trial_runs(system, years), np.random.default_rng(0)
        # Noise with an exactly flat spectrum has no chance persistence to pass for the chain's.
        count = runs * years * seasons
        noise = np.fft.irfft(np.exp(2j * np.pi * rng.random(count // 2 + 1)), count, norm="ortho")
        weights = ~np.isnan(system.samples.mT) * system.year_weights[:, None]
        annual = system.annual(system.samples.mT[:, None])
        return cls(
            system,
            curves,
            noise.reshape(runs, years, seasons, 1),
            rng.standard_normal((runs, SPELL + 1)),
            weights.reshape(sites, -1).T[..., None],
            annual,
            np.sqrt(_annual_moments(annual)[0]),
        )

    def observed(self) -> Floats:
        """The record's figures."""
        return _typical(self._of_each_run(self.system.samples.mT[:, None]))

    def generated(self, chain: Chain, spells: Spells, runs: slice) -> Floats:
        """The figures that are typical of these runs of a model."""
        years = WholeYears.of(chain, spells, Shocks(np.ones((*chain.noise.shape, 1))))
        table = CurveTable.of(spells.adjusted(self.curves))
        normals, summaries = self.normals[runs], chain.typical_summaries(self.starts[runs])
        size, parts = max(VALUES_AT_A_TIME // self.system.flows.size, 1), []
        for first in range(0, len(normals), size):
            checkpoint()
            some = slice(first, first + size)
            flows = table.flows(years.run(normals[some], summaries[some])[0])
            parts.append(self._of_each_run(flows.reshape(*flows.shape[:2], *normals.shape[1:3])))
        return _typical(np.concatenate(parts, axis=-1))

    def _of_each_run(self, flows: Floats) -> Floats:
        """[figure, site, run] of flows [site, run, year, season], before logs or ratios."""
        annual = np.where(np.isnan(self.annual), np.nan, self.system.annual(flows))
        return np.stack([*_annual_moments(annual), *self._storage(flows)])

    def _storage(self, flows: Floats) -> Floats:
        """[draft, site, run]: the sequent peak, in annual deviations, for each run's own mean."""
        inflows = np.moveaxis(flows.reshape(*flows.shape[:2], -1), -1, 0).copy()
        inflows[self.weights[..., 0] == 0] = 0
        inflows *= self.weights
        drafts = DRAFTS[:, None, None] * ratio(inflows.sum(axis=0), self.weights.sum(axis=0))
        lack, peak = np.zeros(drafts.shape), np.zeros(drafts.shape)
        for inflow, weight in zip(inflows, self.weights, strict=True):
            lack -= inflow
            lack += drafts * weight
            np.maximum(lack, 0, out=lack)
            np.maximum(peak, lack, out=peak)
        return peak / self.deviation


def _annual_moments(annual: Floats) -> tuple[Floats, Floats]:
    """The variance and lag-1 covariance of each run [site, run, year]. NaN if it never varies."""
    anomalies = annual - mean_of_known(annual, -1)[..., None]
    variance = np.where(varies(annual), mean_of_known(anomalies**2, -1), np.nan)
    return variance, mean_of_known(anomalies[..., 1:] * anomalies[..., :-1], -1)


def _typical(each: Floats) -> Floats:
    """The figures [site, figure] of all the runs, from `Trials._of_each_run`."""
    (variance, carried), runs = each[:2], each.shape[-1]
    overall = np.log(mean_of_known(variance, -1)) / 2
    spread = np.maximum(mean_of_known(np.log(variance), -1) / 2, overall - _LARGEST_SHORTFALL)
    lag_1 = mean_of_known(carried / variance, -1)
    # The mean of the middle half is near the median, and changes smoothly with the model.
    middle = np.sort(each[2:], axis=-1)[..., runs // 4 : runs - runs // 4]
    return np.stack([spread, lag_1, *np.log(middle + _TRIFLING_STORAGE).mean(axis=-1)], axis=-1)
