"""A cascade's page: its river, the energy to come, and the advice."""

import numpy as np
from jinja2 import Environment
from matplotlib.axes import Axes

from forebay import cascade_answers
from forebay.drawing import marks, style
from forebay.drawing.fan import (
    draw_band,
    draw_fan,
    draw_line,
    draw_observed,
    draw_usual_range,
)
from forebay.drawing.months import month_positions
from forebay.labels import visible
from forebay.page import figures, wording
from forebay.page.river import rivers_of
from forebay.rounding import alone, is_telling
from forebay.staleness import stale_notes
from forebay_core.arrays import Floats
from forebay_core.contract.plants import Cascade
from forebay_core.contract.results import Outlook
from forebay_core.operation.briefing.cascade import CascadeBriefing

_MOST_RIVERS_NAMED = 3


def cascade_title(cascade: Cascade) -> str:
    """As in "Grande: 15 plants"."""
    count = len(cascade.plants)
    plants = f"{count} plant{'s' * (count > 1)}"
    rivers = list(dict.fromkeys(visible(one.river) for one in cascade.plants))
    if "" in rivers or len(rivers) > _MOST_RIVERS_NAMED:
        return f"A cascade of {plants}"
    return f"{wording.listed(rivers)}: {plants}"


def cascade_html(briefing: CascadeBriefing, templates: Environment) -> str:
    cascade, advice = briefing.options.cascade, briefing.advice
    return templates.get_template("cascade.html").render(
        briefing=briefing,
        title=cascade_title(cascade),
        storages={one.plant: one.storage for one in briefing.options.storages},
        rivers=rivers_of(cascade),
        reservoirs=cascade_answers.drawdowns(advice, cascade) if advice else [],
        energy_to_come=_energy_to_come(briefing.energy),
        stale=[] if briefing.options.origin else stale_notes(briefing.energy),
        answers=cascade_answers,
        alone=alone,
        span_of=_span_of,
        draw_energy=_draw_energy,
        draw_stored=_draw_stored,
    )


def _energy_to_come(energy: Outlook) -> str:
    (year,) = energy.totals
    low, middle, high = (alone(year.quantile(level)) for level in (0.1, 0.5, 0.9))
    share = year.percent_of_median
    against = f", {figures.percent(share)} of the median" if is_telling(share) else ""
    return (
        f"The next {len(energy.dates)} months should bring about {middle} MW of natural inflow"
        f"{against}, and likely {low} to {high} MW."
    )


def _span_of(shares: Floats) -> str:
    """As in "35–60%", from the lowest level to the highest."""
    return "–".join(dict.fromkeys(f"{100 * share:z.0f}" for share in shares[[0, -1]])) + "%"


def _draw_energy(briefing: CascadeBriefing, axes: Axes) -> None:
    energy, recent = briefing.energy, briefing.recent_power
    draw_usual_range(axes, briefing.dates, *briefing.usual_power)
    draw_observed(axes, briefing.dates[: recent.size], recent)
    draw_fan(axes, energy.dates, energy.levels, energy.quantiles, (energy.origin, recent[-1]))
    marks.flow_axis(axes, "MW", "Natural power")


def _draw_stored(briefing: CascadeBriefing, axes: Axes) -> None:
    advice = briefing.advice
    assert advice is not None, "the page has no such chart without advice"
    at = month_positions((advice.origin, *advice.dates))
    if (usual := briefing.usual_energy) is not None:
        draw_band(axes, at, usual[0], usual[1], "Simulated past, 10–90%", style.USUAL, zorder=0.4)
        axes.plot(at, usual.T, color=style.GUIDE, linewidth=0.5, zorder=1.5)
    start = advice.origin, advice.stored_energy
    draw_fan(axes, advice.dates, advice.levels, advice.stored_energy_quantiles, start)
    draw_line(axes, at, np.full(at.size, advice.full_energy), "Full", style.OBSERVED)
    marks.flow_axis(axes, "GWh", "Stored energy")
