"""Which variable a heading names, and in what degrees."""

import re

from forebay.reading.tables.headings import unit_in
from forebay.reading.values.words import folded, words_of
from forebay_core.arrays import Floats
from forebay_core.records.predictors import PRECIPITATION, PRECIPITATION_TO_DATE, SNOW, TEMPERATURE

STATES = (SNOW, PRECIPITATION_TO_DATE)
"""The variables that are read at a moment, where the others cover a period."""

_RAIN = r"(precipitation|precip|prec|prcp|ppt|pr|p|rain|rainfall|precipitacion|precipitacao)"
_SO_FAR = r"(todate|ytd|wytd|accumulation|accumulated|accum|cumulative|cum)"
_MEAN = r"(mean|average|avg)"
_NAMES = {
    SNOW: r"snow|snowpack|swe|wteq|snowwater(equivalent|equiv|content)?",
    PRECIPITATION: rf"total{_RAIN}|{_RAIN}(total|sum|amount|increment)?|chuva|lluvia|niederschlag",
    PRECIPITATION_TO_DATE: rf"(wateryear)?({_RAIN}{_SO_FAR}|{_SO_FAR}{_RAIN})",
    TEMPERATURE: rf"{_MEAN}?(air)?(temperature|temperatura|temperatur|temp|t){_MEAN}?|t2m|tas|tair",
}
_DEGREES = {
    "C": r"(o|deg|degrees?)?(c|celsius|centigrade)",
    "F": r"(o|deg|degrees?)?(f|fahrenheit)",
    "K": r"(deg|degrees?)?(k|kelvins?)",
}
_UNIT_WORD = re.compile(
    "|".join((*_DEGREES.values(), "mm|cm|m|in|inch|inches|per|d|day|month|deg|degrees?"))
)
_STEP_WORDS = ("daily", "monthly")


def known_variable(heading: str) -> str | None:
    """The variable that "SWE (in)" or "prcp_mm" names. None for an index."""
    words = [word.lower() for word in words_of(heading) if word not in _STEP_WORDS]
    while words and _UNIT_WORD.fullmatch(words[-1]):
        words.pop()
    name = "".join(words)
    return next((each for each, names in _NAMES.items() if re.fullmatch(names, name)), None)


def degrees_in(heading: str) -> str | None:
    """The "F" of "Temperature (°F)" or "tavg_degF"; or "C" or "K". None if it does not say."""
    words = re.findall(r"[a-z0-9]+", folded(unit_in(heading) or heading).lower())
    named = (
        scale for word in words for scale, names in _DEGREES.items() if re.fullmatch(names, word)
    )
    return next(named, None)


def in_celsius(values: Floats, degrees: str | None) -> Floats:
    if degrees == "F":
        return (values - 32) / 1.8
    return values - 273.15 if degrees == "K" else values
