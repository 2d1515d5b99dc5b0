"""A simulation with no strategy, driven as the fixture is."""

import datetime
import gc
from decimal import Decimal

import pandas
import pytest

from ouch_server.core.model.market import MarketSystem
from ouch_tools.control import Refused
from ouch_tools.simulation import Simulation, ToolError
from tests.simulation.support import Diary, still_market
from tests.tools.test_replay import LOBSTER, QUOTES


def a_day(market):
    """All that a script can see of one day and the next morning."""
    alice, bob, feed = market.trader("ALICE"), market.trader("BOB"), market.session("itch")
    market.quote("ARCA", "ZVZZT", bid=(100, "9.98"), ask=(300, "10.01"))
    bob.sell(400, "ZVZZT", "10.02")
    seen = [market.nbbo("ZVZZT")]
    alice.buy(500, "ZVZZT", "10.02", route="SCAN")
    market.break_trade(market.fills()[0].match)
    market.reject_next("BOB")
    bob.buy(100, "ZVZZT", "9.00")
    market.halt("IBM")
    seen += [market.book("ZVZZT"), market.routes(), market.fills(), market.fills(account="BOB"), market.now()]
    for refused in (lambda: market.move_clock("09:00:00"), lambda: market.halt("NO/NE")):
        with pytest.raises(Refused) as refusal:
            refused()
        seen.append(str(refusal.value))
    market.move_clock("09:45:00", "2016-10-04")
    alice.buy(100, "ZVZZT", "10.00")
    return [*seen, alice.position("ZVZZT"), alice.replies(), bob.replies(), feed.receive(), market.now()]


def test_a_simulation_and_a_server_give_the_same_results(ouch_venue):
    with still_market() as market:
        assert a_day(market) == a_day(ouch_venue)


def a_purchase(seed):
    with Simulation(seed=seed) as market:
        alice = market.trader("ALICE")
        market.run(seconds=5)
        alice.buy(300, "AAPL", str(market.nbbo("AAPL").ask), route="SCAN", tif="ioc")
        market.run(seconds=1)
        assert market.now() == datetime.datetime(2016, 10, 3, 10, 0, 6)
        assert (
            pandas.DataFrame(market.fills(account="ALICE")).shares.sum() == alice.position("AAPL").shares > 0
        )
        return alice.position("AAPL"), market.book("ZVZZT"), market.fills()


def test_one_seed_gives_one_result():
    assert a_purchase(7) == a_purchase(7) != a_purchase(8)


def test_the_flow_is_the_same_however_a_run_is_cut_up_or_watched():
    def feed_of(steps, watched):
        with Simulation(seed=3) as market:
            feed = market.session("itch")
            if watched:
                market.start(Diary())
            for seconds in steps:
                market.run(seconds=seconds)
            return feed.receive_raw()

    whole = feed_of([7], watched=False)

    assert len(whole) > 100
    assert feed_of([0.001, 1, 5.999], watched=False) == feed_of([7], watched=True) == whole


def test_the_demo_market_can_be_stilled():
    with Simulation(flow=False) as market:
        market.run(until="15:59")

        assert (market.now().time(), market.book("AAPL")) == (datetime.time(15, 59), ([], []))


async def test_it_works_inside_an_event_loop_as_in_a_notebook():
    with still_market() as market:
        market.move_clock("11:00:00")

        assert market.now().hour == 11


def test_recorded_orders_play_on_the_files_own_times(tmp_path):
    (tmp_path / "message.csv").write_text(LOBSTER)

    with Simulation(replay=tmp_path / "message.csv") as market:
        market.start(diary := Diary())
        market.run(until="09:30:00.45")
        assert market.book("ZVZZT").bids == [(Decimal("10.00"), 300, 0)]
        market.move_clock("09:31:00")

        assert diary.timed_lines() == [
            (100, "start"),
            (100_100, "quote 300 at 10.0000, 0 at None"),
            (200_100, "quote 300 at 10.0000, 100 at 10.0200"),
            (300_100, "trade sell 100 at 10.0000"),
            (300_100, "quote 200 at 10.0000, 100 at 10.0200"),
            (400_100, "quote 300 at 10.0000, 100 at 10.0200"),
            (500_100, "quote 200 at 10.0000, 100 at 10.0200"),
            (700_100, "trade sell 100 at 10.0000"),
            (700_100, "quote 100 at 10.0000, 100 at 10.0200"),
            (900_100, "quote 100 at 10.0000, 0 at None"),
        ]
        assert "Skipped executions of hidden orders: 1 (first at line 6)" in market.replay_notes()


def test_a_stock_that_the_file_lacks_is_refused_in_the_words_of_a_script(tmp_path):
    (tmp_path / "quotes.csv").write_text(QUOTES)

    with pytest.raises(ToolError, match=r"no quote in IBM\. Check symbols="):
        Simulation(replay=tmp_path / "quotes.csv", symbols=["IBM"])


def test_recorded_quotes_move_every_venue(tmp_path):
    (tmp_path / "quotes.csv").write_text(QUOTES)

    with Simulation(replay=tmp_path / "quotes.csv") as market:
        market.run(until="10:00:00.15")
        before = market.nbbo("XXX")
        market.run(seconds=1)

        assert before == (Decimal("10.00"), 300, Decimal("10.03"), 200)
        assert market.nbbo("XXX") == (Decimal("10.01"), 600, Decimal("10.02"), 200)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"config": "missing.toml"}, "cannot read missing.toml"),
        ({"config": "[symbols.A]\n"}, "as toml="),
        ({"toml": "sed = 1"}, "Did you mean 'seed'"),
        ({"seed": 1.5}, "the seed must be a whole number"),
        ({"symbols": ["AAPL"]}, "Give replay too"),
        ({"replay": "missing.csv"}, "missing.csv"),
    ],
)
def test_a_market_that_cannot_be_made_says_why(arguments, complaint):
    with pytest.raises(ToolError, match=complaint):
        Simulation(**arguments)


def test_a_call_that_makes_no_sense_says_why():
    with still_market() as market:
        mistakes = {
            "either seconds=60 or until": market.run,
            "seconds must be a number from 0": lambda: market.run(seconds=-1),
            "no time of day": lambda: market.run(until="noon"),
            "moves forward only": lambda: market.run(until="09:00:00"),
            "no connections": lambda: market.drop("ALICE"),
            "no such call": lambda: market.call("GET", "/api/nothing"),
            "Check the account": lambda: market.trader("DAVE").buy(100, "AAPL", "113.00"),
        }
        for complaint, mistake in mistakes.items():
            with pytest.raises(ToolError, match=complaint):
                mistake()
    with pytest.raises(ToolError, match="the market is closed"):
        market.run(seconds=1)


def test_a_closed_market_refuses_what_it_can_no_longer_answer():
    with still_market() as market:
        alice = market.trader("ALICE")
        alice.buy(100, "ZVZZT", "9.00")

    for late in (market.fills, lambda: market.session("itch"), lambda: alice.buy(100, "ZVZZT", "9.00")):
        with pytest.raises(ToolError, match="the market is closed"):
            late()


def test_a_closed_market_is_freed_while_its_results_are_kept():
    def markets():
        while gc.collect():
            pass
        return sum(type(each) is MarketSystem for each in gc.get_objects())

    before = markets()
    with Simulation(seed=1) as market:
        results = market.start(Diary(lambda strategy: strategy.buy(100, "ZVZZT", "10.50", route="SCAN")))
        market.run(seconds=1)
    del market

    assert markets() == before
    assert results.summary().volume == 100
