"""One record or several, as every study takes them."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from forebay_core.errors import InvalidInputError
from forebay_core.records.record import Record
from forebay_core.records.settings import SiteSettings

Records = Mapping[str, Record] | Iterable[Record]
Result = TypeVar("Result")
Outcomes = Iterable[tuple[str, Result | InvalidInputError]]
"""Each site's id with its result, or with the reason why it has none."""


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
    for site, reason in failures.items():
        warnings.warn(f'Skipped "{site}": {reason}', stacklevel=4)  # The user's line.
    return results[records.site] if isinstance(records, Record) else results


def listed_records(records: Record | Records) -> list[Record]:
    if isinstance(records, Mapping):
        records = records.values()
    listed = list(records) if isinstance(records, Iterable) else [records]
    if not all(isinstance(record, Record) for record in listed):
        raise InvalidInputError(
            "A study takes a Record, or several. Get them from forebay.read or Client.records."
        )
    for site, count in Counter(record.site for record in listed).items():
        if count > 1:
            raise InvalidInputError(f'Site "{site}" is given {count} times. Give each site once.')
    return listed


def with_settings(record: Record, **settings: Any) -> Record:
    """The record with these settings changed. None leaves a setting as it is."""
    chosen = {name: value for name, value in settings.items() if value is not None}
    return replace(record, settings=SiteSettings(**dict(record.settings) | chosen))
