"""Values that look wrong are named, true ones are not, and a wild one earns no skill."""

from pathlib import Path

import numpy as np
import pytest

from forebay.reading import read_records
from forebay_core.contract.requests import ExtrapolateRequest, ForecastRequest
from forebay_core.forecasting.outlooks.extrapolation import extrapolate
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.forecasting.outlooks.forecast import forecast
from forebay_core.forecasting.verification.hindcast import hindcast
from forebay_core.forecasting.verification.options import AnnualHindcastOptions, HindcastOptions
from forebay_core.operation.briefing.briefing import wet_season
from forebay_core.records.calendar import Step, format_month
from forebay_core.records.record import Record
from forebay_core.records.series import Series
from forebay_core.screening.doubts import MOST_DOUBTS, doubts_of
from forebay_core.screening.wild import without_wild_values
from tests.rivers import record_of, record_of_days, shared, simulated_days, simulated_flows


def times(flows, rows, factor):
    flows = flows.copy()
    flows[rows] *= factor
    return flows


def dates(*records, only=None):
    return [(one.site, one.date) for one in doubts_of(records, only)]


def newest(record):
    series = record.given(record.own_step)
    return {record.site: [series.between(series.periods[-1], series.periods[-1])]}


def with_value(record, date, flow):
    return record.revised(Series(dates=[date], flows=[flow]))


def basin(sites=4):
    """The flows of rivers that share their weather."""
    noise = np.random.default_rng(1).normal(0, 0.08, (sites, 480))
    return simulated_flows() * np.exp(noise)


def records_of(flows):
    return [record_of(own, site=str(site)) for site, own in enumerate(flows)]


def outlook_of(record):
    return forecast(FittedSite.of(record), ForecastRequest(site=record.site), 0)


def hindcast_of(record, options):
    return next(hindcast([record], options))[1]


@pytest.fixture(scope="module")
def delaware():
    return read_records(Path(__file__).parents[2] / "examples/delaware.csv").records[0]


@pytest.mark.parametrize("factor", [10, 0.1, -1, 0, 1000])
@pytest.mark.parametrize(("row", "date"), [(0, "1981-01"), (245, "2001-06"), (479, "2020-12")])
@pytest.mark.parametrize("sites", [1, 2, 4])
def test_a_slip_is_doubted_and_its_neighbours_and_other_sites_are_not(factor, row, date, sites):
    flows = times(basin(sites), (0, row), factor)
    (doubt,) = doubts_of(records_of(flows))
    assert (doubt.site, doubt.date, doubt.flow) == ("0", date, flows[0, row])
    assert float(doubt.reason.split()[0]) == pytest.approx(doubt.flow)


def test_the_reason_gives_about_the_true_value_and_names_the_witnesses():
    flows = basin()
    (doubt,) = doubts_of(records_of(times(flows, (0, 245), 0.1)))
    words = doubt.reason.replace(",", "").split()
    assert words[1:5] == ["is", "far", "below", "the"]
    assert float(words[5]) == pytest.approx(flows[0, 245], rel=0.25)
    assert sorted(words[-4:-1]) == ["1", "2", "3"]


def test_a_flood_at_several_rivers_is_believed():
    flood = records_of(times(basin(), (slice(None), 248), 10))
    assert dates(*flood) == []
    assert dates(flood[0]) == [("0", "2001-09")]


def test_many_slips_do_not_hide_each_other_and_the_list_is_capped():
    doubts = doubts_of(records_of(times(basin(), (0, slice(5, None, 19)), 0.1)))
    assert len(doubts) == MOST_DOUBTS
    assert doubts[-1].reason.endswith("5 more of this site's values are doubted.")
    assert doubts[-1].date == "2019-06"


@pytest.mark.parametrize("others_have_it", [True, False])
def test_a_write_is_told_only_of_its_own_values(others_have_it):
    flows = times(basin(), (0, [100, 479]), 10)
    flows[1, 200] *= 10
    flows[1:, 479] *= 1 if others_have_it else np.nan
    records = records_of(flows)
    assert dates(*records, only=newest(records[0])) == [("0", "2020-12")]
    assert dates(*records, only=newest(records[1])) == []


def test_sites_beyond_one_group_of_witnesses_are_judged():
    assert dates(*records_of(times(basin(300), (299, 245), 10))) == [("299", "2001-06")]


@pytest.mark.parametrize(
    ("date", "flow", "reason"),
    [
        ("1990-04", -5, "-5 is negative, though the lowest ordinary month is 10."),
        ("1990-04", 0, "0 says that the river was dry, though the lowest ordinary month is 10."),
        ("1990-04", 540, "540 is 4.5 times the size of the highest ordinary month, 120."),
        ("2204-01", 10, "10 is dated 213 years after the rest, which end in 1990-12."),
        ("1891-01", 10, "10 is dated 90 years before the rest, which start in 1981-01."),
    ],
)
def test_a_reason_names_the_value_and_what_was_expected(date, flow, reason):
    record = with_value(record_of(np.tile(10.0 * np.arange(1, 13), 10)), date, flow)
    assert [(one.date, one.reason) for one in doubts_of([record])] == [(date, reason)]


def test_a_river_that_is_often_dry_or_negative_may_be_so():
    flows = simulated_flows() - 40
    assert dates(record_of(flows)) == dates(record_of(flows.clip(0))) == []


@pytest.mark.parametrize("flows", [[], [5], [0] * 60, [7] * 60, [-7] * 60, [np.nan] * 11 + [1]])
@pytest.mark.parametrize("build", [record_of, record_of_days])
def test_a_record_that_tells_nothing_raises_no_doubt(flows, build):
    assert dates(build(flows * 3), record_of(simulated_flows(), site="other")) == []


@pytest.mark.parametrize(
    ("build", "flows", "length", "words"),
    [
        (record_of, simulated_flows(), 8, "8 months, since 2020-05"),
        (record_of_days, simulated_days(), 30, "30 days, since 2012-12-02"),
    ],
)
def test_a_stuck_gauge_is_one_doubt(build, flows, length, words):
    (doubt,) = doubts_of([build(np.append(flows[:-length], [77.0] * length))])
    assert doubt.reason.startswith(f"77 has stood for {words}")


@pytest.mark.parametrize("factor", [10, 0.1, -1, 0, 1000])
@pytest.mark.parametrize(
    ("row", "date"), [(365, "2002-01-01"), (-2, "2012-12-30"), (-1, "2012-12-31")]
)
def test_a_slip_of_one_day_is_the_only_doubt(factor, row, date):
    record = record_of_days(times(simulated_days(), row, factor))
    assert dates(record) == [("river", date)]
    assert dates(record, only=newest(record)) == [("river", date)] * (row == -1)


def with_floods(size, row):
    """Days with a storm each year, and one of `size` times the flow. Each drains away."""
    flows, recession = simulated_days(), 0.25 ** np.arange(6)
    for start, peak in [*((start, 5) for start in range(100, 4000, 365)), (row, size)]:
        flows[start : start + 6] += peak * flows[start] * recession[: len(flows[start:])]
    return flows


def test_a_flood_with_a_recession_is_believed_and_the_same_day_without_one_is_not():
    flood = with_floods(14, 365)
    assert dates(record_of_days(flood)) == []
    flood[366:371] = simulated_days()[366:371]
    assert dates(record_of_days(flood)) == [("river", "2002-01-01")]


@pytest.mark.parametrize(("size", "is_doubted"), [(9, False), (100, True)])
def test_the_newest_day_must_far_outdo_the_rivers_other_rises(size, is_doubted):
    flows = with_floods(0, 0)
    flows[-1] *= size
    assert dates(record_of_days(flows)) == [("river", "2012-12-31")] * is_doubted


def test_a_storm_that_passes_down_a_dry_bed_in_a_day_is_believed():
    flows = (simulated_days() - 70).clip(0)
    dry = np.flatnonzero(np.convolve(flows, np.ones(5), "same") == 0)
    flows[dry[10]] = 100
    assert dates(record_of_days(flows)) == []


@pytest.mark.parametrize("name", ["usgs_daily", "australia_daily"])
def test_real_days_are_doubted_under_once_a_century(name):
    records = read_records(shared(f"data/{name}.csv.gz")).records
    found = dates(*records)
    assert len(found) <= sum(one.daily.flows.size for one in records) / 36_525
    assert not {"1955-08-19", "1999-09-17", "2005-10-09"} & {date for _, date in found}


def test_a_last_month_of_days_in_another_unit_is_doubted_from_its_first_day():
    record = record_of_days(times(simulated_days(), slice(-31, None), 1000))
    assert dates(record)[0] == ("river", "2012-12-01")


@pytest.mark.parametrize("factor", [10, 0.1, -1])
def test_a_year_is_doubted_by_the_range(factor):
    flows = times(np.random.default_rng(0).uniform(70, 130, 40), 9, factor)
    years = Series(step=Step.ANNUAL, periods=np.arange(1951, 1991), flows=flows)
    assert dates(Record("river", annual=years)) == [("river", "1960")]


@pytest.mark.parametrize(
    ("file", "share"), [("brazil_monthly.csv", 0.0005), ("camels_us_monthly.csv.gz", 0.001)]
)
def test_few_real_months_are_doubted(file, share):
    records = read_records(shared(f"data/{file}")).records
    assert len(doubts_of(records)) <= share * sum(one.monthly.flows.size for one in records)


def test_slips_in_real_rivers_are_caught():
    records = read_records(shared("data/brazil_monthly.csv")).records
    random, caught = np.random.default_rng(7), []
    for factor in (10, 0.1, -1) * 2:
        changed, slips = [], []
        for record in records:
            row = random.integers(record.monthly.flows.size)
            date = format_month(record.monthly.periods[row])
            changed.append(with_value(record, date, factor * record.monthly.flows[row]))
            slips.append((record.site, date))
        found = dates(*changed)
        caught += [slip in found for slip in slips]
    assert np.mean(caught) >= 0.97


@pytest.mark.parametrize(
    ("date", "flow", "is_named"),
    [("2020-12", 2, True), ("2020-01", 2, True), ("2019-12", 2, False), ("2042-01", 80, True)],
)
def test_an_outlook_names_a_doubted_value_of_its_last_year(date, flow, is_named):
    notes = outlook_of(with_value(record_of(simulated_flows()), date, flow)).notes
    named = [note for note in notes if "doubted" in note]
    assert [f"that of {date}: {flow} is" in note for note in named] == [True] * is_named


def test_a_wild_year_is_named_in_an_extrapolation(delaware):
    site = FittedSite.of(with_value(delaware, "1960-09", 999_999))
    notes = extrapolate(site, ExtrapolateRequest(site="any"), 0).notes
    assert any("1960-09, 999999" in note for note in notes)


def test_an_outlook_names_a_doubted_day():
    notes = outlook_of(record_of_days(times(simulated_days(), -3, 10), unit="m3/s")).notes
    assert any("doubted value, that of 2012-12-29" in note for note in notes)


def test_a_wild_value_sets_neither_the_wet_season_nor_the_normals(delaware):
    wild = with_value(delaware, "1960-09", 999_999)
    assert wet_season(wild) == wet_season(delaware)
    outlook, clean = outlook_of(wild), outlook_of(delaware)
    normals = [one.mean / one.percent_of_mean for one in (outlook, clean)]
    np.testing.assert_allclose(*normals, rtol=0.05)
    assert any("1960-09, 999999" in note and "normals" in note for note in outlook.notes)


def test_a_wild_value_earns_no_skill(delaware):
    wild, clean = (
        hindcast_of(record, HindcastOptions())
        for record in (with_value(delaware, "1960-09", 999_999), delaware)
    )
    assert (wild.scores.skill < clean.scores.skill + 0.01).all()
    assert "1960-09, 999999" in wild.notes[0]
    assert not clean.notes


def test_a_wild_value_earns_no_skill_in_years(delaware):
    wild = hindcast_of(with_value(delaware, "1960-09", 999_999), AnnualHindcastOptions())
    assert max(np.nanmax(one.skill) for one in wild.scores.values()) < 0.05
    assert "1960-09, 999999" in wild.notes[0]


def test_what_later_proves_a_value_wild_changes_no_forecast():
    flows = times(simulated_flows(), 300, 1000)
    options = HindcastOptions(keep_forecasts=True)
    wild = hindcast_of(record_of(flows), options)
    tame = hindcast_of(record_of(times(flows, slice(-24, None), 1000)), options)
    assert wild.notes
    assert not tame.notes
    means = [
        np.array(one.forecasts.mean)[np.array(one.forecasts.origins) == "2010-01"]
        for one in (wild, tame)
    ]
    assert means[0].size == 12
    np.testing.assert_array_equal(*means)


@pytest.mark.parametrize("rows", [[3, 17, 18, 40], list(range(33, 45))])
def test_wild_days_in_a_short_record_do_not_hide_each_other(rows):
    flows = times(50 + np.sin(np.arange(45)), rows, 200)
    assert [one.flow for one in doubts_of([record_of_days(flows)])] == flows[rows].tolist()


def test_several_wild_months_are_left_out_but_a_short_wet_season_is_not():
    flows = 50 + np.sin(np.arange(72))
    slipped = record_of(times(flows, [3, 17, 18, 40], 200))
    assert without_wild_values(slipped).monthly.flows.size == 68
    seasonal = record_of(times(flows, slice(5, None, 12), 200))
    assert without_wild_values(seasonal) is seasonal
