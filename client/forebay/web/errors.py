"""The HTTP status that each error earns, and the JSON that tells of it."""

from collections.abc import Mapping

from pydantic_core import to_json
from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection
from starlette.responses import Response

from forebay_core import errors
from forebay_core.contract.limits import TooLargeError

STATUSES: dict[type[Exception], int] = {
    errors.InvalidInputError: 400,
    errors.AccessDeniedError: 401,
    errors.ReadOnlyError: 403,
    errors.ForbiddenSiteError: 403,
    errors.SiteNotFoundError: 404,
    errors.SiteExistsError: 409,
    TooLargeError: 413,
    errors.UnavailableError: 503,
    errors.DeadlineExceededError: 504,
}
_OF_THE_ROUTER = {
    404: "There is no such route. /openapi.json lists them. In an id, write a slash as %2F.",
    405: "The route does not take this method. The header Allow names those that it takes.",
}


def status_of(error: Exception) -> int:
    if isinstance(error, HTTPException):
        return error.status_code
    return next((STATUSES[kind] for kind in type(error).mro() if kind in STATUSES), 500)


def error_json(message: str) -> bytes:
    # A message may quote the caller, whose JSON can hold half of a surrogate pair.
    return to_json({"error": {"message": message.encode(errors="replace").decode()}})


def refusal(status: int, message: str, headers: Mapping[str, str] | None = None) -> Response:
    return Response(error_json(message), status, headers, "application/json")


async def error_response(request: HTTPConnection, error: Exception) -> Response:
    """The answer to whatever a route raised."""
    status = status_of(error)
    if isinstance(error, HTTPException):
        return refusal(status, _OF_THE_ROUTER.get(status, error.detail), error.headers)
    if status == 401:
        return refusal(
            status,
            "The server needs a token that it knows. Send the header `Authorization: Bearer "
            "TOKEN`, or give the token as the password.",
            {"WWW-Authenticate": _challenge(request)},
        )
    if isinstance(error, errors.ForebayError):
        return refusal(status, str(error))
    return refusal(status, "The web front failed. Its log has the details.")


def _challenge(request: HTTPConnection) -> str:
    # Asked for Basic, a spreadsheet sends its password, and a browser would interrupt a page.
    is_from_a_script = request.headers.get("sec-fetch-dest") == "empty"
    return f'{"Bearer" if is_from_a_script else "Basic"} realm="Forebay"'
