"""A weighted sum over sites, whether their flows are observed, forecast or generated."""

import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Self, cast

import numpy as np

from forebay_core.arrays import Floats, plain
from forebay_core.contract.systems import Weight, converts_the_sum, stray_weight
from forebay_core.contract.traces import Traces
from forebay_core.errors import InvalidInputError
from forebay_core.records.calendar import Step, format_month
from forebay_core.records.record import Record, require_unit
from forebay_core.records.series import trusted_series
from forebay_core.records.settings import Nameplate, SiteSettings
from forebay_core.records.units import parse_unit

SUM = "sum"
"""The id under which a sum is given, as if it were a site."""
# A sum knows what a site does if it has this share of its periods, and so many of the latest.
_NEARLY_ALL, _LATEST = 0.9, 12
_LONGEST_NAME = 48


@dataclass(frozen=True)
class WeightedSum:
    records: Sequence[Record]
    """Those of the sites that have a weight."""
    weights: Mapping[str, float]
    stated_unit: str | None = None
    """The unit that the weights give it, where the caller says."""

    @classmethod
    def of(
        cls, records: Sequence[Record], weights: Mapping[str, float], unit: str | None = None
    ) -> Self:
        """With no weights, the plain sum of all the records, which must then share a unit."""
        unit = None if unit is None else parse_unit(unit).name
        if weights:
            checked = {site: Weight(site=site, weight=w).weight for site, w in weights.items()}
            return cls([record for record in records if record.site in checked], checked, unit)
        sites = {record.settings.unit or "no unit": record.site for record in records}
        if len(sites) > 1:
            (one_unit, site), (other_unit, other), *_ = sites.items()
            raise InvalidInputError(
                f'Site "{site}" is in {one_unit} and "{other}" in {other_unit}, so they do not add '
                "up. Give each site a weight that brings it to one unit (--weight SITE=W)."
            )
        return cls(records, {record.site: 1.0 for record in records}, unit)

    def __post_init__(self) -> None:
        if self.stated_unit is None:
            return
        is_rate = parse_unit(self.stated_unit).is_rate
        for record in self.records:
            if record.settings.unit and record.settings.is_rate != is_rate:
                raise InvalidInputError(
                    f'The flows of "{record.site}" are in {record.settings.unit}, and no weight '
                    f"makes them {self.stated_unit}, as months differ in length. Name the unit "
                    "that the weights give (MW from m3/s, GWh from hm3). --to-unit converts that, "
                    "or else the sites."
                )
            if is_rate and record.own_step in (Step.DAILY, Step.WEEKLY):
                require_unit(record, f"a sum in {self.stated_unit}")

    @property
    def mixes_units(self) -> bool:
        return self.stated_unit is None and len({one.settings.unit for one in self.records}) > 1

    @property
    def unit(self) -> str | None:
        """None unless it is certain: a weight may have a unit of its own, as MW per m3/s has."""
        only_adds = set(map(abs, self.weights.values())) <= {0, 1}
        return self.stated_unit or (self._shared_unit if only_adds else None)

    @property
    def terms_unit(self) -> str | None:
        """Where its own unit is unknown, the one that its sites share."""
        return None if self.unit else self._shared_unit

    @property
    def _shared_unit(self) -> str | None:
        return None if self.mixes_units else self.records[0].settings.unit

    @property
    def settings(self) -> SiteSettings:
        """A sum of rates is a rate. Its year starts with its sites', or in January if they vary."""
        terms = [record.settings for record in self.records]
        year_starts = {settings.year_start for settings in terms}
        theirs = terms[0].unit if all(settings.is_rate for settings in terms) else self._shared_unit
        return SiteSettings(
            unit=self.stated_unit or theirs,
            year_start=year_starts.pop() if len(year_starts) == 1 else 1,
        )

    @property
    def notes(self) -> list[str]:
        if self.terms_unit is None:
            return []
        return [
            "The sum is in its sites' unit times whatever unit the weights have. Name the result "
            "with --sum-unit."
        ]

    @property
    def _in_words(self) -> str:
        terms = (site if it == 1 else f"{plain(it)} × {site}" for site, it in self.weights.items())
        words = " + ".join(terms)
        return words if len(words) <= _LONGEST_NAME else f"{len(self.weights)} sites"

    def normals_notes(self, own: Record) -> list[str]:
        """A warning if the sum's `own` record, behind its normals, is short beside its sites'."""
        counts = {one.site: one.months.periods.size for one in self.records}
        shared, shortest = own.months.periods.size, min(counts, key=counts.__getitem__)
        if not 0 < shared < _NEARLY_ALL * max(counts.values()):
            return []
        return [
            f"The sum's normals are of the {shared:,} months that all its sites have, from "
            f'{format_month(own.span[0])}. The shortest record is that of "{shortest}".'
        ]

    def as_site(self) -> "SumRecord":
        """The sum's months, and its days or years where all its sites have them."""
        steps = [Step.MONTHLY]
        if len({record.settings.is_rate for record in self.records}) == 1:
            steps.append(Step.DAILY)
        if any(record.own_step is Step.ANNUAL for record in self.records):
            steps = [Step.ANNUAL]
        made = SumRecord(
            SUM,
            self.settings.model_copy(update=_modelling(self.records[0])),
            revision=max(record.revision for record in self.records),
            nameplate=Nameplate(name=self._in_words),
            terms=self,
        )
        for step in steps:
            made = cast(SumRecord, made.with_series(self.record(step).given(step)))
        if not made.span:
            raise InvalidInputError("The sites of the sum share no month. Leave one out.")
        return made

    def record(self, step: Step) -> Record:
        """The sum's own record, in the periods that all its sites observed."""
        terms = [record.at(step) for record in self.records]
        seen, counts = np.unique(np.hstack([term.periods for term in terms]), return_counts=True)
        periods = seen[counts == len(terms)]
        flows = np.zeros(periods.size)
        for record, term in zip(self.records, terms, strict=True):
            flows += self.weights[record.site] * term.flows[term.periods.searchsorted(periods)]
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
        summed = replace(traces, sites=(SUM,), units=(self.unit,), flows=flows, names={}, places={})
        return replace(summed, terms_unit=self.terms_unit)


@dataclass(frozen=True)
class SumRecord(Record):
    """A sum that stands in for a site. Its months are forecast from its sites', drawn together."""

    terms: WeightedSum = field(kw_only=True)
    prefers_own_record: bool = field(default=False, kw_only=True)
    """Whether it is instead forecast as one series, unless its sites know more than it does."""

    @property
    def needs_its_sites(self) -> bool:
        return not self.prefers_own_record or any(map(self._knows_less_than, self.terms.records))

    def alone(self) -> Record:
        """The same flows as a plain site."""
        return Record(**{one.name: getattr(self, one.name) for one in fields(Record)})

    def _knows_less_than(self, site: Record) -> bool:
        if site.predictors or _modelling(site) != _modelling(self):
            return True
        pairs = (self.months, site.months), (self.daily, site.daily), (self.annual, site.annual)
        return any(
            own.periods.size < _NEARLY_ALL * theirs.periods.size
            or not np.array_equal(own.periods[-_LATEST:], theirs.periods[-_LATEST:])
            for own, theirs in pairs
        )

    @property
    def known_unit(self) -> str | None:
        return self.settings.unit if self.terms.unit else None

    def until(self, day: int) -> Record:
        cut = [record.until(day) for record in self.terms.records]
        if all(map(operator.is_, cut, self.terms.records)):
            return self
        own = cast(SumRecord, super().until(day))
        return replace(own, terms=replace(self.terms, records=cut))


def _modelling(record: Record) -> dict[str, object]:
    """The settings that a sum takes over from its sites."""
    return {name: getattr(record.settings, name) for name in ("model", "sen", "min_day_share")}


def sum_record(
    records: Sequence[Record],
    weights: Mapping[str, float],
    unit: str | None = None,
    to_unit: str | None = None,
) -> Record:
    """The sum as a site in `to_unit`, which converts the sum if it can, and else each site."""
    for site in sorted(weights.keys() - {record.site for record in records}, key=str):
        raise stray_weight(site)
    if to_unit is None:
        return WeightedSum.of(records, weights, unit).as_site()
    if converts_the_sum(to_unit, unit):
        return sum_record(records, weights, unit).in_unit(to_unit)
    terms = [one.in_unit(to_unit) for one in records if one.site in weights or not weights]
    return sum_record(terms, weights, unit)


def lacking_term(site: str, reason: InvalidInputError) -> InvalidInputError:
    return type(reason)(f'The sum cannot be given without "{site}". {reason}')
