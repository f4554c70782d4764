"""Units of flow. Amounts add up over time; rates average, weighted by days."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from forebay_core.arrays import Floats, Ints
from forebay_core.errors import InvalidInputError
from forebay_core.records.calendar import days_in

_CUBIC_FOOT = 0.028316846592
_ACRE_FOOT = 43_560 * _CUBIC_FOOT
_US_GALLON = 231 * 0.0254**3
_DAY = 86_400.0


@dataclass(frozen=True)
class Unit:
    name: str
    quantity: str
    is_rate: bool
    size: float
    """Of an amount, in m3, mm or GWh. Of a rate, the amount that it brings in a day."""


_SPELLINGS = {
    Unit("m3/s", "volume", True, _DAY): "cms cumec cumecs cubicmeterspersecond",
    Unit("cfs", "volume", True, _DAY * _CUBIC_FOOT): "ft3/s cusec cusecs cubicfeetpersecond",
    Unit("L/s", "volume", True, _DAY / 1e3): "lps",
    Unit("ML/d", "volume", True, 1e3): "mld",
    Unit("m3/d", "volume", True, 1.0): "",
    Unit("m3/h", "volume", True, 24.0): "",
    Unit("MGD", "volume", True, 1e6 * _US_GALLON): "mgal/d",
    Unit("MW", "energy", True, 24 / 1e3): "mwmed mwmedio mwmédio mwmedios mwmédios",
    Unit("mm/d", "depth", True, 1.0): "",
    Unit("af", "volume", False, _ACRE_FOOT): "acft acreft acrefeet acrefoot",
    Unit("kaf", "volume", False, 1e3 * _ACRE_FOOT): "taf",
    Unit("cfs-days", "volume", False, _DAY * _CUBIC_FOOT): "cfsd cfsday cfsdays",
    Unit("TMC", "volume", False, 1e9 * _CUBIC_FOOT): "tmcft",
    Unit("m3", "volume", False, 1.0): "",
    Unit("hm3", "volume", False, 1e6): "mcm",
    Unit("km3", "volume", False, 1e9): "",
    Unit("ML", "volume", False, 1e3): "dam3",
    Unit("GL", "volume", False, 1e6): "",
    Unit("mm", "depth", False, 1.0): "",
    Unit("GWh", "energy", False, 1.0): "",
}
_UNITS = {
    spelling: unit
    for unit, others in _SPELLINGS.items()
    for spelling in (unit.name.lower(), *others.split())
}
_NAMED_MULTIPLES = {"kcfs": (1000, "cfs"), "maf": (1_000_000, "af")}
MILLION_CUBIC_METRES = re.compile(r"(?<![A-Za-z])M[mM](?:\^?3|³)")
"""The one spelling in which case matters: mm3 is a cubic millimetre."""
# Applied in order to a lower-case name, these turn "m³ s-1" and "m^3/sec" into "m3/s".
_REWRITES = (
    (r"³", "3"),
    (r"[\s^*·.]", ""),
    (r"([sdh]|day)(-1|⁻¹)$", r"/\1"),
    (r"[-_]", ""),
    (r"/sec(ond)?$", "/s"),
    (r"/day$", "/d"),
    (r"/h(ou)?r$", "/h"),
)
_MULTIPLE = re.compile(r"\s*([1-9][0-9]{0,11})\s*([^0-9].*)")


@lru_cache(maxsize=256)
def parse_unit(text: str) -> Unit:
    """A unit in any common spelling, or a whole multiple of one such as "10 m3/s"."""
    multiple = _MULTIPLE.fullmatch(text)
    factor, name = (int(multiple[1]), multiple[2]) if multiple else (1, text)
    name = MILLION_CUBIC_METRES.sub("hm3", name).lower()
    for pattern, replacement in _REWRITES:
        name = re.sub(pattern, replacement, name)
    # An amount is that of its own period, so "af/month" says no more than "af".
    bare = re.sub(r"/(month|mo|year|yr)$", "", name)
    times, spelling = _NAMED_MULTIPLES.get(bare, (1, bare))
    factor, unit = factor * times, _UNITS.get(spelling)
    if unit is None or (unit.is_rate and bare != name):
        rates = ", ".join(known.name for known in _SPELLINGS if known.is_rate)
        amounts = ", ".join(known.name for known in _SPELLINGS if not known.is_rate)
        raise InvalidInputError(
            f"{text!r:.40} is not a known unit. Use a rate ({rates}) or an amount ({amounts})."
        )
    scaled = replace(unit, name=f"{factor} {unit.name}", size=factor * unit.size)
    same = (known for known in _SPELLINGS if replace(known, name=scaled.name) == scaled)
    return unit if factor == 1 else next(same, scaled)


def is_a_rate(unit: str | None) -> bool:
    """An unknown unit is taken as an amount."""
    return unit is not None and parse_unit(unit).is_rate


def worded_for(unit: str | None, words: str) -> str:
    """Words about a flow, with power or energy in its place if that is what the unit measures."""
    if not unit or (known := parse_unit(unit)).quantity != "energy":
        return words
    word = "power" if known.is_rate else "energy"
    return words.replace("flow", word).replace("Flow", word.title())


def span_weights(months: Ints, is_rate: bool) -> Floats:
    """The weights (Şen's h) that turn the months along the last axis into their span's value."""
    if not is_rate:
        return np.ones(months.shape)
    days = days_in(months)
    weights: Floats = days / days.sum(axis=-1, keepdims=True)
    return weights


def convert(flows: Floats, days: Ints, source: Unit, target: Unit) -> Floats:
    """`flows` in another unit, each value covering the given number of days."""
    if source.quantity != target.quantity:
        raise InvalidInputError(
            f"{source.name} measures {source.quantity} and {target.name} measures "
            f"{target.quantity}, so one cannot become the other. Choose a unit of "
            f"{source.quantity}."
        )
    converted = flows * (source.size / target.size)
    if source.is_rate == target.is_rate:
        return converted
    return converted * days if source.is_rate else converted / days
