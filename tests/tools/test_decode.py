"""`ouch-tools decode`, on hex, ITCH files and captures."""

import gzip
import io
import json
import random
from itertools import product

import dpkt
import pytest

from ouch_protocol import itch50, mold, ouch42, rash, soup
from tests.fix.peer import ORDER, wire
from tests.protocol.stub import accepted, sequenced

CANCEL = ouch42.CancelOrder.build(token="T1")
CANCELED = ouch42.Canceled.build(token="T1", shares=100, reason="U")
DELETE = itch50.OrderDelete.build(reference=7)
LOGIN = soup.frame(soup.LoginRequest.build(username="ALICE", password="secret"))
CLIENT = 50_000


def summary(lines, *keys):
    records = map(json.loads, lines)
    return [
        (*(record.get(key) for key in keys), record.get("message") or record["error"]) for record in records
    ]


def tcp(source, destination, sequence, data=b"", flags=dpkt.tcp.TH_ACK):
    return dpkt.tcp.TCP(sport=source, dport=destination, seq=sequence % (1 << 32), flags=flags, data=data)


def udp(data):
    return dpkt.udp.UDP(sport=CLIENT, dport=16_000, ulen=8 + len(data), data=data)


def capture(path, *segments, writer=dpkt.pcap.Writer):
    with path.open("wb") as file:
        out = writer(file)
        for segment in segments:
            kind = 6 if isinstance(segment, dpkt.tcp.TCP) else 17
            packet = dpkt.ip.IP(src=b"\x7f\0\0\x01", dst=b"\x7f\0\0\x01", p=kind, data=segment)
            out.writepkt(bytes(dpkt.ethernet.Ethernet(data=packet)), 1_475_503_200.5)
    return path


def test_hex_is_read_in_whichever_direction_fits(decode):
    assert decode(CANCEL.hex(" ")) == (0, ["line 1 direction in: CancelOrder: token T1, shares 0"], "")
    assert summary(decode(CANCELED.hex(), "--json")[1], "direction") == [("out", "Canceled")]


def test_a_long_run_of_hex_is_not_taken_for_a_file_name(decode):
    assert summary(decode(sequenced(*[CANCELED] * 20).hex(), "--json")[1]) == [("Canceled",)] * 20


def test_a_malformed_message_is_pointed_at(decode):
    assert decode(b"XT1            00x100".hex(), "--protocol", "rash")[:2] == (
        1,
        [
            "line 1 direction in: malformed: shares must be all digits, and byte 17 is not one",
            "    ... 54 31 20 20 20 20 20 20 20 20 20 20 20 20 30 30 78 31 30 30",
            "                                                        ^^ byte 17",
        ],
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_hex_file_may_have_labels_comments_and_soup_framing(decode, tmp_path, encoding):
    framed = LOGIN + soup.frame(b"U" + CANCEL)
    text = (
        f"# a session\r\n\r\nFirst: {framed.hex(':').upper()}\r\n0x{sequenced(CANCELED).hex()}  # reply\r\n"
    )
    (tmp_path / "hex").write_bytes(text.encode(encoding))

    status, lines, _ = decode(tmp_path / "hex", "--json")

    assert status == 0
    assert summary(lines, "line") == [(3, "LoginRequest"), (3, "CancelOrder"), (4, "Canceled")]


@pytest.mark.parametrize("login", [LOGIN, LOGIN[:-3], LOGIN[:-1] + b"x"])
def test_a_password_is_shown_neither_in_words_nor_in_hex(decode, login):
    printed = "".join(decode(login.hex())[1] + decode(login.hex(), "--json")[1]).replace(" ", "")
    assert "secret" not in printed
    assert b"secret".hex() not in printed


def test_hex_comes_from_standard_input(decode, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(DELETE.hex().encode())))
    assert summary(decode("-", "--protocol", "itch", "--json")[1]) == [("OrderDelete",)]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_an_itch_file_goes_on_past_an_unknown_or_malformed_message(decode, tmp_path, pack):
    (tmp_path / "day").write_bytes(pack(b"".join(map(soup.frame, [DELETE, b"z1", DELETE[:-1], DELETE]))))

    status, lines, notes = decode(tmp_path / "day", "--json")

    assert (status, notes) == (1, "Skipped messages of unknown type z: 1\n")
    assert summary(lines, "byte") == [
        (2, "OrderDelete"),
        (27, "OrderDelete is 18 bytes long, and must be 19"),
        (47, "OrderDelete"),
    ]


@pytest.mark.parametrize("writer", [dpkt.pcap.Writer, dpkt.pcapng.Writer])
def test_a_capture_is_reassembled_through_reordering_repeats_and_wraparound(decode, tmp_path, writer):
    out, first = accepted(5) + sequenced(CANCELED, CANCELED), (1 << 32) - 20
    path = capture(
        tmp_path / "capture",
        tcp(15000, CLIENT, first - 1, flags=dpkt.tcp.TH_SYN),
        tcp(CLIENT, 15000, 1, LOGIN + soup.frame(b"U" + CANCEL)),
        tcp(15000, CLIENT, first + 40, out[40:]),
        tcp(15000, CLIENT, first, out[:30]),
        tcp(15000, CLIENT, first, out[:30]),
        tcp(15000, CLIENT, first + 25, out[25:45]),
        tcp(CLIENT, 15003, 1, b"GET / HTTP/1.1\r\n"),
        writer=writer,
    )

    status, lines, notes = decode(path, "--json")

    assert (status, notes) == (0, "Skipped TCP segments of the http port: 1\n")
    assert summary(lines, "frame", "sequence") == [
        (2, None, "LoginRequest"),
        (2, None, "CancelOrder"),
        (6, None, "LoginAccepted"),
        (6, 5, "Canceled"),
        (6, 6, "Canceled"),
    ]
    assert decode(path)[1][1] == (
        "frame 2 at 2016-10-03T14:00:00.500000Z from 127.0.0.1:50000 to 127.0.0.1:15000: "
        "CancelOrder: token T1, shares 0"
    )


FIX_LOGON, FIX_ORDER = wire("A", 1, "98=0|108=30|554=secret"), wire("D", 2, f"{ORDER}|12=0.01")


@pytest.mark.parametrize("form", ["stream", "log", "carets", "hex", "capture"])
def test_fix_is_read_in_every_form_without_its_password(decode, tmp_path, form):
    path, both = tmp_path / "fix", FIX_LOGON + FIX_ORDER
    if form == "capture":
        capture(path, tcp(CLIENT, 15005, 0, both[:100]), tcp(CLIENT, 15005, 100, both[100:]))
    else:
        log = b"Connected\r\n14:00:00 : %b\r\n14:00:01 : %b\r\n" % (FIX_LOGON, FIX_ORDER[:-1])
        forms = {"log": log.replace(b"\x01", b"|"), "carets": both.replace(b"\x01", b"^A")}
        path.write_bytes((forms | {"stream": both, "hex": both.hex().encode()})[form])

    status, [logon, order], _ = decode(path)

    assert status == 0
    assert logon.endswith("EncryptMethod 0 (none), HeartBtInt 30, Password ***")
    assert order.endswith("Side 1 (buy), OrderQty 100, OrdType 2 (limit), Price 10.00, 12 0.01")


@pytest.mark.parametrize(
    ("message", "problem", "there"),
    [
        (FIX_ORDER.replace(b"A1", b"A2"), "but the bytes add up to", b"10="),
        (FIX_ORDER.replace(b"A1", b"A"), "ends sooner than its BodyLength", b""),
        (wire("D", 2, ORDER.replace("38=100", "38=x")), "must be a number of shares", b"38="),
        (wire("D", 2, f"{ORDER}|oops"), "does not start with a tag number", b"oop"),
        (FIX_LOGON.replace(b"=30", b"=31"), "but the bytes add up to", b""),
    ],
)
def test_malformed_fix_is_pointed_at_and_the_next_message_read(decode, message, problem, there):
    status, lines, _ = decode((message + FIX_ORDER).decode(), "--json")
    bad, good = map(json.loads, lines)

    assert (status, good["message"]) == (1, "NewOrderSingle")
    assert problem in bad["error"]
    assert bytes.fromhex(bad["hex"])[bad["offset"] :][:3] == there
    assert b"secret".hex() not in bad["hex"]


def hole(size):
    return f"the capture lacks {size} bytes of this stream, so it resumes at the next whole message"


@pytest.mark.parametrize(
    ("patience", "frames"), [(10_000, [1, 1, 4, 2, 2, 3, 5, 5]), (1, [1, 1, 2, 2, 3, 4, 5, 5])]
)
def test_each_hole_is_reported_and_every_stream_goes_on(decode, tmp_path, monkeypatch, patience, frames):
    monkeypatch.setattr("ouch_tools.files.reassembly.EARLY_PACKETS_MAX", patience)
    login, reply = accepted(5), sequenced(CANCELED)
    path = capture(
        tmp_path / "capture",
        tcp(15000, CLIENT, -len(login), login + reply),
        tcp(15000, CLIENT, 2 * len(reply), reply),
        tcp(15000, CLIENT, 3 * len(reply), reply),
        tcp(CLIENT, 15000, 0, soup.frame(b"U" + CANCEL)),
        tcp(15000, CLIENT, 6 * len(reply), soup.frame(b"H")),
    )

    status, lines, _ = decode(path, "--json")

    found = summary(lines, "frame", "sequence")
    assert (status, [frame for frame, *_ in found]) == (1, frames)
    assert sorted(found, key=lambda each: each[0]) == [
        (1, None, "LoginAccepted"),
        (1, 5, "Canceled"),
        (2, None, hole(31)),
        (2, None, "Canceled"),
        (3, None, "Canceled"),
        (4, None, "CancelOrder"),
        (5, None, hole(62)),
        (5, None, "ServerHeartbeat"),
    ]


@pytest.mark.parametrize(
    ("port", "message", "name"),
    [
        (15000, soup.frame(b"U" + CANCEL), "CancelOrder"),
        (15007, soup.line(b"U" + rash.CancelOrder.build(token="T1")), "CancelOrder"),
        (15005, FIX_LOGON, "Logon"),
    ],
    ids=["packets", "lines", "fix"],
)
@pytest.mark.parametrize("lost_from", [0, 5])
def test_a_hole_costs_only_the_messages_that_it_cuts(decode, tmp_path, port, message, name, lost_from):
    sent, size = message * 4, len(message)
    for lost_to, first_bytes in product((size - 1, size, size + 1, size + 9), (2, size - 4)):
        cut = lost_to + first_bytes
        path = capture(
            tmp_path / "capture",
            tcp(CLIENT, port, -1, flags=dpkt.tcp.TH_SYN),
            *(
                tcp(CLIENT, port, at, sent[at:end])
                for at, end in [(0, lost_from), (lost_to, cut), (cut, None)]
            ),
        )

        whole = 3 if lost_to <= size else 2
        assert summary(decode(path, "--json")[1]) == [(hole(lost_to - lost_from),), *[(name,)] * whole]


def test_other_ports_need_a_protocol_or_a_ready_file(decode, tmp_path):
    typed = b"Lalice alice\r\nU" + rash.CancelOrder.build(token="T1") + b"\n"
    path = capture(tmp_path / "capture", tcp(CLIENT, 40_001, 1, typed))
    (tmp_path / "ready").write_text('{"ports": {"rash": 40001}}')

    assert "unknown ports (give --ready-file or --protocol): 1" in decode(path)[2]
    for options in (["--protocol", "rash"], ["--ready-file", tmp_path / "ready"]):
        assert summary(decode(path, "--json", *options)[1]) == [("LoginRequest20",), ("CancelOrder",)]


def test_mold_datagrams_are_numbered(decode, tmp_path):
    datagrams = [
        bytes(mold.Packet("DAY1", 4, [DELETE, DELETE])),
        mold.Request.build(session="DAY1", sequence=1, count=3),
        bytes(mold.Packet("DAY1", 6)),
        b"noise",
    ]
    status, lines, notes = decode(capture(tmp_path / "capture", *map(udp, datagrams)), "--json")

    assert (status, "not MoldUDP64" in notes) == (0, True)
    assert summary(lines, "sequence") == [
        (4, "OrderDelete"),
        (5, "OrderDelete"),
        (None, "Request"),
        (None, "Header"),
    ]


@pytest.mark.parametrize(
    ("source", "complaint"),
    [
        ("missing.pcap", "there is no file 'missing.pcap'"),
        ("585", "3 hex digits"),
        ("/dev/null", "not a plain file"),
    ],
)
def test_a_bad_source_is_explained(decode, source, complaint):
    status, lines, notes = decode(source)
    assert (status, lines, complaint in notes) == (1, [], True)


@pytest.mark.parametrize("writer", [dpkt.pcap.Writer, dpkt.pcapng.Writer])
def test_a_damaged_capture_never_gives_a_traceback(decode, tmp_path, writer):
    segments = [tcp(15000, CLIENT, 0, sequenced(CANCELED)), udp(bytes(mold.Packet("DAY1", 1, [DELETE])))]
    whole, rng = capture(tmp_path / "capture", *segments, writer=writer).read_bytes(), random.Random(1)
    statuses = set()
    for _ in range(100):
        damaged = bytearray(whole[: rng.choice([len(whole), rng.randrange(1, len(whole))])])
        damaged[rng.randrange(len(damaged))] = rng.randrange(256)
        (tmp_path / "capture").write_bytes(damaged)
        statuses.add(decode(tmp_path / "capture")[0])
    assert statuses == {0, 1}
