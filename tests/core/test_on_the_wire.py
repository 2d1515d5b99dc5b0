"""Matching as members and the feed see it, through the real gateways."""

import pytest

from tests.support import Market, dollars

PROTOCOLS = pytest.mark.parametrize("protocol", ["ouch42", "rash"])
VENUES = "[venues.ARCA]\n[venues.BX]\n[venues.PSX]\n[venues.NYSE]\n"
ON_NYSE = VENUES + '[symbols.ZVZZT]\nlisting = "NYSE"\nprevious_close = "10.00"\n'
PREVENTS = '[accounts.ALICE]\npassword = "alice"\nfirm = "ALCE"\nself_match = "decrement"\n'
CHECK_OUR_BOOK = (
    "SCAN SKIP STGY SKNY LIST TFTY QTFY SAVE QSAV SOLV QSLV CART MOPP DOTA DOTM DOTI DOTZ RTFY QRTY"
)


def public(market):
    """The feed since the last look, as short lines."""
    lines = []
    for message in market.feed():
        fields = message.fields
        words = [message.name, *(str(fields[key]) for key in ("side", "shares") if key in fields)]
        words += [dollars(fields["price"])] if "price" in fields else []
        words += [
            fields[key]
            for key in ("mpid", "printable", "cross_type", "event", "state", "action")
            if key in fields
        ]
        lines.append(" ".join(words))
    return lines


@pytest.mark.parametrize(
    ("protocol", "route"),
    [("ouch42", ""), ("rash", ""), *(("rash", route) for route in CHECK_OUR_BOOK.split())],
)
def test_an_ioc_fills_what_it_can_and_leaves_nothing_behind(protocol, route):
    market = Market(ON_NYSE)
    alice, bob = market.trader("ALICE", protocol), market.trader("BOB")
    bob.sell(100, "10.00")

    alice.buy(300, "10.00", time_in_force=0, **({"route": route, "customer_type": "R"} if route else {}))

    assert alice.told() == ["accepted A1 300 at 10.00", "executed A1 100 at 10.00 R", "canceled A1 200 I"]
    assert public(market) == ["AddOrder S 100 10.00", "OrderExecuted 100"]
    assert market.book() == market.book("NYSE") == []


def test_an_ioc_that_fills_nothing_is_dead_on_ouch_and_cancelled_on_rash():
    market = Market()
    ouch, rash = market.trader("ALICE"), market.trader("ALICE", "rash")

    for trader in (ouch, rash):
        trader.buy(100, "10.00", time_in_force=0)

    assert ouch.told() == ["accepted A1 100 at 10.00 dead"]
    assert rash.told() == ["accepted A1 100 at 10.00", "canceled A1 100 I"]


def test_replaces_leave_one_order_and_no_empty_level():
    market = Market()
    alice = market.trader("ALICE")

    alice.replace(alice.replace(alice.buy(100, "15.00"), 120, "15.00"), 120, "14.90")

    assert market.book() == ["bid 120 at 14.90"]
    assert public(market) == ["AddOrder B 100 15.00", "OrderReplace 120 15.00", "OrderReplace 120 14.90"]


@PROTOCOLS
def test_a_firms_own_shares_do_not_count_towards_its_minimum(protocol):
    market = Market(PREVENTS)
    alice, bob = market.trader("ALICE", protocol), market.trader("BOB")
    alice.sell(100, "10.00")
    bob.sell(100, "10.00")

    alice.buy(200, "10.00", minimum_quantity=200, time_in_force=0)

    assert (bob.told(), market.book()) == (["accepted B1 100 at 10.00"], ["ask 200 at 10.00"])


def test_a_reserve_refills_after_a_self_match_and_never_shows_in_a_cross():
    market = Market(PREVENTS, start="15:49:00")
    alice, bob = market.trader("ALICE", "rash"), market.trader("BOB")
    alice.sell(1000, "10.00", max_floor=100)
    alice.buy(100, "10.00")
    assert market.book() == ["ask 100+800 at 10.00"]

    bob.buy(1000, cross_type="C", time_in_force=0)
    market.clock("16:00:00")

    assert alice.told()[2:] == [
        *("canceled A1 100 Q", "canceled A2 100 Q"),
        *("executed A1 100 at 10.00 C", "executed A1 800 at 10.00 C"),
    ]
    assert [line for line in public(market) if not line.startswith("Imbalance")] == [
        *("AddOrder S 100 10.00", "OrderDelete", "AddOrder S 100 10.00"),
        *("OrderExecutedWithPrice 100 10.00 N", "CrossTrade 900 10.00 C", "SystemEvent M"),
    ]


@pytest.mark.parametrize(
    ("protocol", "start", "fields"),
    [
        *((protocol, "10:00:00", {"display": "N"}) for protocol in ("ouch42", "rash")),
        *((protocol, "10:00:00", {"display": "M"}) for protocol in ("ouch42", "rash")),
        *((protocol, "10:00:00", {"display": "Q"}) for protocol in ("ouch42", "rash")),
        *(
            (protocol, "09:00:00", {"cross_type": "O", "time_in_force": 99998})
            for protocol in ("ouch42", "rash")
        ),
        *((protocol, "10:00:00", {"cross_type": "C", "time_in_force": 0}) for protocol in ("ouch42", "rash")),
        ("rash", "10:00:00", {"peg_type": "R"}),
        ("rash", "07:00:00", {"route": "ESCN"}),
        ("rash", "10:00:00", {"route": "DOTI"}),
        ("rash", "09:00:00", {"route": "LIST", "cross_type": "O", "time_in_force": 0}),
    ],
)
@pytest.mark.parametrize("quote_goes", [False, True])
def test_an_order_is_cancelled_once_wherever_it_waits(protocol, start, fields, quote_goes):
    market = Market(ON_NYSE, start=start)
    market.quote("ARCA", bid=(100, "9.98"), ask=(100, "10.04"))
    alice = market.trader("ALICE", protocol)
    token = alice.buy(100, "10.00", **fields)
    if quote_goes:
        market.quote("ARCA")

    alice.cancel(token)
    alice.cancel(token)
    market.quote("NYSE", ask=(100, "10.00"))
    market.trader("BOB").sell(100, "9.00")
    market.clock("19:00:00")

    reason = "Z" if quote_goes and protocol == "ouch42" and fields == {"display": "M"} else "U"
    assert alice.told() == ["accepted A1 100 at 10.00", f"canceled A1 100 {reason}"]


@PROTOCOLS
def test_only_listed_symbols_trade(protocol):
    market = Market('[symbols."BRK.B"]\n')
    alice = market.trader("ALICE", protocol)
    for stock in ("AAPL", "ZVZZT", "BRK.B"):
        market.trader("BOB").sell(100, "10.00", stock=stock)
        alice.buy(100, "10.00", stock=stock)

    assert alice.told() == [
        "rejected A1 S",
        *("accepted A2 100 at 10.00", "executed A2 100 at 10.00 R"),
        *("accepted A3 100 at 10.00", "executed A3 100 at 10.00 R"),
    ]


def test_a_slid_order_shows_a_tick_back_and_only_rash_follows_the_away_quote():
    market = Market(VENUES)
    market.quote("ARCA", ask=(100, "10.02"))
    ouch, rash = market.trader("ALICE"), market.trader("BOB", "rash")
    ouch.buy(100, "10.05")
    rash.buy(200, "10.05")

    market.quote("ARCA", ask=(100, "10.04"))
    market.trader("CAROL").sell(300, "10.00")

    assert ouch.told() == ["accepted A1 100 at 10.02", "executed A1 100 at 10.02 A"]
    assert rash.told() == ["accepted B1 200 at 10.05", "executed B1 200 at 10.04 A"]
    assert public(market) == [
        *("AddOrder B 100 10.01", "AddOrder B 200 10.01", "OrderReplace 200 10.03"),
        *("OrderExecutedWithPrice 200 10.04 Y", "OrderExecutedWithPrice 100 10.02 Y"),
    ]


def test_an_odd_lot_left_behind_by_a_rerouted_order_does_not_trade_through_the_away_bid():
    market = Market(VENUES)
    market.quote("ARCA", bid=(100, "9.97"))
    alice, bob = market.trader("ALICE", "rash"), market.trader("BOB")
    bob.sell(30, "9.99")
    alice.buy(200, "10.00", peg_type="R")
    market.trader("CAROL", "rash").sell(100, "9.99", route="STGY")

    market.quote("ARCA", bid=(100, "10.01"))

    assert bob.told() == ["accepted B1 30 at 9.99", "priority update B1 at 10.01"]


def test_an_ouch_order_shown_at_its_limit_learns_its_new_reference_number():
    market = Market(VENUES + '[accounts.ALICE]\npassword = "a"\nfirm = "ALCE"\nwhen_unlocked = "show"\n')
    market.quote("ARCA", ask=(100, "10.02"))
    alice = market.trader("ALICE")
    alice.buy(100, "10.02")

    market.quote("ARCA", ask=(100, "10.04"))

    (accepted, update), (added, replaced) = alice.replies(), market.feed()
    assert (accepted.display, accepted.reference) == ("Z", added.reference)
    assert (update.name, update.price, update.reference) == (
        "PriorityUpdate",
        100_200,
        replaced.new_reference,
    )


@pytest.mark.parametrize(
    ("display", "limit", "ouch_reason", "rash_book"),
    [("N", "10.04", "D", "10.02"), ("M", None, "Z", "10.01")],
)
def test_a_hidden_order_that_the_market_leaves_is_cancelled_on_ouch_and_moved_on_rash(
    display, limit, ouch_reason, rash_book
):
    market = Market(VENUES)
    market.quote("ARCA", bid=(100, "10.00"), ask=(100, "10.06"))
    ouch, rash = market.trader("ALICE"), market.trader("BOB", "rash")
    for trader in (ouch, rash):
        trader.buy(100, limit, display=display)

    market.quote("ARCA", bid=(100, "10.00"), ask=(100, "10.02"))

    assert (ouch.told()[1:], rash.told()[1:]) == ([f"canceled A1 100 {ouch_reason}"], [])
    assert (market.book(), public(market)) == ([f"bid 0+100 at {rash_book}"], [])


@PROTOCOLS
def test_attribution_publishes_the_firm_and_hidden_shares_show_only_as_trades(protocol):
    market = Market()
    alice = market.trader("ALICE", protocol)
    alice.sell(100, "10.00", display="N")
    alice.sell(200, "10.00", display="A")

    market.trader("BOB").buy(300, "10.00")

    assert public(market) == ["AddOrderWithMpid S 200 10.00 ALCE", "OrderExecuted 200", "Trade B 100 10.00"]


def test_a_late_cancel_is_pending_and_a_late_cut_or_replace_is_rejected():
    market = Market(start="15:49:00")
    ouch, rash = market.trader("ALICE"), market.trader("BOB", "rash")
    for trader in (ouch, rash):
        trader.buy(500, "10.00", cross_type="C", time_in_force=0)
    market.trader("CAROL").sell(200, "10.00")
    market.clock("15:50:00")

    for size in (300, 300, 0, 0):
        ouch.cancel("A1", size)
        rash.cancel("B1", size)
    ouch.replace("A1", 500, "10.01", time_in_force=0)
    market.clock("16:00:00")

    assert ouch.told()[1:] == [
        *("cancel reject A1", "cancel pending A1", "rejected A2 O"),
        *("executed A1 200 at 10.00 C", "canceled A1 300 U"),
    ]
    assert rash.told()[1:] == ["canceled B1 500 U"]


@PROTOCOLS
def test_the_open_is_indicated_and_then_printed_once(protocol):
    market = Market(start="09:27:00")
    alice, bob = market.trader("ALICE", protocol), market.trader("BOB")
    bob.buy(100, "10.00")
    bob.sell(100, "10.02")
    bob.sell(500, "10.20", display="N")
    bob.sell(200, "10.01", cross_type="O", time_in_force=0)
    alice.buy(500, cross_type="O", time_in_force=0)
    market.feed()

    market.clock("09:29:59")
    fields = ["paired_shares", "imbalance_shares", "direction", "cross_type", "price_variation"]
    indicators = [
        (*map(each.fields.get, fields), dollars(each.reference_price), dollars(each.near_price))
        for each in market.feed()
    ]
    market.clock("09:30:00")

    assert indicators == [(200, 300, "B", "O", "1", "10.01", "10.20")] * 24
    assert public(market) == ["SystemEvent Q", "OrderExecutedWithPrice 100 10.20 N", "CrossTrade 500 10.20 O"]
    assert alice.told() == ["accepted A1 500 at market", "executed A1 500 at 10.20 O"]


@pytest.mark.parametrize(("protocol", "cross_type"), [("ouch42", "H"), ("rash", "I")])
def test_a_halt_and_its_cross_on_the_feed(protocol, cross_type):
    market = Market()
    alice = market.trader("ALICE", protocol)
    market.halt()
    alice.buy(100, cross_type=cross_type, time_in_force=0)
    market.trader("BOB").sell(300, "10.05")

    market.resume()

    assert public(market) == [
        *("TradingAction H", "CrossTrade 100 10.05 H", "TradingAction T", "AddOrder S 200 10.05")
    ]
    assert alice.told() == ["accepted A1 100 at market", "executed A1 100 at 10.05 K"]


@pytest.mark.parametrize(
    ("fields", "ouch_code", "rash_code"),
    [
        ({"price": "10.005"}, "X", "X"),
        ({"price": None}, "X", "X"),
        ({"display": "?"}, "D", "D"),
        ({"minimum_quantity": 100}, "N", "K"),
        ({"minimum_quantity": 600, "display": "N"}, "N", "K"),
        ({"minimum_quantity": 100, "cross_type": "C", "time_in_force": 0}, "N", "K"),
        ({"display": "I"}, "R", "F"),
        ({"display": "I", "cross_type": "C", "price": None}, "X", "X"),
        ({"display": "M", "cross_type": "C", "time_in_force": 0}, "R", "F"),
        ({"display": "M", "iso": "Y"}, "O", "F"),
        ({"display": "W", "price": "1.00"}, "W", "X"),
        ({"cross_type": "O", "time_in_force": 0}, "R", "F"),
        ({"cross_type": "C", "time_in_force": 0, "iso": "Y"}, "R", "F"),
        ({"cross_type": "S"}, "R", "F"),
        ({"display": "P", "time_in_force": 0}, None, "V"),
        ({"display": "P", "route": "SCAN"}, None, "R"),
        ({"display": "P", "peg_type": "R"}, None, "P"),
        ({"display": "P", "discretion_price": "10.02"}, None, "A"),
        ({"display": "N", "max_floor": 100}, None, "Q"),
        ({"peg_type": "R", "peg_difference": "0.01"}, None, "D"),
        ({"peg_type": "M", "peg_difference": "0.01"}, None, "E"),
        ({"peg_type": "R", "time_in_force": 99960}, None, "P"),
        ({"peg_type": "Q"}, None, "E"),
    ],
)
def test_a_senseless_order_is_rejected_with_its_protocols_code(fields, ouch_code, rash_code):
    market = Market(VENUES)
    market.quote("ARCA", bid=(100, "9.98"), ask=(100, "10.04"))
    codes = {"ouch42": ouch_code, "rash": rash_code} if ouch_code else {"rash": rash_code}

    for protocol in codes:
        market.trader("ALICE", protocol).buy(500, **{"price": "10.00", **fields})

    told = {protocol: market.trader("ALICE", protocol).told() for protocol in codes}
    assert told == {protocol: [f"rejected A1 {code}"] for protocol, code in codes.items()}
    assert market.book() == []
