"""The formats of predictors. A new one is a module with three functions, and a place below."""

from collections.abc import Iterable
from typing import Protocol

from forebay.reading import ReadOptions
from forebay.reading.predictors import awdb, index_tables, nrcs_report, tidy
from forebay.reading.predictors.measurements import Measurements
from forebay.reading.source import Source


class Format(Protocol):
    def recognises(self, source: Source) -> bool: ...

    def holds_no_flow(self, source: Source) -> bool:
        """Whether the file, if it is of this format, can only be of predictors."""

    def read(self, source: Source, options: ReadOptions) -> Iterable[Measurements]: ...


_FORMATS: tuple[Format, ...] = (awdb, nrcs_report, index_tables)


def read_by_format(source: Source, options: ReadOptions) -> Iterable[Measurements]:
    """The source as the first format that recognises it reads it, or else as a tidy table."""
    read = next((each.read for each in _FORMATS if each.recognises(source)), tidy.read)
    return read(source, options)


def refuse_as_flows(source: Source) -> None:
    """Refuse an agency's file of predictors that was given as flows."""
    if any(each.holds_no_flow(source) and each.recognises(source) for each in _FORMATS):
        raise source.error(
            "this holds snow, weather or a climate index, and no flows. "
            "Give it with --predictors, beside a file of flows."
        )
