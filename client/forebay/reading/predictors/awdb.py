"""A reply of the NRCS's AWDB service: snow, precipitation and temperature at its stations."""

import datetime
import json
import re
from collections.abc import Iterator

import numpy as np
from pydantic import BaseModel, ConfigDict, FiniteFloat, TypeAdapter
from pydantic.alias_generators import to_camel

from forebay.reading import ReadOptions
from forebay.reading.predictors.measurements import Measurements
from forebay.reading.predictors.variables import degrees_in
from forebay.reading.source import Source, listed
from forebay.reading.values.cells import Cells
from forebay.reading.values.dates import read_dates
from forebay_core.records.predictors import PRECIPITATION_TO_DATE, SNOW, TEMPERATURE
from forebay_core.wording import counted

VARIABLES = {"WTEQ": SNOW, "PREC": PRECIPITATION_TO_DATE, "TAVG": TEMPERATURE}
"""By the agency's code for each element."""

_START = re.compile(rb'\s*(\[\s*)*\{\s*"stationTriplet"')
_SUSPECT, _MISSING = "S", "M"


class _Part(BaseModel):
    model_config = ConfigDict(alias_generator=to_camel, frozen=True)


class Value(_Part):
    date: datetime.date | datetime.datetime | None = None
    year: int | None = None
    month: int | None = None
    value: FiniteFloat | None = None
    qc_flag: str | None = None
    qa_flag: str | None = None

    @property
    def when(self) -> str:
        """The day or the month, as 2020-03-01 or 2020-03. Empty if it names neither."""
        if self.date is not None:
            return self.date.isoformat()[:10]
        return f"{self.year:04}-{self.month:02}" if self.year and self.month else ""

    @property
    def usable(self) -> float | None:
        """The value, unless the agency doubts it."""
        return None if self.qc_flag in (_SUSPECT, _MISSING) else self.value


class _Element(_Part):
    element_code: str
    duration_name: str = "DAILY"
    ordinal: int = 1
    """A station's second sensor of an element has the ordinal 2."""
    stored_unit_code: str = ""


class ElementValues(_Part):
    station_element: _Element
    values: list[Value] | None = None
    error: str | None = None

    @property
    def variable(self) -> str | None:
        """None for an element, a sensor or a step that is not used."""
        element = self.station_element
        is_used = element.ordinal == 1 and element.duration_name in ("DAILY", "MONTHLY")
        return VARIABLES.get(element.element_code) if is_used else None


class Station(_Part):
    station_triplet: str
    data: list[ElementValues] | None = None


_STATIONS = TypeAdapter(list[Station])


def stations_in(document: object) -> list[Station]:
    """The stations of a reply, or of a list of replies. Raises ValueError for anything else."""
    replies = document if isinstance(document, list) else [document]
    return _STATIONS.validate_python(
        [each for reply in replies for each in (reply if isinstance(reply, list) else [reply])]
    )


def recognises(source: Source) -> bool:
    return bool(_START.match(source.text))


def holds_no_flow(source: Source) -> bool:
    return recognises(source) and any(f'"{code}"'.encode() in source.text for code in VARIABLES)


def read(source: Source, options: ReadOptions) -> Iterator[Measurements]:
    try:
        stations = stations_in(json.loads(source.text))
    except (ValueError, RecursionError):
        raise source.error(
            "this is not a whole reply of the NRCS's AWDB service. Download it again."
        ) from None
    found: dict[tuple[str, str, str], list[Value]] = {}
    unused: dict[str, None] = {}
    for station in stations:
        for each in station.data or ():
            element = each.station_element
            if each.variable is None:
                unused[f"{element.element_code} {element.duration_name.lower()}"] = None
            elif each.values:
                name = station.station_triplet, each.variable, element.stored_unit_code
                found.setdefault(name, []).extend(each.values)
    if not found:
        raise source.error(f"there is no daily or monthly {listed(list(VARIABLES))}. Ask for one.")
    if unused:
        source.notes.append(f"Elements not used ({len(unused)}): {listed(list(unused))}.")
    if doubted := sum(each.qc_flag == _SUSPECT for values in found.values() for each in values):
        source.notes.append(f"Left out {counted(doubted, 'value')} marked as suspect.")
    source.notes.append("Readings were taken as of each period's end, the service's default.")
    for (triplet, variable, unit), values in found.items():
        no_lines = np.zeros(len(values), dtype=np.int64)
        yield Measurements(
            variable,
            Cells([triplet], no_lines, no_lines),
            read_dates(source, Cells.of([each.when for each in values], no_lines), None),
            np.array([each.usable for each in values], dtype=np.float64),
            degrees=degrees_in(unit) if variable == TEMPERATURE else None,
        )
