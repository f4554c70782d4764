# What `import forebay` offers. Type checkers read this list, and so does __init__.py.

from forebay.client import Client as Client, connect as connect
from forebay.doubts import DoubtWarning as DoubtWarning
from forebay.studies.cascade import study_cascade as study_cascade
from forebay.studies.check import check as check
from forebay.studies.describe import describe as describe
from forebay.studies.generate import generate as generate
from forebay.studies.hindcast import hindcast as hindcast
from forebay.studies.outlooks import disaggregate as disaggregate, forecast as forecast
from forebay.studies.read import read as read
from forebay.studies.report import report as report
from forebay.studies.reservoir import study_reservoir as study_reservoir
from forebay.studies.score import score as score
from forebay.writing import export as export
from forebay_core.contract.alerts import (
    Alert as Alert,
    AlertList as AlertList,
    AlertRule as AlertRule,
)
from forebay_core.contract.cascade import CascadeAdvice as CascadeAdvice
from forebay_core.contract.description import Description as Description
from forebay_core.contract.issued import IssuedOutlook as IssuedOutlook
from forebay_core.contract.requests import (
    FeedMark as FeedMark,
    PredictorId as PredictorId,
    PredictorObservations as PredictorObservations,
    SiteObservations as SiteObservations,
)
from forebay_core.contract.reservoir import Advice as Advice, Reservoir as Reservoir
from forebay_core.contract.results import (
    AnnualSkill as AnnualSkill,
    Doubt as Doubt,
    Extrapolation as Extrapolation,
    History as History,
    Inspection as Inspection,
    Outlook as Outlook,
    PredictorUse as PredictorUse,
    Site as Site,
    SiteChange as SiteChange,
    SiteRecord as SiteRecord,
    SpanTotal as SpanTotal,
    ValueChange as ValueChange,
)
from forebay_core.contract.spans import Given as Given, Season as Season, Years as Years
from forebay_core.contract.systems import SystemOutlook as SystemOutlook
from forebay_core.contract.traces import Traces as Traces
from forebay_core.errors import (
    AccessDeniedError as AccessDeniedError,
    DeadlineExceededError as DeadlineExceededError,
    ForbiddenSiteError as ForbiddenSiteError,
    ForebayError as ForebayError,
    InvalidInputError as InvalidInputError,
    ReadOnlyError as ReadOnlyError,
    RecordTooShortError as RecordTooShortError,
    SiteExistsError as SiteExistsError,
    SiteNotFoundError as SiteNotFoundError,
    UnavailableError as UnavailableError,
)
from forebay_core.forecasting.verification.results import (
    AnnualHindcast as AnnualHindcast,
    ForecastScores as ForecastScores,
    Hindcast as Hindcast,
)
from forebay_core.operation.cascade.results import CascadeStudy as CascadeStudy
from forebay_core.operation.reservoir.results import ReservoirStudy as ReservoirStudy
from forebay_core.records.calendar import Step as Step
from forebay_core.records.predictors import Predictor as Predictor
from forebay_core.records.record import Record as Record
from forebay_core.records.series import Series as Series
from forebay_core.records.settings import (
    MethodSettings as MethodSettings,
    SenSettings as SenSettings,
    SiteSettings as SiteSettings,
)
