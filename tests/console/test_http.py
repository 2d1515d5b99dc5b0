"""The control API of a real server: its edges, its description, and fault injection on real sockets."""

import asyncio
import json
import re
import socket
from contextlib import ExitStack
from http.client import HTTPConnection

import pytest
from prometheus_client.parser import text_string_to_metric_families

from ouch_protocol import mold, ouch42
from ouch_protocol.client import Client, Disconnected
from ouch_protocol.fix.client import FixClient
from ouch_server.console.api import CALLS
from ouch_server.runtime.descriptors import HTTP_MAX
from ouch_tools.control import Refused
from tests.support import config_text
from tests.waiting import until

ACCOUNTS = "".join(f'[accounts.{name}]\npassword = "pw"\n' for name in ("DROP", "FIX", "COUNT", "LOG"))
ORDERS = "/api/accounts/ALICE/orders"
CONFIG = config_text(f'{ACCOUNTS}[venues.ARCA]\n[symbols.HALT]\n[symbols.QUOTE]\n[log]\nformat = "json"')


def fetch(server, method, path, body=None, headers=None):
    connection = HTTPConnection("127.0.0.1", server.ports["http"], timeout=30)
    try:
        connection.request(method, path, body, headers or {})
        reply = connection.getresponse()
        return reply.status, reply.headers, reply.read()
    finally:
        connection.close()


def connect(server):
    return socket.create_connection(("127.0.0.1", server.ports["http"]), timeout=30)


def order(token, stock="ZVZZT"):
    return ouch42.EnterOrder.build(token=token, side="B", shares=100, stock=stock, price=90_000)


def ticket(**changes):
    return json.dumps({"symbol": "ZVZZT", "side": "buy", "shares": 100, "price": "9.00"} | changes).encode()


@pytest.mark.parametrize(
    ("method", "path", "body", "status", "words"),
    [
        ("GET", "/nothing", None, 404, "no such call"),
        ("GET", "/page/../api.py", None, 404, "no such call"),
        ("DELETE", "/api/clock", None, 405, "takes GET,POST"),
        ("POST", "/api/clock", b" " * 70_000, 413, "limits.request_bytes"),
        ("POST", "/api/clock", b"{", 400, "This call takes: time, date"),
        ("POST", "/api/clock", b"\xff", 400, "This call takes"),
        ("POST", "/api/clock", b"[]", 400, "must be a JSON object"),
        ("POST", "/api/clock", b'{"time": "09:00:00"}', 400, "forward only"),
        ("POST", "/api/clock", b'{"time": "9:00"}', 400, "forward only"),
        ("POST", "/api/clock", b'{"time": "noon"}', 400, "no time of day"),
        ("GET", "/api/symbols/ZVZZZ", None, 404, "Did you mean 'ZVZZT'"),
        ("GET", "/api/symbols/ZVZZT?depth=0", None, 400, "depth"),
        ("GET", "/api/books/ZVZZT?depth=0", None, 400, "depth"),
        ("GET", "/api/accounts/ALICE/order?token=%E2%82%AC", None, 400, "token"),
        ("GET", "/api/accounts/ALICE/messages?protocol=itch", None, 404, "no entry protocol"),
        ("POST", ORDERS, ticket(price="$9"), 400, "price cannot be '$9'. Give dollars as a plain number"),
        ("POST", ORDERS, ticket(side="B"), 400, "side cannot be 'B'. Give one of: buy, sell, sell_short,"),
        (
            "POST",
            ORDERS,
            ticket(shares=-1),
            400,
            "shares cannot be -1. Give a whole number from 0 to 999,999",
        ),
        ("POST", ORDERS, ticket(cross_type="open"), 400, "must be one of these codes, not 'open': '"),
        ("POST", ORDERS, ticket(prise="9"), 400, "there is no field 'prise'. Did you mean 'price'?"),
        ("POST", ORDERS, b'{"symbol": "ZVZZT"}', 400, "side is missing. Give one of: buy, sell"),
        ("POST", "/api/symbols/ZVZZT/halt", b'{"reason": "t 1"}', 400, 'Give text, such as "LUDP"'),
        ("PUT", "/api/routing", b'{"tables": {"SCAN": 1}}', 400, "each value is a list of text"),
        ("PUT", "/api/venues/ARCA", b'{"condition": "down"}', 400, "Give one of: disconnected, rejecting,"),
        ("POST", "/api/sessions/999999/drop", None, 404, "no open connection"),
        ("POST", "/api/trades/999999/break", None, 404, "not an unbroken trade"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_call_is_answered_in_words(server, method, path, body, status, words):
    found, _, reply = fetch(server, method, path, body)

    assert (found, words in json.loads(reply)["error"]) == (status, True), reply


@pytest.mark.parametrize("call", CALLS, ids=lambda call: f"{call.method} {call.path}")
def test_no_call_takes_nonsense_or_fails_on_it(server, call):
    path = re.sub(r"\{\w+\}", "%00%FF", call.path)
    for value in (None, -1, 2**70, "€" * 99, [], {"a": 1.5}):
        body = json.dumps(dict.fromkeys(call.request.__struct_fields__, value) | {"extra": 1})
        assert fetch(server, call.method, path, body.encode())[0] == 400
    for value in (-(2**70), ["€"]) if call.request.__struct_fields__ else ():
        body = json.dumps(dict.fromkeys(call.request.__struct_fields__, value))
        assert fetch(server, call.method, path, body.encode())[0] in (400, 404)


@pytest.mark.parametrize(
    "request_bytes",
    [
        b"\x00\x2fLALICE alice     \r\n\r\n",
        b"GET / HTTP/1.1\r\nHost: localhost\r\nno colon\r\n\r\n",
        b"GET /" + b"a" * 10_000 + b" HTTP/1.1\r\n\r\n",
        b"POST /api/clock HTTP/1.1\r\nHost: localhost\r\nTransfer-Encoding: chunked\r\n\r\nzz\r\n",
    ],
    ids=["soup", "header", "long", "chunk"],
)
def test_bad_http_gets_a_clean_answer(server, request_bytes):
    with connect(server) as client:
        client.sendall(request_bytes)
        head, _, body = client.makefile("rb").read().partition(b"\r\n\r\n")

    assert (head.split()[1], "not valid HTTP" in json.loads(body)["error"]) == (b"400", True)


def test_a_caller_that_hangs_up_in_mid_body_leaves_no_trace(server):
    with connect(server) as client:
        client.sendall(b"POST /api/clock HTTP/1.1\r\nHost: localhost\r\nContent-Length: 50\r\n\r\n{")
        assert fetch(server, "GET", "/healthz")[0] == 200

    assert fetch(server, "GET", "/healthz")[::2] == (200, b'{"status": "ok"}')
    assert '"error"' not in server.log


def test_the_longest_silent_connection_makes_way(server):
    with ExitStack() as stack:
        first, *_ = [stack.enter_context(connect(server)) for _ in range(HTTP_MAX)]

        assert fetch(server, "GET", "/healthz")[0] == 200
        assert first.recv(1) == b""


@pytest.mark.parametrize("headers", [{"Host": "elsewhere.invalid"}, {"Origin": "http://elsewhere.invalid"}])
@pytest.mark.parametrize("path", ["/", "/api/clock"])
def test_a_page_from_elsewhere_is_turned_away(server, path, headers):
    assert fetch(server, "GET", path, headers=headers)[0] == 403


def test_the_page_may_load_nothing_from_outside(server):
    status, headers, _ = fetch(server, "GET", "/")

    sources = {word for rule in headers["Content-Security-Policy"].split(";") for word in rule.split()[1:]}
    assert (status, headers.get_content_type()) == (200, "text/html")
    assert sources == {"'none'", "'self'", "'script'"}


def test_the_description_has_every_call_with_its_fields(api):
    description = api("GET", "/openapi.json")

    operations = [description["paths"][call.path][call.method.lower()] for call in CALLS]
    for call, operation in zip(CALLS, operations, strict=True):
        body = operation.get("requestBody", {}).get("content", {}).get("application/json", {})
        names = [each["name"] for each in operation["parameters"]] + [
            *body.get("schema", {}).get("properties", ())
        ]
        assert sorted(names) == sorted(call.request.__struct_fields__)
        assert operation["summary"]
    assert len({operation["operationId"] for operation in operations}) == len(CALLS)
    referred_to = set(re.findall(r'schemas/(\w+)"', json.dumps(description)))
    assert referred_to
    assert referred_to <= set(description["components"]["schemas"])
    parameters = description["paths"]["/api/books/{symbol}"]["get"]["parameters"]
    assert all(each.pop("description") for each in parameters)
    assert parameters == [
        {"name": "symbol", "in": "path", "required": True, "schema": {"type": "string"}},
        {
            "name": "venue",
            "in": "query",
            "required": False,
            "schema": {"type": "string", "default": "NASDAQ"},
        },
        {
            "name": "depth",
            "in": "query",
            "required": False,
            "schema": {
                "anyOf": [{"type": "integer", "minimum": 1, "maximum": 10**9}, {"type": "null"}],
                "default": None,
            },
        },
    ]


def test_metrics_follow_the_market(server, api):
    def scrape():
        families = text_string_to_metric_families(fetch(server, "GET", "/metrics")[2].decode())
        samples = [each for family in families for each in family.samples if each.name.startswith("ouch_")]
        return {" ".join([each.name, *each.labels.values()]): each.value for each in samples}

    before = scrape()
    ticket = {"symbol": "ZVZZT", "side": "buy", "shares": 1, "price": "9.00"}
    api("POST", "/api/accounts/COUNT/orders", ticket)
    api("POST", "/api/accounts/COUNT/orders", ticket | {"route": "NOPE"})
    after = scrape()

    names = ("ouch_open_orders rash", "ouch_messages_total rash", "ouch_remarks_total", "ouch_fills_total")
    assert [after[name] - before[name] for name in names] == [1, 2, 1, 0]
    assert (after["ouch_venue_accessible ARCA"], after["ouch_symbol_trading ZVZZT"]) == (1, 1)
    assert all(after[f"ouch_longest_pause_seconds {cause}"] > 0 for cause in ("collector", "snapshot"))


async def test_every_log_line_is_json_whatever_a_client_sends(server):
    async with Client("ouch42", server.ports["ouch42"], "LOG", "pw", sequence=0) as client:
        client.send(order('"}\n{', stock="NOPE"))
        await client.receive()
    await until(lambda: "no symbol 'NOPE'" in server.log)

    lines = [json.loads(line) for line in server.log.splitlines()]
    assert {tuple(line) for line in lines} == {("time", "level", "message")}
    assert """ouch42 LOG, token '"}\\n{': Rejected: there is no symbol 'NOPE'""" in [
        line["message"] for line in lines
    ]


def test_the_markets_controls(api):
    api("PUT", "/api/venues/arca/quotes/quote", {"bid": "10.00", "bid_shares": 500})
    api("PUT", "/api/venues/ARCA", {"latency_us": 70})
    api("PUT", "/api/routing", {"dispatch": "serial"})
    api("PUT", "/api/symbols/QUOTE/short-sale-restriction")
    api("PUT", "/api/symbols/QUOTE/bands", {"reference": 10})
    api("POST", "/api/symbols/HALT/halt")
    api(
        "POST",
        "/api/accounts/CAROL/orders",
        {"symbol": "QUOTE", "side": "sell", "shares": 100, "price": 10, "route": "SCAN"},
    )

    assert api("POST", "/api/clock", {"time": "10:00:01"})["time"] == "10:00:01"
    assert api("GET", "/api/books/QUOTE?venue=ARCA")["bids"] == [
        {"price": "10.0000", "shares": 400, "hidden_shares": 0}
    ]
    assert api("GET", "/api/books/QUOTE?venue=ARCA&depth=1") == api("GET", "/api/books/QUOTE?venue=ARCA")
    [child] = api("GET", "/api/routes")["routes"]
    assert (child["filled_shares"], child["answered_ns"] - child["sent_ns"]) == (100, 140_000)
    assert (api("GET", "/api/routing")["dispatch"], api("GET", "/api/venues")["venues"][0]["latency_us"]) == (
        "serial",
        70,
    )
    stock = api("GET", "/api/symbols/QUOTE")
    assert (stock["short_sales_restricted"], stock["bands"]) == (True, ["9.5000", "10.5000"])
    assert api("GET", "/api/symbols/HALT")["state"] == "halted"
    api("POST", "/api/symbols/HALT/resume")
    assert api("GET", "/api/symbols/HALT")["state"] == "trading"
    assert api("GET", "/api/market")["symbols"] == ["HALT", "QUOTE", "ZVZZT"]


async def test_a_dropped_client_resumes_and_misses_nothing(server, api):
    async with Client("ouch42", server.ports["ouch42"], "DROP", "pw", sequence=0) as client:
        api("PUT", "/api/accounts/DROP/rejects", {"protocol": "ouch42"})
        client.send(order("D1"), order("D2"))
        assert [(await client.receive()).name for _ in range(2)] == ["Rejected", "Accepted"]

        api("PUT", "/api/sessions/DROP/trouble", {"stalled": True})
        api("POST", "/api/accounts/DROP/fill", {"token": "D2", "shares": 30})
        api("POST", "/api/sessions/DROP/drop")
        with pytest.raises(Disconnected):
            await client.receive()
        api("POST", "/api/accounts/DROP/cancel", {"token": "D2"})
        await client.connect()

        replies = [await client.receive() for _ in range(2)]
    assert [(each.name, each.shares) for each in replies] == [("Executed", 30), ("Canceled", 70)]
    closed = [
        each["why_closed"] for each in api("GET", "/api/sessions")["closed"] if each["account"] == "DROP"
    ]
    assert closed[-1] == "the control API dropped it"
    [diagnostic] = [each for each in api("GET", "/api/remarks")["remarks"] if each["account"] == "DROP"]
    assert (diagnostic["token"], diagnostic["text"]) == (
        "D1",
        "Rejected: the control API asked for this reject",
    )
    with pytest.raises(Refused, match="no live order"):
        api("POST", "/api/accounts/DROP/cancel", {"token": "D2"})


async def test_a_fix_session_survives_a_stall_and_split_packets(server, api):
    async with FixClient(server.ports["fix"], "FIX", "pw", reset=True) as client, asyncio.timeout(30):
        api("PUT", "/api/sessions/FIX/trouble", {"stalled": True, "split_bytes": 13, "heartbeats": False})
        for token in ("F1", "F2"):
            client.send("D", ClOrdID=token, Symbol="ZVZZT", Side=1, OrderQty=100, OrdType=2, Price="9.00")
        await until(lambda: api("GET", "/api/orders?account=FIX")["count"] == 2)
        api("PUT", "/api/sessions/FIX/trouble", {"stalled": False})

        replies = [await client.receive() for _ in range(2)]
    assert [(each["ClOrdID"], each["MsgSeqNum"]) for each in replies] == [("F1", "2"), ("F2", "3")]


def test_a_dropped_feed_packet_leaves_a_gap(server, api):
    def next_with_messages():
        while not (packet := mold.parse_packet(receiver.recv(2000))).messages:
            pass
        return packet

    ticket = {"symbol": "ZVZZT", "side": "buy", "shares": 100, "price": "8.00"}
    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.settimeout(30)
        receiver.connect(("127.0.0.1", server.ports["mold"]))
        receiver.send(mold.Request.build(session="", sequence=0, count=0))
        receiver.recv(2000)
        api("POST", "/api/accounts/BOB/orders", ticket)
        first = next_with_messages()
        assert api("PUT", "/api/feed/drops", {"packets": 1}) == {"receivers": 1}
        for _ in range(2):
            api("POST", "/api/accounts/BOB/orders", ticket)

        assert next_with_messages().sequence == first.sequence + 2
