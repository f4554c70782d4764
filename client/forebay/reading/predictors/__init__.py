"""Files and DataFrames of snow, rain, temperature and indices into predictors."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from forebay.reading import ReadOptions

if TYPE_CHECKING:
    import pandas as pd

    from forebay_core.records.predictors import Predictor


@dataclass(frozen=True)
class PredictorReading:
    predictors: "tuple[Predictor, ...]"
    """One for each station and variable."""
    served: Mapping[tuple[str, str], frozenset[str]]
    """The sites that each station and variable is listed under. One not here serves every site."""
    sites: tuple[str, ...]
    """The site ids that the source names, in its order."""
    notes: tuple[str, ...]
    """What was assumed or skipped."""

    def for_site(self, site: str) -> "tuple[Predictor, ...]":
        """The predictors that name this site, and those that name none."""
        return tuple(
            one
            for one in self.predictors
            if site in self.served.get((one.station, one.variable), (site,))
        )


def read_predictors(
    source: "str | Path | pd.DataFrame",
    options: ReadOptions = ReadOptions(),  # noqa: B008
) -> PredictorReading:
    """The predictors in a file, in standard input if `source` is "-", or in a DataFrame."""
    # Imported here so that the command line starts without numpy and pandas.
    from forebay.reading.predictors import formats, tidy
    from forebay.reading.predictors.measurements import reading_of
    from forebay.reading.workbook import open_as_text

    if not isinstance(source, str | Path):
        return tidy.read_frame(source, options)
    opened = open_as_text(source, options)
    opened.noun = "value"
    return reading_of(opened, formats.read_by_format(opened, options))
