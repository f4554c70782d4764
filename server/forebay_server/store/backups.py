"""Copying a whole store to a SQLite file, and from such a file into an empty store."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import sqlalchemy as sa

from forebay_core.errors import InvalidInputError
from forebay_core.records.predictors import FLOW
from forebay_server.store import schema
from forebay_server.store.database import Database, connected, open_database
from forebay_server.store.log import LAST_REVISION
from forebay_server.store.schema import log, receipts, series
from forebay_server.store.sqlite import MEMORY, Sqlite, file_name

_ROWS_AT_ONCE = 100


@dataclass(frozen=True)
class Copied:
    sites: int
    revision: int


def back_up(database: str, file: str, *, overwrite: bool = False) -> Copied:
    """Write the store as it stands at one moment. The file appears whole, or not at all.

    A store of an older version is not migrated, so the release that wrote it can read its backup.
    """
    path = Path(file_name(file)).expanduser().resolve()
    with _snapshot(open_database(database, create=False)) as snapshot:
        _check_free(path, snapshot.database, overwrite)
        with TemporaryDirectory(prefix=".forebay-backup-", dir=path.parent) as folder:
            draft = Path(folder, "draft")
            target = Sqlite(str(draft), create=True)
            target.name = str(path)
            with _filling(target, snapshot.version) as connection:
                copied = snapshot.copy_to(connection)
            # The name may have been taken while the copy was made.
            _check_free(path, snapshot.database, overwrite)
            draft.chmod(0o600)
            draft.replace(path)
    _sync(path.parent)
    return copied


def restore(file: str, database: str) -> Copied:
    """Fill a new or empty store from a backup, in one transaction. The backup is only read."""
    if database == MEMORY:
        raise InvalidInputError(f"{MEMORY} would keep nothing. Restore into a file or a URL.")
    with (
        _snapshot(Sqlite(file, create=False, only_read=True)) as snapshot,
        _filling(target := open_database(database, create=True), snapshot.version) as connection,
    ):
        copied = snapshot.copy_to(connection)
        schema.bring_up_to_date(connection, target.name)
        # The original may have given out more revisions after the backup. It cannot have made one
        # a microsecond, so numbers that go on from the clock's are new. No site has the empty id.
        now = time.time_ns() // 1000
        mark = {"station": "", "kind": "restored", "time": now, "request_id": "", "source": ""}
        connection.execute(log.insert().values(revision=max(now, copied.revision + 1), **mark))
    return copied


@dataclass(frozen=True)
class _Snapshot:
    database: Database
    connection: sa.Connection
    version: str

    def copy_to(self, target: sa.Connection) -> Copied:
        """Copy every row into empty tables of the same version."""
        tables = _tables(target).tables
        for name, table in tables.items():
            for rows in self._pages(table) if name != schema.stamp.name else ():
                target.execute(table.insert(), rows)
        flows = series.select().where(series.c.variable == FLOW).subquery()
        sites = tables["sites"] if self.version == "0001" else flows
        return Copied(
            sites=target.scalar(sa.select(sa.func.count()).select_from(sites)) or 0,
            revision=target.scalar(LAST_REVISION) or 0,
        )

    def _pages(self, table: sa.Table) -> Iterator[list[dict[str, Any]]]:
        # By its names alone, as the types are those of the target's kind of database.
        source = sa.table(table.name, *(sa.column(column.name) for column in table.c))
        key = [source.c[column.name] for column in table.primary_key]
        # An issued outlook's members may take tens of megabytes.
        at_once = 5 if table.name == schema.issued.name else _ROWS_AT_ONCE
        first = page = source.select().order_by(*key).limit(at_once)
        try:
            while rows := [row._asdict() for row in self.connection.execute(page)]:
                yield rows
                last = (rows[-1][column.name] for column in key)
                page = first.where(sa.tuple_(*key) > sa.tuple_(*last))
        except sa.exc.DBAPIError as error:
            # Explained here, or the target would take the blame.
            raise self.database.explained(error.orig) from error.orig


@contextmanager
def _snapshot(database: Database) -> Iterator[_Snapshot]:
    try:
        with connected(database) as connection:
            connection.exec_driver_sql(database.begin_snapshot)
            version = schema.version_of(connection, database.name)
            if version is None:
                raise InvalidInputError(
                    f"{database.name} is empty, so there is nothing to copy. Check its name."
                )
            yield _Snapshot(database, connection, version)
    finally:
        database.engine.dispose()


@contextmanager
def _filling(database: Database, version: str) -> Iterator[sa.Connection]:
    """A transaction on an empty store, whose tables are made to be of the given version."""
    try:
        with connected(database) as connection:
            connection.exec_driver_sql(database.begin_write)
            held = schema.version_of(connection, database.name)
            if held and any(
                connection.scalar(sa.select(sa.exists().select_from(table)))
                for table in (log, receipts)
            ):
                raise InvalidInputError(
                    f"{database.name} has been written to, and was left as it is. Restore into a "
                    "new file or an empty database."
                )
            if held != version:
                _tables(connection).drop_all(connection)
                schema.migrate(connection, version)
            yield connection
            connection.commit()
    finally:
        database.engine.dispose()


def _tables(connection: sa.Connection) -> sa.MetaData:
    """Forebay's tables as the database has them, whatever their version."""
    found = sa.MetaData()
    found.reflect(connection, only=lambda name, _: name in (*schema.metadata.tables, "sites"))
    return found


def _check_free(path: Path, source: Database, overwrite: bool) -> None:
    if not path.parent.is_dir() or path.is_dir():
        raise InvalidInputError(f"{path} cannot be a file. Name one in a folder that exists.")
    if isinstance(source, Sqlite) and source.owns(path):
        raise InvalidInputError(f"{path} is the database's own file. Name another for the backup.")
    if path.exists() and not overwrite:
        raise InvalidInputError(f"{path} exists. Name a new file, or replace it with --overwrite.")
    # SQLite would apply these to the new file, and so damage it.
    for working in (Path(f"{path}-wal"), Path(f"{path}-journal")):
        if working.exists():
            raise InvalidInputError(
                f"{working} shows that a database of that name is open, or was not closed. Name "
                "another file for the backup."
            )


def _sync(folder: Path) -> None:
    """Make a file's new name durable. Windows cannot open a folder."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
