"""Work follows what an input changes, and memory follows open orders. Work is counted, never timed."""

import pytest

from ouch_protocol.terms import NEVER
from ouch_server.core.auctions import luld
from ouch_server.core.model.order_terms import Peg, TimeInForce
from ouch_server.core.model.reasons import Cancel
from ouch_server.core.trading import repricing
from ouch_tools.bench.resting import CASES
from tests.core.support import HIDDEN, RASH, Market
from tests.core.test_quote_changes import lines_run

FEW, MANY = 100, 600
TIMED = {"time_in_force": TimeInForce.TIMED, "seconds": 20_000}


def cost(case, orders):
    """The lines run, which the compiled build hides, and the core's own count of its work."""
    scene, action = case.prepare(orders)
    if not case.changes_all:
        action()  # The first move gathers into a queue the few pegs that rested alone.
    system = scene.exchange.system
    before = system.work
    lines = lines_run(action)
    return [each / (orders if case.changes_all else 1) for each in (lines, system.work - before)]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_an_input_costs_no_more_than_its_job(case):
    few, many = cost(case, FEW), cost(case, MANY)

    assert many[0] <= 1.15 * few[0]
    assert many[1] <= 1.15 * few[1]


@pytest.mark.parametrize("bystander", [HIDDEN, {}], ids=["hidden", "displayed"])
def test_only_the_peg_that_drives_a_loop_is_cancelled_and_at_once(bystander):
    market = Market(previous_close="100.00")
    market.stock.restrict_short_sales(True)
    market.away.quote("50.00", "89.05")
    bystanders = [market.sell(100, peg=Peg.PRIMARY, **RASH, **bystander) for _ in range(20)]
    if bystander:
        bystanders += [market.buy(100, peg=Peg.PRIMARY, **RASH, **HIDDEN) for _ in range(20)]
    peg = market.buy(100, peg=Peg.MARKET, offset="-0.02", **RASH)

    short = market.short(100, "60.00", **RASH)

    assert (peg.cancels, short.rests_at) == ([(100, Cancel.SYSTEM)], ("60.00", "60.00"))
    assert len(peg.notices) <= repricing.PEG_ROUNDS_MAX
    assert {(each.open_shares, *each.cancels) for each in bystanders} == {(100,)}


def test_a_timer_goes_with_its_order_however_that_ends():
    market = Market()
    before = len(market.system.schedule.pending())

    market.buy(100, "10.00", **TIMED).cancel()
    market.buy(100, "10.00", **TIMED)
    market.sell(100, "10.00", **TIMED)
    replaced = market.buy(100, "9.99", **TIMED)
    for _ in range(50):
        replaced.replace(100, "9.98")

    assert len(market.system.schedule.pending()) == before + 1
    market.clock("15:33:20")
    assert replaced.cancels == [(100, Cancel.EXPIRED)]


def test_going_in_and_out_of_a_limit_state_leaves_one_timer():
    market = Market()
    bands = market.stock.bands = luld.Bands(market.stock, 1)
    bands.set_reference(100_000)
    before = len(market.system.schedule.pending())

    for _ in range(50):
        bid = market.buy(100, "10.50")
        assert bands.limit_state_at != NEVER
        bid.cancel()

    assert len(market.system.schedule.pending()) == before + 1
