"""The observed values that look wrong, and why. A doubt never changes a value."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain

import numpy as np

from forebay_core.arrays import Bools, Floats, Ints, plain
from forebay_core.contract.results import Doubt
from forebay_core.records.calendar import (
    Step,
    first_days,
    format_dates,
    last_day_of,
    last_ended,
    months_of,
    years_of,
)
from forebay_core.records.record import Record
from forebay_core.records.series import Series, dense, trusted_series
from forebay_core.screening import rules
from forebay_core.screening.surprise import LEAST_MONTHS, Months
from forebay_core.screening.wild import first_stray_day

MOST_DOUBTS = 20
"""Of one site: its gravest and its newest. The last of them says how many more there are."""
_CONTEXT_VALUES = 20_000
_CONTEXT_MONTHS = 600
"""How far on either side of the values in question the record is read."""
_ERA_MONTHS = 2400
_GROUP_SITES = 256
"""Witnesses are sought among so many sites, which keeps the work in proportion to their number."""
_LATEST_DAYS = {Step.DAILY: 31, Step.WEEKLY: 365, Step.MONTHLY: 365, Step.ANNUAL: 365}

_Found = dict[tuple[Step, int], tuple[float, str]]
"""One site's flows and what is wrong with them, by step and period, the gravest kinds first."""
MoreWitnesses = Callable[[list[str]], list[Record]]
"""Gives further records to hear about these sites."""


def doubts_of(
    records: Sequence[Record],
    only: Mapping[str, Sequence[Series]] | None = None,
    more: MoreWitnesses | None = None,
) -> list[Doubt]:
    """The doubts about each record's observed values, with the other records as witnesses.

    `only` limits them to the values of one write, by site. The records already hold those.
    `more` is called only for sites with a month that their own record makes unusual.
    """
    found: dict[int, _Found] = defaultdict(dict)
    months: dict[int, Ints] = {}
    for index, record in enumerate(records):
        for step, asked in _asked(record, only):
            found[index] |= _by_rule(record, step, asked)
            if step is Step.MONTHLY and record.monthly.periods.size >= LEAST_MONTHS:
                months[index] = asked
    for index, month, flow, words in _surprising_months(records, months, more):
        found[index].setdefault((Step.MONTHLY, month), (flow, words))
    return [doubt for index, own in found.items() for doubt in _worded(records[index].site, own)]


def latest_doubts(record: Record) -> list[Doubt]:
    """Those about the record's last year, or of its days the last month, by that record alone."""
    end, year_start = last_day_of(record.span.stop - 1), record.settings.year_start
    end = max([end, *record.daily.periods[-1:].tolist()])
    latest = [
        series.between(last_ended(end - days, step, year_start) + 1, series.periods[-1])
        for step, days in _LATEST_DAYS.items()
        if (series := record.given(step)).periods.size
    ]
    return doubts_of([record], {record.site: latest})


def _asked(
    record: Record, only: Mapping[str, Sequence[Series]] | None
) -> Iterator[tuple[Step, Ints]]:
    """The rising periods to judge at each step that has any."""
    if only is not None and record.site not in only:
        return
    for step in Step:
        periods = record.given(step).periods
        if only is not None and periods.size:
            parts = [one.periods for one in only[record.site] if one.step is step] or [periods[:0]]
            periods = parts[0] if len(parts) == 1 else np.unique(np.concatenate(parts))
        if periods.size:
            yield step, periods


def _by_rule(record: Record, step: Step, asked: Ints) -> _Found:
    series = record.given(step)
    if asked is not series.periods:
        first, last = np.searchsorted(series.periods, asked[[0, -1]])
        near = slice(max(first - _CONTEXT_VALUES, 0), last + _CONTEXT_VALUES)
        series = trusted_series(step, series.periods[near], series.flows[near])
    found: _Found = {}
    for row, words in chain(
        rules.stray_dates(series),
        _strays_of_a_new_step(record, series),
        rules.out_of_range(series, record.settings.allow_negative is True),
        rules.stuck(series),
        rules.spikes(series) if step in (Step.DAILY, Step.WEEKLY) else (),
    ):
        period = int(series.periods[row])
        if asked[min(int(np.searchsorted(asked, period)), asked.size - 1)] == period:
            found.setdefault((step, period), (float(series.flows[row]), words))
    return found


def _strays_of_a_new_step(record: Record, series: Series) -> rules.Findings:
    """A first day among months, say, has no others of its own step to be compared with."""
    if series.periods.size < rules.LEAST_VALUES and (day := first_stray_day(record)) is not None:
        days = first_days(series.periods, series.step, record.settings.year_start)
        for row in np.flatnonzero(days >= day).tolist():
            yield row, "is dated a lifetime after the rest"


def _surprising_months(
    records: Sequence[Record], asked: dict[int, Ints], more: MoreWitnesses | None
) -> Iterator[tuple[int, int, float, str]]:
    """The index of the record, the month, its flow and what was expected."""
    if not asked:
        return
    usable = [i for i, one in enumerate(records) if one.monthly.periods.size >= LEAST_MONTHS]
    for part in np.array_split(usable, -(-len(usable) // _GROUP_SITES)):
        group = part.tolist()
        own = [index for index in group if index in asked]
        for era, window in _windows([records[i].monthly for i in own], [asked[i] for i in own]):
            wanted = np.zeros((len(group), len(window)), dtype=bool)
            for row, index in enumerate(group):
                if (months := asked.get(index)) is not None:
                    start, stop = np.searchsorted(months, [era.start, era.stop])
                    wanted[row, months[start:stop] - window.start] = True
            heard = [records[index] for index in group]
            for row, month, flow, words in _judged(heard, window, wanted, more):
                yield group[row], month, flow, words


def _windows(held: list[Series], asked: list[Ints]) -> Iterator[tuple[range, range]]:
    """Runs of the months asked about, each with the whole years around it that are read."""
    if not asked:
        return
    first, last = min(one.periods[0] for one in held), max(one.periods[-1] for one in held)
    months = np.concatenate(asked)
    months = months[(months >= first) & (months <= last)]
    while months.size:
        within = months < months.min() + _ERA_MONTHS
        era = range(months.min(), months[within].max() + 1)
        start = max(era.start - _CONTEXT_MONTHS, first)
        yield era, months_of(years_of(range(start, min(era.stop + _CONTEXT_MONTHS, last + 1))))
        months = months[~within]


def _judged(
    records: list[Record], window: range, wanted: Bools, more: MoreWitnesses | None
) -> Iterator[tuple[int, int, float, str]]:
    def flows_of(rows: Sequence[int]) -> Floats:
        return np.stack([dense(records[row].monthly, window) for row in rows])

    own = np.flatnonzero(wanted.any(axis=1)).tolist()
    # Most writes are ordinary by their own record, and need no witnesses.
    if 2 * len(own) < len(records) and not (Months(flows_of(own)).unusual & wanted[own]).any():
        return
    flows = flows_of(range(len(records)))
    months = Months(flows)
    unusual = np.flatnonzero((months.unusual & wanted).any(axis=1))
    if not unusual.size:
        return
    further = more([records[row].site for row in unusual]) if more else []
    if further := [one for one in further if one.monthly.periods.size >= LEAST_MONTHS]:
        records, wanted = records + further, np.pad(wanted, ((0, len(further)), (0, 0)))
        flows = flows_of(range(len(records)))
        months = Months(flows)
    newest = np.array([one.monthly.periods[-1] for one in records]) - window.start
    for one in months.surprises(wanted, newest):
        expected = one.expected if one.expected > 0 or records[one.site].allows_negative else 0
        flow = float(flows[one.site, one.month])
        names = ", ".join(records[row].site for row in one.witnesses)
        grounds = (
            f"the season, the months beside it and the flows at {names}"
            if names
            else "the season and the months beside it"
        )
        side = "above" if flow > one.expected else "below"
        words = f"is far {side} the {plain(expected, 3)} or so that {grounds} suggest"
        yield one.site, window[one.month], flow, words


def _worded(site: str, found: _Found) -> Iterator[Doubt]:
    gravest, rest = list(found)[: MOST_DOUBTS // 2], list(found)[MOST_DOUBTS // 2 :]
    kept = sorted(gravest + sorted(rest)[-MOST_DOUBTS // 2 :])
    for step, period in kept:
        flow, words = found[step, period]
        reason = f"{plain(flow, 12)} {words}."
        if (step, period) == kept[-1] and len(found) > len(kept):
            reason += f" {len(found) - len(kept)} more of this site's values are doubted."
        (date,) = format_dates(np.array([period]), step)
        yield Doubt(site=site, date=date, flow=flow, reason=reason)
