import random
import re
from xml.etree import ElementTree

import pytest

from ouch_protocol.errors import WireError
from ouch_protocol.fix import dictionary
from ouch_protocol.fix.envelope import Envelope
from ouch_protocol.fix.framing import Garbled, Reader, frame
from ouch_protocol.fix.parser import Fault, Parser
from ouch_protocol.fix.values import NOT_PLAIN, format_timestamp, parse_timestamp, read_decimal
from ouch_protocol.fix.wire import decode, encode, fitted, parse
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
        (soh("8=FIX.4|9=5|35=0|10=163|"), "must start with 8=FIX.4.2"),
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


def test_a_text_is_cut_at_a_word_and_holds_no_separator():
    assert [fitted(text) for text in ("x" * 63, "word, " * 11, "a\x01b")] == [
        "x" * 63,
        "word, " * 9 + "word...",
        "a?b",
    ]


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
        (f"{ORDER}|12=9", None),
        (f"{ORDER}|58=a=b", None),
        (f"{ORDER}|58=a=111|100", Fault("a field does not start with a tag number and =", 0)),
        (f"{ORDER}|554=x", None),
        (ORDER.replace("54=1", "54=B"), Fault("Side (54) must be one of: 1 2 5 6 3 4 7 8 9", 5, 54)),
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


def test_the_parser_finds_the_fields_that_splitting_finds():
    rng, parser, valid = random.Random(1), Parser(strict=True), 0
    for _ in range(3000):
        body = b"35=" + mutate(rng, soh(f"D|34=2|49=ALICE|56=INET|52={NOW}|{ORDER}|58=a few words")) + b"\x01"
        if parser.parse(body) is None:
            assert (parser.message(), None) == decode(body)
            valid += 1
    assert valid > 10


NUMBER = r"(\d{1,15}(\.\d{0,20})?|\.\d{1,20})"


@pytest.mark.parametrize(
    ("tag", "sample", "pattern"),
    [
        (110, "100.00", NUMBER),
        (211, "-0.01", f"-?{NUMBER}"),
        (20107, "123456789", r"\d{1,10}"),
        (1, "x" * 60, "[ -~]{1,64}"),
        (432, "20161003", r"\d{8}"),
        (126, "20161003-23:59:09.5", r"\d{8}-([01]\d|2[0-3]):[0-5]\d:([0-5]\d|60)(\.\d{1,12})?"),
        (18, "M f", "[0-9Mf]( [0-9Mf])*"),
    ],
)
def test_a_value_is_valid_when_it_matches_its_types_pattern(tag, sample, pattern):
    rng, parser, outcomes = random.Random(tag), Parser(), set()
    for _ in range(500):
        value = list(sample)
        for _ in range(rng.randrange(3)):
            at = rng.randrange(len(value) + 1)
            value[at : at + rng.randrange(3)] = rng.choice(["", *"0469.-: \xb2", "9" * 10])
        value = "".join(value)
        fault = parser.parse(soh(f"35=D|34=2|49=ALICE|56=INET|52={NOW}|{ORDER}|{tag}={value}|"))
        assert (fault is None) == bool(re.fullmatch(pattern, value, re.ASCII)), value
        outcomes.add(fault is None)
    assert outcomes == {True, False}


def test_a_price_is_read_exactly_or_not_at_all():
    texts = [b"", b"10", b"10.", b".5", b"010.0250000", b"10.00001", b"-1", b"9" * 15]
    assert [read_decimal(text, 10_000) for text in texts] == [
        0,
        100_000,
        100_000,
        5000,
        100_250,
        *[NOT_PLAIN] * 3,
    ]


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
