"""Requests made from /openapi.json get no 500, and answers are as it says.

For a longer run, set FOREBAY_SCHEMA_EXAMPLES to the number of requests for each route.
"""

import os
from contextlib import suppress

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, seed, settings, strategies
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import response_schema_conformance, status_code_conformance

import forebay
from forebay.web.api.openapi import schema
from forebay.web.api.routes import ROUTES
from tests.client.commands import UPPER

pytestmark = pytest.mark.filterwarnings("ignore::forebay.DoubtWarning")

EXAMPLES = int(os.environ.get("FOREBAY_SCHEMA_EXAMPLES", 4))
CHECKS = [not_a_server_error, status_code_conformance, response_schema_conformance]


def test_the_schema_is_valid_openapi():
    schemathesis.openapi.from_dict(schema()).validate()


@pytest.mark.parametrize("mode", schemathesis.GenerationMode, ids=lambda mode: mode.value)
def test_generated_requests_get_no_server_error(office, mode):
    api = schemathesis.openapi.from_dict(office.http.get("/openapi.json").json())
    statuses = set()
    for route in ROUTES:
        if route.is_stream:  # It would never end. Its options are those of a forecast.
            continue
        for method in route.methods:
            with suppress(forebay.SiteNotFoundError):
                office.client.delete_site("upper")
            office.client.create_site("upper", unit="m3/s")
            office.client.observe("upper", UPPER)

            @seed(1)
            @settings(
                max_examples=EXAMPLES,
                deadline=None,
                database=None,
                phases=[Phase.generate],
                suppress_health_check=list(HealthCheck),
            )
            @given(api[route.path][method].as_strategy(mode), strategies.integers(0, 3))
            def ask(case, choice):
                # Few made-up ids would get past the 404.
                if choice < 3 and case.path_parameters:
                    case.path_parameters["id"] = "upper"
                answer = case.call(office.url, proxies={"http": ""})
                case.validate_response(answer, checks=CHECKS)
                statuses.add(answer.status_code)

            ask()
    assert {200, 400} <= statuses
