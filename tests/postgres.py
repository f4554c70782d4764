"""A real PostgreSQL server, in a folder of its own and reached by a socket there."""

import itertools
import os
import shutil
import signal
import subprocess
import time
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import quote

import pytest

PASSWORD = "open-sesame"
# PostgreSQL refuses to run as root. Popen's `user` would fork, which can crash beside gRPC.
_IS_ROOT = os.name == "posix" and os.geteuid() == 0
AS_ITS_USER = ["setpriv", "--reuid=postgres"] if _IS_ROOT else []


def programs():
    """The folder of PostgreSQL's programs. Without it a test is skipped, or in CI fails."""
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    initdb = shutil.which("initdb") or (debian and debian[-1])
    if os.name != "posix" or not initdb or not find_spec("psycopg"):
        give_up = pytest.fail if os.environ.get("FOREBAY_TEST_POSTGRES") else pytest.skip
        give_up("needs PostgreSQL's initdb on a POSIX system, and the extra `postgres`")
    return Path(initdb).resolve().parent


@contextmanager
def running_postgres(disk=None):
    """A new server, which keeps its data in the folder `disk` if one is given."""
    # pytest's folders are closed to other users, and too long for a socket's name.
    with TemporaryDirectory(prefix="forebay-pg-") as folder:
        server = Postgres(Path(folder), disk or Path(folder))
        try:
            server.start()
            yield server
        finally:
            server.stop(signal.SIGQUIT)


class Postgres:
    def __init__(self, folder, disk):
        self._programs, self._folder, self.data = programs(), folder, disk / "data"
        self._names = itertools.count()
        self.process, self.host = None, quote(str(folder), safe="")
        if AS_ITS_USER:
            shutil.chown(folder, "postgres")
            shutil.chown(disk, "postgres")
        (folder / "password").write_text(PASSWORD)
        (folder / "password").chmod(0o644)
        options = "--no-sync --encoding=UTF8 --locale=C --wal-segsize=1 --auth=password"
        command = [self._programs / "initdb", *options.split(), "-Uforebay", "--pwfile=password"]
        subprocess.run(
            [*AS_ITS_USER, *command, self.data], cwd=folder, check=True, stdout=subprocess.PIPE
        )

    def url(self, database="postgres"):
        return f"postgresql://forebay:{PASSWORD}@{self.host}:5432/{database}"

    def empty_store(self):
        """The URL of a new schema, which is far quicker to make than a database."""
        name = f"store{next(self._names)}"
        self.sql(f"CREATE SCHEMA {name}")
        return f"{self.url()}?options=-csearch_path%3D{name}"

    def sql(self, statement, url=None):
        import psycopg

        with psycopg.connect(url or self.url(), autocommit=True) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else None

    def start(self):
        """Start the server unless it is running, and wait until it answers."""
        import psycopg

        settings = "-p5432 -clisten_addresses= -cshared_buffers=16MB -cmax_wal_size=8MB"
        command = [*AS_ITS_USER, self._programs / "postgres", "-D", self.data, "-k", self._folder]
        deadline = time.monotonic() + 60
        while time.monotonic() < deadline:
            if self.process is None or self.process.poll() is not None:
                with (self._folder / "log").open("a") as log:
                    self.process = subprocess.Popen(
                        command + settings.split(), cwd=self._folder, stderr=log
                    )
            try:
                self.sql("SELECT 1")
                return
            except psycopg.OperationalError:
                time.sleep(0.02)
        raise AssertionError((self._folder / "log").read_text()[-2000:])

    def kill_backend(self, pid):
        """Returns once the server has begun to recover."""
        log = self._folder / "log"
        before, deadline = log.read_text().count("reinitializing"), time.monotonic() + 60
        os.kill(pid, signal.SIGKILL)
        while log.read_text().count("reinitializing") == before:
            assert time.monotonic() < deadline
            time.sleep(0.01)

    def stop(self, how=signal.SIGINT):
        """SIGINT is a clean shutdown. SIGQUIT writes nothing, and the next start recovers."""
        if self.process is not None:
            self.process.send_signal(how)
            self.process.wait(60)
