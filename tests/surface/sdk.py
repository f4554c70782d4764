"""What `import forebay` offers, with every type that its fields and results lead to."""

import dataclasses
import inspect
import typing
from enum import Enum
from functools import cached_property
from types import NoneType, SimpleNamespace, UnionType

from pydantic import BaseModel

import forebay
from forebay_core.records.settings import SiteSettings
from tests.surface.promises import REQUIRED, Surface

KEYWORDS = {"Client.update_site": SiteSettings}
"""The type whose optional fields a function takes as `**keywords`, if its signature lists none."""

_PROTOCOLS = ("__enter__", "__exit__", "__iter__", "__len__", "__getitem__", "__call__")


def sdk() -> Surface:
    return surface_of({name: getattr(forebay, name) for name in forebay.__all__})


def surface_of(exports) -> Surface:
    walk = _Walk(exports)
    for name, value in exports.items():
        if inspect.isclass(value):
            walk.visit_class(name, value)
        else:
            walk.visit_function(name, value)
    return dict(sorted(walk.surface.items(), key=lambda entry: entry[0].partition("(")[0]))


class _Walk:
    def __init__(self, exports):
        self.surface = {}
        self._exports = exports
        self._packages = {"forebay", "forebay_core", *map(_package, exports.values())}
        self._classes = {}

    def visit_function(self, name, function, is_bound=False):
        forms = typing.get_overloads(function) or [function]
        gives = [text for form in forms for text in self._gives(self._returned(form))]
        self.surface[name] = ["function", *dict.fromkeys(gives)]
        self._visit_parameters(name, function, is_bound)

    def visit_class(self, name, cls):
        if name in self._classes:
            assert self._classes[name] is cls, f"Two public types are called {name}. Rename one."
            return
        self._classes[name] = cls
        is_exported = name in self._exports
        bases = [base for base in cls.__mro__[1:-1] if base in self._exports.values()]
        bases += [base for base in cls.__mro__[1:-1] if base.__module__ == "builtins"]
        self.surface[name] = ["class", *["exported"] * is_exported]
        self.surface[name] += [f"is {base.__name__}" for base in bases]
        if issubclass(cls, Enum):
            for key, member in cls.__members__.items():
                self.surface[f"{name}.{key}"] = [f"value {member.value!r}"]
        else:
            self._visit_fields(name, cls, is_exported)
        self._visit_members(name, cls)

    def _visit_fields(self, name, cls, is_exported):
        constructor = f"{name}.__init__"
        if is_exported:
            self.surface[constructor] = ["function"]
        if issubclass(cls, BaseModel):
            types = {key: field.annotation for key, field in cls.model_fields.items()}
            if is_exported:
                self._visit_keywords(constructor, cls.model_fields)
        else:
            types = self._hints(cls)
            if is_exported and inspect.isfunction(cls.__init__):
                self._visit_parameters(constructor, cls.__init__, is_bound=True)
        for key, annotation in types.items():
            if not key.startswith("_"):
                self.surface[f"{name}.{key}"] = ["attribute", *self._gives(annotation)]

    def _visit_members(self, name, cls):
        for base in reversed(cls.__mro__):
            for key, member in vars(base).items() if _package(base) in self._packages else ():
                if key.startswith("_") and key not in _PROTOCOLS:
                    continue
                function = getattr(member, "__func__", member)
                if isinstance(member, property | cached_property):
                    getter = member.fget if isinstance(member, property) else member.func
                    gives = self._gives(self._returned(getter))
                    self.surface[f"{name}.{key}"] = ["attribute", *gives]
                elif inspect.isfunction(function) and _package(function) in self._packages:
                    is_bound = not isinstance(member, staticmethod)
                    self.visit_function(f"{name}.{key}", function, is_bound)

    def _visit_parameters(self, name, function, is_bound):
        parameters = list(inspect.signature(function).parameters.values())[is_bound:]
        written = inspect.signature(inspect.unwrap(function)).parameters
        for position, one in enumerate(parameters, 1):
            if one.kind is one.VAR_KEYWORD:
                assert name in KEYWORDS, f"Add the keywords that {name} takes to KEYWORDS."
                fields = KEYWORDS[name].model_fields.items()
                self._visit_keywords(name, {k: v for k, v in fields if not v.is_required()})
            elif one.kind is one.VAR_POSITIONAL:
                self.surface[f"{name}(*)"] = [f"position {position}"]
            elif not one.name.startswith("_"):
                self.surface[f"{name}({one.name})"] = [
                    *[f"position {position}"] * (one.kind is not one.KEYWORD_ONLY),
                    *["keyword"] * (one.kind is not one.POSITIONAL_ONLY),
                    REQUIRED if one.default is one.empty else f"default {_shown(one.default)}",
                    # `takes` reads None as left out, so either stands for an empty default.
                    *["default None"] * (one.name not in written and _is_empty(one.default)),
                    *_choices(one.annotation),
                ]

    def _visit_keywords(self, name, fields):
        for key, field in fields.items():
            default = _shown(field.get_default(call_default_factory=True))
            need = REQUIRED if field.is_required() else f"default {default}"
            self.surface.setdefault(
                f"{name}({key})", ["keyword", need, *_choices(field.annotation)]
            )

    def _gives(self, annotation):
        """Nothing for `Any` and `None`, so that a later release may give something definite."""
        is_open = annotation in (typing.Any, None, NoneType)
        return [] if is_open else [f"gives {self._spelled(annotation)}"]

    def _spelled(self, annotation):
        """A type in words of our own, as the repr differs between versions. Visits our classes."""
        origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
        if origin is typing.Annotated:
            return self._spelled(arguments[0])
        if origin is typing.Literal:
            return self._spelled(type(arguments[0]))
        if origin in (typing.Union, UnionType):
            return " or ".join(sorted(set(map(self._spelled, arguments))))
        kind = origin or annotation
        name = {...: "...", NoneType: "None"}.get(kind) or kind.__name__
        if name.lower() == "ndarray":
            return "array"
        if inspect.isclass(kind) and _package(kind) in self._packages:
            self.visit_class(name, kind)
        return f"{name}[{', '.join(map(self._spelled, arguments))}]" if arguments else name

    def _returned(self, function):
        alone = SimpleNamespace(__annotations__={"return": function.__annotations__.get("return")})
        return self._hints(alone, inspect.unwrap(function).__globals__)["return"]

    def _hints(self, owner, namespace=None):
        """Other libraries' types, imported only for the type checker, stand in by name."""
        names = {"pd": SimpleNamespace(DataFrame=_stand_in("DataFrame"))}
        while True:
            try:
                return typing.get_type_hints(owner, namespace, names)
            except NameError as error:
                names[error.name] = self._exports.get(error.name) or _stand_in(error.name)


def _stand_in(name):
    return type(name, (), {"__module__": "elsewhere"})


def _package(value):
    return value.__module__.partition(".")[0]


def _choices(annotation):
    arguments = typing.get_args(annotation)
    if typing.get_origin(annotation) is typing.Literal:
        return [f"takes {choice}" for choice in arguments]
    return [choice for argument in arguments for choice in _choices(argument)]


def _is_empty(default):
    return not default.model_fields_set if isinstance(default, BaseModel) else default == ()


def _shown(default):
    if isinstance(default, Enum):
        return repr(default.value)
    if isinstance(default, BaseModel):
        named = [f"{key}={_shown(getattr(default, key))}" for key in default.model_fields_set]
        return f"{type(default).__name__}({', '.join(sorted(named))})"
    if hasattr(default, "tolist"):
        return repr(default.tolist())
    # A dataclass marks a default that a factory makes with an object of its own.
    return "made anew" if type(default).__module__ == dataclasses.__name__ else repr(default)
