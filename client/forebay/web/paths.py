"""A site's id as one segment of a path, whatever it holds."""

from urllib.parse import quote, unquote

from starlette.routing import Match, Route
from starlette.types import Scope

from forebay_core.errors import InvalidInputError

_DOTS = {".": ".%20", "..": "..%20"}
"""Browsers take these for folders, even as %2E. No id ends in a space, so one can mark them."""


def path_segment(site: str) -> str:
    return _DOTS.get(site) or quote(site, safe="")


def site_in_path(segment: str) -> str:
    try:
        site = unquote(segment, errors="strict")
    except UnicodeError:
        raise InvalidInputError("The id in the path is not UTF-8. Encode it so.") from None
    return site.rstrip() if site in (". ", ".. ") else site


class RawPathRoute(Route):
    """Matches the path as it was sent, in which %2F is no slash. Its parameters stay encoded."""

    def matches(self, scope: Scope) -> tuple[Match, Scope]:
        return super().matches({**scope, "path": scope["raw_path"].decode("latin-1")})
