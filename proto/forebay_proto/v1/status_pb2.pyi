from forebay_proto.v1 import records_pb2 as _records_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class ListStatusRequest(_message.Message):
    __slots__ = ("search", "order", "page", "page_size")
    SEARCH_FIELD_NUMBER: _ClassVar[int]
    ORDER_FIELD_NUMBER: _ClassVar[int]
    PAGE_FIELD_NUMBER: _ClassVar[int]
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    search: str
    order: str
    page: int
    page_size: int
    def __init__(self, search: _Optional[str] = ..., order: _Optional[str] = ..., page: _Optional[int] = ..., page_size: _Optional[int] = ...) -> None: ...

class SiteStatus(_message.Message):
    __slots__ = ("site", "revision", "name", "river", "unit", "date", "flow", "first", "last", "median", "normal_median", "percent_of_median", "note", "feed", "feed_is_late", "doubts", "alerts", "unjudged")
    SITE_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    RIVER_FIELD_NUMBER: _ClassVar[int]
    UNIT_FIELD_NUMBER: _ClassVar[int]
    DATE_FIELD_NUMBER: _ClassVar[int]
    FLOW_FIELD_NUMBER: _ClassVar[int]
    FIRST_FIELD_NUMBER: _ClassVar[int]
    LAST_FIELD_NUMBER: _ClassVar[int]
    MEDIAN_FIELD_NUMBER: _ClassVar[int]
    NORMAL_MEDIAN_FIELD_NUMBER: _ClassVar[int]
    PERCENT_OF_MEDIAN_FIELD_NUMBER: _ClassVar[int]
    NOTE_FIELD_NUMBER: _ClassVar[int]
    FEED_FIELD_NUMBER: _ClassVar[int]
    FEED_IS_LATE_FIELD_NUMBER: _ClassVar[int]
    DOUBTS_FIELD_NUMBER: _ClassVar[int]
    ALERTS_FIELD_NUMBER: _ClassVar[int]
    UNJUDGED_FIELD_NUMBER: _ClassVar[int]
    site: str
    revision: int
    name: str
    river: str
    unit: str
    date: str
    flow: float
    first: str
    last: str
    median: float
    normal_median: float
    percent_of_median: float
    note: str
    feed: str
    feed_is_late: bool
    doubts: _containers.RepeatedCompositeFieldContainer[_records_pb2.Doubt]
    alerts: _containers.RepeatedScalarFieldContainer[str]
    unjudged: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, site: _Optional[str] = ..., revision: _Optional[int] = ..., name: _Optional[str] = ..., river: _Optional[str] = ..., unit: _Optional[str] = ..., date: _Optional[str] = ..., flow: _Optional[float] = ..., first: _Optional[str] = ..., last: _Optional[str] = ..., median: _Optional[float] = ..., normal_median: _Optional[float] = ..., percent_of_median: _Optional[float] = ..., note: _Optional[str] = ..., feed: _Optional[str] = ..., feed_is_late: _Optional[bool] = ..., doubts: _Optional[_Iterable[_Union[_records_pb2.Doubt, _Mapping]]] = ..., alerts: _Optional[_Iterable[str]] = ..., unjudged: _Optional[_Iterable[str]] = ...) -> None: ...

class StatusPage(_message.Message):
    __slots__ = ("sites", "found", "pending")
    SITES_FIELD_NUMBER: _ClassVar[int]
    FOUND_FIELD_NUMBER: _ClassVar[int]
    PENDING_FIELD_NUMBER: _ClassVar[int]
    sites: _containers.RepeatedCompositeFieldContainer[SiteStatus]
    found: int
    pending: int
    def __init__(self, sites: _Optional[_Iterable[_Union[SiteStatus, _Mapping]]] = ..., found: _Optional[int] = ..., pending: _Optional[int] = ...) -> None: ...
