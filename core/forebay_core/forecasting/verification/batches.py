"""The caller chooses where a hindcast's batches run. How they are formed never depends on it."""

from collections.abc import Callable, Iterable
from typing import Protocol, TypeVar

from forebay_core.records.record import Record

Result = TypeVar("Result")


class Mapper(Protocol):
    def __call__(
        self, run: Callable[[list[Record]], Result], batches: list[list[Record]], /
    ) -> Iterable[Result]:
        """Like `map`. The function and the batches can be pickled."""


def in_this_process(
    run: Callable[[list[Record]], Result], batches: list[list[Record]], /
) -> Iterable[Result]:
    return map(run, batches)


def batched(records: list[Record], size: int) -> list[list[Record]]:
    return [records[start : start + size] for start in range(0, len(records), size)]
