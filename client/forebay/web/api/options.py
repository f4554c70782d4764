"""The contract's nested types as flat options, named as the command line's flags are."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NoReturn, Union, get_args, get_origin
from urllib.parse import parse_qsl

from pydantic_core import from_json

from forebay_core.contract.as_of import AsOf
from forebay_core.contract.limits import TooLargeError
from forebay_core.contract.spans import Given, Season, Years
from forebay_core.errors import InvalidInputError
from forebay_core.frozen import Frozen

WRITTEN_AS_TEXT = (AsOf, Given, Season, Years)
_PREFIXED = ("sen", "reservoir")
"""The nested types whose options carry their name, as in sen-drift."""
_ANY_SITE = "any"

Shape = Literal["one", "commas", "repeated", "data"]


@dataclass(frozen=True)
class Option:
    name: str
    owner: type[Frozen]
    field: str
    shape: Shape
    """A list is written between commas, or by repeating its name. Data goes only in a body."""
    of: Any
    """The type of its value, or of each item."""


@cache
def options_of(kind: type[Frozen], prefix: str = "") -> dict[str, "Option | Group"]:
    """By the names of the type's fields."""
    found: dict[str, Option | Group] = {}
    for name, field in kind.model_fields.items():
        bare = _bare(field.annotation)
        shape: Shape = "one"
        if is_list := get_origin(bare) is tuple:
            bare = _bare(get_args(bare)[0])
            shape = "commas" if bare is float or name == "dates" else "repeated"
        is_nested = isinstance(bare, type) and issubclass(bare, Frozen)
        if is_nested and bare not in WRITTEN_AS_TEXT:
            if not is_list:
                found[name] = Group(bare, f"{name}_" if name in _PREFIXED else prefix)
                continue
            shape = "data"
        if get_origin(bare) is dict:
            shape = "data"
        found[name] = Option(prefix + name, kind, name, shape, bare)
    return found


@dataclass(frozen=True)
class Group:
    """A type whose fields are options."""

    kind: type[Frozen]
    prefix: str = ""

    def options(self) -> Iterator[Option]:
        for one in options_of(self.kind, self.prefix).values():
            yield from one.options() if isinstance(one, Group) else [one]

    def built(self, values: Mapping[str, Any], site: str | None) -> Frozen:
        """From the options given. `site` is the id in the path, if there is one."""
        fields: dict[str, Any] = {}
        for name, one in options_of(self.kind, self.prefix).items():
            if isinstance(one, Group):
                fields[name] = one.built(values, site)
            elif is_the_paths(one, site is not None):
                fields[name] = _ANY_SITE if site is None else site
            elif one.name in values:
                fields[name] = values[one.name]
                _check_count(one, fields[name])
        try:
            return self.kind(**fields)
        except InvalidInputError as error:
            if str(error).partition(" ")[0] in self.kind.model_fields:
                raise type(error)(f"{self.prefix}{error}") from None
            raise


def is_the_paths(option: Option, path_has_id: bool) -> bool:
    """Whether the option is the one site asked about, which no query or body may name."""
    is_needed = option.owner.model_fields[option.field].is_required()
    return option.name == "site" and option.shape == "one" and (path_has_id or is_needed)


def values_given(options: Mapping[str, Option], query: bytes, body: bytes) -> dict[str, Any]:
    """What a query and a JSON body say, by the options' names. Their types validate the rest."""
    values: dict[str, Any] = {}
    for written, text in _query_pairs(query):
        option = _named(written, options)
        if option.shape == "data":
            raise InvalidInputError(f"{written} is data, not a name. POST it in a JSON body.")
        if option.shape == "one":
            _set_once(values, option.name, True if option.of is bool and not text else text)
        else:
            values.setdefault(option.name, []).extend(_items(option, text))
    for written, value in _body_pairs(body):
        option = _named(written, options)
        _set_once(values, option.name, _from_json(option, value))
    return values


def _bare(annotation: Any) -> Any:
    """Without its rules, and without None as an alternative."""
    if get_origin(annotation) in (Annotated, Union, UnionType):
        return _bare(next(one for one in get_args(annotation) if one is not NoneType))
    return annotation


def _check_count(option: Option, value: object) -> None:
    if option.shape == "data" and isinstance(value, list):
        for rule in option.owner.model_fields[option.field].metadata:
            if len(value) > (most := getattr(rule, "max_length", len(value))):
                raise TooLargeError(
                    f"{option.name} has {len(value):,} items, and the limit is {most:,}. Send "
                    "them in several calls."
                )


def _named(written: str, options: Mapping[str, Option]) -> Option:
    if option := options.get(written.replace("-", "_")):
        return option
    known = ", ".join(name.replace("_", "-") for name in options) or "none"
    raise InvalidInputError(f"There is no option called {written!r:.40}. This route takes {known}.")


def _set_once(values: dict[str, Any], name: str, value: object) -> None:
    if name in values:
        raise InvalidInputError(f"{name!r:.40} is given twice. Give it once.")
    values[name] = value


def _items(option: Option, text: str) -> list[str]:
    return text.split(",") if option.shape == "commas" and text else [text] if text else []


def _from_json(option: Option, value: Any) -> Any:
    if option.shape == "data" or (value is None and option.shape == "one"):
        return value
    if isinstance(value, str) and option.shape != "one":
        return _items(option, value)
    items = value if isinstance(value, list) and option.shape != "one" else [value]
    for item in items:
        if not isinstance(item, str | int | float) or (
            isinstance(item, bool) and option.of is not bool
        ):
            raise InvalidInputError(
                f"{option.name} cannot be {json.dumps(item):.40}. Write it as its flag takes it."
            )
    return value if option.shape == "one" else items


def _query_pairs(query: bytes) -> list[tuple[str, str]]:
    try:
        return parse_qsl(query.decode(), keep_blank_values=True, errors="strict")
    except UnicodeError:
        raise InvalidInputError("The query is not UTF-8. Encode it so.") from None


def _body_pairs(body: bytes) -> Iterable[tuple[str, Any]]:
    if not body.strip():
        return ()
    try:
        # The first refuses NaN, broken Unicode and deep nesting, and the second repeated keys.
        from_json(body := body.removeprefix(b"\xef\xbb\xbf"), allow_inf_nan=False)
        whole = json.loads(body, object_pairs_hook=_without_repeats)
    except ValueError as error:
        _refuse_body(f"is not JSON ({error!s:.100})")
    if not isinstance(whole, dict):
        _refuse_body("is not an object")
    return whole.items()


def _refuse_body(fault: str) -> NoReturn:
    raise InvalidInputError(f'The body {fault}. Send one such as {{"name": "value"}}.') from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for name, value in pairs:
        _set_once(values, name, value)
    return values
