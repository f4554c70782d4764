"""Whole records, checked against their sites and cut into writes of a modest size."""

from collections.abc import Iterator

from forebay_core.contract.requests import SiteObservations
from forebay_core.contract.results import SiteChange
from forebay_core.errors import InvalidInputError
from forebay_core.records.calendar import MONTH_NAMES, Step
from forebay_core.records.record import Record
from forebay_core.records.settings import SiteSettings

# Well under the limits of a call, so that a load reports progress and lets other writers in.
_BATCH_OBSERVATIONS = 20_000
_BATCH_PARTS = 500


def check_same_meaning(record: Record, held: SiteSettings) -> None:
    unit, start = record.settings.unit, record.settings.year_start
    if unit and held.unit and unit != held.unit:
        raise InvalidInputError(
            f'Site "{record.site}" is kept in {held.unit}, and these flows are in {unit}. Convert '
            "them, or load them as another site."
        )
    # January is also what a record says when nobody chose.
    if start not in (1, held.year_start):
        raise InvalidInputError(
            f'The year of site "{record.site}" starts in {MONTH_NAMES[held.year_start - 1]}, not '
            f"{MONTH_NAMES[start - 1]}. Leave the year start out, or change the site's."
        )


def parts_of(record: Record) -> list[SiteObservations]:
    pieces = [
        series.between(*series.periods[row : row + _BATCH_OBSERVATIONS][[0, -1]])
        for series in map(record.given, Step)
        for row in range(0, series.periods.size, _BATCH_OBSERVATIONS)
    ]
    return [
        SiteObservations(
            site=record.site, series=piece, create_with=record.settings, nameplate=record.nameplate
        )
        for piece in pieces or [record.monthly]
    ]


def batches(parts: list[SiteObservations]) -> Iterator[list[SiteObservations]]:
    batch: list[SiteObservations] = []
    count = 0
    for part in parts:
        if count + part.series.periods.size > _BATCH_OBSERVATIONS or len(batch) == _BATCH_PARTS:
            yield batch
            batch, count = [], 0
        batch.append(part)
        count += part.series.periods.size
    if batch:
        yield batch


def combined(earlier: SiteChange | None, later: SiteChange) -> SiteChange:
    if earlier is None:
        return later
    counts = ("added", "revised", "unchanged")
    return later.model_copy(
        update={name: getattr(earlier, name) + getattr(later, name) for name in counts}
    )
