"""Issuing an outlook, and reading it back."""

import sqlite3
from contextlib import closing
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

import forebay
from forebay_core.contract.issued import ListIssuedRequest
from forebay_core.forecasting.models import registry
from forebay_proto import codec
from forebay_server.store import issued as table
from forebay_server.store.backups import back_up, restore
from tests.client.commands import LOWER, UPPER

pytestmark = pytest.mark.filterwarnings("ignore::forebay.DoubtWarning")

ASKED = {"season": "apr-jul", "members": 7, "seed": 3, "quantiles": [0.05, 0.5], "above": 90}


def river(client, site="upper", flows=UPPER):
    client.create_site(site, unit="m3/s")
    client.observe(site, flows)


def bits(one):
    return codec.encode(one, codec.CALLS["issue"].answer)


def test_an_issue_is_the_forecast_and_makes_no_revision(client):
    river(client)
    outlook = client.forecast("upper", **ASKED)
    kept = client.issue("upper", note="<b>dry</b>\n=1", source="Ana", **ASKED)
    assert kept.outlook == outlook
    assert (kept.number, kept.note, kept.source) == (1, "<b>dry</b>\n=1", "Ana")
    assert abs(datetime.fromisoformat(kept.time) - datetime.now(UTC)) < timedelta(minutes=5)
    assert client.issued("upper") == (kept,)
    assert client.site("upper").revision == outlook.revision
    brief = client.issued("upper", no_members=True)[0].outlook
    assert (brief.members.size, brief.totals[0].members.size) == (0, 0)
    assert np.array_equal(brief.quantiles, outlook.quantiles)


def test_its_options_ask_for_the_same_forecast_again():
    last = max(UPPER)
    asked = {"season": "apr-jul", "normal": f"{min(UPPER)[:4]}-{last[:4]}", "origin": last}
    asked |= {"given": f"{int(last[:4]) + 1}-05=q0.1:60.5,q0.9:99", "to_unit": "cfs", "as_of": 2}
    with forebay.connect(":memory:") as client:
        river(client)
        kept = client.issue("upper", no_predictors=True, **asked)
        again = dict(option.split("=", 1) for option in kept.options)
        assert again.keys() == {*asked, "no_predictors"}
        assert client.forecast("upper", **again) == kept.outlook


def test_it_reads_back_the_same_whatever_follows(database, empty_database, tmp_path):
    with forebay.connect(database) as client:
        river(client)
        # With no April on record, the outlook holds NaN.
        client.withdraw("upper", [month for month in UPPER if month.endswith("-04")])
        kept = [
            client.issue("upper", model="climatology", **ASKED),
            client.issue("upper", note="second"),
        ]
        client.observe("upper", {max(UPPER): 1.0, min(UPPER): 2.0})
        client.update_site("upper", model="thomas-fiering")
        assert client.forecast("upper").mean[0] != kept[1].outlook.mean[0]
    assert np.isnan(kept[0].outlook.mean).any()
    back_up(database, str(tmp_path / "copy"))
    restored = empty_database("postgres" if database.startswith("postgres") else "file")
    restore(str(tmp_path / "copy"), restored)
    with mock.patch.dict(registry.MODELS):  # Unlike monkeypatch, this puts their order back too.
        del registry.MODELS["climatology"]
        for name in (database, restored):
            with forebay.connect(name) as client:
                assert list(map(bits, client.issued("upper"))) == list(map(bits, kept))
                assert client.issue("upper").number == 3


def test_a_retry_gives_the_first_answer_and_keeps_nothing_more(client):
    river(client)
    river(client, "lower", LOWER)
    first = client.issue("upper", request_id="march")
    client.observe("upper", {max(UPPER): 1.0}, request_id="other")
    assert client.issue("upper", request_id="march") == first
    for site, request_id in (("lower", "march"), ("upper", "other")):
        with pytest.raises(forebay.InvalidInputError, match="an id of its own"):
            client.issue(site, request_id=request_id)
    assert (client.issued("upper"), client.issued("lower")) == ((first,), ())
    client.delete_site("upper")
    assert client.issue("upper", request_id="march").outlook == first.outlook


def test_the_receipt_does_not_hold_the_outlook(tmp_path):
    with forebay.connect(tmp_path / "db") as client:
        river(client)
        client.issue("upper", members=500, request_id="large")
    with closing(sqlite3.connect(tmp_path / "db")) as file:
        (result,) = file.execute("SELECT result FROM receipts WHERE request_id='large'").fetchone()
    assert len(result) < 100


def test_issues_outlast_their_site_and_say_so(client):
    river(client)
    first = client.issue("upper")
    client.delete_site("upper")
    assert client.issued("upper")[0].outlook == first.outlook
    river(client, flows=LOWER)
    client.issue("upper")
    marks = [(one.number, one.of_deleted_site) for one in client.issued("upper")]
    assert marks == [(1, True), (2, False)]
    with pytest.raises(forebay.SiteNotFoundError):
        client.issued("never")


def test_issues_are_chosen_by_time_or_number_and_paged(client, monkeypatch):
    river(client)
    kept = tuple(client.issue("upper", months) for months in range(1, 6))
    today = date.fromisoformat(kept[0].time[:10])
    assert client.issued("upper", since=today, until=kept[-1].time[:10]) == kept
    assert client.issued("upper", until=today - timedelta(1)) == ()
    assert client.issued("upper", since=kept[1].time, until=kept[2].time) == kept[1:3]
    assert client.issued("upper", number=4) == kept[3:4]
    request = ListIssuedRequest(site="upper", page_size=2, newest_first=True, page_token="4")
    page = client._service.list_issued(request)
    assert (page.issued, page.next_page_token) == ((kept[2], kept[1]), "2")
    monkeypatch.setattr(table, "PAGE_BYTES", 1)
    assert len(client._service.list_issued(ListIssuedRequest(site="upper")).issued) == 1
    assert client.issued("upper") == kept


def test_bytes_that_the_first_release_with_issues_stored_still_read():
    outlook = table._outlook_in(
        (Path(__file__).parents[1] / "data/issued-outlook.binpb").read_bytes()
    )
    assert (outlook.dates, outlook.model, outlook.revision) == (("2001-04", "2001-05"), "kalman", 2)
    assert outlook.totals[0].quantile(0.5) == 148.7364467907225
    assert outlook.members[1, 0] == 146.48086242461355
