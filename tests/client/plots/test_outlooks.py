"""What is drawn of forecasts, splits, extrapolations and members is what was written."""

import numpy as np
import pandas as pd
import pytest

import forebay
from tests.client.commands import csv_of, run, write
from tests.client.plots.marks import LOWER, UPPER, band, by_month, dots, line, month, points

FLOWS = pd.Series(UPPER)
LAST = {month("2005-12"): UPPER["2005-12"]}


def test_the_fan_opens_from_the_last_observation_and_holds_the_quantiles(plotted):
    figure, table = plotted("forecast upper.csv --quantiles 0.1,0.3,0.5,0.7,0.9")
    axes = figure.axes[0]
    drawn = [*band(axes, "10–90% range"), *band(axes, "30–70% range"), line(axes, "Median")]
    for values, column in zip(drawn, ["q0.1", "q0.9", "q0.3", "q0.7", "q0.5"], strict=True):
        assert values == pytest.approx(LAST | by_month(table.date, table[column]))
    assert line(axes, "Observed") == pytest.approx(by_month(FLOWS.index[-18:], FLOWS[-18:]))
    assert axes.get_ylabel() == "Monthly flow (m³/s)"


@pytest.mark.parametrize("asked", ["upper.csv", "both.csv --weight upper=1"])
def test_the_record_is_drawn_in_the_unit_of_the_outlook(plotted, asked):
    axes = plotted(f"forecast {asked} --to-unit hm3")[0].axes[0]
    assert line(axes, "Observed")[month("2005-12")] == pytest.approx(UPPER["2005-12"] * 31 * 0.0864)
    assert axes.get_ylabel() == "Monthly flow (hm³)"


def test_nothing_after_the_origin_is_drawn_or_counts_as_usual(plotted):
    axes = plotted("forecast upper.csv --origin 1995-12")[0].axes[0]
    assert max(line(axes, "Observed")) == month("1995-12")
    marches = FLOWS[:"1995-12"][2::12]
    usual = [side[month("1996-03")] for side in band(axes, "Past years, 10–90%")]
    assert usual == pytest.approx(np.quantile(marches, [0.1, 0.9]))


def test_an_earlier_revision_is_drawn_with_the_record_of_its_time(plotted):
    with forebay.connect("rivers.db") as client:
        client.create_site("upper", unit="m3/s")
        then = client.observe("upper", UPPER).revision
        client.observe("upper", {"2005-11": 9999})
    axes = plotted(f"forecast --db rivers.db --as-of {then}")[0].axes[0]
    assert line(axes, "Observed")[month("2005-11")] == pytest.approx(UPPER["2005-11"])


def test_a_gap_in_the_record_is_left_open(plotted):
    write("gap.csv", {"river": FLOWS.drop(["2005-03", "2005-04"]).to_dict()})
    axes = plotted("forecast gap.csv")[0].axes[0]
    (observed,) = (one for one in axes.lines if one.get_label() == "Observed")
    assert month("2005-03") in observed.get_xdata()[np.isnan(observed.get_ydata())]
    assert axes.get_ylabel() == "Monthly flow (unit not given)"


def test_a_month_that_was_never_seen_is_a_gap_and_leaves_no_total(plotted):
    write("gap.csv", {"river": FLOWS.drop(FLOWS.index[5::12]).to_dict()})
    (axes,) = plotted("forecast gap.csv")[0].axes
    assert month("2006-05") in line(axes, "Median")
    assert month("2006-06") not in line(axes, "Median")


def test_a_seasons_total_stands_after_those_of_past_years(plotted):
    write("amounts.csv", {"river": UPPER}, "af")
    figure, table = plotted("forecast amounts.csv --season apr-jul --origin 2005-02")
    axes = figure.axes[0]
    past = {year: FLOWS[f"{year}-04" : f"{year}-07"].sum() for year in range(1985, 2005)}
    assert line(axes, "Observed") == pytest.approx(past)
    assert dots(axes) == pytest.approx({2005: table["q0.5"].item()})
    for side, column in zip(band(axes, "10–90% range"), ["q0.1", "q0.9"], strict=True):
        assert list(side.values()) == pytest.approx([table[column].item()] * 2)
    assert axes.get_ylabel() == "Apr–Jul total (af)"


def test_a_split_year_shows_its_observed_months_as_observed(plotted):
    figure, table = plotted("disaggregate upper.csv --annual 110 --origin 2005-04")
    with forebay.connect(":memory:") as client:
        client.load(forebay.read("upper.csv").values())
        alone = client.disaggregate("upper", annual=110, origin="2005-04").plot()
    for months, totals in (figure.axes, alone.axes):
        assert line(months, "Median") == pytest.approx(by_month(table.date[3:], table["q0.5"][3:]))
        assert dots(totals) == pytest.approx({2005: 110})
    assert line(alone.axes[0], "Observed") == pytest.approx(
        by_month(table.date[:4], table["mean"][:4])
    )


def test_the_first_members_are_drawn_and_counted(plotted):
    figure, table = plotted("forecast upper.csv --members 30")
    first = table[table.member == 1]
    drawn = line(figure.axes[0], "First 20 members")
    assert drawn == pytest.approx(LAST | by_month(first.date, first.flow))


def test_with_no_median_the_mean_is_drawn(plotted):
    figure, table = plotted("forecast upper.csv --quantiles 0.2")
    for label, column in (("Mean", "mean"), ("20% quantile", "q0.2")):
        assert line(figure.axes[0], label) == pytest.approx(
            LAST | by_month(table.date, table[column])
        )


@pytest.mark.parametrize("command", ["forecast", "generate --years 1"])
def test_a_sum_continues_the_weighted_sum_of_the_records(plotted, command):
    figure, _ = plotted(f"{command} both.csv --weight upper=2 --weight lower=-0.5")
    observed = line(figure.axes[0], "Observed")
    assert observed[month("2005-06")] == pytest.approx(
        2 * UPPER["2005-06"] - 0.5 * LOWER["2005-06"]
    )


def test_coming_years_follow_the_annual_values_up_to_the_origin(plotted):
    figure, table = plotted("extrapolate upper.csv --year-start oct --origin 2003")
    years, skill = figure.axes
    past = csv_of("read upper.csv --step annual --year-start oct").query("date <= 2003")
    assert line(years, "Observed") == pytest.approx(dict(zip(past.date, past.flow, strict=True)))
    (median,) = (one for one in years.lines if one.get_label() == "Median")
    assert median.get_xydata().reshape(-1, 2, 2).mean(axis=1) == pytest.approx(
        table[["date", "q0.5"]].to_numpy()
    )
    known = table.dropna(subset="skill")
    assert line(skill, "kalman") == pytest.approx(
        dict(zip(known.lead, 100 * known.skill, strict=True))
    )
    assert years.get_xlabel() == "Year (Oct–Sep)"


def test_generated_members_are_drawn_and_still_all_written(plotted):
    command = "generate upper.csv --years 20 --members 3"
    figure, table = plotted(command)
    pd.testing.assert_frame_equal(table, csv_of(command))
    start = table[table.member == 1][:180]
    assert line(figure.axes[0], "Member 1") == pytest.approx(by_month(start.date, start.flow))
    assert line(figure.axes[1], "Members 1 to 3, all years")[10] == pytest.approx(
        table.flow.quantile(0.9)
    )
    assert line(figure.axes[1], "Observed")[75] == pytest.approx(FLOWS.quantile(0.25))


def test_an_export_is_drawn_too(folder):
    run("forecast upper.csv --members 2 --output members.xml --plot members.png")
    assert (folder / "members.xml").exists()
    assert (folder / "members.png").read_bytes().startswith(b"\x89PNG")


def test_a_record_is_drawn_as_it_was_read(plotted):
    figure, table = plotted("read upper.csv --to-unit cfs")
    assert points(figure.axes[0].lines[0]) == pytest.approx(by_month(table.date, table.flow))
    assert figure.axes[0].get_ylabel() == "Monthly flow (cfs)"


def test_a_few_days_lie_within_their_month_and_are_dated(plotted):
    write("days.csv", {"river": {"2020-04-01": 5, "2020-04-16": 7}})
    axes = plotted("read days.csv")[0].axes[0]
    assert points(axes.lines[0]) == {month("2020-04"): 5, month("2020-04") + 0.5: 7}
    assert [tick.get_text() for tick in axes.get_xticklabels()] == ["2020-04-01", "2020-04-16"]
