"""A site's page, as a client without script sees it, and what an open one is sent."""

import gzip
import json
import re
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime, timedelta
from html import unescape

import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

import forebay
from forebay.web.pages import places, worker
from forebay.web.pages.layout import site_url
from forebay_core.contract.alerts import AlertRule
from forebay_core.contract.requests import SiteObservations
from forebay_server.access import Token
from tests.client.web.conftest import running_office
from tests.rivers import by_date, daily_series, record_of, simulated_days, simulated_flows

FLOWS = simulated_flows(15)
WRITER, READER, OF_OTHER = ("writer;" + "w" * 16, "r" * 16, "o" * 16)
TOKENS = (Token(WRITER, True), Token(READER, False), Token(OF_OTHER, True, frozenset(["other"])))


@pytest.fixture
def river(office):
    office.client.load(record_of(FLOWS, unit="m3/s"))
    return office


@pytest.fixture
def guarded(empty_database):
    with running_office(empty_database("file"), TOKENS) as office:
        office.client.create_site("river", unit="m3/s", name="Hidden Weir")
        yield office


def words(html):
    html = re.sub(r"<style.*?</style>", "", html, flags=re.DOTALL)
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", html)).split())


def article(html):
    """With its charts, but for the values that only the live page gives them."""
    (found,) = re.findall(r"<article.*</article>", html, flags=re.DOTALL)
    return re.sub(r' data-values="[^"]*"', "", found)


@contextmanager
def open_page(office, path, token="", **options):
    """Gives a function that waits until the page holds some words, and gives all that it holds."""
    headers, parts = {"authorization": f"Bearer {token}"} if token else {}, {}
    url = office.url.replace("http", "ws") + path
    with connect(url, additional_headers=headers, proxy=None, **options) as socket:

        def until(wanted, state="live"):
            for _ in range(20):
                if data := socket.recv(60):
                    message = json.loads(gzip.decompress(data))
                    news = enumerate(message["parts"])
                    parts.update((place, html) for place, html in news if html is not None)
                    html = "".join(
                        parts[place] for place in range(len(message["parts"])) if place in parts
                    )
                    if message["state"] == state and wanted in words(html):
                        return html
            pytest.fail(f"The page never showed {wanted}")

        yield until


def test_after_each_kind_of_write_the_outlook_is_that_of_report(office, tmp_path):
    office.client.create_site("river", unit="cfs")
    office.client.observe("river", daily_series(simulated_days(10)[:-20]))
    writes = {"a new day": "2010-12-12", "an old day": "2009-12-20"}
    with open_page(office, "/sites/river") as until:
        until("through 11 December 2010")
        for date in writes.values():
            change = office.client.observe("river", {date: 70})
            html = until(f"revision {change.revision}.")
            forebay.report(office.client.records("river"), tmp_path / "report.html")
            assert article(html) == article((tmp_path / "report.html").read_text())


def test_the_controls_change_the_outlook_and_the_downloads_follow_them(river):
    asked = {"to_unit": "cfs", "given": "1996-02..1996-03=150"}
    page = river.http.get(
        "/sites/river", params={"horizon": "18 months", "season": "may-jun"} | asked
    )
    outlook = river.client.forecast("river", 18, **asked)
    season = river.client.forecast("river", season="may-jun", **asked)
    last_row = " ".join(f"{flow:,.0f}" for flow in outlook.quantiles[:, -1])
    assert f"Dec 1995 {FLOWS[-1] / 0.3048**3:,.0f} cfs" in words(page.text)
    assert f"Jun 1997 {last_row}" in words(page.text)
    assert f"May–Jun 1996 {season.totals[0].quantile(0.5):,.0f} cfs" in words(page.text)
    assert "held to someone else's figure for February to March 1996" in words(page.text)
    links = list(map(unescape, re.findall(r'href="(/v1/[^"]*)"', page.text)))
    answers = [river.http.get(link) for link in links]
    assert [answer.status_code for answer in answers] == [200] * 9
    for answer, made in ((answers[0], outlook), (answers[3], season.totals[0])):
        assert repr(float(made.quantiles.ravel()[-1])) in answer.text


def test_the_example_of_a_given_figure_is_one_that_the_site_takes(river):
    example = re.search(
        r'name="given"[^>]*placeholder="([^"]*)"', river.http.get("/sites/river").text
    )
    median = river.client.forecast("river", 3).totals[0].quantile(0.5)
    held = river.client.forecast("river", 3, given=example[1]).totals[0]
    assert held.mean == pytest.approx(median, rel=0.3)


def test_a_late_feed_is_told_on_its_sites_page_as_on_the_overview(office):
    for site, days in ("late", 5), ("timely", 3):
        day = datetime.now(UTC).date() - timedelta(days)
        series = forebay.Series(step="daily", dates=[str(day)], flows=[1])
        office.client.create_site(site)
        office.client.deliver([SiteObservations(site=site, series=series, feed={"name": "gauge"})])
        for url in f"/sites/{site}", f"/?search={site}":
            assert ("Late feed" in office.http.get(url).text) == (site == "late")


def test_a_plot_carries_the_values_that_it_draws(river):
    html = river.http.get("/sites/river").text
    plot = json.loads(unescape(re.search(r'data-values="([^"]*)"', html)[1]))
    stops = {
        date: dict(zip(plot["names"], texts, strict=True)) for _, date, *texts in plot["stops"]
    }
    low, median, high = river.client.forecast("river").quantiles[:, 2]
    assert stops["Mar 1996"]["Median"] == f"{median:.3g}"
    assert stops["Mar 1996"]["10–90% range"] == f"{low:.3g} to {high:.3g}"
    assert (stops["Dec 1995"]["Observed"], stops["Dec 1995"]["Median"]) == (f"{FLOWS[-1]:.3g}", "")


@pytest.mark.parametrize(
    ("query", "reason"),
    [
        ("horizon=soon", "is not a horizon"),
        ("months=9999", "the most allowed is"),
        ("days=7", "days"),
        ("season=<b>", "'<b>'"),
        ("to_unit=GWh", "cannot become"),
        ("origin=1990-01", "does not take origin"),
        ("unit=cfs", "does not take unit"),
        ("given=much", "is not a given figure"),
    ],
)
def test_a_bad_control_is_explained_beside_the_form(river, query, reason):
    page = river.http.get(f"/sites/river?{query}")
    assert page.status_code == 400
    assert reason in words(re.search(r'<p class="refusal".*</p>', page.text)[0])
    assert "Latest flow: Dec 1995" in words(page.text)


def test_the_form_says_what_it_did(river):
    def entered(date, flow, status=200):
        page = river.http.post("/sites/river", data={"date": date, "flow": flow})
        assert page.status_code == status
        return words(re.search(r'id="outcome"[^>]*>(.*?)</div>', page.text, re.DOTALL)[1])

    assert entered("1996-01", "81.5") == "Added 81.5 for 1996-01."
    assert entered("1996-01", "81.5") == "1996-01 was 81.5 already."
    assert "forebay sites withdraw" in entered("2996-01", "81.5")
    river.client.withdraw("river", ["2996-01"])
    assert entered("1996-01", "-7").startswith("Revised 1996-01 from 81.5 to -7. It looks wrong")
    for date, flow in [("1996-01", "1,200"), ("1996-01", "nan"), ("1996-13", "5"), ("", "5")]:
        assert entered(date, flow, 400).startswith("Not saved.")
    assert [one.flow for one in river.client.history("river", "1996-01").changes] == [81.5, -7]
    assert "Doubt, Jan 1996" in words(river.http.get("/sites/river").text)


@pytest.mark.parametrize("site", ["a/b?c=%2F#d", "\"<i>'", "..", "长江"])
def test_an_open_page_follows_a_site_from_before_its_creation_to_its_deletion(office, site):
    assert office.http.get(site_url(site)).status_code == 404
    with open_page(office, site_url(site)) as until:
        until("No such site")
        office.client.create_site(site)
        assert words(until("No values yet")).startswith(site)
        office.client.observe(site, {"2024-01": 1234.5})
        assert "Add more of its record" in words(until("Jan 2024 1,234.5"))
        alert = office.client.add_alert_rule(site, AlertRule(no_data_days=3))
        until(alert.text)
        office.client.delete_site(site)
        assert "1,234.5" not in until("No such site")


def test_an_open_page_shows_what_is_issued(river):
    with open_page(river, "/sites/river") as until:
        assert "What was issued" not in until("through December 1995")
        river.client.issue("river", note="For <the> board")
        assert "in issue 1" in words(until("For <the> board"))


@pytest.fixture
def orders(monkeypatch):
    """Grows by one for each outlook that is made."""
    orders, answer = [], worker.Worker._answer
    monkeypatch.setattr(worker.Worker, "_answer", lambda *a: orders.append(a) or answer(*a))
    return orders


def test_an_open_pages_outlook_is_kept_however_many_others_are_asked_for(monkeypatch, orders):
    monkeypatch.setattr(places, "_KEPT", 1)
    with running_office(":memory:") as office:
        office.client.load([record_of(FLOWS[:48], site=site) for site in "abc"])
        with open_page(office, "/sites/a") as until:
            until("From flows through")
            for site in "bca":
                assert "From flows through" in office.http.get(f"/sites/{site}").text
    assert [order.record.site for _, order in orders] == ["a", "b", "c"]


def test_many_open_pages_share_one_outlook(river, orders):
    with ExitStack() as stack:
        pages = [stack.enter_context(open_page(river, f"/sites/river?{n % 3}")) for n in range(12)]
        for until in pages:
            until("through December 1995")
        river.client.observe("river", by_date([80], "1996-01"))
        for until in pages:
            until("through January 1996")
    assert len(orders) == 2


def test_a_worker_that_stopped_is_replaced(river):
    worker.worker_for("river")._process.kill()
    assert "through December 1995" in river.http.get("/sites/river").text


def test_a_worker_ends_with_a_parent_that_is_killed():
    program = "from forebay.web.pages.worker import *; workers(); os.kill(os.getpid(), 9)"
    # The worker shares the pipe of standard error, which stays open for as long as it lives.
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=120)
    assert (ended.returncode, ended.stderr) == (-9, b"")


def test_signing_in_keeps_the_token_in_a_cookie_until_signing_out(guarded):
    http, then = guarded.http, "/sites/river?season=may"
    asking = http.get(then)
    assert (asking.status_code, f'value="{then}"' in asking.text) == (401, True)
    refused = http.post("/sign-in", data={"token": "unknown" * 3, "then": then})
    assert (refused.status_code, "unknownunknown" in refused.text) == (401, False)
    admitted = http.post("/sign-in", data={"token": WRITER, "then": then})
    assert admitted.headers["location"] == then
    assert re.search(r"HttpOnly;.*SameSite=strict$", admitted.headers["set-cookie"])
    assert "Hidden Weir" in http.get(then).text
    assert http.get("/v1/sites").status_code == 200
    http.post("/sign-out")
    assert http.get(then).status_code == 401


def test_signing_in_leads_only_to_the_front_and_is_secure_under_tls(guarded):
    origin = {"origin": guarded.url.replace("http", "https")}
    for then in "//example.invalid", "/\\example.invalid", "https://example.invalid":
        answer = guarded.http.post("/sign-in", data={"token": READER, "then": then}, headers=origin)
        assert answer.headers["location"] == "/"
        assert answer.headers["set-cookie"].endswith("Secure")


def test_a_page_that_another_has_open_is_shown_only_to_those_who_may_see_it(guarded):
    with open_page(guarded, "/sites/river", READER) as until:
        until("Hidden Weir")
        with open_page(guarded, "/sites/river", OF_OTHER) as other:
            assert "Hidden Weir" not in other("Not allowed")
        with open_page(guarded, "/sites/river") as stranger:
            assert stranger("", "refused") == ""
        page = guarded.http.get("/sites/river", headers={"authorization": f"Bearer {OF_OTHER}"})
        assert (page.status_code, "Hidden Weir" in page.text) == (403, False)


def test_a_token_that_may_only_read_is_told_so_by_the_form(guarded):
    entry, reader = {"date": "2024-01", "flow": "5"}, {"authorization": f"Bearer {READER}"}
    page = guarded.http.post("/sites/river", data=entry, headers=reader)
    assert (page.status_code, "Not saved. The token may only read" in page.text) == (403, True)
    assert guarded.client.site("river").months == 0


def test_a_page_of_another_origin_cannot_follow_a_site(office):
    with (
        pytest.raises(InvalidStatus, match="403"),
        open_page(office, "/", origin="http://a.invalid"),
    ):
        pass
