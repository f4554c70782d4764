"""A site's headline: a verdict that its own numbers bear out, and then those numbers."""

import math

from forebay.page.figures import chance, numbers, percent, with_unit
from forebay.page.wording import (
    few_years,
    is_rate,
    likely_range,
    rate_name,
    span,
    too_narrow,
    volumes,
)
from forebay.rounding import is_telling
from forebay_core.operation.briefing.briefing import Briefing, SpanBriefing
from forebay_core.operation.briefing.yardsticks import Chances

_LEANING = 0.15
"""How far the chance of low flow must pass that of high, or the reverse, to be worth saying."""
_LEAST_GAP = 0.01
_NEAR = 0.25
"""Both are shares of the normal median."""


def headline(briefing: Briefing) -> str:
    one, unit = briefing.headline, briefing.outlook.unit
    subject, total = span(one.months), one.total
    if not one.is_known:
        return f"The flow of {subject} is unknown: the record has never seen some of those months."
    if not total.quantiles.any():
        return " ".join(
            filter(None, [f"Expect no flow in {subject}.", too_narrow("them", [one.score])])
        )
    low, median, high = map(numbers(total.mean), map(total.quantile, (0.1, 0.5, 0.9)))
    quantity = f"a mean {rate_name(briefing)}" if is_rate(briefing) else "a total"
    amount = with_unit(median, unit) + _against_normal(one, unit)
    if low == high:
        return f"In {subject}, this outlook has {quantity} of {amount}.{_volume(briefing)}"
    opening = f"{subject} {_verdict(one, one.chances)}:" if one.chances else f"In {subject},"
    expected = f"{quantity} of about {amount}"
    if (dry := total.chance_zero or 0) >= 0.5:
        expected = f"no flow at all (a chance of {chance(dry)})"
    ends = f"{low} to {with_unit(high, unit)}"
    return f"{opening} expect {expected}, with {likely_range(ends, one.score)}.{_volume(briefing)}"


def _against_normal(one: SpanBriefing, unit: str | None) -> str:
    if math.isnan(one.normal_median):
        return ""
    median = f"the median of {few}" if (few := few_years(one)) else "the median"
    if is_telling(ratio := one.percent_of_median(0.5)):
        return f" ({percent(ratio)} of {median})"
    usual = with_unit(numbers(one.total.mean)(one.normal_median), unit)
    return f" ({median if few else 'the median of past years'} is {usual})"


def _verdict(one: SpanBriefing, chances: Chances) -> str:
    now, past = chances.forecast, chances.past
    median, usual = one.total.quantile(0.5), one.normal_median
    # Where the river is usually dry, a few drops are in its wettest third.
    if one.total.quantile(0.1) >= 0 and max(median, abs(usual)) < one.trickle:
        return "is likely to bring little or no flow, as is usual"
    drier = (now.low - past.low) - (now.high - past.high)
    # A skewed past can put the thirds and the median on opposite sides.
    median_agrees = math.copysign(1, drier) * (usual - median) > _LEAST_GAP * abs(usual)
    if abs(drier) > _LEANING and now.normal <= 0.5 and median_agrees:
        way, odds = ("drier", now.low) if drier > 0 else ("wetter", now.high)
        return f"{'is likely to be' if odds > 0.5 else 'leans'} {way} than normal"
    if abs(median - usual) <= _NEAR * abs(usual):
        return "is likely to be near normal" if now.normal > 0.5 else "leans neither dry nor wet"
    if now.normal > 0.5:
        return (
            f"is likely to be {'over' if median > usual else 'under'} the median, but not unusual"
        )
    return "could turn out dry or wet"


def _volume(briefing: Briefing) -> str:
    """For a rate. The headline of an amount is its volume already."""
    if (water := volumes(briefing, briefing.headline)) is None:
        return ""
    low, _, median, _, high = water.values
    if median == "0":
        return f" That comes to between {low} and {with_unit(high, water.unit)} in all."
    ends = "" if low == high else f" ({low} to {high})"
    return f" That comes to about {with_unit(median, water.unit)} in all{ends}."
