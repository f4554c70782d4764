"""A record together with its model's state, which steps as the record grows."""

from dataclasses import dataclass, replace
from typing import Any

from forebay_core.contract.requests import ModelRequest, YearlyOptions
from forebay_core.errors import RecordTooShortError
from forebay_core.forecasting.extrapolators.known_years import Filtered, known_years_of
from forebay_core.forecasting.models.interface import Block, Model
from forebay_core.forecasting.models.registry import build_model
from forebay_core.records.calendar import Step, parse_month
from forebay_core.records.record import Record


@dataclass(frozen=True)
class FittedSite:
    record: Record
    model: Model[Any]
    state: Any
    state_before: Any
    """The state a month earlier, since the latest month is the one that gets corrected."""
    annual: Filtered | None = None
    """The annual model, which a site with only annual values has in place of the two states."""

    @classmethod
    def of(cls, record: Record, model: Model[Any] | None = None) -> "FittedSite":
        blank = cls(record, model or build_model(record.settings), None, None)
        if record.own_step is Step.ANNUAL:
            return blank._with_years(record)
        return blank._learnt_from(None, record.span.start)

    def updated(self, record: Record, first_changed: int) -> "FittedSite":
        """The same as `of(record)`, where `record` differs only from month `first_changed` on."""
        if self.annual is not None or record.own_step is Step.ANNUAL:
            alike = (
                record.own_step is self.record.own_step and record.settings == self.record.settings
            )
            return self._with_years(record) if alike else FittedSite.of(record)
        held, months = self.months, record.span
        extends = bool(held) and months.start == held.start and months.stop >= held.stop
        if extends and record.settings == self.record.settings:
            if first_changed >= held.stop:
                return replace(self, record=record)._learnt_from(self.state, held.stop)
            if first_changed == self.origin:
                return replace(self, record=record)._learnt_from(self.state_before, self.origin)
        return FittedSite.of(record)

    @property
    def months(self) -> range:
        """The months learnt."""
        return self.record.span

    @property
    def origin(self) -> int:
        return self.months.stop - 1

    def as_asked(self, request: ModelRequest) -> "FittedSite":
        """The site under the request's model and origin, checked to be ready for an outlook."""
        record = self.record
        if request.model not in (None, record.settings.model):
            settings = record.settings.model_copy(update={"model": request.model})
            record = replace(record, settings=settings)
        if request.origin is not None and parse_month(request.origin) < self.origin:
            record = record.through(parse_month(request.origin))
        site = self if record is self.record else FittedSite.of(record)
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
