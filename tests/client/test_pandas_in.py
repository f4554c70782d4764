"""Forecasts and studies of pandas objects, with no client to open."""

import numpy as np
import pandas as pd
import pytest

import forebay
from forebay.studies.sites import as_records
from tests.rivers import simulated_flows

MONTHS = pd.period_range("1990-01", periods=240, freq="M")
FLOWS = pd.Series((10 * simulated_flows(20)).round(), MONTHS, name="upper")
FLOWS.iloc[30] = np.nan
WIDE = pd.DataFrame({"upper": FLOWS, "reservoir": FLOWS.to_numpy()[::-1]})
TIDY = WIDE.rename_axis("date").reset_index().melt("date", var_name="site", value_name="flow")
STARTS = MONTHS.to_timestamp()


def record_of(flows):
    known = flows.dropna()
    series = forebay.Series(dates=[str(month) for month in known.index], flows=known.tolist())
    return forebay.Record(flows.name, forebay.SiteSettings(unit="hm3")).revised(series)


def assert_same(found, expected):
    assert (found.site, found.settings) == (expected.site, expected.settings)
    for step in forebay.Step:
        assert found.given(step).dates == expected.given(step).dates
        np.testing.assert_array_equal(found.given(step).flows, expected.given(step).flows)


@pytest.mark.parametrize("dtype", ["float64", "Float64", "Int64", "object", "double[pyarrow]"])
@pytest.mark.parametrize(
    "index",
    [
        MONTHS,
        STARTS,
        MONTHS.to_timestamp(how="end"),
        STARTS.tz_localize("Australia/Sydney"),
        pd.date_range("1990-01-31 23:00", periods=240, freq="ME", tz="America/Denver"),
        STARTS.astype("timestamp[s][pyarrow]"),
        STARTS.date,
        STARTS.astype(str),
        MONTHS.astype(str),
    ],
)
def test_any_index_of_months_and_any_type_of_number_give_the_same_record(index, dtype):
    assert_same(as_records(FLOWS.astype(dtype).set_axis(index), "hm3"), record_of(FLOWS))


@pytest.mark.parametrize(
    ("index", "dates"),
    [
        (pd.date_range("1969-12-31", periods=2, tz="Asia/Tokyo"), ("1969-12-31", "1970-01-01")),
        (pd.date_range("2020", periods=2, freq="YE"), ("2020", "2021")),
        ([2020, 2021], ("2020", "2021")),
        (["2020-W01", "2020-W02"], ("2020-W01", "2020-W02")),
    ],
)
def test_days_weeks_and_years_keep_their_step(index, dates):
    record = as_records(pd.Series([1, 2], index))
    assert record.given(record.own_step).dates == dates


@pytest.mark.parametrize(
    "table",
    [
        WIDE,
        WIDE.set_axis(STARTS).reset_index(),
        WIDE.assign(year=MONTHS.year, month=MONTHS.month).reset_index(drop=True),
        TIDY,
        TIDY.astype({"site": "category", "date": str}).assign(unit="hm3"),
        WIDE.assign(year=MONTHS.year, month=MONTHS.month),
        WIDE.stack(),
        WIDE.unstack(),
        TIDY.set_index("date"),
        TIDY.set_index(["site", "date"])["flow"],
        {site: WIDE[site].rename(None) for site in WIDE},
    ],
)
def test_wide_and_tidy_tables_give_the_same_records(table):
    for found, site in zip(as_records(table, "hm3"), WIDE, strict=True):
        assert_same(found, record_of(WIDE[site]))


def test_a_column_beside_the_flow_is_not_taken_for_a_site():
    with pytest.warns(UserWarning, match="rain"):
        record = as_records(pd.DataFrame({"flow_cfs": FLOWS, "rain": 1.0}))
    assert (record.settings.unit, record.monthly.flows[0]) == ("cfs", FLOWS.iloc[0])


def test_weather_and_row_numbers_are_no_sites_and_headings_give_units():
    table = pd.DataFrame({"Unnamed: 0": 1, "P (cfs)": FLOWS, "Peak Hill (L/s)": FLOWS, "rain": 1.0})
    with pytest.warns(UserWarning, match='not "Unnamed: 0", "rain"'):
        found = [(record.site, record.settings.unit) for record in as_records(table)]
    assert found == [("P", "cfs"), ("Peak Hill", "L/s")]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("site", ["upper", 7.5])
def test_a_tidy_table_gives_its_sites_names_and_places(site):
    table = TIDY[:240].assign(site=site, name="Weir", river="Wye", latitude=52.5, longitude=-3.25)
    record = as_records(table)
    assert (record.site, *dict(record.nameplate).values()) == (
        str(site),
        "Weir",
        "Wye",
        52.5,
        -3.25,
    )


@pytest.mark.parametrize("study", [forebay.describe, forebay.forecast])
def test_a_slip_is_told_once_and_check_lists_it(study, tmp_path):
    slipped = FLOWS.mask(MONTHS == "1999-09", 9_999_999)
    slipped.rename("flow").to_csv(tmp_path / "flows.csv", index_label="date")
    for flows in (slipped, tmp_path / "flows.csv"):
        with pytest.warns(forebay.DoubtWarning, match="1999-09") as told:
            study(flows)
        assert sum(one.category is forebay.DoubtWarning for one in told) == 1
        assert [doubt.date for doubt in forebay.check(flows)] == ["1999-09"]


def test_a_code_is_missing_as_in_a_file():
    with pytest.warns(UserWarning, match="-999 as missing in 12 row"):
        found = as_records(FLOWS.mask(MONTHS.year == 1995, -999), "hm3")
    assert_same(found, record_of(FLOWS.mask(MONTHS.year == 1995)))


def test_read_says_where_a_table_goes():
    with pytest.raises(forebay.InvalidInputError, match=r"forebay\.forecast"):
        forebay.read(WIDE)


def test_outlooks_are_those_of_a_client(tmp_path):
    TIDY.dropna().to_csv(tmp_path / "flows.csv", index=False)
    with forebay.connect(":memory:") as client:
        client.load([record_of(WIDE[site]) for site in WIDE])
        served = {site: client.forecast(site, 3, members=2) for site in WIDE}
        split = client.disaggregate("reservoir", 9000)
    one = forebay.forecast(FLOWS, 3, unit="hm3", members=2)
    np.testing.assert_array_equal(one.members, served["upper"].members)
    for several in (WIDE, tmp_path / "flows.csv"):
        outlooks = forebay.forecast(several, months=3, unit="hm3")
        assert outlooks.keys() == set(WIDE)
        for site in WIDE:
            np.testing.assert_array_equal(outlooks[site].mean, served[site].mean)
    splits = forebay.disaggregate(WIDE, {"upper": 8000, "reservoir": 9000}, unit="hm3")
    np.testing.assert_array_equal(splits["reservoir"].mean, split.mean)
    assert forebay.disaggregate(FLOWS, 8000, unit="hm3").mean.sum() == pytest.approx(8000)
    with pytest.raises(forebay.InvalidInputError, match="each of the 2 sites"):
        forebay.disaggregate(WIDE, 8000, unit="hm3")


def test_the_outlooks_of_a_table_are_exported_as_they_come(tmp_path):
    outlooks = forebay.forecast(WIDE, 3, members=2)
    forebay.export(outlooks, tmp_path / "members.csv")
    flows = pd.read_csv(tmp_path / "members.csv").set_index("site").flow
    for site in WIDE:
        np.testing.assert_allclose(flows[site], outlooks[site].members.ravel())


def test_a_site_that_cannot_be_forecast_is_left_out_with_a_warning():
    with pytest.warns(UserWarning, match='Skipped "new"'):
        assert list(forebay.forecast(WIDE.assign(new=FLOWS[-2:]))) == list(WIDE)


@pytest.mark.parametrize(
    "study",
    [
        forebay.describe,
        lambda flows, **unit: forebay.hindcast(flows, warm_up=18, **unit),
        lambda flows, **unit: forebay.generate(flows, 2, **unit),
    ],
)
def test_a_study_of_a_series_is_that_of_its_record(study):
    found, expected = study(FLOWS, unit="hm3"), study(record_of(FLOWS))
    pd.testing.assert_frame_equal(found.to_pandas(), expected.to_pandas())


def test_a_page_and_a_reservoir_take_a_table(tmp_path):
    forebay.report(WIDE[["upper"]], tmp_path / "page.html", unit="hm3")
    assert "upper" in (tmp_path / "page.html").read_text(encoding="utf-8")
    dam = {"unit": "hm3", "capacity": 3 * FLOWS.mean(), "demand": FLOWS.mean()}
    found = forebay.study_reservoir(FLOWS, dam, unit="hm3", warm_up=18)
    expected = forebay.study_reservoir(record_of(FLOWS), dam, warm_up=18)
    pd.testing.assert_frame_equal(found.to_pandas(), expected.to_pandas())


@pytest.mark.parametrize(
    ("flows", "cause"),
    [
        (FLOWS.reset_index(drop=True), "counts rows"),
        (FLOWS.reset_index(drop=True)[5:], "counts rows"),
        (FLOWS.groupby([MONTHS.year, MONTHS.month]).sum().unstack(), "columns months"),
        (pd.DataFrame({"WY": [2020], "month": [10], "flow": [5]}), "when its years start"),
        (
            FLOWS.set_axis(pd.date_range("2020", periods=240, tz="Asia/Tokyo").tz_convert("UTC")),
            "another time",
        ),
        (FLOWS[:0], "empty"),
        (np.array(3.0), "pandas Series or DataFrame"),
        (FLOWS.set_axis(STARTS.tz_localize("Europe/Berlin").tz_convert("UTC")), "another time"),
        (FLOWS.set_axis(STARTS.tz_localize("UTC").tz_convert("America/Denver")), "another time"),
        (FLOWS.to_numpy(), "pandas Series or DataFrame"),
        (FLOWS.astype(str), "Give a number"),
        (FLOWS > 0, "Give a number"),
        (FLOWS * np.inf, "is inf"),
        (FLOWS.set_axis(pd.date_range("2020", periods=240, freq="h")), "several readings a day"),
        (FLOWS.set_axis(pd.date_range("1950", periods=240, freq="QS")), "90 days apart"),
        (FLOWS.set_axis(pd.date_range("2020", periods=240, freq="W")), "7 days apart"),
        (FLOWS.set_axis(pd.period_range("1950", periods=240, freq="Q")), "not a day, a month"),
        (FLOWS.set_axis(STARTS.where(STARTS.year > 1990)), "date is missing"),
        (pd.concat([FLOWS, FLOWS + 1]), "1990-01 appears twice"),
        (pd.concat([FLOWS, FLOWS], axis=1), "Two columns"),
        (pd.concat({"flow": WIDE}, axis=1), "several levels"),
        (TIDY.rename(columns={"flow": "a"}).assign(b=1.0), "No single column"),
        (TIDY.assign(site=None), "Give each row a site"),
        (TIDY.assign(unit="cfs"), "`unit` says hm3"),
    ],
)
def test_the_rest_is_refused_with_its_cause(flows, cause):
    with pytest.raises(forebay.InvalidInputError, match=cause):
        forebay.forecast(flows, unit="hm3")
