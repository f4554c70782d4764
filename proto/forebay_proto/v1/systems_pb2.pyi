from forebay_proto.v1 import cascades_pb2 as _cascades_pb2
from forebay_proto.v1 import outlooks_pb2 as _outlooks_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Weight(_message.Message):
    __slots__ = ("site", "weight")
    SITE_FIELD_NUMBER: _ClassVar[int]
    WEIGHT_FIELD_NUMBER: _ClassVar[int]
    site: str
    weight: float
    def __init__(self, site: _Optional[str] = ..., weight: _Optional[float] = ...) -> None: ...

class ForecastSystemRequest(_message.Message):
    __slots__ = ("sites", "sum", "weights", "sum_unit", "cascade")
    SITES_FIELD_NUMBER: _ClassVar[int]
    SUM_FIELD_NUMBER: _ClassVar[int]
    WEIGHTS_FIELD_NUMBER: _ClassVar[int]
    SUM_UNIT_FIELD_NUMBER: _ClassVar[int]
    CASCADE_FIELD_NUMBER: _ClassVar[int]
    sites: _containers.RepeatedCompositeFieldContainer[_outlooks_pb2.ForecastRequest]
    sum: bool
    weights: _containers.RepeatedCompositeFieldContainer[Weight]
    sum_unit: str
    cascade: _cascades_pb2.Cascade
    def __init__(self, sites: _Optional[_Iterable[_Union[_outlooks_pb2.ForecastRequest, _Mapping]]] = ..., sum: _Optional[bool] = ..., weights: _Optional[_Iterable[_Union[Weight, _Mapping]]] = ..., sum_unit: _Optional[str] = ..., cascade: _Optional[_Union[_cascades_pb2.Cascade, _Mapping]] = ...) -> None: ...

class DisaggregateSystemRequest(_message.Message):
    __slots__ = ("sites", "sum", "weights", "sum_unit")
    SITES_FIELD_NUMBER: _ClassVar[int]
    SUM_FIELD_NUMBER: _ClassVar[int]
    WEIGHTS_FIELD_NUMBER: _ClassVar[int]
    SUM_UNIT_FIELD_NUMBER: _ClassVar[int]
    sites: _containers.RepeatedCompositeFieldContainer[_outlooks_pb2.DisaggregateRequest]
    sum: bool
    weights: _containers.RepeatedCompositeFieldContainer[Weight]
    sum_unit: str
    def __init__(self, sites: _Optional[_Iterable[_Union[_outlooks_pb2.DisaggregateRequest, _Mapping]]] = ..., sum: _Optional[bool] = ..., weights: _Optional[_Iterable[_Union[Weight, _Mapping]]] = ..., sum_unit: _Optional[str] = ...) -> None: ...

class SkippedSite(_message.Message):
    __slots__ = ("site", "reason")
    SITE_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    site: str
    reason: str
    def __init__(self, site: _Optional[str] = ..., reason: _Optional[str] = ...) -> None: ...

class SystemOutlook(_message.Message):
    __slots__ = ("outlooks", "sum", "skipped")
    OUTLOOKS_FIELD_NUMBER: _ClassVar[int]
    SUM_FIELD_NUMBER: _ClassVar[int]
    SKIPPED_FIELD_NUMBER: _ClassVar[int]
    outlooks: _containers.RepeatedCompositeFieldContainer[_outlooks_pb2.Outlook]
    sum: _outlooks_pb2.Outlook
    skipped: _containers.RepeatedCompositeFieldContainer[SkippedSite]
    def __init__(self, outlooks: _Optional[_Iterable[_Union[_outlooks_pb2.Outlook, _Mapping]]] = ..., sum: _Optional[_Union[_outlooks_pb2.Outlook, _Mapping]] = ..., skipped: _Optional[_Iterable[_Union[SkippedSite, _Mapping]]] = ...) -> None: ...
