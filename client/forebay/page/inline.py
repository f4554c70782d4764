"""A chart as SVG that stands inside a page. None holds any of the user's text.

The margins are worked out here and the key is HTML, since matplotlib's own layout and legend would
take two thirds of the time that a page takes to make.
"""

import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import matplotlib
from markupsafe import Markup
from matplotlib.artist import getp
from matplotlib.axes import Axes
from matplotlib.collections import Collection, LineCollection
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from forebay.drawing.style import house_style

SIZES = {"wide": (8.4, 3.0), "narrow": (3.9, 2.7), "half": (3.9, 2.7), "small": (3.9, 2.05)}
"""In inches. A phone gets the narrow drawing, since the wide one would shrink past reading."""
_TOP, _RIGHT, _TICKS, _LABEL, _DIGIT = 0.08, 0.2, 0.38, 0.2, 0.07
"""In inches too: margins, the room for two lines of dates and for an axis's name, and a digit."""
_DASHES = {"-": "solid", ":": "dotted"}

Subject = TypeVar("Subject")


@dataclass(frozen=True)
class Key:
    label: str
    mark: str
    """A class of the page's styles: band, bar, dot or line."""
    style: str


@dataclass(frozen=True)
class Inline:
    axes: Axes
    svgs: dict[str, Markup]
    """By size. Each has a `data-box`: its axes' left, top, width and height, as shares of it."""
    keys: list[Key]


def drawn(
    draw: Callable[[Subject, Axes], None], subject: Subject, name: str, sizes: tuple[str, ...]
) -> Inline:
    """`name` keeps the chart's ids apart from those of the page's other charts."""
    with house_style(), matplotlib.rc_context({"svg.fonttype": "none"}):
        figure = Figure()
        axes = figure.add_axes((0, 0, 1, 1))
        draw(subject, axes)
        axes.set_title("", loc="left", y=1)
        svgs = {size: _svg(figure, *SIZES[size], f"{name}{size[0]}") for size in sizes}
    return Inline(axes, svgs, list(_keys(axes)))


def _svg(figure: Figure, width: float, height: float, name: str) -> Markup:
    axes, text = figure.axes[0], io.StringIO()
    figure.set_size_inches(width, height)
    bottom = _TICKS + _LABEL * bool(axes.get_xlabel())
    up = 1 - (bottom + _TOP) / height
    axes.set_position((0, bottom / height, 1, up))  # The ticks depend on the height.
    low, high = axes.get_ylim()
    ticks = [tick for tick in axes.yaxis.get_majorticklocs() if low <= tick <= high]
    digits = max(map(len, axes.yaxis.get_major_formatter().format_ticks(ticks)), default=0)
    left = (_LABEL + _DIGIT * (digits + 2)) / width
    across = 1 - left - _RIGHT / width
    axes.set_position((left, bottom / height, across, up))
    axes.yaxis.set_label_coords(0.15 / width, bottom / height + up / 2, figure.transFigure)
    axes.xaxis.set_label_coords(left + across / 2, _LABEL / height, figure.transFigure)
    figure.savefig(text, format="svg", metadata={"Date": None})
    box = " ".join(f"{share:.4f}" for share in (left, _TOP / height, across, up))
    return Markup(_trimmed(text.getvalue(), name).replace("<svg", f'<svg data-box="{box}"', 1))


def _trimmed(svg: str, name: str) -> str:
    """Without what only a file needs, and what no eye can see, a chart is half the size."""
    svg = svg[svg.index("<svg") :]
    svg = re.sub(r"<style.*?</style>|<metadata.*?</metadata>", "", svg, flags=re.DOTALL)
    svg = re.sub(r' (xmlns(:xlink)?|version)="[^"]*"', "", svg)
    svg = re.sub(r'<svg width="[^"]*" height="[^"]*"', "<svg", svg)
    svg = re.sub(r'<g id="[^"]*"', "<g", svg)
    svg = re.sub(r'( id="|href="#|url\(#)', rf"\1{name}-", svg)
    svg = re.sub(r"font-family: [^;\"]*;? ?", "", svg)
    svg = re.sub(r"<[^>]*>", lambda tag: re.sub(r"(?<=\.\d\d)\d+", "", tag[0]), svg)
    return " ".join(svg.split()).replace("> <", "><")


def _keys(axes: Axes) -> Iterator[Key]:
    for mark, label in zip(*axes.get_legend_handles_labels(), strict=True):
        look = partial(getp, mark)
        if isinstance(mark, LineCollection):
            width = f"width: {min(look('linewidth')[0], 6):g}pt"
            yield Key(label, "bar", f"background: {to_hex(look('edgecolor')[0])}; {width}")
        elif isinstance(mark, Collection):
            yield Key(label, "band", f"background: {to_hex(look('facecolor')[0])}")
        elif look("linestyle") == "None":
            face, edge = to_hex(look("markerfacecolor")), to_hex(look("color"))
            yield Key(label, "dot", f"background: {face}; border-color: {edge}")
        else:
            colour = to_hex((look("color"), look("alpha") or 1), keep_alpha=True)
            dashes = _DASHES.get(look("linestyle"), "dashed")
            pixels = max(1, round(look("linewidth") * 4 / 3))  # A browser would round down.
            yield Key(label, "line", f"border-top: {pixels}px {dashes} {colour}")
