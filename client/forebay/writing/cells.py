"""Text and numbers as a file holds them."""

import re

from pydantic_core import to_json

from forebay.labels import visible
from forebay_core.arrays import Floats

_FORMULA = re.compile(r"(?:'*|\s+)[=+\-@]")
_NEEDS_QUOTES = re.compile(r'[",\r\n]')


def inert(text: str) -> str:
    """Text without control characters, and marked if a spreadsheet would run it as a formula.

    The file reader takes the mark off again.
    """
    text = text if text.isprintable() else visible(text)
    return f"'{text}" if _FORMULA.match(text) else text


def csv_text(text: str) -> str:
    text = inert(text)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def joined_numbers(values: Floats, missing: str = "") -> str:
    """Between commas, the shortest digits that read back exactly. `repr` is much slower."""
    return to_json(values.tolist(), inf_nan_mode="null")[1:-1].decode().replace("null", missing)


class Lines:
    """A number on each line, after text that is the same for every series."""

    def __init__(self, labels: list[str], missing: str = "") -> None:
        self._labels, self._missing = labels, missing

    def of(self, values: Floats, opening: str, closing: str) -> str:
        parts = [closing + opening] * (3 * len(values))
        parts[0::3] = self._labels
        parts[1::3] = joined_numbers(values, self._missing).split(",")
        parts[-1] = closing
        return opening + "".join(parts)
