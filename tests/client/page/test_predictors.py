"""The page says why: the snow, what it moved, and which predictors were left out."""

from dataclasses import replace

import pytest

import forebay
from tests.core.test_predictors import ORIGIN, STATIONS, forecast_of, noise, river, season_of, snow

NAME = "<script>alert(1)</script>" + "w" * 60
RECORD = river(
    replace(STATIONS[0], station=NAME),
    snow("dead", last="2020-02-03"),
    snow("new", first="2021-10-01"),
    replace(noise(1)[0], variable="<i>oni\u202e"),
)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "page.html"
    sites = [RECORD, replace(river(), site="bare"), replace(river(*noise(1)), site="noisy")]
    forebay.report(sites, path, origin=ORIGIN, season="apr-jul", workers=1)
    return path


def article(page, site):
    return page.locator("article", has=page.get_by_role("heading", name=site, exact=True))


def cells(rows):
    return [row.split("\t") for row in rows.all_inner_texts()]


def test_the_section_gives_the_snow_and_the_outlook_with_and_without_it(path, visit):
    page, share = visit(path), forecast_of(RECORD).snow_percent_of_median
    section = article(page, "river").locator(".predictors")
    assert f"On 31 March 2025, snow stood at {share:.0f}% of its median" in section.inner_text()
    assert "This winter" in section.locator("figcaption").text_content()
    _, alone, informed = cells(section.locator(".effects tbody").first.locator("tr"))
    for row, total in (alone, season_of(river())), (informed, season_of(RECORD)):
        shown = [float(text.replace(",", "")) for text in (row[1], *row[2].split(" to "))]
        assert shown == pytest.approx(total.quantiles[[1, 0, 2]], abs=0.5)
    assert int(informed[3][:-1]) > int(alone[3][:-1]) + 30
    assert page.locator("#overview .snow").all_inner_texts() == [f"Snow {share:.0f}% of median"]


def test_each_predictor_is_named_as_text_with_what_became_of_it(path, visit):
    page = visit(path, width=360)
    rows = cells(article(page, "river").locator(".uses tbody tr"))
    assert {row[0]: row[-1] for row in rows} == {
        f"{NAME} snow": "100%",
        "dead snow, to 3 February 2020": "Stopped",
        "new snow": "Too short",
        "index <i>oni\ufffd": "No help",
    }
    tally = article(page, "river").locator("summary").inner_text()
    assert tally == "Predictors: 1 used, 1 stopped, 1 too short, 1 no help"
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_a_site_without_useful_predictors_claims_none(path, visit):
    page = visit(path)
    assert "predictor" not in article(page, "bare").inner_text()
    assert "No predictor is in use" in article(page, "noisy").inner_text()
    assert not article(page, "noisy").locator(".predictors svg").count()
