"""Which drawing each table of `describe` gets."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from matplotlib.axes import Axes

from forebay.drawing.sheet import Picture
from forebay.drawing.subjects import cycles, plants, seasons
from forebay.drawing.subjects.tables import picture
from forebay_core.contract.description import Description
from forebay_core.errors import InvalidInputError


@dataclass(frozen=True)
class View:
    topic: str
    by: tuple[str | None, ...]
    columns: tuple[str, ...]
    """A description does not name its topic, so it gets the first view whose columns it has."""
    draw: Callable[[Description], Picture]
    is_for_one_site: bool = False
    """Whether it takes a panel for each season, and so leaves none for other sites."""


def _alone(chart: Callable[[Description, Axes], None]) -> Callable[[Description], Picture]:
    return lambda described: picture(described, [partial(chart, described)])


VIEWS = (
    View("moments", (None,), ("cv", "skew"), seasons.moments),
    View("distributions", ("quantile",), ("probability", "flow"), seasons.distributions, True),
    View("correlations", (None, "log", "partial"), ("other_season",), seasons.correlations),
    View("correlations", ("lag",), ("lag", "partial"), seasons.correlations_by_lag),
    View("correlogram", ("month",), ("limit_10", "month"), cycles.correlogram, True),
    View("correlogram", ("band",), ("limit_10", "band"), cycles.correlogram, True),
    View("correlogram", (None,), ("limit_10",), cycles.correlogram),
    View("periodogram", (None,), ("period", "height"), _alone(cycles.periodogram)),
    View("smoothing", (None,), ("date", "smoothed"), _alone(cycles.smoothing)),
    View("smoothing", ("period",), ("period", "smoothed"), cycles.gains),
    View("duration", (None,), ("days", "lowest"), _alone(plants.duration)),
    View("duration", ("year",), ("days", "date"), _alone(plants.duration_by_year)),
    View("usable-flow", (None,), ("usable_flow",), _alone(plants.usable_flow)),
    View("representative-year", (None,), ("representative",), _alone(plants.representative_year)),
    View("firm-flow", (None,), ("firm_flow",), _alone(plants.firm_flow)),
)
_TOPICS = ", ".join(dict.fromkeys(view.topic for view in VIEWS))


def view_named(topic: str, by: str | None) -> View:
    for view in VIEWS:
        if view.topic == topic and by in view.by:
            return view
    if any(view.topic == topic for view in VIEWS):
        raise InvalidInputError(f"The table by {by} has no picture. Leave out --by or --plot.")
    raise InvalidInputError(
        f"The topic {topic} has no picture. Leave out --plot, or give a --topic that has one: "
        f"{_TOPICS}."
    )


def of_description(described: Description) -> Picture:
    for view in VIEWS:
        if all(column in described.table for column in view.columns):
            return view.draw(described)
    if "distribution" in described.table:
        raise InvalidInputError(
            'This table holds no flows to draw the fits over. Describe it with by="quantile".'
        )
    raise InvalidInputError(
        f'The table "{described.title}" has no picture. Read it with `to_pandas()`, or describe '
        f"a topic that has one: {_TOPICS}."
    )
