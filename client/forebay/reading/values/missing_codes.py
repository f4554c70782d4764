"""Negative numbers that stand for a missing flow, told from true negative flows."""

import re

import numpy as np
import pandas as pd

from forebay.reading.source import Source
from forebay.reading.values.numbers import codes_among
from forebay_core.arrays import Floats, Ints
from forebay_core.wording import counted

_ALIKE = 5
"""True negatives have others within this factor of their size."""
_FULL_FIELD = re.compile(r"9{4,6}\.9{1,3}")
_RECURRING_FILLER = re.compile(r"9{3,7}\.(0|9+)|998877\.0")
"""Alone, such a number may be a slip, and is left to be doubted."""
_ONE_DIGIT_OVER = re.compile(r"-(\d)\1\1+")


def codes_in_flows(flows: Floats, instants: Ints) -> dict[float, bool]:
    """As `codes_among`, with any other negative that recurs alone among positive flows."""
    if not (negative := np.flatnonzero(flows < 0)).size:
        return {}
    usual = codes_among(flows)
    # A row that was pasted twice is no recurrence.
    pairs = pd.DataFrame({"flow": flows[negative], "instant": instants[negative]})
    once = np.delete(flows, negative[pairs.duplicated().to_numpy()])
    recurring = _recurring(once[~np.isin(once, list(usual))])
    if not recurring:
        return usual
    return dict.fromkeys(recurring, False) | codes_among(flows[~np.isin(flows, recurring)])


def without_fillers(source: Source, flows: Floats) -> Floats:
    """The flows with NaN for what fills a gap: 9999, 99999.999 or the lowest 32-bit number."""
    fillers, lowest = {}, float(np.finfo(np.float32).min)
    if (flows < 0.999 * lowest).any():
        fillers["-3.4e38"] = (flows < 0.999 * lowest) & (flows > 1.001 * lowest)
    top = float(np.fmax.reduce(flows, initial=0))
    recurs = _RECURRING_FILLER.fullmatch(repr(top)) and np.count_nonzero(flows == top) > 1
    if recurs or _FULL_FIELD.fullmatch(repr(top)):
        rest = flows[flows < top].max(initial=0)
        fillers[f"{top:.10g}"] = (flows == top) & (0 < _ALIKE * rest < top)
    for name, coded in fillers.items():
        if coded.any():
            source.notes.append(f"Took {name} as missing in {counted(int(coded.sum()), 'row')}.")
            flows = np.where(coded, np.nan, flows)
    return flows


def _recurring(flows: Floats) -> list[float]:
    values, counts = np.unique(flows[flows < 0], return_counts=True)
    if not (counts > 1).any() or not (flows > 0).any():
        return []
    neighbours = values.searchsorted(values / _ALIKE, "right") - values.searchsorted(
        values * _ALIKE
    )
    # A river that falls to about zero may well be rounded to -0.01 more than once.
    is_plain = (values <= -1) | (-values * _ALIKE < flows[flows >= 0].min())
    is_code = (counts > 1) & is_plain
    for place in np.flatnonzero(is_code & (neighbours > 1)):
        is_dominant = counts[place] >= _ALIKE * (counts.sum() - counts[place])
        is_code[place] = is_dominant or bool(_ONE_DIGIT_OVER.fullmatch(f"{values[place]:g}"))
    # Among true negatives, a code must outnumber them or lie beyond any flow.
    is_beyond = -values > max(np.nanmax(flows), -values[~is_code].min(initial=0))
    is_code &= (counts > counts[~is_code].sum()) | is_beyond
    return [float(value) for value in values[is_code]]
