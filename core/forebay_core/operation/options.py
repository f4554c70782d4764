"""What any study of policies is asked, of a reservoir or of a cascade."""

from typing import ClassVar, Self

from pydantic import Field, model_validator

from forebay_core.errors import InvalidInputError
from forebay_core.frozen import Frozen


class PolicyOptions(Frozen):
    known_policies: ClassVar[tuple[str, ...]]

    policies: tuple[str, ...] = ()
    """By default all. `none` is always run, since savings are measured against it."""
    warm_up: int | None = Field(default=None, ge=0, le=9999)
    """In years. By default 10 for any record, so that adding to one changes no earlier month."""
    generated_years: int | None = Field(default=None, ge=1, le=100_000)
    keep_operation: bool = False
    seed: int = Field(default=0, ge=0, lt=2**63)

    @model_validator(mode="after")
    def _can_be_run(self) -> Self:
        for policy in set(self.policies) - set(self.known_policies):
            raise InvalidInputError(
                f"There is no policy called {policy!r:.40}. Choose from "
                f"{', '.join(self.known_policies)}."
            )
        if self.generated_years and (self.warm_up is not None or self.keep_operation):
            raise InvalidInputError(
                "Generated years have the whole record as their warm-up, and no dates. Leave out "
                "--warm-up and --save."
            )
        return self

    @property
    def warm_up_years(self) -> int:
        return 10 if self.warm_up is None else self.warm_up
