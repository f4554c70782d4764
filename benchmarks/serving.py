"""A real server in another process, on SQLite: what its calls cost, and how it scales."""

import itertools
import multiprocessing
import os
import re
import socket
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import grpc
import numpy as np
from grpc_health.v1 import health_pb2, health_pb2_grpc

import forebay
from benchmarks.timing import median_seconds, report, report_header
from forebay_core.records.calendar import format_month
from forebay_proto import codec

JANUARY = 12 * 1971
SITES = 10_000
WATCHERS = 2_000


def river(site: str, seed: int) -> forebay.Record:
    flows = np.random.default_rng(seed).lognormal(5, 0.5, 600)
    months = forebay.Series(periods=JANUARY + np.arange(600), flows=flows)
    return forebay.Record(site, forebay.SiteSettings(unit="m3/s"), monthly=months)


@contextmanager
def server_on(database: Path, *flags: str) -> Iterator[tuple[str, Callable[[], object], int]]:
    """The address, a health check and the process id of a server, as soon as it is healthy."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    address = f"127.0.0.1:{port}"
    command = [sys.executable, "-m", "forebay", "serve", "--db", database, "--listen", address]
    command += flags
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server:
        try:
            for _ in range(6000):
                with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                    break
                time.sleep(0.005)
            with grpc.insecure_channel(address) as channel:
                check = health_pb2_grpc.HealthStub(channel).Check
                check(health_pb2.HealthCheckRequest(), timeout=10)
                yield (
                    address,
                    lambda: check(health_pb2.HealthCheckRequest(), timeout=10),
                    server.pid,
                )
        finally:
            server.terminate()


def peak_mb(pid: int) -> float:
    status = Path(f"/proc/{pid}/status").read_text()
    return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) * 1024 / 1e6


def bare_commit(path: Path) -> Callable[[], object]:
    database = sqlite3.connect(path, isolation_level=None)
    database.executescript("PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; CREATE TABLE t (x)")
    return lambda: database.execute("INSERT INTO t VALUES (1)")


def load_days(address: str) -> None:
    days = np.arange(25_000)
    series = forebay.Series(step="daily", periods=days, flows=5.0 + days % 97)
    with forebay.connect(address) as client:
        client.load(forebay.Record(f"bulk-{site}", daily=series) for site in range(120))


def calls(folder: Path) -> None:
    with server_on(folder / "calls.db") as (address, health, _), forebay.connect(address) as client:
        client.load([river("a", 0)])
        months = itertools.count(JANUARY + 600)
        latest = ""

        def forecast() -> object:
            return client.forecast("a")

        def new_month() -> object:
            nonlocal latest
            month = next(months)
            latest = format_month(month)
            return client.observe("a", {latest: 100.0 + month % 97})

        def correction() -> object:
            return client.observe("a", {latest: 99.5})

        commit = bare_commit(folder / "bare.db")
        tasks = (health, health, forecast, commit, new_month, forecast, correction, forecast)
        _, idle, repeated, synced, update, first, _, corrected = median_seconds(*tasks, rounds=300)
        report("A forecast", repeated, "a health check", idle)
        report("The first after a new month", first, "a health check", idle)
        report("The first after a correction", corrected, "a health check", idle)
        report("A one-month update", update, "a health check and a commit", idle + synced)

        loader = multiprocessing.get_context("spawn").Process(target=load_days, args=(address,))
        loader.start()
        while len(client.sites()) == 1 and loader.is_alive():
            time.sleep(0.01)
        waits = []
        while loader.is_alive():
            start = time.perf_counter()
            forecast()
            waits.append(time.perf_counter() - start)
            time.sleep(0.002)
        during = "A forecast during a load of 3 million days"
        report(f"{during}: p99", np.quantile(waits, 0.99), "an idle health check", idle)
        report(f"{during}: maximum", max(waits), "an idle health check", idle)


def threads_and_cpu(pid: int) -> tuple[int, float]:
    """A process's threads, and the CPU seconds that it has used."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return int(fields[17]), (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def watchers(folder: Path) -> None:
    watch, flows = codec.CALLS["watch"], itertools.count(100)

    def idle_cost() -> str:
        time.sleep(1)
        _, before = threads_and_cpu(pid)
        time.sleep(5)
        threads, after = threads_and_cpu(pid)
        return f"{threads} threads, {peak_mb(pid):.0f} MB and {(after - before) / 5:.1%} of a core"

    def write_and_hear() -> None:
        client.observe("a", {format_month(JANUARY + 600): next(flows)})
        for stream in streams:
            next(stream)

    with (
        server_on(folder / "watched.db", f"--max-streams={WATCHERS}") as (address, _, pid),
        forebay.connect(address) as client,
        grpc.insecure_channel(address) as channel,
    ):
        client.load([river("a", 0)])
        request = watch.request(forecast={"site": "a"}).SerializeToString()
        streams: list[Iterator[bytes]] = []
        costs, seconds = [], []
        for count in (1, WATCHERS):
            while len(streams) < count:
                streams.append(channel.unary_stream(watch.path)(request))
                next(streams[-1])
            costs.append(idle_cost())
            seconds.append(median_seconds(write_and_hear, rounds=5)[0])
    report(f"A write, until {WATCHERS:,} watchers have its forecast", seconds[1], "one", seconds[0])
    print(f"\nIdle, the server takes {costs[1]} with them, and {costs[0]} with one.")


def scale(folder: Path) -> None:
    with forebay.connect(folder / "many.db") as client:
        client.load(river(str(site), site) for site in range(SITES))

    def start_empty() -> None:
        with server_on(folder / "empty.db"):
            times["empty"].append(time.perf_counter() - start)

    def first_forecast() -> None:
        with server_on(folder / "many.db") as (address, _, _), forebay.connect(address) as client:
            client.forecast("5000")
            times["many"].append(time.perf_counter() - start)

    times: dict[str, list[float]] = {"empty": [], "many": []}
    for task in (start_empty, first_forecast) * 3:
        start = time.perf_counter()
        task()
    what = "From start to a first forecast, with 10,000 sites of 50 years"
    report(what, np.median(times["many"]), "an empty start", np.median(times["empty"]))

    with server_on(folder / "many.db") as (address, _, pid), forebay.connect(address) as client:
        for site in range(SITES):
            client.forecast(str(site))
        print(f"\nAfter a forecast of each of those sites, peak memory is {peak_mb(pid):.0f} MB.\n")
    report_header()
    watchers(folder)


def run(calls: Callable[[Path], None], scale: Callable[[Path], None]) -> None:
    """Run a server's two benchmarks in a folder, or with --calls-only just the first."""
    report_header()
    # Beside the checkout, since a temporary folder may be in memory, where a commit is free.
    with tempfile.TemporaryDirectory(dir=os.curdir, prefix=".bench-") as folder:
        calls(Path(folder))
        if "--calls-only" not in sys.argv:
            scale(Path(folder))


if __name__ == "__main__":
    run(calls, scale)
