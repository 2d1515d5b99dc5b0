import datetime

import pytest

from ouch_protocol.fix.framing import Reader, frame
from ouch_protocol.fix.wire import decode
from ouch_server.core.model.reasons import Break
from ouch_server.core.trading import breaks
from ouch_server.errors import StartError
from tests.fix.peer import LOGON, NOW, ORDER, pick, soh, wire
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
        ("5", "wrong SenderCompID (49) or password (96/554), or too many tries")
    ]
    assert (stranger.transport.closed, market.book()) == (True, [])
    assert market.exchange.ports["fix ALICE"].stream.archive.count == 0


def test_no_number_is_used_twice_after_wrong_passwords(market):
    alice, seen = FixTrader(market, log_on=False), []
    for password in ("wrong", "again", "alice", "wrong"):
        alice.come_back(Password=password)
        seen += flow(alice)
    assert seen == ["5#1", "5#2", "A#3", "2#4"]


@pytest.mark.parametrize("password", [None, "anything"])
def test_an_account_with_an_empty_password_asks_for_none(password):
    alice = FixTrader(Market('[accounts.ALICE]\npassword = ""'), log_on=False)
    alice.log_on(Password=password)
    assert flow(alice) == ["A#1"]


@pytest.mark.parametrize(
    ("config", "problem"),
    [
        (
            '[listen]\nhost = "0.0.0.0"\n[accounts.ALICE]\npassword = ""',
            "ALICE has no password, and others can",
        ),
        ('[accounts.ALICE]\nfirm = "ALCE"', "accounts.ALICE.password must be"),
    ],
)
def test_a_password_is_waived_only_in_so_many_words_and_on_loopback(config, problem):
    with pytest.raises(StartError, match=problem):
        Market(config)


def speak(trader, version, *messages):
    """Send (MsgType, fields) pairs in a version of FIX, and return the replies, which must be in it too."""
    for kind, fields in messages:
        header = f"35={kind}|34={trader.number}|49={trader.account}|56=INET|52=20161003-14:00:00"
        trader.number += 1
        trader.write(frame(soh(f"{header}|{fields}|"), version))
    reader, replies = Reader(), []
    reader.feed(bytes(trader.transport.written))
    trader.transport.written.clear()
    while body := reader.next_body():
        assert reader.version == version
        replies.append(decode(body)[0])
    return replies


@pytest.mark.parametrize("version", ["FIX.4.3", "FIX.4.4", "FIXT.1.1"])
def test_a_later_version_is_told_in_that_version_which_ones_trade(market, version):
    assert pick(speak(FixTrader(market, log_on=False), version, ("A", LOGON)), "MsgType", "Text") == [
        ("5", "BeginString (8) must be FIX.4.0, FIX.4.1 or FIX.4.2")
    ]


def test_in_fix_40_an_exec_id_is_a_number_that_a_break_and_a_resend_repeat(market):
    alice = FixTrader(market, log_on=False)
    market.trader("BOB").sell(100, "10")
    speak(alice, "FIX.4.0", ("A", LOGON), ("D", ORDER))
    breaks.break_trade(market.exchange.system, market.exchange.home.matches, Break.ERRONEOUS)
    market.sequencer.tick()
    replies = speak(alice, "FIX.4.0", ("2", "7=2|16=999999"))
    assert pick(replies, "ExecID", "ExecRefID", "ExecType", "TransactTime") == [
        (exec_id, broken, None, "20161003-14:00:00")
        for exec_id, broken in [("4", "3"), ("2", None), ("3", None), ("4", "3")]
    ]


def break_last_trade(market):
    breaks.break_trade(market.exchange.system, market.exchange.home.matches, Break.ERRONEOUS)
    market.sequencer.tick()


@pytest.mark.parametrize("reconnects", [False, True])
def test_in_fix_40_a_break_finds_its_fill_without_reading_the_days_stream(market, reconnects):
    def rest_orders(prefix):
        orders = [("D", f"11={prefix}{n}|55=ZVZZT|54=1|38=100|40=2|44=9") for n in range(300)]
        speak(alice, "FIX.4.0", *orders)

    alice = FixTrader(market, log_on=False)
    speak(alice, "FIX.4.0", ("A", LOGON))
    rest_orders("B")
    archive = alice.connection.archive
    older_chunks = len(archive.places)
    market.trader("BOB").sell(100, "10")
    fill = speak(alice, "FIX.4.0", ("D", ORDER))[-1]
    rest_orders("C")
    if reconnects:
        alice.hang_up()
        alice.connect()
        speak(alice, "FIX.4.0", ("A", LOGON))
    # Place -1 is in the journal. This market has none, so a read of such a chunk fails.
    assert older_chunks > 1
    for chunk in range(older_chunks if reconnects else len(archive.places)):
        archive.places[chunk] = -1
    break_last_trade(market)
    assert pick(speak(alice, "FIX.4.0"), "ExecRefID") == [(fill["ExecID"],)]


@pytest.mark.parametrize("reconnects", [False, True])
def test_in_fix_40_a_drop_copys_breaks_name_each_sides_own_fill(reconnects):
    market = Market('[accounts.DROP]\npassword = "drop"\ndrop_copy = ["ALICE", "BOB"]')
    drop, logon = FixTrader(market, "DROP", log_on=False), ("A", "98=0|108=30|554=drop")
    speak(drop, "FIX.4.0", logon)
    market.trader("BOB").sell(100, "10")
    market.trader("ALICE").buy(100, "10")
    fills = pick(speak(drop, "FIX.4.0")[2:], "OrderID", "ExecID")
    if reconnects:
        drop.hang_up()
        drop.connect()
        speak(drop, "FIX.4.0", logon)
    break_last_trade(market)
    assert pick(speak(drop, "FIX.4.0"), "OrderID", "ExecRefID") == fills
    assert len(fills) == 2


def test_in_fix_40_the_status_tells_a_replace_and_a_reject_from_a_fill(market):
    alice = FixTrader(market, log_on=False)
    market.trader("BOB").sell(40, "10")
    replace = "11=A2|41=A1|55=ZVZZT|54=1|38=90|40=2"
    replies = speak(alice, "FIX.4.0", ("A", LOGON), ("D", ORDER), ("D", ORDER), ("G", replace))
    assert [reply["OrdStatus"] for reply in replies[1:]] == ["0", "1", "8", "5"]


@pytest.mark.parametrize(("version", "exec_type"), [("FIX.4.0", None), ("FIX.4.1", "6")])
def test_before_fix_42_a_pending_replace_has_a_pending_cancels_status(version, exec_type):
    market = Market("[venues.ARCA]")
    market.quote("ARCA", ask=(100, "10"))
    alice = FixTrader(market, log_on=False)
    speak(alice, version, ("A", LOGON))
    market.settles = False
    requests = [
        ("D", f"{ORDER}|76=SCAN"),
        ("G", "11=A2|41=A1|55=ZVZZT|54=1|44=9"),
        ("H", "11=A2|55=ZVZZT|54=1"),
    ]
    assert pick(speak(alice, version, *requests)[-1:], "OrdStatus", "ExecType") == [("6", exec_type)]


def test_a_purge_reply_keeps_its_answer_where_private_tags_are_left_out():
    stock = FixTrader(Market('[accounts.STOCK]\npassword = ""\nfix_private_tags = false'), "STOCK")
    stock.send("PQ", ClOrdID="P", Account="STOCK", ClientID="STOC", PurgeRequestType=1)
    assert pick(stock.replies(), "PurgeRequestType", "PurgeResponse") == [("1", "1")]


def test_every_reject_is_a_diagnostic_that_quotes_its_message(market, alice):
    alice.write(wire("D", 2, "11=A1|55=ZVZZT|554=secret") + wire("E", 3, "66=L"))
    alice.write(wire("3", 4, "45=2|371=9882|58=Invalid tag number"))
    header = f"49=ALICE|56=INET|52={NOW}"
    assert market.diagnostics == [
        "Sent a Reject: NewOrderSingle needs Side (54). "
        f"The message was 35=D|34=2|{header}|11=A1|55=ZVZZT|...",
        "Sent a BusinessMessageReject: MsgType (35) is not offered; orders use D, F and G. "
        f"The message was 35=E|34=3|{header}|66=L|",
        "The engine rejected our message 2: 'Invalid tag number', at tag 9882. If it has the standard "
        "dictionary, set accounts.ALICE.fix_private_tags = false. "
        "The message was 35=3|45=2|371=54|372=D|373=1|58=NewOrderSingle needs Side (54)|",
    ]


@pytest.mark.parametrize(
    ("number", "kind", "fields", "words"),
    [
        (1, "0", "", "behind ours: it sent MsgSeqNum 1, and we expected 2"),
        (9, "0", "", "ahead of ours: it sent MsgSeqNum 9, and we expected 2"),
        (2, "2", "7=50|16=0", "it asked for messages from 50 on, and our last was 1"),
        (2, "5", "58=MsgSeqNum too low, expecting 50 but received 1", "expects higher sequence numbers"),
    ],
)
def test_numbers_that_disagree_are_explained_with_the_cure(market, alice, number, kind, fields, words):
    alice.write(wire(kind, number, fields))
    [text] = market.diagnostics
    assert words in text
    assert "MsgSeqNum 1 and ResetSeqNumFlag (141) Y, which is ResetOnLogon=Y" in text


@pytest.mark.parametrize(
    ("setting", "message", "rejected"),
    [
        ("check_tags", wire("D", 2, f"{ORDER}|9999=x"), ("9999", "0")),
        ("check_tags", wire("D", 2, f"{ORDER}|21=4"), ("21", "5")),
        ("check_tag_order", wire("D", 2, f"{ORDER}|50=DESK"), ("50", None)),
        ("check_sending_time", wire("D", 2, ORDER), ("52", "10")),
    ],
)
def test_a_strict_check_applies_only_once_it_is_turned_on(setting, message, rejected):
    outcomes = []
    for value in ("false", "true"):
        alice = FixTrader(Market(f"[fix]\n{setting} = {value}"), log_on=False)
        now = f"{datetime.datetime.now(datetime.UTC):%Y%m%d-%H:%M:%S}"
        alice.write(frame(soh(f"35=A|34=1|49=ALICE|56=INET|52={now}|{LOGON}|")) + message)
        outcomes += pick(alice.replies()[1:2], "MsgType", "RefTagID", "SessionRejectReason")
    assert outcomes == [("8", None, None), ("3", *rejected)]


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
    assert [each.split()[0] for each in alice.told()] == ["new", "rejected", "replaced", "refused"]
    assert [text.partition("limits.")[2] for text in alice.market.diagnostics] == [
        "open_orders",
        "orders_per_second",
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
