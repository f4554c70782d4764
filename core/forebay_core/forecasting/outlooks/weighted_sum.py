"""The outlook of a weighted sum, gathered site by site so that one set of traces is held."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from forebay_core.contract.requests import ForecastRequest
from forebay_core.contract.results import Outlook
from forebay_core.contract.sums import SUM, WeightedSum
from forebay_core.contract.systems import SystemRequest
from forebay_core.forecasting.models.shocks import REFERENCE_MEMBERS, reference_quantiles
from forebay_core.forecasting.outlooks.days import DayPlan, day_figures
from forebay_core.forecasting.outlooks.forecast import AnyPlan, Plan
from forebay_core.forecasting.outlooks.normal import NormalYears
from forebay_core.forecasting.outlooks.projection import Projection
from forebay_core.forecasting.outlooks.summary import figures
from forebay_core.records.calendar import Step, days_in, format_day, format_month
from forebay_core.records.record import Record


class SumOutlook:
    """Give it each site's joint traces with `add`, and then ask for its `outlook`.

    It has no floor of its own: with a negative weight it can fall below zero.
    """

    def __init__(self, request: SystemRequest, plans: Sequence[AnyPlan], calendar: range) -> None:
        self._asked, self._calendar = request.sites[0], calendar
        weights = request.terms if request.weights else {}
        self._sum = WeightedSum.of([plan.record for plan in plans], weights, request.sum_unit)
        self._to_unit = request.sum_to_unit
        self._plans = [plan for plan in plans if plan.request.site in self._sum.weights]
        self._observed, self._mean = np.zeros((2, len(calendar)))
        self._traces = np.zeros((REFERENCE_MEMBERS + self._asked.members, len(calendar)))

    def add(self, site: str, joint: Projection) -> None:
        """`joint` holds the system's reference ensemble, and then its members."""
        if weight := self._sum.weights[site]:
            self._observed += weight * joint.observed
            self._mean += weight * joint.mean
            self._traces += weight * joint.traces

    def outlook(self, notes: Sequence[str]) -> Outlook:
        levels = np.array([*self._asked.quantiles, 0.5])
        quantiles = reference_quantiles(self._traces[:REFERENCE_MEMBERS], levels)
        projection = Projection(
            self._calendar, self._observed, self._mean, levels, quantiles, self._traces
        )
        sites = [plan.site for plan in self._plans]
        daily = [plan for plan in self._plans if isinstance(plan, DayPlan)]
        step = Step.DAILY if daily else Step.MONTHLY
        record = self._record(self._sum, step)
        if self._to_unit:
            periods = np.array(self._calendar)
            days = np.full(periods.size, self._calendar.step) if daily else days_in(periods)
            projection = projection.converted(days, str(self._sum.unit), self._to_unit)
        models = sorted({site.record.settings.model for site in sites})
        whole = [
            plan.request.in_asked_unit(plan.site.record_for_normals(plan.request))
            for plan in self._plans
        ]
        years = NormalYears.if_covered(
            self._record(replace(self._sum, records=whole), step), self._asked.normal
        )
        last_days = [site.last_day for site in sites if site.last_day is not None]
        if daily:
            last = self._calendar.start - 1
            origin = format_day(last)
            numbers = day_figures(projection, last, record, daily[0].request, years)
        else:
            last = min(site.origin for site in sites)
            origin = format_month(last)
            if len({plan.record.settings.is_rate for plan in self._plans}) == 1:
                # The unfinished month's days count towards a total's observed part.
                record = record.with_series(self._record(self._sum, Step.DAILY).daily)
            numbers = figures(projection, last, self._spans(), record, self._asked, years)
        return Outlook(
            site=SUM,
            revision=max(plan.revision for plan in self._plans),
            model="+".join(models),
            model_version=max(site.model.version for site in sites),
            unit=self._to_unit or self._sum.unit,
            terms_unit=self._sum.terms_unit,
            origin=origin,
            last_day=format_day(min(last_days)) if len(last_days) == len(sites) else None,
            notes=(*notes, *self._caveats(record), *(years.notes if years else ())),
            **numbers,
        )

    def _record(self, total: WeightedSum, step: Step) -> Record:
        record = total.record(step)
        return record.in_unit(self._to_unit) if self._to_unit else record

    def _spans(self) -> list[range]:
        """The whole of a plain forecast, or else every season or year that some site has."""
        if isinstance(self._asked, ForecastRequest) and self._asked.season is None:
            return [self._calendar]
        monthly = (plan for plan in self._plans if isinstance(plan, Plan))
        return sorted({span for plan in monthly for span in plan.spans}, key=min)

    def _caveats(self, record: Record) -> list[str]:
        notes = self._sum.notes + ([] if self._asked.normal else self._sum.normals_notes(record))
        if self._sum.mixes_units:
            total = "is their day-weighted mean" if record.settings.is_rate else "adds them up"
            notes.append(
                "The sites differ in unit, so the sum's months are in whatever unit the weights "
                f"give, and a total {total}."
            )
        held = {(one.request.given, getattr(one.request, "annual", ())) for one in self._plans}
        if len(self._plans) > 1 and len(held) == 1 and any(held.pop()):
            notes.append("Each site is held to the figure that was given. The sum is not.")
        if np.isnan(self._mean).any():
            notes.append("A month that is unknown at any site is unknown in the sum.")
        return notes
