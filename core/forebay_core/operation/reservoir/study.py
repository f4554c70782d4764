"""Operating a reservoir through records under each policy, and what each saves."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from math import ceil

import numpy as np

from forebay_core.arrays import ratio
from forebay_core.errors import InvalidInputError, RecordTooShortError
from forebay_core.forecasting.generators.generator import Generator, admit, site_notes
from forebay_core.forecasting.generators.models import DEFAULT_GENERATOR
from forebay_core.forecasting.models.registry import build_model
from forebay_core.forecasting.verification.batches import Mapper, batched, in_this_process
from forebay_core.operation.reservoir.balance import (
    Balance,
    Terms,
    overdraft_notes,
    stacked,
    volume_factors,
)
from forebay_core.operation.reservoir.course import Course
from forebay_core.operation.reservoir.experiments import EXPERIMENTS, Trial, by_record
from forebay_core.operation.reservoir.options import StudyOptions
from forebay_core.operation.reservoir.policies import (
    FORECASTS,
    LONGEST_HORIZON,
    POLICIES,
    build_policy,
)
from forebay_core.operation.reservoir.results import Operation, PolicyScore, ReservoirStudy
from forebay_core.operation.reservoir.savings import drought_notes, savings
from forebay_core.operation.reservoir.tally import Tally
from forebay_core.records.calendar import Step, format_dates, format_month
from forebay_core.records.record import Record
from forebay_core.records.series import trusted_series

Outcome = tuple[str, ReservoirStudy | InvalidInputError]

MONTHS_WORTH_SPREADING = 10_000
"""Over several processes."""
_BATCH_RECORDS = 25
_MEMBER_YEARS = 400
"""Generated years run as members of this length, side by side, each starting full."""


@dataclass(frozen=True)
class _Run:
    """All that was tried on one record."""

    tallies: dict[Trial, Tally]
    operation: Operation | None = None


def study(
    records: Sequence[Record], options: StudyOptions, mapper: Mapper = in_this_process
) -> Iterator[Outcome]:
    """Each site's id with its study, or with the reason why it has none."""
    groups = defaultdict(list)
    for record in records:
        try:
            _check(record, options)
            if options.generated_years:
                yield record.site, _generated(record, options.generated_years, options, mapper)
            else:
                groups[record.settings, record.span.start].append(record)
        except InvalidInputError as error:
            yield record.site, error
    # An experiment's runs are many already, and their number depends on the record's length.
    size = 1 if options.experiment == "error" else _BATCH_RECORDS
    batches = [batch for group in groups.values() for batch in batched(group, size)]
    for outcomes in mapper(partial(_study_batch, options), batches):
        yield from outcomes


def _check(record: Record, options: StudyOptions) -> None:
    build_model(record.settings)
    volume_factors(record, options.reservoir, range(1))
    if not record.months.periods.size:
        raise RecordTooShortError(
            f'Site "{record.site}" has no monthly values, and a reservoir is operated by the '
            "month. Give its months or days."
        )
    first = _first_month(record, options)
    if not options.generated_years:
        if not (record.months.periods >= first).any():
            raise RecordTooShortError(
                f'Site "{record.site}" has {record.months.periods.size} observed month(s), and '
                f"none after a warm-up of {options.warm_up_years} years. Add more of its record, "
                "or shorten the warm-up."
            )
        options.runs_through(ceil((record.span.stop - first) / 12))


def _first_month(record: Record, options: StudyOptions) -> int:
    return record.span.start + 12 * options.warm_up_years


def _study_batch(options: StudyOptions, records: list[Record]) -> list[Outcome]:
    first = _first_month(records[0], options)
    years = ceil((records[0].span.stop - first) / 12)
    runs = _operated(options, first, options.runs_through(years), records)
    outcomes: list[Outcome] = []
    for record, run in zip(records, runs, strict=True):
        months = record.months.between(first, record.span.stop).periods
        notes = record.notes(Step.MONTHLY)
        if missing := months[-1] + 1 - first - months.size:
            notes.append(f"{missing} month(s) are missing. Storage was held through them.")
        span = format_month(months[0]), format_month(months[-1])
        outcomes.append((record.site, _summary(record, run, options, notes, *span)))
    return outcomes


def _generated(record: Record, years: int, options: StudyOptions, mapper: Mapper) -> ReservoirStudy:
    """Study generated years, as members that each carry on from the end of the record."""
    runs, site = options.runs_through(years), admit(record, Step.MONTHLY)
    generator, count = Generator([site]), ceil(years / _MEMBER_YEARS)
    members = []
    for member in range(count):
        own_years = (years + member) // count
        flows = generator.flows(own_years, range(member, member + 1), options.seed)[0, 0]
        known = np.flatnonzero(~np.isnan(flows))
        series = trusted_series(Step.MONTHLY, generator.start + known, flows[known])
        members.append(replace(record.revised(series), predictors=()))
    operated = partial(_operated, options, generator.start, runs)
    done = [run for batch in mapper(operated, batched(members, _BATCH_RECORDS)) for run in batch]
    joined = {
        trial: Tally.joined([run.tallies[trial] for run in done]) for trial in done[0].tallies
    }
    notes = site_notes(site, DEFAULT_GENERATOR)
    if record.predictors:
        notes.append("Generated years have no predictors, so their forecasts are from flow alone.")
    return _summary(record, _Run(joined), options, notes)


def _operated(options: StudyOptions, first: int, runs: int, records: list[Record]) -> list[_Run]:
    """Try every policy or experiment on the records from month `first`, a result a record."""
    course = Course(options.reservoir, records, first)
    horizon = options.horizon or LONGEST_HORIZON
    asked = ("none", *(options.policies or (() if options.experiment else POLICIES)))
    tallies, kept = {}, {}
    for name in sorted(set(asked), key=POLICIES.index):
        balances = course.under(build_policy(name, course, horizon), course.inflows)
        if options.keep_operation:
            months = list(balances)
            balances, kept[name] = iter(months), stacked(iter(months))
        trial = Trial(name, horizon if name in FORECASTS else None)
        tallies[trial] = by_record(Tally.of(course, balances), course)
    if options.experiment:
        tallies.update(EXPERIMENTS[options.experiment](course, runs, options.seed))
    return [
        _Run(
            {trial: each[run] for trial, each in tallies.items()},
            _operation(course, kept, run) if kept else None,
        )
        for run in range(len(records))
    ]


def _operation(course: Course, balances: dict[str, Balance], run: int) -> Operation:
    rows = np.flatnonzero(~np.isnan(course.inflows[:, run]))
    months = course.first_month + rows
    terms = Terms.of(course.reservoir, months)
    by_policy = np.array([[part[rows, run] for part in one] for one in balances.values()])
    balance = Balance(*by_policy.swapaxes(0, 1))
    before = np.insert(balance.storage[:, :-1], 0, course.full, axis=1)
    return Operation(
        policies=tuple(balances),
        dates=format_dates(months, Step.MONTHLY),
        inflow=np.maximum(course.inflows[rows, run], -before) + 0.0,
        demand=terms.demand,
        loss=terms.loss(balance),
        **balance._asdict(),
    )


def _summary(
    record: Record,
    run: _Run,
    options: StudyOptions,
    notes: list[str],
    first: str | None = None,
    last: str | None = None,
) -> ReservoirStudy:
    plain = run.tallies[Trial("none")]
    notes += overdraft_notes(record, options.reservoir)
    notes += drought_notes(plain.loss, "demand")
    losses = np.column_stack([tally.loss for tally in run.tallies.values()])
    scores = [
        PolicyScore(
            **asdict(trial),
            **saved,
            reliability=1 - tally.short.sum() / tally.months.sum(),
            resilience=float(ratio(tally.recoveries.sum(), tally.short.sum(), np.nan)),
            worst_shortage=tally.worst.max(),
            spill=tally.spill.sum(),
            supplied=float(ratio(tally.release.sum(), tally.demand.sum(), 1)),
        )
        for (trial, tally), saved in zip(
            run.tallies.items(), savings(losses, options.seed), strict=True
        )
    ]
    return ReservoirStudy(
        site=record.site,
        name=record.nameplate.name,
        unit=options.reservoir.unit,
        model=record.settings.model,
        experiment=options.experiment,
        first=first,
        last=last,
        months=int(plain.months.sum()),
        scores=tuple(scores),
        operation=run.operation,
        notes=tuple(notes),
    )
