"""The page's section on what was issued, and the walk from one forecast to the next."""

import shutil
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd
import pytest

import forebay
from forebay.page.issued import MOST_LISTED, issues_of
from forebay_core.forecasting.models.kalman.model import Kalman
from forebay_core.operation.briefing.options import BriefingOptions
from forebay_core.operation.briefing.walk import Cause
from tests.client.commands import run
from tests.client.web.conftest import running_office

pytestmark = pytest.mark.filterwarnings("ignore::forebay.DoubtWarning")

EXAMPLES = Path(__file__).parents[3] / "examples"
NOTE = "<script>alert(1)</script>" + "w" * 90


@pytest.fixture(scope="module")
def yampa(tmp_path_factory):
    """A database of the Yampa at the end of March 2019."""
    path = str(tmp_path_factory.mktemp("yampa") / "r.db")
    run("load --db", path, f"{EXAMPLES}/yampa.csv", "--predictors", f"{EXAMPLES}/yampa-snow.csv")
    return path


@pytest.fixture
def client(yampa, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with forebay.connect(shutil.copy(yampa, "r.db")) as client:
        yield client


def shown(client, **options):
    return issues_of(client._service, client.records("yampa")["yampa"], BriefingOptions(**options))


def median(client, **options):
    return client.forecast("yampa", season="apr-jul", **options).totals[0].quantile(0.5)


def test_each_part_is_what_its_write_did_to_the_forecast(client):
    client.issue("yampa", season="apr-jul", to_unit="cfs")
    snow = pd.read_csv(EXAMPLES / "yampa-april-snow.csv")
    writes = {
        Cause.CORRECTIONS: lambda: client.observe("yampa", {"2019-03": 45}),
        Cause.SNOW: lambda: [
            client.observe(row.station, {row.date: row.snow}, variable="snow")
            for row in snow.itertuples()
        ],
        Cause.FLOWS: lambda: client.observe("yampa", {"2019-04": 206.25}),
        Cause.SETTINGS: lambda: client.update_site("yampa", model="thomas-fiering"),
    }
    start = reached = median(client)
    expected = {}
    for cause, write in writes.items():
        write()
        expected[cause], reached = median(client) - reached, median(client)
    assert min(map(abs, expected.values())) > 0.1
    walk = shown(client).change.walk
    assert walk.parts == pytest.approx(expected)
    assert (walk.start, walk.end, walk.after) == (pytest.approx(start), reached, None)


def test_new_snow_is_told_apart_from_other_new_predictors(client):
    def observe(variable, values):
        before = median(client)
        client.observe("pass", values, variable=variable)
        return median(client) - before

    flows = client.record("yampa")
    coming = dict(zip(flows.dates[:-3], flows.flows[3:], strict=True))
    observe("wetness", coming)
    client.link("yampa", "pass", "wetness")
    client.issue("yampa", season="apr-jul")
    before = median(client)
    for row in pd.read_csv(EXAMPLES / "yampa-april-snow.csv").itertuples():
        client.observe(row.station, {row.date: row.snow}, variable="snow")
    expected = {Cause.SNOW: median(client) - before}
    expected[Cause.PREDICTORS] = observe("wetness", {flows.dates[-1]: 900})
    assert min(map(abs, expected.values())) > 0.1
    assert shown(client).change.walk.parts == pytest.approx(expected)


def test_what_the_log_cannot_explain_is_put_down_to_the_model(client, monkeypatch):
    with monkeypatch.context() as then:
        learn = Kalman.learn
        then.setattr(Kalman, "learn", lambda self, state, block: learn(self, state, doubled(block)))
        with forebay.connect("r.db") as older:
            issued = older.issue("yampa", season="apr-jul").outlook.totals[0].quantile(0.5)
    assert shown(client).change.walk.parts == pytest.approx(
        {Cause.MODEL_VERSION: median(client) - issued}
    )


def doubled(block):
    return replace(block, flows=2 * block.flows)


def test_with_nothing_new_it_explains_the_last_issue_by_the_one_before(client):
    client.issue("yampa", season="apr-jul", origin="2019-01")
    client.issue("yampa", season="apr-jul")
    change = shown(client).change
    assert (change.is_current, list(change.walk.parts)) == (True, [Cause.SNOW, Cause.FLOWS])
    assert sum(change.walk.parts.values()) == pytest.approx(
        median(client) - median(client, origin="2019-01")
    )
    held = shown(client, given="2019-04..2019-07=900").change.walk
    assert held.parts == pytest.approx({Cause.GIVEN: 900 - median(client)}, rel=1e-3)


def test_an_issue_from_an_earlier_origin_takes_its_place_there(client):
    for origin in None, "2019-01", "2018-03":
        client.issue("yampa", season="apr-jul", origin=origin)
    issues = shown(client)
    assert [one.number for one in issues.course.issues] == [2, 1]
    assert list(issues.change.walk.parts) == [Cause.SNOW, Cause.FLOWS]


def test_issues_of_twelve_months_are_followed_by_their_mean(client):
    client.issue("yampa")
    client.observe("yampa", {"2019-04": 206.25})
    issues = shown(client)
    mean = client.forecast("yampa", season="apr-jul").totals[0].mean
    assert (issues.points.middle_name, list(issues.change.walk.parts)) == ("Mean", [Cause.FLOWS])
    assert issues.change.walk.end == pytest.approx(mean)


def test_the_page_shows_issues_against_what_came_and_fits_a_phone(client, visit, tmp_path):
    for _ in range(MOST_LISTED + 1):
        client.issue("yampa", season="apr-jul", note=NOTE)
    client.observe("yampa", {"2019-04": 200, "2019-05": 400, "2019-06": 500, "2019-07": 134})
    run("report --db r.db")
    page = visit(tmp_path / "outlook.html", 360)
    assert "What came was 1,234 kaf" in page.inner_text(".issued")
    assert page.locator(".issues .note").all_inner_texts() == [NOTE] * MOST_LISTED
    overflows = "all => all.some(one => one.scrollWidth > one.clientWidth)"
    assert not page.locator("html, .issued .table").evaluate_all(overflows)


def test_neither_a_page_of_the_past_nor_a_new_site_of_the_same_id_shows_them(client):
    client.issue("yampa", note="secret")
    assert shown(client, origin="2019-01") is None
    client.delete_site("yampa")
    run("load --db r.db", str(EXAMPLES / "yampa.csv"))
    html = run("report --db r.db --output -").stdout
    assert ("secret" in html, "an earlier site of this id" in html) == (False, True)


def test_what_was_read_before_is_used_again_only_while_it_is_current(client):
    client.issue("yampa", season="apr-jul")
    before = shown(client)
    again = partial(issues_of, client._service, before.today.record, BriefingOptions(), before)
    assert again() is before
    client.issue("yampa", season="apr-jul")
    assert [one.number for one in again().course.issues] == [1, 2]


def test_the_live_page_shows_a_new_issue_though_the_revision_is_the_same(client):
    with running_office("r.db") as office:
        for note in ("first thoughts", "second thoughts"):
            client.issue("yampa", season="apr-jul", note=note)
            assert note in office.http.get("/sites/yampa").text
