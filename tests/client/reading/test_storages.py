"""The table of what a cascade's reservoirs hold."""

import pandas as pd
import pytest

from forebay import InvalidInputError
from forebay.reading.storages import as_storages
from forebay_core.contract.plants import Cascade
from tests.rivers import PLANT

WHOLE = Cascade(
    plants=[
        PLANT | {"plant": "São Simão", "site": "1", "river": "a", "max_storage_hm3": 5000},
        PLANT | {"plant": "007", "site": "2", "river": "a"},
        PLANT | {"plant": "Weir", "site": "3", "river": "a", "max_storage_hm3": 10},
        PLANT | {"plant": "Far", "site": "4", "river": "b"},
    ]
)
HELD = {"São Simão": 1250.5, "007": 40}


def storages(given):
    return {one.plant: one.storage for one in as_storages(given, WHOLE, WHOLE.on_river("a"))}


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("plant,storage\nSão Simão,1250.5\n007,40\n", "utf-8"),
        ("Plant;Storage (hm³)\r\nSão Simão;1.250,5\r\n007;40\r\nWeir;\r\n;\r\n", "cp1252"),
        ("storage_hm3\tplant\tby\n1250.5\t São Simão \tme\n40\t007\t\n0\tWeir\t\n", "utf-16"),
        ('On 1 May\n\nplant,storage\n"São Simão","1,250.5"\n007,40\nFar,9999\n', "utf-8-sig"),
    ],
)
def test_it_is_read_as_people_save_it(tmp_path, text, encoding):
    (tmp_path / "held.csv").write_bytes(text.encode(encoding))
    assert storages(tmp_path / "held.csv") == HELD


def test_a_workbook_a_dataframe_and_a_dict_say_the_same(tmp_path):
    table = pd.DataFrame(HELD.items(), columns=["plant", "storage"])
    table.to_excel(tmp_path / "held.xlsx", index=False)
    for given in tmp_path / "held.xlsx", table, table.set_index("plant"), HELD | {"Far": 20}:
        assert storages(given) == HELD


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("007,40", 'held.csv: No storage is given for the reservoir "São Simão".*10 to 5000'),
        ("007,40\nSao simão,90", 'line 3: "Sao simão" is not among.*Did you mean "São Simão"'),
        ("007,501", 'line 2: The storage of "007" is 501.*from 10 to 500 hm3'),
        ("007,9", 'line 2: The storage of "007" is 9'),
        ("007,", 'line 2: The storage of "007" is missing'),
        ("007,45%", "line 2: .*not a number"),
        ("007,40,5", "line 2: the row has 3 cells"),
        ("Weir,12", "line 2: .*always 10 hm3"),
        ("007,40\n007,41", "line 3: .*on line 2 too"),
    ],
)
def test_a_fault_is_named_with_its_row(tmp_path, rows, message):
    (tmp_path / "held.csv").write_text(f"plant,storage\n{rows}\n", "utf-8")
    with pytest.raises(InvalidInputError, match=message):
        storages(tmp_path / "held.csv")


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("", "headings plant and storage"),
        ("plant,storage (%)", "percentages"),
        ("plant,storage,storage_hm3", "two columns"),
    ],
)
def test_unclear_headings_are_refused(tmp_path, header, message):
    (tmp_path / "held.csv").write_text(f"{header}\n007,40\n")
    with pytest.raises(InvalidInputError, match=message):
        storages(tmp_path / "held.csv")
