"""What a topic may be asked. The registry says which topic uses which option."""

from collections.abc import Mapping
from numbers import Real
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from forebay_core.contract.spans import SeasonOrText, check_levels
from forebay_core.errors import InvalidInputError
from forebay_core.frozen import Frozen
from forebay_core.records.settings import MethodSettings
from forebay_core.records.usable_flow import check_intake

_USUAL = MethodSettings()

Intake = Annotated[str, BeforeValidator(lambda value: check_intake(str(value)))]
Probabilities = Annotated[
    tuple[float, ...],
    Field(min_length=1, max_length=99),
    BeforeValidator(lambda value: (value,) if isinstance(value, Real) else value),
    AfterValidator(check_levels),
]


class DescribeOptions(Frozen):
    by: str | None = None
    """What the rows are, where a topic has more than one table."""
    step: Literal["weekly", "monthly", "annual"] | None = None
    pairing: Literal["next-year", "same-year"] = "next-year"
    """The year of the January that December is correlated with."""
    intake: Intake | None = None
    pondage_days: int = 1
    period_test: Literal["periodogram", "printed"] = _USUAL.period_test
    level: float = Field(default=_USUAL.level, gt=0, lt=0.5)
    method: Literal["least-squares", "schuster", "whittaker-robinson"] = "least-squares"
    """Of the periodogram."""
    smoothing: int = Field(default=1, ge=0, le=3)
    """Passes of the 1-2-1 moving average."""
    lag: int = Field(default=1, ge=1, le=1000)
    period: float | None = Field(default=None, ge=2, le=1000)
    wet: SeasonOrText | None = None
    dry: SeasonOrText | None = None
    probability: Probabilities = (0.5, 0.2, 0.1, 0.05, 0.02)

    @classmethod
    def of_given(cls, options: Mapping[str, Any]) -> Self:
        """None stands for an option that was not given."""
        return cls(**{name: value for name, value in options.items() if value is not None})

    @model_validator(mode="after")
    def _in_pairs(self) -> Self:
        if "pondage_days" in self.model_fields_set and self.intake is None:
            raise InvalidInputError("Pondage matters only at an intake. Give --intake as well.")
        if (self.wet is None) != (self.dry is None):
            raise InvalidInputError("Give both --wet and --dry, or neither.")
        return self
