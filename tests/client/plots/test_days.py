"""What is drawn of days and weeks, of thresholds, and of a month that is not over."""

import numpy as np
import pandas as pd
import pytest

import forebay
from forebay.drawing.registry import picture_of
from forebay.drawing.sheet import png_bytes, sheet_of
from forebay_core.contract.sums import WeightedSum
from forebay_core.contract.traces import Traces
from forebay_core.records.calendar import Step
from tests.client.commands import write
from tests.client.plots.marks import band, line, month
from tests.rivers import record_of_days, simulated_days

FLOWS = pd.Series(flows := simulated_days(12), pd.date_range("2001-01-01", periods=flows.size))
RECORD = record_of_days(flows, unit="m3/s")
ORIGIN = "2012-09-20"
TODAY = (pd.Timestamp(ORIGIN) - pd.Timestamp("1970-01-01")).days
KNOWN = FLOWS[:ORIGIN]


def forecast_of(record=RECORD, origin=ORIGIN, **asked):
    with forebay.connect(":memory:") as client:
        client.load([record])
        return client.forecast(record.site, origin=origin, **asked)


def drawn(outlook, past=RECORD, **context):
    return sheet_of([picture_of(outlook, past=past, **context)])


def from_day(first, values):
    return dict(enumerate(values, start=first))


def test_days_open_from_the_last_one_seen():
    outlook = forecast_of(days=42, members=2)
    (axes,) = drawn(outlook).axes
    assert line(axes, "Observed") == pytest.approx(from_day(TODAY - 59, KNOWN[-60:]))
    low, high = band(axes, "10–90% range")
    shown = low, line(axes, "Median"), high, line(axes, "Members")
    for values, expected in zip(shown, [*outlook.quantiles, outlook.members[0]], strict=True):
        assert values == pytest.approx(from_day(TODAY, [KNOWN.iloc[-1], *expected]))
    near = KNOWN[(KNOWN.index.month == 10) & (abs(KNOWN.index.day - 15) <= 7)]
    usual = [side[TODAY + 25] for side in band(axes, "Past years, 10–90%")]
    assert usual == pytest.approx(near.quantile([0.1, 0.9]).tolist())


@pytest.mark.parametrize(
    ("unit", "of_days", "label"),
    [("m3/s", np.mean, "Weekly mean flow (m³/s)"), ("af", np.sum, "Weekly total (af)")],
)
def test_a_week_lies_across_its_seven_days(unit, of_days, label):
    record = record_of_days(flows, unit=unit)
    outlook = forecast_of(record, weeks=2)
    (axes,) = drawn(outlook, record).axes
    (median,) = (one for one in axes.lines if one.get_label() == "Median")
    assert median.get_xdata() - TODAY == pytest.approx([0.5, 7.5, 7.5, 14.5])
    assert median.get_ydata() == pytest.approx(outlook.quantile(0.5).repeat(2))
    assert line(axes, "Observed")[TODAY + 0.5] == pytest.approx(of_days(KNOWN[-7:]))
    starts = KNOWN.rolling(7).apply(of_days).shift(-6).dropna()
    near = starts[(starts.index.month == 9) & (abs(starts.index.day - 21) <= 7)]
    (usual,) = (one for one in axes.collections if one.get_label() == "Past years, 10–90%")
    assert (
        np.isclose(usual.get_paths()[0].vertices, [TODAY + 0.5, near.quantile(0.9)], 1e-9)
        .all(1)
        .any()
    )
    assert axes.get_ylabel() == label


def test_dates_are_named_with_each_new_year():
    figure = forecast_of(origin="2011-12-28", days=6).plot()
    png_bytes(figure)
    ticks = [tick.get_text() for tick in figure.axes[0].get_xticklabels()]
    assert ticks == ["29 Dec\n2011", "30 Dec", "31 Dec", "1 Jan\n2012", "2 Jan", "3 Jan"]


@pytest.mark.parametrize("asked", [{"days": 10}, {"weeks": 3}, {}, {"season": "oct-dec"}])
def test_a_threshold_is_a_line_and_its_chance_is_said(asked):
    outlook, by_total = forecast_of(above=60, below=25, **asked), "season" in asked
    figure, total = drawn(outlook, by_total=by_total), outlook.totals[0]
    assert set(line(figure.axes[0], "Above 60").values()) == {60}
    assert set(line(figure.axes[0], "Below 25").values()) == {25}
    chance = total.chance_above if by_total else total.chance_ever_above
    assert f"is over 60: {chance:.0%}." in figure.texts[-1].get_text()


def test_an_unfinished_month_is_forecast_and_not_observed():
    outlook = forecast_of(origin="2012-09-29")
    figure = drawn(outlook)
    assert max(line(figure.axes[0], "Observed")) == month("2012-08")
    assert line(figure.axes[0], "Median")[month("2012-09")] == outlook.quantile(0.5)[0]
    assert "through 2012-09-29" in figure.texts[-1].get_text()


def test_six_weeks_of_members_are_all_drawn_by_date():
    members = forecast_of(days=42, members=3).members
    periods = TODAY + 1 + np.arange(42)
    traces = Traces(
        sites=("river",), units=("m3/s",), step=Step.DAILY, periods=periods, flows=members[:, None]
    )
    drawn_first = line(traces.plot().axes[0], "Members 1 to 3")
    assert drawn_first == pytest.approx(from_day(TODAY + 1, members[0]))


def test_the_command_draws_the_days_that_it_writes(plotted):
    write("days.csv", {"river": dict(zip(FLOWS.index.strftime("%F"), flows, strict=True))}, "m3/s")
    figure, table = plotted(f"forecast days.csv --days 7 --above 60 --origin {ORIGIN}")
    (axes,) = figure.axes
    assert line(axes, "Median") == pytest.approx(from_day(TODAY, [KNOWN.iloc[-1], *table["q0.5"]]))
    assert line(axes, "Observed") == pytest.approx(from_day(TODAY - 20, KNOWN[-21:]))
    assert set(line(axes, "Above 60").values()) == {60}


def test_the_command_draws_a_sums_observed_days(plotted):
    days = dict(zip(FLOWS.index.strftime("%F"), FLOWS, strict=True))
    write("days.csv", {"a": days, "b": days}, "m3/s")
    figure, _ = plotted(f"forecast days.csv --days 7 --sum --origin {ORIGIN}")
    assert line(figure.axes[0], "Observed") == pytest.approx(from_day(TODAY - 20, 2 * KNOWN[-21:]))


def test_a_sums_days_go_on_from_the_sum_of_the_records():
    records = [RECORD, record_of_days(other := simulated_days(12, seed=1), site="b", unit="m3/s")]
    with forebay.connect(":memory:") as client:
        client.load(records)
        system = client.forecast_system(["river", "b"], days=7, origin=ORIGIN, sum=True)
    (axes,) = drawn(system.sum, WeightedSum.of(records, {}).record(Step.DAILY)).axes
    today = KNOWN.iloc[-1] + other[KNOWN.size - 1]
    assert line(axes, "Median") == pytest.approx(
        from_day(TODAY, [today, *system.sum.quantile(0.5)])
    )
