"""The console that a command runs in: characters that it lacks, and being told to stop."""

import codecs
import io
import signal
import sys
import threading
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager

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


@contextmanager
def sigterm_as_ctrl_c() -> Iterator[None]:
    """For a command that should end in good order when a scheduler stops it."""
    if threading.current_thread() is not threading.main_thread():  # No other may set a handler.
        yield
        return
    earlier = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, earlier)
