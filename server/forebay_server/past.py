"""What the store held earlier: a site as of a revision or time, and the history of one value."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

import numpy as np

from forebay_core.cancellation import checkpoint
from forebay_core.contract.as_of import AsOf, parse_time
from forebay_core.contract.results import History, ValueChange
from forebay_core.errors import InvalidInputError, SiteNotFoundError
from forebay_core.records.calendar import Step, parse_dates, step_of
from forebay_core.records.predictors import FLOW
from forebay_server.missing_sites import not_found
from forebay_server.rights import last_seen
from forebay_server.store.entries import (
    Created,
    Deleted,
    Observed,
    SeriesKey,
    SettingsChanged,
    Withdrawn,
)
from forebay_server.store.history import LoggedEntry, entries_about, head_at, revision_at
from forebay_server.store.log import Head, Reader


def head_as_of(log: Reader, key: SeriesKey, as_of: AsOf) -> Head:
    last = last_seen(log, key)
    point: int | datetime = as_of.revision or parse_time(str(as_of.time))
    if isinstance(point, int) and point > last:
        raise InvalidInputError(
            f"There is no revision {point} yet: the latest is {last}. Give an earlier one, or a "
            "date such as 2026-03-01."
        )
    if head := head_at(log, key, point):
        return head
    if not revision_at(log, key, last):
        raise not_found(key, log)
    revision = revision_at(log, key, point)
    reason = f"was deleted at revision {revision}" if revision else "was created later"
    raise SiteNotFoundError(
        f"There was no {key} as of {as_of}: it {reason}. Give another revision or time."
    )


def history_of(log: Reader, key: SeriesKey, date: str) -> History:
    """Every value that a date has had, in a series that exists or once did."""
    head = log.head(key)
    revision = head.revision if head else revision_at(log, key, log.last_revision())
    if not revision:
        raise not_found(key, log)
    step = step_of(date)
    period = int(parse_dates([date], step)[0])
    changes = tuple(_changes(entries_about(log, key, step, revision), period))
    notes = []
    if not changes:
        notes.append(f"No value was ever given for {date}.")
        if step is not Step.DAILY and key.variable == FLOW:
            notes.append("A derived value has no history of its own. Ask for its days or months.")
    return History(
        site=key.station, revision=revision, date=date, changes=changes, notes=tuple(notes)
    )


def _changes(entries: list[LoggedEntry], period: int) -> Iterator[ValueChange]:
    unit, is_held = None, False
    for logged in entries:
        checkpoint()
        what: dict[str, Any] = {}
        match logged.entry:
            case Created(settings) | SettingsChanged(settings):
                unit = settings.unit
            case Observed(series) if (rows := np.flatnonzero(series.periods == period)).size:
                what = {
                    "change": "revised" if is_held else "added",
                    "flow": series.flows[rows[0]],
                    "flag": series.flags[rows[0]] if series.flags else "",
                }
            case Withdrawn(periods=periods) if period in periods:
                what = {"change": "withdrawn"}
            case Deleted() if is_held:
                what = {"change": "deleted"}
        if what:
            is_held = "flow" in what
            time = f"{logged.time:%Y-%m-%dT%H:%M:%S.%f}Z"
            yield ValueChange(
                revision=logged.revision, time=time, source=logged.source, unit=unit, **what
            )
