import contextlib
import csv
import io
import re

import pandas as pd
import pytest
from hypothesis import given, strategies as st

from forebay.reading import read_records
from forebay_core.errors import InvalidInputError
from tests.rivers import shared

SITES = st.text("aÖ0 1e.,;\"'=+-@", min_size=1, max_size=6).filter(lambda id: id == id.strip())
DAYS = st.dates().filter(lambda day: 1 < day.day < 28)
DATES = st.builds(lambda day, length: day.isoformat()[:length], DAYS, st.sampled_from([4, 7, 10]))
CODE_FOR_A_GAP = re.compile(r"-(99|90[12]\.|777|888)|9999")
FLOWS = st.floats(-1e30, 1e30).filter(lambda flow: not CODE_FOR_A_GAP.match(repr(flow)))
COUNTS = st.integers(0, 10**9).filter(lambda count: not CODE_FOR_A_GAP.match(str(count)))


def written(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows([("site", "date", "flow"), *rows])
    return text.getvalue()


@given(
    st.dictionaries(st.tuples(SITES, DATES), FLOWS, min_size=1),
    st.sampled_from(",;\t"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_any_sites_dates_and_flows_read_back_bit_for_bit(values, flows, separator, quoting):
    rows = [(re.sub(r"^(?='*[=+@-])", "'", site), date, flows[site, date]) for site, date in flows]
    found = values(written(rows, delimiter=separator, quoting=quoting), decimal=".")
    assert {key: found[key].hex() for key in found} == {key: flows[key].hex() for key in flows}


@given(
    st.dictionaries(DAYS.filter(lambda day: day.year > 999), COUNTS, min_size=1),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y %H:%M", "%d%b%Y", "%B %d, %Y"]),
    st.sampled_from([",.", ".,", " ,"]),
    st.integers(0, 3),
)
def test_a_local_spelling_is_read_rightly_or_asks_for_an_option(values, flows, day, marks, places):
    local = str.maketrans(",.", marks)
    flows = {date: flow / 10**places for date, flow in flows.items()}
    rows = [("a", f"{d:{day}}", f"{flows[d]:,.{places}f}".translate(local)) for d in flows]
    content = written(rows, delimiter=";")
    expected = {("a", date.isoformat()): flow for date, flow in flows.items()}
    order = "mdy" if day.startswith("%m") else "dmy"
    assert values(content, date_order=order, decimal=marks[1]) == expected
    try:
        outcome = values(content)
    except InvalidInputError as error:
        outcome = str(error)
    assert outcome == expected or "--date-order" in outcome or "--decimal" in outcome


@given(st.lists(st.sampled_from([*'\n\n,,,;"#- .a5é', "2020", "2020-01", "NA", "Total"])))
def test_any_jumble_gives_flows_or_a_clear_error(read, pieces):
    for header in ("site,date,flow\n", "flow,date\n", "date;flow\n"):
        with contextlib.suppress(InvalidInputError):
            assert all(record.span for record in read(header + "".join(pieces)).records)


@pytest.mark.parametrize(
    "name",
    [
        *("australia_daily.csv.gz", "usgs_daily.csv.gz", "camels_us_monthly.csv.gz"),
        *("colorado_intervening_monthly.csv", "colorado_total_monthly.csv", "brazil_monthly.csv"),
        *("paper_rivers_monthly.csv", "paper_rivers_annual.csv"),
    ],
)
def test_real_records_agree_with_plain_pandas(name):
    path = shared(f"data/{name}")
    sites = pd.read_csv(path, dtype={"site": str, "date": str}).dropna().groupby("site", sort=False)
    for record, (site, rows) in zip(read_records(path).records, sites, strict=True):
        series = record.given(record.own_step)
        assert (record.site, list(series.dates)) == (site, rows.date.tolist())
        assert series.flows.tolist() == rows.flow.tolist()


def test_one_long_site_id_among_many_short_ones_is_not_cut_short(tmp_path):
    rows = [f"a,{year}-{month:02d},5" for year in range(1000, 1300) for month in range(1, 13)]
    rows.insert(1801, "Glenwood,2000-01,7")
    rows.insert(1802, "Glenwood Springs,2000-01,9")
    (tmp_path / "flows.csv").write_text("\n".join(["site,date,flow", *rows]))
    records = read_records(tmp_path / "flows.csv").records
    assert [record.site for record in records] == ["a", "Glenwood", "Glenwood Springs"]
