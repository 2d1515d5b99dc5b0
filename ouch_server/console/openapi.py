"""The OpenAPI description, generated from the table of calls and their types."""

import inspect
import re
from collections.abc import Mapping, Sequence
from importlib import metadata
from typing import Any, get_type_hints, is_typeddict

import msgspec

from ouch_server.config.schema import Dollars
from ouch_server.console import replies
from ouch_server.console.api import Call
from ouch_server.console.views import Json
from ouch_server.engine.commands import Command

OVERVIEW = (
    "Bodies and replies are JSON, and a GET takes its fields in the query. Prices and other amounts are "
    "dollars in decimal strings. Times of day are New York's. Names may be in any letter case."
)
REFERENCE = "#/components/schemas/{name}"


def describe(subjects: Mapping[str, Sequence[Call]]) -> Json:
    calls = [call for each in subjects.values() for call in each]
    paths: dict[str, Json] = {}
    for subject, its_calls in subjects.items():
        for call in its_calls:
            paths.setdefault(call.path, {})[call.method.lower()] = {"tags": [subject]} | _operation(call)
    version = metadata.version("ouch-server")
    return {
        "openapi": "3.1.0",
        "info": {"title": "ouch-server control API", "version": version, "description": OVERVIEW},
        "tags": [{"name": subject} for subject in subjects],
        "paths": paths,
        "components": {
            "schemas": _schemas([replies.Error, *map(reply_of, calls)]),
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer", "description": "listen.token"}},
        },
        "security": [{}, {"token": []}],
    }


def reply_of(call: Call) -> type:
    """The return type of the method that carries the call out."""
    method = call.request.apply if issubclass(call.request, Command) else call.request.answer
    kind: type = get_type_hints(method)["return"]
    return replies.Done if kind is type(None) else kind


def _schemas(kinds: list[type]) -> Json:
    """Each reply and each of its parts, by name, with the fields as declared. msgspec would sort them."""
    _, named = msgspec.json.schema_components(kinds, ref_template=REFERENCE)
    declared = {kind.__name__: kind for kind in [*vars(replies).values(), *kinds] if is_typeddict(kind)}
    for name, schema in named.items():
        schema["properties"] = {key: schema["properties"][key] for key in declared[name].__annotations__}
    return named


def _operation(call: Call) -> Json:
    _, named = msgspec.json.schema_components([call.request], schema_hook=_dollars)
    schema = named[call.request.__name__]
    in_path = re.findall(r"\{(\w+)\}", call.path)
    fields = {name: _portable(each) for name, each in schema["properties"].items() if name != "command"}
    required = schema.get("required", [])
    in_body = [] if call.method == "GET" else [name for name in fields if name not in in_path]
    operation: Json = {
        "operationId": "_".join([call.method.lower(), *re.findall(r"\w+", call.path.removeprefix("/api"))]),
        "summary": _doc(call.request),
        "parameters": [
            {
                "name": name,
                "in": "path" if name in in_path else "query",
                "required": name in in_path or name in required,
                "description": each.pop("description"),
                "schema": each,
            }
            for name, each in fields.items()
            if name not in in_body
        ],
        "responses": {"200": _response(reply_of(call)), "4XX": _response(replies.Error)},
    }
    if in_body:
        needed = [name for name in in_body if name in required]
        body = {"type": "object", "properties": {name: fields[name] for name in in_body}, "required": needed}
        operation["requestBody"] = {"required": bool(needed)} | _json(body | {"additionalProperties": False})
    return operation


def _portable(field: Json) -> Json:
    """JSON Schema's patterns are JavaScript's, where the end of the text is `$`."""
    return field | {"pattern": field["pattern"].replace(r"\Z", "$")} if "pattern" in field else field


def _response(kind: type) -> Json:
    return {"description": _doc(kind)} | _json({"$ref": REFERENCE.format(name=kind.__name__)})


def _doc(kind: type) -> str:
    return " ".join((inspect.getdoc(kind) or "").split())


def _json(schema: Json) -> Json:
    return {"content": {"application/json": {"schema": schema}}}


def _dollars(kind: type) -> dict[str, Any]:
    if not issubclass(kind, Dollars):
        raise NotImplementedError
    return {
        "title": "dollars",
        "type": ["string", "number"],
        "description": f"Dollars, to {kind.places} places",
        "examples": ["10.02"],
    }
