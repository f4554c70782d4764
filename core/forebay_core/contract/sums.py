"""A weighted sum over sites, whether their flows are observed, forecast or generated."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Self

import numpy as np

from forebay_core.arrays import Floats
from forebay_core.contract.systems import Weight
from forebay_core.contract.traces import Traces
from forebay_core.errors import InvalidInputError
from forebay_core.records.calendar import Step
from forebay_core.records.record import Record
from forebay_core.records.series import trusted_series
from forebay_core.records.settings import SiteSettings

SUM = "sum"
"""The id under which a sum is given, as if it were a site."""


@dataclass(frozen=True)
class WeightedSum:
    records: Sequence[Record]
    """Those of the sites that have a weight."""
    weights: Mapping[str, float]

    @classmethod
    def of(cls, records: Sequence[Record], weights: Mapping[str, float]) -> Self:
        """With no weights, the plain sum of all the records, which must then share a unit."""
        if weights:
            checked = {site: Weight(site=site, weight=w).weight for site, w in weights.items()}
            return cls([record for record in records if record.site in checked], checked)
        sites = {record.settings.unit or "no unit": record.site for record in records}
        if len(sites) > 1:
            (unit, site), (other_unit, other), *_ = sites.items()
            raise InvalidInputError(
                f'Site "{site}" is in {unit} and "{other}" in {other_unit}, so they do not add up. '
                "Give each site a weight that brings it to one unit (--weight SITE=W)."
            )
        return cls(records, {record.site: 1.0 for record in records})

    @property
    def mixes_units(self) -> bool:
        return len({record.settings.unit for record in self.records}) > 1

    @property
    def unit(self) -> str | None:
        return None if self.mixes_units else self.records[0].settings.unit

    @property
    def settings(self) -> SiteSettings:
        """A sum of rates is a rate. Its year starts with its sites', or in January if they vary."""
        terms = [record.settings for record in self.records]
        year_starts = {settings.year_start for settings in terms}
        return SiteSettings(
            unit=terms[0].unit if all(settings.is_rate for settings in terms) else self.unit,
            year_start=year_starts.pop() if len(year_starts) == 1 else 1,
        )

    @property
    def notes(self) -> list[str]:
        if self.unit is None or set(map(abs, self.weights.values())) <= {0, 1}:
            return []
        return ["The sum bears its sites' unit, times whatever unit the weights have."]

    def record(self, step: Step) -> Record:
        """The sum's own record, in the periods that all its sites observed."""
        terms = [record.at(step) for record in self.records]
        periods = reduce(np.intersect1d, (term.periods for term in terms))
        flows = np.zeros(periods.size)
        for record, term in zip(self.records, terms, strict=True):
            flows += self.weights[record.site] * term.flows[np.isin(term.periods, periods)]
        return Record(SUM, self.settings).with_series(trusted_series(step, periods, flows))

    def of_flows(self, sites: Sequence[str], flows: Floats) -> Floats:
        """Add flows [member, site, ...] up to [member, ...]. The sum is NaN where any term is."""
        total = np.zeros(flows[:, 0].shape)
        for site, weight in self.weights.items():
            if weight:
                total += weight * flows[:, sites.index(site)]
        return total

    def of_traces(self, traces: Traces) -> Traces:
        flows = self.of_flows(traces.sites, traces.flows)[:, None]
        return replace(traces, sites=(SUM,), units=(self.unit,), flows=flows, names={}, places={})


def lacking_term(site: str, reason: InvalidInputError) -> InvalidInputError:
    return type(reason)(f'The sum cannot be given without "{site}". {reason}')
