import datetime
from collections import Counter

from ouch_protocol.terms import DAY, MILLISECOND, NO_ASK, NO_BID, ONE_CENT, SECOND
from ouch_server.away.steady_flow import RESTING_MAX
from ouch_server.config import file
from ouch_server.engine.virtual import VirtualMarket
from tests.support import Market

FLOW = "[flow]\norders_per_second = 200\n[venues.ARCA]\nfade = 0.5\n[venues.BX]\nfade = 0.5\n"


def is_two_sided(book):
    return book.bids.quote() != NO_BID and book.asks.quote() != NO_ASK


def test_a_market_of_many_venues_is_lively_and_orderly_through_a_day_and_the_next():
    config = file.load(file.DEMO_FILE)
    config.flow.orders_per_second = 200
    for symbol in config.symbols.values():
        symbol.flow = ""
    config.clock.date, config.clock.start, config.clock.speed = (
        datetime.date(2016, 10, 3),
        datetime.time(3),
        3600,
    )
    market = VirtualMarket(config)
    system = market.exchange.system
    closes = {stock: stock.previous_close for stock in system.stocks.values()}
    end = (system.date + 2) * DAY
    looks, one_sided, sales = 0, Counter(), {}

    while system.time() < end:
        market.wait(100 * MILLISECOND)
        looks += system.is_open()
        for stock in closes if system.is_open() else []:
            bid, ask = stock.books[0].bids.national(), stock.books[0].asks.national()
            assert 0 < ask - bid <= 5 * ONE_CENT
            assert abs(bid - closes[stock]) < 30 * ONE_CENT
            one_sided.update(
                (stock.symbol, book.market.name) for book in stock.books if not is_two_sided(book)
            )
            sales.setdefault((stock, system.date), set()).add(stock.last_sale)

    assert max(one_sided.values(), default=0) < looks * 0.02
    assert len(sales) == 6 and min(map(len, sales.values())) > 3


def test_every_book_is_stocked_at_once_on_a_new_day():
    market = Market(FLOW)
    market.wait(1_000_000)

    market.clock("10:00:00", datetime.date(2016, 10, 4))
    market.wait(20_000)

    assert [len(market.book(venue)) for venue in ("NASDAQ", "ARCA", "BX")] == [10, 10, 10]


def test_a_book_that_a_client_has_swept_fills_again():
    market = Market("[flow]\norders_per_second = 200")
    market.wait(100_000)

    market.trader().buy(100_000, "10.50", time_in_force=0)
    assert [line for line in market.book() if line.startswith("ask")] == []
    market.wait(100_000)

    assert is_two_sided(market.exchange.home.books["ZVZZT"])


def test_shares_that_fade_moves_do_not_pile_up():
    market = Market(FLOW + "[quoters]\nrequote = true")

    market.virtual.wait(20 * SECOND)

    books = market.exchange.system.stocks["ZVZZT"].books
    assert max(len(book.orders()) for book in books) <= 3 * RESTING_MAX


def test_the_flow_leaves_a_set_quote_alone():
    market = Market(FLOW)
    market.quote("ARCA", bid=(700, "9.00"), ask=(700, "11.00"))

    market.virtual.wait(5 * SECOND)

    assert {"bid 700 at 9.00", "ask 700 at 11.00"} <= set(market.book("ARCA"))
