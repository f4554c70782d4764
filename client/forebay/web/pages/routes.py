"""The pages' addresses."""

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import BaseRoute, Mount, Route
from starlette.staticfiles import StaticFiles

from forebay.web.pages.cascade_page import CascadePage
from forebay.web.pages.following import live_routes
from forebay.web.pages.layout import render
from forebay.web.pages.overview import overview
from forebay.web.pages.signing_in import sign_in, sign_out
from forebay.web.pages.site_page import SitePages, site_of


def page_routes(cascade: CascadePage | None) -> list[BaseRoute]:
    sites = SitePages()
    return [
        *live_routes("/", overview),
        *(live_routes("/cascade", cascade.view) if cascade else ()),
        *live_routes("/sites/{site:path}", sites.view, site_of),
        Route("/sites/{site:path}", sites.post, methods=["POST"]),
        Route("/sign-in", sign_in, methods=["POST"]),
        Route("/sign-out", sign_out, methods=["POST"]),
        Route("/static/page.css", _styles_of_report),
        Mount("/static", StaticFiles(packages=[("forebay.web.pages", "static")])),
    ]


async def _styles_of_report(request: Request) -> Response:
    return Response(render("page.css"), media_type="text/css")
