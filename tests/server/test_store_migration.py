"""A store that the release of schema 0001 wrote, on each kind of database."""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
import sqlalchemy as sa

import forebay
from forebay_server.store import schema
from forebay_server.store.backups import back_up, restore
from forebay_server.store.database import connected, open_database
from tests.rivers import by_date

KEPT = Path(__file__).parents[1] / "data/store-0001-river.sqlite"
TABLES = ("log", "sites", "receipts", "forebay_schema")

# What that release was given: each revision's values, flags aside.
LOADED = by_date([50 + 9 * (month % 12) + month * 37 % 53 for month in range(144)])
CORRECTED = LOADED | {"1992-12": 20}
WITHDRAWN = {date: flow for date, flow in CORRECTED.items() if date != "1990-06"}
FED = WITHDRAWN | {"1993-01": 70}

# Says when the migration has made all its changes, and then waits for a line before it commits.
MIGRATE = """if True:
    import sys
    from forebay_server.store import schema
    from forebay_server.store.log import Store
    migrate, check = schema.migrate, schema.version_of
    schema.version_of = lambda *both: (version := check(*both), print(version, flush=True))[0]
    schema.migrate = lambda on: (migrate(on), print("migrated", flush=True), input())
    Store(sys.argv[1]).close()
"""


def rows(name):
    """Those of a store of version 0001."""
    database = open_database(str(name), create=False)
    with connected(database) as connection:
        found = {
            table: connection.execute(sa.text(f"SELECT * FROM {table} ORDER BY 1")).all()
            for table in TABLES
        }
    database.engine.dispose()
    return found


@pytest.fixture
def old(database):
    if not database.startswith("postgres"):
        return str(shutil.copy(KEPT, database))
    target = open_database(database, create=True)
    with connected(target) as connection, closing(sqlite3.connect(KEPT)) as file:
        schema.migrate(connection, "0001")
        for table in TABLES[:-1]:
            for row in file.execute(f"SELECT * FROM {table}"):
                places = ", ".join(["%s"] * len(row))
                connection.exec_driver_sql(f"INSERT INTO {table} VALUES ({places})", row)
    target.engine.dispose()
    return database


def migration(database):
    command = [sys.executable, "-c", MIGRATE, database]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def assert_whole(database):
    with forebay.connect(database, create=False) as client:
        (site,) = client.sites()
        assert (site.site, site.revision, site.feed, site.cursor) == (
            "river",
            6,
            "folder",
            "january",
        )
        record = client.record("river")
        assert dict(zip(record.dates, record.flows, strict=True)) == FED
        assert record.flags == ("A",) * 142 + ("P", "")
        for name, date, changes in (
            ("river", "1992-12", [(2, "added"), (3, "revised")]),
            ("river", "1990-06", [(2, "added"), (4, "withdrawn")]),
            ("gone", "2000", [(8, "added"), (9, "deleted")]),
        ):
            history = client.history(name, date).changes
            assert [(one.revision, one.change) for one in history] == changes
        assert client.observe("river", {"1992-12": 1}, request_id="corrected").revision == 3
        for revision, values in {2: LOADED, 3: CORRECTED, 4: WITHDRAWN, 6: FED}.items():
            with forebay.connect(":memory:") as clean:
                clean.create_site("river", unit="hm3", year_start=10 if revision > 4 else 1)
                clean.observe("river", values)
                expected = clean.forecast("river").quantiles
            then = client.forecast("river", as_of=revision)
            assert (then.revision, then.quantiles.tolist()) == (revision, expected.tolist())
        mark = forebay.FeedMark(name="folder", cursor="february", after="january")
        series = forebay.Series(dates=["1993-02"], flows=[80])
        (change,) = client.deliver(
            [forebay.SiteObservations(site="river", series=series, feed=mark)]
        )
        assert change.added == 1
        assert change.revision > 9


def test_it_opens_whole(old):
    assert_whole(old)


def test_its_backup_keeps_its_version_and_restores_whole(old, tmp_path, empty_database):
    before, copy = rows(old), tmp_path / "copy"
    assert back_up(old, str(copy)).sites == 1
    assert rows(copy) == rows(old) == before
    held = copy.read_bytes()
    target = empty_database("postgres" if old.startswith("postgres") else "file")
    with forebay.connect(target) as waiting:
        assert waiting.sites() == ()
        assert restore(str(copy), target).sites == 1
        assert len(waiting.sites()) == 1
    assert copy.read_bytes() == held
    assert_whole(target)


def test_it_is_neither_migrated_nor_overwritten_by_a_restore(old):
    before = rows(old)
    with pytest.raises(forebay.InvalidInputError, match="has been written to"):
        restore(str(KEPT.with_name("store-0002.sqlite")), old)
    assert rows(old) == before


def test_a_migration_killed_before_it_commits_loses_nothing(old):
    before = rows(old)
    with migration(old) as process:
        assert "migrated\n" in process.stdout
        process.kill()
    assert rows(old) == before
    assert_whole(old)


def test_of_two_processes_that_find_it_old_only_one_migrates(old):
    with migration(old) as first:
        assert "migrated\n" in first.stdout
        with migration(old) as second:
            assert second.stdout.readline() == "0001\n"
            first.communicate("\n", 60)
            assert second.communicate("\n", 60)[0] == "0002\n"
    assert (first.returncode, second.returncode) == (0, 0)
    assert_whole(old)
