"""What the log needs of a database, and opening one by its name."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

import sqlalchemy as sa

from forebay_core.errors import ForebayError, InvalidInputError, UnavailableError, install_hint
from forebay_server.store import schema
from forebay_server.store.sqlite import Sqlite


class Database(Protocol):
    """Its connections commit each statement at once, unless one of them has begun a transaction."""

    name: str
    """For messages, so it holds no password."""
    engine: sa.Engine
    lock_wait: float
    begin_write: str
    """Takes the database's one write lock, so revisions are committed in order."""
    begin_snapshot: str
    """Starts a transaction that sees no later write, and holds up none."""
    driver_error: type[Exception]

    def adopt(self, connection: sa.Connection) -> None:
        """Make the lasting settings of a database that is known to be empty or Forebay's."""

    def explained(self, error: BaseException | None) -> ForebayError: ...

    def busy(self) -> UnavailableError: ...


def open_database(name: str, *, create: bool) -> Database:
    if name.startswith(("postgresql://", "postgres://")):
        try:
            from forebay_server.store.postgres import Postgres
        except ImportError as error:
            raise ForebayError(
                f"PostgreSQL's driver cannot be imported ({error}). {install_hint('postgres')}"
            ) from None
        return Postgres(name)
    return Sqlite(name, create=create)


def prepare(database: Database, *, create: bool) -> None:
    """Check that the database is Forebay's, and create or migrate its tables if need be."""
    with connected(database) as connection:
        version = schema.version_of(connection, database.name)
        if version is None and not create:
            raise InvalidInputError(
                f"{database.name} is empty. Put a record in it with `forebay load`."
            )
        database.adopt(connection)
        if version != schema.VERSIONS[-1]:
            connection.exec_driver_sql(database.begin_write)
            schema.bring_up_to_date(connection, database.name)
            connection.commit()


@contextmanager
def connected(database: Database) -> Iterator[sa.Connection]:
    """A connection whose errors are explained, and which undoes what was not committed."""
    try:
        with database.engine.connect() as connection:
            yield connection
    except sa.exc.DBAPIError as error:
        raise database.explained(error.orig) from error.orig
