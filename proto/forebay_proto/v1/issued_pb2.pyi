from forebay_proto.v1 import outlooks_pb2 as _outlooks_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class IssueRequest(_message.Message):
    __slots__ = ("forecast", "note", "request_id", "source")
    FORECAST_FIELD_NUMBER: _ClassVar[int]
    NOTE_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    forecast: _outlooks_pb2.ForecastRequest
    note: str
    request_id: str
    source: str
    def __init__(self, forecast: _Optional[_Union[_outlooks_pb2.ForecastRequest, _Mapping]] = ..., note: _Optional[str] = ..., request_id: _Optional[str] = ..., source: _Optional[str] = ...) -> None: ...

class IssuedOutlook(_message.Message):
    __slots__ = ("number", "time", "outlook", "note", "options", "source", "of_deleted_site")
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    OUTLOOK_FIELD_NUMBER: _ClassVar[int]
    NOTE_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    OF_DELETED_SITE_FIELD_NUMBER: _ClassVar[int]
    number: int
    time: str
    outlook: _outlooks_pb2.Outlook
    note: str
    options: _containers.RepeatedScalarFieldContainer[str]
    source: str
    of_deleted_site: bool
    def __init__(self, number: _Optional[int] = ..., time: _Optional[str] = ..., outlook: _Optional[_Union[_outlooks_pb2.Outlook, _Mapping]] = ..., note: _Optional[str] = ..., options: _Optional[_Iterable[str]] = ..., source: _Optional[str] = ..., of_deleted_site: _Optional[bool] = ...) -> None: ...

class ListIssuedRequest(_message.Message):
    __slots__ = ("site", "since", "until", "number", "no_members", "newest_first", "page_size", "page_token")
    SITE_FIELD_NUMBER: _ClassVar[int]
    SINCE_FIELD_NUMBER: _ClassVar[int]
    UNTIL_FIELD_NUMBER: _ClassVar[int]
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    NO_MEMBERS_FIELD_NUMBER: _ClassVar[int]
    NEWEST_FIRST_FIELD_NUMBER: _ClassVar[int]
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    site: str
    since: str
    until: str
    number: int
    no_members: bool
    newest_first: bool
    page_size: int
    page_token: str
    def __init__(self, site: _Optional[str] = ..., since: _Optional[str] = ..., until: _Optional[str] = ..., number: _Optional[int] = ..., no_members: _Optional[bool] = ..., newest_first: _Optional[bool] = ..., page_size: _Optional[int] = ..., page_token: _Optional[str] = ...) -> None: ...

class IssuedPage(_message.Message):
    __slots__ = ("issued", "next_page_token")
    ISSUED_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    issued: _containers.RepeatedCompositeFieldContainer[IssuedOutlook]
    next_page_token: str
    def __init__(self, issued: _Optional[_Iterable[_Union[IssuedOutlook, _Mapping]]] = ..., next_page_token: _Optional[str] = ...) -> None: ...
