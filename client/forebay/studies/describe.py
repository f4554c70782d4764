"""`forebay.describe`"""

from typing import Any, overload

from forebay.studies.sites import Records, by_site
from forebay_core.contract.description import Description
from forebay_core.errors import InvalidInputError
from forebay_core.records.record import Record
from forebay_core.studies.options import DescribeOptions
from forebay_core.studies.registry import DEFAULT_TOPIC, describer


@overload
def describe(records: Record, topic: str = ..., **options: Any) -> Description: ...
@overload
def describe(records: Records, topic: str = ..., **options: Any) -> dict[str, Description]: ...
def describe(
    records: Record | Records, topic: str = DEFAULT_TOPIC, **options: Any
) -> Description | dict[str, Description]:
    """One topic of `forebay describe`, with its options as keywords: `pondage_days=7`."""
    described = describer(topic, DescribeOptions.of_given(options))

    def outcome(record: Record) -> tuple[str, Description | InvalidInputError]:
        try:
            return record.site, described(record)
        except InvalidInputError as error:
            return record.site, error

    return by_site(records, lambda listed: map(outcome, listed))
