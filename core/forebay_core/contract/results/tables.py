"""What answers share: their layout as a table, and the names of quantiles."""

from importlib import import_module
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from forebay_core.errors import InvalidInputError

MaybeUnknown = Annotated[float, Field(allow_inf_nan=True)]
"""NaN where the record cannot tell."""


class Tabular:
    """A result that can be laid out as one table."""

    def columns(self) -> dict[str, Any]:
        """The table's columns, by name."""
        raise NotImplementedError

    def to_pandas(self) -> Any:
        """A DataFrame with the columns of the command line's CSV."""
        return data_frame(self.columns())


def quantile_name(level: float) -> str:
    return f"q{np.format_float_positional(level)}"


def data_frame(columns: dict[str, Any]) -> Any:
    # The core computes nothing with pandas, and loads it only to hand a result over.
    return import_module("pandas").DataFrame(columns)


def row_of(level: float, levels: tuple[float, ...]) -> int:
    for row, held in enumerate(levels):
        if abs(held - level) < 1e-12:
            return row
    raise InvalidInputError(
        f"The outlook holds the quantiles {list(levels)}, not {level}. Ask for it with `quantiles`."
    )
