"""The page of a site that has days, as Chromium shows it."""

import re

import numpy as np
import pandas as pd
import pytest

import forebay
from tests.client.commands import run
from tests.client.page.test_in_a_browser import SPILLING, WIDTHS, assert_printed, cells
from tests.rivers import record_of, record_of_days, simulated_days, simulated_flows

DAYS = 4 * simulated_days(33)
FLOWS = pd.Series(DAYS, pd.date_range("1981-01-01", periods=DAYS.size, name="date"), name="flow")
ORIGIN = "2013-09-20"
SHORT = DAYS[: 6 * 365 + 20]


@pytest.fixture(scope="module")
def flows(tmp_path_factory):
    path = tmp_path_factory.mktemp("days") / "river.csv"
    FLOWS.to_csv(path)
    return path


@pytest.fixture(scope="module")
def september(flows):
    path = flows.with_suffix(".html")
    run(f"report --unit cfs --origin {ORIGIN}", str(flows), "--output", str(path))
    return path


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    path = tmp_path_factory.mktemp("days") / "awkward.html"
    dry = np.maximum(SHORT - np.quantile(SHORT, 0.8), 0)
    dry[-90:] = 0
    summer = np.where(FLOWS.index.month.isin([5, 6, 7, 8, 9]), DAYS, np.nan)[: 8 * 365 + 275]
    records = [
        record_of_days(dry, site="dry", unit="mm/d"),
        record_of_days(3e6 * SHORT, site="amounts", unit="m3"),
        record_of_days(SHORT - SHORT.mean(), site="gain", unit="cfs"),
        record_of_days(SHORT[:1100], site="three years"),
        record_of_days(summer, "1981-01-01", site="summer", unit="cfs"),
        record_of(simulated_flows(6), site="months", unit="cfs"),
    ]
    forebay.report(records, path, workers=1)
    return path


def test_the_weeks_are_the_forecasts_and_their_skill_the_hindcasts(visit, flows, september):
    (record,), page = forebay.read(flows, unit="cfs").values(), visit(september)
    with forebay.connect(":memory:") as client:
        client.load([record])
        weeks = client.forecast(record.site, weeks=6, origin=ORIGIN)
    shown = cells(page, ".weeks tbody tr")
    assert_printed(shown[:, :3], weeks.quantiles.T)
    assert_printed(shown[:, 3], weeks.percent_of_median)
    assert page.locator(".weeks tbody th").all_inner_texts()[:2] == ["21–27 Sep", "28 Sep–4 Oct"]

    known = record_of_days(FLOWS[:ORIGIN].to_numpy(), "1981-01-01", unit="cfs")
    skill = forebay.hindcast(known, weeks=6, origin_day=20, by_start_month=True).to_pandas()
    skill = skill.query("origin_month == 8")
    assert_printed(shown[:, 4], 100 * skill.skill.where(skill.skill_low > 0))
    assert shown[0, 4] > 0

    opening = page.locator(".headline").first.inner_text()
    latest, _, _, *week = (
        float(text) for text in re.findall(r"(?<= )[\d.]+(?= to| cfs| for)", opening)
    )
    assert latest == pytest.approx(FLOWS[ORIGIN], rel=0.005)
    assert week == pytest.approx(weeks.quantiles[[1, 0, 2], 0], rel=0.005)


def test_the_page_says_what_it_knows_of_an_unfinished_month(visit, september):
    text, so_far = visit(september).locator("article").inner_text(), FLOWS["2013-09-01":ORIGIN]
    assert "From flows through 20 September 2013." in text
    said = re.search(r"Its 20 days so far averaged (\S+) cfs, .* at least ([\d.]+)\.", text)
    assert list(map(float, said.groups())) == pytest.approx(
        [so_far.mean(), so_far.sum() / 30], rel=0.005
    )
    assert "as forecast on 20 September in past years" in text
    assert "the flows through 20 August 2013" in text


def test_each_kind_of_river_is_put_in_words_that_fit_it(visit, awkward):
    articles = visit(awkward).locator("article").all_inner_texts()
    texts = {text.splitlines()[0]: text for text in articles}
    assert not any(re.search(r"\b(nan|inf|None)\b|\de[+-]\d", text) for text in articles)
    assert [site for site in texts if "next six weeks" not in texts[site]] == ["months"]
    assert [site for site in texts if "Dry all week" in texts[site]] == ["dry"]
    assert "the river was dry" in texts["dry"]
    assert "the chance of no flow at all is" in texts["dry"]
    assert "expect a total of about" in texts["amounts"]
    assert "at least" not in texts["gain"]
    assert "for the date" not in texts["three years"]
    assert "These weeks are untested" in texts["three years"]
    assert "The next seven days are unknown" in texts["summer"]


@pytest.mark.parametrize("width", WIDTHS)
def test_nothing_spills_out_of_the_window_or_its_box(visit, september, awkward, width):
    for path in september, awkward:
        assert visit(path, width).evaluate(SPILLING) == []
