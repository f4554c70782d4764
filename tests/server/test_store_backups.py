"""`forebay backup` and `forebay restore`, and a store kept from each version of the format."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from click.testing import CliRunner

import forebay
from forebay.cli import main
from forebay_core.errors import InvalidInputError
from forebay_server.store import backups, schema
from forebay_server.store.database import connected, open_database

DATA = Path(__file__).parents[1] / "data"


@pytest.fixture
def kept(tmp_path):
    return Path(shutil.copy(DATA / f"store-{schema.VERSIONS[-1]}.sqlite", tmp_path / "kept"))


def run(*arguments, status=0):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.stderr
    return result.stderr


def rows(name):
    """Every table's rows, less the marks that restoring leaves."""
    database = open_database(str(name), create=False)
    with connected(database) as connection:
        found = {
            table.name: connection.execute(table.select().order_by(*table.primary_key)).all()
            for table in schema.metadata.sorted_tables
        }
    database.engine.dispose()
    return found | {"log": [row for row in found["log"] if row.kind != "restored"]}


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.mark.parametrize("version", schema.VERSIONS)
@pytest.mark.parametrize("way", ["opened", "file", "postgres"])
def test_a_store_kept_from_each_version_reads_the_same(version, way, tmp_path, empty_database):
    database = shutil.copy(DATA / f"store-{version}.sqlite", tmp_path / "kept")
    with closing(sqlite3.connect(database)) as file:
        kinds = {kind for (kind,) in file.execute("SELECT kind FROM log")}
    since = set() if version == "0001" else {"named", "linked"}
    assert kinds == {"created", "settings", "observed", "withdrawn", "deleted", "restored"} | since
    if way != "opened":
        backup, database = database, empty_database(way)
        run("restore", backup, "--db", database)
    with forebay.connect(database, create=False) as client:
        gauge, river = client.sites()
        assert (gauge.site, gauge.feed, gauge.cursor) == ("01434000", "usgs", "1970-01-01")
        assert (river.site, river.revision) == ("río", 6)
        assert (river.settings.unit, river.settings.year_start) == ("af", 10)
        days = client.record("01434000")
        assert list(zip(days.dates, days.flows, days.flags, strict=True)) == [
            ("1969-12-31", 0.1, ""),
            ("1970-01-01", -2.0, "é"),
        ]
        late = client.observe("río", {"2000-01": 1, "2000-02": 2}, request_id="first")
        assert late.revision == 2
        months = client.record("río")
        assert (list(months.dates), months.flows.tolist()) == (["2000-01"], [1.5])
        assert client.record("río", "annual").flows.tolist() == [30]
        if since:
            (snow,) = client.records()["01434000"].predictors
            assert (gauge.name, snow.station, snow.variable) == ("Port Jervis", "pass", "snow")
            assert (snow.daily.dates, snow.daily.flows.tolist()) == (("1970-01-01",), [7.5])
            assert client.site("pass", variable="snow").cursor == "january"


def test_a_store_moves_there_and_back_row_for_row(kept, database, tmp_path, monkeypatch):
    monkeypatch.setattr(backups, "_ROWS_AT_ONCE", 2)
    before = kept.read_bytes()
    assert "Sites: 2" in run("restore", kept, "--db", database)
    run("backup", "--db", database, tmp_path / "copy")
    assert contents(tmp_path).keys() == {"kept", "copy"}
    assert kept.read_bytes() == before
    assert rows(kept) == rows(database) == rows(tmp_path / "copy")


def test_a_restored_store_reuses_no_revision_given_out_after_the_backup(database, tmp_path):
    with forebay.connect(tmp_path / "original") as original:
        original.create_site("a")
        run("backup", "--db", tmp_path / "original", tmp_path / "copy")
        given = [original.create_site("b").revision]
    for target in (database, tmp_path / "again"):
        run("restore", tmp_path / "copy", "--db", target)
        with forebay.connect(target) as restored:
            given.append(restored.create_site("b").revision)
    assert given[0] < given[1] < given[2] < 2**53


def test_a_backup_is_of_one_moment_and_holds_up_no_writer(database, tmp_path, monkeypatch):
    pages = backups._Snapshot._pages

    def interrupted(snapshot, table):
        client.create_site(f"before {table.name}")
        return pages(snapshot, table)

    with forebay.connect(database) as client:
        client.create_site("a")
        before = rows(database)
        monkeypatch.setattr(backups._Snapshot, "_pages", interrupted)
        run("backup", "--db", database, tmp_path / "copy")
        # One site was there, and one came before each table but that of the schema's version.
        assert len(client.sites()) == len(schema.metadata.tables)
    assert rows(tmp_path / "copy") == before


def test_a_copy_that_fails_midway_leaves_nothing(kept, database, tmp_path):
    with closing(sqlite3.connect(kept)) as file:
        file.execute("DROP TABLE receipts")
    (tmp_path / "old").write_text("yesterday's")
    before = contents(tmp_path)
    assert str(kept) in run("backup", "--db", kept, tmp_path / "old", "--overwrite", status=1)
    assert str(kept) in run("restore", kept, "--db", database, status=1)
    assert contents(tmp_path) == before
    with pytest.raises(InvalidInputError, match="is empty"):
        forebay.connect(database, create=False)


def test_a_backup_replaces_a_file_only_when_told_and_never_a_database_in_use(kept, tmp_path):
    old = tmp_path / "old"
    old.write_text("yesterday's")
    assert "--overwrite" in run("backup", "--db", kept, old, status=2)
    assert old.read_text() == "yesterday's"
    run("backup", "--db", kept, old, "--overwrite")
    assert rows(old) == rows(kept)
    for own in (kept, f"{kept}-wal"):
        assert "own file" in run("backup", "--db", kept, own, "--overwrite", status=2)
    with forebay.connect(old) as client:
        client.sites()
        assert "is open" in run("backup", "--db", kept, old, "--overwrite", status=2)


def test_only_an_empty_store_is_restored_into(kept, database):
    forebay.connect(database).close()
    run("restore", kept, "--db", database)
    assert "has been written to" in run("restore", kept, "--db", database, status=2)
    assert rows(database) == rows(kept)


@pytest.mark.parametrize("fault", ["newer", "cut short", "text"])
def test_an_unusable_file_is_neither_copied_nor_changed(kept, tmp_path, fault):
    if fault == "newer":
        with closing(sqlite3.connect(kept)) as file, file:
            file.execute("UPDATE forebay_schema SET version_num = '9999'")
    else:
        kept.write_bytes(kept.read_bytes()[:9000] if fault == "cut short" else b"date,flow\n" * 99)
    message, status = {
        "newer": ("Upgrade Forebay", 2),
        "cut short": ("damaged", 1),
        "text": ("not a database", 2),
    }[fault]
    before = contents(tmp_path)
    assert message in run("restore", kept, "--db", tmp_path / "new", status=status)
    assert message in run("backup", "--db", kept, tmp_path / "new", status=status)
    assert contents(tmp_path) == before
