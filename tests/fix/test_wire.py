import random
from xml.etree import ElementTree

import pytest

from ouch_protocol.errors import WireError
from ouch_protocol.fix import dictionary
from ouch_protocol.fix.envelope import Envelope
from ouch_protocol.fix.framing import Garbled, Reader, frame
from ouch_protocol.fix.values import format_timestamp, parse_timestamp
from ouch_protocol.fix.wire import Fault, check, decode, encode, parse
from tests.fix.peer import NOW, ORDER, mutate, pick, read, soh, wire


def test_the_shipped_dictionary_is_current():
    assert dictionary.PATH.read_text() == dictionary.render(), (
        "run: python -m ouch_protocol.fix > protocol/ouch_protocol/fix/FIX42.xml"
    )


def test_no_tag_has_two_values_with_one_name():
    fields = ElementTree.parse(dictionary.PATH).findall("fields/field[value]")
    assert "Side" in [field.get("name") for field in fields]
    for field in fields:
        names = [value.get("description") for value in field]
        assert len(names) == len(set(names)), field.get("name")


def test_a_frame_has_its_length_and_checksum():
    body = "35=A|49=SERVER|56=CLIENT|34=177|52=20090107-18:15:16|98=0|108=30|"
    assert frame(soh(body)) == soh(f"8=FIX.4.2|9=65|{body}10=062|")


def test_messages_arrive_a_byte_at_a_time():
    reader, bodies = Reader(), []
    for byte in frame(soh("35=0|")) + frame(soh("35=1|112=X|")):
        reader.feed(bytes([byte]))
        bodies.append(reader.next_body())
    assert [body for body in bodies if body] == [soh("35=0|"), soh("35=1|112=X|")]


@pytest.mark.parametrize(
    ("garbage", "problem"),
    [
        (b"GET / HTTP/1.1\r\n", "must start with 8=FIX.4.2"),
        (soh("8=FIX.4.4|9=5|35=0|10=163|"), "must start with 8=FIX.4.2"),
        (soh("8=FIX.4.2|9=x|"), "not a number"),
        (soh("8=FIX.4.2|9=4|35=0|10=160|"), "no CheckSum"),
        (soh("8=FIX.4.2|9=9|35=0|10=165|"), "no CheckSum"),
        (soh("8=FIX.4.2|9=5|35=0|10=000|"), "is 000, but the bytes add up to 161"),
        (frame(soh("34=1|35=0|")), "third field"),
        (frame(b""), "third field"),
    ],
)
def test_the_reader_names_what_is_garbled_and_finds_the_next_message(garbage, problem):
    reader, good = Reader(), frame(soh("35=0|"))
    reader.feed(garbage + good[:5])
    with pytest.raises(Garbled, match=problem):
        reader.next_body()
    reader.feed(good[5:])
    assert reader.next_body() == soh("35=0|")


def test_a_huge_length_is_refused_before_its_bytes_come():
    reader = Reader()
    reader.feed(soh("8=FIX.4.2|9=4097|"))
    with pytest.raises(WireError, match="at most 4096"):
        reader.next_body()


def test_raw_data_may_hold_the_separator():
    fields = {"MsgType": "A", "RawDataLength": "6", "RawData": "a\x0158=b", "HeartBtInt": "30"}
    assert decode(encode(fields)) == (fields, None)


def test_a_value_cannot_smuggle_a_field():
    with pytest.raises(WireError, match="SOH"):
        encode({"ClOrdID": "A\x0138=1"})


def test_a_misspelt_name_is_an_error():
    with pytest.raises(WireError, match="no tag named 'ClOrdId'"):
        encode({"55": "ZVZZT", "ClOrdId": "A"})


@pytest.mark.parametrize(
    ("fields", "fault"),
    [
        (ORDER, None),
        (f"{ORDER}|18=M f|58=caf\xe9", None),
        (f"{ORDER}|Price=1", Fault("a field does not start with a tag number and =", 0)),
        (f"{ORDER}|44=9", Fault("Price (44) appears twice", None, 44)),
        (f"{ORDER}|58=", Fault("Text (58) has no value", 4, 58)),
        (f"{ORDER}|12=9", Fault("tag 12 is not offered; leave it out", 3, 12)),
        (f"{ORDER}|58=a=b", None),
        (f"{ORDER}|58=a=111|100", Fault("ExDestination (100) has no value", 4, 100)),
        (f"{ORDER}|554=x", Fault("Password (554) is not part of NewOrderSingle; leave it out", 2, 554)),
        (ORDER.replace("54=1", "54=B"), Fault("Side (54) must be one of: 1 2 5 6", 5, 54)),
        (ORDER.replace("38=100", "38=1e2"), Fault("OrderQty (38) must be a number of shares", 6, 38)),
        (ORDER.replace("38=100", "38=\xb2"), Fault("OrderQty (38) must be a number of shares", 6, 38)),
        (
            ORDER.replace("A1", "A" * 65),
            Fault("ClOrdID (11) must be at most 64 printable ASCII characters", 6, 11),
        ),
        (ORDER.replace("11=A1|", ""), Fault("NewOrderSingle needs ClOrdID (11)", 1, 11)),
    ],
)
def test_a_message_is_checked_against_its_definition(fields, fault):
    assert parse(soh(f"35=D|34=2|49=ALICE|56=INET|52={NOW}|{fields}|"))[1] == fault


def test_the_quick_parser_agrees_with_the_plain_one():
    rng, valid = random.Random(1), 0
    for _ in range(3000):
        body = mutate(rng, soh(f"35=D|34=2|49=ALICE|56=INET|52={NOW}|{ORDER}|58=a few words|"))
        message, fault = decode(body)
        assert parse(body) == (message, fault or check(message))
        valid += parse(body)[1] is None
    assert valid > 10


@pytest.mark.parametrize("size", [*range(236, 248), 4000])
def test_the_checksum_is_the_sum_of_the_bytes(size):
    message = frame(b"\xff" * size)
    assert int(message[-4:-1]) == sum(message[:-7]) % 256


def test_timestamps_are_exact():
    assert parse_timestamp("20161003-14:00:01.5") == 1_475_503_201_500_000_000
    assert format_timestamp(1_475_503_201_005_999_999) == "20161003-14:00:01.005"


def test_a_resend_fills_the_gaps_that_session_messages_leave():
    bodies = ["35=A|98=0|108=30|", "35=0|", f"35=D|{ORDER}|", "35=3|45=1|", "35=0|"]
    stored = [soh(body) for body in bodies]
    envelope, now = Envelope("ALICE", "INET"), parse_timestamp(NOW)

    assert read(envelope.seal(stored[2:3], 3, now)) == read(wire("D", 3, ORDER))
    assert pick(
        read(envelope.seal_again(stored, 1, now)), "MsgType", "MsgSeqNum", "NewSeqNo", "PossDupFlag"
    ) == [
        ("4", "1", "3", "Y"),
        ("D", "3", None, "Y"),
        ("3", "4", None, "Y"),
        ("4", "5", "6", "Y"),
    ]
