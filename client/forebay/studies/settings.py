"""The settings that a caller gives a study, in place of a record's own."""

from dataclasses import replace
from typing import Any

from forebay_core.contract.sums import SumRecord
from forebay_core.records.record import Record
from forebay_core.records.settings import SiteSettings


def with_settings(record: Record, **settings: Any) -> Record:
    """The record with these settings changed. None leaves a setting as it is."""
    chosen = {name: value for name, value in settings.items() if value is not None}
    if not chosen:
        return record
    if isinstance(record, SumRecord):
        terms = [with_settings(one, **chosen) for one in record.terms.records]
        record = replace(record, terms=replace(record.terms, records=terms))
    return replace(record, settings=SiteSettings(**dict(record.settings) | chosen))
