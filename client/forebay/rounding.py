"""Numbers as people read them, in a table or on a page."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

UNKNOWN = "unknown"
MOST_PERCENT = 500
"""Past this, a percentage tells more of how small its base is than of the flow."""
_FACTORS = ((1e3, "thousand"), (1e6, "million"), (1e9, "billion"))


def typical_size(values: ArrayLike) -> float:
    """The median size, without zeros and unknowns. Where all are such, one of no decimals."""
    if isinstance(values, float) and 0 < abs(values) < math.inf:
        return abs(values)  # A page asks this of thousands of single values.
    sizes = np.abs(np.asarray(values, dtype=float))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    return float(np.median(sizes)) if sizes.size else 1000.0


def rounding(values: ArrayLike, digits: int = 3) -> Callable[[float], str]:
    """One format for all these values, which gives a typical one that many significant digits."""
    typical = typical_size(values)
    decimals = max(0, digits - 1 - math.floor(math.log10(typical)))
    style = f"z,.{decimals}f" if 1e-4 <= typical < 1e10 else f".{digits - 1}e"
    return lambda value: UNKNOWN if math.isnan(value) else format(value, style)


def alone(value: float, digits: int = 3) -> str:
    """Rounded by its own size, so that a trickle is never called 0."""
    if not math.isfinite(value):
        return UNKNOWN
    text = np.format_float_positional(abs(value), digits, fractional=False, trim="-")
    whole, point, decimals = (f"{abs(value):.0f}" if abs(value) >= 100 else text).partition(".")
    return f"{'-' if value < 0 else ''}{int(whole):,}{point}{decimals}"


def chance_in_percent(chance: float) -> str:
    """Without its sign. Rounding must not make a thing look impossible, or sure."""
    if math.isnan(chance):
        return "-"
    return "<1" if 0 < chance < 0.01 else ">99" if 0.99 < chance < 1 else f"{100 * chance:.0f}"


def is_telling(percent: float) -> bool:
    """Whether a percentage of normal can be shown. If not, give the amounts."""
    return 0 <= percent <= MOST_PERCENT


def factor_for(values: ArrayLike) -> tuple[float, str]:
    """What to divide by so that no value has over five digits, and its name, as in "thousand"."""
    largest = np.nanmax(np.abs(np.asarray(values, dtype=float)), initial=0)
    return max(((1.0, ""), *(one for one in _FACTORS if largest >= 100 * one[0])))


def rounded(values: ArrayLike, digits: int = 3) -> list[str]:
    return list(map(rounding(values, digits), np.asarray(values).tolist()))
