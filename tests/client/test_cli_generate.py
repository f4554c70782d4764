"""`generate`, from the command line and from Python."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import forebay
from forebay_core.forecasting.generators.models import GENERATORS
from tests.client.commands import csv_of, frame_of, run, write
from tests.core.test_generators import system
from tests.rivers import by_date, record_of

UPPER, LOWER = system(2, 20)
# Where the model does not matter, one that needs no tuning is much quicker.
GENERATE = "generate --model normal"
generate = partial(forebay.generate, model="normal")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("flows.csv", {"007": by_date(UPPER), "lower": by_date(LOWER)}, "hm3")


@pytest.mark.parametrize("model", GENERATORS)
def test_the_command_and_python_give_the_same_members(model):
    table = csv_of(f"generate flows.csv --years 2 --members 3 --seed 5 --model {model}")
    traces = forebay.generate(forebay.read("flows.csv"), 2, members=3, seed=5, model=model)
    assert (traces.dates[0], traces.dates[-1]) == ("2001-01", "2002-12")
    pd.testing.assert_frame_equal(table.iloc[:, :4], traces.to_pandas(), check_dtype=False)
    assert model in run("generate --help").stdout


def test_a_database_and_a_server_give_the_members_of_their_file(server_address):
    write("reversed.csv", {"lower": by_date(LOWER), "007": by_date(UPPER)}, "hm3")
    expected = csv_of(f"{GENERATE} reversed.csv --years 2").sort_values(["site", "date"])
    for store in (["--db", "rivers.db"], ["--server", server_address]):
        run("load reversed.csv", *store)
        found = csv_of(f"{GENERATE} --years 2 --site 007 --site lower", *store)
        pd.testing.assert_frame_equal(found, expected.reset_index(drop=True))


def test_a_file_of_members_is_read_back_by_member():
    run(f"{GENERATE} flows.csv --site 007 --years 1 --members 2 --output members.csv")
    assert "--site-column member" in run("read members.csv", status=2).stderr
    assert set(csv_of("read members.csv --site-column member").site) == {"1", "2"}


def test_the_step_follows_the_record_unless_it_is_given():
    flows = np.random.default_rng(0).lognormal(size=520)
    write(
        "weeks.csv", {"a": {f"{1990 + n // 52}-W{n % 52 + 1:02}": q for n, q in enumerate(flows)}}
    )
    assert csv_of(f"{GENERATE} weeks.csv --years 1").date.iloc[[0, -1]].tolist() == [
        "2000-W01",
        "2000-W52",
    ]
    assert csv_of(f"{GENERATE} weeks.csv --years 2 --step annual").date.tolist() == [2000, 2001]


def test_a_sum_is_that_of_the_members():
    flows = csv_of(f"{GENERATE} flows.csv --years 2 --members 2").groupby("site").flow
    upper, lower = flows.get_group("007").to_numpy(), flows.get_group("lower").to_numpy()
    total = csv_of(f"{GENERATE} flows.csv --years 2 --members 2 --sum")
    assert set(total.site) == {"sum"}
    np.testing.assert_allclose(total.flow, upper + lower)
    with pytest.warns(UserWarning, match="whatever unit the weights have"):
        gain = generate(forebay.read("flows.csv"), 2, members=2, weights={"007": -2, "lower": 1})
    np.testing.assert_allclose(gain.flows.ravel(), lower - 2 * upper)


def test_a_weighted_sum_of_rates_is_exported_as_a_rate():
    write("rates.csv", {"a": by_date(UPPER), "b": by_date(LOWER)}, "m3/s")
    command = f"{GENERATE} rates.csv --years 1 --weight a=0.85 --weight b=0.4"
    members, exported = csv_of(command), run(command, "--format", "pywr")
    assert members.unit.isna().all()
    assert set(csv_of(command + " --sum-unit MWmed").unit) == {"MW"}
    np.testing.assert_allclose(frame_of(exported.stdout)["1"], members.flow)
    assert "whatever unit the weights have" in exported.stderr


def test_sites_without_a_weight_have_no_part_in_the_sum():
    others = {"ended": by_date(LOWER[:120]), "short": by_date(LOWER[:30])}
    write("mixed.csv", {"long": by_date(UPPER), **others}, "hm3")
    alone = csv_of(f"{GENERATE} mixed.csv --years 1 --site long")
    total = csv_of(f"{GENERATE} mixed.csv --years 1 --weight long=1")
    assert total[["date", "flow"]].equals(alone[["date", "flow"]])
    traces = generate(forebay.read("mixed.csv"), 1, weights={"long": 1})
    np.testing.assert_allclose(traces.flows.ravel(), alone.flow)


def test_the_check_of_a_rate_plus_an_amount_adds_up_its_months_in_either_order():
    records = [record_of(UPPER, site="a", unit="cfs"), record_of(LOWER, site="b", unit="af")]
    years = (60 * UPPER + LOWER).reshape(-1, 12).sum(axis=1)
    for weights in {"a": 60, "b": 1}, {"b": 1, "a": 60}:
        checked = generate(records, 20, weights=weights, check=True)["sum"]
        observed = checked.to_pandas().set_index("statistic").observed
        assert observed["annual_sd"] == pytest.approx(years.std(ddof=1))
        assert any("count as amounts" in note for note in checked.notes)


def test_records_far_apart_are_noted_and_their_sum_cannot_be_checked():
    write("apart.csv", {"old": by_date(UPPER, "1931-01"), "new": by_date(LOWER)}, "hm3")
    notes = run(f"{GENERATE} apart.csv --years 50").stderr
    assert "share 0 year(s)" in notes
    assert "repeat the record" in notes
    assert "repeat the record" not in run(f"{GENERATE} apart.csv --years 51").stderr
    assert "sum share 0 year(s)" in run(f"{GENERATE} apart.csv --check --sum", status=2).stderr


def test_a_rare_negative_flow_is_said_to_count_as_zero():
    write("rare.csv", {"a": by_date(UPPER) | {"1990-07": -1}}, "hm3")
    assert "1 negative flow(s) are imitated as zero" in run(f"{GENERATE} rare.csv --years 1").stderr


@pytest.mark.parametrize("command", [f"{GENERATE} --years 2", "describe --topic moments"])
def test_water_years_show_their_first_and_last_month(command):
    command += " flows.csv --step annual"
    assert "from October to September" in run(command, "--year-start", "10").output
    assert "A year runs" not in run(command).output


def test_unlike_units_are_added_only_with_weights():
    records = [record_of(UPPER, site="a", unit="cfs"), record_of(LOWER, site="b", unit="af")]
    with pytest.raises(forebay.InvalidInputError, match='"a" is in cfs and "b" in af'):
        generate(records, 1, sum=True)
    assert generate(records, 1, weights={"a": 60, "b": 1}).units == (None,)


def test_a_short_site_is_named_and_the_rest_answered_unless_the_sum_needs_it():
    write("mixed.csv", {"long": by_date(UPPER), "short": by_date(LOWER[:30])}, "hm3")
    result = run(f"{GENERATE} mixed.csv --years 1 --format csv", status=3)
    assert 'Skipped "short"' in result.stderr
    assert frame_of(result.stdout).date[0] == "2001-01"
    run(f"{GENERATE} mixed.csv --check", status=3)
    refused = run(f"{GENERATE} mixed.csv --years 1 --sum", status=2)
    assert 'without "short"' in refused.stderr
    assert not refused.stdout
    with pytest.raises(forebay.InvalidInputError, match='without "short"'):
        generate(forebay.read("mixed.csv"), 1, sum=True)
    with pytest.warns(UserWarning, match='Skipped "short"'):
        assert generate(forebay.read("mixed.csv"), 1).sites == ("long",)


def test_the_check_sets_the_record_beside_the_run():
    table = csv_of("generate flows.csv --check").set_index(["site", "statistic"]).loc["007"]
    years = UPPER.reshape(-1, 12).sum(axis=1)
    assert table.observed["mean"] == pytest.approx(UPPER.mean())
    assert table.observed["annual_sd"] == pytest.approx(years.std(ddof=1))
    assert table.observed["annual_lag_1"] == pytest.approx(np.corrcoef(years[1:], years[:-1])[0, 1])
    assert table.low["storage"] < table.generated["storage"] < table.high["storage"]
    assert set(table.segments) == {100}
    from_python = forebay.generate(forebay.read("flows.csv"), 2_000, check=True)["007"]
    np.testing.assert_allclose(from_python.table["generated"], table.generated)
    assert max(map(len, run("generate flows.csv --check --sum").stdout.splitlines())) <= 80


def test_a_check_shorter_than_the_record_gives_no_storage_and_says_why():
    result = run(f"{GENERATE} flows.csv --check --years 5 --format csv")
    assert frame_of(result.stdout).query("statistic == 'storage'").generated.isna().all()
    assert "Ask for more years" in result.stderr


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("", "--years 100"),
        ("--years 0", "years is 0"),
        ("--years 8000", "at most 7,999"),
        ("--years 1 --members 0", "members is 0"),
        ("--years 1 --seed -1", "seed is -1"),
        ("--years 1 --model kalman", "no generator called"),
        ("--years 1 --step weekly", "no weekly values"),
        ("--years 1 --weight other=1", '"other"'),
        ("--years 7000 --members 100000", "limit is 2,000,000,000"),
        ("--check --members 100000", "limit is 100,000,000"),
    ],
)
def test_a_bad_request_is_refused_with_its_reason(options, words):
    result = run(f"generate flows.csv {options}", status=2)
    assert words in " ".join(result.stderr.split())
    assert not result.stdout
