import os
import time
from pathlib import Path

import pytest

from forebay.feeds.folder_files import version_of

FEED = "feed folder in --settle 0"


@pytest.fixture(autouse=True)
def folder(usgs):
    Path("in").mkdir()


def drop(name, modified, flows, unit="cfs", folder="in"):
    time.sleep(0.02)  # Past a tick of the file system's clock.
    path = Path(folder, name)
    rows = (f"dam,{date},{flow},{unit}\n" for date, flow in flows.items())
    path.write_text("site,date,flow,unit\n" + "".join(rows))
    os.utime(path, (modified, modified))


def test_files_apply_oldest_first_and_again_when_changed(run, values):
    drop("a.csv", 200, {"2020-01": 2})
    drop("b.csv", 100, {"2020-01": 1, "2020-02": 1})
    run(FEED)
    assert values("dam") == {"2020-01": 2, "2020-02": 1}
    drop("b.csv", 300, {"2020-02": 3})
    run(FEED)
    assert values("dam") == {"2020-01": 2, "2020-02": 3}


def test_a_restart_replays_nothing_over_corrections(run, store, values):
    drop("a.csv", 100, {"2020-01": 1, "2020-02": 1, "2020-03": 1})
    drop("b.csv", 200, {"2020-01": 2})
    run(FEED)
    Path("in/b.csv").unlink()
    store.observe("dam", {"2020-02": 9})
    revision = store.withdraw("dam", "2020-03").revision
    run(FEED)
    assert values("dam") == {"2020-01": 2, "2020-02": 9}
    assert store.site("dam").revision == revision


@pytest.mark.parametrize("was_loaded", [False, True])
def test_a_file_sent_again_undoes_a_correction_only_with_a_new_value(
    run, store, values, was_loaded
):
    flows = {"2020-01": 1, "2020-02": 1, "2020-03": 1}
    drop("a.csv", 100, flows)
    if was_loaded:
        run("load in/a.csv")
    run(f"{FEED} --take-over")
    store.observe("dam", {"2020-01": 9, "2020-02": 9})
    store.withdraw("dam", "2020-03")
    drop("a.csv", 200, flows | {"2020-02": 2})
    run(FEED)
    assert values("dam") == {"2020-01": 9, "2020-02": 2}


def test_a_file_moved_in_is_noticed_where_a_move_leaves_its_times(run, values, monkeypatch):
    def as_on_windows(path):
        file = version_of(path)
        return file._replace(arrived=file.modified)

    for module in ("folder", "folder_files"):
        monkeypatch.setattr(f"forebay.feeds.{module}.version_of", as_on_windows)
    drop("old.csv", 100, {"2020-01": 1, "2020-02": 1}, folder=".")
    drop("new.csv", 200, {"2020-02": 2})
    run(FEED)
    Path("old.csv").rename("in/old.csv")
    run(FEED)
    assert values("dam") == {"2020-01": 1, "2020-02": 2}
    assert "left out" not in run(FEED).stderr


def test_the_same_rows_in_a_new_file_make_no_revision(run, store):
    drop("a.csv", 100, {"2020-01": 1})
    run(FEED)
    before = store.site("dam")
    drop("b.csv", 200, {"2020-01": 1})
    run(FEED)
    assert store.site("dam").revision == before.revision
    assert store.site("dam").cursor != before.cursor


def test_an_old_file_that_arrives_late_only_fills_gaps(run, values):
    drop("new.csv", 200, {"2020-02": 2})
    run(FEED)
    drop("old.csv", 100, {"2020-01": 1, "2020-02": 1})
    assert "1 value(s) that differ" in run(FEED).stderr
    assert values("dam") == {"2020-01": 1, "2020-02": 2}


def test_bad_files_do_not_stop_the_rest_and_are_tried_again(run, values):
    drop("unclear.csv", 100, {"03/04/2020": 1})
    drop("good.csv", 200, {"2020-05-06": 2})
    drop("metric.csv", 300, {"2020-05-07": 3}, unit="m3/s")
    drop("future.csv", time.time() + 86_400, {"2020-05-08": 4})
    told = run(FEED, 3).stderr
    assert all(f"Skipped '{name}.csv'" in told for name in ("unclear", "metric", "future"))
    assert values("dam") == {"2020-05-06": 2}
    run(f"{FEED} --date-order dmy", 3)
    assert values("dam") == {"2020-04-03": 1, "2020-05-06": 2}


def test_hidden_temporary_and_growing_files_are_left(run, store, values, monkeypatch):
    for name in (".a.csv", "~$a.csv", "a.csv.part", "a.TMP"):
        drop(name, 100, {"2019-01": 1})
    drop("growing.csv", 100, {"2020-01": 1})

    def grow(seconds):
        with Path("in/growing.csv").open("a") as file:
            file.write("dam,2020-02,2,cfs\n")

    with monkeypatch.context() as patch:
        patch.setattr(time, "sleep", grow)
        assert "still being written" in run("feed folder in").stderr
    assert not store.sites()
    run(FEED)
    assert values("dam") == {"2020-01": 1, "2020-02": 2}


def test_another_folder_is_another_source(run, values):
    Path("other").mkdir()
    drop("a.csv", 100, {"2020-01": 1})
    drop("a.csv", 50, {"2020-01": 2}, folder="other")
    run(FEED)
    assert 'the feed "folder:' in run("feed folder other --settle 0", 2).stderr
    run("feed folder other --settle 0 --take-over")
    assert values("dam") == {"2020-01": 2}


def test_new_sites_take_the_settings_and_old_ones_must_agree(run, store):
    drop("a.csv", 100, {"2020-01": 1})
    run(f"{FEED} --year-start oct")
    assert store.site("dam").settings.year_start == 10
    assert "year start" in run(f"{FEED} --year-start apr", 2).stderr


def test_files_without_site_ids_go_to_the_one_site_named(run, values):
    for month in (1, 2):
        Path(f"in/export-{month}.csv").write_text(f"date,flow\n2020-0{month},{month}\n")
    run(f"{FEED} --site intake")
    assert values("intake") == {"2020-01": 1, "2020-02": 2}
