"""A briefing in plain words."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from forebay.drawing.style import unit_text
from forebay.page.figures import numbers, percent, share, with_unit
from forebay_core.arrays import is_under
from forebay_core.contract.results import Outlook
from forebay_core.operation.briefing.briefing import Briefing, SpanBriefing
from forebay_core.operation.briefing.track_record import Score
from forebay_core.operation.briefing.yardsticks import Chances
from forebay_core.records import calendar
from forebay_core.records.calendar import days_in, parse_month, year_of
from forebay_core.records.units import convert, parse_unit

_LEANING = 0.15
"""How far the chance of low flow must pass that of high, or the reverse, to be worth saying."""
_LEAST_POINTS = 1
_FEW_YEARS = 10
_VOLUME_UNITS = {"cfs": "kaf", "MGD": "kaf", "ML/d": "ML", "L/s": "ML", "m3/d": "m3", "m3/h": "m3"}


@dataclass(frozen=True)
class Volumes:
    unit: str
    values: Sequence[str]
    observed: str


def month(date: str | int, short: bool = False) -> str:
    number = parse_month(date) if isinstance(date, str) else date
    return f"{calendar.month_name(number)[: 3 if short else None]} {year_of(number)}"


def month_name(date: str) -> str:
    return calendar.month_name(parse_month(date))


def day(date: str, with_year: bool = True) -> str:
    return f"{int(date[8:])} {month(date[:7]) if with_year else month_name(date[:7])}"


def known_through(outlook: Outlook) -> str:
    return day(outlook.last_day) if outlook.last_day else month(outlook.origin)


def past_origins(origin: str | int, origin_day: int | None) -> str:
    """When in the year the scored forecasts were made. `origin` is the last whole month."""
    number = parse_month(origin) if isinstance(origin, str) else origin
    if origin_day is None:
        return f"at the end of {calendar.month_name(number)}"
    return f"on {origin_day} {calendar.month_name(number + 1)}"


def span(months: range, short: bool = False) -> str:
    first, last = month(months[0], short), month(months[-1], short)
    if len(months) == 1:
        return last
    if year_of(months[0]) == year_of(months[-1]):
        first = first.split()[0]
    return f"{first}–{last}" if short else f"{first} to {last}"


def is_rate(briefing: Briefing) -> bool:
    return briefing.outlook.unit is not None and parse_unit(briefing.outlook.unit).is_rate


def amount_name(briefing: Briefing) -> str:
    """What the site's flows add up to."""
    unit = briefing.outlook.unit
    return "Energy" if unit and parse_unit(unit).quantity == "energy" else "Volume"


def few_years(one: SpanBriefing) -> str | None:
    """How many past years a median and thirds come from, where gaps or a short record leave few."""
    count = one.past_years
    return f"only {count} past year{'s' * (count > 1)}" if 0 < count < _FEW_YEARS else None


def headline(briefing: Briefing) -> str:
    subject, total = span(briefing.headline.months), briefing.headline.total
    if not briefing.headline.is_known:
        return f"The flow of {subject} is unknown: the record has never seen some of those months."
    if not total.quantiles.any():
        return f"Expect no flow in {subject}."
    low, median, high = map(numbers(total.mean), map(total.quantile, (0.1, 0.5, 0.9)))
    quantity = "a mean flow" if is_rate(briefing) else "a total"
    in_unit = f" {unit_text(briefing.outlook.unit)}" if briefing.outlook.unit else ""
    ratio = briefing.headline.percent_of_median(0.5)
    of_few = f" of {few}" if (few := few_years(briefing.headline)) else ""
    of_normal = "" if math.isnan(ratio) else f" ({percent(ratio)} of the median{of_few})"
    if low == high:
        return f"In {subject}, this outlook has {quantity} of {median}{in_unit}{of_normal}."
    opening = f"In {subject},"
    if chances := briefing.headline.chances:
        opening = f"{subject} {_leaning(chances, ratio)}:"
    return (
        f"{opening} expect {quantity} of about {median}{in_unit}{of_normal}, with an 80% chance "
        f"of {low} to {high}{in_unit}."
    )


def _leaning(chances: Chances, percent_of_median: float) -> str:
    now, past = chances.forecast, chances.past
    drier = (now.low - past.low) - (now.high - past.high)
    # A skewed past can put the thirds and the median on opposite sides.
    median_disagrees = np.sign(drier) * (100 - percent_of_median) < _LEAST_POINTS
    if abs(drier) > _LEANING and now.normal <= 0.5 and not median_disagrees:
        way, chance = ("drier", now.low) if drier > 0 else ("wetter", now.high)
        return f"{'is likely to be' if chance > 0.5 else 'leans'} {way} than normal"
    return "is likely to be near normal" if now.normal > 0.5 else "leans neither dry nor wet"


def volumes(briefing: Briefing) -> Volumes | None:
    """The water that the season's mean flows bring, at a site that is measured as a rate."""
    if not is_rate(briefing):
        return None
    rate, season = parse_unit(str(briefing.outlook.unit)), briefing.season
    volume = _VOLUME_UNITS.get(rate.name.split()[-1], "hm3")  # The last word, as in "1000 cfs".
    name = {"depth": "mm", "energy": "GWh"}.get(rate.quantity, volume)
    days = days_in(np.array(season.months)).sum()
    flows = np.append(season.total.quantiles, season.total.observed)
    *values, observed = convert(flows, days, rate, parse_unit(name)).tolist()
    show = numbers(values)
    return Volumes(name, list(map(show, values)), show(observed))


def observed_part(briefing: Briefing) -> str | None:
    """What the season has brought so far, if it has begun."""
    total, unit = briefing.season.total, briefing.outlook.unit
    has_days = bool(briefing.month_so_far.size)
    if total.first > (briefing.outlook.dates[0] if has_days else briefing.outlook.origin):
        return None
    amount = numbers(total.mean)(total.observed)
    if in_volume := volumes(briefing):
        amount, unit = in_volume.observed, in_volume.unit
    periods = "days" if has_days else "months"
    return f"The {periods} already observed brought {with_unit(amount, unit)}."


def skill_in_brief(score: Score) -> str:
    if score.is_worse:
        return "worse"
    return share(score.skill) if score.is_proven else "none" if score.is_tested else "–"


def span_skill(one: SpanBriefing) -> str:
    score, subject = one.score, span(one.months)
    if not score.is_tested:
        return f"For {subject}, the record holds too little to measure skill."
    interval = f"90% interval {share(score.low)} to {share(score.high)}"
    if not score.is_proven:
        did = "did worse than" if score.is_worse else "did not clearly beat"
        return (
            f"For {subject}, there is no skill to rely on: over {score.years} years, such "
            f"forecasts {did} the usual range ({share(score.skill)}, {interval})."
        )
    return (
        f"For {subject}, skill is {share(score.skill)} ({interval}). The 80% range held in "
        f"{share(score.coverage)} of {score.years} past years."
    )


def monthly_skill(briefing: Briefing) -> str:
    lacking = [score.is_tested and not score.is_proven for score in briefing.scores]
    tested = sum(score.is_tested for score in briefing.scores)
    if not tested:
        return "Single months are untested."
    if sum(lacking) == tested:
        return "No single month shows skill, so go by its usual range."
    if not any(lacking):
        return "Every month that was tested shows skill."
    runs = []
    for lacks, rows in groupby(range(len(lacking)), lacking.__getitem__):
        names = [month_name(briefing.outlook.dates[row]) for row in rows]
        if lacks:
            runs.append(" to ".join(dict.fromkeys((names[0], names[-1]))))
    listed = " and ".join(filter(None, (", ".join(runs[:-1]), runs[-1])))
    return f"Month by month, there is no skill for {listed}."


def latest_month(briefing: Briefing) -> str | None:
    """How the origin month came in against the outlook before it."""
    earlier, flow = briefing.earlier, float(briefing.recent[-1])
    if earlier is None or math.isnan(flow + earlier.mean[0]):
        return None
    low, median, high = (float(earlier.quantile(level)[0]) for level in (0.1, 0.5, 0.9))
    place = "below" if is_under(flow, low) else "above" if is_under(high, flow) else "within"
    show = numbers(briefing.outlook.mean.tolist())
    made = f" made on {day(earlier.last_day, False)}" if earlier.last_day else ""
    return (
        f"{month(briefing.outlook.origin)} came in at {with_unit(show(flow), earlier.unit)}, "
        f"against a forecast of {show(median)}{made}. That is {place} its 80% range of "
        f"{show(low)} to {show(high)}."
    )


def advice_notes(briefing: Briefing) -> list[str]:
    advised = briefing.advice.notes if briefing.advice else ()
    return [note for note in advised if note not in briefing.outlook.notes]


def notes(briefing: Briefing) -> list[str]:
    found = [*briefing.outlook.notes, *advice_notes(briefing)]
    if briefing.advice is not None and briefing.options.storage is None:
        found.append("No storage was given, so the advice takes the reservoir to be full.")
    return found
