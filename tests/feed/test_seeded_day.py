"""What a listener rebuilds from UQDF and CQS is the market as the core has it, after every input."""

import contextlib
import datetime
import random
from collections import Counter

import pytest

from ouch_protocol.terms import DAY, NO_ASK, NO_BID, format_price
from ouch_server.calendar import day_number
from ouch_server.config.schema import nanoseconds
from ouch_server.engine.commands.remote import RemoteConnected, RemoteDisconnected
from ouch_server.engine.commands.venues import RepublishQuotes
from ouch_server.errors import Refused
from ouch_server.journal.stream import Streams
from ouch_server.recovery.restore import restore
from ouch_server.recovery.save import save
from tests.feed.support import FEEDS, Subscriber
from tests.server.traffic import ACCOUNTS, MARKET, SYMBOLS, Traffic
from tests.support import Market, Tail

REMOTE = '[venues.IEX]\nouch_port = 1\nitch_port = 2\naccount = "NSDQ"\npassword = "hush"\n'
BUSY = MARKET + REMOTE + "[flow]\norders_per_second = 200\n"
MONDAY = day_number(datetime.date(2016, 10, 3))
STOPS = [
    (0, "09:29"),
    (0, "09:31"),
    (0, "10:00"),
    (0, "15:59"),
    (0, "17:00"),
    (0, "20:10"),
    (1, "09:40"),
    (1, "10:00"),
]
INPUTS_A_STOP = 120


def play(market, seed, stops=STOPS):
    """Yields after each input, of which every timer and every child order's arrival is one."""
    rng = random.Random(seed)
    traffic, deadlines = Traffic(rng, 0.01), market.exchange.deadlines
    market.settles = False
    for days, time in stops:
        for _ in range(INPUTS_A_STOP):
            account, protocol = rng.choice(ACCOUNTS), rng.choice(["ouch42", "ouch50", "rash"])
            market.trader(account, protocol).send(traffic.message(protocol, account))
            yield
            with contextlib.suppress(Refused):
                market.command(remote_command(rng) if rng.random() < 0.1 else traffic.command())
            yield
            if rng.random() < 0.1:
                symbol, side = rng.choice(list(SYMBOLS)), rng.choice("BS")
                price = format_price(SYMBOLS[symbol] + 10 * rng.randint(-30, 30))
                market.trader("ALICE").order(side, 100, price, stock=symbol, display="Q")
                yield
            for _ in range(3):
                market.virtual.wait(min(max(0, deadlines.next_due - deadlines.now), 2_000_000))
                yield
        until = (MONDAY + days) * DAY + nanoseconds(datetime.time.fromisoformat(time))
        while market.exchange.system.time() < until:
            market.sequencer.step_towards(until)
            yield


def remote_command(rng):
    if rng.random() < 0.15:
        return RemoteDisconnected("IEX", session_ended=True)
    tops = {}
    for symbol, price in SYMBOLS.items():
        bid = price + 100 * rng.randint(-4, 2)
        tops[symbol] = (bid, rng.choice([0, 100, 700]), bid + 100 * rng.randint(1, 4), rng.choice([0, 200]))
    return RemoteConnected("IEX", "TODAY", 1, tops)


def in_the_core(stock):
    """The NBBO that our own book trades by, our retail interest, and each exchange's quote."""
    home = stock.books[0]
    if not stock.system.is_open():
        return (NO_BID, NO_ASK), (), {}
    quotes = {each.venue: (each.bid, each.bid_shares, each.ask, each.ask_shares) for each in stock.quotes}
    if not stock.is_trading():
        quotes.clear()  # A remote venue may go on quoting, and the core disregards it.
    for book in stock.books:
        bids, asks = book.bids, book.asks
        quotes[book.market.name] = (bids.quote(), bids.quoted_shares, asks.quote(), asks.quoted_shares)
    return (
        (home.bids.national(), home.asks.national()),
        ("bid",) * home.rpi_bid + ("ask",) * home.rpi_ask,
        {
            name: each
            for name, each in quotes.items()
            if name not in ("DARK", "WHOLE") and (each[1] or each[3])
        },
    )


def on_the_feeds(stock):
    def sides(quote):
        bid, ask = quote.bid or (NO_BID, 0), quote.ask or (NO_ASK, 0)
        return bid[0], bid[1] * 100, ask[0], ask[1] * 100

    for side, best in stock.nbbo._asdict().items():
        assert best is None or getattr(stock.quotes[best.venue], side) == best
    return (
        sides(stock.nbbo)[::2],
        stock.quotes["NASDAQ"].retail_interest if "NASDAQ" in stock.quotes else (),
        {name: sides(quote) for name, quote in stock.quotes.items() if quote.bid or quote.ask},
    )


def follow(text, seed):
    """Compare the two throughout, and count what was seen on the way."""
    market = Market(text + FEEDS, start="08:00:00")
    subscriber, seen, system = Subscriber(market.exchange), Counter(), market.exchange.system
    for _ in play(market, seed):
        for message in subscriber.read():
            fields = message.fields
            seen.update([message.name, (message.name, fields.get("condition"))])
        for symbol, stock in system.stocks.items():
            rebuilt = subscriber.book[symbol]
            assert on_the_feeds(rebuilt) == in_the_core(stock), (symbol, system.now)
            assert rebuilt.halted != stock.is_trading() or not system.is_open()
            seen["halted", rebuilt.feed] += rebuilt.halted
            seen["remote is best"] += any(best and best.venue == "IEX" for best in rebuilt.nbbo)
            seen["retail interest"] += any(quote.retail_interest for quote in rebuilt.quotes.values())
            seen["opened by a cross"] += stock.official_open > 0
    return seen


def test_the_nbbo_from_the_feeds_is_the_cores_throughout_a_day_and_into_the_next():
    seen = follow(BUSY, seed=1)

    assert (seen["StartOfDay"], seen["EndOfDay"], seen["SessionOpen"], seen["SessionClose"]) == (4, 2, 2, 1)
    under_self_help = [("ShortQuote", "N"), ("LongQuote", "N")]
    wanted = [("halted", "uqdf"), ("halted", "cqs"), "remote is best", "retail interest", "opened by a cross"]
    assert [each for each in (*wanted, *under_self_help, "PriceBands") if not seen[each]] == []


def test_a_market_with_no_other_venue_publishes_its_quote_too():
    market = Market(FEEDS)
    subscriber, rng, prices = Subscriber(market.exchange), random.Random(1), set()

    for _ in range(200):
        market.trader().order(rng.choice("BS"), rng.choice([30, 100, 500]), f"10.0{rng.randrange(10)}")
        subscriber.read()
        rebuilt = on_the_feeds(subscriber.book["ZVZZT"])
        assert rebuilt == in_the_core(market.exchange.system.stocks["ZVZZT"])
        prices.add(rebuilt[0])

    assert len(prices) > 10


def said(market, inputs):
    tails = {label: Tail(stream) for label, stream in market.exchange.streams.by_label.items()}
    for _ in inputs:
        pass
    return {label: tail.read() for label, tail in tails.items()}


def test_turning_the_feeds_on_changes_nothing_else_that_is_said():
    markets = Market(BUSY, start="09:28:00"), Market(BUSY + FEEDS, start="09:28:00")

    off, on = (said(market, play(market, 2, STOPS[1:3])) for market in markets)

    assert markets[0].exchange.system.quote_listener is None
    assert len(on.pop("uqdf")) > 50
    assert len(on.pop("cqs")) > 50
    assert on == off


@pytest.mark.parametrize("stops", [STOPS[1:3], STOPS[5:6]], ids=["trading", "closed"])
def test_a_market_from_a_snapshot_goes_on_with_the_same_bytes(stops):
    first = Market(BUSY + FEEDS, start="09:28:00")
    said(first, play(first, 3, stops))
    second = Market(BUSY + FEEDS, exchange=restore(save(first.exchange), Streams()))

    def go_on(market):
        yield market.command(RepublishQuotes())
        yield from play(market, 4, STOPS[6:7])

    ours, theirs = (said(market, go_on(market)) for market in (first, second))

    assert len(ours["uqdf"]) > 3
    assert (ours["uqdf"], ours["cqs"]) == (theirs["uqdf"], theirs["cqs"])
