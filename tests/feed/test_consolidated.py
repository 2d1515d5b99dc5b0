"""What UQDF and CQS say, message by message."""

import pytest

from ouch_protocol.consolidated_book import Level, Nbbo
from ouch_server.config import file
from ouch_server.config.schema import Price
from ouch_server.engine.commands.market import Halt, RestrictShortSales, SetBands
from ouch_server.engine.commands.setup import reconfiguration
from ouch_server.engine.commands.venues import RepublishQuotes, SetVenue
from ouch_server.errors import Refused, StartError
from tests.feed.support import FEEDS, Subscriber
from tests.support import Market, config_text

IBM = '[symbols.IBM]\nlisting = "NYSE"\nprevious_close = "10.00"\n'
VENUES = "[venues.NYSE]\n[venues.ARCA]\n"
either_feed = pytest.mark.parametrize("symbol", ["ZVZZT", "IBM"])


def open_market(keys="", text=IBM + VENUES, **when):
    market = Market(text + FEEDS + keys, **when)
    subscriber = Subscriber(market.exchange)
    subscriber.read()
    return market, subscriber


def reconfigure(market, text):
    market.command(reconfiguration(market.exchange, file.parse(config_text(text)).market()))


def test_a_quote_on_uqdf_byte_for_byte():
    market, subscriber = open_market("delay_us = 250")

    market.quote("ARCA", bid=(350, "10.00"), ask=(100, "10.02"))

    ten_in_new_york = 1_475_503_200 * 10**9  # 2016-10-03T14:00:00Z
    times = (ten_in_new_york + 250_000).to_bytes(8) + ten_in_new_york.to_bytes(8)
    quote = b"ZVZZT" + bytes.fromhex("03e8 0003 03ea 0001") + b"R   4 "
    assert [bytes(each) for each in subscriber.read()] == [b"1QEP " + times + bytes(8) + quote]


def test_a_quote_on_cqs_byte_for_byte_in_winter_and_in_shares():
    market, subscriber = open_market('sizes = "shares"', date="2016-12-01")

    market.quote("NASDAQ", bid=(350, "10.00"), ask=(100, "10.02"), symbol="IBM")

    header = b"\0\x57QLT" + (1_480_604_400).to_bytes(4) + bytes(4) + b"\1" + bytes(12)  # 15:00 UTC
    sides = (10_000_000).to_bytes(8) + (300).to_bytes(4) + (10_020_000).to_bytes(8) + (100).to_bytes(4)
    quote = b"IBM        0R " + sides + b" " * 8 + bytes(8) + b" N0   G"
    assert [bytes(each) for each in subscriber.read()] == [header + quote]


@either_feed
def test_the_nbbo_goes_by_price_then_size_then_time(symbol):
    market, subscriber = open_market()
    bids = []

    for venue, shares, price in [
        ("ARCA", 500, "10.00"),
        ("NYSE", 100, "10.01"),
        ("NASDAQ", 200, "10.01"),
        ("NYSE", 200, "10.01"),
        ("NASDAQ", 200, "9.99"),
    ]:
        market.quote(venue, bid=(shares, price), symbol=symbol)
        subscriber.read()
        bids.append(subscriber.book[symbol].nbbo.bid)

    assert bids == [
        (100_000, 5, "ARCA"),
        (100_100, 1, "NYSE"),
        (100_100, 2, "NASDAQ"),
        (100_100, 2, "NASDAQ"),
        (100_100, 2, "NYSE"),
    ]


def test_uqdf_uses_the_long_forms_only_for_what_the_short_ones_cannot_hold():
    market, subscriber = open_market()

    market.quote("ARCA", bid=(100, "655.35"))
    market.quote("NYSE", ask=(100, "655.36"))
    market.quote("NASDAQ", bid=(100, "0.5001"))

    assert subscriber.heard("bid", "ask", "condition", "nbbo_indicator") == [
        ("ShortQuote", 65535, 0, "Y", "2"),
        ("LongQuote", 0, 655_360_000, "Y", "3"),
        ("LongQuote", 500_100, 0, "Y", "0"),
    ]
    assert subscriber.book["ZVZZT"].nbbo == ((6_553_500, 1, "ARCA"), (6_553_600, 1, "NYSE"))


@either_feed
def test_the_retail_liquidity_identifier_gives_the_side_and_no_price_or_size(symbol):
    market, subscriber = open_market()
    market.quote("ARCA", bid=(100, "10.00"), ask=(100, "10.05"), symbol=symbol)
    subscriber.read()
    bob = market.trader("BOB")

    bid = bob.buy(500, "10.001", display="Q", stock=symbol)
    bob.sell(500, "10.049", display="Q", stock=symbol)
    bob.cancel(bid)
    market.quote("ARCA", bid=(100, "10.00"), ask=(100, "10.04"), symbol=symbol)

    ours = [each for each in subscriber.read() if each.participant in "QT"]
    assert [each.retail_interest for each in ours] == ["A", "C", "B", " "]
    assert {(each.bid, each.bid_size, each.ask, each.ask_size) for each in ours} == {(0, 0, 0, 0)}


def test_hidden_orders_odd_lots_and_dark_pools_are_not_shown():
    market, subscriber = open_market(text='[venues.DARK]\nkind = "dark"\n')

    market.quote("DARK", bid=(500, "10.03"))
    market.trader().buy(500, "10.02", display="N")
    market.trader().buy(99, "10.01")
    market.trader("BOB", "rash").buy(900, "10.00", max_floor=200)

    assert subscriber.heard("participant", "bid", "bid_size") == [("ShortQuote", "Q", 1000, 2)]


def test_a_halt_empties_the_quotes_before_it_is_announced_and_they_return_after_it():
    market, subscriber = open_market()
    for symbol in ("ZVZZT", "IBM"):
        market.quote("ARCA", bid=(100, "10.00"), symbol=symbol)
    subscriber.read()

    for symbol in ("ZVZZT", "IBM"):
        market.command(Halt(symbol, reason="T1"))
        market.resume(symbol)

    assert subscriber.heard("participant", "state", "status", "bid_size", "nbbo_indicator") == [
        ("ShortQuote", "P", 0, "1"),
        ("TradingAction", "Q", "H"),
        ("TradingAction", "Q", "T"),
        ("ShortQuote", "P", 1, "2"),
        ("LongQuote", "P", " ", 0, "O"),
        ("LongQuote", "N", "P", 0, "O"),
        ("LongQuote", "N", "T", 0, "O"),
        ("LongQuote", "P", " ", 1, "U"),
    ]


@either_feed
def test_a_venue_under_self_help_is_not_firm_and_out_of_the_nbbo(symbol):
    market, subscriber = open_market()
    market.quote("ARCA", bid=(100, "10.01"), symbol=symbol)
    market.quote("NYSE", bid=(100, "10.00"), symbol=symbol)

    market.command(SetVenue("ARCA", condition="disconnected"))

    subscriber.read()
    stock = subscriber.book[symbol]
    assert (stock.nbbo.bid.venue, stock.quotes["ARCA"].condition) == ("NYSE", "N")


def test_rule_201_and_the_bands():
    tier_1 = '[symbols.ZVZZT]\nprevious_close = "10.00"\nluld_tier = 1\n' + IBM + "luld_tier = 1\n"
    market, subscriber = open_market(text=tier_1 + VENUES)

    for symbol in ("ZVZZT", "IBM"):
        market.command(RestrictShortSales(symbol, restricted=True))
        market.command(SetBands(symbol, reference=Price(200_000)))
        market.quote("ARCA", bid=(100, "21.00"), symbol=symbol)

    names = "action", "lower", "upper", "status", "bid", "ask", "short_sale_restriction", "nbbo_luld"
    assert subscriber.heard(*names) == [
        ("RegSho", "1"),
        ("PriceBands", 19_000_000, 21_000_000),
        ("ShortQuote", 2100, 0, "E"),
        ("LongQuote", " ", 0, 0, "A", " "),
        ("LongQuote", "0", 19_000_000, 21_000_000, "E", " "),
        ("LongQuote", " ", 21_000_000, 0, "E", "E"),
    ]
    assert list(subscriber.book["IBM"].quotes) == ["ARCA"]


def test_the_day_ends_at_eight_and_a_weekend_is_silent():
    market, subscriber = open_market(date="2016-10-07")
    market.quote("ARCA", bid=(100, "10.00"))
    subscriber.read()

    market.clock("23:00:00", market.config.clock.date.replace(day=9))

    names = [name for (name,) in subscriber.heard()]
    assert names == ["SessionClose", "ShortQuote", "EndOfDay", "EndOfTransmissions", "EndOfDay"]


@either_feed
def test_a_late_listener_learns_everything_from_a_republication(symbol):
    market, _ = open_market()
    market.quote("ARCA", bid=(100, "10.00"), ask=(100, "10.03"), symbol=symbol)
    market.quote("NYSE", bid=(100, "10.00"), ask=(100, "10.02"), symbol=symbol)
    late = Subscriber(market.exchange)
    for tail in late.tails.values():
        tail.read()

    market.command(RepublishQuotes())

    late.read()
    assert late.book[symbol].nbbo == Nbbo(Level(100_000, 1, "ARCA"), Level(100_200, 1, "NYSE"))
    assert list(late.book[symbol].quotes) == ["ARCA", "NYSE"]


def test_the_feeds_follow_a_changed_configuration():
    market = Market(VENUES + "[venues.MINE]")
    market.quote("ARCA", bid=(100, "10.01"))
    market.quote("MINE", bid=(100, "10.00"))
    with pytest.raises(Refused, match="the consolidated feeds are off"):
        market.command(RepublishQuotes())
    subscriber, seen = Subscriber(market.exchange), []

    moved = '[symbols.ZVZZT]\nprevious_close = "10.00"\nlisting = "NYSE"\n'
    for text in (VENUES, "[venues.NYSE]\n", moved + "[venues.NYSE]\n"):
        reconfigure(market, text + "[venues.MINE]\n" + FEEDS)
        subscriber.read()
        seen.append((subscriber.book["ZVZZT"].feed, subscriber.book["ZVZZT"].nbbo.bid.venue))
    reconfigure(market, moved + "[venues.NYSE]\n[venues.MINE]")
    market.quote("MINE", bid=(100, "9.00"))

    assert seen == [("uqdf", "ARCA"), ("uqdf", "a"), ("cqs", "a")]
    assert subscriber.read() == []


def test_there_are_letters_for_only_so_many_exchanges():
    venues = "".join(f"[venues.V{number}]\n" for number in range(37))

    with pytest.raises(StartError, match=r"letters for 36 exchanges .* venues has 37"):
        Market(venues + FEEDS)
