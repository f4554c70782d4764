"""The records that a generator imitates: one site's, and all of them on one calendar."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from forebay_core.arrays import Bools, Floats, Ints
from forebay_core.errors import InvalidInputError
from forebay_core.records.calendar import PERIODS_A_YEAR, Step, days_covered
from forebay_core.records.seasons import SeasonTable

FEWEST_YEARS = 5
FEWEST_VALUES = 3
"""A season that was seen less often than this is unknown."""


class ObservedSite(SeasonTable):
    """One site's record, with what a generator needs to know of it."""

    @property
    def known(self) -> Bools:
        """For each season, whether it was observed often enough to be generated."""
        known: Bools = (~np.isnan(self.values)).sum(axis=0) >= FEWEST_VALUES
        return known

    @property
    def end(self) -> int:
        """The period after the last observed one."""
        last = np.flatnonzero(~np.isnan(self.values))[-1]
        return int(self.first_year * self.values.shape[1] + last + 1)

    @property
    def is_signed(self) -> bool:
        """Whether flows may go below zero: as in forecasts, or by its years if it has no months."""
        if self.record.months.periods.size:
            return self.record.allows_negative
        negative, observed = np.sum(self.values < 0), np.sum(~np.isnan(self.values))
        return bool(self.record.settings.allows_negative(np.array(negative), np.array(observed)))

    @property
    def year_weights(self) -> Floats:
        """[season]: each one's part in the annual value, which leaves the unknown ones out."""
        if not self.record.settings.is_rate:
            return self.known.astype(float)
        days = self.known * days_covered(np.arange(self.known.size), self.step, 1)
        weights: Floats = days / days.sum()
        return weights

    @property
    def first_season(self) -> int:
        """The index of the season in which the site's own year starts."""
        return (self.record.settings.year_start - 1) * self.known.size // 12


@dataclass(frozen=True)
class ObservedSystem:
    """Each field is that of `ObservedSite`, with the site as its first axis."""

    step: Step
    first_year: int
    flows: Floats
    """[site, year, season], NaN where missing."""
    known: Bools
    year_weights: Floats
    first_season: Ints
    signed: Bools
    ends: Ints

    @classmethod
    def of(cls, sites: Sequence[ObservedSite]) -> Self:
        step = sites[0].step
        if step is Step.ANNUAL and len({site.record.settings.year_start for site in sites}) > 1:
            raise InvalidInputError(
                "The sites' years start in different months, so they share no annual calendar. "
                "Generate months, or ask for sites whose years agree."
            )
        first = min(site.first_year for site in sites)
        stop = max(site.first_year + len(site.values) for site in sites)
        flows = np.full((len(sites), stop - first, PERIODS_A_YEAR[step]), np.nan)
        for row, site in zip(flows, sites, strict=True):
            row[site.first_year - first :][: len(site.values)] = site.values
        return cls(
            step,
            first,
            flows,
            known=np.array([site.known for site in sites]),
            year_weights=np.array([site.year_weights for site in sites]),
            first_season=np.array([site.first_season for site in sites]),
            signed=np.array([site.is_signed for site in sites]),
            ends=np.array([site.end for site in sites]),
        )

    @property
    def seasons(self) -> int:
        return PERIODS_A_YEAR[self.step]

    @property
    def samples(self) -> Floats:
        """The flows to imitate [site, season, year]. Negatives are zero unless allowed."""
        flows = np.where(self.signed[:, None, None], self.flows, np.maximum(self.flows, 0))
        return np.where(self.known[:, None], flows, np.nan).mT.copy()

    def annual(self, flows: Floats) -> Floats:
        """Annual values [site, run, year] of flows [site, run, year, season], in the sites' years.

        Each stands at the calendar year in which it ends. NaN where a season is missing.
        """
        years = np.full(flows.shape[:-1], np.nan)
        for site, own in enumerate(flows):
            values = annual_values(own, self.year_weights[site], self.first_season[site])
            years[site, :, flows.shape[-2] - values.shape[-1] :] = values
        return years


def annual_values(flows: Floats, weights: Floats, first_season: int) -> Floats:
    """Annual values [..., year] from flows [..., year, season]. NaN where a season is missing."""
    parts = np.where(weights > 0, flows, 0) * weights
    totals: Floats = parts[..., first_season:].sum(axis=-1)
    if first_season:
        totals = totals[..., :-1] + parts[..., 1:, :first_season].sum(axis=-1)
    return totals
