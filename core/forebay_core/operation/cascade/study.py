"""Operating a cascade through its record, or through generated years, under each policy."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from forebay_core.arrays import Floats, Ints
from forebay_core.contract.plants import Cascade
from forebay_core.errors import RecordTooShortError
from forebay_core.forecasting.models.registry import build_model
from forebay_core.operation.cascade.aim import Aim, Load, aim_of
from forebay_core.operation.cascade.balance import Balance, Plan
from forebay_core.operation.cascade.cautions import cautions, unserved
from forebay_core.operation.cascade.course import Course
from forebay_core.operation.cascade.generated import generated_course
from forebay_core.operation.cascade.inflow import flow_notes, in_flow_unit
from forebay_core.operation.cascade.options import POLICIES, CascadeStudyOptions
from forebay_core.operation.cascade.perfect import firm_power, perfect
from forebay_core.operation.cascade.policies import policies
from forebay_core.operation.cascade.results import CascadeOperation, CascadeScore, CascadeStudy
from forebay_core.operation.cascade.sharing import in_step
from forebay_core.operation.cascade.works import Works, hm3_per_m3s
from forebay_core.operation.reservoir.savings import drought_notes, savings
from forebay_core.records.calendar import (
    Step,
    calendar_month,
    format_dates,
    format_month,
)
from forebay_core.records.record import Record


def study(
    cascade: Cascade, records: Sequence[Record], options: CascadeStudyOptions
) -> CascadeStudy:
    """What each policy loses, and the system's firm power. Records of other sites are left out."""
    by_site = {record.site: record for record in records}
    cascade.check_sites(by_site)
    notes = flow_notes(cascade, [*by_site.values()])
    works, own = Works(cascade), {site: in_flow_unit(by_site[site]) for site in cascade.sites}
    whole = _whole_record(works, aim_of(options.load, options.prices, works.full_power), own)
    if options.generated_years:
        course, more = generated_course(whole, options.generated_years, options.seed)
    else:
        course = _after_warm_up(whole, options)
        more = _record_notes(course)

    done = operations(course, options.policies or POLICIES)
    notes += more + _water_notes(course, done)
    notes += cautions(works, whole.aim, (works.output_to_sea @ whole.gains[whole.rows]).mean())
    if options.load:
        notes += drought_notes(_yearly_losses(course, done["none"]), "load")
    dated = not options.generated_years
    return CascadeStudy(
        first=format_month(course.months[0]) if dated else None,
        last=format_month(course.months[-1]) if dated else None,
        months=course.months.size * course.gains.shape[2],
        scores=_scores(course, done, options.seed),
        firm_power=firm_power(whole),
        operation=_operation(course, done) if options.keep_operation else None,
        notes=tuple(notes),
    )


def operations(course: Course, names: Sequence[str]) -> dict[str, Balance]:
    """By policy, `none` always among them: every month operated, as [month, plant, run]."""
    asked = [name for name in POLICIES if name in ("none", *names) and name != "perfect"]
    done = {name: course.under(policy) for name, policy in policies(course, asked).items()}
    if "perfect" in names:
        runs = [
            perfect(
                replace(course, gains=course.gains[..., [run]]),
                [Balance(*(part[..., [run]] for part in other)) for other in done.values()],
            )
            for run in range(course.gains.shape[2])
        ]
        done["perfect"] = Balance(*(np.dstack(parts) for parts in zip(*runs, strict=True)))
    return done


def stored_through_record(
    cascade: Cascade, records: Sequence[Record], load: tuple[float, ...]
) -> tuple[Ints, Floats]:
    """Each month that all the sites share, and the MWh stored at its end.

    The reservoirs start full, are drawn in step, and meet the load while there is water. That
    needs no planning, and so is far quicker than a study.
    """
    works, aim = Works(cascade), Load(load)
    course = _whole_record(works, aim, {one.site: in_flow_unit(one) for one in records})
    sharing = in_step(works)
    done = course.under(lambda month, _: Plan(np.full(1, aim.most(month)), sharing))
    return course.months, works.energy(done.storage)[:, 0]


def _whole_record(works: Works, aim: Aim, records: Mapping[str, Record]) -> Course:
    """From the first month that every site has."""
    for site, record in records.items():
        build_model(record.settings)
        if not record.months.periods.size:
            raise RecordTooShortError(
                f'Site "{site}" has no monthly values, and a cascade is operated by the month. '
                "Give its months or days."
            )
    latest = max(records.values(), key=lambda record: record.months.periods[0])
    months = range(latest.months.periods[0], latest.months.periods[-1] + 1)
    flows = np.column_stack([records[one.site].flows(months) for one in works.cascade.plants])
    shared = np.flatnonzero(~np.isnan(flows).any(axis=1))
    if not shared.size:
        raise RecordTooShortError(
            f'No month is observed at every plant: the record of "{latest.site}" starts last, in '
            f"{format_month(months[0])}. Give records that overlap."
        )
    first, gains = months[shared[0]], works.cascade.gains(flows[shared[0] : shared[-1] + 1])
    return Course(works, aim, records, first, gains, first, gains[..., None])


def _after_warm_up(whole: Course, options: CascadeStudyOptions) -> Course:
    skipped = 12 * options.warm_up_years
    course = replace(whole, first_month=whole.first_month + skipped, gains=whole.gains[skipped:])
    if not course.months.size:
        raise RecordTooShortError(
            f"The plants' sites share {whole.months.size} observed month(s), and none after a "
            f"warm-up of {options.warm_up_years} years. Add more of their records, or shorten the "
            "warm-up."
        )
    return course


def _scores(course: Course, done: Mapping[str, Balance], seed: int) -> tuple[CascadeScore, ...]:
    works, aim, months = course.works, course.aim, course.months[:, None]
    powers = {name: balance.power.sum(axis=1) for name, balance in done.items()}
    losses = np.column_stack([_yearly_losses(course, balance) for balance in done.values()])
    spans = np.broadcast_to(hm3_per_m3s(months), powers["none"].shape)
    scores = []
    for (name, power), saved in zip(powers.items(), savings(losses, seed), strict=True):
        short = aim.shortage(months, power) if isinstance(aim, Load) else None
        score = CascadeScore(
            policy=name,
            **saved,
            reliability=np.nan if short is None else (short == 0).mean(),
            worst_shortage=np.nan if short is None else short.max(),
            mean_power=np.average(power, weights=spans),
            spilt_power=np.average(works.usual_output @ done[name].spill, weights=spans),
            revenue=(aim.worth(months, power) * power).sum() if short is None else np.nan,
        )
        scores.append(score)
    return tuple(scores)


def _yearly_losses(course: Course, done: Balance) -> Floats:
    """[year]: those of each twelve months operated, with the runs laid end to end."""
    losses = course.aim.loss(course.months[:, None], done.power.sum(axis=1)).T.ravel()
    return np.add.reduceat(losses, np.arange(0, losses.size, 12))


def _operation(course: Course, done: Mapping[str, Balance]) -> CascadeOperation:
    def rows(by_policy: Sequence[Floats]) -> Floats:
        return np.vstack([values[..., 0].T for values in by_policy])

    parts = Balance(*map(rows, zip(*done.values(), strict=True)))
    spans = hm3_per_m3s(course.months)
    gains = rows([course.gains[course.rows]] * len(done))
    evaporation = rows([course.works.evaporation[calendar_month(course.months)]] * len(done))
    # The river's own loss is served before the lake's.
    unevaporated = np.clip(parts.untaken, 0, np.maximum(evaporation, 0) / spans)
    return CascadeOperation(
        policies=tuple(done),
        plants=tuple(one.plant for one in course.works.cascade.plants),
        dates=format_dates(course.months, Step.MONTHLY),
        turbined=parts.turbined,
        spill=parts.spill,
        storage=parts.storage,
        power=parts.power,
        gain=gains + (parts.untaken - unevaporated),
        evaporation=evaporation - unevaporated * spans,
    )


def _record_notes(course: Course) -> list[str]:
    notes = [
        f'Site "{site}": {note}'
        for site, record in course.records.items()
        for note in record.notes(Step.MONTHLY)
    ]
    if missing := len(course.gains) - course.months.size:
        notes.append(f"{missing} month(s) are missing at some site. Storage was held through them.")
    return notes


def _water_notes(course: Course, done: Mapping[str, Balance]) -> list[str]:
    notes = []
    if negative := (course.gains[course.rows] < 0).any(axis=1).sum():
        notes.append(
            f"In {negative:,} month(s) some plant's own gain is negative. That loss is served "
            "first, from the plant's storage and from the plants above."
        )
    lacks = {name: unserved(course.works, course.months, one) for name, one in done.items()}
    for what in lacks["none"]:
        counts = {name: lacking[what].sum() for name, lacking in lacks.items()}
        if any(counts.values()):
            listed = ", ".join(f"{name} {count:,}" for name, count in counts.items())
            notes.append(f"Months in which {what}: {listed}.")
    return notes
