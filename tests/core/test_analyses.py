"""Usable flow, firm flow, the long-term mean and the representative year."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings, strategies as st
from scipy import stats

import forebay
from forebay import InvalidInputError, Record, RecordTooShortError, Series, SiteSettings, Step
from forebay_core.records.usable_flow import usable_flow
from forebay_core.studies.long_term_mean import Level, level_of
from forebay_core.studies.plant import firm_flows
from forebay_core.studies.registry import TOPICS
from forebay_core.studies.representative_year import Trial
from tests.rivers import record_of, shared, simulated_flows

GAUGES = ["01434000", "01440000", "01463500", "01491000", "03062500", "09512280", "12114500"]
DURATIONS = [95, 185, 275, 355]
VIEWS = [(name, by) for name, topic in TOPICS.items() for by in (None, *topic.by)]
YEARLY_VIEWS = [(name, by) for name, by in VIEWS if "step" not in TOPICS[name].uses]


def daily_record(flows, unit="m3/s", **named):
    flows = flows.dropna()
    days = flows.index.to_numpy().astype("M8[D]").astype(int)
    series = Series(step=Step.DAILY, periods=days, flows=flows)
    return Record("river", SiteSettings(unit=unit, **named), daily=series)


def annual_record(values):
    known = np.flatnonzero(~np.isnan(values))
    return Record("river", annual=Series(step="annual", periods=1901 + known, flows=values[known]))


def simulated_days(years=30):
    days = pd.date_range("1981-01-01", f"{1980 + years}-12-31")
    months = simulated_flows(years)[(days.year - 1981) * 12 + days.month - 1]
    return pd.Series(months * np.random.default_rng(1).lognormal(0, 0.3, days.size), days)


def table(record, topic, **options):
    return forebay.describe(record, topic, **options).to_pandas()


@cache
def gauges():
    path = shared("data/usgs_daily.csv.gz")
    return pd.read_csv(path, dtype={"site": str}, parse_dates=["date"], index_col="date")


@cache
def gauge(site):
    """The record, and by pandas alone the days of its whole water years."""
    flows = gauges().query("site == @site").flow.asfreq("D")
    days = flows.to_frame().assign(year=flows.index.year + (flows.index.month >= 10))
    days["ponded"] = flows.rolling(7, min_periods=1).mean().where(flows.notna())
    counts = flows.resample("MS").count()
    good = counts >= 0.9 * counts.index.days_in_month
    whole = good.groupby(good.index.year + (good.index.month >= 10)).sum() == 12
    return daily_record(flows, "cfs", year_start=10), days[days.year.map(whole)]


def reached(flows, days, years=1):
    return flows.nlargest(round(days * years * flows.notna().mean())).iloc[-1]


def droughts(days):
    return days.groupby("year").flow.apply(lambda year: year.rolling(3).mean().min())


def means(flows, days):
    """Each missing day counts as its month's mean."""
    filled = flows.fillna(flows.groupby([days.year, days.index.month]).transform("mean"))
    return filled.groupby(days.year).mean()


@pytest.mark.parametrize("site", GAUGES)
def test_usable_flow_agrees_with_pandas(site):
    record, days = gauge(site)
    years = days.groupby("year").flow
    caps = {
        "120": 120,
        "3-month": days.year.map(years.apply(reached, 95)),
        "6-month": days.year.map(years.apply(reached, 185)),
        "9-month": days.year.map(years.apply(reached, 275)),
        "drought": days.year.map(droughts(days)),
        "2.5x2010": 2.5 * droughts(days)[2010],
    }
    for intake, cap in caps.items():
        for pondage, flows in [(1, days.flow), (7, days.ponded)]:
            expected = means(flows.clip(upper=cap), days)
            usable = usable_flow(record, intake, pondage)
            assert usable.periods.tolist() == expected.index.tolist()
            np.testing.assert_allclose(usable.flows, expected, atol=1e-9)


@pytest.mark.parametrize("site", GAUGES)
def test_firm_flow_agrees_with_scipy(site):
    record, days = gauge(site)
    lowest = droughts(days).round(9)
    logs, dry = np.log10(lowest[lowest > 0]), (lowest == 0).mean()
    found = table(record, "firm-flow", probability=[0.02, 0.1, 0.5, 0.95])
    for row in found.itertuples():
        if row.probability <= dry:
            assert row.firm_flow == row.lognormal == 0
        else:
            level = (row.probability - dry) / (1 - dry)
            pearson = stats.pearson3(logs.skew(), logs.mean(), logs.std())
            assert row.firm_flow == pytest.approx(10 ** pearson.ppf(level))
            normal = stats.norm(logs.mean(), logs.std())
            assert row.lognormal == pytest.approx(10 ** normal.ppf(level))
    customary = days.groupby("year").flow.apply(reached, 355).mean()
    np.testing.assert_allclose(found.mean_355_day_flow, customary)


@pytest.mark.parametrize("site", GAUGES)
def test_representative_year_agrees_with_pandas(site):
    record, days = gauge(site)

    def score(chosen):
        values = means(chosen.flow, chosen)
        angle = 2 * np.pi * values.index.to_numpy() / 11
        fit = sm.OLS(values, sm.add_constant(np.c_[np.cos(angle), np.sin(angle)])).fit()
        return (values - fit.params.iloc[0]).abs() / np.sqrt(fit.scale / 11)

    seasons = [range(1, 13), [3, 4, 5], [12, 1, 2, 6], [7, 8, 9, 10, 11]]
    worst = pd.concat([score(days[days.index.month.isin(s)]) for s in seasons], axis=1).max(axis=1)
    runs = [days[days.year.between(year, year + 10)] for year in worst.index]
    runs = [run.flow for run in runs if run.year.nunique() == 11]
    inside = pd.Series(True, worst.index)
    for duration in DURATIONS:
        pooled = [reached(run, duration, 11) for run in runs]
        own = days.groupby("year").flow.apply(reached, duration)
        inside &= own.between(min(pooled), max(pooled))
    narrow, wide = (worst.index[inside & (worst <= width)].tolist() for width in (1, 1.96))

    found = table(record, "representative-year", period=11, wet="mar-may", dry="jul-nov")
    years = found.date.astype(int)
    assert found.curve_inside.tolist() == inside.tolist()
    zones = found.filter(like="_zone")
    assert (zones == "68%").all(axis=1).tolist() == (worst <= 1).tolist()
    assert (zones != "out").all(axis=1).tolist() == (worst <= 1.96).tolist()
    assert years[found.passes].tolist() == wide
    assert years[found.representative].tolist() == (narrow or wide)[-1:]


def test_both_average_duration_curves_agree_with_pandas():
    flows = simulated_days()
    for row in table(daily_record(flows), "duration").itertuples():
        assert row.flow == reached(flows, row.days, 30)
        own = flows.groupby(flows.index.year).apply(reached, row.days)
        assert row.vertical_average == pytest.approx(own.mean())


def test_each_seasons_regression_agrees_with_scipy():
    flows = simulated_days()
    found = table(daily_record(flows), "representative-year", by="season").iloc[0]
    wet = flows[flows.index.month.isin([3, 4, 5])]
    line = stats.linregress(flows.resample("YS").mean(), wet.resample("YS").mean())
    assert found.months == "Mar Apr May"
    assert [found.slope, found.intercept, found.correlation] == pytest.approx(line[:3])


@pytest.mark.parametrize(
    ("mean", "deviation", "zone", "interval"),
    [
        (40.2, 6.07, 1.83, (39.0, 41.4)),
        (29.4, 3.62, 1.10, (28.7, 30.1)),
        (20.1, 2.56, 0.77, (19.6, 20.6)),
        (13.7, 1.56, 0.47, (13.4, 14.0)),
        # River B, where the paper prints 2.70 for 2.44 and 1.00 for 1.09.
        (57.3, 8.10, 2.44, (55.8, 58.8)),
        (42.2, 7.60, 2.30, (40.8, 43.6)),
        (23.2, 3.60, 1.09, (22.5, 23.9)),
    ],
)
def test_tables_6_and_7_follow_from_the_papers_deviations(mean, deviation, zone, interval):
    level = Level(mean, deviation, years=28, freedom=27)
    assert level.zone(11) == pytest.approx(zone, abs=0.01)
    assert level.interval(0.68) == pytest.approx(interval, abs=0.06)


def test_tables_8_to_10_give_table_11():
    years = np.array([1927, 1931, 1938, 1940, 1941, 1947, 1948, 1949])
    trial = Trial(
        mean_scores=np.where(np.isin(years, [1931, 1940]), 1.5, 0.5),
        curve_misses=np.where(np.isin(years, [1938, 1947]), 0, 1),
        season_scores=np.array([[0.5, 1.5, 1.5, 3, 3, 1.5, 3, 3]]).T,
    )
    assert years[trial.passes(95)].tolist() == [1938, 1947]
    assert years[trial.chosen()] == 1947


def test_a_part_cycle_biases_the_plain_mean_but_neither_of_the_papers():
    values = 100 + 30 * np.sin(2 * np.pi * np.arange(28) / 11)
    found = table(annual_record(values), "long-term-mean", period=11).set_index("method")["mean"]
    assert [found["residual"], found["moving-means"]] == pytest.approx([100, 100])
    assert found["plain"] > 103


def test_without_a_cycle_the_interval_is_students():
    values = np.random.default_rng(0).normal(100, 10, 20)
    expected = stats.ttest_1samp(values, 0).confidence_interval(0.95)
    assert level_of(np.insert(values, 5, np.nan), []).interval(0.95) == pytest.approx(expected)


def test_firm_flow_fails_in_the_chosen_share_of_years_on_a_river_that_dries():
    random = np.random.default_rng(0)
    lowest = random.lognormal(1, 0.5, 20_000) * (random.random(20_000) > 0.15)
    none, fifth, half = firm_flows(lowest, np.array([0.1, 0.2, 0.5]))
    assert none == 0
    assert [np.mean(lowest < fifth), np.mean(lowest < half)] == pytest.approx([0.2, 0.5], abs=0.01)


@settings(max_examples=20, deadline=None)
@given(st.floats(1, 500), st.floats(1, 3), st.integers(1, 30))
def test_usable_flow_grows_with_the_intake_and_never_passes_it(intake, factor, pondage):
    record = daily_record(simulated_days(3))
    small, large = (usable_flow(record, str(i), pondage).flows for i in (intake, intake * factor))
    assert np.all(small <= np.minimum(intake, large) * (1 + 1e-12))


def test_a_pond_never_draws_on_later_days():
    flows = simulated_days(4)
    whole, early = (usable_flow(daily_record(f), "90", 30).flows for f in (flows, flows[:"1982"]))
    assert whole[:2].tolist() == early.tolist()


def test_a_year_counts_only_if_each_month_has_enough_days():
    flows = simulated_days(3)
    flows["1981-06-01":"1981-06-03"] = flows["1982-06-01":"1982-06-04"] = np.nan
    assert usable_flow(daily_record(flows), "6-month").dates == ("1981", "1983")


def test_monthly_amounts_are_capped_month_by_month_and_added():
    flows = simulated_flows(3)
    usable = usable_flow(record_of(flows, unit="hm3"), "90")
    np.testing.assert_allclose(usable.flows, np.minimum(flows, 90).reshape(3, 12).sum(axis=1))


@pytest.mark.parametrize("intake", ["", "0", "-5", "nan", "1e999", "4-month", "2x55", "1,200"])
def test_a_bad_intake_is_told_the_forms(intake):
    with pytest.raises(InvalidInputError, match="is not an intake"):
        usable_flow(daily_record(simulated_days(2)), intake)


def test_what_needs_days_or_a_whole_year_says_so():
    monthly = record_of(simulated_flows(12))
    with pytest.raises(InvalidInputError, match="the intake drought needs daily"):
        usable_flow(monthly, "drought")
    with pytest.raises(InvalidInputError, match="pondage needs daily"):
        usable_flow(monthly, "90", 3)
    with pytest.raises(InvalidInputError, match="as in 2x1981"):
        usable_flow(daily_record(simulated_days(2)), "2x1955")


@pytest.mark.parametrize("flow", [0.0, 0.1, 7e9])
def test_a_constant_river_gives_that_constant_and_no_cycle(flow):
    record = daily_record(simulated_days() * 0 + flow)
    for topic, column in [
        ("duration", "flow"),
        ("usable-flow", "usable_flow"),
        ("long-term-mean", "mean"),
        ("firm-flow", "firm_flow"),
        ("smoothing", "flow"),
    ]:
        np.testing.assert_allclose(table(record, topic)[column], flow)
    assert table(record, "periods").empty
    assert not table(record, "smoothing").odd.any()
    assert table(record, "representative-year").query("representative").date.tolist() == ["2010"]
    for by in (None, "month", "band"):
        assert table(record, "correlogram", by=by).correlation.isna().all()
    assert "do not vary" in forebay.describe(record, "periodogram").summary


@pytest.mark.parametrize(("topic", "by"), YEARLY_VIEWS)
def test_every_yearly_table_notes_a_gap_and_refuses_a_few_months(topic, by):
    flows = simulated_days()
    with pytest.raises(RecordTooShortError, match="whole year"):
        forebay.describe(daily_record(flows[:200]), topic, by=by)
    with pytest.raises(RecordTooShortError, match="whole year"):
        forebay.describe(Record("empty"), topic, by=by)
    flows["1995-03":"1996-08"] = np.nan
    notes = forebay.describe(daily_record(flows), topic, by=by).notes
    assert "2 year(s) from 1981 to 2010 are not whole, and are left out." in notes


def test_scattered_gaps_leave_no_envelope_and_no_moving_mean():
    flows = simulated_days()
    record = daily_record(flows[flows.index.year % 6 != 0])
    with pytest.raises(RecordTooShortError, match="shorter --period"):
        forebay.describe(record, "representative-year")
    assert table(record, "long-term-mean")["mean"].isna().tolist() == [False, True, False]
