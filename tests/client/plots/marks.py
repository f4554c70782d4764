"""Two rivers, and the numbers behind the marks of a chart."""

import io
from xml.etree import ElementTree

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from forebay.drawing.style import house_style
from tests.rivers import by_date, simulated_flows

UPPER = by_date(simulated_flows(25, seed=1))
LOWER = by_date(simulated_flows(25, seed=2))
"""From 1981-01 to 2005-12."""


def month(date):
    return 12 * int(date[:4]) + int(date[5:7]) - 1


def by_month(dates, values):
    return dict(zip(map(month, dates), values, strict=True))


def points(line):
    return {x: y for x, y in line.get_xydata().tolist() if not np.isnan(y)}


def line(axes, label):
    """{x: y}"""
    (found,) = (one for one in axes.lines if one.get_label() == label)
    return points(found)


def dots(axes):
    """{x: y} of the first line that has markers alone."""
    return points(next(one for one in axes.lines if one.get_linestyle() == "None"))


def band(axes, label):
    """{x: low} and {x: high}"""
    (found,) = (one for one in axes.collections if one.get_label() == label)
    corners = np.vstack([path.vertices for path in found.get_paths()])
    heights = {x: corners[corners[:, 0] == x, 1] for x in np.unique(corners[:, 0]).tolist()}
    return tuple({x: end(ys) for x, ys in heights.items()} for end in (np.min, np.max))


def intervals(axes, along):
    """[interval, end], of bars that run along x (0) or y (1)."""
    return np.array(axes.collections[0].get_segments())[:, :, along]


def words_of(figure):
    """All the text that it draws, as an SVG file holds it."""
    drawn = io.BytesIO()
    with house_style(), matplotlib.rc_context({"svg.fonttype": "none"}):
        Figure.savefig(figure, drawn, format="svg")
    return "".join(ElementTree.fromstring(drawn.getvalue()).itertext())
