"""The server's side of Soup: bytes in, events out."""

import random

import pytest

from ouch_protocol.session import LineSession, Login, Logout, Messages, ServerSession, Violation
from ouch_protocol.terms import MILLISECOND, SECOND

LOGIN = b"\0\x2fLalice secret                                 1"
ALICE = Login("ALICE", "secret", "", 1)
FIRST, SECOND_ORDER = b"\0\x04Uone", b"\0\x04Utwo"
HEARTBEAT, LOGOUT, DEBUG = b"\0\x01R", b"\0\x01O", b"\0\x03+hi"


def opened(kind=ServerSession):
    return kind(0, 30 * SECOND, 15 * SECOND)


def logged_in():
    session = opened()
    assert session.receive(LOGIN, 0) == [ALICE]
    return session


def events(session, *reads):
    found = [event for data in reads for event in session.receive(data, 0)]
    return [(event.packets, event.count) if isinstance(event, Messages) else event for event in found]


def test_a_login_one_byte_at_a_time_logs_in():
    assert events(opened(), *(bytes([byte]) for byte in LOGIN)) == [ALICE]


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        (b"   bob        pwDAY1      42                  ", Login("BOB", "pw", "DAY1", 42)),
        (b"bob   pw              DAY100000000000000000042", Login("BOB", "pw", "DAY1", 42)),
        (b"bob   pw".ljust(46), Login("BOB", "pw", "", 0)),
        (b"bob   pw".ljust(26) + b"9" * 20, Login("BOB", "pw", "", 10**20 - 1)),
    ],
)
def test_a_login_may_be_padded_on_either_side(fields, expected):
    assert events(opened(), b"\0\x2fL" + fields) == [expected]


def test_a_read_of_whole_data_packets_is_not_copied():
    data = FIRST + SECOND_ORDER
    [event] = logged_in().receive(data, 0)
    assert event.packets is data
    assert event.count == 2


def test_data_behind_a_login_follows_it_and_nothing_follows_a_logout():
    data = DEBUG + LOGIN + FIRST + FIRST + HEARTBEAT + DEBUG + SECOND_ORDER + LOGOUT + FIRST
    assert events(opened(), data, FIRST) == [ALICE, (FIRST + FIRST, 2), (SECOND_ORDER, 1), Logout()]


def test_the_messages_are_the_same_however_the_bytes_are_split():
    rng = random.Random(1)
    packets = [(n + 1).to_bytes(2) + b"U" + rng.randbytes(n) for n in (1, 2, 49, 300, 1023, 1, 85)]
    data = LOGIN + HEARTBEAT.join(packets)
    for _ in range(200):
        cuts = [0, *sorted(rng.sample(range(len(data)), 40)), len(data)]
        login, *runs = events(opened(), *(data[a:b] for a, b in zip(cuts, cuts[1:], strict=False)))  # noqa: RUF007
        assert (login, runs) == (ALICE, [(packet, 1) for packet in packets])


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (b"\0\0", "packet length 0, expected 1 to 1024"),
        (b"\xff\xff", "packet length 65535, expected 1 to 1024"),
        (b"\x04\x01U" + bytes(1024), "packet length 1025, expected 1 to 1024"),
        (b"\0\x01\x1b", r"packet type '\x1b', expected L, U, R, O or +"),
        (b"\0\x02Sx", "packet type 'S', expected L, U, R, O or +"),
        (b"\0\x01U", "a data packet with no message"),
        (b"\0\x02Rx", "packet type 'R' with a payload; it takes none"),
        (LOGIN, "a second login on one connection"),
    ],
)
def test_a_violation_ends_the_session_but_earlier_packets_count(data, reason):
    assert events(logged_in(), FIRST + data, FIRST) == [(FIRST, 1), Violation(reason)]


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (FIRST, "data before a login"),
        (b"\0\x0dLalice secret", "bad login: LoginRequest is 13 bytes long, and must be 47 to 52"),
        (b"\0\x31" + LOGIN[2:] + b"15", "bad login: LoginRequest is 49 bytes long, and stops inside a field"),
        (LOGIN[:-6] + b"secret", "bad login: sequence must be all digits, and byte 41 is not one"),
    ],
)
def test_a_bad_start_is_a_violation_that_quotes_no_password(data, reason):
    assert events(opened(), data, LOGIN) == [Violation(reason)]


def test_a_login_does_not_print_its_password():
    assert "secret" not in repr(ALICE)


def test_nothing_is_read_after_a_rejection():
    session = logged_in()
    assert session.reject("A") == b"\0\x02JA"
    assert events(session, FIRST) == []


def test_the_servers_packets():
    session, stream = logged_in(), b"\0\x02Sx"

    assert session.accept("DAY1", 12) == b"\0\x1fA      DAY1                  12"
    assert session.debug("café") == b"\0\x08+caf\\xe9"
    assert (session.heartbeat(), session.end_of_session()) == (b"\0\x01H", b"\0\x01Z")
    assert session.outbound(stream) is stream


def test_chatter_does_not_put_off_the_login_deadline():
    session = opened()
    session.receive(DEBUG + HEARTBEAT, 29 * SECOND)
    assert [session.overdue(30 * SECOND + late) for late in (0, 1)] == ["", "no login within 30 s"]


def test_a_silent_client_is_overdue_until_it_is_heard():
    session = logged_in()
    session.receive(HEARTBEAT, 10 * SECOND)

    assert session.overdue(25 * SECOND) == ""
    assert session.overdue(25 * SECOND + 1) == "silent for over 15 s; send a heartbeat every second"
    session.heard(25 * SECOND)
    assert session.overdue(40 * SECOND) == ""


@pytest.mark.parametrize(("field", "limit_ms"), [(b"  500", 500), (b"60000", 60_000), (b"     ", 15_000)])
def test_a_410_login_sets_its_own_idle_timeout(field, limit_ms):
    session = opened()
    assert events(session, b"\0\x34" + LOGIN[2:] + field) == [ALICE]
    assert [bool(session.overdue(limit_ms * MILLISECOND + late)) for late in (0, 1)] == [False, True]


@pytest.mark.parametrize(
    ("line", "sequence", "accepted", "end"),
    [
        (b"Lalice secret\r\n", 0, b"A      DAY1        12\n", b"S\n"),
        (b"Lalice secret                       1\n", 1, b"A      DAY1        12\n", b"S\n"),
        (LOGIN[2:] + b"\n", 1, b"A      DAY1                  12\n", b"Z\n"),
    ],
)
def test_a_line_login_is_answered_in_its_own_version(line, sequence, accepted, end):
    session = opened(LineSession)

    assert events(session, *(bytes([byte]) for byte in line)) == [Login("ALICE", "secret", "", sequence)]
    assert (session.accept("DAY1", 12), session.end_of_session()) == (accepted, end)


def test_typed_lines_become_soupbintcp_packets():
    typed = [b"\nLalice secret\nUone\r\nUtwo\n\nR\nUo", b"ne\nO\nUtwo\n"]
    expected = [Login("ALICE", "secret", "", 0), (FIRST + SECOND_ORDER, 2), (FIRST, 1), Logout()]
    assert events(opened(LineSession), *typed) == expected


def test_outbound_packets_become_lines_and_a_line_feed_inside_cannot_forge_one():
    session = opened(LineSession)

    assert session.outbound(b"\0\x04Sone\0\x04Sa\nb") == b"Sone\nSa?b\n"
    assert session.debug("a\nb") + session.heartbeat() + session.reject("S") == b"+a?b\nH\nJS\n"


@pytest.mark.parametrize("line", [b"U" * 1026, b"U" * 1025 + b"\n", b"U" * 70_000 + b"\n"])
def test_an_endless_line_is_a_violation(line):
    found = events(opened(LineSession), LOGIN[2:] + b"\nUone\n" + line, b"Uone\n")
    assert found == [ALICE, (FIRST, 1), Violation("a line of more than 1024 bytes")]


def test_a_timeout_may_end_with_a_zero_byte():
    session = opened()
    assert events(session, b"\0\x34" + LOGIN[2:] + b"1000\0") == [ALICE]
    assert (session.overdue(SECOND), bool(session.overdue(SECOND + 1))) == ("", True)


@pytest.mark.parametrize("size", [2000, 65_535])
def test_a_debug_packet_of_any_size_is_passed_over(size):
    debug = b"+".ljust(size)
    assert events(logged_in(), size.to_bytes(2), debug + FIRST) == [(FIRST, 1)]
    assert events(opened(LineSession), debug, b"\nLalice secret\n") == [Login("ALICE", "secret", "", 0)]
