"""`forebay.describe`"""

from typing import Any, overload

from forebay.keywords import takes
from forebay.studies.sites import Flows, OneSite, Records, as_records, by_site
from forebay_core.contract.description import Description
from forebay_core.contract.requests import YearlyOptions
from forebay_core.contract.results import Extrapolation
from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.extrapolators.known_years import yearly_values
from forebay_core.records.calendar import parse_month
from forebay_core.records.record import Record
from forebay_core.records.series import Series
from forebay_core.studies.options import DescribeOptions
from forebay_core.studies.registry import DEFAULT_TOPIC, describer


@overload
def describe(records: OneSite, topic: str = ..., **options: Any) -> Description: ...
@overload
def describe(records: Records, topic: str = ..., **options: Any) -> dict[str, Description]: ...
@overload
def describe(records: Flows, topic: str = ..., **options: Any) -> Any: ...
@takes(DescribeOptions)
def describe(
    records: Flows,
    topic: str = DEFAULT_TOPIC,
    *,
    unit: str | None = None,
    year_start: int | str | None = None,
    **options: Any,
) -> Description | dict[str, Description]:
    """One topic of `forebay describe`, with its options as keywords: `pondage_days=7`."""
    described = describer(topic, DescribeOptions(**options))

    def outcome(record: Record) -> tuple[str, Description | InvalidInputError]:
        try:
            return record.site, described(record)
        except InvalidInputError as error:
            return record.site, error

    return by_site(as_records(records, unit, year_start), lambda listed: map(outcome, listed))


def years_behind(answer: Extrapolation, record: Record, options: YearlyOptions) -> Series:
    """The past yearly values that an extrapolation was made from."""
    return yearly_values(record.through(parse_month(answer.origin)), options)
