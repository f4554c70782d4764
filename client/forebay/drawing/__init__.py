"""Pictures of results. Importing any module in here loads matplotlib, so do it at first use."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, TypedDict

from forebay_core.records.record import Record
from forebay_core.records.series import Series

if TYPE_CHECKING:
    from forebay_core.forecasting.verification.results import AnyHindcast


class Context(TypedDict, total=False):
    """What a command knows beside a result, for the result's picture."""

    past: Record | Series
    """The site's record for an outlook, or its values at the result's step for other results."""
    subject: str
    by_total: bool
    rivals: Sequence["AnyHindcast"]
    """The same hindcast by other models."""
