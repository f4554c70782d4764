"""Whether a hindcast is of months or of years."""

from collections.abc import Mapping, Sequence
from typing import Any

from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.verification.annual import AnnualHindcastOptions
from forebay_core.forecasting.verification.options import HindcastOptions
from forebay_core.records.calendar import Step
from forebay_core.records.record import Record

_FIELDS = HindcastOptions.model_fields | AnnualHindcastOptions.model_fields


def options_for(
    records: Sequence[Record], asked: Mapping[str, Any]
) -> HindcastOptions | AnnualHindcastOptions:
    """`asked` holds `step` and the fields of either kind of options. None leaves one out.

    Without a step it is annual if only years can be meant, by the options or by the records.
    """
    fields = {
        name: value
        for name, value in asked.items()
        if name != "step" and value is not None and not _is_default(name, value)
    }
    step = asked["step"]
    if step is None:
        only_years = bool(records) and all(record.own_step is Step.ANNUAL for record in records)
        yearly = not fields.keys() <= HindcastOptions.model_fields.keys()
        step = Step.ANNUAL if only_years or yearly else Step.MONTHLY
    if step not in (Step.MONTHLY, Step.ANNUAL):
        raise InvalidInputError(f"A hindcast's step is monthly or annual, not {step!r:.40}.")
    kind = AnnualHindcastOptions if step == Step.ANNUAL else HindcastOptions
    if strays := [name for name in fields if name not in kind.model_fields]:
        raise InvalidInputError(
            f"A hindcast of {step} values has no use for {', '.join(strays)}. Leave that out, or "
            "choose the other step."
        )
    return kind(**fields)


def _is_default(name: str, value: object) -> bool:
    default = _FIELDS[name].get_default(call_default_factory=True)
    return isinstance(value, type(default)) and value == default
