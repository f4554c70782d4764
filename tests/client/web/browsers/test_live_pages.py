"""The overview, a site's page and a cascade's, in real browsers."""

import io
import re
from base64 import b64decode
from dataclasses import replace

import pytest
from pypdf import PdfReader
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.actions.action_builder import ActionBuilder
from selenium.webdriver.common.actions.pointer_input import PointerInput

from forebay.reading.plants import as_cascade
from forebay.web.pages.layout import site_url
from forebay_core.contract.alerts import AlertRule
from forebay_core.operation.briefing.options import CascadeBriefingOptions
from forebay_core.records.predictors import Predictor
from forebay_core.records.settings import Nameplate
from forebay_server.access import Token
from tests.client import cascades
from tests.client.cascades import HOSTILE, LOAD, PLANTS, STORAGES, load_flows
from tests.client.web.browsers.conftest import DESK, PHONE
from tests.rivers import monthly_series, record_of, simulated_flows

SITE = "a/b?c=%2F\"'#<i>"
NAME = "</title><img src=x onerror=alert(1)> {{7*7}}"
FLOWS = simulated_flows(32)
PAGES = {"overview": "/", "site": site_url(SITE)}
TYPED_IN = {"overview": "[name=search]", "site": "[name=flow]"}


@pytest.fixture(autouse=True)
def river(station):
    snow = Predictor("pass", "snow", monthly=monthly_series(FLOWS[2:] / 10, "1973-01"))
    record = record_of(FLOWS, "1973-01", site=SITE, unit="m3/s")
    with station.feed() as feed:
        feed.load(replace(record, nameplate=Nameplate(name=NAME), predictors=(snow,)))


@pytest.mark.parametrize("width", [DESK, PHONE])
@pytest.mark.parametrize("page", PAGES)
def test_a_feeds_value_shows_without_disturbing_the_reader(browser, station, page, width):
    browser.visit(station.url + PAGES[page], width)
    browser.run("document.querySelector('.guide')?.setAttribute('open', '')")
    browser.run("document.querySelector(arguments[0]).focus()", TYPED_IN[page])
    browser.press("12")
    top = "return document.activeElement.getBoundingClientRect().top"
    before = browser.run(top)
    with station.feed() as feed:
        feed.observe(SITE, {"2005-01": 77.7})
        browser.shows("77.7")
        if page == "site":
            browser.shows("From flows through January 2005")
            assert browser.run("return document.querySelector('.guide').open")
        assert browser.run(top) == pytest.approx(before, abs=2)
        browser.press("3")
        assert browser.run("return document.activeElement.value") == "123"
        browser.shows(feed.add_alert_rule(SITE, AlertRule(no_data_days=3)).text)
    browser.reaches("live")
    assert NAME in browser.text()
    assert browser.run("return document.querySelectorAll('main img, main i').length") == 0
    assert browser.violations() == []


@pytest.mark.parametrize(("page", "width"), [("overview", PHONE), ("site", DESK)])
def test_a_page_says_that_it_is_cut_off_and_catches_up(browser, station, page, width):
    browser.visit(station.url + PAGES[page], width)
    browser.run("window.isTheSameLoad = true")
    for flow, stopped in [(71.1, ["server"]), (72.2, ["front"]), (73.3, ["front", "server"])]:
        for part in stopped:
            getattr(station, part).close()
        browser.shows("Cut off", "#connection")
        assert NAME in browser.text()
        with station.store() as store:
            store.observe(SITE, {"2005-01": flow})
        for part in stopped:
            getattr(station, f"start_{part}")()
        browser.shows(str(flow))
        assert browser.text("#connection") == "Live"
    assert browser.run("return window.isTheSameLoad")


@pytest.mark.parametrize("width", [DESK, PHONE])
def test_all_of_it_works_by_keyboard(browser, station, width):
    with station.feed() as feed:
        february = feed.forecast(SITE, 6, to_unit="cfs").quantile(0.5)[1]
    station.server.close()
    station.tokens = (Token("t" * 16, may_write=True),)
    station.start_server()
    browser.until(lambda: browser.visit(station.url, width, None) or "Sign in" in browser.text())
    assert browser.violations() == []
    browser.until(lambda: browser.is_on("[name=token]"))
    browser.press("t" * 16, Keys.ENTER)
    browser.reaches("live")
    assert browser.run("return document.cookie") == ""
    browser.tab_to("tbody a")
    browser.press(Keys.ENTER)
    browser.shows("From flows through")

    browser.tab_to("[name=horizon]")
    browser.press("6", Keys.TAB, Keys.TAB, "c", Keys.TAB, Keys.ENTER)
    browser.shows("The next 6 months")
    browser.reaches("live")
    assert "horizon=6+months&season=&to_unit=cfs" in browser.driver.current_url
    browser.tab_to("figure")
    browser.press(Keys.ARROW_RIGHT)
    assert browser.text(".plot-readout").split()[:4] == [
        "Feb",
        "2005",
        "Median",
        f"{february:,.0f}",
    ]

    browser.tab_to("[name=date]")
    browser.press("2004-12", Keys.TAB, "61.5", Keys.ENTER)
    browser.shows(f"Revised 2004-12 from {FLOWS[-1]:.10g} to 61.5.", "#outcome")
    browser.shows(f"{61.5 / 0.3048**3:,.0f} cfs", "#latest")
    assert browser.is_on("[name=flow]")
    browser.reaches("live")
    assert browser.violations() == []

    browser.driver.refresh()
    browser.reaches("live")
    browser.run("document.querySelector('.brand').focus()")
    browser.tab_to("#sign-out button")
    browser.press(Keys.ENTER)
    browser.shows("This server wants a token")


def test_every_plot_gives_its_values_to_a_mouse_and_to_a_finger(browser, station):
    browser.visit(station.url + PAGES["site"], PHONE)
    figures = browser.driver.find_elements("css selector", "figure")
    axes = ["Monthly flow (m³/s)", "Snow (% of the median's peak)", "Skill (%)"]
    for across, (figure, axis) in enumerate(zip(figures, axes, strict=True)):
        browser.run("arguments[0].scrollIntoView({block: 'center'})", figure)
        mouse = ActionChains(browser.driver, duration=0)
        mouse.move_to_element_with_offset(figure, 5 * across, 0).perform()
        browser.shows(axis, ".plot-readout")
    in_the_middle = browser.text(".plot-readout")
    finger = ActionBuilder(browser.driver, mouse=PointerInput("touch", "finger"), duration=0)
    finger.pointer_action.move_to(figures[-1], 100, 0).pointer_down().pointer_up()
    finger.perform()
    browser.until(lambda: browser.text(".plot-readout") != in_the_middle)
    assert browser.run("return document.querySelector('.plot-readout').checkVisibility()")


def test_eight_tabs_all_follow(browser, station):
    """A browser gives a host six connections, which streams over plain HTTP would use up."""
    browser.visit(station.url)
    browser.run("window.tabs = [window, ...Array.from({length: 7}, () => open('/'))]")

    def each(expression):
        return browser.run(f"return tabs.map(({{document}}) => {expression})")

    browser.until(lambda: each("document.body?.dataset.state") == ["live"] * 8)
    with station.feed() as feed:
        feed.observe(SITE, {"2005-01": 77.7})
    latest = "document.querySelector('td').textContent"
    browser.until(lambda: each(latest) == ["77.7\xa0m³/s Jan 2005 old"] * 8)
    browser.run("tabs.slice(1).forEach((tab) => tab.close())")


def test_a_page_fits_the_narrowest_phone_and_prints_with_no_form(browser, station):
    browser.visit(station.url + PAGES["site"] + "?season=dec-mar&to_unit=L/s", 320)
    tables = "return [...document.querySelectorAll('.table')]"
    assert browser.run(f"{tables}.filter(one => one.scrollWidth > one.clientWidth)") == []
    printed = PdfReader(io.BytesIO(b64decode(browser.driver.print_page()))).pages
    words = " ".join(" ".join(sheet.extract_text() for sheet in printed).split())
    assert "Month by month" in words
    assert not re.search("Horizon|Save|Download", words)


def test_a_cascades_page_is_reached_by_keyboard_takes_a_load_and_follows_its_sites(
    browser, station
):
    storages = [{"plant": name, "storage": held} for name, held in STORAGES.items()]
    station.front.close()
    station.start_front(CascadeBriefingOptions(cascade=as_cascade(PLANTS), storages=storages))
    with station.feed() as feed:
        load_flows(feed)
        browser.visit(station.url, DESK)
        browser.tab_to("#cascade a")
        browser.press(Keys.ENTER)
        browser.shows("Give a load")
        browser.tab_to("[name=load]")
        browser.press(str(LOAD), Keys.ENTER)
        browser.shows(f"the load of {LOAD} MW")
        for site, flows in cascades.FLOWS.items():
            feed.observe(site, {"2003-01": flows["2002-01"]})
        browser.shows("MW in February 2003")
    browser.reaches("live")
    assert HOSTILE in browser.text(".river")
    for width in DESK, PHONE:
        browser.visit(browser.driver.current_url, width)
        browser.run("document.querySelector('#operation details').open = true")
        assert browser.violations() == []
