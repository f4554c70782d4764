"""A site's name, river and place."""

from dataclasses import replace

import pytest
from matplotlib.text import Text

import forebay
from forebay_core.contract.requests import UpdateSiteRequest
from forebay_core.records.settings import Nameplate
from tests.client.commands import csv_of, run
from tests.rivers import record_of, simulated_flows

PLATE = Nameplate(name="Lees Ferry", river="Colorado", latitude=36.86, longitude=-111.59)
RECORD = replace(record_of(simulated_flows(12), unit="af"), nameplate=PLATE)


def test_a_load_fills_in_only_what_the_site_lacks(client):
    client.create_site("river", unit="af", name="By hand", latitude=0)
    (first,) = client.load([RECORD])
    kept = PLATE.model_copy(update={"name": "By hand", "latitude": 0})
    assert client.records()["river"].nameplate == kept
    assert client.load([RECORD])[0].revision == first.revision


def test_a_name_changes_alone_and_is_on_every_answer(client):
    client.load([RECORD, replace(RECORD, site="other", nameplate=Nameplate())])
    before = client.forecast("river")
    site = client.update_site("river", name="Compact Point", latitude=None)
    assert (site.name, site.river, site.latitude) == ("Compact Point", "Colorado", None)
    assert site.settings == RECORD.settings
    assert client.update_site("river", name="Compact Point").revision == site.revision
    changed = {"name": "Compact Point", "revision": site.revision}
    assert client.forecast("river") == before.model_copy(update=changed)
    assert client.forecast("river", as_of=before.revision).name == before.name == "Lees Ferry"
    for answer in (client.inspect("river"), next(client.watch("river"))):
        assert answer.name == "Compact Point"
    system = client.forecast_system(["river", "other"], sum=True)
    assert [one.name for one in (*system.outlooks, system.sum)] == ["Compact Point", "", ""]


def test_replacing_all_the_settings_keeps_the_name(client):
    client.load([RECORD])
    request = UpdateSiteRequest(site="river", settings={"unit": "af", "year_start": 10})
    site = client._service.update_site(request)
    assert (site.name, site.settings.year_start) == ("Lees Ferry", 10)


def test_creating_a_site_again_under_another_name_is_refused(client):
    assert client.create_site("a", name="One") == client.create_site("a")
    with pytest.raises(forebay.SiteExistsError, match="name is One, not Two"):
        client.create_site("a", name="Two")


def test_the_command_line_sets_and_lists_them(tmp_path):
    db = f"--db {tmp_path / 'rivers.db'}"
    run(f"sites create a {db} --river Colorado")
    run(f"sites set a {db} --latitude 36.5 --longitude -111.5 --name", "Lees [b]Ferry")
    assert "latitude is 91" in run(f"sites set a {db} --latitude 91", status=2).stderr
    row = csv_of(f"sites {db}").iloc[0]
    assert row.tolist()[-4:] == ["Lees [b]Ferry", "Colorado", 36.5, -111.5]
    for listing in (f"sites {db}", f"sites {db} --site a"):
        assert "Lees [b]Ferry" in run(listing).stdout


def test_a_name_given_with_a_new_site_costs_no_revision(tmp_path):
    with forebay.connect(":memory:") as client:
        (unnamed,) = client.load([replace(RECORD, nameplate=Nameplate())])
    with forebay.connect(tmp_path / "rivers.db") as client:
        assert client.load([RECORD]) == (unnamed,)
        assert client.create_site("next", name="Next").revision == unnamed.revision + 1
    with forebay.connect(tmp_path / "rivers.db") as client:
        assert client.records()["river"].nameplate == PLATE
        assert client.site("river", as_of=1).name == "Lees Ferry"


@pytest.mark.parametrize(
    "command",
    [
        "read",
        "describe",
        "describe --topic moments",
        "describe --topic duration",
        "extrapolate",
        "generate --years 1",
        "generate --years 20 --check",
    ],
)
def test_a_table_shows_the_name(tmp_path, command):
    with forebay.connect(tmp_path / "rivers.db") as client:
        client.load([replace(record_of(simulated_flows(30), unit="af"), nameplate=PLATE)])
    assert run(f"{command} --db {tmp_path / 'rivers.db'}").stdout.startswith("Lees Ferry (river)")


def test_a_picture_shows_the_name(client):
    record = replace(record_of(simulated_flows(30), unit="af"), nameplate=PLATE)
    client.load([record])
    reservoir = {"unit": "af", "capacity": 500, "demand": 80}
    for result in (
        client.record("river"),
        client.extrapolate("river"),
        forebay.describe(record, "moments"),
        forebay.describe(record, "periodogram"),
        forebay.generate([record], 2),
        forebay.study_reservoir(record, reservoir, warm_up=28, workers=1),
    ):
        texts = [text.get_text() for text in result.plot().findobj(Text)]
        assert any(text.startswith("Lees Ferry (river): ") for text in texts), type(result)


@pytest.mark.parametrize("step", ["monthly", "annual"])
@pytest.mark.parametrize("name", ["Lees Ferry", '=Três "Marias", MG', "1931"])
def test_a_name_survives_the_csv_that_read_writes(tmp_path, name, step):
    with forebay.connect(tmp_path / "rivers.db") as client:
        for site, called in ("a", ""), ("b", name):
            record = record_of(simulated_flows(3), unit="af", year_start=10)
            client.load([replace(record, site=site, nameplate=Nameplate(name=called))])
    source, copy = f"--db {tmp_path / 'rivers.db'}", tmp_path / "copy.csv"
    assert "name" not in csv_of(f"read {source} --site a")
    run(f"read {source} --step {step} --output {copy}")
    assert [record.nameplate.name for record in forebay.read(copy).values()] == ["", name]
