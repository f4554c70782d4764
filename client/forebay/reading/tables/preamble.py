"""What the lines above a table state, as `Key: value`, `key,field,value`, or keys over values."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from forebay.reading.source import Source, quoted
from forebay.reading.tables import headings
from forebay.reading.tables.grid import Header, split_line
from forebay.reading.tables.headings import ID, STATION, STATION_ID, STATION_NAME

_LONGEST_LINE = 1000
_KEYS = {
    "site": rf"{STATION_ID}|(?:grdc|hzb){ID}|codice",
    "name": rf"{STATION}|{STATION_NAME}",
    "river": "river|rivername|stream|watercourse|gewasser|rio|riviere|coursdeau",
    "latitude": rf"(?:{STATION}|stationens)?(?:latitude?|lat)",
    "longitude": rf"(?:{STATION}|stationens)?(?:longitude?|lon|long)",
    "unit": "(?:datatype|flow|discharge)?units?(?:ofmeasure|ofmeasurement)?"
    "|einheit|enhet|unite|unidad|unidade",
    "quantity": "(?:datatype)?parameter(?:name|namn)?|variable|datasetcontent|exportzeitreihe",
}
_ID = re.compile(r"\w[\w.\-]{0,39}")
_LEVELS = re.compile(
    r"(level|stage|wasserstand|hauteur|nivel)\b.{0,20}[(\[](.*)[)\]]", re.IGNORECASE
)


@dataclass(frozen=True)
class Preamble:
    """Each is empty unless the lines state it, and state it in only one way."""

    site: str = ""
    name: str = ""
    river: str = ""
    latitude: str = ""
    longitude: str = ""
    unit: str = ""
    quantity: str = ""

    @property
    def other_quantity(self) -> str:
        """The words, if any, that show that the table is not of flows."""
        if headings.is_other_quantity(self.quantity) and not headings.says_flow(self.quantity):
            return self.quantity
        return self.unit if headings.is_other_unit(self.unit) else ""


def end_of_preamble(source: Source, header: Header) -> int:
    return header.end if header.is_made else source.text.rfind(b"\n", 0, max(header.end - 1, 0)) + 1


def read_preamble(source: Source, header: Header) -> Preamble:
    lines = source.text[: end_of_preamble(source, header)].decode().split("\n")
    stated = stated_in([*header.notes, *lines], header.separator)
    facts = {field: min(values) for field, values in stated.items() if len(values) == 1}
    last = "".join(lines[-2:])[:_LONGEST_LINE]
    levels = None if "quantity" in stated or header.is_made else _LEVELS.search(last)
    if levels and headings.is_other_unit(levels[2]):
        facts["quantity"] = last.strip('#" ')
    if "site" not in stated and re.fullmatch(r"[A-Z]{0,3}\d[\dA-Z.\-]+", facts.get("name", "")):
        facts["site"] = facts.pop("name")
    if not _ID.fullmatch(facts.get("site", "")):
        facts.pop("site", None)
    return Preamble(**facts)


def stated_in(lines: list[str], separator: str) -> dict[str, set[str]]:
    """All that the lines state, by the names of a `Preamble`'s fields."""
    stated: dict[str, set[str]] = {}
    for key, value in _statements(lines, separator):
        if value and (field := _field(key)):
            stated.setdefault(field, set()).add(value)
    return stated


def require_one_station(source: Source, header: Header, site: str) -> None:
    """Refuse files joined end to end whose comments go on to name another station."""
    for comment in re.finditer(rb"\n(#[^\n]*)", source.text[header.end :]):
        for key, value in _statements([comment[1].decode()], header.separator):
            if _field(key) == "site" and value != site:
                raise source.error(
                    f"station {quoted(value)} follows station {quoted(site)}. Split the file.",
                    source.text.count(b"\n", 0, header.end + comment.end()) + 1,
                )


def is_statement(names: tuple[str, ...]) -> bool:
    """Whether a line's cells are a key and its value, and so not the names of columns."""
    has_key = names[0].endswith(":") or ": " in names[0]
    return has_key or any(re.match(r"\d+([-/.])\d\d?\1\d\d", name) for name in names)


def _field(key: str) -> str | None:
    bare = headings.bare_name(key)
    return next((field for field, keys in _KEYS.items() if re.fullmatch(keys, bare)), None)


def _statements(lines: list[str], separator: str) -> Iterator[tuple[str, str]]:
    rows = [_cells(line[:_LONGEST_LINE].lstrip("#*% "), separator) for line in lines]
    were_keys = False
    for row, below in pairwise([*rows, []]):
        are_keys = sum(bool(_field(cell)) for cell in row) > 1 and not _field("".join(row[:2]))
        if are_keys and len(below) == len(row):
            yield from zip(row, below, strict=True)
        elif row and not were_keys and not are_keys:
            if keyed := re.fullmatch(r"([^:=]+)[:=](.*)", row[0]):
                parts = [keyed[2].strip(), *row[1:]]
                yield keyed[1], ", ".join(filter(None, parts))
            elif len(row) > 2 and (_field("".join(row[:2])) or row[0].islower()):
                yield "".join(row[:2]), ", ".join(row[2:])
            else:
                yield row[0], ", ".join(row[1:])
        were_keys = are_keys


def _cells(line: str, separator: str) -> list[str]:
    cells = [line.strip()] if separator == " " else split_line(line, separator)
    return [cell for cell in cells if cell]
