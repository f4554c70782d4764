"""`forebay.generate`"""

import warnings
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any, Literal, cast, overload

from forebay.studies.sites import Records, by_site, listed_records
from forebay_core.contract.description import Description
from forebay_core.contract.sums import WeightedSum, lacking_term
from forebay_core.contract.systems import stray_weight
from forebay_core.contract.traces import Traces
from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.generators.check import check as check_generator
from forebay_core.forecasting.generators.generator import Generator, admit, site_notes
from forebay_core.forecasting.generators.models import DEFAULT_GENERATOR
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
    records: Record, years: int, *, check: Literal[True], **options: Any
) -> Description: ...
@overload
def generate(
    records: Records, years: int, *, check: Literal[True], **options: Any
) -> dict[str, Description]: ...
@overload
def generate(records: Record | Records, years: int, **options: Any) -> Traces: ...
def generate(  # type: ignore[misc]  # The overloads tell only what is returned.
    records: Record | Records,
    years: int,
    *,
    members: int = 1,
    step: Literal["weekly", "monthly", "annual"] | None = None,
    model: str = DEFAULT_GENERATOR,
    regime: Literal["record", "today"] = "record",
    seed: int = 0,
    sum: bool = False,
    weights: Mapping[str, float] | None = None,
    check: bool = False,
) -> Any:
    """Joint members that imitate the records, dated on from the earliest record's end.

    `sum` gives those of the sum over the sites, and `weights` over only the sites that it names.
    `check` gives generated statistics beside the observed ones, by site. A site that cannot be
    served is left out with a warning, unless the sum needs it or no site can be.
    """
    options = GenerateOptions(
        years=years, members=members, step=step, model=model, regime=regime, seed=seed
    )
    if weights is not None and not (isinstance(weights, Mapping) and weights):
        raise InvalidInputError('`weights` gives some sites a number each: {"upper": 0.85}.')
    listed = listed_records(records)
    if weights:
        listed = _weighted(listed, weights)
    is_sum = sum or bool(weights)
    check_site_count(len(listed))
    admitted = by_site(listed, partial(_admitted, options, is_sum))
    sites = list(cast(dict[str, ObservedSite], admitted).values())
    for site in sites:
        for note in site_notes(site, options.model):
            warnings.warn(f'"{site.record.site}": {note}', stacklevel=2)
    total = WeightedSum.of([site.record for site in sites], weights or {}) if is_sum else None
    check_size(sites, options, at_once=True)
    if not check:
        check_dated(sites, options.years)
    generator = Generator(sites, options.model, options.regime)
    notes = generator.overlap_notes() + (total.notes if total else [])
    for note in notes + ([] if check else generator.calendar_notes(options.years)):
        warnings.warn(note, stacklevel=2)
    if check:
        tables = check_generator(generator, options, total)
        return tables[0] if isinstance(records, Record) else {one.site: one for one in tables}
    traces = generator.traces(options.years, range(options.members), options.seed)
    return total.of_traces(traces) if total else traces


def _weighted(listed: list[Record], weights: Mapping[str, float]) -> list[Record]:
    for site in sorted(weights.keys() - {record.site for record in listed}, key=str):
        raise stray_weight(site)
    return [record for record in listed if record.site in weights]


def _admitted(
    options: GenerateOptions, is_sum: bool, listed: list[Record]
) -> Iterator[tuple[str, ObservedSite | InvalidInputError]]:
    step = options.step_for(listed)
    for record in listed:
        try:
            yield record.site, admit(record, step, options.model)
        except InvalidInputError as error:
            if is_sum:
                raise lacking_term(record.site, error) from None
            yield record.site, error
