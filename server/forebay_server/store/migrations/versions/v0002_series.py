"""A series is a station or site and a variable. All that was logged before is flow.

The column `site` and the table `sites` lose their names, so that a server of the earlier version
that is still running fails on every query, and cannot take rain for flow.
"""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_ID = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def upgrade() -> None:
    op.drop_index("log_by_site", "log")
    op.alter_column("log", "site", new_column_name="station")
    op.add_column("log", sa.Column("variable", _ID, nullable=False, server_default="flow"))
    op.create_index("log_by_series", "log", ["station", "variable", "revision"])
    op.create_table(
        "series",
        sa.Column("station", _ID, primary_key=True),
        sa.Column("variable", _ID, primary_key=True),
        sa.Column("created", sa.BigInteger, nullable=False),
        sa.Column("revision", sa.BigInteger, nullable=False),
        sa.Column("feed", sa.Text, nullable=False),
        sa.Column("cursor", sa.Text, nullable=False),
        sqlite_with_rowid=False,
    )
    op.execute("INSERT INTO series SELECT site, 'flow', created, revision, feed, cursor FROM sites")
    op.drop_table("sites")
    op.create_table(
        "links",
        sa.Column("site", _ID, primary_key=True),
        sa.Column("station", _ID, primary_key=True),
        sa.Column("variable", _ID, primary_key=True),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "issued",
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
    )
    op.create_index("issued_by_site", "issued", ["site", "number"], unique=True)
