"""Each page's shell and Python examples, run in order in a folder of their own.

Servers, the database and the USGS are the test's own, in place of those that the page names.
"""

import re
import shlex
import shutil
from contextlib import ExitStack, closing
from pathlib import Path

import httpx
import pandas as pd
import pytest
from click.testing import CliRunner

from forebay.cli import main
from forebay.cli.commands.serve import serve
from forebay.transport.credentials import Credentials
from forebay.transport.remote import RemoteService
from forebay.web.running import running_front
from forebay_proto.addresses import Address
from forebay_server.engine import Engine
from forebay_server.grpc_server import start_server
from tests.client.feeds.awdb_stand_in import AwdbStandIn
from tests.client.feeds.stand_in import StandIn
from tests.docs.pages import PAGES, ROOT, text_of
from tests.rivers import simulated_flows

BLOCKS = re.compile(r"(?ms)^```(sh|python)\n(.*?)^```")
SERVER = "localhost:50051"
FRONT = "127.0.0.1:8080"
POSTGRES = "postgresql://forebay@localhost/rivers"
OTHER_PROGRAMS = ("make", "pip", "createdb", "grpcurl", "umask", "printf", "S=")


def recipes_of(*targets):
    """The Makefile's `forebay` commands, as they would be typed, with a server left running."""
    text = (ROOT / "Makefile").read_text().replace("$(DEMO)/", "").replace("\\\n", "")
    recipes = "".join(re.search(rf"(?ms)^{target}:.*?\n\n", text)[0] for target in targets)
    commands = re.findall(r"\$\(BIN\)/(forebay .*)", recipes)
    return "\n".join(f"{one} &" if "forebay serve" in one else one for one in commands)


class Reader:
    """Types the examples."""

    def __init__(self, stack, empty_database):
        self._stack, self._empty_database = stack, empty_database
        self._address, self._front, self._names = None, None, {}

    def python(self, block):
        exec(self._placed(block), self._names)

    def sh(self, block):
        # A line goes on after a backslash, or inside quotes.
        for line in re.findall(r"(?m)^\w(?:\\\n|'[^'#]*'|[^\n])*", block):
            if line.startswith("make office"):
                self.sh(recipes_of("demo", "office"))
            elif not line.startswith(OTHER_PROGRAMS):
                program, *words = shlex.split(line.replace("\\\n", " "), comments=True)
                if program == "curl":
                    self._curl(words)
                    continue
                assert program == "forebay", line
                self._forebay([word for word in words if word != "&"], words[-1] == "&")

    def _curl(self, words):
        assert self._front, "the page has not started a web front"
        (url,) = (word for word in words if FRONT in word)
        body = words[words.index("-d") + 1] if "-d" in words else None
        url = url.replace(FRONT, self._front)
        httpx.request("POST" if body else "GET", url, content=body, timeout=60).raise_for_status()

    def _forebay(self, words, in_background):
        if words[0] == "serve":
            options = serve.make_context("serve", words[1:]).params
            if in_background:
                engine = self._stack.enter_context(closing(Engine(options["db"])))
                server = start_server(engine, "127.0.0.1:0")
                self._stack.callback(server.stop, 0)
                self._address = server.address
                if options["http"]:
                    self._front = self._front_of(server.address)
            return
        if "--every" in words:
            at = words.index("--every")
            del words[at : at + 2]
        once = ["--count", "1"] if words[0] == "watch" else []
        result = CliRunner().invoke(main, [*map(self._placed, words), *once])
        assert result.exit_code == 0, (words, result.output, result.exception)

    def _front_of(self, server):
        upstream = RemoteService(Address.parse(server), 60, Credentials("", None))
        self._stack.callback(upstream.close)
        return str(self._stack.enter_context(running_front(upstream, Address("127.0.0.1", 0))))

    def _placed(self, text):
        if SERVER in text:
            assert self._address, "the page has not started a server"
            return text.replace(SERVER, self._address)
        return self._empty_database("postgres") if text == POSTGRES else text


@pytest.fixture
def reader(tmp_path, monkeypatch, empty_database):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", "examples")
    Path("incoming").mkdir()
    with ExitStack() as stack:
        usgs = stack.enter_context(closing(StandIn()))
        days = pd.date_range("2015-01-01", "2020-12-31")
        flows = simulated_flows(6)[12 * (days.year - 2015) + days.month - 1]
        usgs.publish("01434000", dict(zip(days.strftime("%Y-%m-%d"), flows, strict=True)))
        monkeypatch.setenv("FOREBAY_USGS_URL", usgs.url)
        nrcs = stack.enter_context(closing(AwdbStandIn()))
        nrcs.publish("602:CO:SNTL", "WTEQ", {"2020-03-01": 15.0})
        monkeypatch.setenv("FOREBAY_AWDB_URL", nrcs.url)
        monkeypatch.setenv("no_proxy", "*")
        yield Reader(stack, empty_database)


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCKS.search(text_of(page))])
def test_the_examples_run(page, reader):
    for language, block in BLOCKS.findall(text_of(page)):
        getattr(reader, language)(block)


@pytest.mark.parametrize("line", ["forebay forecast nowhere.csv", "forbay --help"])
def test_a_wrong_example_fails(reader, line):
    with pytest.raises(AssertionError):
        reader.sh(f"pip install .\n{line}\n")
