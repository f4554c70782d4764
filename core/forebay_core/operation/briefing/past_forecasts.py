"""The past forecasts behind a briefing's skill, each made only once.

A forecast sees only the past, so it stands until a value from before its origin changes. After a
correction of last year, only the latest is made again.
"""

import hashlib
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, MutableMapping, Sequence
from dataclasses import dataclass

from forebay_core.arrays import Floats
from forebay_core.contract.sums import SumRecord
from forebay_core.forecasting.outlooks.coming_days import ComingDays
from forebay_core.forecasting.verification.options import HindcastOptions
from forebay_core.forecasting.verification.replay import Forecast
from forebay_core.forecasting.verification.served import (
    forecast_from,
    is_served_alone,
    served_forecasts,
    sites_at,
)
from forebay_core.records.calendar import Step
from forebay_core.records.record import Record

Kept = MutableMapping[Hashable, Forecast | None]
"""A caller may keep one between briefings. It may drop any entry at any time."""


@dataclass(frozen=True)
class PastForecasts:
    kept: Kept
    tasks: Mapping[str, Sequence[HindcastOptions]]
    """By site: all that will be scored, so that one replay can serve them together."""

    def served(
        self, record: Record, days: Sequence[int], options: HindcastOptions, levels: Floats
    ) -> Iterator[Forecast]:
        """The same as `served_forecasts`."""
        if isinstance(record, SumRecord):  # Its own values do not tell what its sites knew.
            return served_forecasts(record, days, options, levels)
        known = dict(zip(days, _what_was_known(record, days), strict=True))

        def key(day: int, task: HindcastOptions) -> Hashable:
            return day, known[day], task.season, task.weeks

        found = {day: self.kept[own] for day in days if (own := key(day, options)) in self.kept}
        tasks = [task for task in self.tasks[record.site] if is_served_alone(record, task)]
        for day, site in sites_at(record, [day for day in days if day not in found]):
            coming = ComingDays.of(site)
            for task in tasks:
                if task == options or key(day, task) not in self.kept:
                    self.kept[key(day, task)] = made = forecast_from(
                        site, day, task, levels, coming
                    )
                    if task == options:
                        found[day] = made
        return filter(None, map(found.get, days))


def _what_was_known(record: Record, days: Sequence[int]) -> Iterator[Hashable]:
    """For each of some rising days, what tells the record as it then stood from any other."""
    names = tuple((one.station, one.variable) for one in record.predictors)
    digests, sizes = defaultdict[int, "hashlib._Hash"](hashlib.sha256), defaultdict[int, int](int)
    for past in map(record.until, days):
        predictors = (series for one in past.predictors for series in (one.daily, one.monthly))
        every = (*map(past.given, Step), *predictors)
        # Each array only grows, so the record is read once in all.
        for place, values in enumerate(it for one in every for it in (one.periods, one.flows)):
            digests[place].update(values[sizes[place] :].tobytes())
            sizes[place] = values.size
        whole = hashlib.sha256(b"".join(digest.digest() for digest in digests.values()))
        yield record.settings, names, whole.digest()
