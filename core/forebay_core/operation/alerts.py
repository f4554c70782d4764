"""Judging a site by a rule, and saying the verdict in a sentence."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from forebay_core.contract.alerts import AlertRule
from forebay_core.contract.requests import ForecastRequest
from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.models.interface import ForecastsDays
from forebay_core.forecasting.models.registry import build_model
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.forecasting.outlooks.forecast import forecast
from forebay_core.operation.briefing.glance import latest_value
from forebay_core.records.calendar import first_days
from forebay_core.records.record import Record
from forebay_core.wording import counted


@dataclass(frozen=True)
class Verdict:
    state: Literal["raised", "cleared", "unknown"]
    text: str
    date: str | None = None
    chance: float | None = None
    from_day: int | None = None
    """The day on which it takes the place of the verdict before it, unless the site changes."""


def as_stored(rule: AlertRule, record: Record) -> AlertRule:
    """The rule with its unit spelt out. One that no further values could settle is refused."""
    if rule.chance is None:
        return rule
    if not rule.months and not isinstance(build_model(record.settings), ForecastsDays):
        raise InvalidInputError(
            f'Site "{record.site}" has the model {record.settings.model}, which forecasts no days '
            "or weeks. Give the rule in months, or change the site's model."
        )
    if rule.unit not in (None, record.settings.unit):
        _request(rule, record).in_asked_unit(record)
    return rule.model_copy(update={"unit": rule.unit or record.settings.unit})


def verdicts(rule: AlertRule, record: Record, fitted: Callable[[], FittedSite]) -> list[Verdict]:
    """What a rule says of a record. Only one about missing data says more, as the days pass."""
    if rule.no_data_days:
        return _on_silence(rule, rule.no_data_days, record)
    try:
        return [_on_doubts(fitted()) if rule.doubt else _on_chance(rule, fitted())]
    except InvalidInputError as error:
        return [unknown(rule, str(error))]


def unknown(rule: AlertRule, reason: str) -> Verdict:
    return Verdict("unknown", f"The rule on {subject(rule)} cannot be judged. {reason}")


def subject(rule: AlertRule) -> str:
    """What a rule watches, to follow "the rule on"."""
    if rule.chance:
        return f"a chance over {100 * rule.chance:g}% of {_event(rule)}"
    return f"no data for {counted(rule.no_data_days, 'day')}" if rule.no_data_days else "doubts"


def _on_chance(rule: AlertRule, site: FittedSite) -> Verdict:
    assert rule.chance
    (total,) = forecast(site, _request(rule, site.record), 0).totals
    chance = total.chance_ever_above if rule.below is None else total.chance_ever_below
    if chance is None or math.isnan(chance):
        return unknown(rule, f"The record tells nothing of part of {total.first} to {total.last}.")
    holds = chance > rule.chance
    # Or 30.2% would read "30%, over the limit of 30%".
    decimals = 0 if abs(chance - rule.chance) >= 0.01 else 2
    text = (
        f"The chance of {_event(rule)} ({total.first} to {total.last}) is {chance:.{decimals}%}, "
        f"{'over' if holds else 'within'} the limit of {100 * rule.chance:g}%."
    )
    return Verdict("raised" if holds else "cleared", text, _latest_date(site.record), chance)


def _on_doubts(site: FittedSite) -> Verdict:
    if not site.doubts:
        return Verdict(
            "cleared", "None of the latest values is doubted.", _latest_date(site.record)
        )
    newest, others = max(site.doubts, key=lambda doubt: doubt.date), len(site.doubts) - 1
    more = f" `forebay check` lists {others} more." if others else ""
    return Verdict(
        "raised", f"Check the value of {newest.date}: {newest.reason}{more}", newest.date
    )


def _on_silence(rule: AlertRule, days: int, record: Record) -> list[Verdict]:
    latest = latest_value(record)
    if latest is None:
        return [Verdict("raised", "No data: the site has no values at all.")]
    date, span = latest.dates[0], counted(days, "day")
    start, end = (
        int(first_days(latest.periods + further, latest.step, record.settings.year_start)[0])
        for further in (0, 1)
    )
    found = f"the latest value is that of {date}."
    return [
        # A mistyped year must not silence the rule. East of Greenwich a day begins early.
        unknown(rule, f"The latest value is dated {date}, which is still to come. Check it."),
        Verdict("cleared", f"Data is less than {span} old: {found}", date, from_day=start - 1),
        Verdict("raised", f"No data for {span} or more: {found}", date, from_day=end + days),
    ]


def _request(rule: AlertRule, record: Record) -> ForecastRequest:
    return ForecastRequest(
        site=record.site,
        quantiles=(0.5,),
        to_unit=None if rule.unit == record.settings.unit else rule.unit,
        **rule.model_dump(include={"below", "above", "days", "weeks", "months"}, exclude_none=True),
    )


def _event(rule: AlertRule) -> str:
    step = "day" if rule.days else "week" if rule.weeks else "month"
    side = f"over {rule.above:,.12g}" if rule.below is None else f"at or under {rule.below:,.12g}"
    flow = f"{side} {rule.unit}" if rule.unit else side
    count = rule.days or rule.weeks or rule.months or 0
    return f"a {step}'s flow {flow} within {counted(count, step)}"


def _latest_date(record: Record) -> str | None:
    latest = latest_value(record)
    return None if latest is None else latest.dates[0]
