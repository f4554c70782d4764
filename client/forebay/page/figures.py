"""Numbers as the page prints them."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from forebay.drawing.style import unit_text
from forebay.rounding import (
    alone,
    chance_in_percent,
    factor_for,
    is_telling,
    rounding,
    typical_size,
)

_NONE = "–"
_NOISE = 1e-9


def percent(value: float) -> str:
    return _NONE if math.isnan(value) else f"{value:z,.0f}%"


def share(value: float) -> str:
    return percent(100 * value)


def chance(value: float) -> str:
    return _NONE if math.isnan(value) else f"{chance_in_percent(value)}%"


def css_text(text: str) -> str:
    """For the inside of a CSS string, with nothing left that could end it or its element."""
    return re.sub(r"[^A-Za-z0-9]", lambda found: f"\\{ord(found[0]):06x}", text)


def with_unit(text: str, unit: str | None) -> str:
    return f"{text} {unit_text(unit)}" if unit else text


def against(percent_of_normal: float, normal: float, factor: float = 1.0) -> str:
    """As in "85%", or "vs 0.3" with the normal itself where a percentage of it would mislead."""
    if is_telling(percent_of_normal):
        return percent(percent_of_normal)
    return _NONE if math.isnan(normal) else f"vs {alone(normal / factor, 2)}"


def change(then: float, now: float, yardstick: float, show: Callable[[float], str]) -> str:
    """As in "+12%", or the amount where `then` or the usual flow is too small to measure by."""
    if math.isnan(now - then):
        return _NONE
    if then > yardstick / 10 and is_telling(100 * now / then):
        return f"{100 * (now / then - 1):+z,.0f}%"
    return "0" if show(now) == show(then) else f"{'+' if now > then else ''}{show(now - then)}"


def skill(value: float) -> str:
    """Where the usual range hardly errs, as on a dry river, skill can be any number under 0."""
    return "under -100%" if value < -1 else share(value)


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
        text = show((round(value / step) * step if step else value) / factor)
        if abs(value) < _NOISE * size:
            return "0"
        # A dry river's median can be a thousandth of its mean.
        return alone(value, 2) if abs(value) < size / 100 else text + word

    return printed


@dataclass(frozen=True)
class Scale:
    """A table's numbers, in thousands or more where they would not fit a phone."""

    unit: str
    factor: float
    show: Callable[[float], str]

    @classmethod
    def of(cls, typical: Sequence[float], unit: str | None) -> "Scale":
        scale, word = factor_for(typical)
        label = f"{word} {unit_text(unit)}".strip() if unit or not word else f"{word}s"
        return cls(label, scale, rounding(np.divide(typical, scale)))

    def __call__(self, value: float) -> str:
        return _NONE if math.isnan(value) else self.show(value / self.factor)

    def widest(self, values: Sequence[float]) -> int:
        return max(len(self(value)) for value in values)
