"""Between bytes on the wire and the core's types, by one rule for every message.

A message has the name of its type, and its fields have the names of the type's fields. A field
that is absent, or a list that is empty, takes the type's default. Errors travel as gRPC statuses,
so that a client raises the class that the server did.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

import grpc
import numpy as np
from google.protobuf.message import DecodeError
from google.protobuf.message_factory import GetMessageClass
from google.rpc import error_details_pb2, status_pb2
from grpc_status import rpc_status

from forebay_core import contract, errors
from forebay_core.frozen import Frozen
from forebay_core.records import series, settings
from forebay_proto.v1 import service_pb2

SERVICE = service_pb2.DESCRIPTOR.services_by_name["ForebayService"]

MESSAGE_BYTES = 256 * 2**20
"""Above the largest call or answer that the contract's limits allow."""
CHANNEL_OPTIONS = (
    ("grpc.max_receive_message_length", MESSAGE_BYTES),
    ("grpc.max_send_message_length", MESSAGE_BYTES),
    # Pings tell either end of an idle stream that the other has vanished.
    ("grpc.keepalive_time_ms", 60_000),
    ("grpc.http2.max_pings_without_data", 0),
)
STREAM_ADMITTED = ("forebay-stream", "admitted")
"""The header by which a caller knows that a stream is open, though it has nothing to send yet."""

_CONTRACT = iter_modules(contract.__path__, f"{contract.__name__}.")
_MODULES = (*(import_module(found.name) for found in _CONTRACT), series, settings)
TYPES: dict[str, type[Frozen]] = {
    name: kind
    for module in _MODULES
    for name, kind in vars(module).items()
    if isinstance(kind, type) and issubclass(kind, Frozen)
}


@dataclass(frozen=True)
class Call:
    """One call of the service: its name on the wire, and its message classes."""

    name: str
    request: Any
    answer: Any
    streams_requests: bool
    streams_answers: bool

    @property
    def path(self) -> str:
        return f"/{SERVICE.full_name}/{self.name}"


def upper_snake_case(name: str) -> str:
    return re.sub(r"(?<!^)(?=[A-Z])", "_", name).upper()


CALLS = {
    upper_snake_case(method.name).lower(): Call(
        method.name,
        GetMessageClass(method.input_type),
        GetMessageClass(method.output_type),
        method.client_streaming,
        method.server_streaming,
    )
    for method in SERVICE.methods
}
"""By the name of the method of `Service`."""


def encode(value: Frozen, message_class: Any) -> bytes:
    message = message_class()
    try:
        _writer(message.DESCRIPTOR)(message, value)
    except UnicodeError:
        raise errors.InvalidInputError("Some text is not valid Unicode. Correct it.") from None
    data: bytes = message.SerializeToString()
    return data


def decode(data: bytes, message_class: Any) -> Any:
    """The validated value that the bytes hold."""
    try:
        message = message_class.FromString(data)
    except DecodeError:
        raise errors.InvalidInputError(
            f"The bytes are not a {message_class.DESCRIPTOR.full_name} message. Build the caller "
            "from Forebay's .proto files."
        ) from None
    return _reader(message.DESCRIPTOR)(message)


# Descriptors are slow to consult, so each message's rule is worked out once, as a function.


@cache
def _writer(descriptor: Any) -> Callable[[Any, Any], None]:
    if descriptor.name == "Matrix":
        return _write_matrix
    fields = [(field.name, _field_writer(field)) for field in descriptor.fields]

    def write(message: Any, value: Any) -> None:
        message.SetInParent()
        for name, write_field in fields:
            if (held := getattr(value, name)) is not None:
                write_field(message, name, held)

    return write


def _field_writer(field: Any) -> Callable[[Any, str, Any], None]:
    inner = field.message_type

    def write_each(message: Any, name: str, held: Any) -> None:
        for item in held:
            _writer(inner)(getattr(message, name).add(), item)

    if inner and field.is_repeated:
        return write_each
    if inner:
        return lambda message, name, held: _writer(inner)(getattr(message, name), held)
    if field.is_repeated:
        return _write_list
    if field.enum_type:
        prefix = _enum_prefix(field)
        return lambda message, name, held: setattr(message, name, prefix + held.upper())
    return setattr


def _write_list(message: Any, name: str, held: Any) -> None:
    getattr(message, name).extend(held.tolist() if isinstance(held, np.ndarray) else held)


def _write_matrix(message: Any, matrix: Any) -> None:
    message.SetInParent()
    message.rows, message.columns = matrix.shape
    message.values.extend(matrix.ravel().tolist())


@cache
def _reader(descriptor: Any) -> Callable[[Any], Any]:
    if descriptor.name == "Matrix":
        return lambda matrix: np.array(matrix.values[:], float).reshape(matrix.rows, matrix.columns)
    kind = TYPES[descriptor.name]
    readers = {field: (field.name, _field_reader(field, kind)) for field in descriptor.fields}
    required = {name for name, field in kind.model_fields.items() if field.is_required()}
    # The wire leaves out a zero and an empty list.
    unsent = {
        field.name: () if field.is_repeated else field.default_value
        for field in descriptor.fields
        if (field.name in required if field.is_repeated else not field.has_presence)
        and not field.enum_type
    }

    def read(message: Any) -> Any:
        fields = unsent.copy()
        for field, held in message.ListFields():
            name, read_field = readers[field]
            fields[name] = read_field(held) if read_field else held
        return kind(**fields)

    return read


def _field_reader(field: Any, kind: type[Frozen]) -> Callable[[Any], Any] | None:
    inner, known = field.message_type, kind.model_fields.get(field.name)
    rules = known.metadata if known else ()
    most = min((rule.max_length for rule in rules if hasattr(rule, "max_length")), default=None)

    def read_list(held: Any) -> Any:
        # Counted first, as millions of empty messages are short to send and slow to validate.
        if most is not None and len(held) > most:
            raise errors.InvalidInputError(
                f"{field.name} has {len(held):,} items, and the limit is {most:,}. Send fewer."
            )
        return list(map(_reader(inner), held)) if inner else held[:]

    if field.is_repeated:
        return read_list
    if inner:
        return lambda held: _reader(inner)(held)
    if field.enum_type:
        prefix, values = _enum_prefix(field), field.enum_type.values
        names = {value.number: value.name.removeprefix(prefix).lower() for value in values}
        # A number that has no name is passed on, for the type to refuse.
        return lambda number: names.get(number, number) if number else None
    return None


def _enum_prefix(field: Any) -> str:
    return f"{upper_snake_case(field.enum_type.name)}_"


DOMAIN = "forebay"

_ON_THE_WIRE: dict[type[errors.ForebayError], tuple[grpc.StatusCode, str]] = {
    errors.ForebayError: (grpc.StatusCode.INTERNAL, "INTERNAL"),
    errors.InvalidInputError: (grpc.StatusCode.INVALID_ARGUMENT, "INVALID_INPUT"),
    errors.SiteNotFoundError: (grpc.StatusCode.NOT_FOUND, "SITE_NOT_FOUND"),
    errors.SiteExistsError: (grpc.StatusCode.ALREADY_EXISTS, "SITE_EXISTS"),
    errors.RecordTooShortError: (grpc.StatusCode.FAILED_PRECONDITION, "RECORD_TOO_SHORT"),
    errors.UnavailableError: (grpc.StatusCode.UNAVAILABLE, "UNAVAILABLE"),
    errors.DeadlineExceededError: (grpc.StatusCode.DEADLINE_EXCEEDED, "DEADLINE_EXCEEDED"),
    errors.UnknownCallError: (grpc.StatusCode.UNIMPLEMENTED, "UNKNOWN_CALL"),
    errors.AccessDeniedError: (grpc.StatusCode.UNAUTHENTICATED, "ACCESS_DENIED"),
    errors.ReadOnlyError: (grpc.StatusCode.PERMISSION_DENIED, "READ_ONLY"),
    errors.ForbiddenSiteError: (grpc.StatusCode.PERMISSION_DENIED, "FORBIDDEN_SITE"),
}
_BY_REASON = {reason: kind for kind, (_, reason) in _ON_THE_WIRE.items()}
_STATUS_BYTES = 1_500
"""A status holds its message twice, once percent-encoded, and clients drop one of over 8 KiB."""


def to_status(error: errors.ForebayError) -> grpc.Status:
    code, reason = next(_ON_THE_WIRE[kind] for kind in type(error).mro() if kind in _ON_THE_WIRE)
    message = str(error).encode(errors="replace")[:_STATUS_BYTES].decode(errors="ignore")
    status = status_pb2.Status(code=code.value[0], message=message)
    status.details.add().Pack(error_details_pb2.ErrorInfo(reason=reason, domain=DOMAIN))
    packed: grpc.Status = rpc_status.to_status(status)
    return packed


def from_status(failure: grpc.RpcError) -> errors.ForebayError | None:
    """The error that the server raised, or None if the call failed in some other way."""
    status = rpc_status.from_call(failure)
    info = error_details_pb2.ErrorInfo()
    for detail in status.details if status else ():
        if detail.Unpack(info) and info.domain == DOMAIN:
            return _BY_REASON.get(info.reason, errors.ForebayError)(status.message)
    return None
