"""The client's Soup session, given bytes and the time."""

import pytest

from ouch_protocol.client_session import ClientSession, Debug, EndOfSession, LoggedIn, Rejected, Violation
from ouch_protocol.terms import SECOND

ACCEPTED = b"\0\x1fA      DAY1                   5"


def events(session, data, now_ns=0):
    session.receive(data, now_ns)
    return list(iter(session.next_event, None))


@pytest.fixture
def session():
    session = ClientSession()
    session.login("ALICE", "secret")
    assert events(session, ACCEPTED, 10 * SECOND) == [LoggedIn()]
    return session


def test_a_stream_cut_anywhere_gives_the_same_events_and_counts_only_sequenced_messages():
    stream = b"\0\x03+hi" + ACCEPTED + b"\0\x04Sone" + b"\0\x01H" + b"\0\x04Utwo" + b"\0\x01S" + b"\0\x01Z"
    for cut in range(len(stream)):
        session = ClientSession()
        seen = events(session, stream[:cut]) + events(session, stream[cut:])

        assert seen == [Debug("hi"), LoggedIn(), b"one", b"two", b"", EndOfSession()]
        assert (session.name, session.sequence, session.last_debug) == ("DAY1", 7, "hi")


def test_a_new_login_resumes_at_the_first_message_not_delivered(session):
    session.receive(b"\0\x04Sone\0\x04Stwo\0\x06Sth", 0)
    assert session.next_event() == b"one"

    assert session.login("ALICE", "secret") == b"\0\x2fLALICE secret    DAY1                         6"
    assert events(session, ACCEPTED[:-1] + b"6\0\x04Stwo") == [LoggedIn(), b"two"]


@pytest.mark.parametrize(
    ("reply", "event"),
    [
        (b"\0\x02JS", Rejected("S")),
        (b"\0\x04Sone", Violation("SequencedData in answer to a login")),
        (b"\0\x01A", Violation("LoginAccepted is 1 bytes long, and must be 31")),
    ],
)
def test_a_login_that_fails_leaves_the_place_to_resume_unchanged(reply, event):
    session = ClientSession("DAY0", 9)
    assert (events(session, reply), session.name, session.sequence) == ([event], "DAY0", 9)


def test_a_second_login_reply_is_a_violation(session):
    assert events(session, ACCEPTED) == [Violation("packet type 'A' in mid-session")]


def test_heartbeats_are_due_each_second_from_the_login_whatever_arrives(session):
    session.receive(b"\0\x01H", 10 * SECOND + SECOND // 2)

    assert session.seconds_to_heartbeat(10 * SECOND + SECOND // 2) == 0.5
    sent = [session.heartbeat(tenths * SECOND // 10) for tenths in (109, 110, 111, 150, 151)]
    assert sent == [b"", b"\0\x01R", b"", b"\0\x01R", b""]


def test_a_sync_is_complete_once_the_messages_that_its_answer_counts_are_delivered(session):
    assert (session.sync(), session.synced) == (b"\0\x05+sync", False)
    assert (events(session, b"\0\x07+sync 6"), session.synced) == ([Debug("sync 6")], False)
    assert (events(session, b"\0\x04Sone"), session.synced, session.last_debug) == ([b"one"], True, "")
    session.sync()
    assert not session.synced
