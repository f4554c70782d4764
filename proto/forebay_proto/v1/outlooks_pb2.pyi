from forebay_proto.v1 import records_pb2 as _records_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Matrix(_message.Message):
    __slots__ = ("rows", "columns", "values")
    ROWS_FIELD_NUMBER: _ClassVar[int]
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    rows: int
    columns: int
    values: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, rows: _Optional[int] = ..., columns: _Optional[int] = ..., values: _Optional[_Iterable[float]] = ...) -> None: ...

class Season(_message.Message):
    __slots__ = ("first", "last")
    FIRST_FIELD_NUMBER: _ClassVar[int]
    LAST_FIELD_NUMBER: _ClassVar[int]
    first: int
    last: int
    def __init__(self, first: _Optional[int] = ..., last: _Optional[int] = ...) -> None: ...

class Years(_message.Message):
    __slots__ = ("first", "last")
    FIRST_FIELD_NUMBER: _ClassVar[int]
    LAST_FIELD_NUMBER: _ClassVar[int]
    first: int
    last: int
    def __init__(self, first: _Optional[int] = ..., last: _Optional[int] = ...) -> None: ...

class Given(_message.Message):
    __slots__ = ("first", "last", "values", "levels")
    FIRST_FIELD_NUMBER: _ClassVar[int]
    LAST_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    LEVELS_FIELD_NUMBER: _ClassVar[int]
    first: str
    last: str
    values: _containers.RepeatedScalarFieldContainer[float]
    levels: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, first: _Optional[str] = ..., last: _Optional[str] = ..., values: _Optional[_Iterable[float]] = ..., levels: _Optional[_Iterable[float]] = ...) -> None: ...

class ForecastRequest(_message.Message):
    __slots__ = ("site", "model", "origin", "quantiles", "members", "seed", "given", "normal", "months", "season", "as_of", "to_unit", "above", "below", "days", "weeks", "predictors", "no_predictors")
    SITE_FIELD_NUMBER: _ClassVar[int]
    MODEL_FIELD_NUMBER: _ClassVar[int]
    ORIGIN_FIELD_NUMBER: _ClassVar[int]
    QUANTILES_FIELD_NUMBER: _ClassVar[int]
    MEMBERS_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    GIVEN_FIELD_NUMBER: _ClassVar[int]
    NORMAL_FIELD_NUMBER: _ClassVar[int]
    MONTHS_FIELD_NUMBER: _ClassVar[int]
    SEASON_FIELD_NUMBER: _ClassVar[int]
    AS_OF_FIELD_NUMBER: _ClassVar[int]
    TO_UNIT_FIELD_NUMBER: _ClassVar[int]
    ABOVE_FIELD_NUMBER: _ClassVar[int]
    BELOW_FIELD_NUMBER: _ClassVar[int]
    DAYS_FIELD_NUMBER: _ClassVar[int]
    WEEKS_FIELD_NUMBER: _ClassVar[int]
    PREDICTORS_FIELD_NUMBER: _ClassVar[int]
    NO_PREDICTORS_FIELD_NUMBER: _ClassVar[int]
    site: str
    model: str
    origin: str
    quantiles: _containers.RepeatedScalarFieldContainer[float]
    members: int
    seed: int
    given: _containers.RepeatedCompositeFieldContainer[Given]
    normal: Years
    months: int
    season: Season
    as_of: _records_pb2.AsOf
    to_unit: str
    above: float
    below: float
    days: int
    weeks: int
    predictors: _containers.RepeatedCompositeFieldContainer[_records_pb2.PredictorObservations]
    no_predictors: bool
    def __init__(self, site: _Optional[str] = ..., model: _Optional[str] = ..., origin: _Optional[str] = ..., quantiles: _Optional[_Iterable[float]] = ..., members: _Optional[int] = ..., seed: _Optional[int] = ..., given: _Optional[_Iterable[_Union[Given, _Mapping]]] = ..., normal: _Optional[_Union[Years, _Mapping]] = ..., months: _Optional[int] = ..., season: _Optional[_Union[Season, _Mapping]] = ..., as_of: _Optional[_Union[_records_pb2.AsOf, _Mapping]] = ..., to_unit: _Optional[str] = ..., above: _Optional[float] = ..., below: _Optional[float] = ..., days: _Optional[int] = ..., weeks: _Optional[int] = ..., predictors: _Optional[_Iterable[_Union[_records_pb2.PredictorObservations, _Mapping]]] = ..., no_predictors: _Optional[bool] = ...) -> None: ...

class WatchRequest(_message.Message):
    __slots__ = ("forecast", "after_revision")
    FORECAST_FIELD_NUMBER: _ClassVar[int]
    AFTER_REVISION_FIELD_NUMBER: _ClassVar[int]
    forecast: ForecastRequest
    after_revision: int
    def __init__(self, forecast: _Optional[_Union[ForecastRequest, _Mapping]] = ..., after_revision: _Optional[int] = ...) -> None: ...

class DisaggregateRequest(_message.Message):
    __slots__ = ("site", "model", "origin", "quantiles", "members", "seed", "given", "normal", "annual", "year", "annual_error", "annual_from", "method_settings", "as_of", "to_unit", "above", "below", "predictors", "no_predictors")
    SITE_FIELD_NUMBER: _ClassVar[int]
    MODEL_FIELD_NUMBER: _ClassVar[int]
    ORIGIN_FIELD_NUMBER: _ClassVar[int]
    QUANTILES_FIELD_NUMBER: _ClassVar[int]
    MEMBERS_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    GIVEN_FIELD_NUMBER: _ClassVar[int]
    NORMAL_FIELD_NUMBER: _ClassVar[int]
    ANNUAL_FIELD_NUMBER: _ClassVar[int]
    YEAR_FIELD_NUMBER: _ClassVar[int]
    ANNUAL_ERROR_FIELD_NUMBER: _ClassVar[int]
    ANNUAL_FROM_FIELD_NUMBER: _ClassVar[int]
    METHOD_SETTINGS_FIELD_NUMBER: _ClassVar[int]
    AS_OF_FIELD_NUMBER: _ClassVar[int]
    TO_UNIT_FIELD_NUMBER: _ClassVar[int]
    ABOVE_FIELD_NUMBER: _ClassVar[int]
    BELOW_FIELD_NUMBER: _ClassVar[int]
    PREDICTORS_FIELD_NUMBER: _ClassVar[int]
    NO_PREDICTORS_FIELD_NUMBER: _ClassVar[int]
    site: str
    model: str
    origin: str
    quantiles: _containers.RepeatedScalarFieldContainer[float]
    members: int
    seed: int
    given: _containers.RepeatedCompositeFieldContainer[Given]
    normal: Years
    annual: _containers.RepeatedScalarFieldContainer[float]
    year: int
    annual_error: float
    annual_from: str
    method_settings: MethodSettings
    as_of: _records_pb2.AsOf
    to_unit: str
    above: float
    below: float
    predictors: _containers.RepeatedCompositeFieldContainer[_records_pb2.PredictorObservations]
    no_predictors: bool
    def __init__(self, site: _Optional[str] = ..., model: _Optional[str] = ..., origin: _Optional[str] = ..., quantiles: _Optional[_Iterable[float]] = ..., members: _Optional[int] = ..., seed: _Optional[int] = ..., given: _Optional[_Iterable[_Union[Given, _Mapping]]] = ..., normal: _Optional[_Union[Years, _Mapping]] = ..., annual: _Optional[_Iterable[float]] = ..., year: _Optional[int] = ..., annual_error: _Optional[float] = ..., annual_from: _Optional[str] = ..., method_settings: _Optional[_Union[MethodSettings, _Mapping]] = ..., as_of: _Optional[_Union[_records_pb2.AsOf, _Mapping]] = ..., to_unit: _Optional[str] = ..., above: _Optional[float] = ..., below: _Optional[float] = ..., predictors: _Optional[_Iterable[_Union[_records_pb2.PredictorObservations, _Mapping]]] = ..., no_predictors: _Optional[bool] = ...) -> None: ...

class SpanTotal(_message.Message):
    __slots__ = ("first", "last", "observed", "mean", "levels", "quantiles", "members", "percent_of_mean", "percent_of_median", "chance_above", "chance_below", "chance_ever_above", "chance_ever_below", "chance_zero", "normal_mean", "normal_median")
    FIRST_FIELD_NUMBER: _ClassVar[int]
    LAST_FIELD_NUMBER: _ClassVar[int]
    OBSERVED_FIELD_NUMBER: _ClassVar[int]
    MEAN_FIELD_NUMBER: _ClassVar[int]
    LEVELS_FIELD_NUMBER: _ClassVar[int]
    QUANTILES_FIELD_NUMBER: _ClassVar[int]
    MEMBERS_FIELD_NUMBER: _ClassVar[int]
    PERCENT_OF_MEAN_FIELD_NUMBER: _ClassVar[int]
    PERCENT_OF_MEDIAN_FIELD_NUMBER: _ClassVar[int]
    CHANCE_ABOVE_FIELD_NUMBER: _ClassVar[int]
    CHANCE_BELOW_FIELD_NUMBER: _ClassVar[int]
    CHANCE_EVER_ABOVE_FIELD_NUMBER: _ClassVar[int]
    CHANCE_EVER_BELOW_FIELD_NUMBER: _ClassVar[int]
    CHANCE_ZERO_FIELD_NUMBER: _ClassVar[int]
    NORMAL_MEAN_FIELD_NUMBER: _ClassVar[int]
    NORMAL_MEDIAN_FIELD_NUMBER: _ClassVar[int]
    first: str
    last: str
    observed: float
    mean: float
    levels: _containers.RepeatedScalarFieldContainer[float]
    quantiles: _containers.RepeatedScalarFieldContainer[float]
    members: _containers.RepeatedScalarFieldContainer[float]
    percent_of_mean: float
    percent_of_median: float
    chance_above: float
    chance_below: float
    chance_ever_above: float
    chance_ever_below: float
    chance_zero: float
    normal_mean: float
    normal_median: float
    def __init__(self, first: _Optional[str] = ..., last: _Optional[str] = ..., observed: _Optional[float] = ..., mean: _Optional[float] = ..., levels: _Optional[_Iterable[float]] = ..., quantiles: _Optional[_Iterable[float]] = ..., members: _Optional[_Iterable[float]] = ..., percent_of_mean: _Optional[float] = ..., percent_of_median: _Optional[float] = ..., chance_above: _Optional[float] = ..., chance_below: _Optional[float] = ..., chance_ever_above: _Optional[float] = ..., chance_ever_below: _Optional[float] = ..., chance_zero: _Optional[float] = ..., normal_mean: _Optional[float] = ..., normal_median: _Optional[float] = ...) -> None: ...

class PredictorUse(_message.Message):
    __slots__ = ("station", "variable", "status", "last", "share", "value", "median")
    STATION_FIELD_NUMBER: _ClassVar[int]
    VARIABLE_FIELD_NUMBER: _ClassVar[int]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    LAST_FIELD_NUMBER: _ClassVar[int]
    SHARE_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    MEDIAN_FIELD_NUMBER: _ClassVar[int]
    station: str
    variable: str
    status: str
    last: str
    share: float
    value: float
    median: float
    def __init__(self, station: _Optional[str] = ..., variable: _Optional[str] = ..., status: _Optional[str] = ..., last: _Optional[str] = ..., share: _Optional[float] = ..., value: _Optional[float] = ..., median: _Optional[float] = ...) -> None: ...

class Outlook(_message.Message):
    __slots__ = ("site", "revision", "model", "model_version", "unit", "origin", "notes", "dates", "leads", "mean", "levels", "quantiles", "members", "percent_of_mean", "percent_of_median", "totals", "recomputed", "name", "step", "last_day", "chance_zero", "above", "chance_above", "below", "chance_below", "predictors", "snow_percent_of_median", "normal_mean", "normal_median", "terms_unit")
    SITE_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    MODEL_FIELD_NUMBER: _ClassVar[int]
    MODEL_VERSION_FIELD_NUMBER: _ClassVar[int]
    UNIT_FIELD_NUMBER: _ClassVar[int]
    ORIGIN_FIELD_NUMBER: _ClassVar[int]
    NOTES_FIELD_NUMBER: _ClassVar[int]
    DATES_FIELD_NUMBER: _ClassVar[int]
    LEADS_FIELD_NUMBER: _ClassVar[int]
    MEAN_FIELD_NUMBER: _ClassVar[int]
    LEVELS_FIELD_NUMBER: _ClassVar[int]
    QUANTILES_FIELD_NUMBER: _ClassVar[int]
    MEMBERS_FIELD_NUMBER: _ClassVar[int]
    PERCENT_OF_MEAN_FIELD_NUMBER: _ClassVar[int]
    PERCENT_OF_MEDIAN_FIELD_NUMBER: _ClassVar[int]
    TOTALS_FIELD_NUMBER: _ClassVar[int]
    RECOMPUTED_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    STEP_FIELD_NUMBER: _ClassVar[int]
    LAST_DAY_FIELD_NUMBER: _ClassVar[int]
    CHANCE_ZERO_FIELD_NUMBER: _ClassVar[int]
    ABOVE_FIELD_NUMBER: _ClassVar[int]
    CHANCE_ABOVE_FIELD_NUMBER: _ClassVar[int]
    BELOW_FIELD_NUMBER: _ClassVar[int]
    CHANCE_BELOW_FIELD_NUMBER: _ClassVar[int]
    PREDICTORS_FIELD_NUMBER: _ClassVar[int]
    SNOW_PERCENT_OF_MEDIAN_FIELD_NUMBER: _ClassVar[int]
    NORMAL_MEAN_FIELD_NUMBER: _ClassVar[int]
    NORMAL_MEDIAN_FIELD_NUMBER: _ClassVar[int]
    TERMS_UNIT_FIELD_NUMBER: _ClassVar[int]
    site: str
    revision: int
    model: str
    model_version: int
    unit: str
    origin: str
    notes: _containers.RepeatedScalarFieldContainer[str]
    dates: _containers.RepeatedScalarFieldContainer[str]
    leads: _containers.RepeatedScalarFieldContainer[int]
    mean: _containers.RepeatedScalarFieldContainer[float]
    levels: _containers.RepeatedScalarFieldContainer[float]
    quantiles: Matrix
    members: Matrix
    percent_of_mean: _containers.RepeatedScalarFieldContainer[float]
    percent_of_median: _containers.RepeatedScalarFieldContainer[float]
    totals: _containers.RepeatedCompositeFieldContainer[SpanTotal]
    recomputed: bool
    name: str
    step: _records_pb2.Step
    last_day: str
    chance_zero: _containers.RepeatedScalarFieldContainer[float]
    above: float
    chance_above: _containers.RepeatedScalarFieldContainer[float]
    below: float
    chance_below: _containers.RepeatedScalarFieldContainer[float]
    predictors: _containers.RepeatedCompositeFieldContainer[PredictorUse]
    snow_percent_of_median: float
    normal_mean: _containers.RepeatedScalarFieldContainer[float]
    normal_median: _containers.RepeatedScalarFieldContainer[float]
    terms_unit: str
    def __init__(self, site: _Optional[str] = ..., revision: _Optional[int] = ..., model: _Optional[str] = ..., model_version: _Optional[int] = ..., unit: _Optional[str] = ..., origin: _Optional[str] = ..., notes: _Optional[_Iterable[str]] = ..., dates: _Optional[_Iterable[str]] = ..., leads: _Optional[_Iterable[int]] = ..., mean: _Optional[_Iterable[float]] = ..., levels: _Optional[_Iterable[float]] = ..., quantiles: _Optional[_Union[Matrix, _Mapping]] = ..., members: _Optional[_Union[Matrix, _Mapping]] = ..., percent_of_mean: _Optional[_Iterable[float]] = ..., percent_of_median: _Optional[_Iterable[float]] = ..., totals: _Optional[_Iterable[_Union[SpanTotal, _Mapping]]] = ..., recomputed: _Optional[bool] = ..., name: _Optional[str] = ..., step: _Optional[_Union[_records_pb2.Step, str]] = ..., last_day: _Optional[str] = ..., chance_zero: _Optional[_Iterable[float]] = ..., above: _Optional[float] = ..., chance_above: _Optional[_Iterable[float]] = ..., below: _Optional[float] = ..., chance_below: _Optional[_Iterable[float]] = ..., predictors: _Optional[_Iterable[_Union[PredictorUse, _Mapping]]] = ..., snow_percent_of_median: _Optional[float] = ..., normal_mean: _Optional[_Iterable[float]] = ..., normal_median: _Optional[_Iterable[float]] = ..., terms_unit: _Optional[str] = ...) -> None: ...

class InspectRequest(_message.Message):
    __slots__ = ("site", "model", "origin", "as_of")
    SITE_FIELD_NUMBER: _ClassVar[int]
    MODEL_FIELD_NUMBER: _ClassVar[int]
    ORIGIN_FIELD_NUMBER: _ClassVar[int]
    AS_OF_FIELD_NUMBER: _ClassVar[int]
    site: str
    model: str
    origin: str
    as_of: _records_pb2.AsOf
    def __init__(self, site: _Optional[str] = ..., model: _Optional[str] = ..., origin: _Optional[str] = ..., as_of: _Optional[_Union[_records_pb2.AsOf, _Mapping]] = ...) -> None: ...

class Inspection(_message.Message):
    __slots__ = ("site", "revision", "model", "model_version", "unit", "origin", "notes", "space", "months", "transition", "noise", "spectral_radius", "years", "prior_trace", "posterior_trace", "innovations", "standardised_innovations", "autocorrelations", "whiteness_p_value", "recomputed", "name")
    SITE_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    MODEL_FIELD_NUMBER: _ClassVar[int]
    MODEL_VERSION_FIELD_NUMBER: _ClassVar[int]
    UNIT_FIELD_NUMBER: _ClassVar[int]
    ORIGIN_FIELD_NUMBER: _ClassVar[int]
    NOTES_FIELD_NUMBER: _ClassVar[int]
    SPACE_FIELD_NUMBER: _ClassVar[int]
    MONTHS_FIELD_NUMBER: _ClassVar[int]
    TRANSITION_FIELD_NUMBER: _ClassVar[int]
    NOISE_FIELD_NUMBER: _ClassVar[int]
    SPECTRAL_RADIUS_FIELD_NUMBER: _ClassVar[int]
    YEARS_FIELD_NUMBER: _ClassVar[int]
    PRIOR_TRACE_FIELD_NUMBER: _ClassVar[int]
    POSTERIOR_TRACE_FIELD_NUMBER: _ClassVar[int]
    INNOVATIONS_FIELD_NUMBER: _ClassVar[int]
    STANDARDISED_INNOVATIONS_FIELD_NUMBER: _ClassVar[int]
    AUTOCORRELATIONS_FIELD_NUMBER: _ClassVar[int]
    WHITENESS_P_VALUE_FIELD_NUMBER: _ClassVar[int]
    RECOMPUTED_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    site: str
    revision: int
    model: str
    model_version: int
    unit: str
    origin: str
    notes: _containers.RepeatedScalarFieldContainer[str]
    space: str
    months: _containers.RepeatedScalarFieldContainer[str]
    transition: Matrix
    noise: Matrix
    spectral_radius: float
    years: _containers.RepeatedScalarFieldContainer[int]
    prior_trace: _containers.RepeatedScalarFieldContainer[float]
    posterior_trace: _containers.RepeatedScalarFieldContainer[float]
    innovations: _containers.RepeatedScalarFieldContainer[float]
    standardised_innovations: _containers.RepeatedScalarFieldContainer[float]
    autocorrelations: _containers.RepeatedScalarFieldContainer[float]
    whiteness_p_value: float
    recomputed: bool
    name: str
    def __init__(self, site: _Optional[str] = ..., revision: _Optional[int] = ..., model: _Optional[str] = ..., model_version: _Optional[int] = ..., unit: _Optional[str] = ..., origin: _Optional[str] = ..., notes: _Optional[_Iterable[str]] = ..., space: _Optional[str] = ..., months: _Optional[_Iterable[str]] = ..., transition: _Optional[_Union[Matrix, _Mapping]] = ..., noise: _Optional[_Union[Matrix, _Mapping]] = ..., spectral_radius: _Optional[float] = ..., years: _Optional[_Iterable[int]] = ..., prior_trace: _Optional[_Iterable[float]] = ..., posterior_trace: _Optional[_Iterable[float]] = ..., innovations: _Optional[_Iterable[float]] = ..., standardised_innovations: _Optional[_Iterable[float]] = ..., autocorrelations: _Optional[_Iterable[float]] = ..., whiteness_p_value: _Optional[float] = ..., recomputed: _Optional[bool] = ..., name: _Optional[str] = ...) -> None: ...

class MethodSettings(_message.Message):
    __slots__ = ("trend", "smoothing", "period_test", "level", "periods", "order", "fit")
    TREND_FIELD_NUMBER: _ClassVar[int]
    SMOOTHING_FIELD_NUMBER: _ClassVar[int]
    PERIOD_TEST_FIELD_NUMBER: _ClassVar[int]
    LEVEL_FIELD_NUMBER: _ClassVar[int]
    PERIODS_FIELD_NUMBER: _ClassVar[int]
    ORDER_FIELD_NUMBER: _ClassVar[int]
    FIT_FIELD_NUMBER: _ClassVar[int]
    trend: str
    smoothing: int
    period_test: str
    level: float
    periods: _containers.RepeatedScalarFieldContainer[float]
    order: int
    fit: str
    def __init__(self, trend: _Optional[str] = ..., smoothing: _Optional[int] = ..., period_test: _Optional[str] = ..., level: _Optional[float] = ..., periods: _Optional[_Iterable[float]] = ..., order: _Optional[int] = ..., fit: _Optional[str] = ...) -> None: ...

class ExtrapolateRequest(_message.Message):
    __slots__ = ("site", "method", "origin", "years", "quantiles", "settings", "intake", "pondage_days", "season", "from_season", "as_of")
    SITE_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    ORIGIN_FIELD_NUMBER: _ClassVar[int]
    YEARS_FIELD_NUMBER: _ClassVar[int]
    QUANTILES_FIELD_NUMBER: _ClassVar[int]
    SETTINGS_FIELD_NUMBER: _ClassVar[int]
    INTAKE_FIELD_NUMBER: _ClassVar[int]
    PONDAGE_DAYS_FIELD_NUMBER: _ClassVar[int]
    SEASON_FIELD_NUMBER: _ClassVar[int]
    FROM_SEASON_FIELD_NUMBER: _ClassVar[int]
    AS_OF_FIELD_NUMBER: _ClassVar[int]
    site: str
    method: str
    origin: str
    years: int
    quantiles: _containers.RepeatedScalarFieldContainer[float]
    settings: MethodSettings
    intake: str
    pondage_days: int
    season: Season
    from_season: Season
    as_of: _records_pb2.AsOf
    def __init__(self, site: _Optional[str] = ..., method: _Optional[str] = ..., origin: _Optional[str] = ..., years: _Optional[int] = ..., quantiles: _Optional[_Iterable[float]] = ..., settings: _Optional[_Union[MethodSettings, _Mapping]] = ..., intake: _Optional[str] = ..., pondage_days: _Optional[int] = ..., season: _Optional[_Union[Season, _Mapping]] = ..., from_season: _Optional[_Union[Season, _Mapping]] = ..., as_of: _Optional[_Union[_records_pb2.AsOf, _Mapping]] = ...) -> None: ...

class AnnualSkill(_message.Message):
    __slots__ = ("lead", "count", "rmse", "rmse_ratio", "skill", "skill_low", "skill_high", "coverage")
    LEAD_FIELD_NUMBER: _ClassVar[int]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    RMSE_FIELD_NUMBER: _ClassVar[int]
    RMSE_RATIO_FIELD_NUMBER: _ClassVar[int]
    SKILL_FIELD_NUMBER: _ClassVar[int]
    SKILL_LOW_FIELD_NUMBER: _ClassVar[int]
    SKILL_HIGH_FIELD_NUMBER: _ClassVar[int]
    COVERAGE_FIELD_NUMBER: _ClassVar[int]
    lead: _containers.RepeatedScalarFieldContainer[int]
    count: _containers.RepeatedScalarFieldContainer[int]
    rmse: _containers.RepeatedScalarFieldContainer[float]
    rmse_ratio: _containers.RepeatedScalarFieldContainer[float]
    skill: _containers.RepeatedScalarFieldContainer[float]
    skill_low: _containers.RepeatedScalarFieldContainer[float]
    skill_high: _containers.RepeatedScalarFieldContainer[float]
    coverage: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, lead: _Optional[_Iterable[int]] = ..., count: _Optional[_Iterable[int]] = ..., rmse: _Optional[_Iterable[float]] = ..., rmse_ratio: _Optional[_Iterable[float]] = ..., skill: _Optional[_Iterable[float]] = ..., skill_low: _Optional[_Iterable[float]] = ..., skill_high: _Optional[_Iterable[float]] = ..., coverage: _Optional[_Iterable[float]] = ...) -> None: ...

class Extrapolation(_message.Message):
    __slots__ = ("site", "revision", "model", "model_version", "unit", "origin", "notes", "subject", "description", "dates", "first_months", "last_months", "leads", "mean", "levels", "quantiles", "scores", "routes", "recomputed", "name")
    SITE_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    MODEL_FIELD_NUMBER: _ClassVar[int]
    MODEL_VERSION_FIELD_NUMBER: _ClassVar[int]
    UNIT_FIELD_NUMBER: _ClassVar[int]
    ORIGIN_FIELD_NUMBER: _ClassVar[int]
    NOTES_FIELD_NUMBER: _ClassVar[int]
    SUBJECT_FIELD_NUMBER: _ClassVar[int]
    DESCRIPTION_FIELD_NUMBER: _ClassVar[int]
    DATES_FIELD_NUMBER: _ClassVar[int]
    FIRST_MONTHS_FIELD_NUMBER: _ClassVar[int]
    LAST_MONTHS_FIELD_NUMBER: _ClassVar[int]
    LEADS_FIELD_NUMBER: _ClassVar[int]
    MEAN_FIELD_NUMBER: _ClassVar[int]
    LEVELS_FIELD_NUMBER: _ClassVar[int]
    QUANTILES_FIELD_NUMBER: _ClassVar[int]
    SCORES_FIELD_NUMBER: _ClassVar[int]
    ROUTES_FIELD_NUMBER: _ClassVar[int]
    RECOMPUTED_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    site: str
    revision: int
    model: str
    model_version: int
    unit: str
    origin: str
    notes: _containers.RepeatedScalarFieldContainer[str]
    subject: str
    description: str
    dates: _containers.RepeatedScalarFieldContainer[str]
    first_months: _containers.RepeatedScalarFieldContainer[str]
    last_months: _containers.RepeatedScalarFieldContainer[str]
    leads: _containers.RepeatedScalarFieldContainer[int]
    mean: _containers.RepeatedScalarFieldContainer[float]
    levels: _containers.RepeatedScalarFieldContainer[float]
    quantiles: Matrix
    scores: AnnualSkill
    routes: _containers.RepeatedCompositeFieldContainer[Extrapolation]
    recomputed: bool
    name: str
    def __init__(self, site: _Optional[str] = ..., revision: _Optional[int] = ..., model: _Optional[str] = ..., model_version: _Optional[int] = ..., unit: _Optional[str] = ..., origin: _Optional[str] = ..., notes: _Optional[_Iterable[str]] = ..., subject: _Optional[str] = ..., description: _Optional[str] = ..., dates: _Optional[_Iterable[str]] = ..., first_months: _Optional[_Iterable[str]] = ..., last_months: _Optional[_Iterable[str]] = ..., leads: _Optional[_Iterable[int]] = ..., mean: _Optional[_Iterable[float]] = ..., levels: _Optional[_Iterable[float]] = ..., quantiles: _Optional[_Union[Matrix, _Mapping]] = ..., scores: _Optional[_Union[AnnualSkill, _Mapping]] = ..., routes: _Optional[_Iterable[_Union[Extrapolation, _Mapping]]] = ..., recomputed: _Optional[bool] = ..., name: _Optional[str] = ...) -> None: ...
