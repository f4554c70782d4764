"""What is drawn of hindcasts, descriptions, the filter and reservoirs is what was written."""

from statistics import NormalDist

import numpy as np
import pytest

import forebay
from forebay.drawing.topics import of_description, view_named
from tests.client.commands import csv_of, write
from tests.client.plots.marks import band, by_month, dots, intervals, line, month, points
from tests.core.test_analyses import VIEWS, daily_record, simulated_days

STUDY = "reservoir study upper.csv --reservoir dam.toml"


def pairs(at, values):
    return pytest.approx({x: y for x, y in zip(at, values, strict=True) if not np.isnan(y)})


def cells(axes):
    return axes.collections[0].get_array().filled(np.nan)


def test_skill_and_coverage_stand_at_their_leads(plotted):
    figure, table = plotted("hindcast upper.csv --warm-up 10")
    skill, coverage = figure.axes
    assert dots(skill) == pairs(table.lead, 100 * table.skill)
    assert intervals(skill, 1) == pytest.approx(100 * table[["skill_low", "skill_high"]].to_numpy())
    assert dots(coverage) == pairs(table.lead, 100 * table.coverage)


def test_skill_by_start_month_has_a_row_a_month(plotted):
    figure, table = plotted("hindcast upper.csv --warm-up 10 --by-start-month --months 3")
    expected = table.pivot(index="origin_month", columns="lead", values="skill")
    assert cells(figure.axes[0]) == pytest.approx(100 * expected.to_numpy())


def test_a_seasons_skill_runs_from_the_earliest_origin_to_the_latest(plotted):
    figure, table = plotted("hindcast upper.csv --warm-up 15 --season apr-jul")
    axes = figure.axes[0]
    names = {tick.get_text(): tick.get_position()[0] for tick in axes.get_xticklabels()}
    left_to_right = sorted(names, key=names.get, reverse=bool(axes.xaxis_inverted()))
    assert (left_to_right[0], left_to_right[-1]) == ("Jul", "Jun")
    assert dots(axes)[names["Feb"]] == pytest.approx(
        100 * table.query("origin_month == 2").skill.item()
    )


def test_a_yearly_method_has_its_own_marks_and_one_colour(plotted):
    figure, table = plotted("hindcast upper.csv --step annual --method mean --method ar --years 2")
    own = table[table.method == "ar"]
    assert line(figure.axes[0], "ar") == pairs(own.lead, 100 * own.skill)
    assert line(figure.axes[1], "ar") == pairs(own.lead, 100 * own.coverage)
    lines = [one for axes in figure.axes for one in axes.lines if one.get_label() == "ar"]
    assert len({one.get_color() for one in lines}) == 1


def test_the_trace_of_p_is_drawn_before_and_after_the_annual_value(plotted):
    figure, table = plotted("inspect upper.csv")
    trace, innovations = figure.axes
    assert line(trace, "Before the annual value") == pairs(table.year, table.prior_trace)
    assert line(trace, "After it") == pairs(table.year, table.posterior_trace)
    assert line(innovations, "Innovation") == pairs(table.year, table.standardised_innovation)
    assert trace.get_ylabel() == "Trace of P, (m³/s)²"


def test_advice_shows_storage_releases_and_chances(plotted):
    figure, table = plotted("reservoir advise upper.csv --reservoir dam.toml --storage 300")
    storage, releases, chances = figure.axes
    low, high = band(storage, "10–90% range")
    start = {month("2005-12"): 300}
    assert low == pytest.approx(start | by_month(table.date, table["storage_q0.1"]))
    assert high == pytest.approx(start | by_month(table.date, table["storage_q0.9"]))
    assert [bar.get_height() for bar in releases.patches] == pytest.approx(table.release.tolist())
    for label, name in (("Spill", "spill"), ("Any cut", "shortage")):
        assert line(chances, label) == pytest.approx(
            by_month(table.date, 100 * table[f"{name}_chance"])
        )


def test_each_policy_has_its_saving_and_its_whole_interval(plotted):
    figure, table = plotted(f"{STUDY} --policy mean --policy perfect")
    (axes,), tried = figure.axes, table[table.policy != "none"]
    assert [tick.get_text() for tick in axes.get_yticklabels()] == tried.policy.tolist()
    assert dots(axes) == pairs(100 * tried.saving, [0, 1])
    assert intervals(axes, 0) == pytest.approx(
        100 * tried[["saving_low", "saving_high"]].to_numpy()
    )
    assert axes.get_xlim()[0] < intervals(axes, 0).min()


@pytest.mark.parametrize(
    ("experiment", "label", "rows", "at"),
    [
        ("error --runs 2", "σ = 0.3", "error == 0.3", "horizon"),
        ("scheme", "log-markov", "policy == 'log-markov'", "horizon"),
        ("short-forecast", "Horizon of 5 months", "horizon == 5", "forecast_months"),
    ],
)
def test_an_experiment_has_the_papers_curves(plotted, experiment, label, rows, at):
    figure, table = plotted(f"{STUDY} --experiment {experiment}")
    curve = table.query(rows)
    assert line(figure.axes[0], label) == pairs(curve[at], 100 * curve.saving)
    assert figure.axes[0].get_ylim()[0] < 100 * table.saving.min()


def test_a_reservoir_that_is_never_short_says_so(plotted, folder):
    (folder / "dam.toml").write_text('unit = "hm3"\ncapacity = 700\ndemand = 1\n')
    (words,) = plotted(f"{STUDY} --policy mean")[0].axes[0].texts
    assert "no loss to save" in words.get_text()


@pytest.mark.parametrize(
    ("topic", "label", "at", "column"),
    [
        ("moments", "Standard deviation", "season", "sd"),
        ("correlations --by lag", "Partial", "lag", "partial"),
        ("correlogram", "1% limit", "lag", "limit_1"),
        ("periodogram", "1% limit", "period", "limit_1"),
        ("smoothing", "Five-year average", "date", "five_year"),
        ("smoothing --by period", "Difference", "period", "difference"),
        ("duration", "All years pooled", "days", "flow"),
        ("representative-year", "Observed", "date", "flow"),
    ],
)
def test_a_topics_line_is_its_column(plotted, topic, label, at, column):
    figure, table = plotted(f"describe upper.csv --topic {topic}")
    assert line(figure.axes[0], label) == pairs(table[at], table[column])


def test_the_bars_and_peaks_of_cycles_are_those_of_the_table(plotted):
    figure, table = plotted("describe upper.csv --topic correlogram")
    assert [bar.get_height() for bar in figure.axes[0].patches] == pytest.approx(
        list(table.correlation)
    )
    figure, table = plotted("describe upper.csv --topic periodogram --method schuster")
    assert points(figure.axes[0].lines[0]) == pairs(table.period, table.height)
    assert figure.axes[0].get_ylabel() == "Amplitude (m³/s)"


def test_a_correlation_lies_in_the_row_of_the_earlier_month(plotted):
    figure, table = plotted("describe upper.csv --topic correlations")
    december_to_january = table.query("season == 12 and lag == 1").correlation.item()
    assert cells(figure.axes[0])[11, 0] == pytest.approx(december_to_january)


def test_fits_are_drawn_over_the_flows_while_the_ranking_is_written(plotted):
    figure, table = plotted("describe upper.csv --topic distributions")
    assert "rank" in table
    march = csv_of("describe upper.csv --topic distributions --by quantile").query("season == 3")
    axes, at = figure.axes[2], list(map(NormalDist().inv_cdf, march.probability))
    assert axes.get_title("left") == "March"
    for label, column in (("Observed", "flow"), ("log-pearson-3", "log_pearson_3")):
        assert list(line(axes, label)) == pytest.approx(at)
        assert list(line(axes, label).values()) == pytest.approx(march[column].tolist())


def test_the_duration_curve_of_a_dry_river_reaches_zero(plotted):
    days = simulated_days(5)
    write("dry.csv", {"river": (days - 80).clip(0).set_axis(days.index.astype(str))})
    axes = plotted("describe dry.csv --topic duration")[0].axes[0]
    assert line(axes, "All years pooled")[365] == 0
    assert axes.get_ylim()[0] < 0


@pytest.mark.parametrize(("topic", "by"), VIEWS)
def test_a_table_is_known_by_its_columns_as_by_its_name(topic, by):
    described = forebay.describe(daily_record(simulated_days(12)), topic, by=by)
    try:
        named = view_named(topic, by).draw(described)
    except forebay.InvalidInputError:
        with pytest.raises(forebay.InvalidInputError, match=r"no picture|by=\"quantile\""):
            described.plot()
        assert described._repr_png_() is None
        return

    def names(picture):
        return [getattr(chart, "func", chart).__qualname__ for chart in picture.charts]

    assert names(of_description(described)) == names(named)
    axes = described.plot().axes[0]
    assert axes.has_data()
    assert axes.get_xlabel()
    assert axes.get_ylabel()
