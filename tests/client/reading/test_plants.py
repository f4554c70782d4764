"""The table of plants, as people save it and as they get it wrong."""

import io

import numpy as np
import pandas as pd
import pytest

from forebay.reading.plants import as_cascade
from forebay_core.contract.plants import Cascade
from forebay_core.errors import InvalidInputError

TABLE = """\
river,plant,site,downstream,min_storage_hm3,max_storage_hm3,turbine_m3s,capacity_mw,mw_per_m3s
Paraná,Top,006,Middle,100.5,1900,200,90,0.5
Paraná,Middle,007,Foot,10,10,300,75,0.25
Side,Branch,010,Foot,0,50,40,30,0.125
Paraná,Foot,018,,5,5,400,400,1.25
"""
HEAD = {"mw_per_m3s_per_m": 0.009, "tailrace_m": 100, "head_loss_m": 1, "level_a0": 150}


def frame(**columns):
    return pd.read_csv(io.StringIO(TABLE), dtype={"site": str}).assign(**columns)


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "plants.csv").write_text(text, encoding=encoding)
        return as_cascade(tmp_path / "plants.csv", **options)

    return read


def test_a_table_gives_its_plants_and_their_links(read):
    cascade = read(TABLE)
    assert cascade.sites == ("006", "007", "010", "018")
    assert cascade.below.tolist() == [1, 3, 3, -1]
    assert (cascade.plants[0].min_storage_hm3, cascade.plants[2].mw_per_m3s) == (100.5, 0.125)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TABLE.replace(",", ";").replace(".", ","), "cp1252"),
        (TABLE.replace(",", "\t"), "utf-16"),
        (f"Our plants\n\n{TABLE}\n,,,\n", "utf-8-sig"),
        (TABLE.replace("turbine_m3s", "Turbine (m³/s)").replace(",,", ",-,"), "utf-8"),
    ],
)
def test_it_is_read_however_it_was_saved(read, text, encoding):
    assert read(text, encoding) == read(TABLE)


def test_a_workbook_and_a_dataframe_are_read_alike(read, tmp_path):
    with pd.ExcelWriter(tmp_path / "plants.xlsx") as book:
        pd.DataFrame({"year": [1990, 1991], "flow": [1, 2]}).to_excel(book, sheet_name="Flows")
        frame().to_excel(book, sheet_name="Plants", index=False)
    assert as_cascade(tmp_path / "plants.xlsx") == as_cascade(frame()) == read(TABLE)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("018,,", "018,Top,", r'line 5: Plant "Foot" closes a loop: "Top" → "Middle" → "Foot" →'),
        ("010,Foot", "010,Branch", r'line 4: Plant "Branch" closes a loop'),
        ("007,Foot", "007,FOOT", r'line 3: Plant "Middle" has "FOOT" .* Did you mean "Foot"'),
        ("Branch", "Top", r'line 4: Plant "Top" is there twice .*line 2'),
        ("0,50,40", "50,0,40", r'line 4: Plant "Branch" has min_storage_hm3 50, above'),
        (",300,", ",-300,", r'line 3: Plant "Middle": turbine_m3s is -300'),
        (",300,", ",,", r'line 3: Plant "Middle": turbine_m3s is empty'),
        (",300,", ",many,", r'line 3: the value "many" is not a number'),
        ("0.25", '"0,25"', r"line 3: .* Write all numbers with one decimal mark"),
        ("0.25", "0,25", r"line 3: the row has 10 cells"),
        ("capacity_mw", "capacity", r'line 1: there is no column capacity_mw. Is it "capacity"'),
    ],
)
def test_a_fault_is_named_by_its_row(read, old, new, message):
    with pytest.raises(InvalidInputError, match=f"plants.csv, {message}"):
        read(TABLE.replace(old, new))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"level_a0": 150}, "line 2: .* without mw_per_m3s_per_m, tailrace_m, head_loss_m"),
        (HEAD | {"tailrace_m": [100, None, 100, 100]}, "line 3: .* without tailrace_m"),
        (HEAD | {"level_a2": 0}, "line 2: .* without level_a1"),
        (HEAD | {"tailrace_m": [100, 100, 149, 100]}, 'line 4: Plant "Branch" has a head of 0 m'),
        # The head is positive at both ends of the storage, and not between them.
        (HEAD | {"level_a1": -0.12, "level_a2": 6e-5}, 'line 2: Plant "Top" has a head of -'),
        ({"flood_storage_hm3": [50, None, None, None]}, "line 2: .* under its min_storage_hm3"),
        ({"min_outflow_m3s": ["", "1 2 3", "", ""]}, "line 3: .* has 3 values"),
        ({"min_outflow_m3s": [0, 0, -1, 0]}, "line 4: .* is negative"),
        ({"evaporation_hm3_jan": 1}, "line 2: .* all twelve"),
    ],
)
def test_a_fault_in_the_optional_columns_is_named_by_its_row(read, columns, message):
    with pytest.raises(InvalidInputError, match=message):
        read(frame(**columns).to_csv(index=False))


def test_a_value_by_month_is_one_number_or_twelve_in_a_cell_or_in_columns(read):
    months = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
    twelve = tuple(np.arange(12) + 200.5)
    table = frame(
        min_outflow_m3s=[3, None, " ".join(map(str, twelve)), ",".join(map(str, twelve))],
        **{
            f"flood_storage_hm3_{m}": [v, None, None, None]
            for m, v in zip(months, twelve, strict=True)
        },
    )
    top, middle, branch, foot = read(table.to_csv(index=False)).plants
    assert (top.min_outflow_m3s, middle.min_outflow_m3s) == ((3,) * 12, (0,) * 12)
    assert branch.min_outflow_m3s == foot.min_outflow_m3s == top.flood_storage_hm3 == twelve
    assert middle.flood_storage_hm3 == ()


def test_only_some_plants_may_follow_the_head(read):
    table = frame(**{name: [value, None, None, None] for name, value in HEAD.items()})
    assert [one.level for one in read(table.to_csv(index=False)).plants] == [(150,), (), (), ()]


def test_a_misspelt_optional_column_is_told(read):
    notes = []
    read(frame(evaporation=1).to_csv(index=False), note=notes.append)
    assert notes[0].endswith('"evaporation". Did you mean evaporation_hm3?')


def test_a_missing_site_is_named_by_its_row_with_a_hint_of_lost_zeros(read):
    with pytest.raises(InvalidInputError, match=r'line 2: Plant "Top" is at site "6".*mean "006"'):
        read(TABLE.replace("006", "6")).check_sites(["006", "007", "010", "018"])


@pytest.mark.parametrize("last", [None, 0])
def test_plants_may_be_numbered_as_in_a_planners_deck(read, last):
    numbered = frame(plant=[1, 2, 3, 4], downstream=[2, 4, 4, last])
    assert read(numbered.to_csv(index=False)).below.tolist() == [1, 3, 3, -1]
    with pytest.raises(InvalidInputError, match=r'line 2: .* Did you mean "02"'):
        read(numbered.assign(plant=["01", "02", "03", "04"]).to_csv(index=False))


def test_one_river_is_picked_without_case_or_accents(read):
    assert read(TABLE, river="parana").below.tolist() == [1, 2, -1]
    assert read(TABLE, river="Side").below.tolist() == [-1]
    with pytest.raises(InvalidInputError, match='Choose from "Paraná", "Side"'):
        read(TABLE, river="Nile")
    with pytest.raises(InvalidInputError, match='line 4: Plant "Branch" is on another river'):
        read(TABLE, river="Paraná", intervening=True)


def test_plants_that_come_from_no_file_are_counted_as_rows(read):
    plants = read(TABLE).plants
    with pytest.raises(InvalidInputError, match='Row 2 of the plants: Plant "Middle" has "Foot"'):
        Cascade(plants=plants[:3])


def test_two_plants_on_one_site_count_its_gain_once(read):
    table, flows = TABLE.replace("007", "006"), np.array([10.0, 10, 4, 20])
    totals, gains = read(table), read(table, intervening=True)
    assert totals.gains(flows).tolist() == [10, 0, 4, 6]
    assert totals.power_weights == {"006": 0.75, "010": 0.125, "018": 1.25}
    assert gains.totals(flows).tolist() == [10, 10, 4, 34]
    assert gains.power_weights == {"006": 2.0, "010": 1.375, "018": 1.25}
