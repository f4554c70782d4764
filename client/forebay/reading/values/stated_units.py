"""Units that headings and titles state among other words."""

import re
from collections.abc import Callable, Iterator

from forebay.reading.source import Source
from forebay_core.errors import InvalidInputError
from forebay_core.records.units import MILLION_CUBIC_METRES, Unit, parse_unit

_LONGEST_LINE = 300
_MOST_WORDS = 5
# Applied in order, these turn "thousands of acre-feet per year" into "1000 acre-feet/year".
_REWRITES: tuple[tuple[str, str | Callable[[re.Match[str]], str]], ...] = (
    (r"(?<=[a-z])_([kmt]?af|tmc|[hk]?m3|mcm|gwh)$", r" (\1)"),
    (r"_(l|ml|m3|ft3)[_p](s|d|day)$", r" (\1/\2)"),
    # R writes "Flow (m3/s)" as "Flow..m3.s.".
    (r"\.\.(\w+(?:\.\w+)?)\.$", lambda m: f" ({m[1].replace('.', '/')})"),
    (r"_", " "),
    (r"[（［]", "("),
    (r"[）］]", ")"),
    (r"\b(?:x|×)\s*(?=10)", ""),
    (r"\b10(?:\^|\*\*)([1-9])|\b1e\+?0?([1-9])", lambda m: f"{10 ** int(m[1] or m[2])} "),
    (r"10([³⁶⁹])", lambda m: f"{1000 ** ('³⁶⁹'.index(m[1]) + 1)} "),
    (r"(?<=\d)[, ](?=000)", ""),
    # A mill is also a place on a river, as in "Paper Mill (cfs)".
    (r"\bmill\.? (?![(\[]|c[fm]s|cumec|\S+/s)", "million "),
    *(
        (rf"\b(?:{words})\.?(?: of| de)? ", f"{10**power} ")
        for power, words in (
            (1, "tens"),
            (2, "hundreds?"),
            (3, "thousands?|miles de|mil"),
            (6, "millions?|millones|milh[oõ]es|mio"),
            (9, "billions?"),
        )
    ),
    (r"cubic met(?:er|re)s?", "m3"),
    (r"cubic f(?:ee|oo)?t", "ft3"),
    (r"megalit(?:er|re)s?", "ml"),
    (r"lit(?:er|re)s?", "l"),
    (r"\s+per\s+|\s*/\s*", "/"),
    (r"(m3|m³|ft3) ?(?:s|sec)\b(?![-⁻])", r"\1/s"),
    (r"\bm3 ?h\b(?![-⁻])", "m3/h"),
    (r"/s(?:eg|n)\b", "/s"),
    (r"\bmc/s|㎥/s|м[3³]/с(?:ек)?", "m3/s"),
)
# QPF and QPE are forecast and estimated rain; QTF and QZF are temperature and freezing level.
_FLOW_NAME = re.compile(r"^s?q(?![ptz][fe])|flow|discharge|debiet|afvoer|abfluss", re.IGNORECASE)
_EXTREME = re.compile(r"(?:\bq?|ly|_)(?:max|(?<!\d[ ._-])min)(?:imum|prec|succ|\b)", re.IGNORECASE)
_TOKEN = re.compile(r"[^\s,;:=()\[\]\"#|]+")
_NOT_A_POWER_OF_TEN = re.compile(r"(?!10+(?!\d))\d")
_FIGURE_BEFORE = re.compile(r"(?<![\w.])(?!(?:1[89]|20)\d\d\b)[\d.]*\d +$|10-\d +$")
# "cfs x 1000" could be either multiple, and "L/s km2" is another quantity.
_SCALED = re.compile(r"(?<![\d.])10+(?![\d.])|thousand|million|km[2²]")


def unit_in_heading(heading: str) -> Unit | None:
    return next(_units_in(heading), None)


def is_power(unit: Unit) -> bool:
    return unit.is_rate and unit.quantity == "energy"


def is_flow(parameter: str, unit: str) -> bool:
    """Volumes and depths may be storage or rain, so only a volume's rate needs no telling name."""
    known = known_unit(unit)
    is_volume_rate = known is not None and known.is_rate and known.quantity == "volume"
    return is_volume_rate or bool(_FLOW_NAME.search(parameter))


def is_extreme(description: str) -> bool:
    """Whether a series is of minima or maxima. A "15 min" one is not."""
    return bool(_EXTREME.search(description))


def unit_in_titles(source: Source, end: int) -> str:
    """The one unit of flow that the text before `end` states, or nothing."""
    lines = source.text[:end].decode(errors="ignore").splitlines()
    # A depth in a title is more often rain, or the "mm" of a date.
    units = {unit for line in lines for unit in _units_in(line) if unit.quantity != "depth"}
    # And megawatts are more often a plant's capacity.
    names = {unit.name for unit in units if not is_power(unit)} or (
        {unit.name for unit in units} & {"MW"}
    )
    if len(names) == 1:
        source.notes.append(f"Took the unit {min(names)} from the lines above the table.")
        return min(names)
    if names:
        source.notes.append(
            f"The lines above the table name {' and '.join(sorted(names))}, so neither was taken "
            "as the unit. Give --unit."
        )
    return ""


def _units_in(line: str) -> Iterator[Unit]:
    text = MILLION_CUBIC_METRES.sub("hm3", line[:_LONGEST_LINE]).lower()
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)
    tokens = list(_TOKEN.finditer(text))
    start = 0
    while start < len(tokens):
        for stop in range(min(start + _MOST_WORDS, len(tokens)), start, -1):
            phrase = " ".join(token[0] for token in tokens[start:stop])
            if (unit := known_unit(phrase)) is None:
                continue
            if _NOT_A_POWER_OF_TEN.match(phrase):
                continue
            before, after = text[: tokens[start].start()], text[tokens[stop - 1].end() :]
            is_altered = _FIGURE_BEFORE.search(before) or _SCALED.search(before[-12:] + after[:18])
            if not is_altered and (len(phrase) > 3 or unit.is_rate or _announces(before)):
                yield unit
            start = stop - 1
            break
        start += 1


def _announces(before: str) -> bool:
    """Short names such as "af" and "Taf" are also words, and count only where a unit is due."""
    return bool(re.search(r"(?:[(\[]|\b(?:in|en|em|units?|\w*flows?|volume|q|fnf)\W)\W*$", before))


def known_unit(phrase: str) -> Unit | None:
    try:
        return parse_unit(phrase)
    except InvalidInputError:
        return None
