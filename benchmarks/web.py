"""The web front, with its server in another process: what a call and an open page cost."""

import multiprocessing
import re
import socket
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path

import uvicorn
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

import forebay
from benchmarks.open_pages import a_write_until_it_shows, beside_open_pages
from benchmarks.serving import river
from benchmarks.timing import median_seconds, report, report_header

ROUNDS = 500


@contextmanager
def office_on(database: Path) -> Iterator[tuple[str, str]]:
    """The addresses of `forebay serve --http`: its server's, and its front's."""
    ports = ["--listen", "127.0.0.1:0", "--http", "127.0.0.1:0"]
    command = [sys.executable, "-m", "forebay", "serve", "--db", database, *ports]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            announced = process.stderr.readline() + process.stderr.readline()
            server, front = re.findall(r"127\.0\.0\.1:\d+", announced)
            yield server, front
        finally:
            process.terminate()


@contextmanager
def getter(address: str, path: str) -> Iterator[Callable[[], bytes]]:
    """A GET on a connection that stays open. The standard library's client adds the least time."""

    def get() -> bytes:
        connection.request("GET", path)
        answer = connection.getresponse()
        assert answer.status == 200, answer.read()
        return answer.read()

    with closing(HTTPConnection(address)) as connection:
        yield get


def _serve_nothing(listener: socket.socket) -> None:
    async def nothing(_: Request) -> Response:
        return Response()

    app = Starlette(routes=[Route("/", nothing)])
    uvicorn.Server(uvicorn.Config(app, log_config=None, access_log=False)).run([listener])


@contextmanager
def empty_route() -> Iterator[str]:
    """The address of the framework alone, in a process of its own."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        spawning = multiprocessing.get_context("spawn")
        process = spawning.Process(target=_serve_nothing, args=(listener,))
        process.start()
        try:
            yield f"127.0.0.1:{listener.getsockname()[1]}"
        finally:
            process.terminate()
            process.join()


def forecast_over_http(folder: Path) -> None:
    with (
        empty_route() as bare,
        office_on(folder / "one.db") as (server, front),
        forebay.connect(server) as client,
        getter(bare, "/") as nothing,
        getter(front, "/v1/sites/river/forecast") as as_json,
        getter(front, "/v1/sites/river/forecast?format=csv") as as_csv,
    ):
        client.load([river("river", 0)])
        nothing()
        *over_http, over_grpc, empty = median_seconds(
            as_json, as_csv, lambda: client.forecast("river"), nothing, rounds=ROUNDS
        )
    against = "the same over gRPC, plus an empty route"
    for format, seconds in zip(("JSON", "CSV"), over_http, strict=True):
        report(f"A forecast over HTTP, as {format}", seconds, against, over_grpc + empty)


if __name__ == "__main__":
    report_header()
    with tempfile.TemporaryDirectory() as folder:
        forecast_over_http(Path(folder))
        for measure in beside_open_pages, a_write_until_it_shows:
            with office_on(Path(folder) / f"{measure.__name__}.db") as (server, front):
                measure(server, front)
