from forebay_proto.v1 import outlooks_pb2 as _outlooks_pb2
from forebay_proto.v1 import records_pb2 as _records_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Plant(_message.Message):
    __slots__ = ("plant", "site", "downstream", "min_storage_hm3", "max_storage_hm3", "turbine_m3s", "capacity_mw", "mw_per_m3s", "river", "level", "mw_per_m3s_per_m", "tailrace_m", "head_loss_m", "min_outflow_m3s", "evaporation_hm3", "flood_storage_hm3")
    PLANT_FIELD_NUMBER: _ClassVar[int]
    SITE_FIELD_NUMBER: _ClassVar[int]
    DOWNSTREAM_FIELD_NUMBER: _ClassVar[int]
    MIN_STORAGE_HM3_FIELD_NUMBER: _ClassVar[int]
    MAX_STORAGE_HM3_FIELD_NUMBER: _ClassVar[int]
    TURBINE_M3S_FIELD_NUMBER: _ClassVar[int]
    CAPACITY_MW_FIELD_NUMBER: _ClassVar[int]
    MW_PER_M3S_FIELD_NUMBER: _ClassVar[int]
    RIVER_FIELD_NUMBER: _ClassVar[int]
    LEVEL_FIELD_NUMBER: _ClassVar[int]
    MW_PER_M3S_PER_M_FIELD_NUMBER: _ClassVar[int]
    TAILRACE_M_FIELD_NUMBER: _ClassVar[int]
    HEAD_LOSS_M_FIELD_NUMBER: _ClassVar[int]
    MIN_OUTFLOW_M3S_FIELD_NUMBER: _ClassVar[int]
    EVAPORATION_HM3_FIELD_NUMBER: _ClassVar[int]
    FLOOD_STORAGE_HM3_FIELD_NUMBER: _ClassVar[int]
    plant: str
    site: str
    downstream: str
    min_storage_hm3: float
    max_storage_hm3: float
    turbine_m3s: float
    capacity_mw: float
    mw_per_m3s: float
    river: str
    level: _containers.RepeatedScalarFieldContainer[float]
    mw_per_m3s_per_m: float
    tailrace_m: float
    head_loss_m: float
    min_outflow_m3s: _containers.RepeatedScalarFieldContainer[float]
    evaporation_hm3: _containers.RepeatedScalarFieldContainer[float]
    flood_storage_hm3: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, plant: _Optional[str] = ..., site: _Optional[str] = ..., downstream: _Optional[str] = ..., min_storage_hm3: _Optional[float] = ..., max_storage_hm3: _Optional[float] = ..., turbine_m3s: _Optional[float] = ..., capacity_mw: _Optional[float] = ..., mw_per_m3s: _Optional[float] = ..., river: _Optional[str] = ..., level: _Optional[_Iterable[float]] = ..., mw_per_m3s_per_m: _Optional[float] = ..., tailrace_m: _Optional[float] = ..., head_loss_m: _Optional[float] = ..., min_outflow_m3s: _Optional[_Iterable[float]] = ..., evaporation_hm3: _Optional[_Iterable[float]] = ..., flood_storage_hm3: _Optional[_Iterable[float]] = ...) -> None: ...

class Cascade(_message.Message):
    __slots__ = ("plants", "intervening")
    PLANTS_FIELD_NUMBER: _ClassVar[int]
    INTERVENING_FIELD_NUMBER: _ClassVar[int]
    plants: _containers.RepeatedCompositeFieldContainer[Plant]
    intervening: bool
    def __init__(self, plants: _Optional[_Iterable[_Union[Plant, _Mapping]]] = ..., intervening: _Optional[bool] = ...) -> None: ...

class PlantStorage(_message.Message):
    __slots__ = ("plant", "storage")
    PLANT_FIELD_NUMBER: _ClassVar[int]
    STORAGE_FIELD_NUMBER: _ClassVar[int]
    plant: str
    storage: float
    def __init__(self, plant: _Optional[str] = ..., storage: _Optional[float] = ...) -> None: ...

class SitePredictors(_message.Message):
    __slots__ = ("site", "predictors")
    SITE_FIELD_NUMBER: _ClassVar[int]
    PREDICTORS_FIELD_NUMBER: _ClassVar[int]
    site: str
    predictors: _containers.RepeatedCompositeFieldContainer[_records_pb2.PredictorObservations]
    def __init__(self, site: _Optional[str] = ..., predictors: _Optional[_Iterable[_Union[_records_pb2.PredictorObservations, _Mapping]]] = ...) -> None: ...

class AdviseCascadeRequest(_message.Message):
    __slots__ = ("cascade", "storages", "load", "prices", "quantiles", "model", "origin", "as_of", "predictors", "no_predictors")
    CASCADE_FIELD_NUMBER: _ClassVar[int]
    STORAGES_FIELD_NUMBER: _ClassVar[int]
    LOAD_FIELD_NUMBER: _ClassVar[int]
    PRICES_FIELD_NUMBER: _ClassVar[int]
    QUANTILES_FIELD_NUMBER: _ClassVar[int]
    MODEL_FIELD_NUMBER: _ClassVar[int]
    ORIGIN_FIELD_NUMBER: _ClassVar[int]
    AS_OF_FIELD_NUMBER: _ClassVar[int]
    PREDICTORS_FIELD_NUMBER: _ClassVar[int]
    NO_PREDICTORS_FIELD_NUMBER: _ClassVar[int]
    cascade: Cascade
    storages: _containers.RepeatedCompositeFieldContainer[PlantStorage]
    load: _containers.RepeatedScalarFieldContainer[float]
    prices: _containers.RepeatedScalarFieldContainer[float]
    quantiles: _containers.RepeatedScalarFieldContainer[float]
    model: str
    origin: str
    as_of: _records_pb2.AsOf
    predictors: _containers.RepeatedCompositeFieldContainer[SitePredictors]
    no_predictors: bool
    def __init__(self, cascade: _Optional[_Union[Cascade, _Mapping]] = ..., storages: _Optional[_Iterable[_Union[PlantStorage, _Mapping]]] = ..., load: _Optional[_Iterable[float]] = ..., prices: _Optional[_Iterable[float]] = ..., quantiles: _Optional[_Iterable[float]] = ..., model: _Optional[str] = ..., origin: _Optional[str] = ..., as_of: _Optional[_Union[_records_pb2.AsOf, _Mapping]] = ..., predictors: _Optional[_Iterable[_Union[SitePredictors, _Mapping]]] = ..., no_predictors: _Optional[bool] = ...) -> None: ...

class PlantAdvice(_message.Message):
    __slots__ = ("plant", "storage", "turbined", "spill", "power", "storage_quantiles", "water_value", "water_value_per_mwh", "storage_mean")
    PLANT_FIELD_NUMBER: _ClassVar[int]
    STORAGE_FIELD_NUMBER: _ClassVar[int]
    TURBINED_FIELD_NUMBER: _ClassVar[int]
    SPILL_FIELD_NUMBER: _ClassVar[int]
    POWER_FIELD_NUMBER: _ClassVar[int]
    STORAGE_QUANTILES_FIELD_NUMBER: _ClassVar[int]
    WATER_VALUE_FIELD_NUMBER: _ClassVar[int]
    WATER_VALUE_PER_MWH_FIELD_NUMBER: _ClassVar[int]
    STORAGE_MEAN_FIELD_NUMBER: _ClassVar[int]
    plant: str
    storage: float
    turbined: _containers.RepeatedScalarFieldContainer[float]
    spill: _containers.RepeatedScalarFieldContainer[float]
    power: _containers.RepeatedScalarFieldContainer[float]
    storage_quantiles: _outlooks_pb2.Matrix
    water_value: float
    water_value_per_mwh: float
    storage_mean: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, plant: _Optional[str] = ..., storage: _Optional[float] = ..., turbined: _Optional[_Iterable[float]] = ..., spill: _Optional[_Iterable[float]] = ..., power: _Optional[_Iterable[float]] = ..., storage_quantiles: _Optional[_Union[_outlooks_pb2.Matrix, _Mapping]] = ..., water_value: _Optional[float] = ..., water_value_per_mwh: _Optional[float] = ..., storage_mean: _Optional[_Iterable[float]] = ...) -> None: ...

class CascadeAdvice(_message.Message):
    __slots__ = ("revision", "model", "model_version", "origin", "notes", "recomputed", "dates", "leads", "levels", "plants", "power", "load", "prices", "shortage_chance", "natural_power_quantiles", "stored_energy", "full_energy", "stored_energy_quantiles", "power_to_set", "deep_shortage_chance")
    REVISION_FIELD_NUMBER: _ClassVar[int]
    MODEL_FIELD_NUMBER: _ClassVar[int]
    MODEL_VERSION_FIELD_NUMBER: _ClassVar[int]
    ORIGIN_FIELD_NUMBER: _ClassVar[int]
    NOTES_FIELD_NUMBER: _ClassVar[int]
    RECOMPUTED_FIELD_NUMBER: _ClassVar[int]
    DATES_FIELD_NUMBER: _ClassVar[int]
    LEADS_FIELD_NUMBER: _ClassVar[int]
    LEVELS_FIELD_NUMBER: _ClassVar[int]
    PLANTS_FIELD_NUMBER: _ClassVar[int]
    POWER_FIELD_NUMBER: _ClassVar[int]
    LOAD_FIELD_NUMBER: _ClassVar[int]
    PRICES_FIELD_NUMBER: _ClassVar[int]
    SHORTAGE_CHANCE_FIELD_NUMBER: _ClassVar[int]
    NATURAL_POWER_QUANTILES_FIELD_NUMBER: _ClassVar[int]
    STORED_ENERGY_FIELD_NUMBER: _ClassVar[int]
    FULL_ENERGY_FIELD_NUMBER: _ClassVar[int]
    STORED_ENERGY_QUANTILES_FIELD_NUMBER: _ClassVar[int]
    POWER_TO_SET_FIELD_NUMBER: _ClassVar[int]
    DEEP_SHORTAGE_CHANCE_FIELD_NUMBER: _ClassVar[int]
    revision: int
    model: str
    model_version: int
    origin: str
    notes: _containers.RepeatedScalarFieldContainer[str]
    recomputed: bool
    dates: _containers.RepeatedScalarFieldContainer[str]
    leads: _containers.RepeatedScalarFieldContainer[int]
    levels: _containers.RepeatedScalarFieldContainer[float]
    plants: _containers.RepeatedCompositeFieldContainer[PlantAdvice]
    power: _containers.RepeatedScalarFieldContainer[float]
    load: _containers.RepeatedScalarFieldContainer[float]
    prices: _containers.RepeatedScalarFieldContainer[float]
    shortage_chance: _containers.RepeatedScalarFieldContainer[float]
    natural_power_quantiles: _outlooks_pb2.Matrix
    stored_energy: float
    full_energy: float
    stored_energy_quantiles: _outlooks_pb2.Matrix
    power_to_set: float
    deep_shortage_chance: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, revision: _Optional[int] = ..., model: _Optional[str] = ..., model_version: _Optional[int] = ..., origin: _Optional[str] = ..., notes: _Optional[_Iterable[str]] = ..., recomputed: _Optional[bool] = ..., dates: _Optional[_Iterable[str]] = ..., leads: _Optional[_Iterable[int]] = ..., levels: _Optional[_Iterable[float]] = ..., plants: _Optional[_Iterable[_Union[PlantAdvice, _Mapping]]] = ..., power: _Optional[_Iterable[float]] = ..., load: _Optional[_Iterable[float]] = ..., prices: _Optional[_Iterable[float]] = ..., shortage_chance: _Optional[_Iterable[float]] = ..., natural_power_quantiles: _Optional[_Union[_outlooks_pb2.Matrix, _Mapping]] = ..., stored_energy: _Optional[float] = ..., full_energy: _Optional[float] = ..., stored_energy_quantiles: _Optional[_Union[_outlooks_pb2.Matrix, _Mapping]] = ..., power_to_set: _Optional[float] = ..., deep_shortage_chance: _Optional[_Iterable[float]] = ...) -> None: ...
