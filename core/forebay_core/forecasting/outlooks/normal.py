"""What is normal for a month or a span: its mean and median over some years of the record."""

from dataclasses import dataclass

import numpy as np

from forebay_core.arrays import Floats, Ints
from forebay_core.contract.spans import Years
from forebay_core.errors import InvalidInputError
from forebay_core.records.calendar import (
    calendar_month,
    month_of_day,
    months_of,
    months_until,
    same_day_before,
    year_of,
    years_of,
)
from forebay_core.records.record import Record
from forebay_core.records.series import dense
from forebay_core.screening.wild import wild_notes, without_wild_values


@dataclass(frozen=True)
class Normal:
    """NaN where none of the years has a value."""

    mean: Floats
    median: Floats

    @classmethod
    def unknown(cls) -> "Normal":
        return cls(np.array(np.nan), np.array(np.nan))

    @classmethod
    def of(cls, values: Floats) -> "Normal":
        """From [year, ...], in which NaN is missing."""
        count = (~np.isnan(values)).sum(axis=0)
        ordered = np.sort(values, axis=0)
        middle = np.take_along_axis(ordered, np.stack([(count - 1) // 2, count // 2]), axis=0)
        mean = np.nansum(values, axis=0) / np.where(count > 0, count, np.nan)
        return cls(mean, middle.mean(axis=0))


class NormalYears:
    def __init__(self, record: Record, asked: Years | None) -> None:
        year_start = record.settings.year_start
        held = years_of(record.span, year_start)
        first, last = (asked.first, asked.last) if asked else (held[0], held[-1])
        years = range(max(first, held[0]), min(last, held[-1]) + 1)
        if not years:
            raise InvalidInputError(
                f'Up to the origin, the record of site "{record.site}" covers {held[0]}-{held[-1]}'
                f", and none of the normal years {first}-{last}. Choose years that it covers."
            )
        self.notes: list[str] = []
        if len(years) <= last - first:
            self.notes.append(
                f"The record covers only {years[0]}-{years[-1]} of the normal years {first}-{last}."
            )
        self.years = years
        self.notes += wild_notes(record, "the normals")
        self._record = without_wild_values(record)
        self._months = months_of(years, year_start)
        missing = np.isnan(record.flows(self._months)).sum()
        if asked and missing:
            self.notes.append(
                f"{missing} of the {len(self._months)} months of the normal years "
                f"{years[0]}-{years[-1]} are missing, and left out of the normals."
            )
        self._spans: dict[tuple[int, int], Normal] = {}

    @classmethod
    def if_covered(cls, record: Record, asked: Years | None) -> "NormalYears | None":
        try:
            return cls(record, asked) if record.span else None
        except InvalidInputError:
            return None

    def of_months(self, months: range) -> Normal:
        normal = Normal.of(self._record.flows(self._months).reshape(-1, 12))
        return Normal(normal.mean[self._columns(months)], normal.median[self._columns(months)])

    def of_span(self, span: range) -> Normal:
        key = calendar_month(span[-1]), len(span)
        if key not in self._spans:
            self._spans[key] = Normal.of(self.span_values(span))
        return self._spans[key]

    def month_values(self, months: range) -> Floats:
        """[year, month]: each of these calendar months in each of the years."""
        return self._record.flows(self._months).reshape(-1, 12)[:, self._columns(months)]

    def span_values(self, span: range) -> Floats:
        """The same span in each of the years. A span belongs to the year in which it ends."""
        lasts = np.arange(self._months.start + self._columns(span)[-1], self._months.stop, 12)
        return self._record.span_values(lasts - len(span) + 1, len(span))

    def day_values(self, days: range) -> Floats:
        """[year, day]: the same dates in each of the years, by the year in which they start."""
        back = year_of(int(month_of_day(np.array(days.start))), self._record.settings.year_start)
        starts = same_day_before(days.start, back - np.array(self.years))
        held = range(int(starts[0]), int(starts[-1]) + len(days))
        rows: Ints = starts[:, None] - held.start + np.arange(len(days))
        return dense(self._record.daily, held)[rows]

    def _columns(self, months: range) -> Ints:
        return months_until(np.array(self._months.start), np.arange(months.start, months.stop))
