import gzip
import json

import pytest
from hypothesis import assume, given, strategies as st

from forebay.reading import read_records
from forebay.reading.formats import safe_xml
from forebay_core.errors import InvalidInputError


def rdb(columns, *rows, comment="# US Geological Survey"):
    lines = [f"agency_cd site_no {columns}", "5s 15s 20d", *(f"USGS {row}" for row in rows)]
    return f"{comment}\n" + "".join(line.replace(" ", "\t") + "\n" for line in lines)


def feature(time, value, series="a", **others):
    fields = {"monitoring_location_id": "USGS-01000001", "time_series_id": series, "time": time}
    codes = {"parameter_code": "00060", "statistic_id": "00003", "approval_status": "Approved"}
    return {"properties": fields | codes | {"value": value, "qualifier": None} | others}


def waterml(*points):
    variable = {"variableCode": [{"value": "00060"}], "options": {"option": [{"optionCode": "3"}]}}
    block = [
        {"dateTime": f"{day}T00:00:00.000", "value": v, "qualifiers": ["A"]} for day, v in points
    ]
    series = {"sourceInfo": {"siteCode": [{"value": "01000001"}]}, "variable": variable}
    return json.dumps({"value": {"timeSeries": [series | {"values": [{"value": block}]}]}})


def pi_series(*events, parameter="Q.obs", unit="m³/s", kind="instantaneous", more=""):
    header = (
        f"<type>{kind}</type><locationId>Weir</locationId><parameterId>{parameter}</parameterId>"
        f"{more}<missVal>-1</missVal><units>{unit}</units>"
    )
    rows = "".join(
        f'<event date="{day}" time="{time}:00:00" value="{value}" flag="2"/>\n'
        for day, time, value in events
    )
    return f"<series><header>{header}</header>\n{rows}</series>"


def pi(*series):
    root = '<TimeSeries xmlns="http://www.wldelft.nl/fews/PI">'
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{root}{"".join(series)}</TimeSeries>'


def hidroweb(*rows, column="Vazao"):
    days = [f"{column}{day:02}" for day in range(1, 32)]
    head = ["EstacaoCodigo;NivelConsistencia;Data", *days, *(f"{day}Status" for day in days)]
    lines = [
        ";".join([f"10200000;{level};{date}", *flows, *[""] * (31 - len(flows)), *["2"] * 31])
        for level, date, flows in rows
    ]
    return "Sistema de Informações Hidrológicas\n\n" + "\n".join([";".join(head), *lines, ""])


def reference_station(header):
    return (
        '#,"Hydrologic Reference Stations"\n#,"Daily streamflow (ML/day) and quality code"\n'
        f'#,"Dry Creek (upper) at Ford (A5130501)"\n{header}\n2001-02-01,1.5,A\n2001-02-02,2,A\n'
    )


def water_data(parameter="Water Course Discharge", kind=603):
    return (
        f"#Station Number,410001\n#Parameter Type Name,{parameter}\n#Unit Symbol,cumec\n"
        "#Timestamp,Value,Quality Code,Interpolation Type\n"
        f"2001-02-01T00:00:00.000+10:00,1.5,10,{kind}\n2001-02-02T00:00:00.000+10:00,2,10,{kind}\n"
    )


DAILY = "datetime 7_00060_00003 7_00060_00003_cd"
TWO_DAYS = [("2001-2-1", "00", 1.5), ("2001-2-2", "00", 2), ("2001-2-3", "00", "-1.0")]
CANADA = ("01AA001", "m3/s", "B")
# Each holds 1.5 and 2 on the first two days of February 2001: content, site, unit, first flag.
SAMPLES = {
    "rdb": (
        rdb(
            DAILY,
            "01000001 2001-02-01 1.5 A:e",
            "01000001 2001-02-02 2 P",
            "01000001 2001-02-03 Ice P",
        ),
        *("01000001", "cfs", "A:e"),
    ),
    "ogc": (
        json.dumps(
            {
                "features": [
                    feature("2001-02-02", "2"),
                    feature("2001-02-01", "1.5", qualifier=["ICE"]),
                ]
            }
        ),
        *("01000001", "cfs", "Approved:ICE"),
    ),
    "ogc csv": (
        "x,monitoring_location_id,parameter_code,statistic_id,time,value,approval_status\n"
        ",USGS-01000001,00060,00003,2001-02-01,1.5,Approved\n,USGS-01000001,60,3,2001-02-02,2,\n",
        *("01000001", "cfs", "Approved"),
    ),
    "waterml": (
        waterml(("2001-02-01", "1.5"), ("2001-02-02", "2"), ("2001-02-03", "-999999")),
        *("01000001", "cfs", "A"),
    ),
    "wateroffice": (
        " ID,PARAM,Date,Value,SYM\n01AA001,1,2001/02/01,1.5,B\n01AA001,1,2001/02/02,2,\n"
        "01AA001,2,2001/02/01,9,\n\nDISCLAIMER\n",
        *CANADA,
    ),
    "wateroffice months across": (
        " ID,PARAM,TYPE,YEAR,DD,Jan,SYM,Feb,SYM\n01AA001,1,1,2001,1,,,1.5,B\n"
        "01AA001,1,1,2001,2,,,2,\n01AA001,1,1,2001,30,,,,\n",
        *CANADA,
    ),
    "wateroffice day of year": (
        " ID,PARAM,YEAR,DD,Value,SYM\n01AA001,1,2001,32,1.5,B\n01AA001,1,2001,33,2,\n"
        "01AA001,1,2001,366,,\n",
        *CANADA,
    ),
    "wateroffice service": (
        " ID,Date,Parameter/Paramètre,Value/Valeur,Symbol/Symbole\n"
        "01AA001,2001-02-01,discharge/débit,1.5,B\n01AA001,2001-02-02,discharge/débit,2,\n"
        "01AA001,2001-02-02,water level/niveau,9,\n",
        *CANADA,
    ),
    "hydat row a month": (
        "STATION_NUMBER,YEAR,MONTH,FLOW1,FLOW_SYMBOL1,FLOW2,FLOW_SYMBOL2\n01AA001,2001,2,1.5,B,2,\n",
        *CANADA,
    ),
    "datamart": (
        " ID,Date,Water Level / Niveau d'eau (m),Grade,Symbol / Symbole,QA/QC,"
        "Discharge / Débit (cms),Grade,Symbol / Symbole,QA/QC\n"
        "01AA001,2001-02-01T00:00:00-05:00,9,,E,1,1.5,,B,1\n01AA001,2001-02-02,9,,,1,2,,,1\n",
        *CANADA,
    ),
    "old reference station": (reference_station("Date,Q,QCode"), "A5130501", "ML/d", "A"),
    "reference station": (
        reference_station("Date,Flow (ML),Bureau QCode"),
        "A5130501",
        "ML/d",
        "A",
    ),
    "water data online": (water_data(), "410001", "m3/s", "10"),
    "hidroweb": (
        hidroweb((1, "01/02/2001", ["7", "7", "7"]), (2, "01/02/2001", ["1,5", "2"])),
        *("10200000", "m3/s", "2"),
    ),
    "pi": (
        pi(pi_series(*TWO_DAYS), pi_series(*TWO_DAYS, parameter="P.obs", unit="mm")),
        *("Weir", "m3/s", "2"),
    ),
}
SAVINGS = {
    "plain": str.encode,
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "marked": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("kind", SAMPLES)
def test_a_file_gives_its_own_site_unit_flows_and_flags(read, kind, saving):
    content, site, unit, flag = SAMPLES[kind]
    (record,) = read(SAVINGS[saving](content)).records
    assert (record.site, record.settings.unit, record.daily.flags[0]) == (site, unit, flag)
    assert record.daily.dates == ("2001-02-01", "2001-02-02")
    assert record.daily.flows.tolist() == [1.5, 2]


@given(st.sampled_from(sorted(SAMPLES)), st.data())
def test_a_damaged_file_is_read_or_refused_but_never_crashes(read, kind, data):
    content = SAMPLES[kind][0]
    start, stop = sorted(data.draw(st.integers(0, len(content))) for _ in range(2))
    try:
        records = read(content[:start] + content[stop:]).records
    except InvalidInputError:
        return
    assert records


@pytest.mark.parametrize(
    ("content", "site"),
    [
        (rdb("parameter_cd year_nu month_nu mean_va", "1000001 60 2001 2 1.5"), "01000001"),
        (" ID,PARAM,MM--YYYY,Value\n01AA001,1,02--2001,1.5\n", "01AA001"),
        (" ID,PARAM,YEAR,Jan,Feb,Mean\n01AA001,1,2001,,1.5,9\n01AA001,1,Mean,,9,9\n", "01AA001"),
    ],
)
def test_monthly_tables_give_months(values, content, site):
    assert values(content) == {(site, "2001-02"): 1.5}


@pytest.mark.parametrize(("kind", "start"), [("Water", 10), ("Calendar", 1)])
def test_annual_statistics_keep_their_kind_of_year(read, kind, start):
    content = rdb("year_nu mean_va", "01000001 2001 5", comment=f"# year_nu {kind} year for value")
    (record,) = read(content).records
    assert (record.annual.dates, record.settings.year_start) == (("2001",), start)


def test_each_header_of_an_rdb_file_has_its_own_columns(read):
    second = rdb("datetime 8_00010_00003 9_00060_00001 9_00060_00003", "01000002 2001-02-01 4 9 3")
    reading = read(rdb(DAILY, "01000001 2001-02-01 ZFl A") + second)
    flows = {record.site: record.daily.flows.tolist() for record in reading.records}
    assert flows == {"01000001": [0], "01000002": [3]}
    assert any('"parameter 00010", "discharge maxima"' in note for note in reading.notes)


@given(st.lists(st.tuples(*[st.sampled_from([None, "1", "2"])] * 2), min_size=1, max_size=9))
def test_series_merge_unless_they_differ_and_no_value_is_lost(tmp_path_factory, pairs):
    assume(any(map(any, pairs)))
    given = [
        (f"2001-02-1{day}", flow, series)
        for day, pair in enumerate(pairs)
        for series, flow in zip("ab", pair, strict=True)
    ]
    path = tmp_path_factory.mktemp("series") / "daily.json"
    features = [feature(*each) for each in given]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    differ = any(set(pair) == {"1", "2"} for pair in pairs)
    assert {
        (record.site, date, flow)
        for record in read_records(path).records
        for date, flow in zip(record.daily.dates, record.daily.flows, strict=True)
    } == {
        (f"01000001/{series}" if differ else "01000001", date, float(flow))
        for date, flow, series in given
        if flow
    }


def test_ensemble_members_become_sites(values):
    members = [
        pi_series(("2001-2-1", "00", n), more=f"<ensembleMemberIndex>{n}</ensembleMemberIndex>")
        for n in (1, 2)
    ]
    assert values(pi(*members)) == {(f"Weir/Q.obs.{n}", "2001-02-01"): n for n in (1, 2)}


def test_a_fews_monthly_mean_belongs_to_the_month_before_its_stamp(values):
    content = pi(pi_series(("2001-01-01", "00", 1), ("2001-02-01", "00", 2), kind="mean"))
    assert values(content) == {("Weir", "2000-12"): 1, ("Weir", "2001-01"): 2}


@pytest.mark.parametrize("date", ["01/02/2001", "2/1/2001", "2001-02-01"])
def test_hidroweb_months_survive_a_spreadsheet(values, date):
    assert values(hidroweb((1, date, ["1,5"]))) == {("10200000", "2001-02-01"): 1.5}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (pi(pi_series(("2001-2-1", "06", 1), ("2001-2-1", "07", 1))), "less than half there"),
        (rdb("datetime tz_cd 7_00060", "01000001 2001-02-01 EST 4"), "instantaneous"),
        (rdb("peak_dt peak_va", "01000001 2001-02-01 4"), "peaks"),
        (rdb("month_nu day_nu mean_va", "01000001 2 1 4"), "averages over many years"),
        (rdb(DAILY, "01000001 2001-02-01 15 A")[:-4], "line 4: the row has 4 cells"),
        (" ID,PARAM,Year,MM--DD,MAX\n01AA001,1,2001,02--01,4\n", "extremes"),
        (water_data("Water Course Level"), "Water Course Level"),
        (water_data(kind=503), "maxima"),
        (hidroweb((1, "01/02/2001", ["7"]), column="Cota"), "water level"),
        (SAMPLES["ogc"][0][:-9], "cut short"),
        ('{"type": "FeatureCollection", "features": [{"properties": {}}]}', "parameter_code"),
        (SAMPLES["pi"][0][:-9], "cut short"),
        (
            '<!DOCTYPE a [<!ENTITY b "x"><!ENTITY c "&b;&b;">]><TimeSeries>&c;</TimeSeries>',
            "DOCTYPE",
        ),
        ("<TimeSeries>" + "<a>" * 50, "nested"),
    ],
)
def test_what_is_not_a_sound_record_of_mean_flows_is_refused(refusal, content, cause):
    assert cause in refusal(content)


def test_a_usgs_null_that_is_qualified_as_dry_is_zero(values):
    rows = [
        feature("2001-02-01", "1.5"),
        feature("2001-02-02", None, qualifier=["DRY"]),
        feature("2001-02-03", None, qualifier=["ICE"]),
    ]
    assert list(values(json.dumps({"features": rows})).values()) == [1.5, 0]


def test_xml_past_the_limit_is_refused(refusal, monkeypatch):
    monkeypatch.setattr(safe_xml, "LARGEST_XML", 100)
    assert "more than the limit" in refusal(SAMPLES["pi"][0])


@pytest.mark.parametrize(
    ("content", "site"),
    [
        ("ID,PARAM,YEAR,DD,Value\n01AA001,1.0,2001.0,32.0,1.5\n", "01AA001"),
        ("7_00060_00003;datetime;site_no\n1,5;2001-02-01;1000001\n", "01000001"),
        (hidroweb((1, "01/02/2001", ["1,5"])).replace("10200000", "10.200.000"), "10200000"),
    ],
)
def test_codes_survive_a_spreadsheet(values, content, site):
    assert values(content) == {(site, "2001-02-01"): 1.5}


def test_a_spreadsheet_error_is_not_taken_for_a_comment(refusal):
    assert "#REF!" in refusal(SAMPLES["hidroweb"][0].replace("10200000", "#REF!", 1))
