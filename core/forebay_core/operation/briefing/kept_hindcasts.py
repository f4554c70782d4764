"""Hindcasts that a caller keeps between briefings, for as long as the months they rest on stand."""

import hashlib
from collections.abc import Hashable, Iterator, MutableMapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from forebay_core.forecasting.verification.hindcast import Outcome, hindcast as made_afresh
from forebay_core.forecasting.verification.options import HindcastOptions
from forebay_core.records.calendar import Step, last_ended
from forebay_core.records.record import Record

Kept = MutableMapping[Hashable, list[Outcome]]

_kept: ContextVar[Kept | None] = ContextVar("kept", default=None)


@contextmanager
def keeping_hindcasts(kept: Kept) -> Iterator[None]:
    """Inside this block, briefings look in `kept` before they replay a record, and add to it."""
    before = _kept.set(kept)
    try:
        yield
    finally:
        _kept.reset(before)


def hindcast(records: Sequence[Record], options: HindcastOptions) -> list[Outcome]:
    """For forecasts made at today's point of the year, whose last outcomes are long known."""
    if (kept := _kept.get()) is None:
        return list(made_afresh(records, options))
    key = options, *map(_whole_months_of, records)
    if key not in kept:
        kept[key] = list(made_afresh(records, options))
    return kept[key]


def _whole_months_of(record: Record) -> Hashable:
    """What tells one record from another, apart from the days of its unfinished month."""
    ends = [last_ended(day, Step.MONTHLY) for day in record.daily.periods[-1:].tolist()]
    past = record.through(max([record.span.stop - 1, *ends]))
    predictors = (series for one in past.predictors for series in (one.daily, one.monthly))
    digest = hashlib.sha256()
    for series in (*map(past.given, Step), *predictors):
        digest.update(b"%d:" % series.periods.size)
        digest.update(series.periods.tobytes() + series.flows.tobytes())
    names = tuple((one.station, one.variable) for one in past.predictors)
    return record.site, record.settings, names, digest.digest()
