"""The HTTP routes: each with its options, and the fields of the JSON that it gives."""

from forebay.web.api.openapi import schema
from tests.surface.promises import REQUIRED, Surface


def routes() -> Surface:
    whole, surface = schema(), {}
    for path, operations in whole["paths"].items():
        for method, operation in operations.items():
            name = f"{method.upper()} {path}"
            content = operation["responses"]["200"]["content"]
            first = next(iter(content.values()))
            surface[name] = [*content, _kind(first.get("x-event-data", first["schema"]))]
            required = {one["name"] for one in operation["parameters"] if one["required"]}
            options = [one["name"] for one in operation["parameters"] if one["in"] == "query"]
            for body in operation.get("requestBody", {}).get("content", {}).values():
                options += body["schema"]["properties"]
                required.update(body["schema"]["required"])
            needed = {one: [REQUIRED] if one in required else [] for one in options}
            surface |= {f"{name}({one})": promises for one, promises in needed.items()}
    for name, kind in whole["components"]["schemas"].items():
        surface[name] = list(kind.get("properties", kind.get("enum")))
    return surface


def _kind(schema: dict) -> str:
    if "items" in schema:
        return f"list of {_kind(schema['items'])}"
    return schema["$ref"].rpartition("/")[2]
