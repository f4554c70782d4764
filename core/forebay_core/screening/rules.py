"""What one series shows by itself: values outside its range, stray dates, runs and spikes.

Each rule gives rows of the series, each with the rest of a sentence that starts with its value.
"""

from collections.abc import Iterator

import numpy as np

from forebay_core.arrays import Floats, Ints, plain
from forebay_core.records.calendar import Step, format_dates
from forebay_core.records.series import Series

Findings = Iterator[tuple[int, str]]

_IN_A_YEAR = {Step.DAILY: 365, Step.WEEKLY: 52, Step.MONTHLY: 12, Step.ANNUAL: 1}
_NOUNS = {Step.DAILY: "day", Step.WEEKLY: "week", Step.MONTHLY: "month", Step.ANNUAL: "year"}
LEAST_VALUES = 6
_KNOWS_ITS_RANGE = {Step.DAILY: 730, Step.WEEKLY: 104, Step.MONTHLY: 24, Step.ANNUAL: 10}
_BEYOND, _BEYOND_A_SHORT_RECORD = 4.0, 100.0
_WIDER, _LEAST_ORDINARY = 5.0, 14
MOST_STRAYS = 3
_STUCK = {Step.DAILY: 20, Step.WEEKLY: 8, Step.MONTHLY: 6, Step.ANNUAL: 5}
_LEAST_SPIKE = 3.0
"""A spike is so many times both its neighbours, once the river's own stir is allowed for."""
_SPIKE_MARGIN, _RARE = 2.0, 0.001
"""It is also so many times the spikes of all but a rare share of the record."""
_LEAST_LEAP, _LEAP_MARGIN, _LASTING = 4.0, 3.0, 10.0
"""A last value has no recession to speak for it yet, and must outdo the river's other leaps by
this margin. A leap that later values bear out must be so many times larger again."""
_DRY = 1e-30


def far_above(series: Series, times: float = _BEYOND, one_in: int = 3) -> tuple[Ints, float]:
    """The few rows that are, in size, over so many times all the rest; and the rest's largest.

    So that wild values cannot hide each other, up to one row in `one_in` counts if the gap is far
    wider still, and the river seldom runs dry.
    """
    count, sizes = series.flows.size, np.abs(series.flows)
    flowing = np.count_nonzero(sizes)
    # Where the river is mostly dry, its few floods may be any number of times each other.
    if count < LEAST_VALUES or flowing < min(count // 2, 30):
        return np.empty(0, dtype=np.int64), np.inf
    least = _BEYOND_A_SHORT_RECORD if count < _KNOWS_ITS_RANGE[series.step] else 0
    few = min(max(count // 50, min(count // LEAST_VALUES, 3)), 62)
    many = min(count // one_in, count - _LEAST_ORDINARY) if flowing > 0.9 * count else 0
    highest = np.inf
    for most, gap in ((few, max(times, least)), (many, max(_WIDER * times, least))):
        if np.count_nonzero(sizes >= sizes.max() / gap) <= most:
            top = np.sort(np.partition(sizes, -most - 1)[-most - 1 :])
            highest = top[:-1][(top[1:] > gap * top[:-1]) & (top[:-1] > 0)].min(initial=highest)
    return np.flatnonzero(sizes > highest), float(highest)


def out_of_range(series: Series, may_be_negative: bool) -> Findings:
    """Values far above the rest, the first negatives, false zeros, and years far below the rest."""
    flows, noun = series.flows, _NOUNS[series.step]
    rows, highest = far_above(series)
    for row in rows.tolist():
        times = plain(abs(flows[row]) / highest, 2)
        yield row, f"is {times} times the size of the highest ordinary {noun}, {plain(highest)}"
    if flows.size < LEAST_VALUES:
        return
    if flows.min() <= 0 and (positive := flows[flows > 0]).size:
        rare = max(min(flows.size // LEAST_VALUES, 3), flows.size // 200)
        lowest = positive.min()
        expected = f"the lowest ordinary {noun} is {plain(lowest)}"
        negatives, zeros = np.flatnonzero(flows < 0), np.flatnonzero(flows == 0)
        if negatives.size <= rare and not may_be_negative:
            yield from ((row, f"is negative, though {expected}") for row in negatives.tolist())
        if 0 < zeros.size <= rare - negatives.size and lowest > 0.05 * np.median(_sample(positive)):
            # A river that dries up falls to its lowest flows first.
            before = positive[(np.searchsorted(np.flatnonzero(flows > 0), zeros) - 1).clip(0)]
            for row in zeros[before > 1.5 * lowest].tolist():
                yield row, f"says that the river was dry, though {expected}"
    if series.step is Step.ANNUAL and flows.size >= _KNOWS_ITS_RANGE[Step.ANNUAL]:
        row, second = np.argsort(flows)[:2].tolist()
        if flows[second] > max(_BEYOND * flows[row], 0.1 * np.median(flows), 0):
            yield row, f"is far under the lowest other year, {plain(flows[second])}"


def stray_dates(series: Series) -> Findings:
    """A few values that are dated years after all the rest, or decades before them."""
    periods, year = series.periods, _IN_A_YEAR[series.step]
    few = min(MOST_STRAYS, periods.size // LEAST_VALUES)
    after = 10 if series.step is Step.ANNUAL else 3
    for rows, inward, years, words in (
        (range(periods.size - few, periods.size), -1, after, "after the rest, which end"),
        (range(few - 1, -1, -1), 1, 30, "before the rest, which start"),
    ):
        for place, row in enumerate(rows):
            edge = periods[row + inward]
            if abs(periods[row] - edge) > years * year:
                (date,) = format_dates(np.array([edge]), series.step)
                for stray in rows[place:]:
                    yield (
                        stray,
                        f"is dated {abs(periods[stray] - edge) // year} years {words} in {date}",
                    )
                break


def stuck(series: Series) -> Findings:
    """The last value of each run of one flow that is far longer than the record's other runs."""
    flows, least = series.flows, _STUCK[series.step]
    (repeats,) = (flows[1:] == flows[:-1]).nonzero()
    if (
        repeats.size < least - 1
        or not (repeats[least - 2 :] - repeats[: 2 - least] == least - 2).any()
    ):
        return
    ends = np.flatnonzero(np.diff(repeats, append=-1) != 1)
    lasts, lengths = repeats[ends] + 1, np.diff(ends, prepend=-1) + 1
    # Low flows are rounded to few figures, and a dam may release one flow for months.
    sample = _sample(flows)
    low = sample[sample.size // 10]
    flowing = flows[lasts] > max(low, 0)
    lasts, lengths = lasts[flowing], lengths[flowing]
    usual = np.sort(lengths)[-4] if lengths.size > 3 else 0
    for run in np.flatnonzero(lengths >= max(least, 3 * usual)).tolist():
        row, length = int(lasts[run]), int(lengths[run])
        (first,) = format_dates(series.periods[[row + 1 - length]], series.step)
        noun = _NOUNS[series.step]
        yield (
            row,
            f"has stood for {length} {noun}s, since {first}, where a changing flow was expected",
        )


def spikes(series: Series) -> Findings:
    """Days or weeks that stand out of a smooth run, and leaps far beyond any other of the river's.

    A flood drains away over the days after it. After a slip the river goes on where it left off.
    """
    flows, noun = series.flows, _NOUNS[series.step]
    if flows.size < 30 or (knee := _knee(flows)) <= 0:
        return
    eased = np.abs(flows) + knee
    rises = eased[1:] / eased[:-1]
    # A short record has not yet shown what the river can do.
    caution = 1 + 100 / flows.size
    for sign, is_sharp in ((1, rises > 2), (-1, rises < 1 / 2)):
        rows = np.flatnonzero(is_sharp) + 1
        rows = rows[series.periods[rows] - series.periods[rows - 1] == 1]
        if not rows.size:
            continue
        into = rises[rows - 1] ** sign
        is_last = rows == flows.size - 1
        back = np.where(is_last, 1, rises[np.minimum(rows, rises.size - 1)] ** -sign)
        alone = np.minimum(into, back)
        matters = np.flatnonzero(alone > _LEAST_SPIKE / _SPIKE_MARGIN)
        alone[matters] /= _stir(flows, rows[matters])
        usual = _nth_largest(alone, 2 + int(_RARE * flows.size))
        is_spike = alone > caution * max(_LEAST_SPIKE, _SPIKE_MARGIN * usual)
        leap = caution * max(_LEAST_LEAP, _LEAP_MARGIN * _nth_largest(into, 3))
        found = np.flatnonzero(is_spike | (into > np.where(is_last, 1, _LASTING) * leap))
        rows, into, is_spike = rows[found], into[found], is_spike[found]
        # The way back from a slip is no second slip.
        came_from = rises[np.maximum(rows - 2, 0)] ** -sign
        doubted = (rows > 1) & (came_from < np.sqrt(into))
        change = "rise" if sign > 0 else "fall"
        for row, returns in zip(rows[doubted].tolist(), is_spike[doubted], strict=True):
            beside = f"{plain(flows[row - 1])} the {noun} before"
            beside += f", with {plain(flows[row + 1])} the {noun} after" if returns else ""
            yield row, f"is a sharper {change} than this river makes, from {beside}"


def _knee(flows: Floats) -> float:
    """What to add to flows before dividing them. Near zero, a large ratio is a small change."""
    sample = _sample(flows)
    lowest, high = sample[sample.size // 100], sample[sample.size * 4 // 5]
    steps = np.diff(sample)
    rounding = steps[steps > 0].min(initial=high)
    return float(max(0.05 * high - lowest, 0.002 * high, -10 * lowest, min(rounding, 0.2 * high)))


def _stir(flows: Floats, rows: Ints) -> Floats:
    """How much the river moves around each row, that row apart: 1 if it is steady.

    Beside a dry day it is endless, since a storm can come and go there within the day.
    """
    around = flows.take(rows + np.array([[-2], [-1], [1], [2]]), mode="clip").clip(_DRY)
    changes = around[1:] / around[:-1]
    stir = np.maximum(changes, 1 / changes).prod(axis=0)
    return np.where((around[1:3] > _DRY).all(axis=0), stir, np.inf)


def _sample(flows: Floats) -> Floats:
    """Enough of the flows to tell their quantiles, in order of size."""
    return np.sort(flows[:: 1 + flows.size // 500])


def _nth_largest(ratios: Floats, rank: int) -> float:
    return float(np.partition(ratios, -rank)[-rank]) if ratios.size >= rank else 0.0
