"""Numbers as the page prints them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from forebay.drawing.style import unit_text
from forebay.rounding import rounding, typical_size

_NONE = "–"
_FACTORS = ((1e3, "thousand"), (1e6, "million"), (1e9, "billion"))


def percent(value: float) -> str:
    return _NONE if math.isnan(value) else f"{value:z,.0f}%"


def share(value: float) -> str:
    return percent(100 * value)


def with_unit(text: str, unit: str | None) -> str:
    return f"{text} {unit_text(unit)}" if unit else text


def change(then: float, now: float) -> str:
    return f"{100 * (now / then - 1):+z,.0f}%" if then > 0 and now >= 0 else _NONE


def numbers(typical: Sequence[float] | float) -> Callable[[float], str]:
    """To three digits of a typical value, so that 8,388,185 does not pass for a precise figure."""
    size = typical_size(typical)
    factor, word = (1e9, " billion") if size >= 1e9 else (1.0, "")
    # Under 10,000, a rounded last digit would look like a misprint.
    step = 10.0 ** (math.floor(math.log10(size)) - 2) if size >= 1e4 else None
    show = rounding(size / factor)

    def printed(value: float) -> str:
        if math.isnan(value) or not value:
            return _NONE if value else "0"
        return show((round(value / step) * step if step else value) / factor) + word

    return printed


@dataclass(frozen=True)
class Scale:
    """A table's numbers, in thousands or more where they would not fit a phone."""

    unit: str
    factor: float
    show: Callable[[float], str]

    @classmethod
    def of(cls, typical: Sequence[float], unit: str | None) -> "Scale":
        largest = np.nanmax(np.abs(typical), initial=0)
        label, scale = unit_text(unit), 1.0
        for factor, word in _FACTORS:
            if largest >= 100 * factor:
                label, scale = f"{word} {unit_text(unit)}" if unit else f"{word}s", factor
        return cls(label, scale, rounding(np.divide(typical, scale)))

    def __call__(self, value: float) -> str:
        return _NONE if math.isnan(value) else self.show(value / self.factor)

    def widest(self, values: Sequence[float]) -> int:
        return max(len(self(value)) for value in values)
