"""A site's whole record, put together again from its values at each step."""

from forebay.calls.base import When
from forebay_core.contract.requests import GetRecordRequest
from forebay_core.contract.results import Site
from forebay_core.contract.service import Service
from forebay_core.errors import UnavailableError
from forebay_core.records.calendar import Step
from forebay_core.records.record import Record
from forebay_core.records.series import Series
from forebay_core.records.settings import Nameplate


def whole_record(service: Service, held: Site, as_of: When) -> Record:
    nameplate = Nameplate(**{name: getattr(held, name) for name in Nameplate.model_fields})
    record = Record(held.site, held.settings, revision=held.revision, nameplate=nameplate)
    counts = {
        Step.DAILY: held.days,
        Step.WEEKLY: held.weeks,
        Step.MONTHLY: held.months,
        Step.ANNUAL: held.years,
    }
    for step in filter(counts.get, counts):
        asked = {"site": held.site, "step": step, "as_of": as_of}
        values = service.get_record(GetRecordRequest.model_validate(asked))
        if values.revision != held.revision:
            raise UnavailableError(f'Site "{held.site}" changed while it was read. Try again.')
        series = Series(**{name: getattr(values, name) for name in Series.model_fields})
        # What the finer steps already imply was derived, and is not an observation.
        record = record.revised(series.news_to(record.at(step)))
    return record
