"""What the US Geological Survey's codes mean, in each of its formats."""

from collections.abc import Iterable, Iterator

from forebay.reading.building.observations import Found, NotFlow, Observation
from forebay.reading.source import Source, quoted
from forebay_core.wording import counted

# Discharge, tidally filtered discharge, and discharge in metric units.
_UNITS = {"00060": "cfs", "72137": "cfs", "30208": "m3/s"}
_MEAN = "00003"
_STATISTICS = {"00001": "maxima", "00002": "minima", "00008": "medians"}
_INSTANTS = ("00000", "00011")
_NO_FLOW = {"dry", "zfl", "zeroflow", "zero_flow"}
_PARTIAL_RECORD = "Pr"
_SHORTEST_SITE = 8


def unit_of(parameter: str, statistic: str = _MEAN) -> str | NotFlow:
    """The unit, if the codes are of a mean flow or a reading. They may have lost their zeros."""
    parameter, statistic = parameter.zfill(5), statistic.zfill(5)
    if parameter not in _UNITS:
        return NotFlow(f"parameter {parameter}")
    if statistic != _MEAN and not is_instant(statistic):
        return NotFlow(f"discharge {_STATISTICS.get(statistic, f'statistic {statistic}')}")
    return _UNITS[parameter]


def is_instant(statistic: str) -> bool:
    return statistic.zfill(5) in _INSTANTS


def says_no_flow(flag: str) -> bool:
    """Whether the qualifiers of a row without a value say that the river was dry."""
    return not _NO_FLOW.isdisjoint(flag.lower().split(":"))


def decoded(source: Source, found: Iterable[Found]) -> Iterator[Found]:
    """With whole site numbers, and with zero for the words that mean it."""
    zeros, padded = 0, ""
    for each in found:
        if isinstance(each, Observation):
            if each.flow.lower() in _NO_FLOW or (not each.flow and says_no_flow(each.flag)):
                each, zeros = each._replace(flow="0"), zeros + 1
            elif each.flow == _PARTIAL_RECORD:
                each = each._replace(flow="")
            if len(each.site) < _SHORTEST_SITE and each.site.isdigit():
                padded = each.site.zfill(_SHORTEST_SITE)
                each = each._replace(site=padded)
        yield each
    if zeros:
        source.notes.append(f'Took "Dry" or "ZFl" as zero flow in {counted(zeros, "row")}.')
    if padded:
        source.notes.append(f"Gave site numbers back their leading zeros, as in {quoted(padded)}.")
