"""How the SDK finds doubts, and tells of them."""

import operator
import warnings
import weakref
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from forebay_core.contract.doubting import summary, twin_doubts
from forebay_core.contract.results import Doubt
from forebay_core.records.calendar import Step
from forebay_core.records.record import Record

_last_judged: tuple[list[weakref.ref[Record]], list[Doubt]] = ([], [])
"""A record cannot change, so those just read need no second judging when they are loaded."""


class DoubtWarning(UserWarning):
    """A read or a write met values that look wrong, and kept them as they were given."""


def doubts_among(records: Sequence[Record], witnesses: Sequence[Record] = ()) -> list[Doubt]:
    """The doubts about `records`. The `witnesses` are further sites, which are not judged."""
    ids = twin_doubts((one.site for one in records), (one.site for one in witnesses))
    return [*ids, *doubted_values(records, witnesses)]


def doubted_values(records: Sequence[Record], witnesses: Sequence[Record] = ()) -> list[Doubt]:
    # A remote forecast does without the numerics.
    from forebay_core.screening.doubts import doubts_of

    global _last_judged
    if witnesses:
        only = {record.site: list(map(record.given, Step)) for record in records}
        return doubts_of([*records, *witnesses], only)
    judged, doubts = _last_judged
    if len(judged) != len(records) or any(map(operator.is_not, (it() for it in judged), records)):
        doubts = doubts_of(records)
        _last_judged = list(map(weakref.ref, records)), doubts
    return list(doubts)


def warn_of(doubts: Sequence[Doubt], depth: int = 1) -> None:
    """`depth` is the number of the SDK's calls between the user's line and this one."""
    if doubts:
        warnings.warn("\n".join(summary(doubts)), DoubtWarning, stacklevel=depth + 2)


@contextmanager
def unwarned() -> Iterator[None]:
    """For a caller that tells of the doubts in its own way."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DoubtWarning)
        yield
