"""Several sites as one system: joint members on one calendar, and their weighted sum."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np

from forebay_core.arrays import Floats
from forebay_core.cancellation import checkpoint
from forebay_core.contract import limits
from forebay_core.contract.limits import FORECAST_DAYS
from forebay_core.contract.results import Outlook
from forebay_core.contract.sums import lacking_term
from forebay_core.contract.systems import SkippedSite, SystemOutlook, SystemRequest
from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.models.joint_shocks import (
    JointShocks,
)
from forebay_core.forecasting.models.shocks import REFERENCE_MEMBERS
from forebay_core.forecasting.outlooks.days import DayPlan, by_step, days_asked
from forebay_core.forecasting.outlooks.forecast import AnyPlan, Plan
from forebay_core.forecasting.outlooks.joint import joint_shocks
from forebay_core.forecasting.outlooks.projection import Projection
from forebay_core.forecasting.outlooks.weighted_sum import SumOutlook
from forebay_core.records.calendar import format_day, format_month

Mend = Callable[[range, Floats], Floats]
"""Changes the traces [site, member, month] of these months. The sites are in order of id, and the
system's reference ensemble comes before the members."""


def system_outlook(
    request: SystemRequest, plan_of: Callable[[str], AnyPlan], mend: Mend | None = None
) -> SystemOutlook:
    """`plan_of` gives a site's plan, or raises why it has none.

    `mend` may change the monthly members of a system whose sites all have a weight.
    """
    roll = _Roll(request)
    for site in roll.served():
        with roll.serving(site):
            roll.plans[site] = plan_of(site)
    monthly = {site: plan for site, plan in roll.plans.items() if isinstance(plan, Plan)}
    daily = [plan for plan in roll.plans_served() if isinstance(plan, DayPlan)]
    request.check_size(
        len(roll.plans), FORECAST_DAYS if daily else _months_drawn([*monthly.values()])
    )
    if request.sites[0].members or request.terms:
        outlooks, total = (
            _days_together(request, daily) if daily else _together(request, roll, monthly, mend)
        )
    else:
        outlooks, total = {}, None
        for site in roll.served():
            with roll.serving(site):
                outlooks[site] = roll.plans[site].answer()
    asked = [one.site for one in request.sites]
    return SystemOutlook(
        outlooks=tuple(outlooks[site] for site in asked if site in outlooks),
        sum=total,
        skipped=tuple(
            SkippedSite(site=site, reason=str(roll.failures[site]))
            for site in asked
            if site in roll.failures
        ),
    )


class _Roll:
    """Which sites are still served. They are taken by id, so the order asked cannot matter."""

    def __init__(self, request: SystemRequest) -> None:
        self._sites, self._terms = sorted(one.site for one in request.sites), request.terms
        self.plans: dict[str, AnyPlan] = {}
        self.failures: dict[str, InvalidInputError] = {}

    def served(self) -> list[str]:
        return [site for site in self._sites if site not in self.failures]

    def plans_served(self) -> list[AnyPlan]:
        return [self.plans[site] for site in self.served()]

    @contextmanager
    def serving(self, site: str) -> Iterator[None]:
        """A site's failure skips it, unless the sum needs it or it is the last one left."""
        checkpoint()
        try:
            yield
        except InvalidInputError as error:
            if site in self._terms:
                raise lacking_term(site, error) from None
            self.failures[site] = error
            if not self.served():
                count, first = len(self._sites), self.failures[self._sites[0]]
                if len(set(map(str, self.failures.values()))) == 1:
                    raise
                raise type(first)(f"None of the {count} sites can be served. {first}") from None


def _together(
    request: SystemRequest, roll: _Roll, by_site: dict[str, Plan], mend: Mend | None
) -> tuple[dict[str, Outlook], Outlook | None]:
    terms, members = request.terms, request.sites[0].members
    # A site that cannot be served is found now, before it shapes the calendar of the rest. If the
    # sum needs it there is no answer, so the sum's sites need not be tried.
    for site in roll.served():
        if site not in terms:
            with roll.serving(site):
                _without_members(by_site[site]).answer()

    plans = [by_site[site] for site in roll.served()]
    calendar = range(min(p.months.start for p in plans), max(p.months.stop for p in plans))
    total = SumOutlook(request, plans, calendar) if terms else None
    shocks, notes = _joint_shocks(plans) if len(plans) > 1 else (None, [])
    if any(plan.months != calendar for plan in plans):
        notes.append(_calendar_note(plans, calendar))

    def drawn() -> Iterator[tuple[str, Projection]]:
        for row, site in enumerate(roll.served()):
            with roll.serving(site):
                draw = None if shocks is None else partial(_draw, shocks, row, site in terms)
                yield site, _on_calendar(by_site[site], calendar, draw)

    outlooks: dict[str, Outlook] = {}
    joints = _mended(dict(drawn()), calendar, members, mend) if mend and members else drawn()
    for site, joint in joints:
        with roll.serving(site):
            if total is not None and site in terms:
                total.add(site, replace(joint, traces=_for_the_sum(joint.traces, members)))
            plan, own = by_site[site], replace(joint, traces=_for_the_site(joint.traces, members))
            outlook = plan.outlook(own)
            if plan.months != calendar:
                first = _without_members(plan).answer()
                totals = with_members_of(first, outlook).totals
                outlook = outlook.model_copy(update={"totals": totals}) if members else first
            shared = notes if members else ()
            outlooks[site] = outlook.model_copy(update={"notes": (*outlook.notes, *shared)})
    return outlooks, None if total is None else total.outlook(notes)


def _without_members(plan: Plan) -> Plan:
    return replace(plan, request=plan.request.model_copy(update={"members": 0}))


def _mended(
    joints: dict[str, Projection], calendar: range, members: int, mend: Mend
) -> Iterator[tuple[str, Projection]]:
    mended = mend(calendar, np.stack([_for_the_sum(it.traces, members) for it in joints.values()]))
    for (site, joint), traces in zip(joints.items(), mended, strict=True):
        joint.traces[-members:] = traces[-members:]
        yield site, joint


def _days_together(
    request: SystemRequest, plans: Sequence[DayPlan]
) -> tuple[dict[str, Outlook], Outlook | None]:
    """Every site's days or weeks from the earliest of their last days."""
    early, asked = min(plans, key=lambda plan: plan.last_day), plans[0].request
    days, outlooks, total = days_asked(early.last_day, asked), {}, None
    shocks, notes = _joint_shocks(plans) if len(plans) > 1 else (None, [])
    if any(plan.last_day != early.last_day for plan in plans):
        notes.append(
            f"Joint members and sums start after {format_day(early.last_day)}, the last day of "
            f'"{early.request.site}". Days that other sites have observed are kept as they are.'
        )
    for row, plan in enumerate(plans):
        checkpoint()
        site = plan.request.site
        draw = None if shocks is None else partial(_draw, shocks, row, site in request.terms)
        traces = plan.traces(days, draw)
        outlooks[site] = plan.outlook(days, _for_the_site(traces, asked.members), notes)
        if site in request.terms:
            joint = by_step(days, _for_the_sum(traces, asked.members), plan.record, asked)
            total = total or SumOutlook(request, plans, joint.periods)
            total.add(site, joint)
    return outlooks, None if total is None else total.outlook(notes)


def _for_the_site(traces: Floats, members: int) -> Floats:
    """Its own reference ensemble and the members, without the system's between them."""
    return traces[np.r_[:REFERENCE_MEMBERS, len(traces) - members : len(traces)]]


def _for_the_sum(traces: Floats, members: int) -> Floats:
    return traces[len(traces) - members - REFERENCE_MEMBERS :]


def _months_drawn(plans: Sequence[Plan]) -> int:
    """An upper bound on the months that must be drawn, for the check of the call's size."""
    for months in ([p.site.origin for p in plans], [p.months.start for p in plans]):
        if max(months) - min(months) > limits.FORECAST_MONTHS:
            early, late = (plans[months.index(end(months))].request.site for end in (min, max))
            raise InvalidInputError(
                f'Sites "{early}" and "{late}" stand over {limits.FORECAST_MONTHS // 12} years '
                "apart, too far for one calendar. Leave one out."
            )
    spans = [
        span
        for plan in plans
        for span in (
            range(min(plan.months.start, plan.site.origin + 1), plan.months.stop),
            *(given.months for given in plan.request.given),
        )
    ]
    return max(span.stop for span in spans) - min(span.start for span in spans)


def _joint_shocks(plans: Sequence[AnyPlan]) -> tuple[JointShocks, list[str]]:
    asked = plans[0].request
    return joint_shocks([plan.site for plan in plans], asked.seed, asked.members)


def _draw(shocks: JointShocks, row: int, is_term: bool, months: range) -> Floats:
    return (shocks.reference_and_members if is_term else shocks.members)(row, months)


def _on_calendar(plan: Plan, calendar: range, draw: Callable[[range], Floats] | None) -> Projection:
    """The site's joint traces over the months of all the sites.

    In the months of its own outlook, the means and quantiles stay those that it has alone.
    """
    if plan.months == calendar:
        return plan.projection(calendar, draw)
    alone, observed = _without_members(plan).projection(), plan.record.flows(calendar)
    own = slice(plan.months.start - calendar.start, plan.months.stop - calendar.start)
    known = int(np.argmax(np.append(np.isnan(observed[: own.start]), True)))
    rest = plan.projection(calendar[known:], draw)

    def whole(values: Floats) -> Floats:
        before = np.broadcast_to(observed[:known], (*values.shape[:-1], known))
        return np.concatenate([before, values], axis=-1)

    mean, quantiles = whole(rest.mean), whole(rest.quantiles)
    mean[own], quantiles[:, own] = alone.mean, alone.quantiles
    return Projection(calendar, observed, mean, alone.levels, quantiles, whole(rest.traces))


def with_members_of(outlook: Outlook, other: Outlook) -> Outlook:
    """An outlook with the members of another of the same spans, in its months and its totals."""
    totals = tuple(
        own.model_copy(update={"members": total.members})
        for own, total in zip(outlook.totals, other.totals, strict=True)
    )
    return outlook.model_copy(update={"members": other.members, "totals": totals})


def _calendar_note(plans: Sequence[Plan], calendar: range) -> str:
    early = min(plans, key=lambda plan: plan.months.start)
    late = max(plans, key=lambda plan: plan.months.stop)
    return (
        f"Joint members and sums run from {format_month(calendar[0])}, where the outlook of "
        f'"{early.request.site}" starts, to {format_month(calendar[-1])}, where that of '
        f'"{late.request.site}" ends. Observed months are kept as they are.'
    )
