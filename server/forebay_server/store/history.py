"""Looking back through the log, which still holds every value and every deleted site."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import sqlalchemy as sa

from forebay_core.records.calendar import Step
from forebay_server.store.entries import COLUMNS, Entry, Linked, SeriesKey, unpack
from forebay_server.store.log import LAST_REVISION, Head, Reader, given, of_series
from forebay_server.store.schema import log

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_TICK = timedelta(microseconds=1)

_so_far = sa.and_(of_series(log), log.c.revision <= given("until"))
_packed = [log.c[name] for name in COLUMNS]
_newest = (
    sa.select(log.c.revision, *_packed).where(_so_far).order_by(log.c.revision.desc()).limit(1)
)

_BY_REVISION = LAST_REVISION.where(_so_far)
_BY_TIME = LAST_REVISION.where(of_series(log), log.c.time <= given("until"))
_BEGINNING_OR_END = _newest.where(sa.or_(log.c.kind == "created", log.c.kind == "deleted"))
_LINKS = _newest.where(log.c.kind == "linked", log.c.revision > given("created"))
_ENTRIES = (
    sa.select(log.c.revision, log.c.time, log.c.source, *_packed)
    .where(_so_far, sa.or_(log.c.step.is_(None), log.c.step == given("step")))
    .order_by(log.c.revision)
)
_BY_OTHERS = (
    sa.select(log.c.revision)
    .where(of_series(log), log.c.revision > given("created"))
    .where(log.c.step == given("step"), log.c.source != given("feed"))
    .limit(1)
)


@dataclass(frozen=True)
class LoggedEntry:
    revision: int
    time: datetime
    source: str
    entry: Entry


def revision_at(reader: Reader, key: SeriesKey, point: int | datetime) -> int:
    """The revision of a series' last entry up to a revision or a time, or 0 if it had none."""
    if isinstance(point, datetime):
        return reader.run(_BY_TIME, key, until=(point - _EPOCH) // _TICK)[0][0] or 0
    return reader.run(_BY_REVISION, key, until=point)[0][0] or 0


def head_at(reader: Reader, key: SeriesKey, point: int | datetime) -> Head | None:
    """The head that a series had at a revision or a time, if it then existed."""
    last = revision_at(reader, key, point)
    match reader.run(_BEGINNING_OR_END, key, until=last):
        case [(created, "created", *_)]:
            pass
        case _:
            return None
    predictors = []
    for _, *packed in reader.run(_LINKS, key, created=created, until=last):
        entry = unpack(*packed)
        assert isinstance(entry, Linked)
        for used in entry.predictors:
            # Writers' clocks may disagree, but a predictor is always older than a link to it.
            head = head_at(reader, used, max(last, revision_at(reader, used, point)))
            predictors += [head] if head else []
    return Head(key, created, last, predictors=tuple(predictors))


def others_wrote(reader: Reader, head: Head, step: Step) -> bool:
    """Whether any but the series' feed has given or withdrawn values of this step."""
    asked = {"created": head.created, "step": step.value, "feed": head.feed}
    return bool(reader.run(_BY_OTHERS, head.key, **asked))


def entries_about(reader: Reader, key: SeriesKey, step: Step, last: int) -> list[LoggedEntry]:
    """A series' entries up to a revision, across any deletions, less other steps' values."""
    rows = reader.run(_ENTRIES, key, step=step.value, until=last)
    return [
        LoggedEntry(revision, _EPOCH + time * _TICK, source, unpack(*packed))
        for revision, time, source, *packed in rows
    ]
