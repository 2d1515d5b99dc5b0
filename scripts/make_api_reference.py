"""Rewrite the calls and replies in docs/reference/control-api.md from the server's OpenAPI description."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ouch_server.console import api, openapi

PAGE = Path(__file__).parents[1] / "docs" / "reference" / "control-api.md"
START = "## Calls\n"
NOTICE = "<!-- From here on, scripts/make_api_reference.py writes this page. -->"

Json = dict[str, Any]


def page() -> str:
    description = json.loads(json.dumps(openapi.describe(api.SUBJECTS)))
    lines = [NOTICE, "", "A field in bold must be given. The parts of a path in braces are names.", ""]
    lines += [*calls(description), *replies(description)]
    return PAGE.read_text(encoding="utf-8").partition(START)[0] + START + "\n" + "\n".join(lines)


def calls(description: Json) -> Iterator[str]:
    for tag in description["tags"]:
        yield from (f"### {tag['name']}", "", "| Call | What it does | Fields | Reply |", "| --- " * 4 + "|")
        for path, methods in description["paths"].items():
            for method, call in methods.items():
                if tag["name"] in call["tags"]:
                    reply = type_of(call["responses"]["200"]["content"]["application/json"]["schema"])
                    fields = "<br>".join(fields_of(call))
                    yield f"| `{method.upper()} {path}` | {call['summary']} | {fields} | {reply} |"
        yield ""


def fields_of(call: Json) -> Iterator[str]:
    for each in call["parameters"]:
        if each["in"] == "query" or "enum" in each["schema"]:
            yield field(each["name"], each["schema"] | {"description": each["description"]}, each["required"])
    if "requestBody" in call:
        body = call["requestBody"]["content"]["application/json"]["schema"]
        for name, schema in body["properties"].items():
            yield field(name, schema, name in body["required"])


def field(name: str, schema: Json, required: bool) -> str:
    default = schema.get("default")
    facts = type_of(schema) + ("" if default in (None, "", " ", {}) else f"; default `{json.dumps(default)}`")
    return f"{f'**`{name}`**' if required else f'`{name}`'} ({facts}): {schema['description']}"


def replies(description: Json) -> Iterator[str]:
    yield from ("## Replies", "")
    for name, schema in sorted(description["components"]["schemas"].items()):
        yield from (f"### {name}", "", schema["description"], "")
        if schema["properties"]:
            yield from ("| Field | Type | Meaning |", "| --- | --- | --- |")
            for key, each in schema["properties"].items():
                yield f"| `{key}` | {type_of(each)} | {each['description']} |"
            yield ""


def type_of(schema: Json) -> str:
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        return f"[{name}](#{name.lower()})"
    if "anyOf" in schema:
        return " or ".join(type_of(each) for each in schema["anyOf"] if each.get("type") != "null")
    if "enum" in schema:
        return ", ".join(f"`{value}`" for value in schema["enum"])
    if "items" in schema:
        return f"list of {type_of(schema['items'])}"
    return str(schema.get("title") or schema.get("format") or schema["type"])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
