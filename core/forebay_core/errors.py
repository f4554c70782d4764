"""Every error that Forebay raises on purpose. A message says what was found and what to do."""


class ForebayError(Exception):
    """The base of all Forebay's errors, which are the same embedded and remote."""


class InvalidInputError(ForebayError):
    """A file, argument or request that cannot be used as it stands. Nothing was changed."""


class SiteNotFoundError(InvalidInputError):
    """No site has that id."""


class SiteExistsError(InvalidInputError):
    """A site with that id already exists, with other settings."""


class RecordTooShortError(InvalidInputError):
    """The site's record does not yet hold what the model or method needs."""


class UnavailableError(ForebayError):
    """The server or the store cannot be used just now. The call is safe to repeat."""


class DeadlineExceededError(UnavailableError):
    """The call outlasted its deadline. A write may or may not have been stored."""


class UnknownCallError(ForebayError):
    """The server is older than the call, or is not Forebay's."""


class AccessDeniedError(ForebayError):
    """The server wants a token, and got none or one that it does not know."""


class ReadOnlyError(AccessDeniedError):
    """The token may read, and the call would write."""


class ForbiddenSiteError(AccessDeniedError):
    """The token is limited to some sites, and the call names another, which may not even exist."""


def install_hint(extra: str) -> str:
    """How to install one of Forebay's extras, to end an error with."""
    return f"In your clone of Forebay, run: pip install '.[{extra}]'"
