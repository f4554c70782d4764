"""`forebay.generate`"""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, cast, overload

from forebay.keywords import takes
from forebay.studies.sites import (
    Flows,
    OneSite,
    Records,
    as_records,
    by_site,
    listed_records,
    terms_asked,
)
from forebay_core.contract.description import Description
from forebay_core.contract.sums import WeightedSum, lacking_term
from forebay_core.contract.systems import stray_weight
from forebay_core.contract.traces import Traces
from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.generators.check import check as check_generator
from forebay_core.forecasting.generators.generator import Generator, admit, site_notes
from forebay_core.forecasting.generators.observed import ObservedSite
from forebay_core.forecasting.generators.options import (
    GenerateOptions,
    check_dated,
    check_site_count,
    check_size,
)
from forebay_core.records.record import Record


@overload
def generate(
    records: OneSite, years: int, *, check: Literal[True], **options: Any
) -> Description: ...
@overload
def generate(
    records: Records, years: int, *, check: Literal[True], **options: Any
) -> dict[str, Description]: ...
@overload
def generate(records: Flows, years: int, **options: Any) -> Traces: ...
@takes(GenerateOptions)
def generate(
    records: Flows,
    years: int,
    *,
    sum: bool = False,
    weights: Mapping[str, float] | None = None,
    sum_unit: str | None = None,
    check: bool = False,
    unit: str | None = None,
    year_start: int | str | None = None,
    **options: Any,
) -> Any:
    """Joint members that imitate the records, dated on from the earliest record's end.

    `sum` gives those of the sum over the sites, and `weights` over only the sites that it names,
    in `sum_unit`. `check` gives generated statistics beside the observed ones, by site. A site
    that cannot be served is left out with a warning, unless the sum needs it or no site can be.
    """
    asked = GenerateOptions(years=years, **options)
    terms = terms_asked(sum, weights, sum_unit)
    records = as_records(records, unit, year_start)
    listed = _weighted(listed_records(records), weights) if weights else listed_records(records)
    outcomes = admitted({record.site: record for record in listed}, asked, terms is not None)
    sites = cast(dict[str, Admitted], by_site(listed, lambda _: outcomes.items()))
    for name, site in sites.items():
        for note in site.notes:
            warnings.warn(f'"{name}": {note}', stacklevel=3)
    run = Generation(list(sites.values()), asked, terms, sum_unit, dated=not check, at_once=True)
    for note in run.notes + ([] if check else run.calendar_notes()):
        warnings.warn(note, stacklevel=3)
    if not check:
        return run.traces()
    tables = run.checks()
    return tables[0] if isinstance(records, Record) else {one.site: one for one in tables}


def _weighted(listed: list[Record], weights: Mapping[str, float]) -> list[Record]:
    for site in sorted(weights.keys() - {record.site for record in listed}, key=str):
        raise stray_weight(site)
    return [record for record in listed if record.site in weights]


@dataclass(frozen=True)
class Admitted:
    """A site whose record a generator can imitate."""

    observed: ObservedSite
    notes: Sequence[str]


def admitted(
    records: Mapping[str, Record | InvalidInputError], options: GenerateOptions, is_sum: bool
) -> dict[str, Admitted | InvalidInputError]:
    """Each site as a generator takes it, or why it cannot. A sum fails if any of its sites does."""
    check_site_count(len(records))
    step = options.step_for([one for one in records.values() if isinstance(one, Record)])
    outcomes: dict[str, Admitted | InvalidInputError] = {}
    for site, record in records.items():
        try:
            if isinstance(record, InvalidInputError):
                raise record
            observed = admit(record, step, options.model)
            outcomes[site] = Admitted(observed, site_notes(observed, options.model))
        except InvalidInputError as error:
            if is_sum:
                raise lacking_term(site, error) from None
            outcomes[site] = error
    return outcomes


class Generation:
    """A generator fitted to the sites. With `weights`, it gives their sum: plain, if none is named.

    A run is refused before the fit if it is too large: to be `dated`, or to be held `at_once`.
    """

    def __init__(
        self,
        sites: Sequence[Admitted],
        options: GenerateOptions,
        weights: Mapping[str, float] | None,
        sum_unit: str | None = None,
        *,
        dated: bool,
        at_once: bool,
    ) -> None:
        self._sites = [site.observed for site in sites]
        self._options, self._records = options, [site.record for site in self._sites]
        self._sum = None if weights is None else WeightedSum.of(self._records, weights, sum_unit)
        check_size(self._sites, options, at_once=at_once)
        if dated:
            check_dated(self._sites, options.years)
        self._generator = Generator(self._sites, options.model, options.regime)
        self.notes = self._generator.overlap_notes() + (self._sum.notes if self._sum else [])

    def checks(self) -> list[Description]:
        """Generated statistics beside the observed ones."""
        return check_generator(self._generator, self._options, self._sum)

    def traces(self) -> Traces:
        asked = self._options
        return self._summed(self._generator.traces(asked.years, range(asked.members), asked.seed))

    def batches(self) -> Iterator[Traces]:
        """The members of `traces`, a few at a time."""
        asked = self._options
        return map(self._summed, self._generator.batches(asked.years, asked.members, asked.seed))

    def calendar_notes(self) -> list[str]:
        return self._generator.calendar_notes(self._options.years)

    def pasts(self) -> dict[str, Record]:
        """The record that each site of the traces imitates."""
        records = [self._sum.record(self._sites[0].step)] if self._sum else self._records
        return {record.site: record for record in records}

    def _summed(self, traces: Traces) -> Traces:
        return self._sum.of_traces(traces) if self._sum else traces
