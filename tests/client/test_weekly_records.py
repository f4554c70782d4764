import numpy as np
import pandas as pd
import pytest

import forebay
from forebay_core.records.seasons import SeasonTable
from tests.rivers import shared

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize("unit", ["m3/s", "ML"])
def test_weeks_from_days_lose_no_water_in_common_or_leap_years(unit):
    days = pd.date_range("2019-01-01", "2020-12-31")
    flows = pd.Series(np.random.default_rng(0).lognormal(size=days.size), days)
    series = forebay.Series(dates=days.strftime("%Y-%m-%d").tolist(), flows=flows)
    record = forebay.Record("a", forebay.SiteSettings(unit=unit), daily=series)
    weeks = record.at(forebay.Step.WEEKLY)
    groups = flows.groupby([days.year, np.minimum((days.day_of_year - 1) // 7, 51)])
    np.testing.assert_allclose(weeks.flows, groups.mean() if unit == "m3/s" else groups.sum())
    assert (weeks.dates[0], weeks.dates[-1]) == ("2019-W01", "2020-W52")
    of_weeks = forebay.Record("a", record.settings, weekly=weeks).at(forebay.Step.ANNUAL)
    np.testing.assert_allclose(of_weeks.flows, record.at(forebay.Step.ANNUAL).flows)


@pytest.mark.parametrize(("unit", "last"), [("ML", 16.0), ("m3/s", (7 * 7 + 2 * 9) / 9)])
def test_a_53rd_week_joins_the_52nd(tmp_path, unit, last):
    path = tmp_path / "a.csv"
    path.write_text("date,flow\n2020-W51,5\n2020-W52,7\n2020-W53,9\n2021-W01,3\n")
    weeks = forebay.read(path, unit=unit)["a"].weekly
    assert weeks.dates == ("2020-W51", "2020-W52", "2021-W01")
    assert weeks.flows == pytest.approx([5, last, 3])
    with pytest.raises(forebay.InvalidInputError, match="Give --unit"):
        forebay.read(path)


def test_new_zealands_weeks_are_read_stored_and_forecast(client):
    path = shared("data/nz_weekly.csv")
    records, table = forebay.read(path, unit="m3/s"), pd.read_csv(path)
    for site, rows in table.groupby("site"):
        values = SeasonTable.of(records[site], forebay.Step.WEEKLY).values
        np.testing.assert_array_equal(values, rows.pivot(index="year", columns="week")["flow"])
    client.load([records["Taupo"]])
    assert client.records("Taupo")["Taupo"].weekly == records["Taupo"].weekly
    before = client.forecast("Taupo")
    assert before.dates[0] == "2018-01"
    client.observe("Taupo", {"2017-W52": 900})
    assert client.forecast("Taupo").mean[0] > 1.1 * before.mean[0]
