"""`ouch-tools decode`, on UQDF and CQS."""

import dpkt

from ouch_protocol import cqs, mold, uqdf
from ouch_server.net.cqs import block
from tests.feed.support import FEEDS
from tests.protocol.test_consolidated import APPENDED, HEARTBEAT, SHORT, START
from tests.support import Market
from tests.tools.test_decode import DELETE, capture, summary

ITCH, UQDF, CQS = 15008, 15009, 15010


def udp(port, data):
    return dpkt.udp.UDP(sport=port, dport=port + 1000, ulen=8 + len(bytes(data)), data=bytes(data))


def test_three_feeds_in_one_capture_are_told_apart_and_each_has_its_own_gaps(decode, tmp_path):
    path = capture(
        tmp_path / "capture",
        udp(ITCH, mold.Packet("DAY1", 4, [DELETE])),
        udp(UQDF, mold.Packet("DAY1", 90)),
        udp(UQDF, mold.Packet("DAY1", 91, [APPENDED])),
        udp(UQDF, mold.Packet("DAY1", 92)),
        udp(CQS, block(0, 0, [START])),
        udp(CQS, block(1, 0, [SHORT, SHORT])),
        udp(CQS, block(4, 0, [HEARTBEAT])),
        udp(ITCH, mold.Packet("DAY1", 5, [DELETE])),
    )

    assert summary(decode(path, "--json")[1], "sequence") == [
        (4, "OrderDelete"),
        (None, "Header"),
        (91, "ShortQuote"),
        (None, "Header"),
        (0, "StartOfDay"),
        (1, "ShortQuote"),
        (2, "ShortQuote"),
        (4, "LineIntegrity"),
        (5, "OrderDelete"),
        (None, "messages 3 to 4 are missing from the capture"),
    ]
    status, lines, _ = decode(path, "--json", "--protocol", "uqdf")
    assert (status, summary(lines)) == (0, [("ShortQuote",), ("Header",)])


def test_a_wrong_checksum_is_reported(decode, tmp_path):
    damaged = block(1, 0, [SHORT]).replace(b"IBM", b"IBN")

    status, [line, _bytes, _mark], _ = decode(capture(tmp_path / "capture", udp(CQS, damaged)))

    assert (status, "malformed: the block's checksum is" in line) == (1, True)


def test_hex_is_a_message_or_a_whole_datagram(decode):
    for protocol, message, datagram in [
        ("uqdf", APPENDED, bytes(mold.Packet("DAY1", 1, [APPENDED] * 2))),
        ("cqs", SHORT, block(1, 0, [SHORT] * 2)),
    ]:
        status, lines, _ = decode(f"{message.hex()}\n\n{datagram.hex()}", "--protocol", protocol, "--json")
        assert (status, summary(lines, "line")) == (
            0,
            [(1, "ShortQuote"), (3, "ShortQuote"), (3, "ShortQuote")],
        )


def test_a_journal_gives_each_feed_with_the_numbers_that_it_had_on_the_wire(decode, journal, tmp_path):
    market = Market('[symbols.IBM]\nlisting = "NYSE"\n[venues.NYSE]\n' + FEEDS, journal=journal)
    market.trader().buy(100, "10.00", stock="IBM")

    def messages(feed):
        return summary(decode(tmp_path, "--protocol", feed, "--json")[1], "sequence")

    assert messages("cqs") == [(0, cqs.StartOfDay.name), (1, cqs.LongQuote.name)]
    assert messages("uqdf")[0] == (1, uqdf.StartOfDay.name)
