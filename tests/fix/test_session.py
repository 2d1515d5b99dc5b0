import random

import pytest

from ouch_protocol.fix.envelope import Envelope
from ouch_protocol.fix.events import Close, Logon, Notice, Received, Resend, Reset, Send
from ouch_protocol.fix.framing import frame
from ouch_protocol.fix.session import GARBLED_MAX, Session
from ouch_protocol.fix.wire import decode
from ouch_protocol.terms import SECOND
from tests.fix.peer import LOGON, NOW, ORDER, mutate, read, soh, wire

AGAIN = f"43=Y|122={NOW}|"


def send(text):
    return Send(soh(text + "|"))


def ended(reason):
    return [send(f"35=5|58={reason}"), Close(reason)]


def hear(session, data, second=0, notices=False):
    """Events, with each delivered message as its number."""
    session.receive(data, second * SECOND)
    events = [event for event in session.events() if notices or not isinstance(event, Notice)]
    return [int(decode(e.body)[0]["MsgSeqNum"]) if isinstance(e, Received) else e for e in events]


def log_on(number=1, expected=1, fields=LOGON):
    session = Session("INET", 0)
    hear(session, wire("A", number, fields))
    return session, [event for event in session.accept(expected) if not isinstance(event, Notice)]


@pytest.fixture
def session():
    return log_on()[0]


@pytest.mark.parametrize("password", ["554=alice", "95=5|96=alice", "96=alice"])
def test_nothing_is_read_past_a_logon_until_it_is_accepted(password):
    session = Session("INET", 0)
    events = hear(session, wire("A", 1, f"98=0|108=30|{password}") + wire("D", 2, ORDER))

    assert events == [Logon("ALICE", "alice")]
    assert "alice" not in repr(events)
    assert session.accept(1) == [send("35=A|98=0|108=30")]
    assert hear(session, b"") == [2]


@pytest.mark.parametrize(
    ("first", "reason"),
    [
        (wire("D", 1, ORDER), "the first message must be a Logon (35=A)"),
        (wire("A", 1, LOGON, target="NSDQ"), "TargetCompID (56) must be INET"),
        (wire("A", 1, "98=0"), "Logon needs HeartBtInt (108)"),
        (wire("A", 1, "98=1|108=30"), "EncryptMethod (98) must be one of: 0"),
        (wire("A", 1, "98=0|108=3601"), "HeartBtInt (108) must be 0 to 3600 seconds"),
        (b"\x00\x2fLALICE alice", "a message must start with 8=FIX.4.2 and BodyLength (9), split by SOH"),
    ],
)
def test_a_bad_first_message_closes_the_connection(first, reason):
    assert hear(Session("INET", 0), first + wire("A", 1, LOGON)) == [Close(reason)]


def test_a_logon_ahead_of_our_number_is_answered_and_the_gap_asked_for():
    assert log_on(9, expected=5)[1] == [send("35=A|98=0|108=30"), send("35=2|7=5|16=0")]


def test_a_logon_behind_our_number_is_told_so():
    assert log_on(1, expected=5)[1] == ended("MsgSeqNum too low, expecting 5 but received 1")


def test_a_reset_starts_both_numbers_again_at_logon_or_later():
    session, events = log_on(1, expected=5, fields=f"{LOGON}|141=Y")
    assert events == [Reset(), send("35=A|98=0|108=30|141=Y")]
    assert hear(session, wire("D", 2, ORDER) + wire("A", 1, f"{LOGON}|141=Y") + wire("D", 2, ORDER)) == [
        2,
        *events,
        2,
    ]


def test_a_reset_flag_has_no_effect_on_a_logon_that_goes_on_with_its_numbers():
    session, events = log_on(5, expected=5, fields=f"{LOGON}|141=Y")
    assert (events, session.expected) == ([send("35=A|98=0|108=30")], 6)


def test_a_heartbeat_interval_of_0_means_no_heartbeats():
    session, events = log_on(fields="98=0|108=0")
    assert (events, session.tick(86_400 * SECOND)) == ([send("35=A|98=0|108=0")], [])


def test_an_early_message_waits_for_its_turn(session):
    assert hear(session, wire("D", 3, ORDER) + wire("D", 2, AGAIN + ORDER)) == [send("35=2|7=2|16=0"), 2, 3]


def test_a_gap_is_asked_for_once_and_each_message_delivered_once(session):
    assert hear(session, wire("D", 4, ORDER) + wire("D", 5, ORDER)) == [send("35=2|7=2|16=0")]
    resent = wire("4", 2, f"{AGAIN}123=Y|36=4") + wire("D", 4, AGAIN + ORDER) + wire("D", 5, AGAIN + ORDER)
    assert hear(session, resent + resent + wire("D", 6, ORDER)) == [4, 5, 6]


def test_a_gap_that_stays_open_is_asked_for_again(session):
    assert hear(session, wire("0", 3)) == hear(session, wire("0", 4), second=30) == [send("35=2|7=2|16=0")]


def test_when_both_ends_have_a_gap_neither_waits_for_the_other(session):
    assert hear(session, wire("2", 5, "7=3|16=0")) == [Resend(3, 0), send("35=2|7=2|16=0")]


def test_a_number_used_twice_ends_the_session(session):
    assert hear(session, wire("D", 1, ORDER) + wire("D", 2, ORDER)) == ended(
        "MsgSeqNum too low, expecting 2 but received 1"
    )


def test_a_sequence_reset_ignores_its_own_number_and_only_goes_forward(session):
    assert hear(session, wire("4", 0, "36=10") + wire("4", 99, "36=9") + wire("D", 10, ORDER)) == [
        send("35=3|45=99|371=36|372=4|373=5|58=NewSeqNo (36) may not go back from 10"),
        10,
    ]


@pytest.mark.parametrize(
    ("kind", "fields", "answer"),
    [
        ("1", "112=PING", "35=0|112=PING"),
        ("D", "11=A1", "35=3|45=2|371=55|372=D|373=1|58=NewOrderSingle needs Symbol (55)"),
        (
            "D",
            f"43=Y|{ORDER}",
            "35=3|45=2|371=122|372=D|373=1|58=PossDupFlag (43) needs OrigSendingTime (122)",
        ),
        ("E", "11=A1", "35=j|45=2|372=E|380=3|58=MsgType (35) is not offered; orders use D, F and G"),
        ("*", "", "35=3|45=2|371=35|372=*|373=11|58=MsgType (35) is not offered; orders use D, F and G"),
    ],
)
def test_an_answered_or_rejected_message_uses_up_its_number(session, kind, fields, answer):
    assert hear(session, wire(kind, 2, fields) + wire("D", 3, ORDER)) == [send(answer), 3]


def test_another_accounts_name_ends_the_session(session):
    text = "SenderCompID (49) must be ALICE"
    assert hear(session, wire("D", 2, ORDER, sender="BOB")) == [
        send(f"35=3|45=2|371=49|372=D|373=9|58={text}"),
        *ended(text),
    ]


def test_a_garbled_message_is_skipped_and_then_missed(session):
    garbled = wire("D", 2, ORDER).replace(b"38=100", b"38=900")
    skipped, request = hear(session, garbled + wire("0", 3), notices=True)[::2]
    assert (type(skipped), request) == (Notice, send("35=2|7=2|16=0"))
    assert isinstance(hear(session, garbled * GARBLED_MAX)[-1], Close)


def test_a_logout_is_answered_unless_it_is_the_answer(session):
    assert hear(session, wire("5", 2)) == [send("35=5"), Close("logged out", orderly=True)]
    other = log_on()[0]
    assert other.log_out() == [send("35=5")]
    assert hear(other, wire("5", 2)) == [Close("logged out", orderly=True)]


def test_a_silent_peer_gets_heartbeats_then_a_test_request_then_a_logout(session):
    timeline = {second: events for second in range(100) if (events := session.tick(second * SECOND))}
    assert timeline == {
        30: [send("35=0")],
        33: [send("35=1|112=TEST")],
        63: [send("35=0")],
        66: ended("no answer to a TestRequest, and silent for 65 s"),
    }


def test_an_answer_to_a_test_request_keeps_the_session(session):
    session.tick(33 * SECOND)
    hear(session, wire("0", 2, "112=TEST"), second=60)
    assert session.tick(70 * SECOND) == [send("35=0")]


def test_whatever_arrives_the_session_sends_only_valid_messages_and_never_the_password():
    rng, envelope, kinds = random.Random(8), Envelope("INET", "ALICE"), set()
    samples = [("A", LOGON), ("A", "98=0|108=30|141=Y|95=5|96=alice"), ("D", AGAIN + ORDER), ("1", "112=X")]
    samples += [("2", "7=1|16=0"), ("3", "45=1"), ("4", "36=9"), ("4", "123=Y|36=9"), ("5", "")]
    session = Session("INET", 0)
    for _ in range(5000):
        if session.closed:
            session = log_on()[0] if rng.random() < 0.7 else Session("INET", 0)
        kind, fields = rng.choice(samples)
        body = soh(f"35={kind}|34={session.expected or 1}|49=ALICE|56=INET|52={NOW}|{fields}|")
        data = frame(mutate(rng, body)) if rng.random() < 0.9 else mutate(rng, frame(body))
        events = hear(session, data, notices=True)
        if events and isinstance(events[-1], Logon):
            events += session.accept(1)
        assert "alice" not in repr(events)
        kinds |= {type(event) for event in events}
        read(envelope.seal([event.body for event in events if isinstance(event, Send)], 1, 0))
    assert kinds >= {Logon, int, Send, Resend, Notice, Close}
