"""What only a process of its own can show: imports, pipes, signals and terminals."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress

import pytest

from tests.rivers import by_date, simulated_flows

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and terminals")

FOREBAY = [sys.executable, "-m", "forebay"]
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
LIST_IMPORTS = """
import sys
from forebay.cli import main
status = main(sys.argv[1:], standalone_mode=False)
print("\\n", *{name.partition(".")[0] for name in sys.modules}, file=sys.stderr)
sys.exit(status)
"""


@pytest.fixture
def flows(tmp_path):
    path = tmp_path / "river.csv"
    rows = (f"{date},{flow}\n" for date, flow in by_date(simulated_flows(10)).items())
    path.write_text("date,flow\n" + "".join(rows))
    return path


@contextmanager
def running(*arguments, **streams):
    with subprocess.Popen([*FOREBAY, *arguments], **(PIPES | streams)) as process:
        try:
            yield process
        finally:
            process.kill()


def packages_imported_by(*arguments):
    done = subprocess.run([sys.executable, "-c", LIST_IMPORTS, *arguments], check=True, **PIPES)
    return set(done.stderr.splitlines()[-1].split())


def test_help_imports_no_numerical_library():
    imported = packages_imported_by("--help")
    assert "click" in imported
    assert not imported & {"numpy", "pandas", "scipy", "pydantic", "grpc"}


@pytest.mark.skipif(sys.platform != "linux", reason="counts threads in /proc")
def test_linear_algebra_starts_no_threads(flows, monkeypatch):
    program = (
        "import os; from forebay.cli import main; main(standalone_mode=False); "
        "print(len(os.listdir('/proc/self/task')))"
    )
    command = [sys.executable, "-c", program, "check", flows]
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    when_told = subprocess.run(command, check=True, **PIPES).stdout
    monkeypatch.delenv("OPENBLAS_NUM_THREADS")
    assert subprocess.run(command, check=True, **PIPES).stdout == when_told


def test_a_served_database_answers_a_light_client_and_stops_cleanly(flows, tmp_path):
    with running("serve", "--db", tmp_path / "new.db", "--listen", "127.0.0.1:0") as server:
        address = server.stderr.readline().split()[-1]
        subprocess.run([*FOREBAY, "load", flows, "--server", address], check=True, **PIPES)
        imported = packages_imported_by("forecast", "--server", address)
        server.terminate()
        assert server.wait(timeout=30) == 0
    assert "grpc" in imported
    assert not imported & {"pandas", "scipy", "sqlalchemy", "forebay_server"}
    assert not imported & {"starlette", "uvicorn", "xlsxwriter"}


def test_a_closed_pipe_ends_the_run_quietly(flows):
    with running("forecast", flows, "--members", "5000", "--format", "csv") as process:
        assert process.stdout.readline().startswith("site,member,")
        process.stdout.close()
        assert process.wait(timeout=60) == 1
        assert "Error" not in process.stderr.read()


def test_ctrl_c_ends_the_run_quietly(flows):
    before = signal.signal(
        signal.SIGINT, signal.default_int_handler
    )  # An ignored one is inherited.
    try:
        with running("forecast", flows, "--members", "5000", "--format", "csv") as process:
            process.stdout.readline()
            process.send_signal(signal.SIGINT)
            _, errors = process.communicate(timeout=60)
    finally:
        signal.signal(signal.SIGINT, before)
    assert process.returncode == 130
    assert "Traceback" not in errors


def test_a_terminal_shows_progress_apart_from_the_result(flows, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    screen, terminal = os.openpty()
    with running("read", flows, "--format", "csv", stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        with suppress(OSError):  # How Linux says that the other end has closed.
            while chunk := os.read(screen, 4096):
                shown += chunk
        os.close(screen)
        assert process.stdout.read().startswith("site,date,flow,unit\nriver,1981-01,")
    assert b"Sites" in shown
