"""The tables, and bringing a database to their present version."""

import threading
from pathlib import Path

import sqlalchemy as sa

from forebay_core.errors import InvalidInputError
from forebay_core.records.predictors import FLOW

VERSIONS = ("0001", "0002")
"""The revisions in migrations/versions, oldest first."""

metadata = sa.MetaData()
_turn_to_migrate = threading.Lock()
"""Alembic keeps its connection in a global."""

# Ids sort by their bytes in SQLite, and by the rules of a language in PostgreSQL unless told.
_ID = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")

log = sa.Table(
    "log",
    metadata,
    # SQLite keeps rows in the order of their key only if its type is spelled INTEGER.
    sa.Column(
        "revision",
        sa.BigInteger().with_variant(sa.Integer(), "sqlite"),
        primary_key=True,
        autoincrement=False,
    ),
    sa.Column("station", _ID, nullable=False),
    sa.Column("time", sa.BigInteger, nullable=False),
    sa.Column("request_id", sa.Text, nullable=False),
    sa.Column("source", sa.Text, nullable=False),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("settings", sa.Text),
    sa.Column("step", sa.Text),
    sa.Column("periods", sa.LargeBinary),
    sa.Column("flows", sa.LargeBinary),
    sa.Column("flags", sa.LargeBinary),
    sa.Column("variable", _ID, nullable=False, server_default=FLOW),
    sa.Index("log_by_series", "station", "variable", "revision"),
)

# Where the entries of each existing series begin and end; a site is a series of flow. That follows
# from the log. A feed's cursor is kept beside it, since moving one makes no revision.
series = sa.Table(
    "series",
    metadata,
    sa.Column("station", _ID, primary_key=True),
    sa.Column("variable", _ID, primary_key=True),
    sa.Column("created", sa.BigInteger, nullable=False),
    sa.Column("revision", sa.BigInteger, nullable=False),
    sa.Column("feed", sa.Text, nullable=False),
    sa.Column("cursor", sa.Text, nullable=False),
    sqlite_with_rowid=False,
)

# The predictors that each site uses now. That follows from the log too.
links = sa.Table(
    "links",
    metadata,
    sa.Column("site", _ID, primary_key=True),
    sa.Column("station", _ID, primary_key=True),
    sa.Column("variable", _ID, primary_key=True),
    sqlite_with_rowid=False,
)

# The outlooks that were issued. `created` tells a site from a later one of the same id. `outlook`
# lacks the members, so that a list need not read them.
issued = sa.Table(
    "issued",
    metadata,
    sa.Column(
        "serial",
        sa.BigInteger().with_variant(sa.Integer(), "sqlite"),
        primary_key=True,
        autoincrement=False,
    ),
    sa.Column("site", _ID, nullable=False),
    sa.Column("number", sa.Integer, nullable=False),
    sa.Column("time", sa.BigInteger, nullable=False),
    sa.Column("created", sa.BigInteger, nullable=False),
    sa.Column("revision", sa.BigInteger, nullable=False),
    sa.Column("model", sa.Text, nullable=False),
    sa.Column("model_version", sa.Integer, nullable=False),
    sa.Column("source", sa.Text, nullable=False),
    sa.Column("note", sa.Text, nullable=False),
    sa.Column("options", sa.Text, nullable=False),
    sa.Column("outlook", sa.LargeBinary, nullable=False),
    sa.Column("request", sa.LargeBinary, nullable=False),
    sa.Column("with_members", sa.LargeBinary),
    sa.Index("issued_by_site", "site", "number", unique=True),
)

# The answer to each write that had a request id, including those that changed nothing.
receipts = sa.Table(
    "receipts",
    metadata,
    sa.Column("request_id", _ID, primary_key=True),
    sa.Column("time", sa.BigInteger, nullable=False),
    sa.Column("request_type", sa.Text, nullable=False),
    sa.Column("result", sa.Text, nullable=False),
    sqlite_with_rowid=False,
)

# Alembic's version table, under a name that also marks the database as Forebay's.
stamp = sa.Table(
    "forebay_schema",
    metadata,
    sa.Column("version_num", sa.String(32), nullable=False),
    sa.PrimaryKeyConstraint("version_num", name="forebay_schema_pkc"),
)

# The tables and views that PostgreSQL's extensions bring, which an empty database may have.
_OF_EXTENSIONS = sa.text(
    "SELECT relname FROM pg_class JOIN pg_depend ON objid = pg_class.oid "
    "WHERE classid = 'pg_class'::regclass AND deptype = 'e' AND pg_table_is_visible(pg_class.oid)"
)


def version_of(connection: sa.Connection, name: str) -> str | None:
    """The version of a database that this release can use, or None if it is empty."""
    inspector = sa.inspect(connection)
    tables = inspector.get_table_names() + inspector.get_view_names()
    if connection.dialect.name == "postgresql":
        of_extensions = set(connection.scalars(_OF_EXTENSIONS))
        tables = [table for table in tables if table not in of_extensions]
    if not tables:
        return None
    if stamp.name not in tables:
        raise InvalidInputError(
            f"{name} is another program's database (it has a table {tables[0]!r:.40}), and was "
            "left as it is. Name a Forebay database, or a new one."
        )
    version: str | None = connection.scalar(sa.select(stamp.c.version_num))
    if version not in VERSIONS:
        raise InvalidInputError(
            f"{name} has schema version {version!r:.40}, and this Forebay knows those up to "
            f"{VERSIONS[-1]!r}. It was left as it is. Upgrade Forebay to use it."
        )
    return version


def bring_up_to_date(connection: sa.Connection, name: str) -> None:
    """Create or migrate the tables, in a transaction that holds the write lock."""
    version = version_of(connection, name)
    if version is None:
        metadata.create_all(connection, checkfirst=False)
        connection.execute(stamp.insert().values(version_num=VERSIONS[-1]))
    elif version != VERSIONS[-1]:
        migrate(connection)


def migrate(connection: sa.Connection, version: str | None = None) -> None:
    """Run the migrations up to a version, by default the present one."""
    # Alembic is slow to import, and needed once a release at most.
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    folder = Path(__file__).with_name("migrations")
    config.set_main_option("script_location", str(folder).replace("%", "%%"))
    with _turn_to_migrate:
        command.upgrade(config, version or VERSIONS[-1])
