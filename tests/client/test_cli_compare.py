"""Hindcasts of days, from other days of the month, and of several models side by side."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import forebay
from forebay.drawing.sheet import sheet_of
from forebay.drawing.subjects.hindcasts import of_hindcast
from tests.client.commands import LOWER, UPPER, by_day, csv_of, frame_of, run, write
from tests.rivers import simulated_days
from tests.surface.command_line import commands

MODELS = ["thomas-fiering", "kalman"]
BOTH = "--model thomas-fiering --model kalman"
FIGURES = ["mean", "q0.1", "q0.5", "q0.9"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("flows.csv", {"upper": UPPER, "lower": LOWER}, "m3/s")
    write("days.csv", {"river": by_day(simulated_days(5))}, "m3/s")


def scores_and_saved(command):
    scores = csv_of(f"{command} --save saved.csv")
    return scores, frame_of(Path("saved.csv").read_text())


def rows_of(table):
    return [line.split() for line in table.split("─\n")[1].split("\n\n")[0].splitlines()]


@pytest.mark.parametrize("span", ["--days 3", "--weeks 2", "--months 2"])
def test_saved_forecasts_from_a_day_are_those_of_the_forecast_command(span):
    _, saved = scores_and_saved(f"hindcast days.csv {span} --origin-day 15 --origin-day last")
    for origin in ("2005-02-15", "2005-02-28"):
        rows, served = (
            saved[saved.origin == origin],
            csv_of(f"forecast days.csv {span} --origin {origin}"),
        )
        assert rows.date.tolist() == served.date.tolist()
        np.testing.assert_allclose(rows[FIGURES], served[FIGURES])


def test_skill_against_persistence_is_in_the_table_and_last_in_csv():
    scores, saved = scores_and_saved("hindcast days.csv --days 1")
    saved = saved.dropna(subset="outcome")
    carried = saved.origin.map(by_day(simulated_days(5)))
    skill = 1 - scores.crps[0] / (carried - saved.outcome).abs().mean()
    assert scores.iloc[0, -1] == scores.persistence_skill[0] == pytest.approx(skill)
    assert f"{100 * skill:.1f}" in rows_of(run("hindcast days.csv --days 1").stdout)[0]


@pytest.mark.parametrize("options", ["--by-start-month --months 1", "--season jun"])
def test_an_origin_within_a_month_is_not_called_its_end(options):
    text = run(f"hindcast days.csv {options} --origin-day 10").stdout
    assert "on day 10 of each month" in text
    assert "end" not in text.split()
    assert "end" in run(f"hindcast days.csv {options} --origin-day last").stdout.split()


def test_compared_models_have_the_scores_and_forecasts_that_each_has_alone():
    command = "hindcast flows.csv --months 2"
    together = scores_and_saved(f"{command} {BOTH}")
    assert together[0].model.tolist() == np.repeat(MODELS * 2, 2).tolist()
    for model in MODELS:
        for both, alone in zip(
            together, scores_and_saved(f"{command} --model {model}"), strict=True
        ):
            pd.testing.assert_frame_equal(both[both.model == model].reset_index(drop=True), alone)


def test_each_site_and_the_medians_have_one_table_with_a_row_for_each_lead_and_model():
    command = f"hindcast flows.csv --months 2 --warm-up 8 {BOTH}"
    text, scores = run(command).stdout, csv_of(command)
    assert text.count("─\n") == 3
    medians = scores.groupby(["lead", "model"]).skill.median()
    assert [row[:3] for row in rows_of(text.split("Median over 2 sites")[1])] == [
        [str(lead), model, f"{100 * medians[lead, model]:.1f}"]
        for lead in (1, 2)
        for model in MODELS
    ]


def test_a_site_that_one_model_cannot_score_is_skipped_for_all():
    write("flows.csv", {"upper": UPPER, "short": dict(list(LOWER.items())[:28])}, "m3/s")
    command = "hindcast flows.csv --warm-up 1 --months 1 --model sen1983"
    assert set(csv_of(command).site) == {"upper", "short"}
    result = run(f"{command} --model climatology --format csv --save saved.csv", status=3)
    assert 'Skipped "short"' in result.stderr
    for text in (result.stdout, Path("saved.csv").read_text()):
        assert set(frame_of(text).site) == {"upper"}


def test_a_model_that_cannot_run_is_named_and_not_dropped():
    result = run(f"hindcast days.csv --days 2 {BOTH}", status=2)
    assert "thomas-fiering forecasts months only" in result.stderr
    assert "no model called" in run(f"hindcast flows.csv {BOTH} --model no", status=2).stderr


def test_python_gives_a_dict_by_model_and_by_site_first():
    records = forebay.read("flows.csv")
    by_site = forebay.hindcast(records, model=MODELS, months=1)
    assert {site: list(own) for site, own in by_site.items()} == dict.fromkeys(records, MODELS)
    by_model = forebay.hindcast(records["upper"], model=["thomas-fiering"], months=1)
    alone = forebay.hindcast(records["upper"], model="thomas-fiering", months=1)
    assert by_model["thomas-fiering"] == by_site["upper"]["thomas-fiering"] == alone
    with pytest.raises(forebay.InvalidInputError, match="names none"):
        forebay.hindcast(records, model=[])


@pytest.mark.parametrize("by_start_month", [False, True])
def test_a_picture_has_a_series_for_each_model(by_start_month):
    record = forebay.read("flows.csv")["upper"]
    results = forebay.hindcast(record, model=MODELS, months=2, by_start_month=by_start_month)
    axes = sheet_of([of_hindcast(results[MODELS[0]], [results[MODELS[1]]])]).axes[0]
    drawn = {line.get_label(): line.get_ydata() for line in axes.lines}
    for model, result in results.items():
        skill = result.scores.skill
        np.testing.assert_allclose(drawn[model], 100 * (skill[::2] if by_start_month else skill))


def test_the_command_draws_one_panel_for_each_site(monkeypatch):
    sheets = []
    monkeypatch.setattr("forebay.drawing.sheet.save", lambda sheet, path: sheets.append(sheet))
    run(f"hindcast flows.csv --months 1 {BOTH} --plot skill.png")
    assert [axes.get_legend_handles_labels()[1] for axes in sheets[0].axes] == [MODELS] * 2


def test_every_other_command_refuses_a_second_model():
    takers = [name for name in commands() if name.endswith(" --model") and "hindcast" not in name]
    assert len(takers) > 10
    for name in takers:
        command = name.removeprefix("forebay ")
        assert "takes one" in run(f"{command} kalman --model sen1983", status=2).stderr
