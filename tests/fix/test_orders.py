import itertools

import pytest

from ouch_protocol.fix.wire import encode
from ouch_protocol.terms import SECOND
from ouch_router.options import OPTIONS
from ouch_server.core.model.reasons import Break
from ouch_server.core.trading import breaks
from tests.fix.peer import ORDER, pick, soh, wire
from tests.fix.trader import FixTrader
from tests.support import Market


@pytest.fixture
def market():
    return Market("[venues.ARCA]")


@pytest.fixture
def alice(market):
    return FixTrader(market)


@pytest.fixture
def bob(market):
    return market.trader("BOB", "rash")


def test_an_execution_report_in_full(market, alice, bob):
    bob.sell(100, "10.01")
    bob.sell(200, "10.02")
    alice.buy(500, "10.02", Account="desk 7", HandlInst=1, Text="not repeated")

    match = market.exchange.home.matches
    new, first, second = alice.replies()
    order = new["OrderID"]
    assert pick([new, first], "ExecType", "OrdStatus", "AvgPx") == [("0", "0", "0"), ("1", "1", "10.010000")]
    assert second.pop("SendingTime") > "2020"
    assert encode(second) == soh(
        f"35=8|34=4|49=INET|56=ALICE|37={order}|11=A1|17={match}-{order}|20=0|150=1|39=1|55=ZVZZT|"
        "54=1|38=500|32=200|31=10.0200|151=200|14=300|6=10.016667|60=20161003-14:00:00.000|44=10.02|"
        "9882=R|40=2|76=INET|1=desk 7|"
    )


def test_transact_time_follows_new_york_into_winter():
    alice = FixTrader(Market(date="2016-12-05", start="19:30:00"))
    alice.buy(100, "10", TimeInForce=5)
    assert pick(alice.replies(), "TransactTime") == [("20161206-00:30:00.000",)]


def test_cancels_in_time_too_late_and_of_nothing(alice):
    order = alice.buy(100, "10")
    alice.cancel(order, Side=2)
    alice.cancel(order)
    alice.cancel(order)
    alice.cancel("other")
    assert alice.told() == [
        "new A1, 0+100 of 100",
        "refused A2<A1 reason 2 status 0",
        "canceled A3<A1 U, 0+0 of 100",
        "refused A4<A1 reason 0 status 4",
        "refused A5<other reason 1 status 8",
    ]


def test_an_account_cannot_cancel_anothers_order(market, alice):
    carol = FixTrader(market, "CAROL")
    carol.cancel(alice.buy(100, "10"))
    assert (carol.told(), market.book()) == (["refused C1<A1 reason 1 status 8"], ["bid 100 at 10.00"])


def test_a_replace_counts_earlier_fills_and_keeps_the_order_id(market, alice, bob):
    order = alice.buy(500, "10", MaxFloor=100)
    bob.sell(100, "10")
    order = alice.replace(order, 600, "10.01")
    assert market.book() == ["bid 100+400 at 10.01"]
    alice.replace(order, 50, "10.01")

    assert len({reply["OrderID"] for reply in alice.replies()}) == 1
    alice.cancel("A3")
    assert (alice.told(), market.book()) == (["refused A4<A3 reason 0 status 2"], [])


@pytest.mark.parametrize(
    ("shares", "fields", "keeps_place"),
    [
        (200, {}, True),
        (200, {"TimeInForce": 0, "Side": 5}, True),
        (400, {}, False),
        (200, {"TimeInForce": 5}, False),
    ],
)
def test_only_a_cut_keeps_an_orders_place(market, alice, bob, shares, fields, keeps_place):
    order = alice.sell(300, "10.00", ExecInst="f")
    market.trader("CAROL").sell(100, "10")
    alice.replace(order, shares, "10", **fields)
    bob.buy(100, "10")
    assert alice.told()[1:] == [
        f"replaced A2<A1, 0+{shares} of {shares}",
        *["executed A2 100 at 10.00 A, 100+100 of 200"] * keeps_place,
    ]


def test_a_refused_replace_leaves_the_order_as_it_was(market, alice):
    order = alice.buy(100, "10")
    alice.replace(order, 100, "10.001")
    alice.replace(order, 0, "10")
    alice.replace(order, "1.5", "10")
    assert alice.told()[1:] == [f"refused A{n}<A1 reason 2 status 0" for n in (2, 3, 4)]
    assert market.book() == ["bid 100 at 10.00"]


def test_a_repeated_cl_ord_id_never_makes_a_second_order(market, alice):
    alice.buy(100, "10", ClOrdID="X")
    alice.buy(200, "10", ClOrdID="X", PossResend="Y")
    alice.buy(300, "10", ClOrdID="X")
    alice.cancel("X", ClOrdID="X")
    assert pick(alice.replies()[1:], "MsgType", "ExecType", "OrdStatus", "OrdRejReason") == [
        ("8", "8", "0", "6"),
        ("9", None, "0", None),
    ]
    assert market.book() == ["bid 100 at 10.00"]


@pytest.mark.parametrize(
    ("fields", "code", "text"),
    [
        ({"Symbol": "NOSUCHSYMBOL"}, "S", "there is no symbol 'NOSUCHSYMBOL'"),
        ({"OrderQty": "100.5"}, "Q", "OrderQty (38) must be a whole number of shares"),
        ({"OrderQty": 10**14}, "Z", "100000000000000 shares is outside 1 to 999,999"),
        ({"Price": None}, "X", "a limit order needs a Price (44) above 0"),
        ({"Price": "10.00001"}, "X", "Price (44): '10.00001' has more than 4 decimal places"),
        ({"Price": "214748.3647"}, "X", "Price (44) is outside 0.0001 to 199,999.99"),
        ({"OrdType": 1}, "X", "a market order takes no Price (44)"),
        ({"OrdType": "P"}, "E", "OrdType (40) P needs a peg in ExecInst (18): M, P or R"),
        ({"OrdType": 4, "StopPx": "11"}, "O", "OrdType (40) 4, stop limit, is not built"),
        ({"ExecInst": "1 G"}, "O", "ExecInst (18) G, all or none, is not built"),
        ({"OrderQty": None, "152": "1000"}, "Q", "an order needs OrderQty (38)"),
        ({"Side": 8}, "I", "Side (54) 8, cross, is not built"),
        ({"OrdType": "I"}, "O", "OrdType (40) I, funari, is not built"),
        ({"ExecInst": "E"}, "O", "ExecInst (18) E, do not increase, is not built"),
        ({"Currency": "EUR"}, "O", "Currency (15) is EUR, but prices are in USD"),
        ({"SecurityType": "FUT"}, "O", "SecurityType (167) is FUT, but only stocks trade here"),
        ({"ExDestination": "ARCA"}, "O", "ExDestination (100) is ARCA, but route with ExecBroker (76)"),
        ({"SymbolSfx": "A"}, "O", "SymbolSfx (65) is not built"),
        ({"OrdType": "B", "TimeInForce": 3}, "V", "needs TimeInForce (59) 0 or 7"),
        ({"ExecInst": "M R"}, "E", "ExecInst (18) names more than one peg"),
        ({"ExecInst": "Q"}, "E", "peg type 'Q' asks for Market Maker Peg, which is not built"),
        ({"ExecBroker": "SCANX"}, "W", "'SCANX' is no routing option of this exchange"),
        ({"ClientID": "BOBB"}, "L", "this account may not trade for firm 'BOBB'"),
        ({"TimeInForce": 6}, "V", "TimeInForce (59) 6 and ExpireTime (126) go together"),
        ({"TimeInForce": 6, "ExpireTime": "20161003-13:59:59"}, "V", "must lie in the next 24 hours"),
        ({"TimeInForce": 6, "ExpireTime": "20161399-13:59:59"}, "V", "is on no date of the calendar"),
        ({"TimeInForce": 7, "CrossTradeFlag": "O"}, "F", "needs CrossTradeFlag (9355) C or none"),
    ],
)
def test_a_reject_says_why(market, alice, fields, code, text):
    alice.buy(100, "10", **fields)
    [reply] = alice.replies()
    assert pick([reply], "ExecType", "OrdStatus", "ExtendedReasonCode") == [("8", "8", code)]
    assert text in market.diagnostics[-1]
    assert reply["Text"].removesuffix("...") in market.diagnostics[-1]


def test_each_time_in_force_ends_when_it_should(market, alice):
    alice.buy(100, "9", ClOrdID="ioc", TimeInForce=3)
    alice.buy(100, "9", ClOrdID="timed", TimeInForce=6, ExpireTime="20161003-14:30:00")
    alice.replace("timed", 50, "9", ClOrdID="cut")
    alice.buy(100, "9", ClOrdID="day")
    alice.buy(100, "9", ClOrdID="late", TimeInForce=5)
    alice.buy(100, "9", ClOrdID="gtc", TimeInForce="G")
    market.clock("21:00:00")
    assert pick(
        [reply for reply in alice.replies() if reply["ExecType"] == "4"], "ClOrdID", "TransactTime"
    ) == [
        ("ioc", "20161003-14:00:00.000"),
        ("cut", "20161003-14:30:00.000"),
        ("day", "20161003-20:00:00.000"),
        ("late", "20161004-00:00:00.000"),
    ]


@pytest.mark.parametrize(
    "tags",
    [
        "21=3|18=1|100=XNAS|207=XNAS|48=123456789|22=1|77=O|115=FUND",
        *("439=CLEAR", "12=0.01|13=1", "100=NSDQ", "63=3|64=20161006", "9999=x", "47=I", "20107=7", "9395=0"),
        *("386=2|336=PRE|336=CORE", "78=2|79=A|80=50|79=B|80=50", "354=7|355=a|38=90", f"107={'x' * 99}"),
        *("60=yesterday", "554=secret", "128=DESK|129=SEAT"),
    ],
)
def test_tags_that_change_nothing_are_passed_over(market, alice, tags):
    alice.write(wire("D", 2, f"{ORDER}|{tags}"))
    assert (alice.told(), market.book()) == (["new A1, 0+100 of 100"], ["bid 100 at 10.00"])
    alice.write(wire("F", 3, f"{ORDER.replace('11=A1', '11=A2|41=A1')}|{tags}"))
    assert (alice.told(), market.book()) == (["canceled A2<A1 U, 0+0 of 100"], [])


def test_reports_repeat_the_group_the_capacity_and_the_route_and_a_cancel_reject_the_firm(alice):
    order = alice.buy(100, "10", GroupId=7, Rule80A="I", ClientID="ALCE")
    alice.buy(100, "10", ExecBroker="SCAN")
    alice.cancel(order, Side=2)
    assert pick(alice.replies(), "GroupId", "Rule80A", "ExecBroker", "ClientID") == [
        ("7", "I", "INET", "ALCE"),
        (None, None, "SCAN", None),
        (None, None, None, "ALCE"),
    ]


def test_a_replace_keeps_the_size_or_the_price_that_it_leaves_out(market, alice, bob):
    order = alice.buy(300, "10")
    bob.sell(100, "10")
    order = alice.replace(order, None, "10.01")
    assert market.book() == ["bid 200 at 10.01"]
    alice.replace(order, 500, OrdType=2)
    assert market.book() == ["bid 400 at 10.01"]
    assert pick(alice.replies()[2:], "OrderQty", "Price") == [("300", "10.01"), ("500", "10.01")]


def test_orders_with_the_same_tags_keep_their_own_sizes_prices_and_times(market, alice, bob):
    bob.sell(100, "10.05")
    for shares in (200, 100):
        alice.buy(shares, "10.05", TimeInForce=4)
    for price in ("9.50", "9.60", "9.600001", "-1", None):
        alice.buy(100, price, OrdType=2)
    for time in ("10:00:00", "10:10:00"):
        market.clock(time)
        alice.buy(100, "9", TimeInForce=6, ExpireTime="20161003-14:30:00")
    market.clock("10:30:00")
    assert [each for each in alice.told() if not each.startswith("new")] == [
        "canceled A1 I, 0+0 of 200",
        "executed A2 100 at 10.05 R, 100+0 of 100",
        *(f"rejected A{n} X, 0+0 of 100" for n in (5, 6, 7)),
        *(f"canceled A{n} T, 0+0 of 100" for n in (8, 9)),
    ]
    assert market.book() == ["bid 100 at 9.60", "bid 100 at 9.50"]


def test_a_replace_and_a_cancel_that_wait_are_known_by_their_own_names(market, alice):
    market.quote("ARCA", ask=(100, "10"))
    market.settles = False
    order = alice.buy(300, "10", ExecBroker="SCAN")
    replace = alice.replace(order, 400, "9.99")
    alice.replace(replace, 500, "9.98")
    alice.replace(order, 500, "9.98")
    alice.request("H", ClOrdID=replace)
    market.settle()
    alice.request("H", ClOrdID=replace)
    assert pick(alice.replies(), "ClOrdID", "OrigClOrdID", "OrdStatus", "CxlRejReason") == [
        ("A1", None, "0", None),
        ("A3", "A2", "0", "3"),
        ("A4", "A1", "0", "3"),
        ("A2", "A1", "E", None),
        ("A1", None, "1", None),
        ("A2", "A1", "1", None),
        ("A2", None, "1", None),
    ]

    market.quote("ARCA", ask=(100, "10"))
    cancel = alice.cancel(alice.buy(300, "10", ExecBroker="SCAN"))
    alice.request("H", ClOrdID=cancel)
    market.settle()
    alice.request("H", ClOrdID=cancel)
    answers = [reply["OrdStatus"] for reply in alice.replies() if reply["ExecTransType"] == "3"]
    assert (answers, market.exchange.ports["fix ALICE"].pending) == (["6", "4"], {})


def test_a_replace_may_leave_out_the_order_type(market, alice):
    order = alice.request("G", OrigClOrdID=alice.buy(300, "10"), OrderQty=200)
    alice.request("G", OrigClOrdID=order, Price="10.01")
    assert pick(alice.replies()[1:], "ExecType", "OrdType", "OrderQty", "Price") == [
        ("5", "2", "200", "10"),
        ("5", "2", "200", "10.01"),
    ]


@pytest.mark.parametrize("name", ["StopPx", "DiscretionOffset", "DisplayPrice", "DisplayPegDifference"])
def test_a_price_of_zero_asks_for_nothing(market, alice, name):
    alice.buy(100, "10", **{name: "0.00"})
    market.trader("BOB").sell(100, "10")
    assert alice.told() == ["new A1, 0+100 of 100", "executed A1 100 at 10.00 A, 100+0 of 100"]


def test_a_status_request_is_answered_for_live_finished_and_unknown_orders(alice, bob):
    live, canceled = alice.buy(300, "10"), alice.buy(100, "9")
    bob.sell(100, "10")
    cancel = alice.cancel(canceled)
    alice.replies()
    for name in (live, live, canceled, cancel, "never"):
        alice.request("H", ClOrdID=name)
    replies = alice.replies()
    assert pick(replies, "ClOrdID", "OrdStatus", "CumQty", "LeavesQty", "OrdRejReason") == [
        *[("A1", "1", "100", "200", None)] * 2,
        ("A2", "4", "0", "0", None),
        ("A3", "4", "0", "0", None),
        ("never", "8", "0", "0", "5"),
    ]
    assert set(pick(replies, "ExecTransType", "ExecID")) == {("3", "0")}


@pytest.mark.parametrize(
    ("narrowed", "canceled"),
    [
        ({}, ["A1", "A2", "A3"]),
        ({"Side": 2}, ["A3"]),
        ({"GroupId": 7}, ["A2"]),
        ({"Account": "desk"}, ["A1"]),
        ({"Symbol": "AAPL"}, []),
    ],
)
def test_a_purge_cancels_the_orders_that_it_names(alice, narrowed, canceled):
    alice.buy(100, "9", Account="desk")
    alice.buy(100, "9", GroupId=7)
    alice.sell(100, "11")
    alice.replies()
    alice.send(
        "PQ", **{"ClOrdID": "P", "Account": "ALICE", "ClientID": "ALCE", "PurgeRequestType": 1} | narrowed
    )
    assert pick(alice.replies(), "ClOrdID", "PurgeResponse", "OrdStatus") == [
        ("P", "1", None),
        *((name, None, "4") for name in canceled),
    ]


def test_a_firm_is_disabled_and_enabled_only_by_its_own_account(alice):
    for number, (firm, kind) in enumerate([("BOBB", 2), ("ALCE", 2), ("ALCE", 3)]):
        alice.send("PQ", ClOrdID=number, Account="ALICE", ClientID=firm, PurgeRequestType=kind)
        alice.buy(100, "9")
    assert [reply.get("PurgeResponse") or reply["OrdStatus"] for reply in alice.replies()] == list("002830")


def test_fill_or_kill_takes_all_or_nothing(market, alice):
    bob = market.trader("BOB")
    bob.sell(100, "10.00")
    bob.sell(100, "10.01")
    alice.buy(300, "10.01", TimeInForce=4)
    assert alice.told() == ["new A1, 0+300 of 300", "canceled A1 I, 0+0 of 300"]
    alice.buy(200, "10.01", TimeInForce=4)
    assert alice.told()[-1] == "executed A2 100 at 10.01 R, 200+0 of 200"


def test_the_on_close_order_types_wait_for_the_cross(market, alice):
    alice.buy(100, OrdType=5)
    alice.sell(100, "10.00", OrdType="B")
    assert alice.told() == ["new A1, 0+100 of 100", "new A2, 0+100 of 100"]
    market.clock("16:00:01")
    assert sorted(alice.told()) == [f"executed A{n} 100 at 10.00 C, 100+0 of 100" for n in (1, 2)]


def test_replies_are_addressed_to_the_sub_ids_of_the_logon(market):
    bob = FixTrader(market, "BOB", log_on=False)
    bob.log_on(SenderSubID="DESK", TargetSubID="S")
    bob.buy(100, "10")
    assert pick(bob.replies(), "SenderSubID", "TargetSubID") == [("S", "DESK")] * 2


def test_a_flood_is_taken_in_short_turns(alice):
    turns = []
    alice.market.sequencer.listener.soon = turns.append
    order = {"Symbol": "ZVZZT", "Side": 1, "OrderQty": 100, "OrdType": 2, "Price": 9}
    alice.connection.data_received(b"".join(alice.framed("D", ClOrdID=n, **order) for n in range(900)))
    assert 0 < len(alice.replies()) < 400
    assert len(turns) == 1


def test_a_reset_and_a_logout_wait_for_the_orders_ahead_of_them(alice):
    alice.connection.sessions.clock.source = itertools.count(
        step=SECOND
    ).__next__  # Every turn is over at once.
    order = {"Symbol": "ZVZZT", "Side": 1, "OrderQty": 100, "OrdType": 2, "Price": 9}
    flood = b"".join(alice.framed("D", ClOrdID=n, **order) for n in range(40))
    alice.number = 1
    flood += alice.framed("A", EncryptMethod=0, HeartBtInt=30, ResetSeqNumFlag="Y")
    alice.write(flood + alice.framed("D", ClOrdID="last", **order) + alice.framed("5"))
    assert pick(alice.replies(), "MsgType", "MsgSeqNum") == [
        *(("8", str(number)) for number in range(2, 42)),
        *(("A", "1"), ("8", "2"), ("5", "3")),
    ]
    assert alice.transport.closed


def test_a_routed_fill_names_its_venue(market, alice):
    market.quote("ARCA", ask=(300, "10.02"))
    alice.buy(500, "10.02", ExecBroker="SCAN")
    assert alice.told() == ["new A1, 0+500 of 500", "executed A1 300 at 10.02 X ARCX, 300+200 of 500"]


@pytest.mark.parametrize(
    ("offered", "ending"),
    [
        (300, ["executed A1 300 at 10.02 X ARCX, 300+200 of 500", "canceled A2<A1 U, 300+0 of 500"]),
        (500, ["executed A1 500 at 10.02 X ARCX, 500+0 of 500", "refused A2<A1 reason 0 status 2"]),
    ],
)
def test_a_cancel_waits_for_shares_that_are_away(market, alice, offered, ending):
    market.quote("ARCA", ask=(offered, "10.02"))
    market.settles = False
    order = alice.buy(500, "10.02", ExecBroker="ISPA", TimeInForce=3)
    alice.cancel(order)
    alice.replace(order, 100, "10.02")
    market.settle()
    assert alice.told()[1:] == [
        "pending cancel A2<A1, 0+500 of 500",
        "refused A3<A1 reason 3 status 6",
        *ending,
    ]


def test_a_cancel_after_the_cut_off_waits_for_the_cross(market, alice, bob):
    order = alice.buy(300, TimeInForce=7)
    bob.sell(100, "10", cross_type="C", time_in_force=0)
    market.clock("15:55:00")
    alice.replace(order, 200)
    alice.cancel(order)
    market.clock("16:00:01")
    assert alice.told()[1:] == [
        "refused A2<A1 reason 0 status 0",
        "pending cancel A3<A1, 0+300 of 300",
        "executed A1 100 at 10.00 C, 100+200 of 300",
        "canceled A3<A1 U, 100+0 of 300",
    ]


def test_self_match_prevention_restates_the_quantity():
    market = Market('[accounts.ALICE]\npassword = "alice"\nfirm = "ALCE"\nself_match = "decrement"')
    alice = FixTrader(market)
    order = alice.buy(300, "10")
    alice.sell(100, "10")
    alice.replace(order, 200, "9.99")
    assert alice.told()[2:] == [
        "restated A1 Q, 0+200 of 200",
        "canceled A2 Q, 0+0 of 100",
        "replaced A3<A1, 0+200 of 200",
    ]


def test_a_break_reaches_an_order_that_has_been_replaced_and_filled(market, alice, bob):
    order = alice.buy(300, "10")
    bob.sell(100, "10")
    match = market.exchange.home.matches
    alice.replace(order, 300, "10.01")
    bob.sell(200, "10")
    order_id = alice.replies()[0]["OrderID"]
    breaks.break_trade(market.exchange.system, match, Break.ERRONEOUS)
    market.sequencer.tick()
    assert pick(alice.replies(), "ClOrdID", "ExecTransType", "ExecRefID", "CumQty", "AvgPx", "OrdStatus") == [
        ("A2", "1", f"{match}-{order_id}", "200", "10.010000", "4")
    ]


def test_fills_in_one_cross_have_their_own_exec_ids_and_a_break_names_each(market, alice, bob):
    alice.buy(300, "10", MaxFloor=100)
    alice.buy(100, "10")
    bob.sell(400, "10", cross_type="C", time_in_force=0)
    market.clock("16:00:01")
    fills = pick([reply for reply in alice.replies() if reply["LastShares"] != "0"], "ExecID", "LastShares")
    breaks.break_trade(market.exchange.system, int(fills[0][0].partition("-")[0]), Break.ERRONEOUS)
    market.sequencer.tick()
    assert len(dict(fills)) == 3
    assert pick(alice.replies(), "ExecRefID", "LastShares") == fills


# Price, FIX's tags, and RASH's fields for the same order.
RETAIL = ({"CustomerType": "R"}, {"customer_type": "R"})
ALIKE = {
    "market": (None, {}, {"peg_type": "P"}),
    "hidden": ("10.00", {"DisplayInst": "N"}, {"display": "N"}),
    "post-only": ("10.03", {"DisplayInst": "P"}, {"display": "P"}),
    "sweep": ("10.05", {"ExecInst": "f"}, {"iso": "Y"}),
    "minimum": ("10.03", {"MinQty": 200, "DisplayInst": "N"}, {"minimum_quantity": 200, "display": "N"}),
    "reserve": ("10.00", {"MaxFloor": 200, "DisplayRange": 100}, {"max_floor": 200, "random_reserve": 100}),
    "midpoint": (None, {"OrdType": "P", "ExecInst": "M"}, {"peg_type": "M"}),
    "midpoint post-only": ("10.02", {"DisplayInst": "W"}, {"display": "W"}),
    "primary peg": (
        "10.00",
        {"OrdType": "P", "ExecInst": "R", "PegDifference": "-.01", "DisplayInst": "N"},
        {"peg_type": "R", "peg_sign": "-", "peg_difference": "0.01", "display": "N"},
    ),
    "discretion": ("10.00", {"Price": "10.02", "DisplayPrice": "10.00"}, {"discretion_price": "10.02"}),
    "pegged discretion": (
        None,
        {"OrdType": "P", "DisplayExecInst": "R", "ExecInst": "P", "PegDifference": "-0.01"},
        {
            "peg_type": "R",
            "discretion_peg_type": "P",
            "discretion_peg_sign": "-",
            "discretion_peg_difference": "0.01",
        },
    ),
    "on close": ("10.05", {"TimeInForce": 7}, {"time_in_force": 0, "cross_type": "C"}),
    "imbalance": ("10.05", {"DisplayInst": "I", "CrossTradeFlag": "C"}, {"display": "I", "cross_type": "C"}),
    "market hours IOC": ("10.03", {"TimeInForce": "M"}, {"time_in_force": 99990}),
    "RPI": ("10.001", {"DisplayInst": "Q"}, {"display": "Q"}),
    "retail type 1": ("10.03", {"DisplayInst": "O"}, {"display": "O"}),
    "retail type 2": ("10.04", {"DisplayInst": "T", "ExecBroker": "SCAN"}, {"display": "T", "route": "SCAN"}),
    "retail post-only": ("10.00", {"DisplayInst": "R"} | RETAIL[0], {"display": "R"} | RETAIL[1]),
} | {
    route: (
        "10.04",
        {"ExecBroker": route, "TimeInForce": 3 if option.destination else 0} | RETAIL[0],
        {"route": route, "time_in_force": 0 if option.destination else 99998} | RETAIL[1],
    )
    for route, option in OPTIONS.items()
    if option.destination in ("", "ARCA", "BX", "NYSE")
}


@pytest.mark.parametrize("name", ALIKE)
def test_an_order_does_what_it_would_on_rash(name):
    price, tags, fields = ALIKE[name]

    def play(enter):
        market = Market(
            '[venues.ARCA]\n[venues.BX]\n[venues.NYSE]\n[symbols.ZVZZT]\nlisting = "NYSE"\nprevious_close=10'
        )
        for venue in ("ARCA", "BX", "NYSE"):
            market.quote(venue, bid=(100, "9.98"), ask=(100, "10.04"))
        bob = market.trader("BOB", "rash")
        bob.sell(100, "10.03")
        bob.sell(100, "10.025", display="Q")
        enter(market)
        book = market.book()
        bob.sell(100, "10.01", time_in_force=0)
        bob.sell(100, "10.00", time_in_force=0, cross_type="C")
        market.clock("16:00:01")
        return book, market.routes(), bob.told(), [str(each) for each in market.feed()], market.diagnostics

    over_fix = play(lambda market: FixTrader(market).buy(600, price, **tags))
    over_rash = play(
        lambda market: market.trader("ALICE", "rash").buy(600, price, **{"time_in_force": 99998} | fields)
    )
    assert over_fix == over_rash
    assert over_fix[-1] == []
