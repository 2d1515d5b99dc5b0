"""The OpenAPI description, generated from the table of calls and their types."""

import inspect
import re
from collections.abc import Sequence
from importlib import metadata
from typing import Any

import msgspec

from ouch_server.config.schema import Dollars
from ouch_server.console.api import Call
from ouch_server.console.views import Json

ERROR = {"type": "object", "properties": {"error": {"type": "string"}}, "required": ["error"]}


def describe(calls: Sequence[Call]) -> Json:
    schemas, named = msgspec.json.schema_components(
        [call.request for call in calls], schema_hook=_dollars, ref_template="#/components/schemas/{name}"
    )
    paths: dict[str, Json] = {}
    for call, reference in zip(calls, schemas, strict=True):
        schema = named[reference["$ref"].rpartition("/")[2]]
        paths.setdefault(call.path, {})[call.method.lower()] = _operation(call, schema)
    requests = {call.request.__name__ for call in calls}
    return {
        "openapi": "3.1.0",
        "info": {"title": "ouch-server control API", "version": metadata.version("ouch-server")},
        "paths": paths,
        "components": {
            "schemas": {name: each for name, each in named.items() if name not in requests}
            | {"Error": ERROR},
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer", "description": "listen.token"}},
        },
        "security": [{}, {"token": []}],
    }


def _operation(call: Call, schema: Json) -> Json:
    in_path = re.findall(r"\{(\w+)\}", call.path)
    fields = {name: each for name, each in schema["properties"].items() if name != "command"}
    required = schema.get("required", [])
    in_body = [] if call.method == "GET" else [name for name in fields if name not in in_path]
    operation: Json = {
        "operationId": "_".join([call.method.lower(), *re.findall(r"\w+", call.path.removeprefix("/api"))]),
        "summary": " ".join((inspect.getdoc(call.request) or "").split()),
        "parameters": [
            {
                "name": name,
                "in": "path" if name in in_path else "query",
                "required": name in in_path or name in required,
                "schema": each,
            }
            for name, each in fields.items()
            if name not in in_body
        ],
        "responses": {
            "200": {"description": "Done. Prices are decimal strings."} | _json({"type": "object"}),
            "4XX": {"description": "The cause and the cure."} | _json({"$ref": "#/components/schemas/Error"}),
        },
    }
    if in_body:
        needed = [name for name in in_body if name in required]
        body = {"type": "object", "properties": {name: fields[name] for name in in_body}, "required": needed}
        operation["requestBody"] = {"required": bool(needed)} | _json(body | {"additionalProperties": False})
    return operation


def _json(schema: Json) -> Json:
    return {"content": {"application/json": {"schema": schema}}}


def _dollars(kind: type) -> dict[str, Any]:
    if not issubclass(kind, Dollars):
        raise NotImplementedError
    return {
        "type": ["string", "number"],
        "description": f"Dollars, to {kind.places} places",
        "examples": ["10.02"],
    }
