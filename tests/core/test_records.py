import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

from forebay_core.arrays import plain
from forebay_core.contract.requests import DisaggregateRequest, ForecastRequest
from forebay_core.errors import InvalidInputError
from forebay_core.records import calendar
from forebay_core.records.calendar import Step, parse_month
from forebay_core.records.record import Record, lone_annual_values
from forebay_core.records.series import Series, empty_series
from forebay_core.records.settings import SiteSettings
from forebay_core.records.units import convert, parse_unit
from tests.rivers import record_of


def daily_record(first, flows, **settings):
    dates = pd.date_range(first, periods=len(flows)).strftime("%Y-%m-%d").tolist()
    return Record("river", SiteSettings(**settings), daily=Series(dates=dates, flows=flows))


def test_october_2020_belongs_to_2021_when_years_start_in_october():
    assert calendar.year_of(parse_month("2020-10"), 10) == 2021
    assert calendar.year_of(parse_month("2020-09"), 10) == 2020
    assert calendar.year_of(parse_month("2020-12"), 1) == 2020


@given(st.integers(2, 9999), st.integers(1, 12))
def test_a_year_is_named_for_the_calendar_year_in_which_it_ends(year, start):
    first = calendar.first_month_of(year, start)
    assert first % 12 + 1 == start
    assert (first + 11) // 12 == year
    assert {calendar.year_of(first + month, start) for month in range(12)} == {year}


@pytest.mark.parametrize("date", ["2021-02-29", "2020-13", "20-01", "2020-1", "0000", "", "NaT"])
def test_an_impossible_date_is_named(date):
    with pytest.raises(InvalidInputError, match=f"'{date}' is not a date"):
        Series(dates=[date], flows=[1])


def test_february_of_a_leap_year_weighs_29_days():
    flows = [0, 366, *[0] * 10, 0, 365, *[0] * 10]
    assert record_of(flows, "2020-01", unit="m3/s").at(Step.ANNUAL).flows == pytest.approx([29, 28])
    assert record_of(flows, "2020-01", unit="af").at(Step.ANNUAL).flows.tolist() == [366, 365]


def test_cubic_feet_and_acre_feet_are_exact():
    one, day = np.ones(1), np.ones(1, dtype=int)
    cubic_foot = 0.028316846592
    assert convert(one, day, parse_unit("cfs"), parse_unit("m3/s")) == pytest.approx(
        cubic_foot, rel=1e-15
    )
    assert convert(one, day, parse_unit("af"), parse_unit("m3")) == pytest.approx(
        43_560 * cubic_foot, rel=1e-15
    )
    assert convert(one, 31 * day, parse_unit("cfs"), parse_unit("af")) == pytest.approx(
        31 * 86_400 / 43_560
    )


@pytest.mark.parametrize(
    ("spelling", "name"),
    [
        *(("m³/s", "m3/s"), ("m^3 s-1", "m3/s"), ("ft3/s", "cfs"), ("ft^3/s", "cfs")),
        *(("ML/day", "ML/d"), ("ls-1", "L/s"), ("acre-feet/month", "af"), ("mm/day", "mm/d")),
        *(("1000 acre-ft/month", "kaf"), ("10 m3/s", "10 m3/s"), ("gwh", "GWh")),
    ],
)
def test_units_are_read_in_their_common_spellings(spelling, name):
    assert SiteSettings(unit=spelling).unit == name


def test_an_unknown_unit_gets_the_list_of_known_ones():
    with pytest.raises(InvalidInputError, match=r"'buckets' is not a known unit.*m3/s.*kaf"):
        SiteSettings(unit="buckets")


@pytest.mark.parametrize("flow", [np.inf, -np.inf, np.nan, 1e31])
def test_a_flow_that_is_not_finite_is_refused_with_its_date(flow):
    with pytest.raises(InvalidInputError, match="2020-02"):
        Series(dates=["2020-01", "2020-02"], flows=[1, flow])


def test_two_values_for_one_date_are_both_named():
    with pytest.raises(InvalidInputError, match=r"1987-03 appears twice \(1210 and 1180\)"):
        Series(dates=["1987-03", "1987-01", "1987-03"], flows=[1210, 5, 1180])


observations = st.dictionaries(
    st.integers(24_000, 24_010), st.tuples(st.integers(0, 2), st.sampled_from(["", "e"]))
)


@given(st.lists(observations, max_size=4))
def test_revising_a_series_is_updating_a_dictionary(writes):
    series, expected = empty_series(Step.MONTHLY), {}
    for write in writes:
        flows, flags = [v[0] for v in write.values()], [v[1] for v in write.values()]
        news = Series(periods=list(write), flows=flows, flags=flags).news_to(series)
        assert set(news.periods) == {key for key in write if expected.get(key) != write[key]}
        series, expected = series.revised(news), expected | write
    held = zip(series.flows, series.flags or [""] * len(expected), strict=True)
    assert list(zip(series.periods, held, strict=True)) == sorted(expected.items())


def test_a_month_with_3_of_its_31_days_is_missing_and_never_zero():
    record = daily_record("2020-01-29", [5.0] * 32, unit="m3/s")
    assert (record.months.dates, record.months.flows.tolist()) == (("2020-02",), [5])
    assert "1 month(s) have under 90%" in record.notes(Step.MONTHLY)[0]


def test_the_days_of_an_amount_are_scaled_up_to_the_whole_month():
    assert daily_record("2020-04-04", [2.0] * 27, unit="ML").months.flows == pytest.approx([60])


def test_a_month_given_outright_outranks_its_days_with_a_note():
    record = daily_record("2020-04-01", [2.0] * 30, unit="cfs")
    record = record.revised(Series(dates=["2020-04"], flows=[3]))
    assert record.months.flows.tolist() == [3]
    assert record.notes(Step.MONTHLY) == ["2020-04 is taken as 3, though its days would make it 2."]


def test_an_annual_value_counts_only_where_its_year_lacks_months():
    record = record_of([1] * 18, "2020-01", unit="af")
    record = record.revised(Series(dates=["2020", "2021"], flows=[20, 30]))
    assert record.at(Step.ANNUAL).flows.tolist() == [12, 30]
    assert np.flatnonzero(~np.isnan(lone_annual_values(record, record.span))).tolist() == [23]
    assert "2020 is taken as 12" in record.notes(Step.ANNUAL)[0]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"quantiles": [10, 50, 90]}, "Write 0.1,0.5,0.9"),
        ({"quantiles": [0.5, 0.5]}, "named twice"),
        ({"months": 0}, "months is 0"),
        ({"season": "spring"}, "'spring' is not a month"),
        ({"origin": "2020"}, "Write it as 2020-02"),
        ({"normal": "2020-1991"}, "1991-2020"),
        ({"given": "2027-04..2027-07=5,200"}, "no thousands marks"),
        ({"given": "2027-04..2027-07=inf"}, "finite"),
        ({"given": "2027-04..2027-07=q0.1:9,q0.9:3"}, "90% chance of exceeding is q0.1"),
        ({"given": ["2027-04..2027-07=1", "2027-07=1"]}, "overlap"),
    ],
)
def test_a_bad_request_says_how_to_fix_it(fields, message):
    with pytest.raises(InvalidInputError, match=message):
        ForecastRequest(site="river", **fields)


def test_an_infinite_annual_value_is_refused():
    with pytest.raises(InvalidInputError, match="finite"):
        DisaggregateRequest(site="river", annual=[np.inf])


_FLAGGED = st.dictionaries(
    st.integers(24, 40), st.tuples(st.floats(0, 9), st.sampled_from(["", "P"]))
)


@given(_FLAGGED, _FLAGGED)
def test_revising_a_series_is_like_updating_a_dictionary(held, news):
    def series(values):
        flows, flags = [flow for flow, _ in values.values()], [flag for _, flag in values.values()]
        return Series(periods=list(values), flows=flows, flags=flags)

    assert series(held).revised(series(news)) == series(held | news)


@pytest.mark.parametrize(
    ("value", "text"), [(2_612_214.9, "2612210"), (0.00025, "0.00025"), (0, "0"), (1e30, "1e+30")]
)
def test_a_flow_in_a_message_reads_as_it_would_be_typed(value, text):
    assert plain(value) == text
