"""The filter's track record (Şen 1983, figs 3-4)."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from forebay.drawing import marks, style
from forebay.drawing.fan import draw_line, with_gaps
from forebay.drawing.sheet import Picture
from forebay.drawing.subjects.outlooks import provenance
from forebay.labels import site_label
from forebay_core.contract.results import Inspection

_HOLDS_95_PERCENT = 1.96


def of_inspection(answer: Inspection) -> Picture:
    if answer.years.size:
        charts = [partial(_trace, answer), partial(_innovations, answer)]
    else:
        charts = [partial(marks.say, words="No year has both a forecast and an annual value.")]
    site = site_label(answer.site, answer.name)
    return Picture(site, "the filter", charts, [provenance(answer)], (1,))


def _trace(answer: Inspection, axes: Axes) -> None:
    traces = {"Before the annual value": answer.prior_trace, "After it": answer.posterior_trace}
    for index, (label, trace) in enumerate(traces.items()):
        if not np.isnan(trace).all():
            marks.draw_series(axes, *with_gaps(answer.years, trace), label, index)
    marks.count_axis(axes, "Year")
    marks.log_flow_axis(axes, answer.unit)
    unit = f"({style.unit_text(answer.unit)})²" if answer.unit else "flow², unit not given"
    axes.set(title="Trace of P: the sum of the months' variances", ylabel=f"Trace of P, {unit}")


def _innovations(answer: Inspection, axes: Axes) -> None:
    limit = _HOLDS_95_PERCENT
    axes.axhspan(-limit, limit, color=style.USUAL, label="Should hold 95%", zorder=0.4)
    marks.draw_zero(axes)
    line = with_gaps(answer.years, answer.standardised_innovations)
    draw_line(axes, *line, "Innovation", style.OBSERVED, lw=0.8, marker=".", markevery=1)
    marks.count_axis(axes, "Year")
    axes.set(title="Each annual value less its forecast", ylabel="Standard deviations")
