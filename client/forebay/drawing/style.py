"""How every picture looks: its colours, its type, and how numbers and units are spelt on it."""

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TypedDict

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.ticker import Formatter
from matplotlib.typing import ColorType, LineStyleType

from forebay_core.records.units import worded_for

# Okabe and Ito's colours and tints of their blue. Those that meet also differ in lightness.
OBSERVED = "#000000"
FORECAST = "#0072B2"
MEDIAN = "#003A5C"
OUTER_BAND = "#A9D3EC"
INNER_BAND = "#56A5D6"
USUAL = "#E4E4E4"
GUIDE = "#666666"
DRY = "#E69F00"
WARNING = "#D55E00"
THRESHOLD = "#A8457E"
SIGNED = LinearSegmentedColormap.from_list("signed", ["#7A3500", DRY, "white", INNER_BAND, MEDIAN])

_COLOURS = (FORECAST, WARNING, "#009E73", "#CC79A7", DRY, "#56B4E9", GUIDE)
_DASHES: tuple[LineStyleType, ...] = (
    "-",
    "--",
    "-.",
    ":",
    (0, (6, 1.5, 1, 1.5, 1, 1.5)),
    (0, (8, 2)),
)
_MARKERS = ("o", "s", "^", "D", "v", "P", "X")

_SETTINGS = {
    "text.parse_math": False,
    "font.size": 9,
    "figure.titlesize": 11,
    "figure.titleweight": "bold",
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GUIDE,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#D9D9D9",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "savefig.dpi": 150,
    "svg.hashsalt": "forebay",
}
_SPELT_FROM, _SPELT_BELOW = 1e-5, 1e12
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@contextmanager
def house_style() -> Iterator[None]:
    """Make and render figures in here. The caller's own settings come back afterwards."""
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=r"Glyph \d+ .*missing from")
        warnings.filterwarnings("ignore", message="Matplotlib currently does not support")
        yield


class Look(TypedDict, total=False):
    color: ColorType
    linestyle: LineStyleType
    marker: str


def series_style(index: int) -> Look:
    """For one of several lines: its own dashes and marker as well as its own colour."""
    return {
        "color": _COLOURS[index % len(_COLOURS)],
        "linestyle": _DASHES[index % len(_DASHES)],
        "marker": _MARKERS[index % len(_MARKERS)],
    }


def unit_text(unit: str | None) -> str:
    return unit.replace("m3", "m³") if unit else "unit not given"


def label_flow_axis(axes: Axes, unit: str | None, quantity: str = "Flow") -> None:
    """Name the vertical axis, as in "Flow (m³/s)", and spell its numbers out."""
    axes.set_ylabel(f"{worded_for(unit, quantity)} ({unit_text(unit)})")
    spell_numbers(axes.yaxis)


def spell_numbers(axis: Axis) -> None:
    """Call this after any change of the axis's scale, which would undo it."""
    axis.set_major_formatter(_PlainNumbers())
    axis.set_minor_formatter("")


class _PlainNumbers(Formatter):
    """Ticks that can be read alone, with no factor or offset in the corner."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return _spelt(x, abs(x))

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        if isinstance(self.axis, Axis) and self.axis.get_scale() != "linear":
            low, high = self.axis.get_view_interval()
            as_powers = high >= _SPELT_BELOW or 0 < low < _SPELT_FROM
            return [_spelt(value, abs(value), as_powers) for value in values]
        largest = max(map(abs, values), default=0.0)
        return [_spelt(value, largest) for value in values]


def _spelt(value: float, largest: float, as_power: bool = False) -> str:
    """A tick in the manner that suits the largest on its axis."""
    if abs(value) <= 1e-12 * largest:
        return "0"
    factor, suffix = 1.0, ""
    if as_power or not _SPELT_FROM <= largest < _SPELT_BELOW:
        power = math.floor(math.log10(largest))
        factor, suffix = 10.0**power, "×10" + str(power).translate(_SUPERSCRIPTS)
    elif largest >= 1e9:
        factor, suffix = 1e9, " billion"
    elif largest >= 1e7:
        factor, suffix = 1e6, " million"
    digits = np.format_float_positional(abs(value) / factor, 10, fractional=False, trim="-")
    whole, point, decimals = digits.partition(".")
    return f"{'−' if value < 0 else ''}{int(whole):,}{point}{decimals}{suffix}"
