import datetime

import pytest

from tests.fix.peer import NOW, pick
from tests.fix.trader import FixTrader
from tests.support import Market

AGAIN = {"PossDupFlag": "Y", "OrigSendingTime": NOW}


@pytest.fixture
def market():
    return Market()


@pytest.fixture
def alice(market):
    return FixTrader(market)


def flow(trader):
    """Such as "8#2", with * for PossDup and >5 for a gap fill."""
    return [
        f"{kind}#{number}{'*' if again else ''}{'>' + new if new else ''}"
        for kind, number, again, new in pick(
            trader.replies(), "MsgType", "MsgSeqNum", "PossDupFlag", "NewSeqNo"
        )
    ]


def test_a_fill_while_away_leaves_a_gap_that_a_resend_fills(market, alice):
    alice.buy(100, "10")
    alice.send("1", TestReqID="X")
    assert flow(alice) == ["8#2", "0#3"]
    alice.hang_up()
    market.trader("BOB").sell(100, "10")
    alice.connect()
    alice.log_on()
    alice.send("2", BeginSeqNo=1, EndSeqNo=0)
    alice.buy(100, "10")
    assert flow(alice) == ["A#5", "4#1*>2", "8#2*", "4#3*>4", "8#4*", "4#5*>6", "8#6"]


@pytest.mark.parametrize(
    ("ranges", "resent"),
    [([(2, 3)], [2, 3]), ([(4, 999999)], [4, 5]), ([(9, 0)], []), ([(4, 4), (2, 2)] * 20, [2, 3, 4])],
)
def test_a_resend_covers_what_was_asked_and_no_more_than_exists(alice, ranges, resent):
    for _ in range(4):
        alice.buy(100, "10")
    alice.replies()
    alice.write(b"".join(alice.framed("2", BeginSeqNo=first, EndSeqNo=last) for first, last in ranges))
    alice.buy(100, "10")
    assert flow(alice) == [*(f"8#{number}*" for number in resent), "8#6"]


def test_the_answer_to_a_test_request_marks_the_end_of_a_resend(alice):
    alice.write(alice.framed("2", BeginSeqNo=1, EndSeqNo=0) + alice.framed("1", TestReqID="done?"))
    assert flow(alice) == ["4#1*>2", "0#2"]


def test_new_reports_wait_behind_a_resend_to_a_congested_client(alice):
    alice.buy(100, "10")
    alice.replies()
    alice.connection.pause_writing()
    alice.send("2", BeginSeqNo=2, EndSeqNo=0)
    alice.buy(100, "10")
    alice.send("5")
    assert (flow(alice), alice.transport.closed) == ([], False)
    alice.connection.resume_writing()
    alice.wait(1)
    assert (flow(alice), alice.transport.closed) == (["8#2*", "8#3", "5#4"], True)


def test_an_order_lost_on_the_way_is_asked_for_and_entered_once(market, alice):
    alice.number += 1
    alice.come_back()
    assert pick(alice.replies(), "MsgType", "BeginSeqNo") == [("A", None), ("2", "2")]
    for _ in range(2):
        alice.number = 2
        alice.buy(100, "10", ClOrdID="lost", **AGAIN)
        alice.send("4", GapFillFlag="Y", NewSeqNo=4, **AGAIN)
    assert (alice.told(), market.book()) == (["new lost, 0+100 of 100"], ["bid 100 at 10.00"])


def test_a_client_that_forgot_its_numbers_needs_a_reset_and_keeps_its_orders(alice):
    order = alice.buy(100, "10")
    alice.number = 1
    alice.come_back()
    assert (flow(alice), alice.transport.closed) == (["5#3"], True)
    alice.number = 1
    alice.come_back(ResetSeqNumFlag="Y")
    alice.cancel(order)
    assert flow(alice) == ["A#1", "8#2"]
    alice.come_back()
    alice.send("2", BeginSeqNo=1, EndSeqNo=2)
    assert flow(alice) == ["A#3", "4#1*>2", "8#2*"]


@pytest.mark.parametrize(("account", "password"), [("ALICE", "wrong"), ("ALICE", None), ("NOBODY", "alice")])
def test_a_failed_logon_gives_nothing_away_and_changes_nothing(market, account, password):
    stranger = FixTrader(market, account, log_on=False)
    stranger.log_on(Password=password, ResetSeqNumFlag="Y")
    stranger.buy(100, "10")
    assert pick(stranger.replies(), "MsgType", "Text") == [
        ("5", "wrong SenderCompID (49) or password (96 or 554), or too many tries")
    ]
    assert (stranger.transport.closed, market.book()) == (True, [])
    assert market.exchange.ports["fix ALICE"].stream.archive.count == 0


def test_failed_logons_are_limited():
    alice = FixTrader(Market("[limits]\nfailed_logins_per_minute = 2"), log_on=False)
    for password in ("a", "b", "alice"):
        alice.come_back(Password=password)
    assert "too many failed logins" in alice.connection.why_closed


def test_a_second_connection_is_refused_and_the_first_goes_on(market, alice):
    twin = FixTrader(market, log_on=False)
    twin.number = 2
    twin.log_on()
    alice.buy(100, "10")
    assert (flow(twin), twin.transport.closed, flow(alice)) == ([], True, ["8#2"])


def test_a_connection_that_never_logs_on_is_closed():
    alice = FixTrader(Market("[limits]\nlogin_seconds = 1"), log_on=False)
    alice.wait(2)
    assert alice.connection.why_closed == "no Logon within limits.login_seconds"


def test_a_silent_client_is_tested_and_logged_out_and_its_orders_cancelled():
    market = Market('[accounts.ALICE]\npassword = "alice"\nfirm = "ALCE"\ncancel_on_disconnect = true')
    alice = FixTrader(market)
    alice.buy(100, "10")
    alice.wait(70)
    assert (flow(alice), alice.transport.closed) == (["8#2", "0#3", "1#4", "0#5", "5#6"], True)
    alice.hang_up()
    assert market.book() == []


def test_withheld_heartbeats_use_up_no_numbers(alice):
    alice.connection.heartbeats = False
    alice.wait(40)
    alice.send("1", TestReqID="X")
    alice.buy(100, "10")
    assert flow(alice) == ["8#2"]


def test_the_limits_on_orders_hold():
    alice = FixTrader(Market("[limits]\norders_per_second = 2\nopen_orders = 1"))
    order = alice.buy(100, "10")
    alice.buy(100, "10")
    order = alice.replace(order, 100, "10.01")
    alice.replace(order, 100, "10.02")
    assert [reply.get("Text", "").partition("limits.")[2] for reply in alice.replies()] == [
        *("", "open_orders", "", "orders_per_second")
    ]


def test_our_own_message_types_are_turned_back_and_a_clients_reject_is_not(alice):
    alice.send("3", RefSeqNum=1)
    fields = {"OrderID": 1, "ClOrdID": 1, "OrigClOrdID": 1, "OrdStatus": 0, "Text": "x"}
    alice.send("9", CxlRejResponseTo=1, CxlRejReason=0, **fields)
    assert pick(alice.replies(), "MsgType", "RefSeqNum") == [("j", "3")]


def test_numbers_start_again_each_day_and_a_gtc_order_keeps_its_name():
    market = Market(date="2016-10-07")
    alice = FixTrader(market)
    order = alice.replace(alice.buy(200, "10", TimeInForce="G"), 100, "10")
    alice.replies()
    for day, last in ((8, 4), (10, 2)):  # A Saturday, then Monday.
        market.clock("10:00:00", datetime.date(2016, 10, day))
        assert (flow(alice), alice.transport.closed) == ([f"5#{last}"], True)
        alice.number = 1
        alice.come_back()
        assert flow(alice) == ["A#1"]
    alice.buy(100, "10", ClOrdID=order)
    alice.cancel(order)
    assert alice.told() == ["rejected A2 U, 0+100 of 100", "canceled A4<A2 U, 0+0 of 100"]
