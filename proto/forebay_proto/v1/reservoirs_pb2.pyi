from forebay_proto.v1 import outlooks_pb2 as _outlooks_pb2
from forebay_proto.v1 import records_pb2 as _records_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Reservoir(_message.Message):
    __slots__ = ("unit", "capacity", "demand", "dead_storage", "evaporation", "required_release", "loss_factor", "loss_exponent", "site")
    UNIT_FIELD_NUMBER: _ClassVar[int]
    CAPACITY_FIELD_NUMBER: _ClassVar[int]
    DEMAND_FIELD_NUMBER: _ClassVar[int]
    DEAD_STORAGE_FIELD_NUMBER: _ClassVar[int]
    EVAPORATION_FIELD_NUMBER: _ClassVar[int]
    REQUIRED_RELEASE_FIELD_NUMBER: _ClassVar[int]
    LOSS_FACTOR_FIELD_NUMBER: _ClassVar[int]
    LOSS_EXPONENT_FIELD_NUMBER: _ClassVar[int]
    SITE_FIELD_NUMBER: _ClassVar[int]
    unit: str
    capacity: _containers.RepeatedScalarFieldContainer[float]
    demand: _containers.RepeatedScalarFieldContainer[float]
    dead_storage: float
    evaporation: _containers.RepeatedScalarFieldContainer[float]
    required_release: _containers.RepeatedScalarFieldContainer[float]
    loss_factor: float
    loss_exponent: float
    site: str
    def __init__(self, unit: _Optional[str] = ..., capacity: _Optional[_Iterable[float]] = ..., demand: _Optional[_Iterable[float]] = ..., dead_storage: _Optional[float] = ..., evaporation: _Optional[_Iterable[float]] = ..., required_release: _Optional[_Iterable[float]] = ..., loss_factor: _Optional[float] = ..., loss_exponent: _Optional[float] = ..., site: _Optional[str] = ...) -> None: ...

class AdviseRequest(_message.Message):
    __slots__ = ("site", "model", "origin", "as_of", "reservoir", "storage", "quantiles", "given", "predictors", "no_predictors")
    SITE_FIELD_NUMBER: _ClassVar[int]
    MODEL_FIELD_NUMBER: _ClassVar[int]
    ORIGIN_FIELD_NUMBER: _ClassVar[int]
    AS_OF_FIELD_NUMBER: _ClassVar[int]
    RESERVOIR_FIELD_NUMBER: _ClassVar[int]
    STORAGE_FIELD_NUMBER: _ClassVar[int]
    QUANTILES_FIELD_NUMBER: _ClassVar[int]
    GIVEN_FIELD_NUMBER: _ClassVar[int]
    PREDICTORS_FIELD_NUMBER: _ClassVar[int]
    NO_PREDICTORS_FIELD_NUMBER: _ClassVar[int]
    site: str
    model: str
    origin: str
    as_of: _records_pb2.AsOf
    reservoir: Reservoir
    storage: float
    quantiles: _containers.RepeatedScalarFieldContainer[float]
    given: _containers.RepeatedCompositeFieldContainer[_outlooks_pb2.Given]
    predictors: _containers.RepeatedCompositeFieldContainer[_records_pb2.PredictorObservations]
    no_predictors: bool
    def __init__(self, site: _Optional[str] = ..., model: _Optional[str] = ..., origin: _Optional[str] = ..., as_of: _Optional[_Union[_records_pb2.AsOf, _Mapping]] = ..., reservoir: _Optional[_Union[Reservoir, _Mapping]] = ..., storage: _Optional[float] = ..., quantiles: _Optional[_Iterable[float]] = ..., given: _Optional[_Iterable[_Union[_outlooks_pb2.Given, _Mapping]]] = ..., predictors: _Optional[_Iterable[_Union[_records_pb2.PredictorObservations, _Mapping]]] = ..., no_predictors: _Optional[bool] = ...) -> None: ...

class Advice(_message.Message):
    __slots__ = ("site", "revision", "model", "model_version", "unit", "origin", "notes", "recomputed", "storage", "dates", "leads", "releases", "demand", "capacity", "levels", "storage_quantiles", "shortage_chance", "deep_shortage_chance", "spill_chance", "dead_storage", "name")
    SITE_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    MODEL_FIELD_NUMBER: _ClassVar[int]
    MODEL_VERSION_FIELD_NUMBER: _ClassVar[int]
    UNIT_FIELD_NUMBER: _ClassVar[int]
    ORIGIN_FIELD_NUMBER: _ClassVar[int]
    NOTES_FIELD_NUMBER: _ClassVar[int]
    RECOMPUTED_FIELD_NUMBER: _ClassVar[int]
    STORAGE_FIELD_NUMBER: _ClassVar[int]
    DATES_FIELD_NUMBER: _ClassVar[int]
    LEADS_FIELD_NUMBER: _ClassVar[int]
    RELEASES_FIELD_NUMBER: _ClassVar[int]
    DEMAND_FIELD_NUMBER: _ClassVar[int]
    CAPACITY_FIELD_NUMBER: _ClassVar[int]
    LEVELS_FIELD_NUMBER: _ClassVar[int]
    STORAGE_QUANTILES_FIELD_NUMBER: _ClassVar[int]
    SHORTAGE_CHANCE_FIELD_NUMBER: _ClassVar[int]
    DEEP_SHORTAGE_CHANCE_FIELD_NUMBER: _ClassVar[int]
    SPILL_CHANCE_FIELD_NUMBER: _ClassVar[int]
    DEAD_STORAGE_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    site: str
    revision: int
    model: str
    model_version: int
    unit: str
    origin: str
    notes: _containers.RepeatedScalarFieldContainer[str]
    recomputed: bool
    storage: float
    dates: _containers.RepeatedScalarFieldContainer[str]
    leads: _containers.RepeatedScalarFieldContainer[int]
    releases: _containers.RepeatedScalarFieldContainer[float]
    demand: _containers.RepeatedScalarFieldContainer[float]
    capacity: _containers.RepeatedScalarFieldContainer[float]
    levels: _containers.RepeatedScalarFieldContainer[float]
    storage_quantiles: _outlooks_pb2.Matrix
    shortage_chance: _containers.RepeatedScalarFieldContainer[float]
    deep_shortage_chance: _containers.RepeatedScalarFieldContainer[float]
    spill_chance: _containers.RepeatedScalarFieldContainer[float]
    dead_storage: float
    name: str
    def __init__(self, site: _Optional[str] = ..., revision: _Optional[int] = ..., model: _Optional[str] = ..., model_version: _Optional[int] = ..., unit: _Optional[str] = ..., origin: _Optional[str] = ..., notes: _Optional[_Iterable[str]] = ..., recomputed: _Optional[bool] = ..., storage: _Optional[float] = ..., dates: _Optional[_Iterable[str]] = ..., leads: _Optional[_Iterable[int]] = ..., releases: _Optional[_Iterable[float]] = ..., demand: _Optional[_Iterable[float]] = ..., capacity: _Optional[_Iterable[float]] = ..., levels: _Optional[_Iterable[float]] = ..., storage_quantiles: _Optional[_Union[_outlooks_pb2.Matrix, _Mapping]] = ..., shortage_chance: _Optional[_Iterable[float]] = ..., deep_shortage_chance: _Optional[_Iterable[float]] = ..., spill_chance: _Optional[_Iterable[float]] = ..., dead_storage: _Optional[float] = ..., name: _Optional[str] = ...) -> None: ...
