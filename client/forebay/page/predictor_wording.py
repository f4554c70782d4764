"""What snow and other predictors tell, in plain words."""

import math
from collections import Counter
from collections.abc import Sequence

from forebay.page import figures
from forebay.page.figures import numbers, percent, share, with_unit
from forebay.page.wording import day, span
from forebay.rounding import MOST_PERCENT, alone, is_telling
from forebay_core.contract.results import Outlook, PredictorUse
from forebay_core.forecasting.models.predictors.readings import FURTHEST_AHEAD
from forebay_core.operation.briefing.briefing import Briefing
from forebay_core.operation.briefing.effects import Effect
from forebay_core.operation.briefing.track_record import Score
from forebay_core.records.calendar import format_day, parse_origin
from forebay_core.records.predictors import PRECIPITATION_TO_DATE, SNOW

_LEFT_OUT = {"stale": "Stopped", "short": "Too short", "unhelpful": "No help"}


def is_informed(outlook: Outlook) -> bool:
    return any(use.status == "used" for use in outlook.predictors)


def snow_percent(outlook: Outlook) -> str:
    value = outlook.snow_percent_of_median
    if value is None:
        return percent(math.nan)
    # Stations' snow has no one unit in which to give an amount.
    return f"over {MOST_PERCENT}%" if value > MOST_PERCENT else percent(value)


def snow(outlook: Outlook) -> str | None:
    if outlook.snow_percent_of_median is None:
        return None
    read = [use for use in outlook.predictors if use.variable == SNOW and use.value >= 0]
    last = max(parse_origin(str(use.last)) for use in read)
    date = format_day(min(last, _last_flow(outlook) + FURTHEST_AHEAD))
    count = sum(use.median >= 0 for use in read)
    return (
        f"On {day(date)}, snow stood at {snow_percent(outlook)} of its median for the date, at "
        f"{count} station{'' if count == 1 else 's'}."
    )


def moved(briefing: Briefing) -> str:
    """What became of the season's median, or failing that of the coming months'."""
    for effect in reversed(known(briefing.effects)):
        show = numbers(effect.total.mean)
        then, now = (one.quantile(0.5) for one in (effect.total_without, effect.total))
        if show(then) != show(now):
            return (
                f"The predictors {'raise' if now > then else 'lower'} the median for "
                f"{span(effect.months)} from {show(then)} to "
                f"{with_unit(show(now), briefing.outlook.unit)}."
            )
    if is_informed(briefing.outlook):
        return "The predictors leave these medians where flow alone puts them."
    return "No predictor is in use, so this outlook is from flow alone."


def known(effects: Sequence[Effect]) -> list[Effect]:
    return [effect for effect in effects if not math.isnan(effect.total.mean)]


def skill(score: Score) -> str:
    return figures.skill(score.skill if score.is_tested else math.nan)


def runs_ahead(outlook: Outlook) -> bool:
    """Whether a predictor in use goes on after the last flow."""
    used = (use.last for use in outlook.predictors if use.status == "used")
    return any(last and parse_origin(last) > _last_flow(outlook) for last in used)


def _last_flow(outlook: Outlook) -> int:
    return parse_origin(outlook.last_day or outlook.origin)


def tally(uses: Sequence[PredictorUse]) -> str:
    """As in "Predictors: 6 used, 1 stopped"."""
    counts = Counter[str](use.status for use in uses)
    words = {"used": "used", **_LEFT_OUT}.items()
    found = (f"{counts[status]} {word.lower()}" for status, word in words if status in counts)
    return f"Predictors: {', '.join(found)}"


def variable(use: PredictorUse) -> str:
    return "precipitation to date" if use.variable == PRECIPITATION_TO_DATE else use.variable


def of_median(use: PredictorUse) -> str:
    if use.median > 0 and is_telling(100 * use.value / use.median):
        return share(use.value / use.median)
    if math.isnan(use.value + use.median):
        return share(math.nan)
    return f"{alone(use.value, 2)} vs {alone(use.median, 2)}"


def weight(use: PredictorUse) -> str:
    """Its share of the index, or why it has none."""
    if use.status != "used":
        return _LEFT_OUT[use.status]
    return share(use.share) if round(use.share, 2) else "Used"


def left_out(uses: Sequence[PredictorUse]) -> list[str]:
    """What each reason among these means."""
    meanings = {
        "stale": "its values end too long ago.",
        "short": "it has under ten years for this date.",
        "unhelpful": "it has added nothing at this time of year.",
    }
    found = {use.status for use in uses}
    return [f"{_LEFT_OUT[status]}: {text}" for status, text in meanings.items() if status in found]
