import os
import re
import shutil
import sqlite3
import struct
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
import sqlalchemy as sa
from alembic.script import ScriptDirectory

from forebay_core.errors import InvalidInputError, UnavailableError
from forebay_core.records.series import Series
from forebay_core.records.settings import SiteSettings
from forebay_server.store import schema, sqlite
from forebay_server.store.entries import Created, Observed, SeriesKey
from forebay_server.store.log import Store
from tests.rivers import monthly_series

CREATED = Created(SiteSettings(unit="af"))


@pytest.fixture
def path(tmp_path):
    """A database with one site, "a"."""
    path = tmp_path / "rivers.db"
    with closing(Store(str(path))) as store, store.writing() as log:
        log.append(SeriesKey("a"), CREATED)
    return path


def sql(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        return connection.execute(statement).fetchall()


def ids(store):
    with store.reading() as log:
        return [head.key.station for head in log.site_heads("", 1000)]


def assert_refused_untouched(path, message):
    def files():
        return {file: file.read_bytes() for file in path.parent.iterdir()}

    before = files()
    with pytest.raises(InvalidInputError, match=message):
        Store(str(path))
    assert files() == before


def test_a_row_has_the_documented_bytes(path):
    series = Series(dates=["1969-12-31", "1970-01-03"], flows=[1.5, -2], flags=["", "é"])
    with closing(Store(str(path))) as store, store.writing("id", "gauge") as log:
        log.append(SeriesKey("a"), Observed(series))
    columns = "station, request_id, source, kind, step, periods, flows, flags"
    packed = struct.pack("<2i", -1, 2), struct.pack("<2d", 1.5, -2), b"\n\xc3\xa9"
    assert sql(path, f"SELECT {columns} FROM log WHERE revision = 2") == [
        ("a", "id", "gauge", "observed", "daily", *packed)
    ]


def test_commits_are_synced_to_a_write_ahead_log(path):
    with closing(Store(str(path))) as store, store._cursor() as cursor:
        assert cursor.execute("PRAGMA synchronous").fetchall() == [(2,)]
        assert cursor.execute("PRAGMA journal_mode").fetchall() == [("wal",)]


@pytest.mark.parametrize("name", ["a b.db", "100%?#.db", "río.db", "file:x.db"])
def test_a_url_and_a_path_name_the_same_file(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    with closing(Store(name)) as store, store.writing() as log:
        log.append(SeriesKey("a"), CREATED)
    assert [file.name for file in tmp_path.iterdir()] == [name]
    if "?" not in name:
        for url in (f"sqlite:///{name}", f"sqlite:///{tmp_path / name}"):
            with closing(Store(url, create=False)) as store:
                assert ids(store) == ["a"]


def test_a_fresh_database_equals_one_built_by_the_migrations(path, tmp_path):
    migrated = tmp_path / "migrated.db"
    engine = sa.create_engine(f"sqlite:///{migrated}")
    with engine.begin() as connection:
        schema.migrate(connection)
    engine.dispose()
    for query in ("SELECT name, sql FROM sqlite_master ORDER BY 1", "SELECT * FROM forebay_schema"):
        # SQLite spaces an added column in its own way.
        one, other = (re.sub(r"\\[nt]|\s", "", str(sql(file, query))) for file in (migrated, path))
        assert one == other
    scripts = ScriptDirectory(str(Path(schema.__file__).with_name("migrations")))
    assert tuple(script.revision for script in scripts.walk_revisions())[::-1] == schema.VERSIONS


@pytest.mark.parametrize("fails", [False, True])
def test_an_older_database_is_migrated_wholly_or_not_at_all(path, tmp_path, monkeypatch, fails):
    shutil.copytree(Path(schema.__file__).with_name("migrations"), tmp_path / "migrations")
    (tmp_path / "migrations/versions/next.py").write_text(
        "from alembic import op\n"
        f"revision, down_revision = 'next', {schema.VERSIONS[-1]!r}\n"
        "def upgrade():\n"
        "    op.execute('CREATE TABLE added (x)')\n"
        f"    1 / {int(not fails)}\n"
    )
    monkeypatch.setattr(schema, "__file__", str(tmp_path / "schema.py"))
    monkeypatch.setattr(schema, "VERSIONS", (*schema.VERSIONS, "next"))
    if fails:
        with pytest.raises(ZeroDivisionError):
            Store(str(path))
    else:
        Store(str(path)).close()
    assert sql(path, "SELECT * FROM forebay_schema") == [(schema.VERSIONS[-2 if fails else -1],)]
    assert (("added",) in sql(path, "SELECT name FROM sqlite_master")) != fails
    assert sql(path, "SELECT station FROM log") == [("a",)]


def test_a_newer_schema_is_refused_untouched(path):
    sql(path, "UPDATE forebay_schema SET version_num = '9999'")
    assert_refused_untouched(path, "9999.*Upgrade Forebay")


def test_another_programs_database_is_refused_untouched(tmp_path):
    sql(tmp_path / "other.db", "CREATE TABLE log (line TEXT)")
    assert_refused_untouched(tmp_path / "other.db", "another program's database")


@pytest.mark.parametrize("text", ["x", "site,date,flow\n" * 100])
def test_a_file_that_is_no_database_is_refused_untouched(tmp_path, text):
    (tmp_path / "flows.csv").write_text(text)
    assert_refused_untouched(tmp_path / "flows.csv", "not a database")


def test_a_read_only_file_is_refused_untouched(path, monkeypatch):
    path.chmod(0o444)
    if os.access(path, os.W_OK):  # Permissions do not bind the superuser.
        monkeypatch.setattr(os, "access", lambda file, mode: file.stat().st_mode & 0o200)
    assert_refused_untouched(path, "read-only")


@pytest.mark.parametrize(
    ("database", "create", "message"),
    [
        ("missing.db", False, "no database at missing.db"),
        ("missing/rivers.db", True, "folder .*missing does not exist"),
        (".", True, "not a database"),
        ("", True, "names no database"),
        ("sqlite:///a.db?mode=ro", True, "no options"),
        ("mysql://me:secret@localhost/rivers", True, "^(?!.*secret).*mysql://"),
    ],
)
def test_an_unusable_name_creates_nothing(tmp_path, monkeypatch, database, create, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InvalidInputError, match=message):
        Store(database, create=create)
    assert not list(tmp_path.iterdir())


def test_a_locked_database_can_be_read_and_says_why_it_cannot_be_written(path, monkeypatch):
    monkeypatch.setattr(sqlite, "LOCK_WAIT", 0.05)
    with closing(sqlite3.connect(path, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        with closing(Store(str(path))) as store:
            assert ids(store) == ["a"]
            with pytest.raises(UnavailableError, match="locked by another"), store.writing():
                pass
            other.execute("ROLLBACK")
            with store.writing() as log:
                assert log.append(SeriesKey("b"), CREATED) == 2


def test_a_full_disk_stores_nothing_and_the_store_recovers(path):
    def load():
        with store.writing() as log:
            log.append(SeriesKey("b"), CREATED)
            log.append(SeriesKey("b"), Observed(monthly_series(range(50_000))))

    with closing(Store(str(path))) as store:
        with store._cursor() as cursor:
            cursor.execute("PRAGMA max_page_count = 20")
        with pytest.raises(UnavailableError, match="free space"):
            load()
        with store.writing() as log:
            log.append(SeriesKey("c"), CREATED)
        assert ids(store) == ["a", "c"]


def test_processes_create_and_share_one_file_without_alembic_and_survive_a_crash(tmp_path):
    script = """if True:
        import os, sys
        from forebay_core.records.settings import SiteSettings
        from forebay_server.store.entries import SeriesKey, Created
        from forebay_server.store.log import Store
        store = Store(sys.argv[1])
        for number in range(21):
            with store.writing() as log:
                log.append(SeriesKey(f"{sys.argv[2]}{number}"), Created(SiteSettings()))
                if number == 20:
                    os._exit("alembic" in sys.modules)
    """
    path = tmp_path / "shared.db"
    writers = [subprocess.Popen([sys.executable, "-c", script, path, name]) for name in "ab"]
    assert [writer.wait(120) for writer in writers] == [0, 0]
    assert sql(path, "SELECT count(*), max(revision) FROM log") == [(40, 40)]
    with closing(Store(str(path))) as store:
        assert set(ids(store)) == {f"{name}{number}" for name in "ab" for number in range(20)}
