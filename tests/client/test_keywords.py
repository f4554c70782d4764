"""The SDK's keywords, which are the fields of its request types."""

import inspect

import pytest

import forebay
from forebay.keywords import takes
from forebay_core.contract.requests import ForecastRequest
from tests.rivers import record_of, simulated_flows

RECORD = record_of(simulated_flows(20), unit="hm3")


@pytest.fixture
def river():
    with forebay.connect(":memory:") as client:
        client.load([RECORD])
        yield client


def test_a_new_field_is_a_keyword_with_its_type_and_default():
    class Request(ForecastRequest):
        above: float | None = None

    @takes(Request)
    def ask(site, **options):
        return Request(site=site, **options)

    above = inspect.signature(ask).parameters["above"]
    assert (above.kind, above.annotation, above.default) == (above.KEYWORD_ONLY, float | None, None)
    assert ask("river", above=3).above == 3


@pytest.mark.parametrize("value", [1, None])
def test_a_misspelt_keyword_is_refused_with_the_nearest_one(river, value):
    for call, first in [
        (river.forecast, ["river"]),
        (river.watch, ["river"]),
        (river.disaggregate, ["river", 1000]),
        (river.forecast_system, [["river"]]),
        (forebay.hindcast, [RECORD]),
        (forebay.generate, [RECORD, 5]),
    ]:
        with pytest.raises(forebay.InvalidInputError, match=r"called sede\. Did you mean seed"):
            call(*first, sede=value)


def test_none_stands_for_an_option_left_out(river):
    asked = river.disaggregate("river", 1000, given=None, method_settings=None, normal=None)
    assert asked == river.disaggregate("river", 1000)


def test_a_warning_points_at_the_callers_line():
    short = record_of([1.0, 2.0], site="short")
    with pytest.warns(UserWarning, match='Skipped "short"') as caught:
        forebay.generate([RECORD, short], 1)
    assert {one.filename for one in caught} == {__file__}
