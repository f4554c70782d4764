"""Faults brought on a real `forebay serve` while it takes writes, and what must survive them."""

import itertools
import multiprocessing
import os
import random
import re
import resource
import signal
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import forebay
from forebay.cli import main
from forebay_core.errors import UnavailableError
from tests.postgres import AS_ITS_USER, running_postgres

WRITERS, SITES_A_BATCH, DAYS_A_BATCH = 2, 3, 100

# A fork of a process that has made the imports starts far sooner than a new one.
_PROCESSES = multiprocessing.get_context("forkserver")
_PROCESSES.set_forkserver_preload(
    [
        __name__,
        "forebay_server.engine",
        "forebay_server.grpc_server",
        "forebay_server.store.postgres",
        "sqlalchemy.dialects.postgresql",
        "sqlalchemy.dialects.sqlite",
    ]
)


def _serve(database, log):
    with log.open("a") as stream:
        os.dup2(stream.fileno(), 2)
    main(["serve", "--db", database, "--listen", "127.0.0.1:0"])


class Server:
    def __init__(self, database, log):
        self.database, self.log = database, log

    def __enter__(self):
        self.log.write_text("")
        self.process = _PROCESSES.Process(
            target=_serve, args=(self.database, self.log), daemon=True
        )
        self.process.start()
        deadline = time.monotonic() + 60
        while not (found := re.search(r"Listening on ([\d.]+:\d+)\D", self.log.read_text())):
            assert self.process.is_alive(), self.log.read_text()
            assert time.monotonic() < deadline, self.log.read_text()
            time.sleep(0.005)
        self.address = found[1]
        return self

    def __exit__(self, *exception):
        self.process.kill()
        self.process.join()


class Writer:
    """Sends numbered batches, each of the same new days at several sites."""

    def __init__(self, name):
        self.sites = [f"{name}-{number}" for number in range(SITES_A_BATCH)]
        self.acknowledged, self.error, self.started = 0, None, threading.Event()

    def send(self, client):
        days = np.arange(DAYS_A_BATCH) + DAYS_A_BATCH * self.acknowledged
        values = dict(zip(map(str, days.astype("datetime64[D]")), days.tolist(), strict=True))
        request_id = f"{self.sites[0]}/{self.acknowledged}"
        client.observe_many(dict.fromkeys(self.sites, values), request_id=request_id)
        self.acknowledged += 1

    def run(self, client, stop):
        try:
            while not stop.is_set():
                self.send(client)
                self.started.set()
        except UnavailableError as error:
            self.error = error
        finally:
            self.started.set()

    def check(self, client):
        """Assert that nothing is lost or half there. Returns the batches stored unacknowledged."""
        first, *others = (client.record(site).flows.tolist() for site in self.sites)
        batches, odd_days = divmod(len(first), DAYS_A_BATCH)
        assert not odd_days, "half a batch at a site"
        assert all(flows == first for flows in others), "a batch at only some of its sites"
        assert batches >= self.acknowledged, "an acknowledged batch was lost"
        assert batches <= self.acknowledged + 1, "a batch that was never sent"
        assert first == list(range(len(first))), "wrong values"
        return batches - self.acknowledged


@dataclass
class Tally:
    acknowledged: int = 0
    failed: int = 0
    stored_unacknowledged: int = 0


class Trial:
    """Rounds of one fault, on one database. `how` says how a disk is filled."""

    def __init__(self, server, postgres, disk, how):
        self.server, self.postgres, self.disk, self.how = server, postgres, disk, how
        self._random, self._crashes = random.Random(0), itertools.cycle([False, True])

    def run(self, fault, rounds):
        tally, everyone = Tally(), []
        for number in range(rounds):
            writers = [Writer(f"{number}-{k}") for k in range(WRITERS)]
            with self._writing(writers) as running:
                time.sleep(self._random.uniform(0, 0.05))
                getattr(self, fault)(writers, running)
            tally.acknowledged += sum(writer.acknowledged for writer in writers)
            tally.failed += sum(writer.error is not None for writer in writers)
            with forebay.connect(self.server.address) as client:
                for writer in writers:
                    tally.stored_unacknowledged += writer.check(client)
                    writer.send(client)
                    assert writer.check(client) == 0
            everyone += writers
        # A server that outlived the faults could be answering from memory.
        with forebay.connect(self.server.database, create=False) as client:
            assert not any(writer.check(client) for writer in everyone)
        return tally

    @contextmanager
    def _writing(self, writers):
        stop = threading.Event()
        with forebay.connect(self.server.address) as client, ThreadPoolExecutor() as pool:
            for site in (site for writer in writers for site in writer.sites):
                client.create_site(site)
            running = [pool.submit(writer.run, client, stop) for writer in writers]
            try:
                assert all(writer.started.wait(60) and writer.acknowledged for writer in writers)
                yield running
            finally:
                stop.set()
            for future in running:
                future.result()

    def sigkill(self, writers, running):
        self.server.__exit__()
        self.server.__enter__()

    def restart(self, writers, running):
        self.postgres.stop(signal.SIGINT)
        self.postgres.start()

    def crash(self, writers, running):
        """In turn, an immediate stop, and SIGKILL of a backend, which takes the others down."""
        if next(self._crashes):
            mine = "SELECT pid FROM pg_stat_activity WHERE application_name = 'forebay'"
            self.postgres.kill_backend(self.postgres.sql(mine)[0][0])
        else:
            self.postgres.stop(signal.SIGQUIT)
        self.postgres.start()

    def full_disk(self, writers, running):
        with self._ballast() if self.how == "tmpfs" else self._size_limit():
            for future in running:
                future.result(120)
        assert all("free space" in str(writer.error) for writer in writers), writers[0].error
        if self.postgres:
            # With no room for its log PostgreSQL may exit, and is its supervisor's to start.
            self.postgres.start()

    @contextmanager
    def _ballast(self):
        ballast = self.disk / "ballast"
        with ballast.open("wb", buffering=0) as file:
            try:
                while True:
                    file.write(bytes(2**20))
            except OSError:
                file.truncate(max(0, file.tell() - self._random.randrange(100_000)))
        yield
        ballast.unlink()

    @contextmanager
    def _size_limit(self):
        if self.postgres:
            backends = self.postgres.sql("SELECT pid FROM pg_stat_activity")
            for pid in (self.postgres.process.pid, *(pid for (pid,) in backends)):
                # Only its own user is sure to be allowed. A backend may have ended meanwhile.
                command = ["prlimit", f"--pid={pid}", "--fsize=0:"]
                subprocess.run([*AS_ITS_USER, *command], capture_output=True, check=False)
            yield
            self.postgres.stop(signal.SIGQUIT)
        else:
            pid, limit = self.server.process.pid, resource.RLIMIT_FSIZE
            before = resource.prlimit(pid, limit)
            resource.prlimit(pid, limit, (self._random.randrange(100_000), before[1]))
            yield
            resource.prlimit(pid, limit, before)


@contextmanager
def trial(store, small_disk=False):
    """A server on a new "sqlite" or "postgres" store, to which anything may be done."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory(prefix="forebay-faults-")))
        folder.chmod(0o755)
        disk, how = folder / "disk", "RLIMIT_FSIZE"
        disk.mkdir()
        if small_disk and os.geteuid() == 0:
            mount = ["mount", "-t", "tmpfs", "-o", "size=128m,mode=755", "tmpfs", disk]
            if subprocess.run(mount, capture_output=True, check=False).returncode == 0:
                stack.callback(subprocess.run, ["umount", disk], check=True)
                how = "tmpfs"
        postgres = stack.enter_context(running_postgres(disk)) if store == "postgres" else None
        database = postgres.url() if postgres else str(disk / "rivers.db")
        yield Trial(stack.enter_context(Server(database, folder / "log")), postgres, disk, how)


CASES = (
    ("sqlite", "sigkill"),
    ("sqlite", "full_disk"),
    ("postgres", "sigkill"),
    ("postgres", "full_disk"),
    ("postgres", "restart"),
    ("postgres", "crash"),
)
