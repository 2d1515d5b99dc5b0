"""Captures: their interfaces and clocks, their gaps, and the ITCH feed in them."""

import gzip
import struct

import dpkt
import pytest

from ouch_protocol import itch50, mold, ouch42, rash, soup
from ouch_tools.errors import ToolError
from ouch_tools.files import Recording
from tests.tools.test_decode import CANCEL, CANCELED, CLIENT, DELETE, FIX_ORDER, capture, summary, tcp, udp

SECONDS = 1_475_503_200
ORDER = soup.frame(b"U" + CANCEL)


def ip(segment):
    return bytes(dpkt.ip.IP(src=b"\x7f\0\0\x01", dst=b"\x7f\0\0\x01", p=6, data=segment))


def block(order, kind, body):
    body += bytes(-len(body) % 4)
    size = struct.pack(f"{order}I", len(body) + 12)
    return struct.pack(f"{order}I", kind) + size + body + size


def section(order, interfaces, frames):
    """Interfaces are a link type, a resolution and an offset. Frames are an interface, ticks and bytes."""
    blocks = [block(order, 0x0A0D0D0A, struct.pack(f"{order}IHHq", 0x1A2B3C4D, 1, 0, -1))]
    for link, resolution, offset in interfaces:
        blocks.append(
            block(order, 1, struct.pack(f"{order}HxxIHHB3xHHqI", link, 0, 9, 1, resolution, 14, 8, offset, 0))
        )
    for number, ticks, data in frames:
        head = struct.pack(f"{order}5I", number, *divmod(ticks, 1 << 32), len(data), len(data))
        blocks.append(block(order, 6, head + data))
    return b"".join(blocks)


@pytest.mark.parametrize("lost", [0, 5])
@pytest.mark.parametrize("version", [4, 6])
def test_a_snap_length_that_cuts_packets_is_named(decode, saved, version, lost):
    segment = bytes(tcp(CLIENT, 15000, 0, ORDER))
    ip6 = dpkt.ip6.IP6(src=bytes(16), dst=bytes(16), nxt=6, plen=len(segment), data=segment)
    packet = ip(segment) if version == 4 else bytes(ip6)

    _, _, errors = decode(saved(section("<", [(101, 6, 0)], [(0, 0, packet[: len(packet) - lost])])))

    assert ("cut short by the snap length (capture with -s 0): 1" in errors) == bool(lost)


def test_each_interface_is_read_by_its_own_link_type_and_clock(decode, saved):
    packets = [ip(tcp(CLIENT, 15000, n * len(ORDER), ORDER)) for n in range(3)]
    ethernet = bytes(12) + b"\x08\0" + packets[0]
    content = section(
        "<",
        [(1, 6, 0), (0, 9, 0), (105, 6, 0)],
        [
            (0, SECONDS * 10**6 + 5, ethernet),
            (1, SECONDS * 10**9 + 7, b"\2\0\0\0" + packets[1]),
            (2, 0, b"radio"),
        ],
    )
    content += section(">", [(101, 128 + 10, SECONDS)], [(0, 512, packets[2])])

    status, lines, notes = decode(saved(content), "--json")

    assert (status, notes) == (0, "Skipped frames of link type 105 (capture on Ethernet or loopback): 1\n")
    assert summary(lines, "at") == [
        (f"2016-10-03T14:00:00.{digits}Z", "CancelOrder") for digits in ("000005", "000000007", "500000")
    ]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("order", "<>")
def test_a_pcap_files_nanoseconds_are_kept(decode, saved, order, pack):
    data = ip(tcp(CLIENT, 15000, 0, ORDER))
    header = struct.pack(
        f"{order}IHH8xII4I", 0xA1B23C4D, 2, 4, 65535, 101, SECONDS, 123456789, *[len(data)] * 2
    )

    assert summary(decode(saved(pack(header + data)), "--json")[1], "at") == [
        ("2016-10-03T14:00:00.123456789Z", "CancelOrder")
    ]


ENTER = ouch42.EnterOrder.build(token="T1", side="B", shares=100, stock="ZVZZT", price=100_000)


@pytest.mark.parametrize(
    ("port", "message", "name"),
    [
        (15000, soup.frame(b"U" + ENTER), "EnterOrder"),
        (15007, soup.line(b"U" + rash.CancelOrder.build(token="T1")), "CancelOrder"),
        (15005, FIX_ORDER, "NewOrderSingle"),
    ],
    ids=["packets", "lines", "fix"],
)
def test_a_stream_that_starts_in_mid_packet_resumes_at_the_next_whole_one(
    decode, tmp_path, port, message, name
):
    for start in range(1, min(len(message), 55)):
        sent = (message * 3)[start:]
        path = capture(tmp_path / "capture", tcp(CLIENT, port, 0, sent[:9]), tcp(CLIENT, port, 9, sent[9:]))

        status, lines, notes = decode(path, "--json")

        assert (status, summary(lines)) == (0, [(name,)] * 2), start
        assert notes == f"Skipped bytes before a stream's first whole message: {len(message) - start}\n"


@pytest.mark.parametrize("after", [0, 1])
def test_a_malformed_first_message_is_not_taken_for_the_end_of_another(decode, tmp_path, after):
    path = capture(
        tmp_path / "capture", tcp(CLIENT, 15000, 0, soup.frame(b"U" + CANCEL[:-1]) + ORDER * after)
    )

    assert summary(decode(path, "--json")[1]) == [
        ("CancelOrder is 18 bytes long, and must be 19",),
        *[("CancelOrder",)] * after,
    ]


def datagram(sequence, *messages, session="DAY1"):
    return udp(bytes(mold.Packet(session, sequence, messages)))


@pytest.mark.parametrize(
    ("sent", "missing"),
    [
        ([(1, 1), (5, 1)], ["messages 2 to 4 are"]),
        ([(1, 1), (5, 1), (2, 3), (5, 1)], []),
        ([(1, 1), (5, 1), (3, 1)], ["message 2 is", "message 4 is"]),
        ([(7, 2), (12, 0)], ["messages 9 to 11 are"]),
    ],
)
def test_a_mold_gap_is_reported_unless_a_resend_fills_it(decode, tmp_path, sent, missing):
    path = capture(tmp_path / "capture", *(datagram(first, *[DELETE] * count) for first, count in sent))

    status, lines, _ = decode(path, "--json")

    assert status == bool(missing)
    assert [each for (each,) in summary(lines) if " " in each] == [
        f"{which} missing from the capture" for which in missing
    ]


def add(reference, side="B"):
    return itch50.AddOrder.build(
        locate=1, reference=reference, side=side, shares=100, stock="A", price=100_000
    )


def soup_stream(sequence, *messages):
    login = soup.LoginAccepted.build(session="DAY1", sequence=sequence)
    return b"".join(map(soup.frame, [login, *(b"S" + message for message in messages)]))


def feed_of(path):
    recording = Recording(path, ["A"])
    return [(each.type.name, each.order_id) for each in recording.orders()], recording.tally.lines()


def test_a_captured_feed_is_read_once_and_in_order_however_it_came(tmp_path):
    subscriber = soup_stream(2, add(2), add(3), add(4))
    path = capture(
        tmp_path / "capture",
        datagram(1, add(1)),
        tcp(15000, CLIENT, 0, soup_stream(1, CANCELED, CANCELED)),
        datagram(5, add(5)),
        datagram(1, add(1)),
        tcp(15002, CLIENT, 0, subscriber[:50]),
        tcp(15002, CLIENT, 50, subscriber[50:]),
        datagram(6, add(9), session="DAY2"),
    )

    assert feed_of(path) == (
        [("ADD", reference) for reference in range(1, 6)],
        ["Skipped messages of other feeds and sessions: 3 (first at frame 2)"],
    )


def test_a_gap_in_a_captured_feed_is_counted_and_may_hide_a_delete(tmp_path):
    path = capture(tmp_path / "capture", datagram(8, add(1)), datagram(12, add(2, "S")))

    assert feed_of(path) == (
        [("ADD", 1), ("DROP", 1), ("ADD", 2)],
        [
            "The capture joins the feed at message 8.",
            "Dropped orders that a later price proves gone: 1 (first at frame 2)",
            "Missed messages that the capture lacks: 3 (first at frame 2)",
        ],
    )


def test_a_feed_over_tcp_may_start_in_mid_packet(tmp_path):
    path = capture(tmp_path / "capture", tcp(15002, CLIENT, 0, soup_stream(1, add(1), add(2))[40:]))
    assert feed_of(path)[0] == [("ADD", 2)]


@pytest.mark.parametrize(
    ("messages", "complaint"),
    [
        ([CANCELED], "has no ITCH 5.0 feed"),
        ([add(1), itch50.EndOfSnapshot.build(sequence=9)], "a GLIMPSE snapshot"),
    ],
)
def test_a_capture_with_no_feed_to_replay_says_so(tmp_path, messages, complaint):
    with pytest.raises(ToolError, match=complaint):
        feed_of(capture(tmp_path / "capture", tcp(15000, CLIENT, 0, soup_stream(1, *messages))))
