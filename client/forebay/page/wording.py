"""A briefing in plain words."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress, groupby

import numpy as np

from forebay.page.figures import chance, numbers, percent, share, skill, with_unit
from forebay.rounding import is_telling
from forebay.staleness import stale_notes
from forebay_core.arrays import is_under
from forebay_core.contract.results import Outlook
from forebay_core.operation.briefing.briefing import Briefing, SpanBriefing
from forebay_core.operation.briefing.track_record import Score
from forebay_core.records import calendar
from forebay_core.records.calendar import days_in, parse_month, year_of
from forebay_core.records.units import convert, is_a_rate, parse_unit

SKILL = (
    "Skill is how much closer past forecasts came to what happened than the usual range for the "
    "time of year did: 0% is no closer, and 100% is perfect."
)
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


def short_date(date: str) -> str:
    """A month as "Mar 2026", and a day as "1 Mar 2026". A year or a week stays as it is."""
    if calendar.step_of(date) not in (calendar.Step.DAILY, calendar.Step.MONTHLY):
        return date
    return f"{date[8:].lstrip('0')} {month(date[:7], short=True)}".lstrip()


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
    return is_a_rate(briefing.outlook.unit or briefing.outlook.terms_unit)


def amount_name(briefing: Briefing) -> str:
    """What the site's flows add up to."""
    unit = briefing.outlook.unit
    return "Energy" if unit and parse_unit(unit).quantity == "energy" else "Volume"


def rate_name(briefing: Briefing) -> str:
    return "power" if amount_name(briefing) == "Energy" else "flow"


def few_years(one: SpanBriefing) -> str | None:
    """How many past years a median and thirds come from, where gaps or a short record leave few."""
    count = one.past_years
    return f"only {count} past year{'s' * (count > 1)}" if 0 < count < _FEW_YEARS else None


def volumes(briefing: Briefing, one: SpanBriefing) -> Volumes | None:
    """The water that a span's mean flows bring, at a site that is measured as a rate."""
    if not is_rate(briefing) or briefing.outlook.unit is None:
        return None
    rate = parse_unit(briefing.outlook.unit)
    volume = _VOLUME_UNITS.get(rate.name.split()[-1], "hm3")  # The last word, as in "1000 cfs".
    name = {"depth": "mm", "energy": "GWh"}.get(rate.quantity, volume)
    days = days_in(np.array(one.months)).sum()
    flows = np.append(one.total.quantiles, one.total.observed)
    *values, observed = convert(flows, days, rate, parse_unit(name)).tolist()
    show = numbers(values)
    return Volumes(name, list(map(show, values)), show(observed))


def observed_part(briefing: Briefing) -> str | None:
    """What the season has brought so far, if any of it was seen."""
    total, unit = briefing.season.total, briefing.outlook.unit
    seen = [*~np.isnan(briefing.recent), briefing.month_so_far.size]
    if not any(month in briefing.season.months for month in compress(briefing.shown, seen)):
        return None
    amount = numbers(total.mean)(total.observed)
    if in_volume := volumes(briefing, briefing.season):
        amount, unit = in_volume.observed, in_volume.unit
    return f"The part already observed brought {with_unit(amount, unit)}."


def in_brief_against_normal(briefing: Briefing) -> str:
    """The headline as "85%" of the median, or as "2.1 vs 0.3 cfs" where that would mislead."""
    one = briefing.headline
    ratio, median = one.percent_of_median(0.5), one.total.quantile(0.5)
    if is_telling(ratio) or math.isnan(median + one.normal_median):
        return percent(ratio)
    show = numbers(one.total.mean)
    return with_unit(f"{show(median)} vs {show(one.normal_median)}", briefing.outlook.unit)


def skill_in_brief(score: Score) -> str:
    if score.is_worse:
        return "worse"
    return share(score.skill) if score.is_proven else "none" if score.is_tested else "–"


def span_skill(one: SpanBriefing) -> str:
    score, subject = one.score, span(one.months)
    if not score.is_tested:
        return f"For {subject}, the record holds too little to measure skill."
    interval = f"90% interval {skill(score.low)} to {skill(score.high)}"
    if not score.is_proven:
        did = "did worse than" if score.is_worse else "did not clearly beat"
        return (
            f"For {subject}, there is no skill to rely on: over {score.years} years, such "
            f"forecasts {did} the usual range ({skill(score.skill)}, {interval})."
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
    return f"Month by month, there is no skill for {_months_listed(briefing, lacking)}."


def _months_listed(briefing: Briefing, chosen: Sequence[bool]) -> str:
    runs = []
    for is_chosen, rows in groupby(range(len(chosen)), chosen.__getitem__):
        names = [month_name(briefing.outlook.dates[row]) for row in rows]
        if is_chosen:
            runs.append(" to ".join(dict.fromkeys((names[0], names[-1]))))
    return listed(runs)


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(items[:-1]), items[-1])))


def likely_range(ends: str, score: Score) -> str:
    """As in "an 80% chance of 3 to 9", unless the site's past forecasts speak against it."""
    if not score.is_too_narrow:
        return f"an 80% chance of {ends}"
    return (
        f"a range of {ends} (such ranges held in only {share(score.coverage)} of {score.years} "
        "past years here, not the 80% intended)"
    )


def too_narrow(subject: str, scores: Sequence[Score]) -> str | None:
    """A warning to stand under a table of ranges, if any of these scores calls for one."""
    held = sorted(score.coverage for score in scores if score.is_too_narrow)
    if not held:
        return None
    shares = " to ".join(dict.fromkeys(map(share, (held[0], held[-1]))))
    return (
        f"Allow for a wider range in {subject}: here it held in only {shares} of past years, "
        "not the 80% intended."
    )


def narrow_months(briefing: Briefing) -> str | None:
    chosen = [score.is_too_narrow for score in briefing.scores]
    return too_narrow(_months_listed(briefing, chosen), briefing.scores) if any(chosen) else None


def thirds(one: SpanBriefing, briefing: Briefing) -> str:
    """The chances of low, normal and high flow, with the flows that part them."""
    assert one.chances is not None, "a span with too few past years has no thirds"
    now, show = one.chances.forecast, numbers(one.total.mean)
    lower, upper = show(one.chances.lower), show(one.chances.upper)
    under, over = f"under {lower}", f"over {with_unit(upper, briefing.outlook.unit)}"
    if lower == "0":
        under = "a net loss" if briefing.allows_negative else "since no flow at all is normal"
    if upper == "0":
        over = "a net gain" if briefing.allows_negative else "any flow"
    return (
        f"Low {chance(now.low)} ({under}), normal {chance(now.normal)}, "
        f"high {chance(now.high)} ({over})."
    )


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


def ended(briefing: Briefing) -> list[str]:
    """The terminal's note on a record that ends well before today, unless an origin was asked."""
    if briefing.options.origin:
        return []
    return stale_notes(briefing.days.days if briefing.days else briefing.outlook)


def advice_notes(briefing: Briefing) -> list[str]:
    advised = briefing.advice.notes if briefing.advice else ()
    return [note for note in advised if note not in briefing.outlook.notes]


def notes(briefing: Briefing) -> list[str]:
    found = [*briefing.outlook.notes, *advice_notes(briefing), *ended(briefing)]
    if briefing.takes_reservoir_as_full:
        found.append("No storage was given, so the advice takes the reservoir to be full.")
    return found
