"""NetCDF-4 by the CF conventions: time series at stations, with a realization for each member."""

import re
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from netCDF4 import Dataset

from forebay.writing.batches import bounding_days, day_issued, slabs
from forebay.writing.files import check_room, replacing
from forebay_core.contract.traces import Traces
from forebay_core.records.units import Unit, parse_unit

_CALENDAR = {"units": "days since 1970-01-01 00:00:00", "calendar": "proleptic_gregorian"}
_CHUNK_VALUES = 2**16
# UDUNITS' own acre_foot is that of the US survey foot, which is a little larger.
_UDUNITS = {"cfs": "ft3/s", "af": "43560 ft3", "kaf": "43560000 ft3", "GWh": "GW h"}
_UDUNITS |= {"MGD": "3785.411784 m3/d", "cfs-days": "86400 ft3", "TMC": "1e9 ft3"}


def write(first: Traces, batches: Iterable[Traces], path: Path | None) -> list[str]:
    assert path is not None
    units = [parse_unit(unit) if unit else None for unit in first.units]
    # A variable has one unit, so sites in other units go in variables of their own.
    names = {unit: _variable_name(unit) if len(set(units)) > 1 else "flow" for unit in units}
    with replacing(path) as draft:
        try:
            with Dataset(draft, "w") as dataset:
                _describe(dataset, first)
                for unit, name in names.items():
                    _add_flows(dataset, name, unit, first)
                for flows in slabs(first, batches):
                    start = len(dataset.dimensions["realization"])
                    rows = slice(start, start + len(flows))
                    dataset["realization"][rows] = np.arange(start, rows.stop) + first.first_member
                    for unit, name in names.items():
                        has_unit = np.array([[each == unit] for each in units])
                        dataset[name][rows] = np.where(has_unit, flows, np.nan)
        except PermissionError:  # As the library reports a disk that is full at the start,
            check_room(draft)
            raise
        except RuntimeError as error:  # and one that fills up later.
            if not str(error).startswith("NetCDF"):
                raise
            check_room(draft)
            raise OSError(error) from error
    if len(names) == 1:
        return []
    return [f"The sites differ in unit, so each unit has a variable: {', '.join(names.values())}."]


def _describe(dataset: Dataset, first: Traces) -> None:
    dataset.setncatts(
        {
            "Conventions": "CF-1.8",
            "title": f"{'Forecast' if first.origin else 'Synthetic'} {first.step} flows",
            "source": f"Forebay {version('forebay')}",
        }
    )
    sizes = {"realization": None, "station": len(first.sites), "time": len(first.periods), "nv": 2}
    for name, size in sizes.items():
        dataset.createDimension(name, size)

    def add(name: str, type: Any, dimensions: tuple[str, ...], **attributes: str) -> Any:
        variable = dataset.createVariable(name, type, dimensions)
        variable.setncatts(attributes)
        return variable

    add("realization", "i4", ("realization",), standard_name="realization", units="1")
    ids = add("station_id", str, ("station",), cf_role="timeseries_id", long_name="site")
    ids[:] = np.array(first.sites, dtype=object)
    if _is_placed(first):
        # CF allows this claim only with the stations' coordinates.
        dataset.featureType = "timeSeries"
        north, east = zip(*(first.places[site] for site in first.sites), strict=True)
        add("lat", "f8", ("station",), standard_name="latitude", units="degrees_north")[:] = north
        add("lon", "f8", ("station",), standard_name="longitude", units="degrees_east")[:] = east
    days = bounding_days(first)
    time = add("time", "i4", ("time",), standard_name="time", axis="T", bounds="time_bounds")
    time.setncatts(_CALENDAR)
    time[:] = days[:-1]
    add("time_bounds", "i4", ("time", "nv"))[:] = np.column_stack([days[:-1], days[1:]])
    if first.origin:
        name = "forecast_reference_time"
        add(name, "i4", (), standard_name=name, **_CALENDAR)[...] = day_issued(first)


def _is_placed(traces: Traces) -> bool:
    return all(site in traces.places for site in traces.sites)


def _add_flows(dataset: Dataset, name: str, unit: Unit | None, first: Traces) -> None:
    periods = min(len(first.periods), _CHUNK_VALUES)
    sites = min(len(first.sites), _CHUNK_VALUES // periods)
    variable = dataset.createVariable(
        name,
        "f8",
        ("realization", "station", "time"),
        compression="zlib",
        complevel=1,
        fill_value=np.nan,
        chunksizes=(_CHUNK_VALUES // (sites * periods), sites, periods),
    )
    # The default cache would fill with 64 MB of chunks that are never touched again.
    variable.set_var_chunk_cache(size=4 * 8 * _CHUNK_VALUES)
    variable.long_name = "river inflow"
    place = "lat lon " if _is_placed(first) else ""
    issued = " forecast_reference_time" if first.origin else ""
    variable.coordinates = f"{place}station_id{issued}"
    reckoned = parse_unit(first.terms_unit) if first.terms_unit else unit
    variable.cell_methods = "time: mean" if reckoned and reckoned.is_rate else "time: sum"
    if unit:
        variable.units = _udunits(unit)
        if unit.is_rate and unit.quantity == "volume":
            variable.standard_name = "water_volume_transport_in_river_channel"


def _variable_name(unit: Unit | None) -> str:
    return "flow_" + re.sub(r"\W", "_", unit.name) if unit else "flow"


def _udunits(unit: Unit) -> str:
    spelling = " ".join(_UDUNITS.get(word, word) for word in unit.name.split())
    return re.sub(r"/(\w)", r" \1-1", spelling)
