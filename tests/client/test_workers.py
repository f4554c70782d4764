"""A hindcast gives the same result wherever it runs."""

import os

import pytest
from click.testing import CliRunner
from distributed import LocalCluster

import forebay
from forebay.cli import main
from forebay.workers import Workers
from tests.client.commands import by_day, write
from tests.rivers import by_date, record_of, simulated_days, simulated_flows

# Records that start decades apart fall into different batches. The last is too short to score.
FIRSTS = {"a": ("1901-01", 14), "b": ("1931-04", 14), "c": ("1961-01", 15), "d": ("1991-01", 2)}


@pytest.fixture(scope="module")
def scheduler():
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        yield cluster.scheduler_address


@pytest.mark.parametrize("step", ["monthly", "annual"])
def test_local_cores_and_a_dask_cluster_give_identical_results(step, scheduler, tmp_path):
    rows = [
        f"{site},{date},{flow}"
        for seed, (site, (first, years)) in enumerate(FIRSTS.items())
        for date, flow in by_date(simulated_flows(years, seed), first).items()
    ]
    path = tmp_path / "flows.csv"
    path.write_text("\n".join(["site,date,flow", *rows]))
    assert_same_everywhere(path, ["--step", step], scheduler)


@pytest.mark.parametrize(
    "options", ["--days 3 --origin-day 15", "--weeks 2 --model kalman --model climatology"]
)
def test_days_and_compared_models_are_identical_too(options, scheduler, tmp_path):
    years = {"a": 4, "b": 4, "short": 1}
    sites = {site: by_day(simulated_days(years[site], seed)) for seed, site in enumerate(years)}
    write(tmp_path / "flows.csv", sites, "m3/s")
    assert_same_everywhere(tmp_path / "flows.csv", options.split(), scheduler)


def assert_same_everywhere(path, options, scheduler):
    saved = path.with_name("saved.csv")

    def hindcast(*where):
        arguments = ["hindcast", str(path), *options, "--save", str(saved), *where]
        result = CliRunner().invoke(main, [*arguments, "--format", "csv"])
        return result.exit_code, result.stdout, saved.read_text()

    alone = hindcast("--workers", "1")
    assert alone[0] == 3
    assert hindcast("--workers", "2") == alone
    assert hindcast("--scheduler", scheduler) == alone


def test_the_work_really_leaves_this_process_unless_it_is_small(scheduler):
    batches = [[record_of(simulated_flows(5))]] * 3
    for workers in (Workers(2), Workers(scheduler=scheduler)):
        assert os.getpid() not in set(workers(lambda batch: os.getpid(), batches))
    assert set(Workers()(lambda batch: os.getpid(), batches)) == {os.getpid()}


def test_a_cluster_without_workers_is_refused_rather_than_waited_for():
    with (
        LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as empty,
        pytest.raises(forebay.UnavailableError, match="has no workers"),
    ):
        forebay.hindcast(record_of(simulated_flows(10)), scheduler=empty.scheduler_address)
