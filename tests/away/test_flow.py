import datetime
import zlib
from statistics import mean

import pytest
from msgspec import msgpack, structs

from ouch_protocol.terms import HOUR, MILLISECOND, MINUTE, NO_ASK, NO_BID, ONE_CENT, SECOND
from ouch_server.away.flow import STRIDE
from ouch_server.away.stock_flow import state_number
from ouch_server.config import file, flow_model
from ouch_server.config.built_in_flows import BUILT_IN, built_in
from ouch_server.engine.virtual import VirtualMarket
from ouch_server.errors import StartError
from ouch_server.journal.folder import Folder
from ouch_server.journal.log import FileJournal
from ouch_server.recovery import replay
from tests.support import Market, Tail, config_text

AWAY = "[venues.ARCA]\nfade = 0.5\n[venues.BX]\nfade = 0.5\n[venues.DARK]\nkind = 'dark'\n"


def settings(model="wide", more="", seed=1, start="10:00:00", close="100.00", mode="running"):
    return (
        f"seed = {seed}\n[clock]\nmode = '{mode}'\ndate = 2016-10-03\nstart = {start}\n"
        f"[symbols.ZVZZT]\nprevious_close = '{close}'\nflow = '{model}'\n{more}"
    )


def home(market):
    return market.exchange.home.books["ZVZZT"]


def quote(book):
    return book.bids.best_shown(), book.asks.best_shown()


def feed_after(steps, step, **options):
    market = Market(settings(more=AWAY, **options))
    tail = Tail(market.exchange.feed.stream)
    for _ in range(steps):
        market.virtual.wait(step)
    return tail.read()


def test_the_feed_follows_from_the_seed_however_time_is_cut_up():
    whole = feed_after(1, 20 * SECOND)

    assert len(whole) > 100
    assert feed_after(400, 50 * MILLISECOND) == whole != feed_after(1, 20 * SECOND, seed=2)


def test_the_flow_runs_on_market_time():
    assert feed_after(1, 20 * SECOND, mode="manual") == []

    market = Market(settings(more=AWAY, mode="manual"))
    tail = Tail(market.exchange.feed.stream)
    market.clock("10:00:20")

    assert tail.read() == feed_after(1, 20 * SECOND)


def test_states_are_numbered_in_the_order_of_the_models_tables():
    sizes = [(100, 400), (100, 300), (100, 100), (300, 100), (400, 100)]
    numbers = [
        state_number([2, 9], (2, 3, 10)[spread], *sizes[imbalance], 2 * buy - 1, kind, 2 * trade_buy - 1)
        for spread, imbalance, buy, kind, trade_buy in flow_model.states([2, 9])
    ]

    assert numbers == list(range(3 * 5 * 2 * 4 * 2))


@pytest.mark.parametrize(("model", "least", "most"), [("busy", 1, 1.2), ("wide", 5, 12), ("thin", 6, 25)])
def test_each_built_in_model_keeps_an_orderly_market_on_every_venue(model, least, most):
    market = Market(settings(model, AWAY))
    book, spreads, near = home(market), [], []

    for _ in range(120):
        market.virtual.wait(SECOND)
        bid, ask = quote(book)
        spreads.append((ask - bid) / ONE_CENT)
        near += [abs(price - bid) < 100 * ONE_CENT for away in book.stock.books[1:3] for price in quote(away)]
        assert NO_BID < book.bids.national() < book.asks.national() < NO_ASK

    assert least <= mean(spreads) <= most
    assert mean(near) > 0.95  # A trade may empty an away venue's side for a moment.
    assert any(order.open_shares % 100 for order in book.orders())
    assert market.exchange.deadlines.serial == 0


def test_in_a_one_tick_stock_an_order_that_does_not_route_always_finds_the_best_price():
    market = Market(settings("busy", AWAY, close="10.00"))
    book, widened = home(market), 0

    for _ in range(3_000):
        market.virtual.wait(40 * MILLISECOND)
        bid, ask = quote(book)
        widened += ask - bid > ONE_CENT
        assert book.bids.away <= bid and ask <= book.asks.away

    assert widened


def test_hidden_orders_trade():
    assert b"P" in {message[:1] for message in feed_after(1, MINUTE)}


@pytest.mark.parametrize("close", ["0.0003", "0.99", "1.00", "199999.00"])
def test_a_stock_at_the_ends_of_the_price_range_trades(close):
    assert b"E" in {message[:1] for message in feed_after(1, 30 * SECOND, close=close)}


def test_a_stock_with_no_previous_close_starts_at_the_models_price():
    assert quote(home(Market(settings("busy", close="0")))) in [(99_900, 100_000), (100_000, 100_100)]


def test_the_flow_cancels_no_order_of_a_users_and_no_set_quote():
    market = Market(settings("busy", AWAY, close="10.00"))
    market.quote("ARCA", bid=(700, "9.96"), ask=(700, "10.04"))
    market.trader().buy(123, "9.96")

    market.virtual.wait(30 * SECOND)

    assert [order.open_shares for order in market.exchange.ports["ouch42 ALICE"].orders.oldest_first()] == [
        123
    ]
    assert [order.open_shares for order in market.exchange.away.quoter.orders.oldest_first()] == [700, 700]


def test_a_side_that_a_user_has_swept_fills_again():
    market = Market(settings("busy", close="10.00"))

    market.trader().buy(999_999, "10.50", time_in_force=0)
    assert quote(home(market))[1] == NO_ASK
    market.virtual.wait(20 * SECOND)

    bid, ask = quote(home(market))
    assert ask - bid <= 2 * ONE_CENT and 99_900 <= bid < 105_000


def midpoints_of_a_buyer(shares, seed):
    """After a minute of buying, and five minutes later."""
    market = Market(settings("thin", seed=seed))
    for _ in range(10):
        if shares:
            market.trader().buy(shares // 10, "103.00", time_in_force=0)
        market.virtual.wait(6 * SECOND)
    at_the_end = sum(quote(home(market))) / 2
    market.virtual.wait(5 * MINUTE)
    return at_the_end, sum(quote(home(market))) / 2


def test_impact_is_concave_in_size_and_falls_back():
    none, small, large = (
        [mean(each) for each in zip(*(midpoints_of_a_buyer(shares, seed) for seed in range(6)), strict=True)]
        for shares in (0, 2_000, 16_000)
    )

    assert 0 < small[0] - none[0] < large[0] - none[0] < 8 * (small[0] - none[0])
    assert 0 < large[1] - none[1] < large[0] - none[0]


def test_both_crosses_have_interest_even_when_the_clock_jumps_over_them():
    market = Market(settings("thin", "[flow]\ncatch_up_seconds = 1", start="03:00:00"))
    tail = Tail(market.exchange.feed.stream)

    market.clock("17:00:00", datetime.date(2016, 10, 4))

    crosses = [message for message in tail.read() if message[:1] == b"Q"]
    assert [(each[-1:], int.from_bytes(each[11:19]) > 0) for each in crosses] == [
        (b"O", True),
        (b"C", True),
    ] * 2


def test_only_the_end_of_a_long_jump_is_played():
    market = Market(settings("busy", "[flow]\ncatch_up_seconds = 10"))
    tail = Tail(market.exchange.feed.stream)

    market.clock("15:00:00")

    times = [int.from_bytes(message[5:11]) for message in tail.read()]
    assert len(times) > 50 and min(times) >= 15 * HOUR - 10 * SECOND


def test_one_input_plays_one_stride_however_far_the_clock_has_run():
    market = Market(settings("busy"))
    start = market.exchange.system.time()

    market.virtual.elapsed += 3 * HOUR
    market.sequencer.tick()

    assert STRIDE <= market.exchange.system.time() - start < STRIDE + SECOND


def test_a_halted_stock_is_still():
    market = Market(settings("busy"))
    market.halt()
    tail = Tail(market.exchange.feed.stream)

    market.virtual.wait(10 * SECOND)

    assert tail.read() == []


def test_the_steady_flow_keeps_to_the_stocks_with_no_model():
    market = Market(settings("thin", "[symbols.IBM]\nprevious_close = 50\n[flow]\norders_per_second = 200"))

    market.virtual.wait(SECOND)

    assert {order.book.stock.symbol for order in market.exchange.away.quoter.orders.oldest_first()} == {"IBM"}


def test_a_symbol_that_loses_its_model_loses_the_flows_orders():
    market = Market(settings("thin", AWAY))
    market.virtual.wait(SECOND)

    again = Market(settings("", AWAY), exchange=market.exchange)
    again.virtual.wait(SECOND)

    assert [book.orders() for book in home(again).stock.books] == [[]] * 4


def test_a_journal_replays_without_the_models_file(tmp_path):
    (tmp_path / "own.flow").write_bytes(built_in("thin"))
    (tmp_path / "market.toml").write_text(
        config_text(settings("own.flow", AWAY + "[flow]\ncatch_up_seconds = 5"))
    )
    folder = Folder(tmp_path)
    market = VirtualMarket(file.load(tmp_path / "market.toml"), journal=FileJournal(folder))
    (tmp_path / "own.flow").unlink()

    market.wait(MINUTE)
    market.move_clock(market.exchange.system.time() + HOUR)

    assert 10 < replay.verify(folder) < 30 < market.exchange.flow.crowd.count


def repacked(**changes):
    model = structs.replace(flow_model.unpack(built_in("thin")), **changes)
    return flow_model.HEAD + zlib.compress(msgpack.encode(model))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is not a flow model"),
        (b"34200.1,1,1,100,1000000,1\n", "is not a flow model"),
        (b"ouch-server flow model 2\nxyz", "another release's format"),
        (built_in("thin")[:-3], "damaged"),
        (built_in("thin")[:99] + b"?" + built_in("thin")[100:], "damaged"),
        (flow_model.HEAD + zlib.compress(bytes(20 * 2**20)), "too long"),
        (repacked(events=[]), "past the last event"),
        (repacked(tables=[]), "one table for each state"),
        (repacked(volume=0), "volume"),
        (None, f"No such file.*{', '.join(BUILT_IN)}"),
    ],
    ids=range(10),
)
def test_a_damaged_or_foreign_model_is_refused(tmp_path, content, words):
    if content is not None:
        (tmp_path / "own.flow").write_bytes(content)

    with pytest.raises(StartError, match=f"symbols.ZVZZT.flow: .*own.flow.*{words}"):
        file.parse(settings("own.flow"), tmp_path)


def test_a_model_whose_events_take_no_time_cannot_stop_the_clock(tmp_path):
    events = [structs.replace(each, gap=0) for each in flow_model.unpack(built_in("thin")).events]
    (tmp_path / "own.flow").write_bytes(repacked(events=events))
    market = Market(settings(tmp_path / "own.flow"))

    market.virtual.wait(15 * MILLISECOND)

    assert market.exchange.flow.queue[0].events == 2048
