"""A record together with its model's state, which steps as the record grows."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from forebay_core.contract.requests import (
    InformedRequest,
    ModelRequest,
    OutlookOptions,
    YearlyOptions,
)
from forebay_core.contract.results import Doubt
from forebay_core.contract.sums import SumRecord
from forebay_core.errors import RecordTooShortError
from forebay_core.forecasting.extrapolators.known_years import Filtered, known_years_of
from forebay_core.forecasting.models.interface import Block, CarriesOn, ForecastsDays, Model
from forebay_core.forecasting.models.predictors.readings import YEARS, Readings, readings_of
from forebay_core.forecasting.models.predictors.regression import LEAST_YEARS, Guidance, guidance
from forebay_core.forecasting.models.registry import build_model
from forebay_core.records.calendar import Step, last_day_of, last_ended, parse_origin
from forebay_core.records.record import Record
from forebay_core.screening.doubts import latest_doubts
from forebay_core.screening.wild import first_stray_day


@dataclass(frozen=True)
class FittedSite:
    record: Record
    model: Model[Any]
    state: Any
    state_before: Any
    """The state a month earlier, since the latest month is the one that gets corrected."""
    annual: Filtered | None = None
    """The annual model, which a site with only annual values has in place of the two states."""
    uncut: Record | None = None
    """The whole record, where `record` was cut at an earlier origin. No forecast may read it."""
    terms: tuple["FittedSite", ...] = ()
    """Of a sum that stands in for a site: its own sites."""

    @classmethod
    def of(cls, record: Record, model: Model[Any] | None = None) -> "FittedSite":
        blank = cls(record, model or build_model(record.settings), None, None)
        if isinstance(record, SumRecord):
            blank = replace(blank, terms=tuple(map(cls.of, record.terms.records)))
        if record.own_step is Step.ANNUAL:
            return blank._with_years(record)
        return blank._learnt_from(None, record.span.start)

    def updated(self, record: Record, first_changed: int) -> "FittedSite":
        """The same as `of(record)`, where `record` differs only from month `first_changed` on."""
        if isinstance(record, SumRecord) and record is not self.record:
            pairs = zip(self.terms, record.terms.records, strict=True)
            terms = (one.updated(new, min(first_changed, one.months.stop)) for one, new in pairs)
            return replace(self, terms=tuple(terms))._updated(record, first_changed)
        return self._updated(record, first_changed)

    def _updated(self, record: Record, first_changed: int) -> "FittedSite":
        if self.annual is not None or record.own_step is Step.ANNUAL:
            alike = (
                record.own_step is self.record.own_step and record.settings == self.record.settings
            )
            return self._with_years(record) if alike else FittedSite.of(record)
        held, months = self.months, replace(self, record=record).months
        extends = bool(held) and months.start == held.start and months.stop >= held.stop
        if extends and record.settings == self.record.settings:
            if first_changed >= held.stop:
                return replace(self, record=record)._learnt_from(self.state, held.stop)
            if first_changed == self.origin:
                return replace(self, record=record)._learnt_from(self.state_before, self.origin)
        return FittedSite.of(record)

    @cached_property
    def last_day(self) -> int | None:
        """The last day seen, if the model reads days and no later month or year is known."""
        days, span = self.record.daily.periods, self.record.span
        if not days.size or not span or not isinstance(self.model, ForecastsDays):
            return None
        return int(days[-1]) if last_ended(int(days[-1]), Step.MONTHLY) >= span[-1] else None

    @cached_property
    def months(self) -> range:
        """The months learnt. They run on to the last day seen, through any that are missing."""
        if self.last_day is None:
            return self.record.span
        return range(self.record.span.start, last_ended(self.last_day, Step.MONTHLY) + 1)

    @property
    def origin(self) -> int:
        return self.months.stop - 1

    @cached_property
    def readings(self) -> Readings:
        last_flow = last_day_of(self.origin) if self.last_day is None else self.last_day
        return readings_of(self.record.predictors, last_flow)

    @cached_property
    def guidance(self) -> Guidance | None:
        """What the predictors tell of the coming year, if anything."""
        if not self.record.predictors or not isinstance(self.model, CarriesOn):
            return None
        if not (~np.isnan(self.readings.values[:, LEAST_YEARS:])).any():
            return None
        months = range(self.origin + 1 - 12 * (YEARS + 1), self.origin + 1)
        past = self.record.flows(months).reshape(-1, 12)[::-1]
        expected = self.model.medians_after(self.state, past)
        return guidance(self.readings, past, expected, self.record.allows_negative)

    @cached_property
    def doubts(self) -> list[Doubt]:
        return latest_doubts(self.record)

    @cached_property
    def stray_day(self) -> int | None:
        """An outlook starts before this day, unless another origin is asked for."""
        return first_stray_day(self.record)

    def record_for_normals(self, options: OutlookOptions) -> Record:
        """Years that are asked for by name are all used, even those after the origin."""
        return self.uncut if self.uncut and options.normal else self.record

    def as_asked(self, request: ModelRequest) -> "FittedSite":
        """The site under the request's model, predictors and origin, checked to be ready."""
        record = self.record
        if request.model not in (None, record.settings.model):
            settings = record.settings.model_copy(update={"model": request.model})
            record = replace(record, settings=settings)
        if isinstance(request, InformedRequest):
            record = request.with_predictors(record)
        if request.origin is not None:
            record = record.until(parse_origin(request.origin))
        elif self.stray_day is not None:
            record = record.until(self.stray_day - 1)
        site = self
        if record is not self.record:
            same_flows = all(record.given(step) is self.record.given(step) for step in Step)
            if self.terms or not (same_flows and record.settings == self.record.settings):
                site = FittedSite.of(record)
            site = replace(site, record=record, uncut=self.uncut or self.record)
        if site.annual is not None:
            until = f" up to {request.origin}" if request.origin else ""
            raise RecordTooShortError(
                f'Site "{record.site}" has only annual values{until}, which tell nothing of its '
                "months. Use `extrapolate` for its coming years, or add monthly values."
            )
        if not site.months or not site.model.ready(site.state)[0]:
            until = f" up to {request.origin}" if request.origin else ""
            raise RecordTooShortError(
                f'Site "{record.site}" has {record.months.periods.size} observed month(s){until}, '
                f"and the model {record.settings.model} needs {site.model.needs}. "
                "Add more of its record."
            )
        return site

    def _with_years(self, record: Record) -> "FittedSite":
        values = known_years_of(record, YearlyOptions()).values
        return replace(self, record=record, annual=Filtered.of(values, self.annual))

    def _learnt_from(self, state: Any, first: int) -> "FittedSite":
        """Carry `state`, which has learnt the months before `first`, to the end of the record."""
        if first >= self.months.stop:
            return self
        block = Block.of([self.record], range(first, self.months.stop))
        if first < self.origin:
            state = self.model.learn(state, block.part(range(first, self.origin)))
        latest = self.model.learn(state, block.part(range(self.origin, self.months.stop)))
        return replace(self, state=latest, state_before=state)
