"""What advice and studies both warn of: doubtful plants or loads, and water that ran out."""

import numpy as np

from forebay_core.arrays import Bools, Ints, is_under, plain
from forebay_core.operation.cascade.aim import Aim, Load
from forebay_core.operation.cascade.balance import Balance
from forebay_core.operation.cascade.works import Works
from forebay_core.records.calendar import calendar_month

_LEEWAY = 1.2
"""How many times the output by the level may differ from the stated one, unremarked."""


def cautions(works: Works, aim: Aim, natural_power: float) -> list[str]:
    """`natural_power` is the mean MW that the inflow holds."""
    notes, cascade = [], works.cascade
    stated = np.array([one.mw_per_m3s for one in cascade.plants])
    low, high = np.sort(works.output(np.hstack([works.least, works.most]))).T
    if (odd := np.flatnonzero((stated > _LEEWAY * high) | (_LEEWAY * stated < low))).size:
        place, more = odd[0], f" So do {odd.size - 1} more rows." if odd.size > 1 else ""
        notes.append(
            f"{cascade.rows[place]}: The level columns, which are used, give "
            f"{plain(low[place], 3)} to {plain(high[place], 3)} MW for each m3/s, and differ from "
            f"the mw_per_m3s of {plain(stated[place], 3)}.{more} Check both."
        )
    if isinstance(aim, Load):
        mean, most = float(np.mean(aim.by_month)), max(aim.by_month)
        if most > works.full_power:
            notes.append(
                f"The load reaches {plain(most, 4)} MW, and the plants give "
                f"{plain(works.full_power, 4)} at most. Check the load and the units."
            )
        elif mean > natural_power:
            notes.append(
                f"The load is {plain(mean, 4)} MW on average, and the inflow holds only "
                f"{plain(natural_power, 4)}, so shortages must come. If that is a surprise, check "
                "the units."
            )
    return notes


def unserved(works: Works, months: Ints, done: Balance) -> dict[str, Bools]:
    """By what went wrong, in words: [month, run], where it did so at some plant."""
    owed = works.least_outflow[calendar_month(months)]
    lacks = {
        "a negative gain or evaporation finds too little water": done.untaken > 1e-9,
        "a least outflow cannot be kept": is_under(done.turbined + done.spill, owed),
    }
    return {what: np.asarray(lacking.any(axis=1)) for what, lacking in lacks.items()}
