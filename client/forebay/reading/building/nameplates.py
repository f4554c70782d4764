"""What a file says of its sites' names, rivers and places. No fault in these stops the reading."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from forebay.reading.source import quoted
from forebay_core.errors import InvalidInputError
from forebay_core.records.settings import Nameplate

# Case matters, and the list is shorter than that of missing flows: Nan and Rat are rivers.
_BLANKS = frozenset(("", "-", "NA", "N/A", "#N/A", "<NA>", "NaN", "nan", "NULL", "null"))
_DEGREES = re.compile(r"([-+]?)(\d{1,3}(?:[.,]\d+)?) ?°? ?([NSEW]?)")
_HEMISPHERES = {"latitude": "NS", "longitude": "EW"}
_CAPTION = "a line of plain text, of up to 200 characters"
_EXPECTED = {
    "name": _CAPTION,
    "river": _CAPTION,
    "latitude": "in decimal degrees from -90 to 90",
    "longitude": "in decimal degrees from -180 to 180",
}
_MOST_NOTES = 5


class Mention(NamedTuple):
    """What one row or header says of a site, still as the file writes it."""

    site: str
    name: str = ""
    river: str = ""
    latitude: str = ""
    longitude: str = ""


def nameplates_of(mentions: Iterable[Mention], notes: list[str]) -> dict[str, Nameplate]:
    """Each site's first usable name, river and place. What is left out is told in `notes`."""
    kept: dict[str, dict[str, str | float]] = {}
    faults: dict[tuple[str, str], str] = {}
    for mention in dict.fromkeys(mentions):
        site, fields = mention.site, kept.setdefault(mention.site, {})
        for field, expected in _EXPECTED.items():
            text = " ".join(getattr(mention, field).split())
            if text in _BLANKS or (field == "name" and text == site):
                continue
            if (value := _value(field, text)) is None:
                reason = f"it is not {expected}"
            elif fields.setdefault(field, value) != value:
                reason = f"the file first gives {quoted(str(fields[field]))}"
            else:
                continue
            note = f"Left out the {field} {quoted(text)} of site {quoted(site)}, since {reason}."
            faults.setdefault((site, field), note)
    notes += list(faults.values())[:_MOST_NOTES]
    if len(faults) > _MOST_NOTES:
        notes.append(f"Left out {len(faults) - _MOST_NOTES} more names, rivers or coordinates.")
    return {site: Nameplate.model_validate(fields) for site, fields in kept.items()}


def _value(field: str, text: str) -> str | float | None:
    """The text as that field of a nameplate, or None if it cannot be one."""
    value: str | float = text
    if field in _HEMISPHERES:
        found = _DEGREES.fullmatch(text.replace("−", "-"))
        if not found or found[3] not in _HEMISPHERES[field] or (found[1] and found[3]):
            return None
        is_negative = found[1] == "-" or found[3] in ("S", "W")
        value = float(found[2].replace(",", ".")) * (-1 if is_negative else 1)
    try:
        Nameplate.model_validate({field: value})
    except InvalidInputError:
        return None
    return value
