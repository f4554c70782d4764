"""A cascade's records as its outlook has them: the flows in m3/s, and their power in MW."""

from collections.abc import Callable, Sequence

from forebay_core.contract.plants import Cascade
from forebay_core.operation.cascade.inflow import flow_notes, in_flow_unit, power_record
from forebay_core.records.record import Record

__all__ = ["in_flow_unit", "power_of"]


def power_of(
    cascade: Cascade, records: Sequence[Record], note: Callable[[str], object] = lambda text: None
) -> Record:
    """The natural power as a site. `note` is told what was assumed of the flows."""
    power = power_record(cascade, records)
    for text in flow_notes(cascade, records):
        note(text)
    return power
