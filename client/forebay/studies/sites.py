"""One record or several, as every study takes them."""

import os
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import numpy as np

from forebay.calls.observations import is_pandas
from forebay.doubts import doubts_among, unwarned, warn_of
from forebay.studies.settings import with_settings
from forebay_core.errors import InvalidInputError
from forebay_core.records.record import Record

if TYPE_CHECKING:
    import pandas as pd

Records = Mapping[str, Record] | Iterable[Record]
OneSite: TypeAlias = "Record | pd.Series[Any]"
Flows: TypeAlias = (
    "OneSite | Records | Mapping[str, pd.Series[Any]] | pd.DataFrame | str | os.PathLike[str]"
)
Result = TypeVar("Result")
Outcomes = Iterable[tuple[str, Result | InvalidInputError]]
"""Each site's id with its result, or with the reason why it has none."""


def as_records(
    flows: Flows, unit: str | None = None, year_start: int | str | None = None
) -> Record | list[Record]:
    """What the caller gave, as records with these settings.

    A Record, or a table or file of one site, gives a Record. A collection always gives a list.
    The doubts about a table or a file are a warning.
    """
    if isinstance(flows, str | os.PathLike):
        from forebay.studies.read import read

        found = list(read(flows, unit=unit, year_start=year_start).values())
        return found[0] if len(found) == 1 else found
    is_collection = isinstance(flows, Iterable) and not _is_table(flows)
    items = _items(flows)
    found = [_declared(record, unit, year_start) for record in listed_records(items)]
    if any(map(_is_table, items)):
        warn_of(doubts_among(found), depth=2)
    return found[0] if len(found) == 1 and not is_collection else found


def _items(flows: Any) -> list[Any]:
    """Each record or table that the caller gave. A mapping's keys name its Series."""
    if isinstance(flows, Mapping):
        return [one.rename(key) if is_pandas(one, "Series") else one for key, one in flows.items()]
    return list(flows) if np.iterable(flows) and not _is_table(flows) else [flows]


def _is_table(item: object) -> bool:
    return is_pandas(item, "Series") or is_pandas(item, "DataFrame")


def _records_in(item: Any) -> list[Record]:
    if not _is_table(item):
        return [item]
    from forebay.calls.frames import records_in

    return records_in(item)


def _declared(record: Record, unit: str | None, year_start: int | str | None) -> Record:
    """The record with the caller's settings, which may not relabel what it states itself."""
    if unit is None and year_start is None:
        return record
    declared = with_settings(record, unit=unit, year_start=year_start)
    held, asked = record.settings, declared.settings
    if held.unit not in (None, asked.unit):
        raise InvalidInputError(
            f'Site "{record.site}" is in {held.unit}, and `unit` says {asked.unit}. Leave `unit` '
            "out, or convert the flows."
        )
    if record.annual.periods.size and held.year_start not in (1, asked.year_start):
        raise InvalidInputError(
            f'The years of site "{record.site}" start in month {held.year_start}. Leave '
            "`year_start` out."
        )
    return declared


def by_site(
    records: Record | Records, run: Callable[[list[Record]], Outcomes[Result]]
) -> Result | dict[str, Result]:
    """The result of `run` for one record, or a dict of them by site for several.

    A site that cannot be studied is left out with a warning, unless no site can be.
    """
    listed = listed_records(records)
    outcomes = dict(run(listed))
    results: dict[str, Result] = {}
    failures: dict[str, InvalidInputError] = {}
    for record in listed:
        if isinstance(outcome := outcomes[record.site], InvalidInputError):
            failures[record.site] = outcome
        else:
            results[record.site] = outcome
    if failures and not results:
        raise failures[listed[0].site]
    warn_of_skipped(failures, depth=2)
    return results[records.site] if isinstance(records, Record) else results


def warn_of_skipped(failures: Mapping[str, InvalidInputError], depth: int) -> None:
    """Warn at the user's line. `depth` is 1 in the function that they called, 2 a call further."""
    for site, reason in failures.items():
        warnings.warn(f'Skipped "{site}": {reason}', stacklevel=depth + 3)


def listed_records(flows: Flows) -> list[Record]:
    """The records among what the caller gave, each site once, with no warning of doubts."""
    if isinstance(flows, str | os.PathLike):
        with unwarned():
            return listed_records(as_records(flows))
    listed = [record for item in _items(flows) for record in _records_in(item)]
    if not all(isinstance(record, Record) for record in listed):
        raise InvalidInputError(
            "A study takes a Record, or several, a pandas Series or DataFrame, or a file's path. "
            "Get records from forebay.read or Client.records."
        )
    for site, count in Counter(record.site for record in listed).items():
        if count > 1:
            raise InvalidInputError(f'Site "{site}" is given {count} times. Give each site once.')
    return listed


def terms_asked(
    add_up: bool, weights: Mapping[str, float] | None, sum_unit: str | None
) -> Mapping[str, float] | None:
    """The weights of the sum that a caller asks for: none for a plain one, and None for no sum."""
    if weights is not None and not (isinstance(weights, Mapping) and weights):
        raise InvalidInputError('`weights` gives some sites a number each: {"upper": 0.85}.')
    if sum_unit is not None and not (add_up or weights):
        raise InvalidInputError("`sum_unit` is the unit of a sum. Give `weights` or `sum` too.")
    return weights or ({} if add_up else None)
