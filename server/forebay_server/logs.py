"""The server's log, a JSON object a line with secrets struck out, and how each call ended."""

import json
import logging
import re
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime

import grpc

from forebay_core.errors import AccessDeniedError, ForebayError
from forebay_proto.codec import to_status

_FIELDS = ("call", "code", "seconds", "peer")
_PASSWORD = re.compile(r"(://[^\s:/]*:)\S+(?=@)|(password=)[^\s&]+", re.IGNORECASE)


class JsonLines(logging.Formatter):
    """Nothing logs a secret on purpose, but a library's exception may quote one."""

    def __init__(self, secrets: Iterable[str]) -> None:
        super().__init__()
        self._secrets = sorted(filter(None, secrets), key=len, reverse=True)

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": self._without_secrets(record.getMessage()),
            **{name: getattr(record, name) for name in _FIELDS if hasattr(record, name)},
        }
        if record.exc_info:
            line["exception"] = self._without_secrets(self.formatException(record.exc_info))
        return json.dumps(line, default=str)

    def _without_secrets(self, text: str) -> str:
        for secret in self._secrets:
            text = text.replace(secret, "***")
        return _PASSWORD.sub(r"\1\2***", text)


@contextmanager
def json_logs(level: str, secrets: Iterable[str]) -> Iterator[None]:
    """Write Forebay's log from `level` up, and libraries' warnings, to standard error."""
    handler = logging.StreamHandler()
    handler.setFormatter(JsonLines(secrets))
    handler.setLevel(level.upper())
    own = logging.getLogger("forebay_server")
    level_before = own.level
    own.setLevel(level.upper())
    logging.root.addHandler(handler)
    logging.captureWarnings(True)
    try:
        yield
    finally:
        logging.captureWarnings(False)
        logging.root.removeHandler(handler)
        own.setLevel(level_before)


Measure = Callable[[str, str, float], None]
"""Takes a call's name, the name of its status code, and its seconds."""

_log = logging.getLogger(__name__)


class Outcomes:
    """Reports the end of each call: as a status to the caller, a line of the log and a metric."""

    def __init__(self, measure: Measure | None) -> None:
        self._measure = measure

    @contextmanager
    def reported(self, call: str, context: grpc.ServicerContext) -> Iterator[None]:
        start, code, level = time.perf_counter(), "CANCELLED", logging.DEBUG
        try:
            yield
            code = "OK"
        except grpc.RpcError:
            raise  # The caller left in the middle of a stream.
        except Exception as error:
            if not isinstance(error, ForebayError):
                _log.exception("%s failed", call, extra={"call": call})
                error = ForebayError(f"{call} failed inside the server. Its log has the details.")
            elif isinstance(error, AccessDeniedError):
                level = logging.WARNING
            status = to_status(error)
            if context.is_active() or not context.time_remaining():
                code = status.code.name
            context.abort_with_status(status)
        finally:
            seconds = time.perf_counter() - start
            if self._measure is not None:
                self._measure(call, code, seconds)
            if _log.isEnabledFor(level):
                fields = {"call": call, "code": code, "seconds": seconds, "peer": context.peer()}
                _log.log(level, "%s ended with %s", call, code, extra=fields)
