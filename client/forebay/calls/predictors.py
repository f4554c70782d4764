"""The caller's files and DataFrames of predictors, read once and handed to each site."""

import os
import warnings
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from forebay.calls.observations import is_pandas
from forebay.reading import ReadOptions
from forebay.reading.predictors import PredictorReading, read_predictors
from forebay_core.contract.requests import PredictorObservations
from forebay_core.contract.results import Outlook, Site
from forebay_core.errors import ForebayError, InvalidInputError
from forebay_core.records.predictors import Predictor, merged
from forebay_core.records.record import Record
from forebay_core.records.settings import SiteSettings
from forebay_core.wording import some_of

if TYPE_CHECKING:
    import pandas as pd

_One: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | Predictor | PredictorObservations"
Predictors: TypeAlias = "_One | Sequence[_One] | GivenPredictors | None"

_NO_OPTIONS = ReadOptions()


def _warn(text: str) -> None:
    warnings.warn(text, stacklevel=2)


@dataclass(frozen=True)
class GivenPredictors:
    """All that the caller gave. Of two values for a station and date, the later source's holds."""

    reading: PredictorReading = field(default_factory=lambda: PredictorReading((), {}, (), ()))

    def __bool__(self) -> bool:
        return bool(self.reading.predictors)

    @classmethod
    def read(
        cls,
        sources: Predictors,
        sites: Collection[str],
        *,
        known: Callable[[], Iterable[str]] | None = None,
        options: ReadOptions = _NO_OPTIONS,
        flow_file: str | None = None,
        note: Callable[[str], None] = _warn,
    ) -> "GivenPredictors":
        """Read the sources, each of which must serve one of `sites`.

        `known` gives every site that there is, so that one which a source names in vain is noted.
        `options` are those of `flow_file`, if there is one, and otherwise the sources' own.
        """
        if isinstance(sources, GivenPredictors):
            return sources
        readings = []
        for source in each_source(sources):
            readings.append(reading := _reading_of(source, options, flow_file))
            name = os.fspath(source) if isinstance(source, str | os.PathLike) else "the DataFrame"
            if not any(map(reading.for_site, sites)):
                raise InvalidInputError(
                    f"The predictors in {name} are for {some_of(reading.sites, 5)}, and none is "
                    f"for {some_of(list(sites), 5)}. Correct the ids in their site column, or "
                    "leave it out to serve every site."
                )
            for text in reading.notes:
                note(f"{name}: {text}")
            others = set(reading.sites).difference(sites)
            if others and known and (missing := sorted(others.difference(known()))):
                note(f"Passed over {some_of(missing)} in {name}, as the flows have no such site.")
        return cls(_together(readings))

    def added_to(self, record: Record, no_predictors: bool = False) -> Record:
        """The record with its share of these, beside its own unless `no_predictors`."""
        if not self and not no_predictors:
            return record
        own = () if no_predictors else record.predictors
        return replace(record, predictors=merged([*own, *self.reading.for_site(record.site)]))

    def links_for(self, sites: Iterable[Site]) -> list[Record]:
        """Records with no flows, whose load stores the predictors of sites that exist."""
        records = (self.added_to(Record(site.site, site.settings)) for site in sites)
        return [record for record in records if record.predictors]

    def observations_for(self, site: str) -> tuple[PredictorObservations, ...]:
        """The site's share, as a request carries it."""
        return tuple(
            PredictorObservations(station=one.station, variable=one.variable, series=series)
            for one in self.reading.for_site(site)
            for series in (one.monthly, one.daily)
            if series.periods.size
        )


def informed(records: list[Record], predictors: Predictors, no_predictors: bool) -> list[Record]:
    """The records as a study's `predictors` and `no_predictors` ask."""
    given = GivenPredictors.read(predictors if records else None, [one.site for one in records])
    return [given.added_to(record, no_predictors) for record in records]


def heeded(outlook: Outlook, sent: Sequence[PredictorObservations]) -> Outlook:
    """The outlook, unless it is from a server that passed over the predictors as unknown fields."""
    # Only the default model takes predictors, so no other lists them.
    if sent and not outlook.predictors and outlook.model == SiteSettings().model:
        raise ForebayError(
            "The server is too old to use predictors, and left them out. Upgrade it."
        )
    return outlook


def each_source(sources: Any) -> Sequence[Any]:
    """None, one source or several, as a sequence."""
    return () if sources is None else sources if isinstance(sources, list | tuple) else [sources]


def _reading_of(source: Any, options: ReadOptions, flow_file: str | None) -> PredictorReading:
    if isinstance(source, PredictorObservations):
        source = Predictor.of(source.station, source.variable, source.series)
    if isinstance(source, Predictor):
        return PredictorReading((source,), {}, (), ())
    if isinstance(source, os.PathLike):
        source = os.fspath(source)
    if not isinstance(source, str) and not is_pandas(source, "DataFrame"):
        raise InvalidInputError(
            f"`predictors` holds a {type(source).__name__}. Give a path, a DataFrame with a date "
            "column and a column for each variable, or a list of them."
        )
    if flow_file is None or (isinstance(source, str) and _is_same_file(source, flow_file)):
        return read_predictors(source, replace(options, unit=None))
    # The flow file's way with dates and decimals is taken only where this file leaves them open.
    hints = ReadOptions(options.date_order, options.decimal)
    try:
        return read_predictors(source)
    except InvalidInputError:
        if hints == _NO_OPTIONS or (isinstance(source, str) and not Path(source).is_file()):
            raise
    return read_predictors(source, hints)


def _is_same_file(one: str, other: str) -> bool:
    return os.path.realpath(one) == os.path.realpath(other)


def _together(readings: Sequence[PredictorReading]) -> PredictorReading:
    """A station serves each site that any of the readings gives it."""
    served: dict[tuple[str, str], frozenset[str]] = {}
    serves_all = set()
    for reading in readings:
        for name in ((one.station, one.variable) for one in reading.predictors):
            if name in reading.served:
                served[name] = served.get(name, frozenset()) | reading.served[name]
            else:
                serves_all.add(name)
    return PredictorReading(
        merged(one for reading in readings for one in reading.predictors),
        {name: sites for name, sites in served.items() if name not in serves_all},
        tuple(dict.fromkeys(site for reading in readings for site in reading.sites)),
        notes=(),
    )
