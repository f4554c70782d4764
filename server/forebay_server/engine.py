"""The service itself, the same whether it is embedded or behind a socket."""

from forebay_server.calls.issued import IssuedCalls
from forebay_server.calls.outlooks import OutlookCalls
from forebay_server.calls.records import RecordCalls
from forebay_server.calls.status import StatusCalls


class Engine(RecordCalls, IssuedCalls, OutlookCalls, StatusCalls):
    """The `Service` on a database: a file's path, a sqlite:/// URL or ":memory:".

    Any number of threads may call it, and other engines may share its file. Unless `create`, a
    database that does not exist is an error.
    """
