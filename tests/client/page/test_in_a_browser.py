"""The outlook page, as Chromium shows it."""

import io
import re
from itertools import combinations, product
from unicodedata import normalize

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader

from tests.client.commands import csv_of, run
from tests.rivers import by_date, shared, simulated_flows

FLOWS = simulated_flows(45)
SCRIPT = "<script>alert(1)</script>"
SUMMER = np.where(np.arange(FLOWS.size) % 12 // 3 % 3 == 0, np.nan, FLOWS)
SITES = {
    SCRIPT: (FLOWS, "m3/s"),
    '"><img src=x onerror=alert(1)> {{ 7 * 7 }} $x$': (FLOWS[:70], None),
    "Rio_" + "Grande_" * 12: (3e7 * simulated_flows(45, seed=1), "m3"),
    "dry": (np.maximum(FLOWS - 120, 0) / 9e3, "mm/d"),
    "gain": (900 * (simulated_flows(45, seed=2) - 110), "af"),
    "summer": (SUMMER, "cfs"),
    "too short": (FLOWS[:9], "hm3"),
}
WIDTHS = [1200, 720, 360]
SPILLING = """() => [...document.querySelectorAll("body *")]
    .filter(one => one.checkVisibility() && !one.closest("svg *"))
    .filter(one => one.getBoundingClientRect().right > innerWidth
        || one.clientWidth && one.scrollWidth > one.clientWidth + 1)
    .map(one => one.outerHTML.slice(0, 200))"""
# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
SIGHTS = {
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    rows = [
        (site, *row, unit)
        for site, (flows, unit) in SITES.items()
        for row in by_date(flows).items()
    ]
    pd.DataFrame(rows, columns=["site", "date", "flow", "unit"]).to_csv(
        folder / "flows.csv", index=False
    )
    (folder / "dam.toml").write_text('unit = "hm3"\ncapacity = 700\ndemand = 230\n')
    return folder


@pytest.fixture(scope="module")
def many(files):
    run("report", str(files / "flows.csv"), "--output", str(files / "many.html"), status=3)
    return files / "many.html"


@pytest.fixture(scope="module")
def site(files):
    return str(files / "flows.csv"), "--site", SCRIPT


@pytest.fixture(scope="module")
def dam(files):
    return "--reservoir", str(files / "dam.toml"), "--storage", "150"


@pytest.fixture(scope="module")
def one(files, site, dam):
    run("report --season apr-jul", *site, *dam, "--output", str(files / "one.html"))
    return files / "one.html"


def cells(page, rows):
    """[row, column] of numbers, NaN for words and dashes."""
    of_each = "rows => rows.map(row => [...row.querySelectorAll('td')].map(one => one.innerText))"
    texts = page.locator(rows).evaluate_all(of_each)
    plain = pd.DataFrame(texts).replace("[,%]", "", regex=True).replace({"<1": 0.5, ">99": 99.5})
    return plain.apply(pd.to_numeric, errors="coerce").to_numpy()


def assert_printed(shown, exact, last_digit=1.0):
    np.testing.assert_allclose(shown, exact, rtol=0, atol=0.501 * last_digit)


@pytest.mark.parametrize("width", [*WIDTHS, 320])
def test_nothing_spills_out_of_the_window_or_its_box(visit, one, many, width):
    for path in one, many:
        page = visit(path, width)
        assert page.evaluate(SPILLING) == []
        assert page.evaluate("document.documentElement.scrollWidth") == width


@pytest.mark.parametrize("width", WIDTHS)
def test_charts_are_vectors_with_units_and_type_large_enough_to_read(visit, one, width):
    page = visit(one, width)
    labels = page.locator("svg:visible text")
    assert {"Monthly flow (m³/s)", "Skill (%)", "Storage (hm³)"} <= set(labels.all_text_contents())
    assert not page.locator("img, image, canvas").count()
    sizes = "all => all.map(t => parseFloat(getComputedStyle(t).fontSize) * t.getScreenCTM().a)"
    assert min(filter(None, np.round(labels.evaluate_all(sizes), 3))) > 8.5


def test_the_numbers_are_those_of_the_csv(visit, one, site, dam):
    page, ranges = visit(one), ["q0.1", "q0.5", "q0.9"]
    forecast, months = csv_of("forecast", *site), cells(page, ".months tbody tr")
    assert_printed(months[:, :3], forecast[ranges], 0.1)
    assert_printed(months[:, 3], forecast.percent_of_median)

    skill = csv_of("hindcast --by-start-month", *site).query("origin_month == 12")
    assert_printed(months[:, 4], 100 * skill.skill.where(skill.skill_low > 0))
    assert 0 < np.isnan(months[:, 4]).sum() < 12

    season = csv_of("forecast --season apr-jul --quantiles 0.1,0.3,0.5,0.7,0.9", *site)
    means, shown = season.filter(regex="^q0").iloc[0], cells(page, ".season tbody tr")
    assert page.locator(".season tbody th").all_inner_texts() == ["90%", "70%", "50%", "30%", "10%"]
    assert_printed(shown[:, 0], means * 122 * 0.0864)
    assert_printed(shown[:, 1], means)
    assert_printed(shown[2, 2], season.percent_of_median[0])
    assert f"about {means['q0.5']:.0f} m³/s" in page.locator(".headline").first.inner_text()

    advice = csv_of("reservoir advise", *site, *dam)
    assert_printed(cells(page, "[aria-label=Storage] tbody tr"), advice.filter(like="storage_q"))
    releases = cells(page, ".releases tbody tr")
    assert_printed(releases[:, 0], advice.release)
    assert_printed(releases[:, [1, 3]], 100 * advice[["shortage_chance", "spill_chance"]])

    before = csv_of("forecast --origin 2025-11", *site)
    then_and_now = [before["q0.5"][1], forecast["q0.5"][0]]
    assert_printed(cells(page, ".changes tbody tr")[0, :2], then_and_now, 0.1)


def test_site_names_stay_text(visit, one, many):
    assert visit(one).title() == f"Inflow outlook: {SCRIPT}"
    page = visit(many)
    assert set(page.locator("article h2").all_inner_texts()) == SITES.keys() - {"too short"}
    assert not page.locator("script, img").count()
    assert "too short" in page.locator("#skipped").inner_text()


def test_the_overview_runs_from_dry_to_wet_and_leads_to_each_site(visit, many):
    page = visit(many)
    shares = cells(page, ".overview tbody:first-of-type tr")[:, 0]
    assert len(shares) > 3
    assert list(shares) == sorted(shares)
    for link in page.locator(".overview a").all():
        link.click()
        assert page.locator("article:target h2").inner_text() == link.inner_text()


def test_the_page_says_what_it_cannot_see(visit, many):
    articles = visit(many).locator("article").all_inner_texts()
    assert all("does not see the snowpack" in text for text in articles)
    assert sum("This forecast is untested" in text for text in articles) == 1
    assert not any(re.search(r"\b(nan|inf|None)\b|\de[+-]\d", text) for text in articles)


def test_colours_stay_apart_for_colour_blind_readers(visit, one):
    page = visit(one)
    styles = "(all, name) => all.map(one => getComputedStyle(one)[name])"
    bars = page.locator(".key span").evaluate_all(styles, "backgroundColor")
    bands = page.locator(".wide").first.locator("path, use")
    fills = set(bands.evaluate_all(styles, "fill")) - {"none", "rgb(255, 255, 255)"}
    for (colours, least), sight in product([(bars, 0.3), (fills, 0.1)], SIGHTS):
        assert len(colours) >= 3
        rgb = np.array([re.findall(r"\d+", colour) for colour in colours], dtype=float) / 255
        seen = (rgb**2.2 @ np.transpose(SIGHTS[sight])).clip(0, 1) ** (1 / 2.2)
        assert min(np.linalg.norm(a - b) for a, b in combinations(seen, 2)) > least


def test_a_site_prints_on_three_sheets_each_with_its_name_and_number(visit, one, many):
    def tops(page):
        printed = PdfReader(io.BytesIO(page.pdf(format="A4"))).pages
        sheets = [sheet.extract_text(extraction_mode="layout") for sheet in printed]
        lines = [" ".join(normalize("NFKC", sheet).split()) for sheet in sheets]
        for number, line in enumerate(lines, start=1):
            assert f"Page {number} of {len(lines)}" in line[:200]
        return [line.partition(" Page ")[0] for line in lines]

    assert tops(visit(one)) in ([SCRIPT] * count for count in (1, 2, 3))
    assert one.stat().st_size < 2e6
    page = visit(many)
    in_order = ["Inflow outlook", *page.locator("article h2").all_inner_texts()]
    assert list(dict.fromkeys(tops(page))) == in_order


def test_all_of_brazil_fits_a_phone_and_five_megabytes(visit, tmp_path):
    path = tmp_path / "brazil.html"
    run("report --unit m3/s", str(shared("data/brazil_monthly.csv")), "--output", str(path))
    assert path.stat().st_size < 5e6
    page = visit(path, 360)
    assert page.locator("article").count() == 49
    assert page.evaluate(SPILLING) == []
