"""What is particular to PostgreSQL. The engine's and the SDK's tests run on it as well."""

import logging
import sys
import threading
import traceback
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc

from forebay_core.errors import ForebayError, InvalidInputError, UnavailableError
from forebay_core.records.settings import SiteSettings
from forebay_server.engine import Engine
from forebay_server.grpc_server import start_server
from forebay_server.store import schema
from forebay_server.store.database import connected, open_database
from forebay_server.store.entries import Created, SeriesKey
from forebay_server.store.log import Store
from tests.postgres import PASSWORD, running_postgres


@pytest.fixture
def url(postgres):
    return postgres.empty_store()


def create(store, site):
    with store.writing() as log:
        return log.append(SeriesKey(site), Created(SiteSettings()))


def ids(store, prefix=""):
    with store.reading() as log:
        return [head.key.station for head in log.site_heads("", 1000, prefix)]


def test_stores_that_start_together_share_one_schema_and_show_revisions_in_order(url):
    together = threading.Barrier(6)

    def start_and_write(name):
        together.wait(30)
        # A stricter default would hide from a writer the commit that it had waited for.
        with closing(Store(url + "%20-cdefault_transaction_isolation%3Dserializable")) as store:
            for number in range(10):
                revision = create(store, f"{name}-{number}")
                with store.reading() as log:
                    seen = sorted(head.revision for head in log.site_heads("", 1000))
                assert seen == list(range(1, len(seen) + 1))
                assert revision in seen
        return seen[-1]

    with ThreadPoolExecutor(6) as pool:
        assert max(pool.map(start_and_write, range(6))) == 60


@pytest.mark.parametrize(("given", "used"), [("off", "on"), ("local", "on"), ("remote_apply",) * 2])
def test_commits_are_synchronous_whatever_the_default(url, given, used):
    url += f"%20-csynchronous_commit%3D{given}"
    with closing(Store(url)) as store, store.writing() as log:
        assert log._cursor.execute("SHOW synchronous_commit").fetchall() == [(used,)]


def test_connections_lost_while_idle_fail_no_call(postgres, url, caplog):
    with closing(Store(url + "&application_name=doomed")) as store:
        create(store, "a")
        with ExitStack() as several:
            for _ in range(3):
                several.enter_context(store.reading())
        ended = postgres.sql(
            "SELECT pg_terminate_backend(pid, 9000) FROM pg_stat_activity "
            "WHERE application_name = 'doomed'"
        )
        assert ended == [(True,)] * 3
        assert create(store, "b") == 2
        with store.reading(), store.reading():
            assert ids(store) == ["a", "b"]
    assert not caplog.records


def test_health_follows_the_database_down_and_up(caplog):
    states = health_pb2.HealthCheckResponse
    with running_postgres() as database, closing(Engine(database.url())) as engine:
        server = start_server(engine, "127.0.0.1:0")
        try:
            with grpc.insecure_channel(server.address) as channel:
                request = health_pb2.HealthCheckRequest()
                health = health_pb2_grpc.HealthStub(channel).Watch(request, timeout=60)
                assert next(health).status == states.SERVING
                database.stop()
                assert next(health).status == states.NOT_SERVING
                assert "Not serving: PostgreSQL database" in caplog.text
                with pytest.raises(UnavailableError, match="PostgreSQL is running"):
                    engine.ping()
                database.start()
                assert next(health).status == states.SERVING
        finally:
            server.stop(0)


def test_an_extensions_views_do_not_make_a_database_anothers(postgres, url):
    if not postgres.sql("SELECT 1 FROM pg_available_extensions WHERE name = 'pg_stat_statements'"):
        pytest.skip("needs PostgreSQL's contributed extensions")
    postgres.sql("CREATE EXTENSION pg_stat_statements", url)
    with closing(Store(url)) as store:
        assert create(store, "a") == 1


def test_a_locked_store_can_be_read_and_says_why_it_cannot_be_written(url, monkeypatch):
    monkeypatch.setattr("forebay_server.store.postgres.LOCK_WAIT", 0.05)
    with closing(Store(url)) as store, closing(Store(url)) as other:
        with other.writing():
            assert ids(store) == []
            with pytest.raises(UnavailableError, match="locked by another"):
                create(store, "a")
        assert create(store, "a") == 1


def test_a_frozen_writer_loses_the_lock_and_stores_nothing(url, monkeypatch):
    def freeze():
        with frozen.writing() as log:
            log.append(SeriesKey("late"), Created(SiteSettings()))
            assert create(store, "a") == 1

    with closing(Store(url)) as store:
        monkeypatch.setattr("forebay_server.store.postgres.IDLE_WRITER", 0.5)
        with closing(Store(url)) as frozen, pytest.raises(UnavailableError):
            freeze()
        assert ids(store) == ["a"]


def test_ids_sort_by_their_bytes_in_a_database_that_sorts_as_english(postgres):
    if not postgres.sql("SELECT 1 FROM pg_attribute WHERE attname = 'datlocprovider'"):
        pytest.skip("needs PostgreSQL 15")
    postgres.sql("CREATE DATABASE english TEMPLATE template0 LOCALE_PROVIDER icu ICU_LOCALE 'en'")
    url = postgres.url("english").replace("postgresql:", "postgres:")
    assert postgres.sql("SELECT 'a' < 'B'", url) == [(True,)]
    sites = ["a", "B", "A", "a b", "a-c", "ab", "é", "z", "_", "%s", "川", "a🌊"]
    with closing(Store(url)) as store:
        for site in sites:
            create(store, site)
        assert ids(store) == sorted(sites, key=str.encode)
        assert ids(store, "a") == ["a", "a b", "a-c", "ab", "a🌊"]


def test_a_fresh_schema_equals_one_built_by_the_migrations(postgres, url):
    def described(url):
        return postgres.sql(
            "SELECT table_name, column_name, data_type, is_nullable, collation_name, column_default"
            " FROM information_schema.columns WHERE table_schema = current_schema() ORDER BY 1, 2",
            url,
        )

    Store(url).close()
    migrated = postgres.empty_store()
    database = open_database(migrated, create=True)
    with connected(database) as connection:
        schema.migrate(connection)
    database.engine.dispose()
    assert described(migrated) == described(url) != []


def test_a_newer_schema_is_refused_untouched(postgres, url):
    Store(url).close()
    postgres.sql("UPDATE forebay_schema SET version_num = '9999'", url)
    with pytest.raises(InvalidInputError, match=r"9999.*Upgrade Forebay"):
        Store(url)
    assert postgres.sql("SELECT * FROM forebay_schema", url) == [("9999",)]


def test_another_programs_tables_and_a_narrow_encoding_are_refused(postgres, url):
    postgres.sql("CREATE TABLE log (line text)", url)
    with pytest.raises(InvalidInputError, match="another program's"):
        Store(url)
    postgres.sql("CREATE DATABASE latin TEMPLATE template0 ENCODING LATIN1")
    with pytest.raises(InvalidInputError, match="LATIN1"):
        Store(postgres.url("latin"))


def test_a_standby_is_refused_since_it_may_be_behind():
    with running_postgres() as server:
        Store(server.url()).close()
        server.stop()
        (server.data / "standby.signal").touch()
        server.start()
        with pytest.raises(UnavailableError, match="standby"):
            Store(server.url())


MISTAKES = [
    "postgresql://forebay:hush@{host}:5432/postgres",
    "postgresql://forebay@{host}:5432/postgres?password=hush",
    "postgresql://forebay:{right}@{host}:5432/absent",
    "postgresql://forebay:hush@{host}:1/postgres",
    "postgresql://forebay:hush@{host}:5432/postgres?colour=blue",
    "postgresql://forebay:hush%zz@{host}:5432/postgres",
    "postgresql://forebay:hush%ff@{host}:5432/postgres",
    "postgresql://forebay:a@hush@{host}:5432/postgres",
    "postgresql://forebay:1/hush@{host}:5432/postgres",
    "postgresql://{host}:hush/postgres",
    "postgresql://{host}:5432/postgres?password=a&hush",
    "postgresql://{host}:5432/postgres&password=hush",
    "postgresql://{host}:5432?password=a@hush",
    "postgresql:/forebay:hush@{host}/postgres",
    "postgresql+psycopg://forebay:hush@{host}/postgres",
    "host={host} password=hush",
]


@pytest.mark.parametrize("mistake", MISTAKES)
def test_no_password_reaches_a_traceback_or_a_log(postgres, mistake, caplog):
    caplog.set_level(logging.DEBUG)
    caplog.set_level(logging.DEBUG, "sqlalchemy")
    caplog.set_level(logging.DEBUG, "psycopg")
    with pytest.raises(ForebayError) as raised:
        Store(mistake.format(host=postgres.host, right=PASSWORD))
    text = "".join(traceback.format_exception(raised.value)) + caplog.text
    assert "hush" not in text
    assert PASSWORD not in text


def test_a_missing_driver_names_the_extra(postgres, monkeypatch):
    monkeypatch.setitem(sys.modules, "psycopg", None)
    monkeypatch.delitem(sys.modules, "forebay_server.store.postgres", raising=False)
    with pytest.raises(ForebayError, match=r"clone.*pip install '\.\[postgres\]'"):
        Store(postgres.url())
