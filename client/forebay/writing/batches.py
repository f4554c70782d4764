"""Successive batches of members, checked and regrouped on their way to a file."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from forebay_core.arrays import Floats, Ints
from forebay_core.contract.results import Outlook
from forebay_core.contract.systems import SystemOutlook
from forebay_core.contract.traces import Traces, traces_of
from forebay_core.errors import InvalidInputError
from forebay_core.records.calendar import first_days, parse_origin

SLAB_VALUES = 2**19


def as_batches(members: object) -> Iterator[Traces]:
    if isinstance(members, SystemOutlook):
        members = members.outlooks
    if isinstance(members, Mapping):
        members = members.values()
    # A pydantic model, such as an outlook, iterates over its fields.
    if isinstance(members, Outlook) or not isinstance(members, Iterable):
        members = [members]
    items = iter(members)
    for item in items:
        if isinstance(item, Traces):
            yield item
            continue
        outlooks = [item, *items] if isinstance(item, Outlook) else [item]
        for other in outlooks:
            if not isinstance(other, Outlook):
                raise InvalidInputError(
                    f"{type(other).__name__} cannot be exported here. Give either Traces "
                    "or outlooks."
                )
        yield traces_of(outlooks)


def continuing(first: Traces, rest: Iterable[Traces]) -> Iterator[Traces]:
    """All the batches, each checked to carry on from the last."""
    next_member = first.first_member
    for batch in itertools.chain([first], rest):
        if _layout(batch) != _layout(first):
            raise InvalidInputError(
                f"Member {batch.first_member} has other sites, units or dates than the first. "
                "Write each set of members to a file of its own."
            )
        if batch.first_member != next_member:
            raise InvalidInputError(
                f"Member {batch.first_member} follows member {next_member - 1}. "
                "Give batches in order, each numbered on from the last by `first_member`."
            )
        next_member = batch.member_numbers.stop
        yield batch


def slabs(first: Traces, batches: Iterable[Traces]) -> Iterator[Floats]:
    """Flows as [member, site, period], in equal runs of members, however they were batched."""
    members = (member for batch in batches for member in batch.flows)
    count = max(1, SLAB_VALUES // first.flows[0].size)
    member_type: np.dtype[Any] = np.dtype((np.float64, first.flows.shape[1:]))
    while len(slab := np.fromiter(itertools.islice(members, count), member_type)):
        yield slab


def bounding_days(traces: Traces) -> Ints:
    """The first day of each period, and then the day after the last."""
    if traces.in_sevens:
        return np.append(traces.periods, traces.periods[-1] + 7)
    periods = np.append(traces.periods, traces.periods[-1] + 1)
    return first_days(periods, traces.step, traces.year_start)


def day_issued(traces: Traces) -> int | None:
    """The first day that a forecast had not seen. None for generated members."""
    known = traces.last_day or traces.origin
    return parse_origin(known) + 1 if known else None


def _layout(batch: Traces) -> tuple[object, ...]:
    calendar = batch.step, batch.year_start, batch.periods[0], batch.periods[-1], batch.origin
    return batch.sites, batch.units, calendar
