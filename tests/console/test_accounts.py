"""What one account sees and suffers does not depend on anyone else, or on its protocol."""

import pytest

from ouch_server.console.orders import GetFills, GetOrder, GetOrders
from ouch_server.console.watch import GetPrices
from ouch_server.core.model.market import FILLS_KEPT
from ouch_server.engine.commands.faults import RejectOrders
from ouch_server.engine.commands.market import BreakTrade
from ouch_server.errors import Unknown
from ouch_server.journal.stream import Streams
from ouch_server.recovery import snapshot
from tests.support import Market


def others_trade(market, fills):
    for _ in range(fills // 2):
        market.trader("BOB").sell(1, "10.00")
    market.trader("BOB").buy(fills // 2, "10.00")


def reopened(market, folder):
    snapshot.save(market.exchange, folder / "snapshot")
    return snapshot.load(folder / "snapshot", Streams())


async def test_nobody_elses_trades_hide_an_accounts_fills(open_console, tmp_path):
    console = open_console()
    console.trader("CAROL").sell(300, "10.00")
    console.trader("ALICE").buy(300, "10.00")
    before = await console.ask(GetFills, account="ALICE")
    others_trade(console, FILLS_KEPT + 2)

    for market in (console, open_console(exchange=reopened(console, tmp_path))):
        life = await market.ask(GetOrder, account="ALICE", token="A1")
        assert (life["filled_shares"], life["average_price"]) == (300, "10.0000")
        assert life["fills"] == before["fills"] == (await market.ask(GetFills, account="ALICE"))["fills"]
        oldest = (await market.ask(GetFills, flow=False, after=0, limit=3))["fills"]
        assert [(each["number"], each["account"]) for each in oldest] == [
            (1, "CAROL"),
            (2, "ALICE"),
            (3, "BOB"),
        ]
        bobs = market.exchange.system.fills_of(market.exchange.members["BOB"])
        assert [fill.number for fill in bobs] == list(range(5, FILLS_KEPT + 5))
        with pytest.raises(Unknown, match="not an unbroken trade"):
            market.command(BreakTrade(life["fills"][0]["match"]))

    console.exchange.system.forget_fills()
    assert await console.ask(GetFills, account="ALICE") == {"fills": []}


async def test_orders_and_fills_are_filtered_by_stock_and_side(open_console):
    console = open_console("[symbols.OTHER]")
    alice, bob = console.trader("ALICE"), console.trader("BOB")
    alice.buy(200, "10.00")
    alice.buy(200, "9.00", stock="OTHER")
    alice.buy(200, "8.00", stock="OTHER")
    bob.sell(100, "10.00")
    bob.sell(100, "11.00", stock="OTHER")

    async def tokens(kind, name, **only):
        return [row["token"] for row in (await console.ask(kind, **only))[name]]

    assert await tokens(GetOrders, "orders", symbol="other", side="buy") == ["A3", "A2"]
    assert await tokens(GetOrders, "orders", side="sell") == ["B2"]
    assert (await console.ask(GetOrders, symbol="OTHER", limit=1))["count"] == 3
    assert await tokens(GetFills, "fills", side="sell") == ["B1"]
    assert await tokens(GetFills, "fills", symbol="OTHER") == []


async def test_price_bars_leave_out_broken_trades(console):
    for price in ("10.00", "10.05", "10.50", "9.98", "10.01", "10.02"):
        console.trader("BOB").sell(100, price)
        console.trader("ALICE").buy(100, price)
    fills = (await console.ask(GetFills))["fills"]
    console.command(BreakTrade(next(fill["match"] for fill in fills if fill["price"] == "10.5000")))

    bars = (await console.ask(GetPrices, symbol="ZVZZT", bars=2))["bars"]

    assert [(bar["trades"], bar["high"], bar["low"], bar["close"]) for bar in bars] == [
        (3, "10.0500", "9.9800", "9.9800"),
        (2, "10.0200", "10.0100", "10.0200"),
    ]


def test_rejects_with_no_protocol_are_counted_across_protocols_and_restarts(tmp_path):
    def outcome(market, protocol, account="ALICE"):
        trader = market.trader(account, protocol)
        trader.buy(100, "10.00", token=f"T{len(told)}")
        told.append(trader.told()[-1].split()[0])

    market, told = Market(), []
    market.command(RejectOrders("alice", count=2))

    outcome(market, "ouch42", "BOB")
    outcome(market, "rash")
    market = Market(exchange=reopened(market, tmp_path))
    outcome(market, "ouch42")
    outcome(market, "rash")
    market.command(RejectOrders("ALICE", "rash", 5))
    outcome(market, "ouch42")
    market.command(RejectOrders("ALICE", count=0))
    outcome(market, "rash")

    assert told == ["accepted", "rejected", "rejected", "accepted", "accepted", "accepted"]
