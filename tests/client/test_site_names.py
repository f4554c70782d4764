"""A site's name, river and place."""

from dataclasses import replace

import pytest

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
