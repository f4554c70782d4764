"""The trade's units, against their definitions, and where headings and titles state them."""

import numpy as np
import pytest

from forebay_core.errors import InvalidInputError
from forebay_core.records.units import convert, parse_unit

FOOT = 0.3048


@pytest.mark.parametrize(
    ("spellings", "target", "in_thirty_days"),
    [
        ("kcfs KCFS", "m3/s", 1000 * FOOT**3),
        ("MAF maf/yr", "m3", 1e6 * 66 * 660 * FOOT**3),
        ("TAF", "m3", 1e3 * 66 * 660 * FOOT**3),
        ("Mm3 Mm³ Mm^3/month", "m3", 1e6),
        ("dam3 dam³", "m3", 10**3),
        ("MGD Mgal/day", "m3", 30 * 1e6 * 3.785411784e-3),
        ("m3/h m³/hr m3h-1", "m3/s", 1 / 3600),
        ("cfs-days cfs-day CFSD", "m3", 86_400 * FOOT**3),
        ("TMC", "m3", (1000 * FOOT) ** 3),
        ("MW MWmed MWmédio", "GWh", 30 * 24 / 1000),
    ],
)
def test_a_unit_has_the_size_of_its_definition(spellings, target, in_thirty_days):
    for unit in map(parse_unit, spellings.split()):
        assert parse_unit(unit.name) == unit
        found = convert(np.ones(1), np.array([30]), unit, parse_unit(target))
        assert found == pytest.approx(in_thirty_days, rel=1e-12)


@pytest.mark.parametrize("text", ["mm3", "mm³", "kcfs/month"])
def test_a_cubic_millimetre_and_a_rate_by_the_month_are_not_units(text):
    with pytest.raises(InvalidInputError, match="not a known unit"):
        parse_unit(text)


@pytest.mark.parametrize(
    ("head", "unit"),
    [
        ("date,FNF_AF", "af"),
        ("date,Natural_MAF", "1000000 af"),
        ("date,flow_kcfs", "1000 cfs"),
        ("date,inflow (Mm3)", "hm3"),
        ("date,Tilsig_Mm3", "hm3"),
        ("date,inflow (mm3)", None),
        ("date,flow (cfs-days)", "cfs-days"),
        ("date,flow m3/h", "m3/h"),
        ("date,ENA (MWmed)", "MW"),
        ("A plant of 1000 MW\nInflow in cfs\ndate,flow", "cfs"),
        ("A plant of 1000 MW\ndate,flow", None),
    ],
)
def test_a_heading_or_title_states_the_unit(read, head, unit):
    assert read(f"{head}\n2020-01,5\n2020-02,6\n").records[0].settings.unit == unit


def test_a_plant_s_output_is_no_rival_to_its_inflow(values):
    assert values("date,inflow,output (MW)\n2020-01,5,90\n") == {("flows", "2020-01"): 5}
