"""Reservoirs that name their sites, in runs over several."""

from pathlib import Path

import pytest

import forebay
from tests.client.commands import csv_of, run, write
from tests.rivers import by_date, simulated_flows

FLOWS = by_date(simulated_flows(12))
SMALL = {"unit": "hm3", "capacity": 600, "demand": 240}
LARGE = {"unit": "hm3", "capacity": 900, "demand": 260}
OWN = [SMALL | {"site": "006"}, LARGE | {"site": "b"}]
ADVISE = "reservoir advise flows.csv"
STUDY = "reservoir study flows.csv --policy mean"
REPORT = "report flows.csv"
BOTH = "--reservoir small.toml --reservoir large.toml"


def save(name, fields, site=None):
    lines = [f"{key} = {value!r}" for key, value in fields.items()]
    Path(name).write_text("\n".join([*lines, f"site = {site}" if site else ""]))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    wetter = {date: 1.1 * flow for date, flow in FLOWS.items()}
    write("flows.csv", {"006": FLOWS, "b": wetter, "c": FLOWS}, "m3/s")
    save("small.toml", SMALL, '"006"')
    save("large.toml", LARGE, '"b"')
    save("any.toml", LARGE)


def test_each_site_is_advised_on_its_own_reservoir_and_storage():
    together = csv_of(f"{ADVISE} {BOTH} --storage b=700 --storage 006=100")
    alone = csv_of(f"{ADVISE} --reservoir any.toml --site b --storage 700")
    assert together.demand.tolist() == [240] * 12 + [260] * 12
    figures = list(alone)[:12]
    assert together[figures].iloc[12:].reset_index(drop=True).equals(alone[figures])
    assert csv_of(f"{ADVISE} {BOTH} --site b --storage 700").equals(alone)


def test_each_site_is_studied_with_its_own_reservoir():
    records = forebay.read("flows.csv")
    alone = [
        forebay.study_reservoir(records[site], fields, policy="mean")
        for site, fields in (("006", SMALL), ("b", LARGE))
    ]
    studies = forebay.study_reservoir(records, OWN, policy="mean")
    assert studies == {study.site: study for study in alone}
    spills = [score.spill for study in alone for score in study.scores]
    assert csv_of(f"{STUDY} {BOTH}").spill.tolist() == pytest.approx(spills)


def test_a_page_shows_a_reservoir_only_at_its_site():
    run(f"{REPORT} {BOTH} --storage b=700")
    forebay.report("flows.csv", "same.html", reservoir=OWN, storage={"b": 700})
    for name in ("outlook.html", "same.html"):
        page = Path(name).read_text("utf-8")
        assert page.count("<h3>The reservoir</h3>") == 2
        assert page.count("takes the reservoir to be full") == 1
        assert page.count("From a storage of 600") == page.count("From a storage of 700") == 1


def test_a_client_picks_the_sites_own_from_a_list(client):
    client.load(forebay.read("flows.csv").values())
    assert client.advise("b", OWN, 700) == client.advise("b", LARGE, 700)
    with pytest.raises(forebay.InvalidInputError, match='"c" has no reservoir'):
        client.advise("c", OWN, 100)


@pytest.mark.parametrize("command", [f"{ADVISE} --storage b=1", STUDY, REPORT])
def test_a_site_that_the_source_lacks_is_named_and_the_others_are_served(command):
    save("small.toml", SMALL, '"6"')
    told = run(f"{command} {BOTH}", status=3).stderr
    assert 'Skipped "6"' in told
    assert 'Did you mean "006"?' in told


def test_the_sdk_warns_of_a_site_that_the_records_lack():
    with pytest.warns(UserWarning, match='Skipped "b"') as caught:
        study = forebay.study_reservoir(forebay.read("flows.csv")["006"], OWN, policy="none")
    assert (study.site, caught[-1].filename) == ("006", __file__)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (f"{ADVISE} {BOTH} --storage b=1", "Add --storage 006=V"),
        (f"{STUDY} {BOTH} --site b --site c", 'Site "c" has no reservoir'),
    ],
)
def test_a_site_that_lacks_its_reservoir_or_storage_is_skipped(command, message):
    assert message in run(command, status=3).stderr


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (f"{ADVISE} {BOTH} --storage 1", "2 reservoirs and one storage"),
        (f"{REPORT} {BOTH} --storage 1", "2 reservoirs and one storage"),
        (f"{ADVISE} {BOTH} --storage 1 --storage b=2", "each needs its site"),
        (f"{ADVISE} {BOTH} --storage b=1 --storage b=2", "is given 2 storages"),
        (f"{ADVISE} {BOTH} --storage 6=1", 'storage for site "6", but reservoirs only for "006"'),
        (f"{ADVISE} {BOTH} --storage b=lots", "not a valid float"),
        (f"{ADVISE} --reservoir small.toml --site b --storage 1", 'only for "006"'),
        (f"{STUDY} --reservoir small.toml --site b", 'only for "006"'),
        (f"{REPORT} --reservoir small.toml --site b", 'only for "006"'),
        (f"{STUDY} {BOTH} --reservoir small.toml", 'small.toml name the site "006"'),
        (f"{STUDY} {BOTH} --reservoir any.toml", "any.toml names no site"),
        (f"{STUDY} {BOTH} --save large.toml", "would overwrite large.toml"),
    ],
)
def test_a_run_that_leaves_a_doubt_is_refused(command, message):
    assert message in run(command, status=2).stderr


def test_of_repeated_flags_that_name_no_site_the_last_counts_as_in_the_first_release():
    once = f"{ADVISE} --site b --reservoir any.toml --storage 2"
    twice = run(f"{once} --reservoir any.toml --storage 1")
    assert (
        twice.stdout == run(once.replace("--storage 2", "--storage 1")).stdout != run(once).stdout
    )
    assert twice.stderr.count("only the last is used") == 2


@pytest.mark.parametrize("site", ["6", "006"])
def test_an_id_needs_its_quotes(site):
    save("small.toml", SMALL, site)
    assert 'as in site = "006"' in run(f"{STUDY} {BOTH}", status=2).stderr
