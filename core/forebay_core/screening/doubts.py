"""The observed values that look wrong, and why. A doubt never changes a value."""

from collections.abc import Mapping, Sequence

import numpy as np

from forebay_core.arrays import plain
from forebay_core.contract.results import Doubt
from forebay_core.records.calendar import Step, format_dates
from forebay_core.records.record import Record
from forebay_core.records.series import Series


def doubts_of(
    records: Sequence[Record], only: Mapping[str, Sequence[Series]] | None = None
) -> list[Doubt]:
    """The doubts about each record's observed values, with the other records as witnesses.

    `only` limits them to the values of one write, by site. The records already hold those.
    """
    doubts = []
    for record in records:
        for asked in map(record.given, Step) if only is None else only.get(record.site, ()):
            flows = record.given(asked.step).flows
            if flows.size < 24:
                continue
            highest = np.partition(flows, -2)[-2]
            odd = (asked.flows > 4 * highest) & (highest > 0)
            odd |= (asked.flows < 0) & (np.count_nonzero(flows < 0) == 1)
            dates = format_dates(asked.periods[odd], asked.step)
            for date, flow in zip(dates, asked.flows[odd].tolist(), strict=True):
                reason = f"{plain(flow)} is far outside the record's range, 0 to {plain(highest)}."
                doubts.append(Doubt(site=record.site, date=date, flow=flow, reason=reason))
    return doubts
