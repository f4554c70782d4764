"""Keeping a token in a cookie that no script can read, and that no other site's page can send."""

import re
from urllib.parse import parse_qsl, quote

from starlette.concurrency import run_in_threadpool
from starlette.requests import HTTPConnection, Request
from starlette.responses import RedirectResponse, Response

from forebay.transport.credentials import TOKEN
from forebay.web.callers import cookie_name
from forebay.web.pages.layout import Content, framed, render, trouble, wants_token
from forebay_core.contract.requests import ListSitesRequest
from forebay_core.errors import ForebayError, InvalidInputError

_FORM_BYTES = 16_384
_KEPT_SECONDS = 30 * 86_400
_OWN_PATH = re.compile(r"/(?![/\\])[!-~]*")


def sign_in_page(request: HTTPConnection, then: str, was_refused: bool) -> Response:
    """The form, which leads on to the address `then`."""
    form = render("sign_in.html", then=then, was_refused=was_refused)
    response = framed(request, Content("Sign in", (form,), 401), is_live=False)
    response.headers["www-authenticate"] = "Bearer"
    return response


async def sign_in(request: Request) -> Response:
    then = "/"
    try:
        form = await form_of(request)
        token = form.get("token", "").strip()
        then = form["then"] if _OWN_PATH.fullmatch(form.get("then", "")) else then
        if not (token and TOKEN.fullmatch(token)):
            return sign_in_page(request, then, was_refused=True)
        service = request.app.state.upstream.with_token(token)
        await run_in_threadpool(service.list_sites, ListSitesRequest(page_size=1))
    except ForebayError as error:
        if wants_token(error):
            return sign_in_page(request, then, was_refused=True)
        return framed(request, trouble(error), is_live=False)
    return _with_cookie(request, then, token)


async def sign_out(request: Request) -> Response:
    return _with_cookie(request, "/", "")


async def form_of(request: Request) -> dict[str, str]:
    """The fields of a small posted form."""
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > _FORM_BYTES:
            raise InvalidInputError("The form holds too much. Shorten what you typed.")
    return dict(parse_qsl(body.decode(errors="replace")))


def _with_cookie(request: Request, then: str, token: str) -> Response:
    response = RedirectResponse(then, 303)
    # Behind a proxy that ends TLS, only the browser's word tells of it.
    is_secure = request.headers.get("origin", request.scope["scheme"]).startswith("https")
    response.set_cookie(
        cookie_name(request),
        quote(token, safe=""),
        max_age=_KEPT_SECONDS if token else 0,
        secure=is_secure,
        httponly=True,
        samesite="strict",
    )
    return response
