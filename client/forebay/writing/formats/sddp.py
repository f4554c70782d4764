"""The `external_inflow_scenarios` table of the SDDP solver cobre, whose ids count from 0."""

import json
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from forebay.writing.batches import bounding_days, slabs
from forebay.writing.files import replacing
from forebay_core.arrays import Floats
from forebay_core.contract.traces import Traces
from forebay_core.errors import InvalidInputError
from forebay_core.records.units import convert, parse_unit

_IDS = ("stage_id", "scenario_id", "hydro_id")
_MOST_SITES_NAMED = 20


def write(first: Traces, batches: Iterable[Traces], path: Path | None) -> list[str]:
    assert path is not None
    factors = _factors_to_cumecs(first)
    legend = {
        "sites": first.sites,
        "dates": first.dates,
        "year_start": first.year_start,
        "first_member": first.first_member,
    }
    fields = [pa.field(name, pa.int32(), nullable=False) for name in _IDS]
    fields.append(pa.field("value_m3s", pa.float64(), nullable=False))
    schema = pa.schema(fields, {"forebay": json.dumps(legend)})
    with (
        replacing(path) as draft,
        pq.ParquetWriter(draft, schema, compression="zstd", use_dictionary=_IDS) as parquet,
    ):
        written = 0
        for flows in slabs(first, batches):
            _refuse_unknown(flows, first)
            scenario, hydro, stage = np.indices(flows.shape, dtype=np.int32).reshape(3, -1)
            columns = [stage, scenario + written, hydro, (flows * factors).ravel()]
            parquet.write_table(pa.table(columns, schema=schema))
            written += len(flows)
    return [_legend_note(first)]


def _factors_to_cumecs(traces: Traces) -> Floats:
    """[site, period]"""
    days = np.diff(bounding_days(traces))
    factors = []
    for site, unit in zip(traces.sites, traces.reckoned_units, strict=True):
        if unit is None:
            raise InvalidInputError(
                f"The sddp format is in m3/s, and site {site!r} has no unit. Name it with --unit."
            )
        if parse_unit(unit).quantity != "volume":
            raise InvalidInputError(
                f"The sddp format is in m3/s, which {unit} at site {site!r} cannot become. "
                "Use a record of volumes or their rates, or another format."
            )
        factors.append(convert(np.ones(len(days)), days, parse_unit(unit), parse_unit("m3/s")))
    return np.array(factors)


def _refuse_unknown(flows: Floats, first: Traces) -> None:
    if not np.isfinite(flows).all():
        _, site, period = np.argwhere(~np.isfinite(flows))[0]
        raise InvalidInputError(
            f"The flow of {first.dates[period]} at site {first.sites[site]!r} is unknown, and the "
            "sddp format allows no gap. Leave the site out, or use another format."
        )


def _legend_note(first: Traces) -> str:
    hydros = [f"{number} is {site!r}" for number, site in enumerate(first.sites)]
    if len(hydros) > _MOST_SITES_NAMED:
        hydros[3:-1] = ["..."]
    return (
        f"stage_id 0 is {first.dates[0]}, scenario_id 0 is member {first.first_member}, and "
        f"hydro_id {', '.join(hydros)}. The file's metadata lists every site and date, "
        "under the key forebay."
    )
