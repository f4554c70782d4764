from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class AlertRule(_message.Message):
    __slots__ = ("below", "above", "unit", "days", "weeks", "months", "chance", "no_data_days", "doubt")
    BELOW_FIELD_NUMBER: _ClassVar[int]
    ABOVE_FIELD_NUMBER: _ClassVar[int]
    UNIT_FIELD_NUMBER: _ClassVar[int]
    DAYS_FIELD_NUMBER: _ClassVar[int]
    WEEKS_FIELD_NUMBER: _ClassVar[int]
    MONTHS_FIELD_NUMBER: _ClassVar[int]
    CHANCE_FIELD_NUMBER: _ClassVar[int]
    NO_DATA_DAYS_FIELD_NUMBER: _ClassVar[int]
    DOUBT_FIELD_NUMBER: _ClassVar[int]
    below: float
    above: float
    unit: str
    days: int
    weeks: int
    months: int
    chance: float
    no_data_days: int
    doubt: bool
    def __init__(self, below: _Optional[float] = ..., above: _Optional[float] = ..., unit: _Optional[str] = ..., days: _Optional[int] = ..., weeks: _Optional[int] = ..., months: _Optional[int] = ..., chance: _Optional[float] = ..., no_data_days: _Optional[int] = ..., doubt: _Optional[bool] = ...) -> None: ...

class Alert(_message.Message):
    __slots__ = ("site", "name", "rule_id", "rule", "state", "text", "chance", "date", "revision", "time")
    SITE_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    RULE_ID_FIELD_NUMBER: _ClassVar[int]
    RULE_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    CHANCE_FIELD_NUMBER: _ClassVar[int]
    DATE_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    site: str
    name: str
    rule_id: str
    rule: AlertRule
    state: str
    text: str
    chance: float
    date: str
    revision: int
    time: str
    def __init__(self, site: _Optional[str] = ..., name: _Optional[str] = ..., rule_id: _Optional[str] = ..., rule: _Optional[_Union[AlertRule, _Mapping]] = ..., state: _Optional[str] = ..., text: _Optional[str] = ..., chance: _Optional[float] = ..., date: _Optional[str] = ..., revision: _Optional[int] = ..., time: _Optional[str] = ...) -> None: ...

class AddAlertRuleRequest(_message.Message):
    __slots__ = ("request_id", "source", "site", "rule")
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    SITE_FIELD_NUMBER: _ClassVar[int]
    RULE_FIELD_NUMBER: _ClassVar[int]
    request_id: str
    source: str
    site: str
    rule: AlertRule
    def __init__(self, request_id: _Optional[str] = ..., source: _Optional[str] = ..., site: _Optional[str] = ..., rule: _Optional[_Union[AlertRule, _Mapping]] = ...) -> None: ...

class RemoveAlertRuleRequest(_message.Message):
    __slots__ = ("request_id", "source", "site", "rule_id")
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    SITE_FIELD_NUMBER: _ClassVar[int]
    RULE_ID_FIELD_NUMBER: _ClassVar[int]
    request_id: str
    source: str
    site: str
    rule_id: str
    def __init__(self, request_id: _Optional[str] = ..., source: _Optional[str] = ..., site: _Optional[str] = ..., rule_id: _Optional[str] = ...) -> None: ...

class ListAlertsRequest(_message.Message):
    __slots__ = ("site", "all", "after")
    SITE_FIELD_NUMBER: _ClassVar[int]
    ALL_FIELD_NUMBER: _ClassVar[int]
    AFTER_FIELD_NUMBER: _ClassVar[int]
    site: str
    all: bool
    after: str
    def __init__(self, site: _Optional[str] = ..., all: _Optional[bool] = ..., after: _Optional[str] = ...) -> None: ...

class AlertList(_message.Message):
    __slots__ = ("alerts", "changes", "cursor", "more")
    ALERTS_FIELD_NUMBER: _ClassVar[int]
    CHANGES_FIELD_NUMBER: _ClassVar[int]
    CURSOR_FIELD_NUMBER: _ClassVar[int]
    MORE_FIELD_NUMBER: _ClassVar[int]
    alerts: _containers.RepeatedCompositeFieldContainer[Alert]
    changes: _containers.RepeatedCompositeFieldContainer[Alert]
    cursor: str
    more: bool
    def __init__(self, alerts: _Optional[_Iterable[_Union[Alert, _Mapping]]] = ..., changes: _Optional[_Iterable[_Union[Alert, _Mapping]]] = ..., cursor: _Optional[str] = ..., more: _Optional[bool] = ...) -> None: ...
