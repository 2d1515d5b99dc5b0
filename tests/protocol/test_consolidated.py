"""UQDF's and CQS's layouts, against the specifications' tables, and the receivers that put them in order."""

import pytest

from ouch_protocol import cqs, mold, uqdf
from ouch_protocol.consolidated_book import ConsolidatedBook
from ouch_protocol.consolidated_client import CqsReceiver, UqdfReceiver
from ouch_protocol.describe import describe
from ouch_protocol.errors import WireError
from ouch_server.net.cqs import block

QUOTE = (
    b"1QEK "
    + (1_475_503_200_000_000_007).to_bytes(8)
    + bytes(16)
    + b"AAPL "
    + bytes.fromhex("03e8 0001 03eb 0002")
)
APPENDED = QUOTE + b"R  C2A" + b"RZ\x03\xe9\0\3Q\x03\xea\0\4"
START = cqs.StartOfDay.build(length=26, participant="S")
HEARTBEAT = cqs.LineIntegrity.build(length=26, participant="S")
SHORT = b"\0\x29QQN" + bytes(21) + b"IBM  " + bytes.fromhex("03e8 0001 03eb 0002") + b"NG"


def test_sizes_and_offsets_are_the_specifications():
    assert [each.size for each in (*uqdf.OUTBOUND, *uqdf.GROUPS)] == [
        48,
        79,
        90,
        59,
        41,
        65,
        *[29] * 5,
        11,
        27,
        8,
    ]
    assert [each.size - 26 for each in cqs.OUTBOUND] == [61, 15, 183, 25, *[0] * 6]
    assert (cqs.BlockHeader.size, cqs.LongNbbo.size) == (20, 2 * 18)
    quotes = uqdf.ShortQuote, uqdf.LongQuote, cqs.LongQuote
    assert [each.offsets["retail_interest"] for each in quotes] == [45, 75, 26 + 38]


def test_an_appendage_is_read_written_and_described():
    message = uqdf.OUTBOUND.parse(APPENDED)

    assert uqdf.ShortQuote.build(**message.fields) == APPENDED
    assert describe(message, brief=True) == (
        "2016-10-03T14:00:00.000000007Z ShortQuote: participant K (EDGX), symbol AAPL, bid $10.00, "
        "bid size 1, ask $10.03, ask size 2, condition R (two-sided), retail interest C (both sides), "
        "nbbo indicator 2 (short appendage), nbbo luld A (executable), nbbo condition R (two-sided), "
        "best bid participant Z (BZX), best bid $10.01, best bid size 3, "
        "best ask participant Q (NASDAQ), best ask $10.02, best ask size 4"
    )
    assert uqdf.OUTBOUND.parse(QUOTE + b"R   0 ").nbbo is None


def test_the_book_takes_the_short_forms_of_both_feeds():
    book = ConsolidatedBook()

    book.apply(uqdf.OUTBOUND.parse(APPENDED))
    book.apply(cqs.OUTBOUND.parse(SHORT))

    assert book["AAPL"].nbbo == ((100_100, 3, "BZX"), (100_200, 4, "NASDAQ"))
    assert book["AAPL"].quotes == {"EDGX": ((100_000, 1, "EDGX"), (100_300, 2, "EDGX"), "R", ("bid", "ask"))}
    assert book["IBM"].nbbo == ((100_000, 1, "NYSE"), (100_300, 2, "NYSE"))


@pytest.mark.parametrize(
    ("data", "problem"),
    [
        (APPENDED[:-1], "ShortQuote is 58 bytes long, and must be 59"),
        (QUOTE + b"R   0 !", "ShortQuote is 49 bytes long, and must be 48"),
        (QUOTE, "ShortQuote is 42 bytes long"),
        (b"1QZ", "'QZ' is no UQDF message type. The types are: QE QF AB"),
        (b"1Q", "2 bytes are too few"),
    ],
)
def test_a_malformed_message_is_refused(data, problem):
    with pytest.raises(WireError, match=problem):
        uqdf.OUTBOUND.parse(data)


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ({"nbbo": None}, "nbbo must be a dict of ShortNbbo's fields when nbbo_indicator is '2'"),
        ({"nbbo_indicator": "0"}, "nbbo must be left out when nbbo_indicator is '0'"),
        ({"nbbo": {"nbbo_condition": "R"}}, "ShortNbbo needs a value for best_bid_participant"),
    ],
)
def test_an_appendage_must_be_what_its_indicator_says(change, problem):
    with pytest.raises(WireError, match=problem):
        uqdf.ShortQuote.build(**uqdf.OUTBOUND.parse(APPENDED).fields | change)


def test_any_changed_or_missing_byte_of_a_block_is_noticed():
    datagram = block(5, 0, [SHORT])
    assert cqs.parse_block(datagram).header.sequence == 5

    for at in range(len(datagram)):
        for damaged in (datagram[:at], datagram[:at] + bytes([datagram[at] ^ 1]) + datagram[at + 1 :]):
            with pytest.raises(WireError):
                cqs.parse_block(damaged)


def test_the_cqs_receiver_drops_repeats_counts_losses_and_starts_again_each_day():
    receiver = CqsReceiver()
    arrivals = [
        (7, [SHORT] * 2),
        (7, [SHORT] * 2),
        (11, [SHORT]),
        (12, [HEARTBEAT]),
        (0, [START]),
        (1, [SHORT]),
    ]

    steps = [(len(receiver.receive(block(number, 0, each))), receiver.lost) for number, each in arrivals]

    assert steps == [(2, 0), (0, 0), (1, 2), (0, 3), (1, 3), (1, 3)]


def test_the_uqdf_receiver_follows_a_new_day_and_a_new_server():
    receiver = UqdfReceiver()
    arrivals = [
        mold.Packet("MONDAY", 9, [b"a"]),
        mold.Packet("TUESDAY", 1, [b"b"]),
        mold.Packet("MONDAY", 10, ends_session=True),
        mold.Packet("TUESDAY", 2, [b"c"]),
        mold.Packet("TUESDAY", 3, ends_session=True),
        mold.Packet("TUESDAY", 1, [b"d"]),
    ]

    assert [each for packet in arrivals for each in receiver.receive(bytes(packet))] == [
        b"a",
        b"b",
        b"c",
        b"d",
    ]
