"""The slow part of a site's page, from the templates of `report`. It runs in a worker process."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from cachetools import LRUCache
from matplotlib.axes import Axes

from forebay.drawing.subjects.outlooks import of_outlook
from forebay.page.assembly import section_of
from forebay.page.cascade import cascade_html
from forebay.page.issued import Issues
from forebay.web.pages.layout import live_templates
from forebay_core.contract.results import Outlook
from forebay_core.errors import InvalidInputError
from forebay_core.operation.briefing.briefing import Briefing, brief
from forebay_core.operation.briefing.cascade import brief_cascade
from forebay_core.operation.briefing.glance import latest_value
from forebay_core.operation.briefing.options import BriefingOptions, CascadeBriefingOptions
from forebay_core.operation.briefing.past_forecasts import Kept
from forebay_core.records.calendar import month_of
from forebay_core.records.record import Record
from forebay_core.records.series import Series

_kept: Kept = LRUCache(20_000)
"""A site with days and snow needs about 300 for today and tomorrow, of 2 kB each."""


@dataclass(frozen=True)
class Order:
    record: Record
    options: BriefingOptions
    horizon: Outlook | None = None
    """A forecast to show before the rest."""
    issues: Issues | None = None


@dataclass(frozen=True)
class CascadeOrder:
    records: list[Record]
    options: CascadeBriefingOptions


AnyOrder = Order | CascadeOrder


def outlook_html(order: AnyOrder) -> str:
    if isinstance(order, CascadeOrder):
        html = cascade_html(brief_cascade(order.records, order.options), live_templates())
        return live_templates().get_template("cascade_outlook.html").render(html=html)
    section = section_of(
        _briefing(order.record, order.options),
        order.record.nameplate,
        live_templates(),
        order.issues,
    )
    return (
        live_templates()
        .get_template("outlook.html")
        .render(section=section, horizon=order.horizon, draw_horizon=partial(_draw_horizon, order))
    )


def prepare_next(order: Order) -> None:
    """Make the past forecasts that the page will score after its next value, whatever that is."""
    record = order.record
    if (record.daily.periods.size or record.predictors) and (last := latest_value(record)):
        following = Series(step=last.step, periods=last.periods + 1, flows=last.flows)
        _briefing(record.revised(following), order.options)


def warm_up() -> None:
    """The first page would otherwise pay for loading fonts, templates and numerics."""
    months = month_of(2000) + np.arange(48)
    flows = Series(periods=months, flows=2 + np.sin(months))
    outlook_html(Order(Record("any", monthly=flows), BriefingOptions()))


def _briefing(record: Record, options: BriefingOptions) -> Briefing:
    ((_, briefing),) = brief([record], options, _kept)
    if isinstance(briefing, InvalidInputError):
        raise briefing
    return briefing


def _draw_horizon(order: Order, horizon: Outlook, axes: Axes) -> None:
    of_outlook(horizon, order.options.in_asked_unit(order.record)).charts[0](axes)
