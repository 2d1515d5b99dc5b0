"""Each fill, here or away, carries its fee. Every rate below differs, so none can stand in for another."""

from ouch_server.console import views
from tests.retail.scene import scene
from tests.support import Market

SCHEDULE = """
[fees]
take = 0.0030
make = -0.0020
make_hidden = -0.0008
make_midpoint = -0.0014
make_designated_retail = -0.0034
cross = 0.0011
rpi = 0.0021
retail_takes_rpi = -0.0025
retail_takes_hidden = -0.0002
hidden_to_retail = -0.0004
[venues.ARCA]
take_fee = 0.0029
[venues.BYX]
take_fee = -0.0016
[venues.WHOLE]
kind = "wholesaler"
matches = 1.0
take_fee = -0.0012
"""


def traders():
    market, alice, bob = scene(SCHEDULE)
    market.quote("ARCA", bid=(100, "10.00"), ask=(100, "10.04"))
    return market, alice, bob


def fees(market):
    """Dollars for each token's fills, oldest first."""
    found = {}
    for fill in market.exchange.system.recent_fills():
        shown = views.fill(fill)
        found.setdefault(shown["token"], []).append(f"{shown['venue']} {shown['fee'].removesuffix('0000')}")
    return found


def test_the_ordinary_book():
    market, alice, bob = traders()
    alice.sell(100, "10.00", display="M")
    alice.sell(100, "10.03")
    alice.sell(100, "10.03", customer_type="R")
    alice.sell(100, "10.03", display="N")

    bob.buy(400, "10.03")

    assert fees(market) == {
        "A1": ["NASDAQ -0.14"],
        "A2": ["NASDAQ -0.20"],
        "A3": ["NASDAQ -0.34"],
        "A4": ["NASDAQ -0.08"],
        "B1": ["NASDAQ 0.30"] * 4,
    }


def test_the_rpi_program_has_its_own_rates_and_type_2_pays_the_usual_one_beyond_it():
    market, alice, bob = traders()
    bob.buy(100, "10.025", display="Q")
    bob.buy(100, "10.04", display="M")
    bob.buy(100, "10.01", display="N")
    bob.buy(100, "10.00", display="N")

    alice.sell(400, "10.00", display="T")

    assert fees(market) == {
        "B1": ["NASDAQ 0.21"],
        "B2": ["NASDAQ -0.04"],
        "B3": ["NASDAQ -0.04"],
        "B4": ["NASDAQ -0.08"],
        "A1": ["NASDAQ -0.25", "NASDAQ -0.02", "NASDAQ -0.02", "NASDAQ 0.30"],
    }


def test_a_cross_and_a_trade_under_a_dollar():
    market = Market(SCHEDULE + '[symbols.PENNY]\nprevious_close = "0.50"')
    alice, bob = market.trader("ALICE"), market.trader("BOB")
    alice.buy(100, "10.00", cross_type="C", time_in_force=0)
    bob.sell(100, "10.00", cross_type="C", time_in_force=0)
    alice.buy(1000, "0.50", stock="PENNY")
    bob.sell(1000, "0.50", stock="PENNY")

    market.clock("16:00:00")

    assert fees(market) == {
        "A1": ["NASDAQ 0.11"],
        "B1": ["NASDAQ 0.11"],
        "A2": ["NASDAQ 0.00"],
        "B2": ["NASDAQ 1.50"],
    }


def test_a_routed_fill_carries_the_away_venues_fee_or_rebate():
    market, alice, _ = traders()
    market.quote("BYX", ask=(100, "10.04"))

    alice.buy(200, "10.04", route="SCAN")

    assert fees(market) == {"A1": ["BYX -0.16", "ARCA 0.29"]}


def test_no_wholesalers_payment_for_order_flow_is_taken():
    market, alice, _ = traders()

    alice.buy(100, "10.04", route="RTFY", customer_type="R")

    assert fees(market) == {"A1": ["WHOLE 0.00"]}
    assert [child.fee() for child in market.exchange.router.children] == [0]
