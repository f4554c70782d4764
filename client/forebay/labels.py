"""A site as tables, pictures and pages call it."""

import re
import textwrap
import unicodedata
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # `forebay --help` imports this file, and does without pydantic.
    from forebay_core.records.settings import Nameplate

# A terminal obeys these, or turns the rest of the line round, where it should show them.
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def visible(text: str) -> str:
    return _CONTROLS.sub("\N{REPLACEMENT CHARACTER}", text)


def folded(text: str, width: int, break_on_hyphens: bool = True) -> list[str]:
    """Lines of up to `width` columns, of which a Chinese or Japanese letter takes two."""
    text = visible(text)
    padded = "".join(c + "\0" * (unicodedata.east_asian_width(c) in "WF") for c in text)
    # A line can break between a letter and its padding.
    lines = textwrap.wrap(padded, width - (padded != text), break_on_hyphens=break_on_hyphens)
    return [kept for line in lines if (kept := line.replace("\0", ""))]


def site_label(site: str, name: str) -> str:
    """As in "Port Jervis (01434000)", or the id alone for a site with no other name."""
    return site if name in ("", site) else f"{visible(name)} ({site})"


def whereabouts(nameplate: "Nameplate") -> str:
    """As in "Delaware River, 41.371° N, 74.697° W", or as much of that as is known."""
    place = [
        f"{abs(degrees):.3f}°\N{NO-BREAK SPACE}{sides[degrees < 0]}"
        for degrees, sides in ((nameplate.latitude, "NS"), (nameplate.longitude, "EW"))
        if degrees is not None
    ]
    return ", ".join(filter(None, [visible(nameplate.river), *place]))
