from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Step(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    STEP_UNSPECIFIED: _ClassVar[Step]
    STEP_DAILY: _ClassVar[Step]
    STEP_MONTHLY: _ClassVar[Step]
    STEP_ANNUAL: _ClassVar[Step]
    STEP_WEEKLY: _ClassVar[Step]
STEP_UNSPECIFIED: Step
STEP_DAILY: Step
STEP_MONTHLY: Step
STEP_ANNUAL: Step
STEP_WEEKLY: Step

class Series(_message.Message):
    __slots__ = ("dates", "flows", "flags")
    DATES_FIELD_NUMBER: _ClassVar[int]
    FLOWS_FIELD_NUMBER: _ClassVar[int]
    FLAGS_FIELD_NUMBER: _ClassVar[int]
    dates: _containers.RepeatedScalarFieldContainer[str]
    flows: _containers.RepeatedScalarFieldContainer[float]
    flags: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, dates: _Optional[_Iterable[str]] = ..., flows: _Optional[_Iterable[float]] = ..., flags: _Optional[_Iterable[str]] = ...) -> None: ...

class SenSettings(_message.Message):
    __slots__ = ("drift", "noise", "weights")
    DRIFT_FIELD_NUMBER: _ClassVar[int]
    NOISE_FIELD_NUMBER: _ClassVar[int]
    WEIGHTS_FIELD_NUMBER: _ClassVar[int]
    drift: float
    noise: float
    weights: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, drift: _Optional[float] = ..., noise: _Optional[float] = ..., weights: _Optional[_Iterable[float]] = ...) -> None: ...

class SiteSettings(_message.Message):
    __slots__ = ("unit", "model", "year_start", "allow_negative", "min_day_share", "sen")
    UNIT_FIELD_NUMBER: _ClassVar[int]
    MODEL_FIELD_NUMBER: _ClassVar[int]
    YEAR_START_FIELD_NUMBER: _ClassVar[int]
    ALLOW_NEGATIVE_FIELD_NUMBER: _ClassVar[int]
    MIN_DAY_SHARE_FIELD_NUMBER: _ClassVar[int]
    SEN_FIELD_NUMBER: _ClassVar[int]
    unit: str
    model: str
    year_start: int
    allow_negative: bool
    min_day_share: float
    sen: SenSettings
    def __init__(self, unit: _Optional[str] = ..., model: _Optional[str] = ..., year_start: _Optional[int] = ..., allow_negative: _Optional[bool] = ..., min_day_share: _Optional[float] = ..., sen: _Optional[_Union[SenSettings, _Mapping]] = ...) -> None: ...

class Nameplate(_message.Message):
    __slots__ = ("name", "river", "latitude", "longitude")
    NAME_FIELD_NUMBER: _ClassVar[int]
    RIVER_FIELD_NUMBER: _ClassVar[int]
    LATITUDE_FIELD_NUMBER: _ClassVar[int]
    LONGITUDE_FIELD_NUMBER: _ClassVar[int]
    name: str
    river: str
    latitude: float
    longitude: float
    def __init__(self, name: _Optional[str] = ..., river: _Optional[str] = ..., latitude: _Optional[float] = ..., longitude: _Optional[float] = ...) -> None: ...

class PredictorId(_message.Message):
    __slots__ = ("station", "variable")
    STATION_FIELD_NUMBER: _ClassVar[int]
    VARIABLE_FIELD_NUMBER: _ClassVar[int]
    station: str
    variable: str
    def __init__(self, station: _Optional[str] = ..., variable: _Optional[str] = ...) -> None: ...

class SitePredictor(_message.Message):
    __slots__ = ("station", "variable", "revision")
    STATION_FIELD_NUMBER: _ClassVar[int]
    VARIABLE_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    station: str
    variable: str
    revision: int
    def __init__(self, station: _Optional[str] = ..., variable: _Optional[str] = ..., revision: _Optional[int] = ...) -> None: ...

class Site(_message.Message):
    __slots__ = ("site", "revision", "settings", "first", "last", "days", "months", "years", "feed", "cursor", "weeks", "name", "river", "latitude", "longitude", "predictors", "doubts")
    SITE_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    SETTINGS_FIELD_NUMBER: _ClassVar[int]
    FIRST_FIELD_NUMBER: _ClassVar[int]
    LAST_FIELD_NUMBER: _ClassVar[int]
    DAYS_FIELD_NUMBER: _ClassVar[int]
    MONTHS_FIELD_NUMBER: _ClassVar[int]
    YEARS_FIELD_NUMBER: _ClassVar[int]
    FEED_FIELD_NUMBER: _ClassVar[int]
    CURSOR_FIELD_NUMBER: _ClassVar[int]
    WEEKS_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    RIVER_FIELD_NUMBER: _ClassVar[int]
    LATITUDE_FIELD_NUMBER: _ClassVar[int]
    LONGITUDE_FIELD_NUMBER: _ClassVar[int]
    PREDICTORS_FIELD_NUMBER: _ClassVar[int]
    DOUBTS_FIELD_NUMBER: _ClassVar[int]
    site: str
    revision: int
    settings: SiteSettings
    first: str
    last: str
    days: int
    months: int
    years: int
    feed: str
    cursor: str
    weeks: int
    name: str
    river: str
    latitude: float
    longitude: float
    predictors: _containers.RepeatedCompositeFieldContainer[SitePredictor]
    doubts: _containers.RepeatedCompositeFieldContainer[Doubt]
    def __init__(self, site: _Optional[str] = ..., revision: _Optional[int] = ..., settings: _Optional[_Union[SiteSettings, _Mapping]] = ..., first: _Optional[str] = ..., last: _Optional[str] = ..., days: _Optional[int] = ..., months: _Optional[int] = ..., years: _Optional[int] = ..., feed: _Optional[str] = ..., cursor: _Optional[str] = ..., weeks: _Optional[int] = ..., name: _Optional[str] = ..., river: _Optional[str] = ..., latitude: _Optional[float] = ..., longitude: _Optional[float] = ..., predictors: _Optional[_Iterable[_Union[SitePredictor, _Mapping]]] = ..., doubts: _Optional[_Iterable[_Union[Doubt, _Mapping]]] = ...) -> None: ...

class CreateSiteRequest(_message.Message):
    __slots__ = ("site", "settings", "request_id", "source", "nameplate", "strict")
    SITE_FIELD_NUMBER: _ClassVar[int]
    SETTINGS_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    NAMEPLATE_FIELD_NUMBER: _ClassVar[int]
    STRICT_FIELD_NUMBER: _ClassVar[int]
    site: str
    settings: SiteSettings
    request_id: str
    source: str
    nameplate: Nameplate
    strict: bool
    def __init__(self, site: _Optional[str] = ..., settings: _Optional[_Union[SiteSettings, _Mapping]] = ..., request_id: _Optional[str] = ..., source: _Optional[str] = ..., nameplate: _Optional[_Union[Nameplate, _Mapping]] = ..., strict: _Optional[bool] = ...) -> None: ...

class UpdateSiteRequest(_message.Message):
    __slots__ = ("site", "settings", "request_id", "source", "only", "nameplate")
    SITE_FIELD_NUMBER: _ClassVar[int]
    SETTINGS_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    ONLY_FIELD_NUMBER: _ClassVar[int]
    NAMEPLATE_FIELD_NUMBER: _ClassVar[int]
    site: str
    settings: SiteSettings
    request_id: str
    source: str
    only: _containers.RepeatedScalarFieldContainer[str]
    nameplate: Nameplate
    def __init__(self, site: _Optional[str] = ..., settings: _Optional[_Union[SiteSettings, _Mapping]] = ..., request_id: _Optional[str] = ..., source: _Optional[str] = ..., only: _Optional[_Iterable[str]] = ..., nameplate: _Optional[_Union[Nameplate, _Mapping]] = ...) -> None: ...

class GetSiteRequest(_message.Message):
    __slots__ = ("site", "as_of", "variable")
    SITE_FIELD_NUMBER: _ClassVar[int]
    AS_OF_FIELD_NUMBER: _ClassVar[int]
    VARIABLE_FIELD_NUMBER: _ClassVar[int]
    site: str
    as_of: AsOf
    variable: str
    def __init__(self, site: _Optional[str] = ..., as_of: _Optional[_Union[AsOf, _Mapping]] = ..., variable: _Optional[str] = ...) -> None: ...

class ListSitesRequest(_message.Message):
    __slots__ = ("page_size", "page_token", "prefix")
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    PREFIX_FIELD_NUMBER: _ClassVar[int]
    page_size: int
    page_token: str
    prefix: str
    def __init__(self, page_size: _Optional[int] = ..., page_token: _Optional[str] = ..., prefix: _Optional[str] = ...) -> None: ...

class SitePage(_message.Message):
    __slots__ = ("sites", "next_page_token")
    SITES_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    sites: _containers.RepeatedCompositeFieldContainer[Site]
    next_page_token: str
    def __init__(self, sites: _Optional[_Iterable[_Union[Site, _Mapping]]] = ..., next_page_token: _Optional[str] = ...) -> None: ...

class DeleteSiteRequest(_message.Message):
    __slots__ = ("site", "request_id", "source")
    SITE_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    site: str
    request_id: str
    source: str
    def __init__(self, site: _Optional[str] = ..., request_id: _Optional[str] = ..., source: _Optional[str] = ...) -> None: ...

class FeedMark(_message.Message):
    __slots__ = ("name", "cursor", "after", "take_over")
    NAME_FIELD_NUMBER: _ClassVar[int]
    CURSOR_FIELD_NUMBER: _ClassVar[int]
    AFTER_FIELD_NUMBER: _ClassVar[int]
    TAKE_OVER_FIELD_NUMBER: _ClassVar[int]
    name: str
    cursor: str
    after: str
    take_over: bool
    def __init__(self, name: _Optional[str] = ..., cursor: _Optional[str] = ..., after: _Optional[str] = ..., take_over: _Optional[bool] = ...) -> None: ...

class SiteObservations(_message.Message):
    __slots__ = ("site", "series", "create_with", "withdraw", "feed", "nameplate", "link", "unlink")
    SITE_FIELD_NUMBER: _ClassVar[int]
    SERIES_FIELD_NUMBER: _ClassVar[int]
    CREATE_WITH_FIELD_NUMBER: _ClassVar[int]
    WITHDRAW_FIELD_NUMBER: _ClassVar[int]
    FEED_FIELD_NUMBER: _ClassVar[int]
    NAMEPLATE_FIELD_NUMBER: _ClassVar[int]
    LINK_FIELD_NUMBER: _ClassVar[int]
    UNLINK_FIELD_NUMBER: _ClassVar[int]
    site: str
    series: Series
    create_with: SiteSettings
    withdraw: _containers.RepeatedScalarFieldContainer[str]
    feed: FeedMark
    nameplate: Nameplate
    link: _containers.RepeatedCompositeFieldContainer[PredictorId]
    unlink: _containers.RepeatedCompositeFieldContainer[PredictorId]
    def __init__(self, site: _Optional[str] = ..., series: _Optional[_Union[Series, _Mapping]] = ..., create_with: _Optional[_Union[SiteSettings, _Mapping]] = ..., withdraw: _Optional[_Iterable[str]] = ..., feed: _Optional[_Union[FeedMark, _Mapping]] = ..., nameplate: _Optional[_Union[Nameplate, _Mapping]] = ..., link: _Optional[_Iterable[_Union[PredictorId, _Mapping]]] = ..., unlink: _Optional[_Iterable[_Union[PredictorId, _Mapping]]] = ...) -> None: ...

class PredictorObservations(_message.Message):
    __slots__ = ("station", "variable", "series", "withdraw", "feed")
    STATION_FIELD_NUMBER: _ClassVar[int]
    VARIABLE_FIELD_NUMBER: _ClassVar[int]
    SERIES_FIELD_NUMBER: _ClassVar[int]
    WITHDRAW_FIELD_NUMBER: _ClassVar[int]
    FEED_FIELD_NUMBER: _ClassVar[int]
    station: str
    variable: str
    series: Series
    withdraw: _containers.RepeatedScalarFieldContainer[str]
    feed: FeedMark
    def __init__(self, station: _Optional[str] = ..., variable: _Optional[str] = ..., series: _Optional[_Union[Series, _Mapping]] = ..., withdraw: _Optional[_Iterable[str]] = ..., feed: _Optional[_Union[FeedMark, _Mapping]] = ...) -> None: ...

class ObserveRequest(_message.Message):
    __slots__ = ("observations", "request_id", "source", "predictors", "strict", "doubts_found")
    OBSERVATIONS_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    PREDICTORS_FIELD_NUMBER: _ClassVar[int]
    STRICT_FIELD_NUMBER: _ClassVar[int]
    DOUBTS_FOUND_FIELD_NUMBER: _ClassVar[int]
    observations: _containers.RepeatedCompositeFieldContainer[SiteObservations]
    request_id: str
    source: str
    predictors: _containers.RepeatedCompositeFieldContainer[PredictorObservations]
    strict: bool
    doubts_found: int
    def __init__(self, observations: _Optional[_Iterable[_Union[SiteObservations, _Mapping]]] = ..., request_id: _Optional[str] = ..., source: _Optional[str] = ..., predictors: _Optional[_Iterable[_Union[PredictorObservations, _Mapping]]] = ..., strict: _Optional[bool] = ..., doubts_found: _Optional[int] = ...) -> None: ...

class WithdrawRequest(_message.Message):
    __slots__ = ("site", "dates", "request_id", "source")
    SITE_FIELD_NUMBER: _ClassVar[int]
    DATES_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    site: str
    dates: _containers.RepeatedScalarFieldContainer[str]
    request_id: str
    source: str
    def __init__(self, site: _Optional[str] = ..., dates: _Optional[_Iterable[str]] = ..., request_id: _Optional[str] = ..., source: _Optional[str] = ...) -> None: ...

class Doubt(_message.Message):
    __slots__ = ("site", "date", "flow", "reason")
    SITE_FIELD_NUMBER: _ClassVar[int]
    DATE_FIELD_NUMBER: _ClassVar[int]
    FLOW_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    site: str
    date: str
    flow: float
    reason: str
    def __init__(self, site: _Optional[str] = ..., date: _Optional[str] = ..., flow: _Optional[float] = ..., reason: _Optional[str] = ...) -> None: ...

class SiteChange(_message.Message):
    __slots__ = ("site", "revision", "added", "revised", "withdrawn", "unchanged", "variable", "doubts")
    SITE_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    ADDED_FIELD_NUMBER: _ClassVar[int]
    REVISED_FIELD_NUMBER: _ClassVar[int]
    WITHDRAWN_FIELD_NUMBER: _ClassVar[int]
    UNCHANGED_FIELD_NUMBER: _ClassVar[int]
    VARIABLE_FIELD_NUMBER: _ClassVar[int]
    DOUBTS_FIELD_NUMBER: _ClassVar[int]
    site: str
    revision: int
    added: int
    revised: int
    withdrawn: int
    unchanged: int
    variable: str
    doubts: _containers.RepeatedCompositeFieldContainer[Doubt]
    def __init__(self, site: _Optional[str] = ..., revision: _Optional[int] = ..., added: _Optional[int] = ..., revised: _Optional[int] = ..., withdrawn: _Optional[int] = ..., unchanged: _Optional[int] = ..., variable: _Optional[str] = ..., doubts: _Optional[_Iterable[_Union[Doubt, _Mapping]]] = ...) -> None: ...

class WriteResult(_message.Message):
    __slots__ = ("changes", "strict")
    CHANGES_FIELD_NUMBER: _ClassVar[int]
    STRICT_FIELD_NUMBER: _ClassVar[int]
    changes: _containers.RepeatedCompositeFieldContainer[SiteChange]
    strict: bool
    def __init__(self, changes: _Optional[_Iterable[_Union[SiteChange, _Mapping]]] = ..., strict: _Optional[bool] = ...) -> None: ...

class AsOf(_message.Message):
    __slots__ = ("revision", "time")
    REVISION_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    revision: int
    time: str
    def __init__(self, revision: _Optional[int] = ..., time: _Optional[str] = ...) -> None: ...

class GetRecordRequest(_message.Message):
    __slots__ = ("site", "step", "as_of", "variable")
    SITE_FIELD_NUMBER: _ClassVar[int]
    STEP_FIELD_NUMBER: _ClassVar[int]
    AS_OF_FIELD_NUMBER: _ClassVar[int]
    VARIABLE_FIELD_NUMBER: _ClassVar[int]
    site: str
    step: Step
    as_of: AsOf
    variable: str
    def __init__(self, site: _Optional[str] = ..., step: _Optional[_Union[Step, str]] = ..., as_of: _Optional[_Union[AsOf, _Mapping]] = ..., variable: _Optional[str] = ...) -> None: ...

class SiteRecord(_message.Message):
    __slots__ = ("site", "revision", "step", "dates", "flows", "flags", "unit", "year_start", "notes", "name")
    SITE_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    STEP_FIELD_NUMBER: _ClassVar[int]
    DATES_FIELD_NUMBER: _ClassVar[int]
    FLOWS_FIELD_NUMBER: _ClassVar[int]
    FLAGS_FIELD_NUMBER: _ClassVar[int]
    UNIT_FIELD_NUMBER: _ClassVar[int]
    YEAR_START_FIELD_NUMBER: _ClassVar[int]
    NOTES_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    site: str
    revision: int
    step: Step
    dates: _containers.RepeatedScalarFieldContainer[str]
    flows: _containers.RepeatedScalarFieldContainer[float]
    flags: _containers.RepeatedScalarFieldContainer[str]
    unit: str
    year_start: int
    notes: _containers.RepeatedScalarFieldContainer[str]
    name: str
    def __init__(self, site: _Optional[str] = ..., revision: _Optional[int] = ..., step: _Optional[_Union[Step, str]] = ..., dates: _Optional[_Iterable[str]] = ..., flows: _Optional[_Iterable[float]] = ..., flags: _Optional[_Iterable[str]] = ..., unit: _Optional[str] = ..., year_start: _Optional[int] = ..., notes: _Optional[_Iterable[str]] = ..., name: _Optional[str] = ...) -> None: ...

class GetHistoryRequest(_message.Message):
    __slots__ = ("site", "date", "variable")
    SITE_FIELD_NUMBER: _ClassVar[int]
    DATE_FIELD_NUMBER: _ClassVar[int]
    VARIABLE_FIELD_NUMBER: _ClassVar[int]
    site: str
    date: str
    variable: str
    def __init__(self, site: _Optional[str] = ..., date: _Optional[str] = ..., variable: _Optional[str] = ...) -> None: ...

class ValueChange(_message.Message):
    __slots__ = ("revision", "time", "change", "flow", "unit", "flag", "source")
    REVISION_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    CHANGE_FIELD_NUMBER: _ClassVar[int]
    FLOW_FIELD_NUMBER: _ClassVar[int]
    UNIT_FIELD_NUMBER: _ClassVar[int]
    FLAG_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    revision: int
    time: str
    change: str
    flow: float
    unit: str
    flag: str
    source: str
    def __init__(self, revision: _Optional[int] = ..., time: _Optional[str] = ..., change: _Optional[str] = ..., flow: _Optional[float] = ..., unit: _Optional[str] = ..., flag: _Optional[str] = ..., source: _Optional[str] = ...) -> None: ...

class History(_message.Message):
    __slots__ = ("site", "revision", "date", "changes", "notes")
    SITE_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    DATE_FIELD_NUMBER: _ClassVar[int]
    CHANGES_FIELD_NUMBER: _ClassVar[int]
    NOTES_FIELD_NUMBER: _ClassVar[int]
    site: str
    revision: int
    date: str
    changes: _containers.RepeatedCompositeFieldContainer[ValueChange]
    notes: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, site: _Optional[str] = ..., revision: _Optional[int] = ..., date: _Optional[str] = ..., changes: _Optional[_Iterable[_Union[ValueChange, _Mapping]]] = ..., notes: _Optional[_Iterable[str]] = ...) -> None: ...
