"""The page's words against its numbers, on rivers that make them hard to get right."""

import re
from dataclasses import replace
from datetime import date
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.stats import binom

import forebay
from forebay.page import assembly, day_wording, figures, headline_wording, wording
from forebay.page.assembly import sections
from forebay_core.operation.briefing.briefing import brief
from forebay_core.operation.briefing.options import BriefingOptions
from forebay_core.operation.briefing.track_record import Score
from forebay_core.records.calendar import Step
from forebay_core.records.record import Record
from forebay_core.records.series import Series
from tests.client.page.contradictions import contradictions, number, words_of
from tests.rivers import daily_series, real_records, record_of, simulated_days, simulated_flows

HOLDS, FAILS = (Score(30, 0.2, 0.1, 0.3, coverage) for coverage in (0.8, 0.5))


@pytest.fixture(autouse=True)
def without_charts(monkeypatch):
    nothing = SimpleNamespace(svgs={}, keys=[])
    monkeypatch.setitem(assembly._templates().globals, "drawn", lambda *_: nothing)


def section_of(record, **options):
    ((_, section),) = sections([record], BriefingOptions(**options), workers=1)
    return section


def briefing_of(record, **options):
    return next(brief([record], BriefingOptions(**options)))[1]


def found_in(record, **options):
    section = section_of(record, **options)
    months = np.array(section.briefing.headline.months)
    mean = np.abs(record.months.flows).mean() * record.weights(months).sum()
    return contradictions(section.briefing, section.html, mean)


RIVERS = {
    "flashy": lambda flows: (flows / 80) ** 5,
    "dry for a season": lambda flows: np.maximum(flows - 90, 0) ** 2,
    "a trickle for a season": lambda flows: np.where(flows > 90, flows, flows**3 / 1e7),
    "gains and losses": lambda flows: flows - 85,
}


@pytest.mark.parametrize("river", RIVERS)
def test_no_section_contradicts_its_numbers(river):
    for seed in range(1, 12, 3):
        flows = RIVERS[river](simulated_flows(14, seed)[: 12 * 13 + seed])
        assert found_in(record_of(flows, unit=("m3/s", "af")[seed % 2])) == [], seed


@pytest.mark.parametrize("site", ["09512280", "11253310"])
def test_nor_does_that_of_a_real_dry_river(site):
    name = {"09512280": "usgs_daily.csv.gz", "11253310": "camels_us_monthly.csv.gz"}[site]
    real = real_records(name, unit="cfs")[site]
    monthly = Record(site, real.settings).revised(real.months)
    for origin in "2006-08", "2013-08", "2014-09":
        assert found_in(monthly, origin=origin) == [], origin


def test_a_few_drops_in_a_dry_season_are_not_called_wet():
    flows = simulated_flows(20)[:-6]
    is_summer = np.isin(np.arange(flows.size) % 12, range(4, 10))
    flows[is_summer] *= 1e-4
    flows[-2:] *= 4
    briefing = briefing_of(record_of(flows, unit="af"))
    assert briefing.headline.chances.forecast.high > 0.5
    said = headline_wording.headline(briefing)
    assert "little or no flow, as is usual" in said
    usual = np.median(flows[:-6].reshape(-1, 12)[:, 6:9].sum(axis=1))
    shown = re.search(r"the median of past years is ([\d.]+) af", said)[1]
    assert number(shown) == pytest.approx(usual, rel=0.03)


@pytest.mark.parametrize("years", [3, 10, 25, 100])
def test_a_range_is_too_narrow_only_beyond_bad_luck(years):
    for held in range(years + 1):
        is_clear = held / years < 0.7 and binom.cdf(held, years, 0.8) < 0.05
        assert replace(HOLDS, years=years, coverage=held / years).is_too_narrow == is_clear


def test_a_river_that_grows_wilder_is_not_promised_80_percent():
    spread = np.repeat(0.01 * 1.09 ** np.arange(50), 12)
    flows = 100 * np.exp(spread * np.random.default_rng(0).standard_normal(spread.size))
    section = section_of(record_of(flows))
    words, score = words_of(section.html), section.briefing.headline.score
    assert "80% chance" not in words
    assert f"held in only {score.coverage:.0%} of {score.years} past years" in words
    assert "wider range in this season" in words
    assert "wider range in" in wording.narrow_months(section.briefing)


def test_days_and_weeks_are_qualified_by_their_own_record():
    days = briefing_of(Record("river").revised(daily_series(simulated_days(4)))).days
    sound, poor = (replace(days, scores=(one, *[HOLDS] * 5)) for one in (HOLDS, FAILS))
    assert "an 80% chance" in day_wording.coming_week(sound, True)
    assert day_wording.narrow_weeks(sound) is None
    assert "held in only 50% of 30" in day_wording.coming_week(poor, True)
    assert "in 1–7 Jan: here it held in only 50%" in day_wording.narrow_weeks(poor)


def test_a_rates_headline_has_the_volume_of_its_span():
    briefing = briefing_of(record_of(simulated_flows(10), unit="m3/s"), season="apr-jul")
    said = re.search(
        r"about (\S+) hm³ in all \((\S+) to (\S+)\)", headline_wording.headline(briefing)
    )
    means = [briefing.season.total.quantile(level) for level in (0.5, 0.1, 0.9)]
    assert list(map(number, said.groups())) == pytest.approx(
        np.multiply(means, 122 * 0.0864), abs=1
    )


@pytest.mark.parametrize(
    ("then", "now", "usual", "said"),
    [(10, 12, 9, "+20%"), (1, 11.7, 9, "+10.7"), (-4, 5, 9, "+9.0"), (2, 3, np.nan, "+1.0")],
)
def test_a_change_from_next_to_nothing_is_an_amount(then, now, usual, said):
    assert figures.change(then, now, usual, figures.numbers(10)) == said


def test_rounding_makes_no_chance_look_impossible_or_sure():
    briefing = briefing_of(record_of(simulated_flows(10)))
    chances = briefing.coming.chances
    odds = replace(chances.forecast, low=0.996, normal=0.004, high=0)
    said = wording.thirds(
        replace(briefing.coming, chances=replace(chances, forecast=odds)), briefing
    )
    assert re.findall(r"\S+%", said) == [">99%", "<1%", "0%"]


def test_a_season_of_which_no_month_was_seen_has_not_brought_0():
    year = Series(step=Step.ANNUAL, periods=np.array([1991]), flows=np.array([1000.0]))
    briefing = briefing_of(
        record_of(simulated_flows(10), unit="af").revised(year), season="dec-mar"
    )
    assert briefing.season.total.first == briefing.outlook.origin == "1991-12"
    assert wording.observed_part(briefing) is None


def test_the_overview_gives_amounts_for_a_river_that_loses_water(tmp_path):
    flows = simulated_flows(10)
    losing = record_of(flows - 500, site="losing", unit="af")
    forebay.report([losing, record_of(flows)], tmp_path / "page.html")
    cell = re.search(r"<td>(\S+) vs (\S+) af</td>", (tmp_path / "page.html").read_text("utf-8"))
    usual = np.median((flows - 500).reshape(-1, 12)[:, :3].sum(axis=1))
    assert number(cell[2]) == pytest.approx(usual, abs=1)


def test_a_record_that_ended_long_ago_is_flagged_unless_an_origin_is_asked():
    old = record_of(simulated_flows(6))
    section, flag = section_of(old), "The record ends in 1986-12, long before today."
    assert flag in words_of(section.html)
    assert flag in section.notes[-1]
    assert "before today" not in section_of(old, origin="1986-12").html
    current = record_of(simulated_flows(date.today().year - 1980)[: date.today().month - 13])
    assert "before today" not in section_of(current).html


def test_skill_is_explained_where_it_first_appears():
    words = words_of(section_of(record_of(simulated_flows(6))).html)
    assert words[words.lower().index("skill") :].startswith("Skill is how much closer")
