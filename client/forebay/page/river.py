"""A cascade laid out for its diagram: a row for each plant, and a lane for each branch."""

from dataclasses import dataclass

from forebay_core.contract.plants import Cascade


@dataclass(frozen=True)
class Row:
    place: int
    """Of its plant in the cascade."""
    lane: int
    """From 0, the main stem. The river runs past this row in every lane before it."""
    is_fed: bool
    """A plant above sends its water down this lane."""
    joins: bool
    """Below this row, its water crosses to the lane before."""


def rivers_of(cascade: Cascade) -> list[list[Row]]:
    """For each plant with none below it, the rows of its river from the top down.

    The branch with the most plants keeps its lane, so a hundred plants need seven lanes at most.
    """
    sizes = cascade.reaches.sum(axis=0)
    above: dict[int, list[int]] = {place: [] for place in range(-1, len(sizes))}
    for place in sorted(range(len(sizes)), key=lambda place: -sizes[place]):
        above[int(cascade.below[place])].append(place)

    def rows_down_to(last: int) -> list[Row]:
        rows, waiting = [], [(last, 0, False)]
        while waiting:
            place, lane, joins = waiting.pop()
            rows.append(Row(place, lane, bool(above[place]), joins))
            waiting += [(one, lane + (at > 0), at > 0) for at, one in enumerate(above[place])]
        return rows[::-1]

    return [rows_down_to(last) for last in sorted(above[-1])]
