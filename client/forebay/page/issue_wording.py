"""What the page says of issued outlooks."""

import re
from collections.abc import Callable

from forebay.page.wording import day, short_date, span
from forebay_core.contract.issued import IssuedOutlook
from forebay_core.contract.issued_rows import Headline
from forebay_core.operation.briefing.walk import Cause, Walk
from forebay_core.records.calendar import parse_month

CAUSES = {
    Cause.MODEL_VERSION: "A new version of the model",
    Cause.UNSTORED_PREDICTORS: "Predictors given for one issue",
    Cause.CORRECTIONS: "Corrections to earlier values",
    Cause.SNOW: "New snow readings",
    Cause.PREDICTORS: "New rain or other predictors",
    Cause.FLOWS: "New flows",
    Cause.SETTINGS: "Changed settings or model",
    Cause.GIVEN: "Someone else's figure",
}


def tick(date: str) -> str:
    return "\n".join(short_date(date).rsplit(" ", 1))


def period(date: str) -> str:
    first, _, last = date.partition("..")
    if not last:
        return short_date(first)
    if len(first) > len("2026-03"):
        return f"Week from {short_date(first)}"
    return span(range(parse_month(first), parse_month(last) + 1), short=True)


def issued_on(issue: IssuedOutlook) -> str:
    return day(issue.time[:10])


def walk_title(walk: Walk) -> str:
    if walk.after is None:
        return f"What has changed since issue {walk.before.number}"
    return f"What changed from issue {walk.before.number} to {walk.after.number}"


def verdict(row: Headline) -> str:
    """Where the outcome fell. Empty if that is not known."""
    if row.outcome < row.low:
        return "below the range"
    if row.outcome > row.high:
        return "above the range"
    return "in the range" if row.low <= row.outcome <= row.high else ""


def parts_as_shown(walk: Walk, show: Callable[[float], str]) -> list[tuple[str, str]]:
    """Each cause with its signed part. One that is lost in rounding has no sign."""
    shown = [(CAUSES[cause], show(abs(part)), part) for cause, part in walk.parts.items()]
    return [
        (cause, ("+" if part > 0 else "−") + size if re.search("[1-9]", size) else "0")
        for cause, size, part in shown
    ]
