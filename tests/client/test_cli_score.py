"""`forebay score`, against scoringrules and against sums done by hand."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scoringrules

import forebay
from tests.client.commands import LOWER, UPPER, by_day, csv_of, run, write

pytestmark = pytest.mark.filterwarnings("ignore::forebay.DoubtWarning")

LEVELS = np.array([0.1, 0.25, 0.5, 0.9])
HEADER = "site,origin,date,q0.1,q0.5,q0.9\n"


@pytest.fixture(autouse=True)
def rivers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("flows.csv", {"upper": UPPER, "lower": LOWER}, "m3/s")


def scored(text, *more, **options):
    Path("f.csv").write_text(text)
    return run("score f.csv flows.csv", *more, **options)


def table(text, *more):
    scored(text)
    return csv_of("score f.csv flows.csv", *more)


def crps(outcome, quantiles, levels=(0.1, 0.5, 0.9)):
    return scoringrules.crps_quantile(outcome, np.asarray(quantiles, float), np.array(levels))


@pytest.mark.parametrize(
    "asked", ["--months 14", "--season apr-jul", "--days 3 --origin-day 10", "--weeks 2"]
)
def test_a_saved_hindcast_scores_as_an_independent_library_says(asked):
    if "--days" in asked or "--weeks" in asked:
        noise = np.random.default_rng(0).normal(0, 0.1, 7 * 365)
        flows = 50 * np.exp(np.convolve(noise, 0.95 ** np.arange(60), "same"))
        write("flows.csv", {"upper": by_day(flows)}, "m3/s")
    run(f"hindcast flows.csv --warm-up 5 --quantiles 0.1,0.25,0.5,0.9 --save saved.csv {asked}")
    saved = pd.read_csv("saved.csv").dropna(subset="outcome")
    quantiles = saved[[f"q{level}" for level in LEVELS]].to_numpy()
    saved["crps"] = crps(saved.outcome.to_numpy(), quantiles, LEVELS)
    saved["covered"] = saved.outcome.between(saved["q0.1"], saved["q0.9"])
    expected = saved.groupby(["site", "lead"])

    found = csv_of("score saved.csv flows.csv")
    assert list(found)[:6] == ["site", "lead", "count", "crps", "skill", "coverage"]
    found = found.set_index(["site", "lead"]).sort_index()
    assert found["count"].to_dict() == expected.size().to_dict()
    np.testing.assert_allclose(found.crps, expected.crps.mean(), rtol=1e-10)
    np.testing.assert_allclose(found.coverage, expected.covered.mean())


@pytest.mark.parametrize("asked", ["--months 14", "--season apr-jul"])
def test_at_a_hindcasts_own_forty_levels_its_skill_comes_out(asked):
    levels = ",".join(str((level + 0.5) / 40) for level in range(40))
    own = csv_of(f"hindcast flows.csv --site upper --quantiles {levels} --save saved.csv {asked}")
    found = csv_of("score saved.csv flows.csv")
    np.testing.assert_allclose(found.skill, own.sort_values("lead").skill, atol=1e-9)


def test_climatology_sees_only_what_preceded_the_origin():
    (row,) = table(HEADER + "upper,1990-04,1992-05,60,90,150\n").itertuples()
    known = [UPPER[f"{year}-05"] for year in range(1981, 1990)]
    own = crps(UPPER["1992-05"], [60, 90, 150])
    usual = crps(UPPER["1992-05"], np.quantile(known, [0.1, 0.5, 0.9]))
    assert (row.lead, row.crps, row.skill) == pytest.approx((25, own, 1 - own / usual))


@pytest.mark.parametrize("date", ["1995-04..1995-07", "1995-04-01 to 1995-07-31"])
def test_an_agencys_volume_is_converted_and_its_exceedances_turned_round(date):
    text = "Site;Origin;Date;10% exceedance;50% exceedance;90% exceedance;Unit\n"
    (row,) = table(f"{text}upper;1995-04-01;{date};1500,5;1000;700;hm3\n").itertuples()
    days = {"1995-04": 30, "1995-05": 31, "1995-06": 30, "1995-07": 31}
    mean_flow = sum(UPPER[month] * count for month, count in days.items()) / 122
    expected = crps(mean_flow, np.array([700, 1000, 1500.5]) * 1e6 / (122 * 86_400))
    assert (row.period, row.lead, row.unit) == ("Apr-Jul", 4, "m3/s")
    assert row.crps == pytest.approx(expected)


def test_two_forecasters_meet_on_the_cases_and_quantiles_that_they_share():
    Path("agency.csv").write_text(
        "origin,date,q0.3,q0.5,q0.9\n1995-04-01,1995-05,1,70,99\n1997-04,1997-05,1,2,3\n"
    )
    ours = HEADER + "upper,1995-03,1995-05,5,80,120\nupper,1996-03,1996-05,1,2,3\n"
    found = table(ours, "--against", "agency.csv")
    assert found[["forecaster", "count"]].values.tolist() == [["f", 1], ["agency", 1]]
    expected = [crps(UPPER["1995-05"], pair, [0.5, 0.9]) for pair in ([80, 120], [70, 99])]
    np.testing.assert_allclose(found.crps, expected)
    apart = scored(HEADER + "upper,1990-01,1990-02,1,2,3\n", "--against", "agency.csv", status=2)
    assert "share no observed period" in apart.stderr


def test_months_that_a_workbook_turned_into_days_are_months_again():
    run("hindcast flows.csv --site upper --months 2 --save saved.csv")
    pd.read_csv("saved.csv", parse_dates=["origin", "date"]).to_excel("saved.xlsx", index=False)
    book, text = (csv_of(f"score saved.{kind} flows.csv") for kind in ("xlsx", "csv"))
    pd.testing.assert_frame_equal(book, text)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (HEADER + "upper,1995-03,1995-04,9,5,1\n", "line 2: q0.5 is under a lower.*exceeding"),
        (HEADER + "upper,1995-03,1995-04,1,2,3\nupper,1995-03,1995-04,1,2,4\n", "line 3.*line 2"),
        (HEADER + "upper,1995-03,1995-07..1995-04,1,2,3\n", "the earlier first"),
        (HEADER + "upper,1995-03,spring,1,2,3\n", "line 2.*not a date"),
        (HEADER + "upper,1995-03,1995-04,1,2\n", "has 5 cells"),
        (HEADER + "upper,1995-03,1995-04,1,two,3\n", "not a number"),
        (HEADER + "nile,1995-03,1995-04,1,2,3\n", '"nile"'),
        (HEADER, "no forecasts"),
        ("site,origin,date,P90,P10\nupper,1995-03,1995-04,1,2\n", "may be a chance of exceeding"),
        ("site,origin,date,mean\nupper,1995-03,1995-04,1\n", "no column is a quantile"),
        ("site,date,flow\nupper,1995-04,1\n", "headings origin and date"),
        ("origin,date,q0.5\n1995-03,1995-04,1\n", "no column `site`"),
        ("site,origin,date,q0.5,unit\nupper,1995-03,1995-04,1,GWh\n", "cannot become"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(text, problem, tmp_path):
    scored(text, status=2)
    with pytest.raises(forebay.InvalidInputError, match=problem):
        forebay.score(tmp_path / "f.csv", "flows.csv")


def test_what_cannot_be_scored_is_counted_and_the_rest_still_is():
    rows = ["1995-03,1995-04", "1995-03,1995-04", "1995-03,1995-02", "2000-12,2001-01"]
    text = HEADER + "".join(f"upper,{row},1,2,3\n" for row in rows) + "nile,1995-03,1995-04,1,2,3\n"
    result = scored(text, "--format", "csv", status=3)
    assert [line.split(",")[:3] for line in result.stdout.splitlines()[1:]] == [["upper", "1", "1"]]
    for told in ("1 exact repeat", "ended by their origin", "not yet", 'Skipped "nile"'):
        assert told in result.stderr


def test_a_season_that_passes_for_a_month_is_noticed():
    run("hindcast flows.csv --site upper --season apr-jul --save saved.csv")
    saved = pd.read_csv("saved.csv")
    assert "differs" not in " ".join(forebay.score(saved, "flows.csv")["upper"].notes)
    notes = forebay.score(saved.drop(columns="span"), "flows.csv")["upper"].notes
    assert "`outcome` differs from the record" in " ".join(notes)
