"""Doubts as they are told to people, and the doubt about an id that is nearly another."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from forebay_core.contract.results import Doubt, SiteChange
from forebay_core.errors import InvalidInputError
from forebay_core.records.predictors import FLOW

_MOST_NAMED = 3
_LEADING_ZEROS = re.compile(r"(?<![0-9.,])0+(?=[0-9])")


def in_words(doubt: Doubt) -> str:
    where = f'Site "{doubt.site}", {doubt.date}' if doubt.date else f'Site "{doubt.site}"'
    return f"{where}: {doubt.reason}"


def summary(doubts: Sequence[Doubt]) -> list[str]:
    """A line for each of the newest few doubts, and one that counts the rest."""
    # A doubt about a whole site has no date, and matters most.
    ordered = sorted(doubts, key=lambda doubt: (not doubt.date, doubt.date), reverse=True)
    lines = list(map(in_words, ordered[:_MOST_NAMED]))
    if rest := ordered[_MOST_NAMED:]:
        sites = len({doubt.site for doubt in rest})
        lines.append(f"And {len(rest):,} more, at {sites:,} site(s). `forebay check` lists them.")
    return lines


def doubt_notes(doubts: Sequence[Doubt]) -> list[str]:
    """An outlook's notes on the last few of its site's doubts."""
    return [
        f"The outlook rests on a doubted value, that of {doubt.date}: {doubt.reason}"
        for doubt in doubts[-_MOST_NAMED:]
    ]


def refuse_any(doubts: Sequence[Doubt]) -> None:
    """What a strict read or write does with its doubts."""
    if doubts:
        opening = (
            f"Stopped by {len(doubts):,} doubt(s), and nothing was stored. Correct what is wrong, "
            "or if it is right, go without --strict (strict=True)."
        )
        raise InvalidInputError("\n  ".join([opening, *summary(doubts)]))


def with_doubts(changes: Iterable[SiteChange], doubts: Iterable[Doubt]) -> tuple[SiteChange, ...]:
    """The changes, with each doubt added to its site's."""
    by_series: dict[tuple[str, str], list[Doubt]] = defaultdict(list)
    for doubt in doubts:
        by_series[doubt.site, FLOW].append(doubt)
    return tuple(
        change.model_copy(update={"doubts": (*change.doubts, *own)})
        if (own := by_series.get((change.site, change.variable)))
        else change
        for change in changes
    )


def bare_id(site: str) -> str:
    """An id without what typing and spreadsheets change: case, spaces and leading zeros."""
    return "".join(_LEADING_ZEROS.sub("", site.casefold()).split())


def twin_doubt(site: str, other: str) -> Doubt:
    reason = (
        f'The id "{site}" differs from "{other}" only in leading zeros, case or spaces. If they '
        f'are one site, call it "{other}".'
    )
    return Doubt(site=site, date="", flow=None, reason=reason)


def twin_doubts(new: Iterable[str], held: Iterable[str] = ()) -> list[Doubt]:
    """A doubt for each new id that is nearly one held, or nearly an earlier new one."""
    spellings: dict[str, list[str]] = defaultdict(list)
    for site in held:
        spellings[bare_id(site)].append(site)
    doubts = []
    for site in new:
        alike = spellings[bare_id(site)]
        if site not in alike:
            doubts += [twin_doubt(site, other) for other in alike[:1]]
            alike.append(site)
    return doubts
