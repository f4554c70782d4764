"""All that is particular to PostgreSQL: its URLs, lock, durability and errors."""

import re
from contextlib import suppress
from typing import Any

import psycopg
import sqlalchemy as sa
from psycopg.conninfo import conninfo_to_dict

from forebay_core.errors import ForebayError, InvalidInputError, UnavailableError

LOCK_WAIT = 20.0
"""Seconds that a call waits for another writer, or for a free connection."""
IDLE_WRITER = 60.0
"""Seconds of silence after which PostgreSQL takes the write lock back from a frozen server."""

_CONNECTIONS = 16
_WRITE_LOCK = int.from_bytes(b"forebay")
# Without these, a host that has vanished would hold a call for a quarter of an hour or more.
_DEFAULTS = {
    "connect_timeout": "10",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "keepalives_count": "4",
    "tcp_user_timeout": "30000",
    "fallback_application_name": "forebay",
}
# A standby may lack an acknowledged write.
_REQUIRED = {"target_session_attrs": "primary", "client_encoding": "UTF8"}


class Postgres:
    begin_snapshot = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"
    driver_error: type[Exception] = psycopg.Error

    def __init__(self, url: str) -> None:
        self._options: dict[str, Any] = _DEFAULTS | _options_of(url) | _REQUIRED
        self.name = _name(self._options)
        self.lock_wait = LOCK_WAIT
        # The lock is released only once the commit is visible, and at READ COMMITTED the next
        # writer sees it. Being advisory, the lock can be taken before any table exists.
        self.begin_write = f"""
            BEGIN ISOLATION LEVEL READ COMMITTED;
            SET LOCAL lock_timeout = {round(1000 * self.lock_wait)};
            SET LOCAL idle_in_transaction_session_timeout = {round(1000 * IDLE_WRITER)};
            SELECT set_config('synchronous_commit', 'on', true)
                WHERE current_setting('synchronous_commit') <> 'remote_apply';
            SELECT pg_advisory_xact_lock({_WRITE_LOCK})
        """
        # SQLAlchemy never sees the URL, so it cannot log the password.
        self.engine = sa.create_engine(
            "postgresql+psycopg://",
            creator=self._connect,
            use_native_hstore=False,
            pool_size=_CONNECTIONS,
            max_overflow=0,
            pool_timeout=self.lock_wait,
            pool_use_lifo=True,
            # A restart of PostgreSQL ends the idle connections, and no call should fail for that.
            pool_pre_ping=True,
        )

    def adopt(self, connection: sa.Connection) -> None:
        """Nothing lasts: each write makes its own settings."""

    def explained(self, error: BaseException | None) -> ForebayError:
        reason = str(error).partition("\n")[0]
        match error:
            case psycopg.errors.LockNotAvailable():
                return self.busy()
            case psycopg.errors.InsufficientPrivilege() | psycopg.errors.InvalidSchemaName():
                return InvalidInputError(
                    f"{self.name} refused ({reason}). Use a role that may create, read and write "
                    "tables in the first schema of its search_path."
                )
            case psycopg.errors.DataCorrupted() | psycopg.errors.IndexCorrupted():
                return ForebayError(f"{self.name} is damaged ({reason}). Restore it from a backup.")
        return UnavailableError(
            f"{self.name} cannot be used ({reason}). Check the URL, that PostgreSQL is running, "
            "and its disk's free space, then try again."
        )

    def busy(self) -> UnavailableError:
        return UnavailableError(
            f"{self.name} stayed busy or locked by another writer for {self.lock_wait:g} s. "
            "Nothing was changed. Try again when that one has finished."
        )

    def _connect(self) -> psycopg.Connection[Any]:
        connection = psycopg.connect(autocommit=True, **self._options)
        encoding = connection.info.parameter_status("server_encoding")
        if encoding != "UTF8":
            connection.close()
            raise InvalidInputError(
                f"{self.name} has the encoding {encoding}, which cannot hold every site id. Use a "
                "database made with `createdb --encoding UTF8 --template template0`."
            )
        return connection


def _options_of(url: str) -> dict[str, Any]:
    # An unescaped @, / or ? in a password would make part of it the host or the database's name,
    # which messages show. The parser's own errors quote the URL, so they are dropped as well.
    if re.fullmatch(r"\w+://([^@/?\0]*@)?[^@\0]*", url):
        with suppress(psycopg.Error, UnicodeError):
            options = conninfo_to_dict(url)
            shown = " ".join(str(options.get(key)) for key in ("user", "host", "dbname"))
            if re.fullmatch(r"[0-9,]*", str(options.get("port", ""))) and "password=" not in shown:
                return options
    raise InvalidInputError(
        "The PostgreSQL URL cannot be read, and is not shown since it may hold a password. Write "
        "postgresql://USER:PASSWORD@HOST:PORT/DATABASE?OPTION=VALUE, with any of @ / ? & = % or a "
        "space inside a part percent-encoded (%40 for @), or put the password in PGPASSWORD."
    )


def _name(options: dict[str, Any]) -> str:
    port = f":{options['port']}" if "port" in options else ""
    host = f" at {options['host']}{port}" if "host" in options else ""
    database = f" {options['dbname']!r}" if "dbname" in options else ""
    return f"PostgreSQL database{database}{host}"
