import pytest
from hypothesis import given, strategies as st


def file_of(*flows, separator=";"):
    rows = (f'{year}{separator}"{flow}"\n' for year, flow in enumerate(flows, start=2001))
    return f"date{separator}flow\n" + "".join(rows)


@pytest.mark.parametrize("separator", ",;")
@pytest.mark.parametrize(
    ("written", "flows"),
    [
        (["1,234", "5.5"], [1234, 5.5]),
        (["1,234", "5,5"], [1.234, 5.5]),
        (["1.234", "1.234,5"], [1234, 1234.5]),
        (["1.234", "0.125"], [1.234, 0.125]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["1\u00a0234,5", "−2", "1,5E+03"], [1234.5, -2, 1500]),
        (["1'234.5", "(2.5)", "3-", "12,34,567"], [1234.5, -2.5, -3, 1234567]),
    ],
)
def test_the_columns_own_numbers_settle_its_marks(values, written, flows, separator):
    assert list(values(file_of(*written, separator=separator)).values()) == flows


def test_a_mark_that_nothing_settles_needs_the_option(values, refusal):
    assert "--decimal" in refusal(file_of("1,234", "950", separator=","))
    assert "--decimal" in refusal(file_of("1.234", "950"))
    assert list(values(file_of("1,234"), decimal=".").values()) == [1234]
    assert list(values(file_of("1,234"), decimal=",").values()) == [1.234]
    assert list(values(file_of("1.234", separator=","), decimal=",").values()) == [1234]


@pytest.mark.parametrize("separator", ",;")
@pytest.mark.parametrize(
    "text", ["inf", "-Infinity", "1e999", "1e31", "about 5", "<0.1", "1_000", "1,5", "0x10", "Dry"]
)
def test_what_is_no_finite_number_is_refused_with_its_line(refusal, text, separator):
    assert "line 3: the flow" in refusal(file_of("2.5", text, separator=separator))


def test_true_and_false_are_not_flows(refusal):
    assert '"True" is not a number' in refusal("date,flow\n2001,True\n2002,False\n")


@pytest.mark.parametrize("separator", ",;")
@pytest.mark.parametrize("code", ["-999", "-9999", "-999999", "Ice", "Eqp", "NA", "---"])
def test_a_missing_value_code_is_skipped_and_counted(read, code, separator):
    reading = read(file_of(code, 0, code, -3, 8, separator=separator))
    assert reading.records[0].annual.flows.tolist() == [0, -3, 8]
    assert any(code in note and "2 rows" in note for note in reading.notes)


def test_minus_999_is_a_flow_only_at_a_site_with_others_as_negative(read):
    rows = "a,2001,-999\na,2002,-2400\na,2003,-999999\nb,2001,-999\nb,2002,40\n"
    reading = read("site,date,flow\n" + rows)
    assert [record.annual.flows.tolist() for record in reading.records] == [[-999, -2400], [40]]
    assert "Kept -999 as a flow in 1 row (first on line 2)" in reading.notes[0]


def test_minus_999_that_keeps_recurring_is_a_code_even_among_large_negatives(values):
    assert list(values(file_of(-999, -999, -2400, -999)).values()) == [-2400]


def test_a_site_with_no_flows_is_left_out_with_a_note(read):
    reading = read("site,date,flow\na,2001,\nb,2001,5\n")
    assert [record.site for record in reading.records] == ["b"]
    assert 'Site "a" has no flows' in reading.notes[0]


@given(
    st.lists(
        st.from_regex(
            r"\A[0-9]{1,12}(\.[0-9]{0,12})?(e-?[0-9])?\Z", alphabet="0123456789.e-"
        ).filter(lambda text: float(text) < 1e12 and "9999" not in text),
        min_size=1,
        max_size=12,
    )
)
def test_a_flow_is_the_float_that_python_makes_of_it(values, texts):
    rows = (f"2020-{month:02},{text}\n" for month, text in enumerate(texts, start=1))
    assert list(values("date,flow\n" + "".join(rows)).values()) == list(map(float, texts))


@pytest.mark.parametrize("text", ["1_000", "1.2.3", "inf", "0x10"])
def test_what_only_looks_like_a_number_is_refused(refusal, text):
    assert "line 3" in refusal(f"date,flow\n2020-01,5\n2020-02,{text}\n")
