"""Delft-FEWS Published Interface (PI) time series, with a series for each member and site.

`fewsxml` builds a whole document in memory before writing it, so this one is streamed instead.
"""

import re
from collections.abc import Iterable
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from forebay.writing.batches import bounding_days, day_issued
from forebay.writing.cells import Lines
from forebay.writing.files import text_stream
from forebay_core.contract.traces import Traces
from forebay_core.errors import InvalidInputError
from forebay_core.records.calendar import Step, format_dates, format_day
from forebay_core.records.units import is_a_rate

_OPENING = """<?xml version="1.0" encoding="UTF-8"?>
<TimeSeries xmlns="http://www.wldelft.nl/fews/PI" version="1.23">
  <timeZone>0.0</timeZone>
"""
_MIDNIGHT = "00:00:00"
# The usual -999 could be a real flow, where a gain between two sites is negative.
_MISSING = "NaN"
_NOT_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def write(first: Traces, batches: Iterable[Traces], path: Path | None) -> list[str]:
    ends = format_dates(bounding_days(first)[1:], Step.DAILY)
    events = Lines([f'{end}" time="{_MIDNIGHT}" value="' for end in ends], _MISSING)
    headers = [
        _header(site, unit, unit or first.terms_unit, ends, day_issued(first), _time_step(first))
        for site, unit in zip(first.sites, first.units, strict=True)
    ]
    with text_stream(path) as stream:
        stream.write(_OPENING)
        for batch in batches:
            for member, system in zip(batch.member_numbers, batch.flows, strict=True):
                for (before, after), flows in zip(headers, system, strict=True):
                    stream.write(f"  <series>\n    {before}{member}{after}\n")
                    stream.write(events.of(flows, '    <event date="', '"/>\n'))
                    stream.write("  </series>\n")
        stream.write("</TimeSeries>\n")
    return []


def _time_step(traces: Traces) -> dict[str, str]:
    if not traces.in_sevens and traces.step is not Step.DAILY:
        return {"unit": "nonequidistant"}
    return {"unit": "second", "multiplier": str(86_400 * (7 if traces.in_sevens else 1))}


def _header(
    site: str,
    unit: str | None,
    reckoned: str | None,
    ends: tuple[str, ...],
    issued: int | None,
    step: dict[str, str],
) -> tuple[str, str]:
    """The text before the member's number and after it. The schema fixes the order."""
    if _NOT_XML.search(site):
        raise InvalidInputError(f"XML cannot hold a character of {site!r}. Rename the site.")
    header = Element("header")
    is_rate = is_a_rate(reckoned)
    SubElement(header, "type").text = "mean" if is_rate else "accumulative"
    SubElement(header, "locationId").text = site
    SubElement(header, "parameterId").text = "Q.sim" if issued is None else "Q.fcst"
    SubElement(header, "ensembleId").text = "forebay"
    SubElement(header, "ensembleMemberIndex").text = "\0"
    SubElement(header, "timeStep", step)
    SubElement(header, "startDate", date=ends[0], time=_MIDNIGHT)
    SubElement(header, "endDate", date=ends[-1], time=_MIDNIGHT)
    if issued is not None:
        SubElement(header, "forecastDate", date=format_day(issued), time=_MIDNIGHT)
    SubElement(header, "missVal").text = _MISSING
    if unit:
        SubElement(header, "units").text = unit
    indent(header, level=2)
    before, after = tostring(header, encoding="unicode").split("\0")
    return before, after
