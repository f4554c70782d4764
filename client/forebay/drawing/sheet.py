"""Charts laid out on one figure, and saved as PNG or SVG. The same figure gives the same bytes."""

import io
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from forebay.drawing import fonts, style
from forebay.drawing.style import house_style
from forebay.labels import folded
from forebay.writing.files import is_pipe_or_device, replacing
from forebay_core.errors import InvalidInputError

Chart = Callable[[Axes], None]

NO_FONT = (
    "An id stands for a name whose letters are in no font of this machine. For Chinese and "
    "Japanese, install Noto Sans CJK."
)
_MARGIN = 0.08
_HEADING_LINE = 0.21
_REMARK_LINE = 0.16
"""In inches, as are the sizes of figures."""
_LETTERS_IN_A_PANEL_TITLE = 34
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))


@dataclass(frozen=True)
class Picture:
    """What is drawn of one site's result."""

    site: str
    """As `site_label` gives it."""
    subject: str
    charts: Sequence[Chart]
    """Among other sites, only the first is shown."""
    remarks: Sequence[str] = ()
    widths: Sequence[float] = ()
    """Of the charts of a row. By default they are alike, and as many as fit."""


class Sheet(Figure):
    """A figure that keeps the house style when it is saved later, and shows without pyplot."""

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with style.house_style():
            super().savefig(*args, **kwargs)

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return png_bytes(self), {"width": round(100 * self.get_figwidth())}


def sheet_of(pictures: Sequence[Picture]) -> Sheet:
    texts = (text for one in pictures for text in (one.site, one.subject, *one.remarks))
    families = fonts.families_for("".join(texts))
    with style.house_style(), matplotlib.rc_context({"font.family": families}):
        return _of_one_site(*pictures) if len(pictures) == 1 else _of_many_sites(pictures)


def _of_one_site(picture: Picture) -> Sheet:
    heading = f"{picture.site}: {picture.subject}"
    return _laid_out(heading, picture.remarks, picture.charts, picture.widths)


def _of_many_sites(pictures: Sequence[Picture]) -> Sheet:
    def titled(picture: Picture) -> Chart:
        def chart(axes: Axes) -> None:
            picture.charts[0](axes)
            axes.set_title(
                "\n".join(folded(picture.site, _LETTERS_IN_A_PANEL_TITLE)), weight="bold"
            )

        return chart

    subjects = "; ".join(dict.fromkeys(picture.subject for picture in pictures))
    shared = [text for text in pictures[0].remarks if all(text in one.remarks for one in pictures)]
    if NO_FONT not in shared and any(NO_FONT in one.remarks for one in pictures):
        shared.append(NO_FONT)
    return _laid_out(f"{len(pictures)} sites: {subjects}", shared, list(map(titled, pictures)), ())


def _laid_out(
    heading: str, remarks: Sequence[str], charts: Sequence[Chart], widths: Sequence[float]
) -> Sheet:
    count = len(charts)
    across = len(widths) or (min(count, 2) if count <= 4 else 3 if count <= 15 else 4)
    rows = math.ceil(count / across)
    width = max(9, 3.5 * across)
    headings = folded(heading, round(9.5 * width))
    lines = [line for remark in remarks for line in folded(remark, round(15 * width))]
    under_heading = _MARGIN + _HEADING_LINE * len(headings)
    top = under_heading + _REMARK_LINE * len(lines) + _MARGIN
    height = top + (3.7 if rows == 1 else 2.3 * rows + 0.4)

    layout = ConstrainedLayoutEngine(rect=(0, 0, 1, 1 - top / height), h_pad=0.06, w_pad=0.08)
    sheet = Sheet((width, height), layout=layout)
    left = _MARGIN / width
    sheet.suptitle("\n".join(headings), x=left, y=1 - _MARGIN / height, ha="left")
    sheet.text(left, 1 - under_heading / height, "\n".join(lines), va="top", size=8.5, color="0.3")
    grid = sheet.add_gridspec(rows, across, width_ratios=widths or None)
    for place, chart in enumerate(charts):
        chart(sheet.add_subplot(grid[place]))
    _add_legend(sheet)
    return sheet


def _add_legend(sheet: Sheet) -> None:
    entries: dict[str, Artist] = {}
    for axes in sheet.axes:
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    if entries:
        # In inches: a key and a gap, and then the letters.
        room = sheet.get_figwidth() // (0.55 + max(map(len, entries)) / 17)
        across = math.ceil(len(entries) / math.ceil(len(entries) / room))
        sheet.legend(entries.values(), entries, loc="outside lower center", ncols=across)


def svg_text(figure: Figure) -> str:
    """The `<svg>` element alone. Its letters are outlines, which look the same everywhere."""
    drawn = io.StringIO()
    with house_style():
        Figure.savefig(figure, drawn, format="svg", metadata=_NO_METADATA)
    text = drawn.getvalue()
    # Outlined text is repeated in comments, where a site's "--" would not be well-formed.
    return re.sub(r" *<!--.*?-->\n", "", text[text.index("<svg") :], flags=re.DOTALL)


def png_bytes(figure: Figure) -> bytes:
    drawn = io.BytesIO()
    with house_style():
        Figure.savefig(figure, drawn, format="png", metadata={"Software": None})
    return drawn.getvalue()


def format_of(path: Path) -> str:
    suffix = path.suffix.lower()
    if suffix not in (".png", ".svg"):
        raise InvalidInputError(f"{path} is not named as a picture. End it with .png or .svg.")
    return suffix[1:]


def save(figure: Figure, path: Path) -> None:
    """Write the whole file or nothing, in the format that its name ends with."""
    content = png_bytes(figure) if format_of(path) == "png" else svg_text(figure).encode()
    if is_pipe_or_device(path):
        path.write_bytes(content)
        return
    with replacing(path) as draft:
        draft.write_bytes(content)
