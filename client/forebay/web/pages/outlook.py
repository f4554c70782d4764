"""The slow part of a site's page, from the templates of `report`. It runs in a worker process."""

from dataclasses import dataclass
from functools import cache, partial
from types import SimpleNamespace

import numpy as np
from cachetools import LRUCache
from jinja2 import Environment
from matplotlib.axes import Axes

from forebay.drawing.subjects.outlooks import of_outlook
from forebay.page import charts
from forebay.page.assembly import section_of
from forebay.page.cascade import cascade_html
from forebay.page.issued import Issues
from forebay.web.pages import plots
from forebay.web.pages.layout import live_environment
from forebay_core.contract.results import Outlook
from forebay_core.errors import InvalidInputError
from forebay_core.operation.briefing.briefing import Briefing, brief
from forebay_core.operation.briefing.cascade import brief_cascade
from forebay_core.operation.briefing.kept_hindcasts import Kept, keeping_hindcasts
from forebay_core.operation.briefing.options import BriefingOptions, CascadeBriefingOptions
from forebay_core.records.calendar import Step, last_ended, month_of
from forebay_core.records.record import Record
from forebay_core.records.series import Series

_kept: Kept = LRUCache(4_000)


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
        html = cascade_html(brief_cascade(order.records, order.options), _templates())
        return _templates().get_template("cascade_outlook.html").render(html=html)
    section = section_of(
        _briefing(order.record, order.options), order.record.nameplate, _templates(), order.issues
    )
    return (
        _templates()
        .get_template("outlook.html")
        .render(section=section, horizon=order.horizon, draw_horizon=partial(_draw_horizon, order))
    )


def prepare_next_day(order: Order) -> None:
    """Score the past forecasts that tomorrow's page will show, which need only its date."""
    days = order.record.daily
    if days.periods.size:
        today = int(days.periods[-1])
        if last_ended(today + 1, Step.MONTHLY) == last_ended(today, Step.MONTHLY):
            tomorrow = Series(step=Step.DAILY, periods=days.periods[-1:] + 1, flows=days.flows[-1:])
            _briefing(order.record.revised(tomorrow), order.options)


def warm_up() -> None:
    """The first page would otherwise pay for loading fonts, templates and numerics."""
    months = month_of(2000) + np.arange(48)
    flows = Series(periods=months, flows=2 + np.sin(months))
    outlook_html(Order(Record("any", monthly=flows), BriefingOptions()))


def _briefing(record: Record, options: BriefingOptions) -> Briefing:
    with keeping_hindcasts(_kept):
        ((_, briefing),) = brief([record], options)
    if isinstance(briefing, InvalidInputError):
        raise briefing
    return briefing


def _draw_horizon(order: Order, horizon: Outlook, axes: Axes) -> None:
    of_outlook(horizon, order.options.in_asked_unit(order.record)).charts[0](axes)
    axes.set_title("", loc="left")


@cache
def _templates() -> Environment:
    templates = live_environment()
    templates.globals["charts"] = SimpleNamespace(**vars(charts) | {"svg": plots.svg})
    return templates
