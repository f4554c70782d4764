import shutil
import subprocess
import sys
from pathlib import Path
from typing import get_type_hints

import numpy as np
import pytest
from hypothesis import given, strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from forebay_core.contract import requests, results
from forebay_core.contract.service import Service
from forebay_core.errors import InvalidInputError
from forebay_core.records.series import Series
from forebay_proto import codec
from forebay_proto.v1 import outlooks_pb2, records_pb2

PROTO = Path(__file__).resolve().parents[2] / "proto"
MESSAGES = {
    name: message
    for file in codec.SERVICE.file.dependencies
    for name, message in file.message_types_by_name.items()
    if name != "Matrix"
}


def through_the_wire(value, message_class):
    return codec.decode(codec.encode(value, message_class), message_class)


@pytest.mark.parametrize("name", MESSAGES)
def test_a_message_has_the_fields_of_its_type(name):
    kind = codec.TYPES[name]
    expected = set(kind.model_fields)
    if issubclass(kind, Series):
        # Periods travel as text, which implies the step of a series that is not empty.
        expected = (expected | {"dates"}) - {"periods", "step" if kind is Series else ""}
    assert set(MESSAGES[name].fields_by_name) == expected


@pytest.mark.parametrize("name", MESSAGES)
def test_a_field_whose_default_is_not_zero_is_optional(name):
    fields = codec.TYPES[name].model_fields
    for field in MESSAGES[name].fields:
        if not (field.has_presence or field.is_repeated or fields[field.name].is_required()):
            assert fields[field.name].default == field.default_value, field.name


def test_the_calls_are_those_of_the_service():
    assert set(codec.CALLS) == {name for name in vars(Service) if name[0] != "_"} - {"close"}
    for method, call in codec.CALLS.items():
        hints = get_type_hints(getattr(Service, method)).values()
        streams = zip(hints, (call.streams_requests, call.streams_answers), strict=True)
        kinds = [hint.__args__[0] if is_stream else hint for hint, is_stream in streams]
        assert kinds == [codec.TYPES[call.request.__name__], codec.TYPES[call.answer.__name__]]


def test_a_request_with_only_a_site_takes_every_default():
    data = outlooks_pb2.ForecastRequest(site="a").SerializeToString()
    assert codec.decode(data, outlooks_pb2.ForecastRequest) == requests.ForecastRequest(site="a")


def test_empty_settings_differ_from_none():
    for settings in (None, {}, {"allow_negative": False}):
        part = requests.SiteObservations(site="a", series=Series(), create_with=settings)
        assert through_the_wire(part, records_pb2.SiteObservations) == part


@given(arrays(float, array_shapes(min_dims=2, max_dims=2, min_side=0)), st.integers(0, 2**63 - 1))
def test_an_answer_survives_the_wire_with_its_unknowns(matrix, revision):
    vectors = dict.fromkeys(["mean", "percent_of_mean", "percent_of_median"], matrix.ravel())
    outlook = results.Outlook(
        site="a",
        model="m",
        model_version=1,
        origin="2020-01",
        dates=(),
        leads=[-1],
        levels=(),
        totals=(),
        **vectors,
        revision=revision,
        quantiles=matrix,
        members=matrix.T,
    )
    assert through_the_wire(outlook, outlooks_pb2.Outlook) == outlook


@pytest.mark.parametrize(
    ("message", "problem"),
    [
        (records_pb2.Series(dates=["2020-01"], flows=[np.nan]), "2020-01 is nan"),
        (records_pb2.Series(dates=["2020-01"], flows=[np.inf]), "2020-01 is inf"),
        (records_pb2.Series(flows=[1]), "0 dates, 1 flows"),
        (records_pb2.GetRecordRequest(site="a", step=9), "step is 9"),
        (records_pb2.SiteObservations(site="a"), "series is required"),
        (outlooks_pb2.ForecastRequest(site="a", months=0), "months is 0"),
        (outlooks_pb2.DisaggregateRequest(site="a", annual=[np.nan]), "annual is nan"),
    ],
)
def test_a_bad_message_is_refused(message, problem):
    with pytest.raises(InvalidInputError, match=problem):
        codec.decode(message.SerializeToString(), type(message))


def test_the_stubs_are_current_and_the_check_notices_when_they_are_not(tmp_path):
    copy = shutil.copytree(PROTO, tmp_path / "proto")
    check = [sys.executable, copy / "generate.py", "--check"]
    assert subprocess.run(check).returncode == 0
    source = copy / "forebay_proto/v1/records.proto"
    source.write_text(source.read_text() + "message Added {}\n")
    assert "records_pb2.py" in subprocess.run(check, capture_output=True, text=True).stderr
