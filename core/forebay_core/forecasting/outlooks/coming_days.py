"""A site's paths of daily flow, and the months that they add up to."""

from dataclasses import dataclass
from itertools import pairwise
from math import isqrt

import numpy as np
from scipy.special import ndtr

from forebay_core.arrays import Floats, Ints
from forebay_core.contract.limits import FORECAST_DAYS
from forebay_core.forecasting.models.days import PATHS, Days
from forebay_core.forecasting.models.interface import ForecastsDays
from forebay_core.forecasting.models.totals import Opening, rescaled
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.records.calendar import calendar_month, first_day_of, month_of_day
from forebay_core.records.record import Record
from forebay_core.records.series import dense

_MOST_DAYS = 60 * 366
_SIDE = isqrt(PATHS)


@dataclass(frozen=True)
class ComingDays:
    """Equally likely paths through whole months, from the one that is not yet over."""

    record: Record
    days: Days
    months: range
    paths: Floats
    """[path, day]. NaN in a month that has never been observed."""

    @classmethod
    def of(cls, site: FittedSite) -> "ComingDays | None":
        """None unless the site's model forecasts days, and its record is up to date in them."""
        if site.last_day is None or not isinstance(site.model, ForecastsDays):
            return None
        months = range(
            site.origin + 1, int(month_of_day(np.array(site.last_day + FORECAST_DAYS))) + 1
        )
        days = _days_of(site, site.last_day, months)
        paths = site.model.day_paths(days)
        if paths is None:
            return None
        observed = np.unique(
            calendar_month(np.append(site.record.months.periods, month_of_day(np.array(days.last))))
        )
        if observed.size < 12:
            month_of_each = month_of_day(np.array(days.wanted))
            paths[:, ~np.isin(calendar_month(month_of_each), observed)] = np.nan
        return cls(site.record, days, months, paths)

    @classmethod
    def roughly(cls, site: FittedSite) -> "ComingDays | None":
        """For a record with too few days to learn from: the unfinished month alone.

        Its other days take the monthly model's spread, drawn towards the level of those seen.
        """
        if site.last_day is None:
            return None
        months = range(site.origin + 1, site.origin + 2)
        days = _days_of(site, site.last_day, months)
        levels = (np.arange(PATHS) + 0.5) / PATHS
        flows = site.model.predict(site.state, 1).quantiles(levels)[0, 0]
        seen = np.flatnonzero(~np.isnan(days.so_far))
        if not seen.size or np.isnan(flows).any():
            return None
        roots = np.cbrt(flows if site.record.settings.is_rate else flows / len(days.wanted))
        trust = 0.6 * seen.size / (seen.size + 3)
        rest = (roots + trust * (np.cbrt(days.so_far[seen].mean()) - np.median(roots))) ** 3
        paths = np.tile((rest if days.signed else np.maximum(rest, 0))[:, None], len(days.wanted))
        paths[:, seen] = days.so_far[seen]
        return cls(site.record, days, months, paths)

    def picked(self, shocks: Floats) -> Ints:
        """Each member's path, from its shocks [member, month] for these months.

        The first shock says how wet the first month is, and the second how wet the next one is
        among such paths. So sites whose shocks move together have days that do.
        """
        flows = self._month_flows(self.paths)
        rows = np.argsort(flows[:, 0], kind="stable").reshape(_SIDE, _SIDE)
        chances = ndtr(shocks[:, :2]).clip(0, 1 - 1e-12)
        first, second = (chances[:, column] * _SIDE for column in (0, -1))
        if len(self.months) == 1:
            second = first % 1 * _SIDE
        else:
            rows = np.take_along_axis(rows, np.argsort(flows[rows, 1], kind="stable"), axis=1)
        picked: Ints = rows[first.astype(int), second.astype(int)]
        return picked

    def opening(self, shocks: Floats) -> Opening:
        """The flows of these months in each member's path, from its shocks [member, month]."""
        so_far, length = self.days.so_far, int(np.diff(self._edges)[0])
        seen = np.nansum(so_far) / (length if self.record.settings.is_rate else 1)
        left = 1 - np.count_nonzero(~np.isnan(so_far)) / length
        return Opening(0, self._month_flows(self.paths)[self.picked(shocks)], float(seen), left)

    def meeting(self, paths: Floats, flows: Floats) -> Floats:
        """The paths, with the days not seen scaled so that their months are `flows`."""
        paths, edges = paths.copy(), self._edges
        is_open = np.append(np.isnan(self.days.so_far), np.ones(self.days.leads, dtype=bool))
        for column, (start, stop) in enumerate(pairwise(edges)):
            month, free = paths[:, start:stop], is_open[start:stop]
            total = flows[:, column] * (stop - start if self.record.settings.is_rate else 1)
            wanted = total - month[:, ~free].sum(axis=1)
            month[:, free] = rescaled(month[:, free], np.ones(free.sum()), wanted, self.days.signed)
        return paths

    @property
    def _edges(self) -> Ints:
        """The column at which each month starts, and last the end."""
        edges = first_day_of(np.arange(self.months.start, self.months.stop + 1))
        return edges - self.days.wanted.start

    def _month_flows(self, paths: Floats) -> Floats:
        sums: Floats = np.add.reduceat(paths, self._edges[:-1], axis=1)
        return sums / np.diff(self._edges) if self.record.settings.is_rate else sums


def _days_of(site: FittedSite, last: int, months: range) -> Days:
    daily, (start, stop) = site.record.daily, first_day_of(np.array([months.start, months.stop]))
    first = min(max(int(daily.periods[0]), last - _MOST_DAYS), int(start))
    flows = dense(daily, range(first, last + 1))
    return Days(
        last, flows, site.record.allows_negative, range(start, stop), site.record.predictors
    )
