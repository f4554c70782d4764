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
from forebay_server.draft import site_not_found
from forebay_server.store.entries import Created, Deleted, Observed, SettingsChanged, Withdrawn
from forebay_server.store.history import LoggedEntry, StoreWithHistory
from forebay_server.store.log import Head


def head_as_of(store: StoreWithHistory, site: str, as_of: AsOf) -> Head:
    last = store.last_revision()
    point: int | datetime = as_of.revision or parse_time(str(as_of.time))
    if isinstance(point, int) and point > last:
        raise InvalidInputError(
            f"There is no revision {point} yet: the latest is {last}. Give an earlier one, or a "
            "date such as 2026-03-01."
        )
    revision = store.revision_at(site, point)
    if head := store.head_at(site, revision):
        return head
    _latest_revision(store, site)
    reason = f"was deleted at revision {revision}" if revision else "was created later"
    raise SiteNotFoundError(
        f'There was no site "{site}" as of {as_of}: it {reason}. Give another revision or time.'
    )


def history_of(store: StoreWithHistory, site: str, date: str) -> History:
    step, revision = step_of(date), _latest_revision(store, site)
    period = int(parse_dates([date], step)[0])
    changes = tuple(_changes(store.entries_about(site, step, revision), period))
    notes = []
    if not changes:
        notes.append(f"No value was ever given for {date}.")
        if step is not Step.DAILY:
            notes.append("A derived value has no history of its own. Ask for its days or months.")
    return History(site=site, revision=revision, date=date, changes=changes, notes=tuple(notes))


def _latest_revision(store: StoreWithHistory, site: str) -> int:
    """Of a site that exists, or once did."""
    if revision := store.revision_at(site, store.last_revision()):
        return revision
    with store.reading() as log:
        raise site_not_found(site, log)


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
