"""Whether a record ends well before today. The terminal and the page go by this one rule."""

from datetime import date

from forebay_core.contract.cascade import CascadeAdvice
from forebay_core.contract.results import ModelAnswer, Outlook
from forebay_core.records.calendar import Step, parse_month, step_of

_MONTHS_UNTIL_STALE = 3
_DAYS_UNTIL_LATE = 2


def is_long_ago(end: str) -> bool:
    """Of the year, month or day in which a record ends."""
    month = parse_month(end[:7] if step_of(end) in (Step.DAILY, Step.MONTHLY) else f"{end[:4]}-12")
    return parse_month(f"{date.today():%Y-%m}") - month > _MONTHS_UNTIL_STALE


def stale_notes(answer: ModelAnswer | CascadeAdvice) -> list[str]:
    """Say so if the record ends well before today, which for days and weeks is soon."""
    today = date.today()
    end = (isinstance(answer, Outlook) and answer.last_day) or answer.origin
    if is_long_ago(answer.origin):
        when = f"{'in' if step_of(end) is Step.MONTHLY else 'on'} {end}, long"
    elif step_of(answer.origin) is Step.DAILY and (
        (late := (today - date.fromisoformat(end)).days) > _DAYS_UNTIL_LATE
    ):
        when = f"on {end}, {late} days"
    else:
        return []
    return [f"The record ends {when} before today. The outlook starts from then."]
