"""The service's requests. Client and server both validate by building one."""

from forebay_core.contract.limits import SiteId as SiteId
from forebay_core.contract.requests.outlooks import (
    DEFAULT_QUANTILES as DEFAULT_QUANTILES,
    DisaggregateRequest as DisaggregateRequest,
    ForecastRequest as ForecastRequest,
    InformedRequest as InformedRequest,
    InspectRequest as InspectRequest,
    Levels as Levels,
    ModelRequest as ModelRequest,
    OutlookOptions as OutlookOptions,
    OutlookRequest as OutlookRequest,
    WatchRequest as WatchRequest,
)
from forebay_core.contract.requests.reads import (
    GetHistoryRequest as GetHistoryRequest,
    GetRecordRequest as GetRecordRequest,
    GetSiteRequest as GetSiteRequest,
    ListSitesRequest as ListSitesRequest,
)
from forebay_core.contract.requests.writes import (
    CreateSiteRequest as CreateSiteRequest,
    DeleteSiteRequest as DeleteSiteRequest,
    FeedMark as FeedMark,
    ObserveRequest as ObserveRequest,
    PredictorId as PredictorId,
    PredictorObservations as PredictorObservations,
    SiteObservations as SiteObservations,
    UpdateSiteRequest as UpdateSiteRequest,
    WithdrawRequest as WithdrawRequest,
    WriteRequest as WriteRequest,
)
from forebay_core.contract.requests.years import (
    REFERENCE as REFERENCE,
    ExtrapolateRequest as ExtrapolateRequest,
    YearlyOptions as YearlyOptions,
)
