"""A cascade's page, as Chromium shows it."""

import numpy as np
import pandas as pd
import pytest

import forebay
from forebay.page.river import rivers_of
from forebay_core.contract.plants import Cascade
from tests.client.cascades import FLOWS, HOSTILE, LOAD, PLANTS, STORAGES, write_files
from tests.client.commands import run
from tests.client.page.test_in_a_browser import SPILLING, assert_printed, cells
from tests.rivers import PLANT


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    write_files(folder := tmp_path_factory.mktemp("cascade"))
    return folder


@pytest.fixture(scope="module")
def advised(files):
    flows, plants, storages = (str(files / f"{it}.csv") for it in ("flows", "plants", "storages"))
    path = files / "advised.html"
    run(f"report --load {LOAD}", flows, "--storage", storages, "--plants", plants, "--output", path)
    return path


def tree(count, seed):
    below = np.random.default_rng(seed).integers(0, np.maximum(np.arange(count), 1))
    return [
        PLANT | {"plant": f"P{at}", "site": "001", "downstream": f"P{to}" if at else ""}
        for at, to in enumerate(below)
    ]


@pytest.mark.parametrize("seed", range(5))
def test_each_plants_line_leads_to_the_plant_below_it(seed):
    cascade = Cascade(plants=tree(100, seed))
    (rows,) = rivers_of(cascade)
    assert sorted(row.place for row in rows) == list(range(100))
    assert max(row.lane for row in rows) < 7
    for at, row in enumerate(rows[:-1]):
        reached = next(one for one in rows[at + 1 :] if one.lane <= row.lane - row.joins)
        assert reached.place == cascade.below[row.place]
        assert reached.is_fed
        assert reached.lane == row.lane - row.joins


def test_the_numbers_are_those_of_the_advice(visit, files, advised):
    with forebay.connect(":memory:") as client:
        client.load(forebay.read(files / "flows.csv"))
        advice = client.advise_cascade(PLANTS, LOAD, STORAGES)
    page = visit(advised)
    assert_printed(cells(page, ".energy tbody tr")[:, :3], advice.natural_power_quantiles.T)
    year = cells(page, ".year tbody tr")
    assert_printed(year[:, :3].T, [advice.power, advice.load, 100 * advice.shortage_chance])
    plants = map(advice.plant, page.locator(".plants tbody th").all_inner_texts())
    shown = [(one.turbined[0], one.spill[0], one.power[0]) for one in plants]
    assert_printed(cells(page, ".plants tbody tr"), shown)
    assert "past range is simulated" in page.locator(".stored").inner_text()


def test_the_past_range_is_that_of_meeting_the_load_while_there_is_water(visit, files):
    stored, decembers = 490, []
    for date, flow in FLOWS["001"].items():
        gain = (flow - 70 / 0.8) * 0.0864 * pd.Period(date).days_in_month
        stored = np.clip(stored + gain, 0, 490)
        decembers += [stored / 490] * date.endswith("-12")
    low, high = np.quantile(decembers, [0.1, 0.9])
    alone = PLANTS[PLANTS.plant == "Upper"].assign(downstream="")
    forebay.report(files / "flows.csv", files / "one.html", plants=alone, load=70)
    text = " ".join(visit(files / "one.html").inner_text("article").split())
    assert low < high
    assert f"held {low:.0%} to {high:.0%}" in text
    assert "takes every reservoir to be full" in text


def test_the_diagram_says_in_words_what_it_draws(visit, advised):
    page = visit(advised)
    rows = [" ".join(row.split()) for row in page.locator(".river tbody tr").all_inner_texts()]
    assert rows == [
        "Upper Reservoir, above Weir 150 50%",
        f"{HOSTILE} Reservoir, above Weir 150 20%",
        "Weir Run of river, the last on its river 150",
    ]
    assert [page.locator(f".river {one}").count() for one in ("path", "circle")] == [2, 1]
    assert not page.locator("img, script").count()


def test_a_hundred_plants_fit_a_phone_and_without_a_load_there_is_no_advice(visit, files, advised):
    plants = pd.DataFrame(tree(100, 0))
    forebay.report(files / "flows.csv", files / "many.html", plants=plants, intervening=True)
    for path in advised, files / "many.html":
        page = visit(path, 360)
        assert [one for one in page.evaluate(SPILLING) if "unseen" not in one[:30]] == []
        assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.locator(".river tbody tr").count() == 100
    assert "Give a load" in page.inner_text("article")
    assert not page.locator(".plants, .stored, .fill").count()
