"""From an HTTP request to its route's answer."""

from collections import defaultdict
from functools import partial
from typing import Any
from uuid import uuid4

from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route

from forebay.web.api.answers import MEDIA_TYPES, Form, response_of
from forebay.web.api.events import event_response
from forebay.web.api.openapi import schema_text
from forebay.web.api.options import values_given
from forebay.web.api.routes import ROUTES, ApiRoute
from forebay.web.api.values import predictors_in
from forebay.web.callers import service_for
from forebay.web.paths import RawPathRoute, site_in_path
from forebay_core.contract.requests import ListSitesRequest
from forebay_core.errors import InvalidInputError

_LONG_BODY_BYTES = 2**18


def api_routes() -> list[Route]:
    by_path: dict[str, dict[str, ApiRoute]] = defaultdict(dict)
    for route in ROUTES:
        by_path[route.path] |= dict.fromkeys(route.methods, route)
    return [
        Route("/openapi.json", _schema),
        *(RawPathRoute(at, partial(_serve, own), methods=own) for at, own in by_path.items()),
    ]


def _schema(_: Request) -> Response:
    return Response(schema_text(), media_type=MEDIA_TYPES["json"])


async def _serve(by_method: dict[str, ApiRoute], request: Request) -> Response:
    method = "GET" if request.method == "HEAD" else request.method
    route = by_method[method]
    if route.is_stream:
        values = _values(route, request, b"")
        events = route.answer(request, *_arguments(route, request, values))
        return await event_response(events, only_headers=request.method == "HEAD")
    try:
        body = b"" if method == "GET" else await request.body()
    except ClientDisconnect:
        raise InvalidInputError("The body was cut short. Send it again.") from None
    return await run_in_threadpool(_answer, route, request, body)


def _answer(route: ApiRoute, request: Request, body: bytes) -> Response:
    service = service_for(request)
    if len(body) > _LONG_BODY_BYTES:
        # Parsing it takes seconds, which a caller without a good token should not get.
        service.list_sites(ListSitesRequest(page_size=1))
    values = _values(route, request, body)
    form = Form(format=values.get("format", "json"))
    answer = route.answer(service, *_arguments(route, request, values))
    site, last = _site(request), route.path.rpartition("/")[2]
    name = last if site is None else site if last == "{id}" else f"{site}-{last}"
    return response_of(answer, form.format, name)


def _values(route: ApiRoute, request: Request, body: bytes) -> dict[str, Any]:
    values = values_given(route.options, request.scope["query_string"], body)
    if "predictors" in values:
        values["predictors"] = predictors_in(values["predictors"])
    if "request_id" in route.options and values.get("request_id") in (None, ""):
        # Even one made up here lets the front repeat the write if the server blinks.
        values["request_id"] = request.headers.get("idempotency-key") or uuid4().hex
    return values


def _arguments(route: ApiRoute, request: Request, values: dict[str, Any]) -> list[object]:
    site = _site(request)
    return [group.built(values, site) for group in route.groups]


def _site(request: Request) -> str | None:
    written = request.path_params.get("id")
    return None if written is None else site_in_path(written)
