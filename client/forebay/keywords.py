"""The SDK's keywords, taken from the fields of the request and option types.

A field added to such a type is a keyword of every function that `takes` the type.
"""

import functools
import inspect
from collections.abc import Callable, Collection
from difflib import get_close_matches
from typing import Any, TypeVar, cast, get_type_hints

from pydantic import BaseModel

from forebay_core.errors import InvalidInputError

Function = TypeVar("Function", bound=Callable[..., Any])


def takes(*kinds: type[BaseModel], but: Collection[str] = ()) -> Callable[[Function], Function]:
    """Let a function's `**options` be the optional fields of `kinds`, except those in `but`.

    Its signature, as `help` shows it, then lists each with its type and default. An option given
    as None is left out, so that it has its default, and any other keyword is refused.
    """

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        *own, _ = signature.parameters.values()
        options = {
            one.name: one
            for kind in kinds
            for one in _optional_fields(kind)
            if one.name not in (*signature.parameters, *but)
        }
        signature = signature.replace(parameters=[*own, *options.values()])

        @functools.wraps(function)
        def checked(*arguments: object, **keywords: object) -> object:
            for name, value in list(keywords.items()):
                if name not in signature.parameters:
                    raise _unknown(name, signature.parameters)
                if value is None and name in options:
                    del keywords[name]
            return function(*arguments, **keywords)

        vars(checked)["__signature__"] = signature
        return cast(Function, checked)

    return decorate


def keywords_of(request: BaseModel, but: Collection[str] = ("site",)) -> dict[str, Any]:
    """The keywords that ask a function for the same as `request` does."""
    return {name: getattr(request, name) for name in request.model_fields_set.difference(but)}


def _optional_fields(kind: type[BaseModel]) -> list[inspect.Parameter]:
    fields = {name: field for name, field in kind.model_fields.items() if not field.is_required()}
    # `get_type_hints` strips the validators off a class's annotations.
    annotations = {name: field.annotation for name, field in fields.items()}
    types = get_type_hints(type("Fields", (), {"__annotations__": annotations}))
    return [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=field.get_default(call_default_factory=True),
            annotation=types[name],
        )
        for name, field in fields.items()
    ]


def _unknown(name: str, known: Collection[str]) -> InvalidInputError:
    near = get_close_matches(name, known, n=1)
    fix = f"Did you mean {near[0]}?" if near else "Leave it out."
    return InvalidInputError(f"There is no option called {name}. {fix}")
