"""Real Chromium and Firefox, driven alike, and a server and front that can be restarted."""

import os
import shutil
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
from selenium import webdriver
from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver.support.wait import WebDriverWait

import forebay
from forebay.transport.credentials import Credentials
from forebay.transport.remote import RemoteService
from forebay.web.running import running_front
from forebay_proto.addresses import Address
from forebay_server.engine import Engine
from forebay_server.grpc_server import start_server
from forebay_server.settings import ServerSettings
from tests.client.page.conftest import QUIET

AXE = Path(__file__).parents[4] / "build/axe/node_modules/axe-core/axe.min.js"
DESK, PHONE = 1280, 360
_FIREFOX_QUIET = {
    "network.dns.disabled": True,
    "network.proxy.type": 0,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "datareporting.policy.dataSubmissionEnabled": False,
}
_NOTE_TROUBLES = """() => {
  window.troubles = [];
  addEventListener("error", (event) => troubles.push(event.message ?? `${event.target}`), true);
  addEventListener("unhandledrejection", (event) => troubles.push(`${event.reason}`));
  addEventListener("securitypolicyviolation", (event) => troubles.push(event.violatedDirective));
  console.error = window.alert = (...words) => troubles.push(words.join(" "));
}"""


def _lacking(reason):
    stop = pytest.fail if os.environ.get("FOREBAY_TEST_BROWSER") == "required" else pytest.skip
    stop(f"{reason}; .ci/run installs it")


def program(*names):
    return next(filter(None, map(shutil.which, names)), None) or _lacking(f"No {names[0]}")


def _chromium():
    options = webdriver.ChromeOptions()
    options.binary_location, options.enable_bidi = program("chromium", "chromium-browser"), True
    no_names = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    for flag in ("--headless", "--no-sandbox", "--disable-dev-shm-usage", no_names, *QUIET):
        options.add_argument(flag)
    options.add_argument("--no-proxy-server")
    return webdriver.Chrome(options, webdriver.ChromeService(program("chromedriver")))


def _firefox():
    options = webdriver.FirefoxOptions()
    options.binary_location, options.enable_bidi = program("firefox-esr", "firefox"), True
    options.add_argument("--headless")
    for name, value in _FIREFOX_QUIET.items():
        options.set_preference(name, value)
    return webdriver.Firefox(options, webdriver.FirefoxService(program("geckodriver")))


@pytest.fixture(scope="module", params=[_chromium, _firefox], ids=["chromium", "firefox"])
def driver(request):
    with pytest.MonkeyPatch.context() as patch:
        # Selenium would otherwise fetch drivers and report on its use.
        for name, value in {
            "SE_OFFLINE": "true",
            "SE_AVOID_STATS": "true",
            "no_proxy": "*",
        }.items():
            patch.setenv(name, value)
        with request.param() as driver:
            driver.script.add_preload_script(function_declaration=_NOTE_TROUBLES)
            yield driver


class Browser:
    def __init__(self, driver):
        self.driver, self.run = driver, driver.execute_script

    def visit(self, url, width=DESK, state="live"):
        self.driver.browsing_context.set_viewport(
            context=self.driver.current_window_handle, viewport={"width": width, "height": 800}
        )
        self.driver.get(url)
        if state:
            self.reaches(state)

    def until(self, holds):
        """Wait generously: how fast a page follows is measured in benchmarks/."""
        ignored = [StaleElementReferenceException]
        return WebDriverWait(self.driver, 90, 0.05, ignored).until(lambda _: holds())

    def reaches(self, state):
        self.until(lambda: self.run("return document.body?.dataset.state") == state)

    def text(self, selector="main"):
        return self.run("return document.querySelector(arguments[0])?.innerText", selector) or ""

    def shows(self, words, selector="main"):
        self.until(lambda: words in self.text(selector))

    def press(self, *keys):
        webdriver.ActionChains(self.driver, duration=0).send_keys(*keys).perform()

    def is_on(self, selector):
        return self.run("return document.activeElement.matches(arguments[0])", selector)

    def tab_to(self, selector):
        for _ in range(40):
            self.press(webdriver.Keys.TAB)
            if self.is_on(selector):
                return
        pytest.fail(f"Tab never reaches {selector}")

    def violations(self):
        """What axe finds, and any part of the page that is wider than the window."""
        if not AXE.exists():
            _lacking("No axe-core")
        self.run(AXE.read_text() + "; window.axe ??= axe;")
        found = self.run(
            "return window.axe.run({resultTypes: ['violations']}).then(r => r.violations)"
        )
        is_wide = self.run("return document.documentElement.scrollWidth > innerWidth")
        named = [(one["id"], node["html"][:150]) for one in found for node in one["nodes"]]
        return named + ["too wide"] * is_wide


@pytest.fixture
def browser(driver, station):
    """The test fails on any error of a script, a resource or the content security policy."""
    yield Browser(driver)
    troubles = driver.execute_script("return window.troubles")
    driver.get("about:blank")
    assert troubles == []


class Station:
    """A server and its front. Each can be stopped, and started again at the same address."""

    def __init__(self, database):
        self._database, self.tokens = database, ()
        self._server_at = self._front_at = Address("127.0.0.1", 0)
        self.server, self.front = ExitStack(), ExitStack()

    def start_server(self):
        engine = self.server.enter_context(closing(Engine(self._database)))
        server = start_server(engine, str(self._server_at), ServerSettings(tokens=self.tokens))
        self.server.callback(server.stop, 0)
        self._server_at = Address.parse(server.address)

    def start_front(self, cascade=None):
        upstream = RemoteService(self._server_at, 60, Credentials("", None))
        self.front.callback(upstream.close)
        front = running_front(upstream, self._front_at, cascade=cascade)
        self._front_at = self.front.enter_context(front)
        self.url = f"http://{self._front_at}"

    def feed(self):
        """A client of the server, as a feed is."""
        return forebay.connect(str(self._server_at))

    def store(self):
        """A client that needs no server."""
        return forebay.connect(self._database)


@pytest.fixture
def station(empty_database):
    station = Station(empty_database("file"))
    with station.server, station.front:
        station.start_server()
        station.start_front()
        yield station
