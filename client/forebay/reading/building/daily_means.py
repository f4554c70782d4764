"""Readings within a day into that day's mean, or its sum for an amount."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from forebay.reading.values.times import DAY, HOUR, Times
from forebay_core.arrays import Floats, Ints
from forebay_core.records import calendar

_LONGEST_BRIDGE = 6 * HOUR
"""A reading of a rate stands until the next one if that comes within this time."""
_NEARBY = 2
_FIRST_LOOK = 100
_SUNDAY = 3
"""Days are counted from a Thursday."""
_CLOCK_CHANGE_MONTHS = ("March", "April", "September", "October", "November")


@dataclass(frozen=True)
class Days:
    flows: Floats
    """NaN for a day that is mostly missing."""
    rows: Ints
    """The readings that were used, in the order of time."""
    starts: Ints
    """Where each day starts among `rows`."""
    clock_changes: int
    """How many days had 23 or 25 hours."""


class TwoValuesError(Exception):
    """Two rows give different flows for one instant."""

    def __init__(self, one: int, other: int) -> None:
        self.rows = [one, other]


def first_clash(times: Ints, values: Floats) -> Ints:
    """The places of the earliest two values that differ for one time, or none."""
    order = np.argsort(times, kind="stable")
    clashes = np.flatnonzero((np.diff(times[order]) == 0) & (np.diff(values[order]) != 0))
    return order[clashes[0] :][:2] if clashes.size else clashes


def has_several_a_day(rows: Ints, days: Ints, times: Times, flows: Floats) -> bool:
    """Whether these rows have flows at two times of one day. The first few mostly settle it."""
    for some in (rows[:_FIRST_LOOK], rows):
        seen = some[~np.isnan(flows[some])]
        seen = seen[np.argsort(days[seen], kind="stable")]
        if ((np.diff(days[seen]) == 0) & (np.diff(times.seconds[seen]) != 0)).any():
            return True
    return False


def daily_values(days: Ints, times: Times, flows: Floats, is_rate: bool) -> Days:
    """One series' days, by its own clock. The part of a day that was seen stands for the whole."""
    local = days * DAY + times.seconds
    offsets = times.offsets if times.zoned.any() else _unstated_offsets(local)
    instants = local - offsets
    rows = _in_order(instants, flows)
    blanks = np.sort(instants[np.isnan(flows)])
    spans = _spans(instants[rows], times.seconds[rows], blanks, is_rate)
    if ((turns := np.diff(days[rows])) < 0).any():
        by_day = np.argsort(days[rows], kind="stable")
        rows, spans = rows[by_day], spans[by_day]
        turns = np.diff(days[rows])
    starts = np.append(0, np.flatnonzero(turns != 0) + 1)
    firsts, lasts = rows[starts], rows[np.append(starts[1:], rows.size) - 1]
    # Some clocks change at midnight, before the day's first reading.
    eves = np.append(firsts[0], lasts[:-1])
    openings = np.where(instants[firsts] - instants[eves] <= _LONGEST_BRIDGE, eves, firsts)
    lengths = DAY + np.clip(offsets[openings] - offsets[lasts], -HOUR, HOUR)
    covered = np.add.reduceat(spans, starts)
    if is_rate:
        # Counted from the day's first reading, a steady flow comes back without rounding.
        rises = flows[rows]
        rises -= np.repeat(flows[firsts], np.diff(starts, append=rows.size))
        rises *= spans
        values = flows[firsts] + np.add.reduceat(rises, starts) / covered
    else:
        values = np.add.reduceat(flows[rows], starts) * np.maximum(lengths / covered, 1)
    values = np.where(2 * covered >= lengths, values, np.nan)
    return Days(values, rows, starts, int(np.count_nonzero(lengths != DAY)))


def _in_order(instants: Ints, flows: Floats) -> Ints:
    """The rows that have flows, one for each instant."""
    rows = np.flatnonzero(~np.isnan(flows))
    if (instants[1:] > instants[:-1]).all():
        return rows
    if (clash := first_clash(instants[rows], flows[rows])).size:
        raise TwoValuesError(*rows[clash].tolist())
    firsts: Ints = rows[np.unique(instants[rows], return_index=True)[1]]
    return firsts


def _spans(instants: Ints, seconds: Ints, blanks: Ints, is_rate: bool) -> Ints:
    """How long each reading stands: until the next, or for the usual interval before a hole."""
    gaps = np.diff(instants)
    if not gaps.size or gaps.min() == gaps.max():
        return np.full(instants.size, gaps.min(initial=DAY))
    # The usual interval is the median of those nearby, which mostly are all alike.
    padded = np.pad(gaps, (_NEARBY, _NEARBY + 1), "reflect")
    windows = sliding_window_view(padded, 2 * _NEARBY + 1)
    usual = windows[:, _NEARBY].copy()
    uneven = (usual != windows[:, _NEARBY - 1]) | (usual != windows[:, _NEARBY + 1])
    usual[uneven] = np.sort(windows[uneven])[:, _NEARBY]
    usual = np.minimum(usual, DAY)
    gaps = np.append(gaps, usual[-1])
    is_hole = gaps > np.maximum(1.5 * usual, _LONGEST_BRIDGE if is_rate else 0)
    spans: Ints = np.where(is_hole, usual, np.minimum(gaps, np.maximum(usual, DAY - seconds)))
    if blanks.size:
        # A blank ends a reading, unless the series shares its rows with a more frequent one.
        next_blanks = np.append(blanks, instants[-1] + DAY)[blanks.searchsorted(instants, "right")]
        spans = np.minimum(spans, np.maximum(next_blanks - instants, int(np.median(gaps))))
    return spans


def _unstated_offsets(local: Ints) -> Ints:
    """Summer time in stamps with no zone: one hour skipped or repeated early on a Sunday."""
    offsets = np.zeros_like(local)
    uneven = local[1:-1][np.diff(local, 2) != 0] // DAY
    if not (sundays := uneven[uneven % 7 == _SUNDAY]).size:
        return offsets
    days = local // DAY
    seconds = local - days * DAY
    nights = np.flatnonzero(seconds <= 5 * HOUR)
    nights = nights[np.isin(days[nights], sundays)]
    for day, places in pd.Series(nights).groupby(days[nights]).indices.items():
        rows = nights[places]
        clocks, firsts = np.unique(seconds[rows], return_index=True)
        gaps, repeats = np.diff(clocks), np.delete(rows, firsts)
        if gaps.size < 2 or (not repeats.size and gaps.max() - gaps.min() != HOUR):
            continue
        month = int(calendar.month_of_day(np.array(day)))
        if calendar.month_name(month) not in _CLOCK_CHANGE_MONTHS:
            continue
        if repeats.size * gaps.min() == HOUR and np.ptp(seconds[repeats]) < HOUR:
            offsets[local > local[repeats].max()] -= HOUR
            offsets[repeats] -= HOUR
        elif not repeats.size and clocks[gaps.argmax() + 1] in (2 * HOUR, 3 * HOUR, 4 * HOUR):
            offsets[local > days[rows[0]] * DAY + clocks[gaps.argmax()]] += HOUR
    return offsets


def rarest_flags(codes: Ints, starts: Ints) -> Ints:
    """Of each day's flags, the one that the series has least often, which says the most."""
    by_rarity = np.argsort(np.bincount(codes), kind="stable")
    return by_rarity[np.minimum.reduceat(np.argsort(by_rarity)[codes], starts)]
