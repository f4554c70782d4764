"""The base of the validated, immutable types, and the array fields that they use."""

from collections.abc import Sized
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import (
    BaseModel,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    WithJsonSchema,
)
from pydantic_core import ErrorDetails

from forebay_core.arrays import Floats, Ints
from forebay_core.errors import InvalidInputError


class Frozen(BaseModel):
    """A pydantic model that cannot change, and that reports bad fields as `InvalidInputError`."""

    # Validators are built at first use, which keeps imports quick.
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def __init__(self, /, **fields: Any) -> None:
        try:
            super().__init__(**fields)
        except ValidationError as error:
            raise InvalidInputError(_first_problem(error)) from None

    def __eq__(self, other: object) -> bool:
        if other is self:
            return True
        return type(other) is type(self) and all(
            _same(getattr(self, name), getattr(other, name)) for name in type(self).model_fields
        )

    def __hash__(self) -> int:
        values = (getattr(self, name) for name in type(self).model_fields)
        return hash(tuple(value for value in values if not isinstance(value, np.ndarray)))


def _same(left: Any, right: Any) -> bool:
    if isinstance(left, np.ndarray):
        return np.array_equal(left, right, equal_nan=True)
    return bool(left == right or (left != left and right != right))


def _first_problem(error: ValidationError) -> str:
    problem = error.errors()[0]
    field = ".".join(part for part in problem["loc"] if isinstance(part, str))
    if problem["type"] == "missing":
        return f"{field} is required."
    if problem["type"] == "extra_forbidden":
        return f"There is no option called {field}."
    if past_limit := _past_limit(problem):
        return f"{field} {past_limit}"
    if kind := _KINDS.get(problem["type"]):
        return f"{field} is {problem['input']!r:.60}. Give {kind}."
    reason = problem["msg"].removeprefix("Value error, ")
    return f"{field} is {problem['input']!r:.60}: {reason[0].lower()}{reason[1:]}."


_KINDS = {
    problem: kind
    for kind, problems in {
        "a finite number": "finite_number",
        "a number": "float_type float_parsing",
        "a whole number": "int_type int_parsing int_from_float",
        "text": "string_type",
        "true or false": "bool_type bool_parsing",
        "a list": "tuple_type list_type",
    }.items()
    for problem in problems.split()
}
_BOUNDS = {
    "le": "the most allowed is {0}. Give {0} or less.",
    "lt": "it must be under {0}. Give less.",
    "ge": "the least allowed is {0}. Give {0} or more.",
    "gt": "it must be over {0}. Give more.",
}


def _past_limit(problem: ErrorDetails) -> str | None:
    """What follows a field's name, if it broke a limit. A long list is counted, never printed."""
    found, rule = problem["input"], problem.get("ctx", {})
    items = "characters" if isinstance(found, str) else "items"
    if (most := rule.get("max_length")) is not None:
        count = f"{len(found):,}" if isinstance(found, Sized) else "too many"
        return f"has {count} {items}, and the limit is {most:,}. Give fewer."
    if (fewest := rule.get("min_length")) is not None:
        return f"has too few {items}. Give at least {fewest:,}."
    for kind, words in _BOUNDS.items():
        if (bound := rule.get(kind)) is not None:
            limit = f"{bound:,}" if isinstance(bound, int) and bound > 9999 else f"{bound:g}"
            return f"is {found!r:.60}, and {words.format(limit)}"
    if problem["type"] == "string_pattern_mismatch" and not found.isprintable():
        return f"is {found!r:.60}, which holds a control character. Take it out."
    return None


def _array_of(dtype: type, dimensions: int) -> PlainValidator:
    def validate(value: Any) -> NDArray[Any]:
        try:
            array: NDArray[Any] = np.array(value, dtype=dtype)
        except (TypeError, ValueError, OverflowError):
            raise ValueError("it should hold only numbers") from None
        if array.ndim != dimensions:
            raise ValueError(f"it should have {dimensions} dimension(s)")
        array.flags.writeable = False
        return array

    return PlainValidator(validate)


_AS_LISTS = PlainSerializer(lambda array: array.tolist(), when_used="json")
_NUMBERS = {"type": "array", "items": {"type": ["number", "null"]}}
_ROWS = {"type": "array", "items": _NUMBERS}
_INTEGERS = {"type": "array", "items": {"type": "integer"}}

Vector = Annotated[Floats, _array_of(np.float64, 1), _AS_LISTS, WithJsonSchema(_NUMBERS)]
Matrix = Annotated[Floats, _array_of(np.float64, 2), _AS_LISTS, WithJsonSchema(_ROWS)]
Integers = Annotated[Ints, _array_of(np.int64, 1), _AS_LISTS, WithJsonSchema(_INTEGERS)]
