"""Text for people, on a console whose encoding lacks some of its characters."""

import codecs
import io
import sys
import unicodedata

_STAND_INS = dict(zip("─━▁▂▃▄▅▆▇█−–—≤≥≈×±·°‘’“”", "--_.:-=+*#---<>~x~.o''\"\"", strict=True))
_STAND_INS |= {"≤": "<=", "≥": ">=", "±": "+/-"}
_HANDLER = "forebay-stand-in"


def fit_console() -> None:
    """Have standard output and error write a like character where they would fail."""
    codecs.register_error(_HANDLER, _stand_in)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and codecs.lookup(stream.encoding).name != "utf-8":
            stream.reconfigure(errors=_HANDLER)


def _stand_in(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(character: str) -> str:
    unaccented = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return _STAND_INS.get(character) or unaccented or "?"
