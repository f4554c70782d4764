"""Which of a table's remaining columns hold flows: one, or one for each site."""

import re

from forebay.reading.source import Source, listed
from forebay.reading.tables import headings
from forebay.reading.tables.grid import Header
from forebay.reading.values.numbers import is_missing_word
from forebay.reading.values.words import words_of

_NUMBER = re.compile(r"[-+−(]?[.,]?\d[\d.,' eE+\-)\u00a0\u202f]*")
_LESSER = re.compile(r"(?i)(sec(ond)?s?|releases?|spills?)\W*(\(.*)?")
"""Headings that yield to any one other."""
_FEWEST_COUNTED = 10


def flow_columns(
    source: Source, header: Header, free: list[int], sample: list[list[str]], found: dict[str, int]
) -> tuple[tuple[int, ...], bool]:
    """Those among the `free` places, and whether a lone one's heading may be its site's id.

    `found` has the places of the other roles, and `sample` the first rows.
    """
    names = header.names
    if len(exact := [at for at in free if headings.bare_name(names[at]) == "flow"]) == 1:
        return (exact[0],), False
    named = [at for at in free if not headings.is_bookkeeping(names[at])]
    texts = [at for at in named if holds_text(sample, at)]
    # Words under a flow's heading are faults, unless it is a title that the rows have no cell for.
    is_title = not any(row[-1] for row in sample) and any(
        headings.hints_value(names[at]) for at in named if at not in texts
    )
    labels = [at for at in texts if is_title or not headings.says_flow(names[at])]
    measured = [
        at
        for at in named
        if at not in labels and not (at < found["date"] and _counts_rows(sample, at))
    ]
    possible = [at for at in measured if not headings.is_other_quantity(names[at])]
    # A table with a row for each site and date repeats the site's code, height and so on.
    steady = [at for at in possible if _is_steady(sample, at, found.get("site"))]
    is_long = "site" in found or (len(labels) > 1 and bool(steady) and len(possible) > 1)
    if flows := _by_headings(names, possible, possible == measured, is_long):
        if not headings.is_general(names[flows[0]]) and (
            len(flows) > 1 or not headings.says_flow(names[flows[0]])
        ):
            source.notes.append(f"Took as flows: {listed([names[at] for at in flows])}.")
        # Among columns that only their units tell apart, a word for flow names no site.
        words = (" ".join(words_of(names[at])) for at in measured if at not in flows)
        has_rivals = not all(map(headings.is_other_quantity, words))
        return flows, not (header.is_made or (has_rivals and headings.hints_flow(names[flows[0]])))
    lesser = [at for at in possible if holds_text(sample, at) or _LESSER.fullmatch(names[at])]
    if len(rest := [at for at in possible if at not in lesser]) == 1 < len(possible):
        return (rest[0],), not headings.hints_value(names[rest[0]])
    hinted = [at for at in possible if headings.hints_value(names[at])]
    is_clear = is_long and any(headings.hints_flow(names[at]) for at in hinted)
    if len(hinted) == 1 and (is_clear or {*possible} <= {*hinted, *steady}):
        return (hinted[0],), False
    choices = listed([names[place] for place in (possible if len(possible) > 1 else free)])
    problem = (
        f"each of {choices} could be the flow column"
        if len(possible) > 1
        else f"no column is named as a flow{' among ' if free else ''}{choices}"
    )
    raise source.error(f"{problem}. Give --flow-column, once for each column to read.", header.line)


def _by_headings(
    names: tuple[str, ...], possible: list[int], are_all: bool, is_long: bool
) -> tuple[int, ...]:
    """The flows among the `possible` columns, or none if their headings leave that open.

    They `are_all` the table's numbers if no other quantity stands beside them.
    """
    worded = [at for at in possible if headings.says_flow(names[at])]
    general = [at for at in worded or possible if headings.is_general(names[at])]
    evident = [at for at in possible if at in worded or headings.has_flow_unit(names[at])]
    if len(general) == 1 and general == (evident or possible):
        return (general[0],)
    if len(evident) == 1 and (possible == evident or is_long):
        return (evident[0],)
    could_be_sites = not general and (len(possible) == 1 or not is_long)
    are_sites = could_be_sites and (evident == possible or (not worded and are_all))
    return tuple(possible) if are_sites else ()


def _is_steady(sample: list[list[str]], place: int, site: int | None) -> bool:
    """Whether the column keeps one value at each site."""
    sites = [None if site is None else row[site] for row in sample]
    pairs = {(own, row[place]) for own, row in zip(sites, sample, strict=True)}
    return len(pairs) == len(set(sites)) < len(sample)


def _counts_rows(sample: list[list[str]], place: int) -> bool:
    """Whether the column numbers the rows from 0 or 1, as R and pandas do."""
    cells = [row[place] for row in sample]
    counts = ([str(first + row) for row in range(len(cells))] for first in (0, 1))
    return len(cells) >= _FEWEST_COUNTED and cells in counts


def holds_text(sample: list[list[str]], place: int) -> bool:
    cells = [row[place] for row in sample[1:] or sample if not is_missing_word(row[place])]
    return bool(cells) and not any(map(_NUMBER.fullmatch, cells))
