"""Why a forecast changed: a walk from one to the other that adds a cause at a time.

Each part is what its cause did after those before it, so the parts add up to the whole change.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from math import isclose, isnan
from typing import Any

from forebay_core.contract.issued import IssuedOutlook
from forebay_core.contract.requests import ForecastRequest
from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.forecasting.outlooks.forecast import Plan
from forebay_core.operation.briefing.issue_course import Measure
from forebay_core.records.calendar import Step, parse_origin
from forebay_core.records.predictors import SNOW, Predictor, merged
from forebay_core.records.record import Record, last_known_day
from forebay_core.records.series import series_until


class Cause(Enum):
    MODEL_VERSION = auto()
    UNSTORED_PREDICTORS = auto()
    """Given for one issue alone, so the log lacks them."""
    CORRECTIONS = auto()
    SNOW = auto()
    PREDICTORS = auto()
    FLOWS = auto()
    SETTINGS = auto()
    GIVEN = auto()


@dataclass(frozen=True)
class Standpoint:
    """All that a forecast was made from."""

    record: Record
    """Cut at its origin, and with the model and predictors that were used."""
    request: ForecastRequest
    issue: IssuedOutlook | None = None

    @classmethod
    def of(cls, issue: IssuedOutlook, record: Record) -> "Standpoint":
        """`record` is the site's at the issue's revision."""
        for origin in issue.asked("origin"):
            record = record.until(parse_origin(origin))
        if issue.asked("no_predictors"):
            record = replace(record, predictors=())
        settings = record.settings.model_copy(update={"model": issue.outlook.model})
        asked: dict[str, Any] = {"site": record.site, "given": issue.asked("given")}
        return cls(replace(record, settings=settings), ForecastRequest(**asked), issue)


@dataclass(frozen=True)
class Walk:
    before: IssuedOutlook
    after: IssuedOutlook | None
    """None for today's outlook."""
    start: float
    parts: dict[Cause, float]
    """Only the causes that occurred, in the order in which they were added."""
    end: float


def walk(before: Standpoint, after: Standpoint, measure: Measure) -> Walk:
    """Raises InvalidInputError if some stage can no longer be forecast."""
    assert before.issue is not None, "a walk starts from an issue"
    parts: dict[Cause, float] = {}
    start = reached = measure.of(before.issue.outlook)

    def move(cause: Cause, to: float) -> None:
        nonlocal reached
        parts[cause], reached = parts.get(cause, 0.0) + to - reached, to

    if not _is_same(again := _figure(before, measure), reached):
        move(_unlogged(before.issue), again)
    for cause, stage in _stages(before, after):
        move(cause, _figure(stage, measure))
    if after.issue and not _is_same(issued := measure.of(after.issue.outlook), reached):
        move(_unlogged(after.issue), issued)
    return Walk(before.issue, after.issue, start, parts, reached)


def _stages(before: Standpoint, after: Standpoint) -> Iterator[tuple[Cause, Standpoint]]:
    """Snow comes before flows, since old snow beside new flows would be dropped as stale."""
    old, new = before.record, after.record
    last_flow = last_known_day(replace(old, predictors=()))
    corrected = replace(old, predictors=tuple(_corrected(one, new) for one in old.predictors))
    for series in map(new.given, Step):
        corrected = corrected.with_series(series_until(series, last_flow, old.settings.year_start))
    snow = [one for one in new.predictors if one.variable == SNOW]
    with_snow = merged([*snow, *(one for one in corrected.predictors if one.variable != SNOW)])
    unnamed = replace(new, nameplate=old.nameplate)
    stage = before
    for cause, record in (
        (Cause.CORRECTIONS, corrected),
        (Cause.SNOW, replace(corrected, predictors=with_snow)),
        (Cause.PREDICTORS, replace(corrected, predictors=new.predictors)),
        (Cause.FLOWS, replace(unnamed, settings=old.settings)),
        (Cause.SETTINGS, unnamed),
    ):
        if record != stage.record:
            stage = replace(stage, record=record)
            yield cause, stage
    if after.request.given != before.request.given:
        yield Cause.GIVEN, after


def _corrected(old: Predictor, record: Record) -> Predictor:
    """As the record now has it, for the dates that `old` reached."""
    for new in record.predictors:
        if (new.station, new.variable) == (old.station, old.variable) and old.last_day is not None:
            return new.until(old.last_day)
    return old


def _figure(stage: Standpoint, measure: Measure) -> float:
    site = FittedSite.of(stage.record).as_asked(stage.request)
    figure = measure.of(Plan(site, stage.request, 0, [measure.months]).answer())
    if isnan(figure):
        raise InvalidInputError("The record does not tell of every month of the span.")
    return figure


def _unlogged(issue: IssuedOutlook) -> Cause:
    """Why the log no longer gives what was issued."""
    return Cause.UNSTORED_PREDICTORS if issue.asked("predictors") else Cause.MODEL_VERSION


def _is_same(one: float, other: float) -> bool:
    return isclose(one, other, rel_tol=1e-7)
