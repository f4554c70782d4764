"""The words of headings and dates, whatever their case, accents and language."""

import re
import unicodedata

from forebay_core.records.calendar import MONTH_NAMES

# Portuguese, Spanish, French, German, Italian and Dutch.
_OTHER_MONTH_NAMES = (
    "janeiro enero janvier januar gennaio januari",
    "fevereiro febrero fevrier februar febbraio februari",
    "marco marzo mars marz maerz mrz maart mrt",
    "abril avril aprile",
    "maio mayo mai maggio mei",
    "junho junio juin juni giugno",
    "julho julio juillet juli luglio",
    "agosto aout augustus",
    "setembro septiembre setiembre septembre settembre",
    "outubro octubre octobre oktober ottobre",
    "novembro noviembre novembre",
    "dezembro diciembre decembre dezember dicembre",
)
_MONTHS = {
    name[:length]: number
    for number, others in enumerate(_OTHER_MONTH_NAMES, start=1)
    for name in (MONTH_NAMES[number - 1].lower(), *others.split())
    for length in (3, 4, 5, len(name))
    if name[:length] != "jui"  # Both juin and juillet.
}
_BRACKETED = re.compile(r"[(\[].*")
_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z])")
_WORD = re.compile(r"[^\W_]+")
_LONGEST_HEADING = 200


def folded(text: str) -> str:
    """In lower case and without accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def words_of(heading: str) -> list[str]:
    """The words before any bracket."""
    bare = _BRACKETED.sub("", heading[:_LONGEST_HEADING])
    return _WORD.findall(folded(_CAMEL_HUMP.sub(" ", bare)))


def month_named(word: str) -> int | None:
    return _MONTHS.get(folded(word).rstrip("."))


def month_in_digits(text: str) -> str:
    """The "3" of "March" or "03"."""
    return str(month_named(text) or text.lstrip("0"))
