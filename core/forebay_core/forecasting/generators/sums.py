"""A weighted sum over a system's sites, member by member."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from forebay_core.arrays import Floats
from forebay_core.contract.systems import Weight
from forebay_core.contract.traces import Traces
from forebay_core.errors import InvalidInputError, RecordTooShortError
from forebay_core.forecasting.generators.history import FEWEST_YEARS, SiteHistory
from forebay_core.records.record import Record
from forebay_core.records.series import Series
from forebay_core.records.sums import SUM, scaling_notes, settings_of_sum


@dataclass(frozen=True)
class WeightedSum:
    weights: dict[int, float]
    """By the site's place in the system."""
    unit: str | None

    @classmethod
    def of(cls, sites: Sequence[SiteHistory], weights: Mapping[str, float]) -> Self:
        """With no weights, the plain sum of all the sites."""
        places = {site.record.site: place for place, site in enumerate(sites)}
        terms = {places[site]: Weight(site=site, weight=w).weight for site, w in weights.items()}
        terms = terms or dict.fromkeys(places.values(), 1.0)
        units = {sites[place].record.settings.unit for place in terms}
        if len(units) > 1 and not weights:
            raise InvalidInputError(
                f"The sites are in {' and '.join(sorted(unit or 'no unit' for unit in units))}, "
                "which cannot be added. Give each a weight that brings it to one unit."
            )
        return cls(terms, units.pop() if len(units) == 1 else None)

    @property
    def notes(self) -> list[str]:
        return scaling_notes(self.unit, self.weights.values())

    def of_flows(self, flows: Floats) -> Floats:
        """[member, 1, ...] from [member, site, ...]. It is unknown where any term is."""
        total = np.zeros(flows[:, :1].shape)
        for place, weight in self.weights.items():
            if weight:
                total[:, 0] += weight * flows[:, place]
        return total

    def of_traces(self, traces: Traces) -> Traces:
        return replace(traces, sites=(SUM,), units=(self.unit,), flows=self.of_flows(traces.flows))

    def of_history(
        self, sites: Sequence[SiteHistory], first_year: int, flows: Floats
    ) -> SiteHistory:
        """The sum of the records [site, year, season]."""
        step, total = sites[0].step, self.of_flows(flows[None])[0, 0]
        if (years := (~np.isnan(total)).sum(axis=0).max()) < FEWEST_YEARS:
            raise RecordTooShortError(
                f"The sites of the sum share {years} year(s), and a check of it needs "
                f"{FEWEST_YEARS}. Check the sites themselves, or a sum of fewer."
            )
        seen = np.flatnonzero(~np.isnan(total))
        series = Series(
            step=step, periods=first_year * flows.shape[2] + seen, flows=total.ravel()[seen]
        )
        settings = settings_of_sum([sites[place].record.settings for place in self.weights])
        return SiteHistory.of(Record(SUM, settings).with_series(series), step)
