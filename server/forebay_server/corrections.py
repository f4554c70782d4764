"""Corrections made by hand, which a feed does not undo by repeating itself."""

from dataclasses import replace

import numpy as np

from forebay_core.arrays import Floats, Ints
from forebay_core.records.calendar import Step
from forebay_server.admission import Delivery
from forebay_server.store.entries import Observed, Withdrawn
from forebay_server.store.history import entries_about, others_wrote
from forebay_server.store.log import Head, Writer


def sparing_corrections(delivery: Delivery, head: Head, log: Writer) -> Delivery:
    """A feed's delivery, less the values and withdrawals that somebody has since overruled.

    `head` is from before the write. A feed that is taking a series over spares nothing. Nor does
    one that leaves its name out of `source`, for the log cannot then tell which entries are its.
    """
    if delivery.feed is None or not delivery.feed.name == head.feed == log.source:
        return delivery
    kept = (
        one.without(_overruled(log, head, one.step, one.periods, one.flows))
        for one in delivery.series
    )
    withdraw = {
        step: np.setdiff1d(named, _overruled(log, head, step, named, np.full(named.size, np.nan)))
        for step, named in delivery.withdraw.items()
    }
    series = tuple(one for one in kept if one.periods.size)
    return replace(delivery, series=series, withdraw=withdraw)


def _overruled(log: Writer, head: Head, step: Step, periods: Ints, flows: Floats) -> Ints:
    """The periods that held these flows, or none for NaN, until a change not made by the feed.

    Flags are not compared: a value that is approved as it stood is still the same value.
    """
    if not others_wrote(log, head, step):
        return periods[:0]
    holds, was_replaced = np.isnan(flows), np.zeros(periods.size, dtype=bool)
    for logged in entries_about(log, head.key, step, head.last_entry):
        entry = logged.entry
        if logged.revision < head.created or not isinstance(entry, Observed | Withdrawn):
            continue
        rows = np.minimum(np.searchsorted(periods, entry.periods), periods.size - 1)
        found = periods[rows] == entry.periods
        rows = rows[found]
        was_replaced[rows] = (logged.source != head.feed) & (was_replaced[rows] | holds[rows])
        if isinstance(entry, Observed):
            holds[rows] = entry.series.flows[found] == flows[rows]
        else:
            holds[rows] = np.isnan(flows[rows])
    overruled: Ints = periods[was_replaced & ~holds]
    return overruled
