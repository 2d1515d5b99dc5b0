"""The feed's bytes and rules. Expected bytes are packed from the specification, not from our layouts."""

import datetime
from struct import pack

import pytest

from ouch_server.engine.commands.market import BreakTrade, Resume
from tests.support import Market, Tail

STOCK = b"ZVZZT   "


def at(hour, letter, locate=1):
    return letter + pack(">HH", locate, 0) + (hour * 3600 * 10**9).to_bytes(6)


def raw_feed(market):
    return [bytes(message) for message in market.feed()]


def letters(messages):
    return "".join(bytes(message)[:1].decode() for message in messages)


def whole_day(market):
    tail = Tail(market.exchange.feed.stream)
    tail.position = 0
    return tail.read()


def test_the_day_opens_with_each_symbols_directory_and_state():
    assert whole_day(Market(start="05:00:00")) == [
        at(3, b"S", 0) + b"O",
        at(3, b"R") + STOCK + b"QN" + pack(">I", 100) + b"NCZ PNN N" + pack(">I", 0) + b"N",
        at(3, b"H") + STOCK + b"T     ",
        at(3, b"Y") + STOCK + b"0",
        at(4, b"S", 0) + b"S",
    ]


def test_system_events_come_in_order_and_every_cross_prints_even_with_no_shares():
    market = Market()
    market.clock("21:00:00")
    day = whole_day(market)

    assert b"".join(message[11:] for message in day if message[:1] == b"S") == b"OSQMEC"
    assert [message[11:] for message in day if message[:1] == b"Q"] == [
        pack(">Q", 0) + STOCK + pack(">IQ", 0, 1) + b"O",
        pack(">Q", 0) + STOCK + pack(">IQ", 0, 2) + b"C",
    ]
    assert [message[5:11] for message in day] == sorted(message[5:11] for message in day)


def test_an_orders_life_byte_for_byte(market, bob):
    alice = market.trader()
    alice.order("T", 1000, "10.00")
    bob.buy(300, "10.01")
    alice.cancel("A1", 900)
    alice.replace("A1", 800, "10.02")
    alice.cancel("A2")
    alice.buy(100, "9.50", display="A")
    bob.sell(100, "9.50")
    market.command(BreakTrade(2))

    assert raw_feed(market) == [
        at(10, b"A") + pack(">QcI", 1, b"S", 1000) + STOCK + pack(">I", 100_000),
        at(10, b"E") + pack(">QIQ", 1, 300, 2),
        at(10, b"X") + pack(">QI", 1, 100),
        at(10, b"U") + pack(">QQII", 1, 3, 500, 100_200),
        at(10, b"D") + pack(">Q", 3),
        at(10, b"F") + pack(">QcI", 4, b"B", 100) + STOCK + pack(">I", 95_000) + b"ALCE",
        at(10, b"E") + pack(">QIQ", 4, 100, 3),
        at(10, b"B") + pack(">Q", 2),
    ]


def test_hidden_shares_are_never_added_and_trade_with_no_reference_or_side(market, bob):
    market.trader().sell(300, "10.00", display="N")

    bob.buy(100, "10.00")
    market.trader().cancel("A1")

    assert raw_feed(market) == [at(10, b"P") + pack(">QcI", 0, b"B", 100) + STOCK + pack(">IQ", 100_000, 2)]


def test_a_fill_away_from_the_shown_price_gives_its_price(market, bob):
    market.quote("ARCA", ask=(100, "10.00"))
    market.trader().buy(100, "10.00")

    bob.sell(100, "9.99")

    added, executed = raw_feed(market)
    assert added[-4:] == pack(">I", 99_900)
    assert executed == at(10, b"C") + pack(">QIQcI", 1, 100, 2, b"Y", 100_000)


def test_a_replace_is_one_message_only_if_attribution_stays_and_nothing_trades(market, bob):
    alice = market.trader()
    alice.buy(300, "10.00")
    bob.sell(100, "10.05")
    market.feed()

    alice.replace("A1", 300, "10.00", display="A")
    alice.replace("A2", 300, "10.01", display="A")
    alice.replace("A3", 300, "10.05", display="A")
    alice.replace("A4", 300, "10.00", display="N")

    assert letters(market.feed()) == "DF" + "U" + "DEF" + "D"


def test_a_cross_prints_once_and_its_displayed_orders_are_not_printable(market, bob):
    bob.sell(300, "10.00")
    market.trader().buy(200, cross_type="C", time_in_force=0)
    market.clock("15:49:59")
    market.feed()

    market.clock("16:00:00")

    feed = market.feed()
    imbalances = [bytes(each) for each in feed if each.name == "Imbalance"]
    trades = [
        (each.name, each.shares, each.fields.get("printable")) for each in feed if "shares" in each.fields
    ]
    assert sorted(trades, key=str) == [("CrossTrade", 200, None), ("OrderExecutedWithPrice", 200, "N")]
    assert len(imbalances) == 120  # Every 5 s from 15:50.
    assert {(len(each), each[28:36], each[48:49]) for each in imbalances} == {(50, STOCK, b"C")}


def test_a_halt_quotes_with_imbalances_and_reopens_with_a_cross(market, bob):
    market.halt()
    bob.sell(100, "10.00")
    market.trader().buy(100, "10.00")
    market.command(Resume("ZVZZT", quoting_seconds=10))

    market.clock("10:00:10")

    feed = market.feed()
    assert bytes(feed[0]) == at(10, b"H") + STOCK + b"H T1  "
    assert [each.state for each in feed if each.name == "TradingAction"] == ["H", "Q", "T"]
    assert {each.cross_type for each in feed if each.name in ("Imbalance", "CrossTrade")} == {"H"}
    assert [each.shares for each in feed if each.name == "CrossTrade"] == [100]
    assert market.book_from_feed().orders == {}


def test_the_retail_identifier_tells_the_side_and_nothing_else(market, bob):
    market.quote("ARCA", bid=(100, "10.00"), ask=(100, "10.05"))

    bob.buy(100, "10.001", display="Q")
    bob.sell(100, "10.049", display="Q")
    bob.cancel("B1")
    bob.cancel("B2")

    assert raw_feed(market) == [at(10, b"N") + STOCK + flag for flag in (b"B", b"A", b"S", b"N")]


def test_an_order_that_outlives_the_day_is_added_to_the_next_days_feed(market):
    market.trader("ALICE", "rash").buy(100, "10.00", time_in_force=99960)

    market.clock("10:00:00", datetime.date(2016, 10, 4))

    assert market.book_from_feed()["ZVZZT"].bids.levels() == [(100_000, 100)]


@pytest.mark.parametrize(("listing", "state"), [("NASDAQ", "P"), ("NYSE", "H")])
def test_a_pause_in_another_markets_stock_is_sent_as_a_halt(listing, state):
    market = Market(
        f'[venues.NYSE]\n[symbols.ZVZZT]\nprevious_close = 10\nluld_tier = 1\nlisting = "{listing}"'
    )
    alice = market.trader()
    alice.buy(100, "10.00")
    market.trader("BOB").sell(100, "10.00")
    market.clock("10:01:00")
    alice.buy(100, "12.00")
    market.feed()
    market.clock("10:01:16")
    assert [each.state for each in market.feed() if each.name == "TradingAction"] == [state]
