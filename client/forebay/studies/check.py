"""`forebay.check`"""

from forebay.doubts import doubts_among
from forebay.studies.sites import Flows, listed_records
from forebay_core.contract.results import Doubt


def check(records: Flows) -> list[Doubt]:
    """The values and site ids that look wrong. Each record is a witness for the others."""
    return doubts_among(listed_records(records))
