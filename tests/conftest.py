import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.postgres import running_postgres

# Tests run in parallel processes on small matrices, where BLAS threads only get in the way.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

# The folders and files that `make quick` leaves out, beside every test on PostgreSQL.
SLOW = (
    "tests/client/feeds/",
    "tests/client/page/",
    "tests/client/plots/",
    "tests/client/reading/test_expected.py",
    "tests/client/reading/test_fuzzed_files.py",
    "tests/client/test_cascade_inflow.py",
    "tests/client/test_cascade_operation.py",
    "tests/client/test_cli_compare.py",
    "tests/client/test_cli_days.py",
    "tests/client/test_cli_describe.py",
    "tests/client/test_cli_extrapolate.py",
    "tests/client/test_cli_generate.py",
    "tests/client/test_cli_hindcast.py",
    "tests/client/test_cli_issued.py",
    "tests/client/test_cli_predictors.py",
    "tests/client/test_cli_process.py",
    "tests/client/test_cli_score.py",
    "tests/client/test_daily_records.py",
    "tests/client/test_doubts.py",
    "tests/client/test_readable_tables.py",
    "tests/client/test_issued.py",
    "tests/client/test_reservoir_sites.py",
    "tests/client/test_reservoirs.py",
    "tests/client/test_rough_edges.py",
    "tests/client/test_sdk_informed.py",
    "tests/client/test_site_names.py",
    "tests/client/test_to_unit.py",
    "tests/client/test_workers.py",
    "tests/client/web/test_api.py",
    "tests/client/web/test_cascade_page.py",
    "tests/client/web/test_commands.py",
    "tests/client/web/test_guard.py",
    "tests/client/web/test_schema.py",
    "tests/client/web/browsers/",
    "tests/client/web/test_site_page.py",
    "tests/client/webhook/",
    "tests/client/writing/test_pywr.py",
    "tests/core/test_briefing_predictors.py",
    "tests/core/test_cascade_advice.py",
    "tests/core/test_cascade_operation.py",
    "tests/core/test_days_hindcast.py",
    "tests/core/test_dry_rivers.py",
    "tests/core/test_past_forecasts.py",
    "tests/core/test_generated_droughts.py",
    "tests/core/test_generators.py",
    "tests/core/test_real_skill.py",
    "tests/core/test_reservoir_predictors.py",
    "tests/core/test_reservoir_study.py",
    "tests/core/test_river_order.py",
    "tests/docs/test_examples.py",
    "tests/server/test_engine_days.py",
    "tests/server/test_fuzzed_messages.py",
    "tests/server/test_limited_tokens.py",
    "tests/server/test_many_watchers.py",
    "tests/server/test_store_faults.py",
    "tests/server/test_store_migration.py",
    "tests/server/test_store_postgres.py",
    "tests/server/test_under_load.py",
    "tests/surface/test_breaks.py",
    "tests/surface/test_recorded.py",
)


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: left out of `make quick`")
    missing = [name for name in SLOW if not (Path(__file__).parents[1] / name).exists()]
    if missing:
        raise pytest.UsageError(f"SLOW in tests/conftest.py names {missing[0]}, which is gone.")


@pytest.hookimpl(tryfirst=True)  # Before `-m` selects.
def pytest_collection_modifyitems(items):
    for item in items:
        parameters = item.callspec.params.values() if hasattr(item, "callspec") else ()
        words = [*item.fixturenames, *(one for one in parameters if isinstance(one, str))]
        if item.nodeid.startswith(SLOW) or "postgres" in words:
            item.add_marker("slow")


@pytest.fixture(scope="session")
def postgres():
    with running_postgres() as server:
        yield server


@pytest.fixture
def empty_database(request, tmp_path_factory):
    """Gives the name of a new database of a kind: "memory", "file" or "postgres"."""

    def name(kind):
        if kind == "postgres":
            return request.getfixturevalue("postgres").empty_store()
        return ":memory:" if kind == "memory" else str(tmp_path_factory.mktemp("db") / "rivers.db")

    return name


@pytest.fixture(params=["file", "postgres"])
def database(request, empty_database):
    """The name of an empty database of each kind that lasts."""
    return empty_database(request.param)
