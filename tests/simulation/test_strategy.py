"""Taking costs $0.003 a share on Nasdaq, and making earns $0.0015."""

import datetime
import time
from decimal import Decimal

import pandas
import pytest

from ouch_tools.simulation import Live, Strategy, ToolError
from tests.simulation.support import Diary, still_market


@pytest.fixture(params=["simulated", "live"])
def market(request):
    is_live = request.param == "live"
    with Live(ports=request.getfixturevalue("ouch_venue").ports) if is_live else still_market() as market:
        market.quote("NASDAQ", "ZVZZT", bid=(500, "9.98"), ask=(200, "10.02"))
        yield market


@pytest.fixture
def simulated():
    with still_market() as market:
        market.quote("NASDAQ", "ZVZZT", bid=(500, "9.98"), ask=(200, "10.02"))
        yield market


def run_until(market, is_done):
    """A live server takes as long as the machine's load makes it."""
    deadline = time.monotonic() + 30
    while not is_done():
        assert time.monotonic() < deadline
        market.run(seconds=0.02)


def test_orders_replies_and_the_feed_each_come_after_their_delay(simulated):
    diary = Diary(lambda me: me.buy(100, "ZVZZT", "10.02"))
    simulated.start(diary, "ZVZZT", order_delay_us=300, feed_delay_us=50)

    simulated.run(seconds=1)

    assert diary.timed_lines() == [
        (50, "start"),
        (50, "quote 500 at 9.9800, 200 at 10.0200"),
        (400, "trade buy 100 at 10.0200"),
        (400, "quote 500 at 9.9800, 100 at 10.0200"),
        (650, "open with 100"),
        (650, "filled 100 at 10.0200"),
    ]


def test_the_quicker_of_two_strategies_gets_the_offer_and_the_other_still_sees_it(simulated):
    slow, quick = (Diary(lambda me: me.buy(200, "ZVZZT", "10.02", tif="ioc")) for _ in range(2))
    simulated.start(slow, "ZVZZT", account="ALICE", order_delay_us=101, feed_delay_us=1000)
    simulated.start(quick, "ZVZZT", account="BOB", order_delay_us=100, feed_delay_us=1000)

    simulated.run(seconds=0.002)

    assert (slow.inventory("ZVZZT"), quick.inventory("ZVZZT")) == (0, 200)
    assert slow.lines[-1] == "canceled with 0"
    assert (slow.quote("ZVZZT").ask, simulated.nbbo("ZVZZT").ask) == (Decimal("10.02"), None)


def test_prices_may_be_decimal_in_options_too(simulated):
    pegged = {"peg": "primary", "offset": Decimal("0.01"), "display": "hidden"}
    simulated.start(Diary(lambda me: me.buy(100, "ZVZZT", Decimal("10.01"), **pegged)))

    simulated.run(seconds=1)

    assert simulated.book("ZVZZT").bids[0] == (Decimal("9.99"), 0, 100)


def test_timers_repeat_and_replace_one_another_until_the_strategy_stops(simulated):
    def first(me):
        me.set_timer(2, "beat", repeat=True)
        me.set_timer(1, "once")
        me.set_timer(3, "once")

    simulated.start(diary := Diary(first), "IBM", feed_delay_us=0)
    simulated.run(seconds=5)
    diary.stop()
    simulated.run(seconds=5)

    assert diary.timed_lines()[1:] == [(2e6, "timer beat"), (3e6, "timer once"), (4e6, "timer beat")]


def test_a_routed_order_fills_here_and_away_and_the_results_agree_with_the_account(market):
    market.quote("ARCA", "ZVZZT", ask=(300, "10.01"))
    diary = Diary(lambda me: me.buy(600, "ZVZZT", "10.02", route="SCAN", tif="ioc"))
    results = market.start(diary, "ZVZZT")

    run_until(market, lambda: "canceled with 0" in diary.lines)

    assert [(fill.side, fill.shares, fill.price, fill.venue, fill.fee) for fill in results.fills()] == [
        ("buy", 200, Decimal("10.02"), "NASDAQ", Decimal("0.60")),
        ("buy", 300, Decimal("10.01"), "ARCA", Decimal("0.90")),
    ]
    assert results.positions() == market.positions("ALICE") == [("ZVZZT", 500, -5007, Decimal("1.5"), 0, -2)]
    assert results.summary() == (1, 2, 500, Decimal("1.50"), Decimal("-3.50"))


def test_a_broken_trade_leaves_the_inventory_and_the_results(market):
    results = market.start(diary := Diary(lambda me: me.sell(100, "ZVZZT")), "ZVZZT")
    run_until(market, lambda: diary.lines and diary.inventory("ZVZZT") == -100)

    market.break_trade(results.fills()[0].match)
    run_until(market, lambda: diary.inventory("ZVZZT") == 0)

    assert results.summary() == (1, 0, 0, 0, 0)


def test_a_strategy_trades_on_into_the_next_day(market):
    market.start(diary := Diary(lambda me: me.buy(100, "ZVZZT", "10.00", tif="gtc")), "ZVZZT")
    run_until(market, lambda: "open with 100" in diary.lines)

    market.move_clock("10:00:00", "2016-10-04")
    run_until(market, lambda: diary.quote("ZVZZT").time.day == 4)
    assert diary.book("ZVZZT") == ([(Decimal("10.00"), 100, 0)], [])
    market.trader("BOB").sell(100, "ZVZZT", "10.00")
    run_until(market, lambda: diary.inventory("ZVZZT") == 100)

    assert diary.now().date() == datetime.date(2016, 10, 4)


def test_a_live_strategy_hears_of_a_fill_that_came_while_it_was_cut_off(ouch_venue):
    with Live(ports=ouch_venue.ports) as market:
        market.start(diary := Diary(lambda me: me.buy(100, "ZVZZT", "10.00")), "ZVZZT")
        run_until(market, lambda: "open with 100" in diary.lines)

        ouch_venue.drop("ALICE")
        ouch_venue.trader("BOB").sell(40, "ZVZZT", "10.00")
        run_until(market, lambda: diary.inventory("ZVZZT") == 40 and diary.quote("ZVZZT").bid is None)

        assert diary.book("ZVZZT").bids == [(Decimal("10.00"), 60, 0)]
    assert ouch_venue.book("ZVZZT") == ([], [])


def test_a_fault_in_a_live_strategy_leaves_no_order_behind(ouch_venue):
    class Faulty(Strategy):
        def on_start(self):
            self.buy(100, "ZVZZT", "10.00")

        def on_order(self, order):
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError), Live(ports=ouch_venue.ports) as market:
        results = market.start(Faulty())
        market.run(seconds=30)

    assert [order.status for order in results.orders()] == ["canceled"]
    assert ouch_venue.book("ZVZZT") == ([], [])


def test_a_reject_names_the_line_that_sent_the_order(market):
    def first(me):
        me.buy(100, "ZVZZT", "10.00", route="NONE")

    market.start(Diary(first))

    line = first.__code__.co_firstlineno + 1
    with pytest.raises(ToolError, match=f"test_strategy.py, line {line}: the order to buy 100 ZVZZT .*NONE"):
        market.run(seconds=30)


@pytest.mark.parametrize(
    ("mistake", "complaint"),
    [
        (lambda me: me.buy(100, "ZVZT", "10.00"), "Did you mean 'ZVZZT'"),
        (lambda me: me.buy(0, "ZVZZT", "10.00"), "whole number of shares from 1"),
        (lambda me: me.buy(100.5, "ZVZZT", "10.00"), "whole number of shares"),
        (lambda me: me.buy(100, "ZVZZT", "10.005"), "not a multiple of the tick, 0.01"),
        (lambda me: me.buy(100, "ZVZZT", 0.1 + 0.2), "Work out prices in Decimal"),
        (lambda me: me.buy(100, "ZVZZT", -1), "a price is from 0.0001"),
        (lambda me: me.buy(100, "ZVZZT", rout="SCAN"), "Did you mean 'route'"),
        (lambda me: me.buy(100, "ZVZZT", tif="now"), "tif has no 'now'"),
        (lambda me: me.cancel("A1"), "cancel takes an order"),
        (lambda me: me.set_timer(0), "seconds must be a number above 0"),
        (lambda me: me.market.run(seconds=1), "a callback cannot call the market's run"),
    ],
)
def test_a_mistake_raises_where_it_was_made(simulated, mistake, complaint):
    simulated.start(diary := Diary(mistake))
    diary.market = simulated

    with pytest.raises(ToolError, match=complaint) as raised:
        simulated.run(seconds=1)

    assert mistake.__code__ in [entry.frame.code.raw for entry in raised.traceback]


def test_a_strategy_that_could_never_work_is_refused(simulated):
    async def on_quote(self, quote):
        pass

    simulated.start(used := Strategy())
    mistakes = {
        "Did you mean 'on_quote'": lambda: type("Mine", (Strategy,), {"on_qoute": print}),
        "Mine.on_quote is async": lambda: type("Mine", (Strategy,), {"on_quote": on_quote}),
        r"Write it as on_timer\(self, name\)": lambda: type(
            "Mine", (Strategy,), {"on_timer": lambda self: 0}
        ),
        "not in a market yet": lambda: Strategy().buy(100, "ZVZZT"),
        "an instance of a Strategy": lambda: simulated.start(Strategy),
        "started before": lambda: simulated.start(used),
        "no account 'DAVE'": lambda: simulated.start(Strategy(), account="DAVE"),
        "no symbol 'APPL'": lambda: simulated.start(Strategy(), "APPL"),
    }
    for complaint, mistake in mistakes.items():
        with pytest.raises(ToolError, match=complaint):
            mistake()


def test_profit_and_markouts_follow_the_midpoint(simulated, tmp_path):
    kind = type("<b>Mine", (Diary,), {})
    results = simulated.start(kind(lambda me: me.buy(100, "ZVZZT", "10.02")), "ZVZZT")
    simulated.run(seconds=1.5)
    simulated.quote("NASDAQ", "ZVZZT", bid=(100, "10.05"), ask=(100, "10.06"))
    simulated.run(seconds=0.5)

    simulated.close()
    results.write_page(tmp_path / "page.html")

    history = pandas.DataFrame(results.history())
    assert history.inventory.tolist() == [0, 100, 100]
    assert history.profit.tolist() == [0, Decimal("-2.30"), Decimal("3.20")]
    assert results.markouts([1, 1.9, 5]) == [
        (1, 100, Decimal("-0.02")),
        (1.9, 100, Decimal("0.035")),
        (5, 0, None),
    ]
    assert pandas.DataFrame(results.orders()).status.tolist() == ["filled"]
    page = (tmp_path / "page.html").read_text()
    assert "<h1>&lt;b&gt;Mine, as ALICE</h1>" in page
    assert "Its profit after fees was -0.30 dollars" in page
    assert page.count("<svg") == 2


def test_a_strategy_may_keep_its_order_under_the_name_order(simulated):
    class Keeper(Strategy):
        def on_start(self):
            self.order = self.buy(100, "ZVZZT", "10.02")
            self.order = self.sell(100, "ZVZZT", "9.98")

    results = simulated.start(Keeper(), "ZVZZT")
    simulated.run(seconds=1)

    assert [(order.side, order.status) for order in results.orders()] == [
        ("buy", "filled"),
        ("sell", "filled"),
    ]
