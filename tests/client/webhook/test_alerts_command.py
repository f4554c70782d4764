"""`forebay alerts`: its list, and what a webhook gets through faults on either side."""

import json
import multiprocessing
import os
import signal
import time
from contextlib import closing, contextmanager
from datetime import date
from pathlib import Path

import pytest

import forebay
from forebay import AlertRule
from forebay.cli import main
from forebay.webhook import relay
from forebay.webhook.outbox import Outbox
from forebay_server.store.backups import back_up, restore
from tests.client.commands import csv_of, run
from tests.client.webhook.receiver import SECRET, Receiver
from tests.faults import Server
from tests.rivers import by_date, simulated_flows

pytestmark = pytest.mark.filterwarnings("ignore::forebay.DoubtWarning")

DRY, WET = {"2000-12": 20.0}, {"2000-12": 110.0}
LOW = AlertRule(below=50, months=2, chance=0.3)
ONCE = "alerts --db rivers.db --once --webhook"


@pytest.fixture
def store(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with forebay.connect("rivers.db") as client:
        for site in "ab":
            client.create_site(site, unit="m3/s", name=f"=Dam {site}")
            client.observe(site, by_date(simulated_flows(20)) | WET)
            client.add_alert_rule(site, LOW)
        yield client


@pytest.fixture
def hook(monkeypatch):
    with closing(Receiver()) as receiver:
        monkeypatch.setenv("FOREBAY_WEBHOOK", receiver.url)
        monkeypatch.setenv("no_proxy", "*")
        yield receiver


@pytest.fixture
def pauses(monkeypatch):
    """The sender's sleeps, which only move its clock."""
    slept = []

    class Clock:
        sleep = staticmethod(lambda seconds: seconds and slept.append(round(seconds)))
        monotonic = staticmethod(lambda: sum(slept))
        time = staticmethod(lambda: 1e9 + sum(slept))

    monkeypatch.setattr(relay, "time", Clock)
    return slept


def flap(store, site, *values):
    return [store.observe(site, one).revision for one in values]


def test_rules_are_added_listed_and_removed(store, hook):
    assert "No alert holds" in run("alerts --db rivers.db").stderr
    assert csv_of("alerts --db rivers.db").empty
    said = run("alerts add a --db rivers.db --below 50 --months 2 --chance 30%").stdout
    assert "cleared" in said
    run("alerts add b --db rivers.db --no-data-days 3")
    flap(store, "a", DRY)
    low, silent = json.loads(run("alerts --db rivers.db --format json").stdout)
    assert low["rule_id"] in said
    assert silent["text"] == "No data for 3 days or more: the latest value is that of 2000-12."
    assert list(csv_of("alerts --db rivers.db").text) == [low["text"], silent["text"]]
    assert f"is {low['chance']:.0%}, over" in " ".join(run("alerts --db rivers.db").stdout.split())
    run(f"alerts remove b {silent['rule_id']} --db rivers.db")
    assert list(csv_of("alerts --db rivers.db --all --site b").state) == ["cleared"]
    assert hook.posts == []


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ("add a --below 5 --days 3 --chance 30", "Write 30% or 0.3"),
        ("add a --below 5 --weeks 7 --chance 30%", "most allowed is 6"),
        ("add c --doubt", "There is no site"),
        ("--once", "need --webhook"),
        ("--webhook --site a", "for the list"),
        (f"--webhook ftp://127.0.0.1/{SECRET}", "must be http"),
        ("--webhook --once --skip 12", "is waiting"),
        ("--webhook --once --state rivers.db", "would overwrite"),
        ("--webhook --once --state other.db", "not a state file"),
        ("--webhook --once --state notes.txt", "not a state file"),
    ],
)
def test_bad_input_is_refused(store, hook, words, advice):
    forebay.connect("other.db").close()
    Path("notes.txt").write_text("Not a database. " * 20)
    told = run(f"alerts {words} --db rivers.db", status=2).stderr
    assert advice in told
    assert SECRET not in told


def test_a_first_run_sends_what_holds_and_later_ones_each_change(store, hook):
    flap(store, "a", DRY, WET, DRY)
    run(ONCE)
    assert hook.heard == [("a", "raised")]
    assert hook.taken[0]["text"] == f"Alert at =Dam a (a). {store.alerts().alerts[0].text}"
    revisions = flap(store, "b", DRY, WET) + flap(store, "a", WET)
    run(ONCE)
    run(ONCE)
    assert hook.heard[1:] == [("b", "raised"), ("b", "cleared"), ("a", "cleared")]
    assert [one["revision"] for one in hook.taken[1:]] == revisions
    assert [key for _, key, _ in hook.posts] == [one["id"] for one in hook.taken]
    assert SECRET.encode() not in Path("forebay-alerts.state").read_bytes()


def test_retries_back_off_and_heed_retry_after_even_across_runs(store, hook, pauses):
    flap(store, "a", DRY)
    answers = [(503, {}), None, (429, {"Retry-After": "40"}), (429, {"Retry-After": "900"})]
    hook.answer = lambda message: answers.pop(0) if answers else (200, {})
    assert SECRET not in run(ONCE, status=1).stderr
    assert pauses == [1, 2, 40]
    assert "pause of 900 s" in run(ONCE, status=1).stderr
    pauses.append(900)
    run(ONCE)
    assert (len(hook.posts), len(set(hook.posts)), len(hook.taken)) == (5, 1, 1)


@pytest.mark.parametrize("status", [307, 404])
def test_a_wrong_address_keeps_every_message_for_the_right_one(store, hook, status):
    for site in "ab":
        flap(store, site, DRY)
    hook.answer = lambda message: (status, {"Location": f"{hook.url}/moved"})
    told = run(ONCE, status=1).stderr
    assert (f"answered {status}" in told, SECRET in told, len(hook.posts)) == (True, False, 1)
    hook.answer = lambda message: (200, {})
    assert "another webhook" in run(ONCE, f"{hook.url}/new", status=2).stderr
    run(ONCE, f"{hook.url}/new", "--state", "forebay-alerts.state")
    assert hook.heard == [("a", "raised"), ("b", "raised")]


def test_a_refused_message_holds_up_only_its_own_rule_until_it_is_skipped(store, hook):
    run(ONCE)
    refused, _ = flap(store, "a", DRY, WET)
    flap(store, "b", DRY)
    hook.answer = lambda message: (422 if message["revision"] == refused else 200, {})
    for _ in range(2):
        told = run(ONCE, status=1).stderr
    key = hook.posts[0][1]
    assert (hook.heard, f"--skip {key}" in told) == ([("b", "raised")], True)
    run(ONCE, "--skip", key)
    assert hook.heard == [("b", "raised"), ("a", "cleared")]


def test_after_a_restore_the_receiver_is_put_right_under_new_ids(store, hook):
    run(ONCE)
    flap(store, "a", DRY)
    back_up("rivers.db", "backup.db")
    flap(store, "a", WET)
    flap(store, "b", DRY)
    run(ONCE)
    restore("backup.db", "new.db")
    run(ONCE.replace("rivers", "new"))
    assert hook.heard[3:] == [("b", "cleared"), ("a", "raised")]
    assert len({one["id"] for one in hook.taken}) == 5


def test_two_senders_cannot_share_a_state_file(store, hook):
    run(ONCE)
    with closing(Outbox(Path("forebay-alerts.state"))):
        assert "in use" in run(ONCE, status=1).stderr


def _send(words, log):
    with log.open("a") as stream:
        os.dup2(stream.fileno(), 2)
    main(words)


@contextmanager
def sending(server, hook, folder):
    """A real process, which is killed at the end."""
    words = ["alerts", "--server", server.address, "--webhook", hook.url, "--every", "0.05s"]
    process = multiprocessing.get_context("forkserver").Process(
        target=_send, args=([*words, "--state", str(folder / "state")], folder / "sender.log")
    )
    process.start()
    try:
        yield process
    finally:
        process.kill()
        process.join()


def test_none_is_lost_when_the_sender_and_the_server_are_killed(store, hook, tmp_path):
    server = Server(str(tmp_path / "rivers.db"), tmp_path / "server.log")
    written = flap(store, "a", DRY)

    def kill_before_answering(message):
        os.kill(sender.pid, signal.SIGKILL)
        return 200, {}

    with server:
        hook.answer = kill_before_answering
        with sending(server, hook, tmp_path) as sender:
            hook.wait_until(lambda: hook.taken)
        written += flap(store, "a", WET, DRY)
        hook.answer = lambda message: None
        with sending(server, hook, tmp_path):
            hook.wait_until(lambda: len(hook.posts) > 1)
    written += flap(store, "b", DRY, WET)
    hook.answer = lambda message: (200, {})
    with sending(server, hook, tmp_path):
        hook.wait_until(lambda: len(hook.taken) == 4)
    assert "No Forebay server answers" in (tmp_path / "sender.log").read_text()
    with server, sending(server, hook, tmp_path) as sender:
        written += flap(store, "a", WET)
        hook.wait_until(lambda: hook.taken[-1]["revision"] == written[-1])
        sender.terminate()
        sender.join()
    assert sender.exitcode == 0
    by_id = {one["id"]: one["revision"] for one in hook.taken}
    assert list(by_id.values()) == written
    assert hook.taken[0] == hook.taken[1]
    assert len(set(hook.posts)) == len(written)
    assert SECRET not in (tmp_path / "sender.log").read_text()


def test_a_spell_of_no_data_that_ended_between_two_runs_is_posted(store, hook, monkeypatch):
    store.create_site("c")
    store.observe("c", {str(date.today()): 5})
    store.add_alert_rule("c", AlertRule(no_data_days=3))
    run(ONCE)
    later = time.time_ns() + 10 * 86_400 * 10**9
    monkeypatch.setattr(time, "time_ns", lambda: later)
    store.observe("c", {str(date.fromtimestamp(later / 1e9)): 5})
    run(ONCE)
    assert hook.heard == [("c", "raised"), ("c", "cleared")]
