"""The OpenAPI schema, from the table of routes and the contract's types."""

import ast
import inspect
from collections import defaultdict
from functools import cache
from http import HTTPStatus
from importlib.metadata import version
from itertools import pairwise
from typing import Annotated, Any

from pydantic import TypeAdapter
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaMode, JsonSchemaValue
from pydantic_core import core_schema, to_json, to_jsonable_python

from forebay.web.api import events
from forebay.web.api.answers import MEDIA_TYPES
from forebay.web.api.options import WRITTEN_AS_TEXT, Option
from forebay.web.api.routes import ROUTES, ApiRoute
from forebay.web.api.values import Informing
from forebay.web.errors import STATUSES
from forebay_core.contract.limits import SITE_ID_LENGTH
from forebay_core.frozen import Frozen
from forebay_core.records.calendar import month_number

Json = dict[str, Any]

_ID = {
    "name": "id",
    "in": "path",
    "required": True,
    "description": "Percent-encoded, with %2F for a slash. Write the id .. as ..%20, and . as .%20",
    "schema": {"type": "string", "minLength": 1, "maxLength": SITE_ID_LENGTH},
}
_EXAMPLES = {
    "AsOf": "2026-03-01",
    "Given": "2027-04..2027-07=5200",
    "Season": "apr-jul",
    "Years": "1991-2020",
}


class Problem(Frozen):
    message: str
    """What was found, and what to do."""


class Refusal(Frozen):
    error: Problem


@cache
def schema_text() -> bytes:
    return to_json(schema())


def schema() -> Json:
    wanted: dict[Any, tuple[JsonSchemaMode, Any]] = {Refusal: ("serialization", Refusal)}
    for route in ROUTES:
        wanted[route] = ("serialization", route.json or route.gives)
        wanted |= {one: ("validation", _type_of(one)) for one in route.options.values()}
    found, shared = TypeAdapter.json_schemas(
        [(key, mode, TypeAdapter(kind)) for key, (mode, kind) in wanted.items()],
        ref_template="#/components/schemas/{model}",
        schema_generator=_Generator,
    )
    schemas = {key: value for (key, _), value in found.items()}
    paths: dict[str, Json] = defaultdict(dict)
    for route in ROUTES:
        for method in route.methods:
            paths[route.path][method.lower()] = _operation(route, method, schemas)
    refusal = {MEDIA_TYPES["json"]: {"schema": schemas[Refusal]}}
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "Forebay",
            "version": version("forebay"),
            "description": "Options have the names of the command line's flags, with - or _.",
        },
        "paths": paths,
        "security": [{}, {"bearer": []}, {"basic": []}],
        "components": {
            "schemas": shared["$defs"],
            "responses": {
                str(status): {"description": HTTPStatus(status).phrase, "content": refusal}
                for status in STATUSES.values()
            },
            "securitySchemes": {
                name: {"type": "http", "scheme": name} for name in ("bearer", "basic")
            },
        },
    }


def _operation(route: ApiRoute, method: str, schemas: dict[Any, Json]) -> Json:
    has_body = method not in ("GET", "DELETE")
    options = list(route.options.values())
    in_body = [one for one in options if has_body and one.name != "format"]
    in_query = [one for one in options if one not in in_body and one.shape != "data"]
    content: Json = {media: {} for media in MEDIA_TYPES.values()}
    content[MEDIA_TYPES["json"]] = {"schema": schemas[route]}
    if route.is_stream:
        each = {"schema": {"type": "string"}, "x-event-data": schemas[route]}
        content = {events.MEDIA_TYPE: each}
    operation: Json = {
        "operationId": route.answer.__name__
        + ("_with_data" if route.methods.index(method) else ""),
        "summary": inspect.getdoc(route.answer),
        "parameters": [
            *([_ID] if "{id}" in route.path else []),
            *(_parameter(one, schemas[one]) for one in in_query),
        ],
        "responses": {
            "200": {"description": "OK", "content": content},
            **{str(it): {"$ref": f"#/components/responses/{it}"} for it in STATUSES.values()},
        },
    }
    if in_body:
        required = [one.name for one in in_body if _is_required(one)]
        body = {
            "type": "object",
            "properties": {one.name: _described(one, schemas[one]) for one in in_body},
            "required": required,
        }
        content = {MEDIA_TYPES["json"]: {"schema": body}}
        operation["requestBody"] = {"required": bool(required), "content": content}
    return operation


def _parameter(option: Option, schema: Json) -> Json:
    schema = _described(option, schema)
    # A query has no null: it leaves the option out.
    kinds = [one for one in schema.pop("anyOf", ()) if one != {"type": "null"}]
    schema |= kinds[0] if len(kinds) == 1 else {"anyOf": kinds} if kinds else {}
    return {
        "name": option.name.replace("_", "-"),
        "in": "query",
        "required": _is_required(option),
        **({"description": schema.pop("description")} if "description" in schema else {}),
        **({"explode": False} if option.shape == "commas" else {}),
        "schema": schema,
    }


def _is_required(option: Option) -> bool:
    return option.owner.model_fields[option.field].is_required()


def _described(option: Option, schema: Json) -> Json:
    field, schema = option.owner.model_fields[option.field], dict(schema)
    if words := _field_docs(option.owner).get(option.field):
        schema["description"] = words
    if not field.is_required() and field.default not in (None, ()):
        schema["default"] = to_jsonable_python(field.default)
    if option.of in WRITTEN_AS_TEXT:
        example = _EXAMPLES[option.of.__name__]
        schema["examples"] = [example if option.shape == "one" else [example]]
    return schema | ({"examples": field.examples} if field.examples else {})


def _type_of(option: Option) -> Any:
    if option.of in WRITTEN_AS_TEXT:
        return str if option.shape == "one" else list[str]
    owner = Informing if option.name == "predictors" else option.owner
    field = owner.model_fields[option.field]
    return Annotated[field.annotation, *field.metadata] if field.metadata else field.annotation


@cache
def _field_docs(kind: type) -> dict[str, str]:
    """The text under each field in the source. Pydantic could read it, at a cost to every start."""
    if kind is Frozen or not issubclass(kind, Frozen):
        return {}
    docs = {name: text for base in kind.__bases__ for name, text in _field_docs(base).items()}
    for field, text in pairwise(_classes_in(inspect.getmodule(kind))[kind.__name__].body):
        match field, text:
            case ast.AnnAssign(target=ast.Name(name)), ast.Expr(ast.Constant(str(words))):
                docs[name] = inspect.cleandoc(words)
    return docs


@cache
def _classes_in(module: Any) -> dict[str, ast.ClassDef]:
    body = ast.parse(inspect.getsource(module)).body
    return {node.name: node for node in body if isinstance(node, ast.ClassDef)}


class _Generator(GenerateJsonSchema):
    def float_schema(self, schema: core_schema.FloatSchema) -> JsonSchemaValue:
        """What is NaN in Python is null in JSON."""
        number = super().float_schema(schema)
        return number | {"type": ["number", "null"]} if schema.get("allow_inf_nan") else number

    def function_before_schema(
        self, schema: core_schema.BeforeValidatorFunctionSchema
    ) -> JsonSchemaValue:
        if schema["function"]["function"] is month_number and self.mode == "validation":
            return {"type": ["integer", "string"], "minimum": 1, "maximum": 12}
        return super().function_before_schema(schema)

    def encode_default(self, dft: Any) -> Any:
        return None if dft != dft else super().encode_default(dft)

    def field_title_should_be_set(self, schema: object) -> bool:
        return False

    def model_schema(self, schema: core_schema.ModelSchema) -> JsonSchemaValue:
        found = super().model_schema(schema)
        if self.mode == "serialization":
            # A later release may add fields to an answer.
            found.pop("additionalProperties", None)
        kind: type = schema["cls"]
        for name, words in _field_docs(kind).items():
            found["properties"][name]["description"] = words
        return found
