"""What the console shows of a market, with no sockets."""

import asyncio

import pytest

from ouch_protocol import ouch42, ouch50
from ouch_protocol.terms import parse_price
from ouch_router.options import OPTIONS
from ouch_server.config.schema import Price, to_json
from ouch_server.console import decoding, orders, watch
from ouch_server.console.api import carry_out
from ouch_server.console.messages import GetFeed, GetMessages
from ouch_server.console.orders import EnterOrder, GetFills, GetOrder, GetOrders
from ouch_server.console.routing import GetRoutes
from ouch_server.console.watch import HIDDEN_COUNTED, GetBook, GetSymbol
from ouch_server.engine.commands.market import BreakTrade, SetBands
from ouch_server.errors import Refused, Unknown
from ouch_server.journal.stream import HEARD_BYTES
from tests.fix.trader import FixTrader

TICKET = {"account": "alice", "symbol": "zvzzt", "side": "buy", "shares": 500}


def pick(rows, *names):
    return [tuple(row[name] for name in names) for row in rows]


async def test_the_ladder_tells_shown_from_hidden_from_rpi(console):
    bob = console.trader("BOB", "rash")
    bob.buy(100, "10.00")
    bob.buy(300, "10.00", display="N")
    bob.buy(1000, "9.99", max_floor=200)
    bob.buy(400, "10.01", display="Q", peg_type="R", peg_difference="0.002")
    bob.sell(200, "10.05")

    stock = await console.ask(GetSymbol, symbol="ZVZZT")

    columns = ("price", "shares", "hidden_shares", "rpi_shares")
    assert pick(stock["bids"], *columns) == [
        ("10.0020", 0, 0, 400),
        ("10.0000", 100, 300, 0),
        ("9.9900", 200, 800, 0),
    ]
    assert pick(stock["asks"], *columns) == [("10.0500", 200, 0, 0)]
    assert pick((await console.ask(GetSymbol, symbol="ZVZZT", depth=1))["bids"], "price") == [("10.0020",)]


async def test_a_crowded_price_is_counted_only_so_far_and_says_so(console, monkeypatch):
    monkeypatch.setattr(watch, "HIDDEN_COUNTED", 2)
    for price in ("10.00", "10.00", "10.00", "9.99", "9.99"):
        console.trader().buy(100, price, display="N")

    stock = await console.ask(GetSymbol, symbol="ZVZZT")

    assert pick(stock["bids"], "hidden_shares", "more") == [(200, True), (200, False)]


@pytest.mark.parametrize(("depth", "levels"), [(1, 1), (2, 2), (50, 3), (None, 3)])
async def test_a_book_comes_to_the_depth_asked_for_or_whole(console, depth, levels):
    bob = console.trader("BOB")
    bob.buy(100, "9.99")
    bob.cancel(bob.buy(100, "9.98"))  # An empty level does not count.
    bob.buy(200, "9.97", display="N")
    bob.buy(300, "9.96")
    bob.sell(400, "10.01")

    book = await console.ask(GetBook, symbol="ZVZZT", depth=depth)

    bids = [
        {"price": "9.9900", "shares": 100, "hidden_shares": 0},
        {"price": "9.9700", "shares": 0, "hidden_shares": 200},
        {"price": "9.9600", "shares": 300, "hidden_shares": 0},
    ]
    assert book == {"bids": bids[:levels], "asks": [{"price": "10.0100", "shares": 400, "hidden_shares": 0}]}


async def test_a_penny_stocks_bands_are_shown_when_they_reach_down_to_the_least_price(open_console):
    console = open_console('[symbols.ZVZZT]\nprevious_close = "0.10"', start="09:35:00")
    assert (await console.ask(GetSymbol, symbol="ZVZZT"))["bands"] is None

    console.command(SetBands("ZVZZT", Price(parse_price("0.10"))))

    assert (await console.ask(GetSymbol, symbol="ZVZZT"))["bands"] == ["0.0001", "0.2500"]


async def test_quotes_across_venues_and_the_national_best(console):
    console.quote("ARCA", bid=(300, "10.01"), ask=(200, "10.04"))
    console.trader().sell(100, "10.03")

    stock = await console.ask(GetSymbol, symbol="ZVZZT")

    assert (stock["national_bid"], stock["national_ask"]) == ("10.0100", "10.0300")
    assert pick(stock["quotes"], "venue", "bid_shares", "bid", "ask", "ask_shares") == [
        ("NASDAQ", 0, None, "10.0300", 100),
        ("ARCA", 300, "10.0100", "10.0400", 200),
        ("BX", 0, None, None, 0),
    ]


async def test_a_market_with_no_away_venue_shows_its_own_quote_fresh(open_console):
    console = open_console()
    console.trader().buy(100, "10.00")

    stock = await console.ask(GetSymbol, symbol="ZVZZT")

    assert pick(stock["quotes"], "bid", "bid_shares") == [("10.0000", 100)]


async def test_trades_name_both_sides_newest_first(console):
    console.quote("ARCA", ask=(300, "10.02"))
    console.trader("BOB").sell(100, "10.01")
    console.trader("ALICE", "rash").buy(400, "10.02", route="SCAN")
    console.command(BreakTrade(console.exchange.system.fills[0].match))

    trades = (await console.ask(GetSymbol, symbol="ZVZZT"))["trades"]

    alice = {"account": "ALICE", "protocol": "rash", "token": "A1"}
    assert pick(trades, "shares", "price", "venue", "buyer", "seller", "broken") == [
        (300, "10.0200", "ARCA", alice, None, False),
        (100, "10.0100", "NASDAQ", alice, {"account": "BOB", "protocol": "ouch42", "token": "B1"}, True),
    ]
    assert pick((await console.ask(GetSymbol, symbol="ZVZZT", trades=1))["trades"], "venue") == [("ARCA",)]


async def test_a_routed_orders_life_has_its_children_fills_and_messages(console):
    console.quote("ARCA", ask=(300, "10.02"))
    console.quote("BX", ask=(100, "10.01"))
    console.trader("BOB", "rash").buy(100, "9.00", token="W1003-1")
    sent = await console.ask(EnterOrder, **TICKET, price="10.02", route="SCAN")

    life = await console.ask(GetOrder, account="alice", token=sent["token"])

    assert sent == {"account": "ALICE", "protocol": "rash", "token": "W1003-1", "refused": None}
    assert [(child["venue"], child["answered_ns"] - child["sent_ns"]) for child in life["children"]] == [
        ("BX", 50_000),
        ("ARCA", 660_000),
    ]
    assert all("protected quote" in child["reason"] for child in life["children"])
    assert pick(life["fills"], "venue", "shares") == [("BX", 100), ("ARCA", 300)]
    assert (life["filled_shares"], life["average_price"]) == (400, "10.0175")
    assert pick([life["order"]], "place", "open_shares", "ranked_at") == [("book", 100, "10.0200")]
    assert pick(life["messages"], "direction", "name") == [
        ("in", "EnterOrder"),
        ("out", "Accepted"),
        ("out", "Executed"),
        ("out", "Executed"),
    ]


@pytest.mark.parametrize("side", ["buy", "sell"])
async def test_a_market_order_for_an_auction_and_its_child_are_marked_so(open_console, side):
    console = open_console('[venues.NYSE]\n[symbols.ZVZZT]\nlisting = "NYSE"', start="09:00:00")
    on_open = TICKET | {"side": side, "route": "LIST", "cross_type": "O", "time_in_force": 0}
    await console.ask(EnterOrder, **on_open, token="MARKET")
    await console.ask(EnterOrder, **on_open, token="LIMIT", price="0.0001")

    routes = (await console.ask(GetRoutes))["routes"]
    live = (await console.ask(GetOrders))["orders"]
    life = await console.ask(GetOrder, account="ALICE", token="MARKET")

    assert pick(routes, "token", "at_market") == [("MARKET", True), ("LIMIT", False)]
    assert pick(routes, "price") == [("214748.3647",), ("0.0001",)]
    assert pick(live, "token", "limit", "ranked_at") == [("LIMIT", "0.0001", None), ("MARKET", None, None)]
    assert pick(life["children"], "at_market") == [(True,)]
    assert "214748" not in str([life["order"], await console.ask(GetSymbol, symbol="ZVZZT")])


async def test_child_orders_and_fills_come_newest_last_or_a_page_at_a_time(console):
    console.quote("ARCA", ask=(900, "10.02"))
    for account in ("ALICE", "BOB", "ALICE", "BOB"):
        console.trader(account, "rash").buy(100, "10.02", route="SCAN")

    async def numbers(kind, **fields):
        [rows] = (await console.ask(kind, **fields)).values()
        return [row["number"] for row in rows]

    for kind in (GetRoutes, GetFills):
        assert await numbers(kind, limit=3) == [2, 3, 4]
        assert await numbers(kind, limit=3, after=0) == [1, 2, 3]
        assert await numbers(kind, after=3) == [4]
    assert await numbers(GetFills, account="bob") == [2, 4]


async def test_a_repricing_names_its_rule(console):
    console.quote("ARCA", ask=(300, "10.02"))
    token = console.trader().buy(100, "10.03")

    life = await console.ask(GetOrder, account="ALICE", token=token)

    assert pick(life["notes"], "text") == [
        ("Ranked at 10.0200, shown at 10.0100, by an away protected quote (Rules 610 and 611)",)
    ]


async def test_an_order_that_was_never_seen_is_unknown(console):
    console.trader().buy(100, "10.00", token="A10")

    with pytest.raises(Unknown, match="nothing recent is on record of ALICE's order 'A1'"):
        await console.ask(GetOrder, account="ALICE", token="A1")


async def test_the_ticket_goes_through_the_rash_gateway(console):
    alice = console.trader("ALICE", "rash")
    console.trader("BOB").sell(100, "10.01")

    await console.ask(EnterOrder, **TICKET | {"shares": 100}, time_in_force=0)
    await console.ask(EnterOrder, **TICKET, cross_type="C", time_in_force=0, token="MOC")
    rejected = await console.ask(EnterOrder, **TICKET, price="10.00", route="NOPE")
    repeated = await console.ask(EnterOrder, **TICKET, price="10.00", token="MOC")

    assert alice.told() == [
        "accepted W1003-1 100 at market",
        "executed W1003-1 100 at 10.01 R",
        "accepted MOC 500 at market",
        "rejected W1003-4 W",
    ]
    assert (
        rejected["refused"]
        == f"Rejected: 'NOPE' is no routing option of this exchange. Give one of: {', '.join(OPTIONS)}"
    )
    assert repeated["refused"] == "Ignored: the token has been used today"


@pytest.mark.parametrize(
    "field", [{"token": "é"}, {"token": "x" * 15}, {"display": "YY"}, {"time_in_force": -1}]
)
async def test_a_ticket_that_does_not_fit_the_wire_is_refused_by_field(console, field):
    with pytest.raises(Refused, match=f"^{next(iter(field))} must be"):
        await console.ask(EnterOrder, **TICKET, price="10.00", **field)


async def test_live_orders_come_newest_first_over_all_ports(console):
    console.trader("ALICE").buy(100, "9.97")
    console.trader("BOB", "rash").buy(100, "9.98")
    console.trader("ALICE").buy(100, "9.99")

    everyone = await console.ask(GetOrders, limit=2)
    bobs = await console.ask(GetOrders, account="bob")

    assert (everyone["count"], pick(everyone["orders"], "token")) == (3, [("A2",), ("B1",)])
    assert (bobs["count"], pick(bobs["orders"], "protocol", "limit")) == (1, [("rash", "9.9800")])


async def test_messages_run_both_ways_and_say_why_one_failed(console):
    alice = console.trader()
    alice.buy(100, "10.00")
    alice.buy(100, "10.00", stock="NOPE")
    alice.send(b"?what")

    messages = (await console.ask(GetMessages, account="ALICE", protocol="ouch42"))["messages"]

    assert pick(messages[::-1], "direction", "sequence", "name", "tokens", "why") == [
        ("out", 1, "SystemEvent", [], None),
        ("in", None, "EnterOrder", ["A1"], None),
        ("out", 2, "Accepted", ["A1"], None),
        ("in", None, "EnterOrder", ["A2"], "Rejected: there is no symbol 'NOPE'"),
        ("out", 3, "Rejected", ["A2"], None),
        ("in", None, "Malformed", [], None),
    ]
    assert messages[1]["fields"] == {"token": "A2", "reason": "S (unknown stock)"}
    assert messages[0]["fields"]["problem"].startswith("'?' is no inbound OUCH 4.2 message type")
    assert pick((await console.ask(GetFeed, limit=1))["messages"], "name") == [("AddOrder",)]


async def test_an_ouch_5_order_is_found_by_its_number_and_index(console, monkeypatch):
    monkeypatch.setattr(orders, "EVENTS_SHOWN", 4)
    order = {"user_ref_num": 7, "side": "B", "shares": 100, "stock": "ZVZZT", "price": 100_000}
    console.trader("ALICE", "ouch50").send(
        ouch50.EnterOrder.build(**order), ouch50.EnterOrder.build(**order, options={"user_ref_idx": 2})
    )
    console.trader("ALICE", "ouch50").send(
        ouch50.EnterOrder.build(**order | {"user_ref_num": 8, "shares": 7})
    )

    for token in ("7", "2:7"):
        life = await console.ask(GetOrder, account="ALICE", token=token)
        assert life["order"]["protocol"] == "ouch50"
        assert pick(life["messages"], "name", "tokens") == [("EnterOrder", [token]), ("Accepted", [token])]


async def test_fix_messages_are_decoded_without_the_password_or_our_bookkeeping(console):
    FixTrader(console).buy(100, "10.00")

    reply = await console.ask(GetMessages, account="ALICE", protocol="fix")
    life = await console.ask(GetOrder, account="ALICE", token="A1")

    assert pick(reply["messages"], "direction", "name") == [
        ("out", "ExecutionReport"),
        ("in", "NewOrderSingle"),
        ("out", "Logon"),
    ]
    assert "alice" not in str(reply)
    assert (life["messages"][0]["fields"]["Side"], life["order"]["protocol"]) == ("1 (buy)", "fix")


async def test_only_the_tail_of_a_long_session_is_kept_or_read(console, monkeypatch):
    monkeypatch.setattr(decoding, "TAIL_BYTES", 2**17)
    alice = console.trader()
    order = ouch42.EnterOrder.build(token="#" * 14, side="B", shares=1, stock="ZVZZT", price=parse_price("9"))
    for batch in range(40):
        alice.send(*(order.replace(b"#" * 14, b"%-14d" % (100 * batch + each)) for each in range(100)))

    newest = (await console.ask(GetMessages, account="ALICE", protocol="ouch42", limit=1))["messages"]
    archive = alice.port.stream.archive

    assert pick(newest, "sequence", "tokens") == [(4001, ["3999"])]
    assert pick((await console.ask(GetOrder, account="ALICE", token="3000"))["messages"], "sequence") == [
        (None,),
        (3002,),
    ]
    assert (await console.ask(GetOrder, account="ALICE", token="0"))["messages"] == []
    assert sum(len(packets) for *_, packets in archive.heard + archive.heard_earlier) < 3 * HEARD_BYTES


async def test_looking_changes_nothing_that_clients_are_told(open_console):
    async def day(looks):
        console = open_console("[venues.ARCA]\nfade = 0.5\n[flow]\norders_per_second = 500")
        alice = console.trader("ALICE", "rash")
        for step in range(10):
            token = alice.order("BS"[step % 2], 900, "10.00", route="SCAN")
            console.wait(20_000)
            if looks:
                await console.ask(GetSymbol, symbol="ZVZZT")
                await console.ask(GetOrder, account="ALICE", token=token)
                await console.ask(GetOrders)
        return alice.replies(), console.feed()

    assert await day(looks=True) == await day(looks=False)


@pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")
async def test_a_long_book_is_walked_by_another_process_as_it_stood_while_trading_goes_on(console):
    bob = console.trader("BOB")
    for _ in range(HIDDEN_COUNTED + 1):
        bob.buy(100, "9.97", display="N")

    asking = asyncio.create_task(console.ask(GetBook, symbol="ZVZZT"))
    await asyncio.sleep(0)
    bob.buy(100, "9.99")

    assert not asking.done()
    assert await asking == {"bids": [{"price": "9.9700", "shares": 0, "hidden_shares": 50_100}], "asks": []}


@pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")
async def test_long_pages_come_from_another_process_with_the_same_answers_and_refusals(console):
    alice, bob = console.trader(), console.trader("BOB")
    bob.buy(60_000, "10.00")
    for _ in range(501):
        alice.sell(100, "10.00")

    for request in (GetFills(limit=2000), GetFeed(limit=1000), GetMessages("ALICE", "ouch42", 1000)):
        assert request.is_long(console.context)
        assert await carry_out(console.context, request) == to_json(await request.answer(console.context))
    with pytest.raises(Unknown, match="no account 'NOBODY'"):
        await console.ask(GetFills, limit=2000, account="NOBODY")
