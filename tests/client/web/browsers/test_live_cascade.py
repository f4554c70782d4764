"""The cascade's page, in real browsers."""

from selenium.webdriver import Keys

from forebay.reading.plants import as_cascade
from forebay_core.operation.briefing.options import CascadeBriefingOptions
from tests.client.cascades import FLOWS, HOSTILE, LOAD, PLANTS, STORAGES, load_flows
from tests.client.web.browsers.conftest import DESK, PHONE


def test_it_is_reached_by_keyboard_takes_a_load_and_follows_its_sites(browser, station):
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
        for site, flows in FLOWS.items():
            feed.observe(site, {"2003-01": flows["2002-01"]})
        browser.shows("MW in February 2003")
    browser.reaches("live")
    assert HOSTILE in browser.text(".river")
    for width in DESK, PHONE:
        browser.visit(browser.driver.current_url, width)
        browser.run("document.querySelector('#operation details').open = true")
        assert browser.violations() == []
