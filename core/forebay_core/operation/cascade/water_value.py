"""What one more hm3 in each reservoir is worth, found by following it through the coming year."""

import numpy as np

from forebay_core.arrays import Floats, ratio
from forebay_core.operation.cascade.balance import Balance
from forebay_core.operation.cascade.dynamic import Prospect, rung_of
from forebay_core.operation.cascade.sharing import FULLNESS
from forebay_core.operation.cascade.works import MWH_PER_MW_HM3, hm3_per_m3s
from forebay_core.records.calendar import calendar_month

_ROUNDING = 1e-9


def water_values(prospect: Prospect, start: Floats, year: Balance, later: Floats) -> Floats:
    """[plant]: the loss that one more hm3 at the start would save, on average over the members.

    `year` is their operation from the storages `start` [plant, member], and `later` the expected
    loss after each of its months, [month, member, rung]. While the water stays it raises the head.
    It moves on when its reservoir is full or runs out, and gives power wherever it is not spilt.
    """
    works, aim = prospect.works, prospect.aim
    starts = np.concatenate([start[None], year.storage[:-1]])
    held = np.outer(works.output_to_sea, _of_a_mwh(prospect, year.storage[-1], later[-1]))
    held *= MWH_PER_MW_HM3
    for ahead in reversed(range(len(starts))):
        month, done = prospect.first_month + ahead, Balance(*(part[ahead] for part in year))
        span, mean = hm3_per_m3s(month), (starts[ahead] + done.storage) / 2
        output, top = works.output(mean), works.top[calendar_month(month)]
        near = _ROUNDING * works.most
        full, empty = done.storage >= top - near, done.storage <= works.least + near
        # One more MW spares stored energy, or makes up a shortage if there is none to draw.
        spared = _of_a_mwh(prospect, done.storage, later[ahead]) * span * MWH_PER_MW_HM3
        short = np.maximum(spared, aim.worth(month, done.power.sum(axis=0)))
        of_a_mw = np.where(empty.all(axis=0), short, spared)
        has_room = (done.spill == 0) & (done.turbined < works.flow_limit(output) * (1 - _ROUNDING))
        turbined = of_a_mw * output * has_room / span
        by_head = of_a_mw * works.output_slope(mean) * done.turbined / 2
        by_head *= done.power < works.capacity * (1 - _ROUNDING)
        held += by_head
        for place in reversed(works.from_the_top):
            below = works.cascade.below[place]
            released = turbined[place] + (held[below] if below >= 0 else 0)
            kept = np.where(empty[place], np.maximum(released, held[place]), held[place])
            held[place] = np.where(full[place], released, kept)
        held += by_head
    values: Floats = held.mean(axis=1)
    return values


def _of_a_mwh(prospect: Prospect, storage: Floats, losses: Floats) -> Floats:
    """[member]: how fast each one's expected loss [member, rung] falls with its stored energy."""
    works, members = prospect.works, np.arange(len(losses))
    above, _ = rung_of(works, works.energy(storage))
    step = (FULLNESS[above] - FULLNESS[above + 1]) * works.energy(works.most)
    return np.maximum(ratio(losses[members, above + 1] - losses[members, above], step), 0)
