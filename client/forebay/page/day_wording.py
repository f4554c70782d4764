"""The days and weeks of a briefing in plain words."""

import math

import numpy as np

from forebay.page import wording
from forebay.page.figures import chance, numbers, share, with_unit
from forebay.rounding import alone
from forebay_core.operation.briefing.briefing import Briefing
from forebay_core.operation.briefing.days import DayBriefing
from forebay_core.records.calendar import format_day, parse_origin

_DRY_WORTH_SAYING = 0.05
_NEXT_TO_NOTHING = 1e-3


def latest_day(days: DayBriefing) -> str:
    """The last flow seen, against the usual for its date."""
    flow, unit = float(days.recent[-1]), days.days.unit
    low, median, high = days.usual[:, days.recent.size - 1].tolist()
    opening = f"On {wording.day(days.days.origin, with_year=False)} the"
    if flow == 0 and days.days.below is not None:
        usual = "as is usual" if median == 0 else "as it can be" if low == 0 else "which is unusual"
        return f"{opening} river was dry{'' if math.isnan(median) else f', {usual} for the date'}."
    opening += f" flow was {with_unit(_alone(flow), unit)}"
    if math.isnan(median):
        return f"{opening}."
    if low == high == 0:
        return f"{opening}, at a date when the river is usually dry."
    place = "below" if flow < low else "above" if flow > high else "within"
    return f"{opening}, {place} the usual {_alone(low)} to {_alone(high)} for the date."


def coming_week(days: DayBriefing, is_rate: bool) -> str:
    weeks = days.weeks
    low, median, high = (float(weeks.quantile(level)[0]) for level in (0.1, 0.5, 0.9))
    if math.isnan(median):
        return "The next seven days are unknown: the record has never seen their month."
    quantity, most = "a mean" if is_rate else "a total", with_unit(_alone(high), weeks.unit)
    if (dry := weeks.chance_zero[0]) >= 0.5:
        wet = f", and that of {quantity} over {most} is 10%" if high > 0 else ""
        return f"Over the next seven days, the chance of no flow at all is {chance(dry)}{wet}."
    least = "almost 0" if 0 < low < _NEXT_TO_NOTHING * high else _alone(low)
    likely = wording.likely_range(f"{least} to {most}", days.scores[0])
    return (
        f"Over the next seven days, expect {quantity} of about "
        f"{with_unit(_alone(median), weeks.unit)}, with {likely}."
    )


def dry_spell(days: DayBriefing) -> str | None:
    """For a river that flows now, and may stop."""
    if days.recent[-1] == 0 or not days.chance_of_a_dry_day >= _DRY_WORTH_SAYING:
        return None
    return f"The chance that it runs dry within six weeks is {chance(days.chance_of_a_dry_day)}."


def has_dry_weeks(days: DayBriefing) -> bool:
    return bool(np.any(days.weeks.chance_zero >= _DRY_WORTH_SAYING))


def week(first: str) -> str:
    """As in "21–27 Sep" or "28 Sep–4 Oct"."""
    ends = first, format_day(parse_origin(first) + 6)
    start, end = (f"{int(date[8:])} {wording.month_name(date[:7])[:3]}" for date in ends)
    return f"{start.split()[0] if first[:7] == ends[1][:7] else start}–{end}"


def weekly_skill(days: DayBriefing) -> str:
    first = days.scores[0]
    if not first.is_tested:
        return "These weeks are untested: the record holds too little to measure their skill."
    return (
        f"Skill is that of forecasts made {wording.past_origins(days.origin, days.origin_day)} in "
        f"{first.years} past years. Their 80% range for the first week held in "
        f"{share(first.coverage)} of them."
    )


def narrow_weeks(days: DayBriefing) -> str | None:
    scored = zip(days.weeks.dates, days.scores, strict=True)
    names = [week(first) for first, score in scored if score.is_too_narrow]
    if not names:
        return None
    subject = "every week" if len(names) == len(days.scores) else wording.listed(names)
    return wording.too_narrow(subject, days.scores)


def unfinished_month(briefing: Briefing) -> str:
    """For a briefing that has some days of its first month."""
    outlook, flows = briefing.outlook, briefing.month_so_far
    part = briefing.next_month.total.observed
    name, seen = wording.month_name(outlook.dates[0]), f"{flows.size} days"
    opening = f"{name} is unfinished. Its {seen if flows.size > 1 else 'one day'} so far"
    if not flows.any():
        return f"{opening} had no flow."
    if not wording.is_rate(briefing):
        return f"{opening} brought {with_unit(_alone(part), outlook.unit)}."
    least = "" if briefing.allows_negative else f", so its mean will be at least {_alone(part)}"
    return f"{opening} averaged {with_unit(_alone(flows.mean()), outlook.unit)}{least}."


def _alone(flow: float) -> str:
    """Days differ a thousandfold, so each is rounded by its own size."""
    return alone(flow) if abs(flow) < 100 else numbers(flow)(flow)
