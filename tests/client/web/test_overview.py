"""The page that lists all the sites."""

import re
from datetime import date
from html import unescape

import pytest

from forebay import AlertRule
from tests.rivers import by_date, simulated_flows

FLOWS = simulated_flows(15)


def names(page):
    return [unescape(name) for name in re.findall(r'<a href="/sites/[^"]*">(.*?)</a>', page.text)]


def test_sites_are_listed_by_name_with_their_flow_outlook_and_doubts(office):
    for site, name in [("1", "Weir <b>"), ("a/b?", "Adit")]:
        office.client.create_site(site, unit="hm3", name=name)
    office.client.observe("1", by_date(FLOWS))
    with pytest.warns(Warning, match="-7"):
        office.client.observe("a/b?", by_date([*FLOWS[:-1], -7]))
    page = office.http.get("/")
    assert names(page) == ["Adit", "Weir <b>"]
    assert 'href="/sites/a%2Fb%3F"' in page.text
    assert "Weir <b>" not in page.text
    _, adit, weir = page.text.split('<th scope="row">')
    percent = office.client.forecast("1", 3).totals[0].percent_of_median
    assert f"<b>{percent:.0f}%</b>" in weir
    assert ("Doubt" in adit, "Doubt" in weir) == (True, False)
    assert names(office.http.get("/", params={"search": "WEIR"})) == ["Weir <b>"]


def test_a_flow_keeps_its_own_digits_and_an_old_one_is_flagged(office):
    latest = {"a": ("2013-12-31", 0.03), "b": (f"{date.today():%Y-%m}", 200 / 3), "c": ("1990", 5)}
    for site, (when, flow) in latest.items():
        office.client.create_site(site)
        office.client.observe(site, {when: flow})
    _, *rows = office.http.get("/").text.split('<th scope="row">')
    assert [re.search(r"<td>(\S*)", row)[1] for row in rows] == ["0.03", "66.7", "5"]
    assert [">old<" in row for row in rows] == [True, False, True]


def test_a_rule_that_cannot_be_judged_is_no_alert_and_sorts_after_those(office):
    rules = {"b": AlertRule(below=1, months=3, chance=0.3), "c": AlertRule(no_data_days=3)}
    for site in "abc":
        office.client.create_site(site)
    for site, rule in rules.items():
        office.client.add_alert_rule(site, rule)
    page = office.http.get("/?order=attention")
    assert names(page) == ["c", "b", "a"]
    assert re.findall('class="tag[^>]*>(.*?)<', page.text) == ["Alert", "Not watched"]


def test_the_next_page_keeps_the_search(office):
    for number in range(103):
        office.client.create_site(f"{'a' if number else 'b'}&{number:03}")
    first = office.http.get("/", params={"search": "a&"})
    assert "Sites 1 to 100 of 102." in first.text
    onward = unescape(re.search(r'rel="next" href="([^"]*)"', first.text)[1])
    last = office.http.get(onward)
    assert names(last) == ["a&101", "a&102"]
    assert 'rel="next"' not in last.text


@pytest.mark.parametrize("query", ["order=size", "page=0", "page=x", "search=%00"])
def test_a_bad_control_gets_a_page_that_names_it(office, query):
    page = office.http.get(f"/?{query}")
    assert page.status_code == 400
    assert query.partition("=")[0] in page.text


def test_an_empty_store_says_how_to_fill_it(office):
    assert "forebay load" in office.http.get("/").text
