"""The OpenAPI description is valid, complete and true, and the reference is made from it."""

import re
import runpy
from pathlib import Path

from jsonschema import Draft202012Validator
from openapi_spec_validator import validate

from ouch_server.console.api import CALLS
from ouch_tools.venue import OuchVenue
from tests.support import config_text

CONFIG = config_text("[venues.ARCA]")
SCRIPT = Path(__file__).parents[2] / "scripts" / "make_api_reference.py"
NAMES = {"symbol": "ZVZZT", "account": "ALICE", "session": "ALICE", "venue": "ARCA", "step": "withdraw"}


def described_things(description):
    for path, methods in description["paths"].items():
        for call in methods.values():
            yield path, call["summary"]
            yield from ((f"{path} {each['name']}", each["description"]) for each in call["parameters"])
            if "requestBody" in call:
                yield from fields(path, call["requestBody"]["content"]["application/json"]["schema"])
    for name, schema in description["components"]["schemas"].items():
        yield name, schema.get("description")
        yield from fields(name, schema)


def fields(owner, schema):
    return [(f"{owner} {name}", each.get("description")) for name, each in schema["properties"].items()]


def test_it_is_valid_openapi_and_says_what_everything_means(api):
    description = api("GET", "/openapi.json")

    validate(description)
    things = list(described_things(description))
    assert len(things) > 300
    assert [name for name, text in things if not text or text.startswith("Dollars, to")] == []


def test_real_replies_have_just_what_it_describes(server, api):
    description = api("GET", "/openapi.json")
    for schema in description["components"]["schemas"].values():
        schema["additionalProperties"] = False
    checked = set()

    def check(method, template, body=None, query="", **names):
        reply = api(method, template.format(**NAMES | names) + query, body)
        schema = description["paths"][template][method.lower()]["responses"]["200"]["content"]
        Draft202012Validator(description | schema["application/json"]["schema"]).validate(reply)
        checked.add((method, template))
        return reply

    with OuchVenue(server.ports, {}) as venue:
        venue.quote("ARCA", "ZVZZT", ask=(100, "10.02"))
        venue.trader("BOB").sell(100, "ZVZZT", "10.01")
        venue.trader("ALICE").buy(100, "NONE", "10.00")
        order = {"symbol": "ZVZZT", "side": "buy", "shares": 500, "price": "10.02", "route": "SCAN"}
        check("POST", "/api/accounts/{account}/orders", order | {"token": "T"})
        check("POST", "/api/settle")
        check("PUT", "/api/symbols/{symbol}/bands", {"reference": "10.00"})
        check("POST", "/api/accounts/{account}/fill", {"token": "T", "shares": 1})
        check("POST", "/api/clock", {"time": "10:00:01.5"})
        check("POST", "/api/accounts/{account}/retail-membership/{step}", account="BOB", step="apply")
        check("PUT", "/api/feed/drops", {"packets": 0})
        check("PUT", "/api/sessions/{session}/trouble", {"heartbeats": False})
        check("POST", "/api/sessions/{session}/drop", session="BOB")
        queries = {"order": "?token=T", "messages": "?protocol=ouch42"}
        for call in CALLS:
            if call.method == "GET":
                reply = check("GET", call.path, query=queries.get(call.path.rpartition("/")[2], ""))
                assert [key for key, value in reply.items() if value == []] in ([], ["asks"]), call.path

    unchecked = {
        re.search(r"schemas/(\w+)", str(description["paths"][call.path][call.method.lower()]["responses"]))[1]
        for call in CALLS
        if (call.method, call.path) not in checked
    }
    assert unchecked == {"Done", "WrittenOff"}


def test_the_reference_is_current():
    script = runpy.run_path(SCRIPT)

    assert script["PAGE"].read_text(encoding="utf-8") == script["page"](), f"Run python {SCRIPT}"
