"""Reading the log, and appending to it in transactions."""

import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

import sqlalchemy as sa
from sqlalchemy.engine.interfaces import DBAPICursor

from forebay_core.errors import UnavailableError
from forebay_core.records.predictors import FLOW
from forebay_server.store.database import open_database, prepare
from forebay_server.store.entries import (
    COLUMNS,
    Created,
    Deleted,
    Entry,
    Linked,
    SeriesKey,
    pack,
    unpack,
)
from forebay_server.store.schema import links, log, receipts, series


class Head(NamedTuple):
    """The revisions of an existing series' first and last entries, and its feed's cursor."""

    key: SeriesKey
    created: int
    last_entry: int
    feed: str = ""
    cursor: str = ""
    predictors: tuple["Head", ...] = ()
    """The heads, at the same moment, of the predictors that a site uses. In order of key."""

    @property
    def revision(self) -> int:
        """That of the latest change to the series or to any of its predictors."""
        if not self.predictors:
            return self.last_entry
        return max(head.last_entry for head in (self, *self.predictors))


@dataclass(frozen=True)
class Receipt:
    request_type: str
    result: str


def given(name: str) -> sa.BindParameter[Any]:
    """A value that is supplied when the statement is run."""
    return sa.bindparam(name, None)


def of_series(table: sa.Table) -> sa.ColumnElement[bool]:
    return sa.and_(table.c.station == given("at"), table.c.variable == given("of"))


def _with_predictors(chosen: sa.Select[Any]) -> sa.Select[Any]:
    """Each chosen row of `series` beside each of its predictors' rows, or else beside nulls."""
    own, used = chosen.subquery("own"), series.alias("used")
    of_site = sa.and_(links.c.site == own.c.station, own.c.variable == FLOW)
    linked = sa.and_(used.c.station == links.c.station, used.c.variable == links.c.variable)
    return sa.select(own, used).select_from(own.outerjoin(links, of_site).outerjoin(used, linked))


_WIDTH = len(series.c)
_HEAD = _with_predictors(series.select().where(of_series(series)))
_SITE_HEADS = _with_predictors(
    series.select()
    .where(series.c.variable == FLOW, series.c.station > given("after"))
    .where(series.c.station >= given("first"), series.c.station <= given("last"))
    .order_by(series.c.station)
    .limit(given("count"))
)
_UNUSED_VARIABLES = sa.select(series.c.variable).where(
    series.c.station == given("at"),
    ~sa.exists().where(links.c.station == series.c.station, links.c.variable == series.c.variable),
)
_SITES_USING = sa.select(links.c.site).where(of_series(links))
_ENTRIES = (
    sa.select(*(log.c[name] for name in COLUMNS))
    .where(of_series(log), log.c.revision.between(given("first"), given("last")))
    .order_by(log.c.revision)
)
LAST_REVISION = sa.select(sa.func.max(log.c.revision))
_RECEIPT = sa.select(receipts.c.request_type, receipts.c.result).where(
    receipts.c.request_id == given("request_id")
)
_ADD_ENTRY, _ADD_RECEIPT = log.insert(), receipts.insert()
_ADD_SERIES, _ADD_LINK = series.insert(), links.insert()
_MOVE_HEAD = series.update().where(of_series(series)).values(revision=given("to"))
_MARK = series.update().where(of_series(series)).values(feed=given("name"), cursor=given("to"))
_REMOVE_SERIES = series.delete().where(of_series(series))
_REMOVE_LINKS = links.delete().where(links.c.site == given("at"))


class _Compiler:
    """Compiles each statement once, to be run on the driver's own cursor.

    SQLAlchemy's `Connection.execute` costs several times as much as these small queries do.
    """

    def __init__(self, dialect: sa.Dialect) -> None:
        self._dialect = dialect
        self._compiled: dict[sa.ClauseElement, tuple[str, dict[str, Any]]] = {}

    def sql_and_constants(self, statement: sa.ClauseElement) -> tuple[str, dict[str, Any]]:
        if statement not in self._compiled:
            compiled = statement.compile(dialect=self._dialect)
            self._compiled[statement] = str(compiled), dict(compiled.params or {})
        return self._compiled[statement]


class Reader:
    """Entries never change, so those up to a head can be read without a transaction."""

    def __init__(self, cursor: DBAPICursor, compiler: _Compiler) -> None:
        self._cursor, self._compiler = cursor, compiler

    def head(self, key: SeriesKey) -> Head | None:
        rows = self.run(_HEAD, key)
        return _head(rows[0][:_WIDTH], _used(rows)) if rows else None

    def site_heads(self, after: str, count: int, prefix: str = "") -> list[Head]:
        """The first sites, in order of id, that start with `prefix` and follow the given one."""
        # No id holds the last code point, which is not printable.
        ids = {"after": after, "first": prefix, "last": prefix + "\U0010ffff"}
        return _heads(self.run(_SITE_HEADS, count=count, **ids))

    def entries(self, head: Head, first: int) -> list[Entry]:
        """The series' own entries, from revision `first` to its head."""
        if first > head.last_entry:
            return []
        rows = self.run(_ENTRIES, head.key, first=first, last=head.last_entry)
        return [unpack(*row) for row in rows]

    def unused_at(self, station: str) -> list[SeriesKey]:
        """The series at a station that no site uses as a predictor."""
        return [SeriesKey(station, name) for (name,) in self.run(_UNUSED_VARIABLES, at=station)]

    def has_receipt(self, request_id: str) -> bool:
        return bool(self.run(_RECEIPT, request_id=request_id))

    def sites_using(self, predictor: SeriesKey) -> list[str]:
        return [site for (site,) in self.run(_SITES_USING, predictor)]

    def last_revision(self) -> int:
        return self.run(LAST_REVISION)[0][0] or 0

    def run(
        self, statement: sa.ClauseElement, key: SeriesKey | None = None, /, **values: Any
    ) -> Sequence[Any]:
        """The rows that a statement gives, if any. `key` supplies the values of `of_series`."""
        sql, constants = self._compiler.sql_and_constants(statement)
        if key is not None:
            values["at"], values["of"] = key
        self._cursor.execute(sql, constants | values)
        return self._cursor.fetchall() if isinstance(statement, sa.Select) else ()


def _heads(rows: Sequence[Any]) -> list[Head]:
    """The rows of `_with_predictors` as heads, in order of key."""
    by_series = groupby(sorted(rows), lambda row: row[:_WIDTH])
    return [_head(own, _used(its_rows)) for own, its_rows in by_series]


def _used(rows: Iterable[Any]) -> list[Any]:
    return [row[_WIDTH:] for row in rows if row[_WIDTH] is not None]


def _head(row: Sequence[Any], used: Sequence[Any] = ()) -> Head:
    station, variable, created, last_entry, feed, cursor = row
    predictors = tuple(map(_head, sorted(used))) if used else ()
    return Head(SeriesKey(station, variable), created, last_entry, feed, cursor, predictors)


class Writer(Reader):
    """One write, which holds the database's write lock."""

    def __init__(
        self, cursor: DBAPICursor, compiler: _Compiler, request_id: str, source: str
    ) -> None:
        super().__init__(cursor, compiler)
        self.source = source
        self._stamp = {"request_id": request_id, "time": time.time_ns() // 1000}
        # No entry is ever removed, so no revision is given out twice.
        self._revision = self.last_revision()

    def append(self, key: SeriesKey, entry: Entry) -> int:
        """Add an entry, keep the tables that follow from the log in step, and give its revision."""
        self._revision = revision = self._revision + 1
        row = key._asdict() | {"revision": revision}
        self.run(_ADD_ENTRY, source=self.source, **row, **self._stamp, **pack(entry))
        if isinstance(entry, Created):
            self.run(_ADD_SERIES, created=revision, feed="", cursor="", **row)
        elif isinstance(entry, Deleted):
            self.run(_REMOVE_SERIES, key)
        else:
            self.run(_MOVE_HEAD, key, to=revision)
        if isinstance(entry, Linked | Deleted) and key.variable == FLOW:
            self.run(_REMOVE_LINKS, at=key.station)
        if isinstance(entry, Linked):
            for predictor in entry.predictors:
                self.run(_ADD_LINK, site=key.station, **predictor._asdict())
        return revision

    def mark(self, key: SeriesKey, feed: str, cursor: str) -> None:
        self.run(_MARK, key, name=feed, to=cursor)

    def earlier_receipt(self) -> Receipt | None:
        """What an earlier write with this request id was answered, if there was one."""
        rows = self.run(_RECEIPT, request_id=self._stamp["request_id"])
        return Receipt(*rows[0]) if rows else None

    def keep_receipt(self, receipt: Receipt) -> None:
        self.run(_ADD_RECEIPT, **self._stamp, **vars(receipt))


class Store:
    """Safe for any number of threads, and of processes on one database."""

    def __init__(self, database: str, *, create: bool = True) -> None:
        self._database = open_database(database, create=create)
        self._closed = False
        # Threads queue here, where they are woken at once, and not at SQLite's polled lock.
        self._turn_to_write = threading.Lock()
        try:
            prepare(self._database, create=create)
        except BaseException:
            self.close()
            raise
        self._compiler = _Compiler(self._database.engine.dialect)

    @contextmanager
    def reading(self) -> Iterator[Reader]:
        with self._cursor() as cursor:
            yield Reader(cursor, self._compiler)

    @contextmanager
    def writing(self, request_id: str = "", source: str = "") -> Iterator[Writer]:
        """A transaction that is durable once the block ends, and undone if the block raises."""
        if not self._turn_to_write.acquire(timeout=self._database.lock_wait):
            raise self._database.busy()
        try:
            with self._cursor() as cursor:
                cursor.execute(self._database.begin_write)
                yield Writer(cursor, self._compiler, request_id, source)
                cursor.execute("COMMIT")
        finally:
            self._turn_to_write.release()

    def close(self) -> None:
        self._closed = True
        self._database.engine.dispose()

    @contextmanager
    def _cursor(self) -> Iterator[DBAPICursor]:
        if self._closed:
            raise UnavailableError(f"{self._database.name} has been closed. Connect to it again.")
        try:
            connection = self._database.engine.raw_connection()
            try:
                yield connection.cursor()
            except self._database.driver_error as error:
                self._replace_if_lost(connection, error)
                raise
            finally:
                # The pool rolls back whatever was not committed.
                connection.close()
        except self._database.driver_error as error:
            raise self._database.explained(error) from error
        except sa.exc.TimeoutError:
            raise self._database.busy() from None

    def _replace_if_lost(self, connection: sa.PoolProxiedConnection, error: Any) -> None:
        """What ended one connection has probably ended the idle ones, so start afresh."""
        engine = self._database.engine
        if engine.dialect.is_disconnect(error, connection, None):
            connection.invalidate()
            engine.dispose()
