import subprocess
import sys
from contextlib import closing

import pytest
from click.testing import CliRunner

import forebay
from forebay.cli import main
from tests.client.feeds.awdb_stand_in import AwdbStandIn
from tests.client.feeds.stand_in import StandIn


@pytest.fixture(autouse=True)
def usgs(monkeypatch, tmp_path):
    """Every test has one, so that none can fall back on the real service."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("API_USGS_PAT", raising=False)
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr("forebay.feeds.web.RETRY_PAUSES", (0.001, 0.002))
    with closing(StandIn()) as stand_in:
        monkeypatch.setenv("FOREBAY_USGS_URL", stand_in.url)
        yield stand_in


@pytest.fixture(autouse=True)
def nrcs(monkeypatch):
    """As `usgs`, for the snow stations."""
    with closing(AwdbStandIn()) as stand_in:
        monkeypatch.setenv("FOREBAY_AWDB_URL", stand_in.url)
        yield stand_in


@pytest.fixture
def store():
    with forebay.connect("rivers.db") as client:
        yield client


@pytest.fixture
def values(store):
    def of(site):
        record = store.record(site)
        return dict(zip(record.dates, record.flows.tolist(), strict=True))

    return of


@pytest.fixture
def run():
    def invoke(command, status=0, store="--db rivers.db"):
        result = CliRunner().invoke(main, f"{command} {store}".split(), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return invoke


@pytest.fixture
def start():
    processes = []

    def started(command):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        arguments = [sys.executable, "-m", "forebay", *command.split()]
        processes.append(subprocess.Popen(arguments, **pipes))
        return processes[-1]

    yield started
    for process in processes:
        process.kill()
        process.communicate()
