"""What every format in JSON shares: telling it from a table, and parsing it."""

import json
import re
from typing import Any

from forebay.reading.source import Source
from forebay_core.errors import InvalidInputError

_OPENING = re.compile(rb'\s*(\[\s*)?\{\s*"')


class _Values(Source):
    """JSON may be all on one line, so a message counts values."""

    def error(self, message: str, line: int | None = None) -> InvalidInputError:
        return super().error(message if line is None else f"in value {line}, {message}")


def is_json(source: Source, mark: re.Pattern[bytes] | None = None) -> bool:
    """Whether the text is JSON, or with a `mark`, one object that has it somewhere."""
    opening = _OPENING.match(source.text)
    return bool(opening and (mark is None or (not opening[1] and mark.search(source.text))))


def parsed_json(source: Source) -> tuple[Source, Any]:
    """The source with messages that count values, and its document."""
    try:
        document = json.loads(source.text)
    except (ValueError, RecursionError) as error:
        raise source.error(
            "the JSON is damaged or cut short. Download it again.", getattr(error, "lineno", None)
        ) from None
    return _Values(source.name, source.stem, b"", notes=source.notes), document
