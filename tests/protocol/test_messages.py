"""The reference codec, against bytes written out from the specifications."""

import copy

import pytest

from ouch_protocol import mold, ouch42, ouch50, rash, soup
from ouch_protocol.errors import WireError
from ouch_protocol.protocols import PROTOCOLS
from tests.protocol.samples import SAMPLES, sample

ORDER = {"token": "A1", "side": "B", "shares": 100, "stock": "AAPL", "price": 1_000_000}


def fault(call, *arguments, **keywords):
    with pytest.raises(WireError) as caught:
        call(*arguments, **keywords)
    return caught.value.field, caught.value.offset


@pytest.mark.parametrize("sample", SAMPLES, ids=str)
def test_each_message_has_its_fixed_bytes(sample):
    message = sample.messages.parse(sample.data)

    assert len(sample.data) == sample.size
    assert (message.name, message.fields) == (sample.name, sample.fields)
    assert sample.layout.build(**sample.fields) == sample.data


def test_every_message_has_a_sample():
    defined = {layout for protocol in PROTOCOLS.values() for way in protocol[1:] if way for layout in way}
    assert {sample.layout for sample in SAMPLES} == defined


def test_direction_decides_what_a_letter_means():
    replace = sample("ouch42", "ReplaceOrder").data

    assert ouch42.INBOUND.parse(replace).name == "ReplaceOrder"
    assert ouch42.OUTBOUND.layout_of(replace).name == "Replaced"
    assert fault(ouch42.OUTBOUND.parse, replace) == ("length", 47)


def test_defaults_make_a_plain_displayed_order():
    assert ouch42.EnterOrder.build(**ORDER) == (
        b"OA1            B\0\0\0\x64AAPL    \0\x0f\x42\x40\0\x01\x86\x9f    YAN\0\0\0\0N "
    )
    assert rash.EnterOrder.build(**ORDER) == (
        b"OA1            B000100AAPL    000100000099999    Y000000000000"
        b"N+00000000000000000000N+0000000000A000000" + 36 * b" " + b" N"
    )


def test_a_message_is_pleasant_to_hold():
    message = ouch42.CancelOrder.parse(ouch42.CancelOrder.build(token="A1"))

    assert (message.token, repr(message)) == ("A1", "CancelOrder(token='A1', shares=0)")
    assert copy.copy(message) == message == ouch42.INBOUND.parse(bytes(message))
    with pytest.raises(AttributeError, match="CancelOrder has no price. It has: token, shares"):  # noqa: RUF043
        _ = message.price


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"token": "fifteen letters"}, ("token", 1)),
        ({"token": "café"}, ("token", 1)),
        ({"side": "BUY"}, ("side", 15)),
        ({"shares": -1}, ("shares", 16)),
        ({"shares": 1 << 32}, ("shares", 16)),
        ({"shares": True}, ("shares", 16)),
        ({"price": 100.25}, ("price", 28)),
        ({"price": "100"}, ("price", 28)),
        ({"symbol": "AAPL"}, ("symbol", 0)),
    ],
)
def test_a_value_that_does_not_fit_is_refused_not_cut(change, expected):
    assert fault(ouch42.EnterOrder.build, **ORDER | change) == expected


def test_a_missing_value_and_too_many_digits_are_refused():
    assert fault(ouch42.EnterOrder.build, token="A1") == ("side", 15)
    assert fault(rash.EnterOrder.build, **ORDER | {"shares": 1_000_000}) == ("shares", 16)


def test_an_unknown_type_or_too_few_bytes_is_an_error():
    assert fault(ouch42.INBOUND.parse, b"Z") == ("type", 0)
    assert fault(ouch42.INBOUND.parse, b"") == ("length", 0)
    assert fault(rash.OUTBOUND.parse, b"34200000?S") == ("type", 8)
    assert fault(ouch42.CancelPending.parse, sample("ouch42", "CancelReject").data) == ("type", 0)


def test_the_2025_aiq_canceled_is_read_too():
    data = sample("ouch42", "AiqCanceled").data + b"D"
    message = ouch42.OUTBOUND.parse(data)

    assert message.aiq_strategy == "D"
    assert ouch42.AiqCanceled.build(**message.fields) == data


def test_an_optional_appendage_may_be_present_and_empty():
    short = sample("ouch50", "CancelOrder").data
    assert ouch50.INBOUND.parse(short + b"\0\0") == ouch50.INBOUND.parse(short)


def test_an_appendage_fault_is_placed_in_the_whole_message():
    assert fault(ouch50.INBOUND.parse, b"Q\0\x06" + bytes.fromhex("021c01 020801")) == ("options", 7)


@pytest.mark.parametrize(
    ("layout", "fields", "data"),
    [
        (
            soup.LoginRequest,
            {
                "username": "ALICE",
                "password": "pw",
                "session": "S1",
                "sequence": 7,
                "heartbeat_timeout_ms": 0,
            },
            b"\0\x2fLALICE pw        S1                           7",
        ),
        (
            soup.LoginRequest,
            {"username": "A", "password": "pw", "session": "", "sequence": 0, "heartbeat_timeout_ms": 500},
            b"\0\x34LA     pw                                     0  500",
        ),
        (soup.LoginAccepted, {"session": "S1", "sequence": 7}, b"\0\x1fA        S1                   7"),
        (soup.LoginRejected, {"reason": "S"}, b"\0\x02JS"),
        (soup.SequencedData, {"payload": b"\0\n "}, b"\0\x04S\0\n "),
        (soup.UnsequencedData, {"payload": b"x"}, b"\0\x02Ux"),
        (soup.Debug, {"payload": b"hi"}, b"\0\x03+hi"),
        (soup.ServerHeartbeat, {}, b"\0\x01H"),
        (soup.ClientHeartbeat, {}, b"\0\x01R"),
        (soup.EndOfSession, {}, b"\0\x01Z"),
        (soup.LogoutRequest, {}, b"\0\x01O"),
    ],
)
def test_each_soup_packet_has_its_fixed_bytes(layout, fields, data):
    assert soup.frame(layout.build(**fields)) == data
    assert layout.parse(data[2:]).fields == fields


def test_a_password_is_never_shown():
    login = soup.LoginRequest20.build(username="ALICE", password="secret")
    with pytest.raises(WireError) as caught:
        soup.LoginRequest.build(username="ALICE", password="secret and long")

    assert soup.line(login) == b"LALICE secret                       1\n"
    assert "secret" not in repr(soup.LoginRequest20.parse(login)) + str(caught.value)


@pytest.mark.parametrize(
    ("packet", "tail"),
    [
        (mold.Packet("DAY1", 258, (b"ab", b"", b"c")), "0003 00026162 0000 000163"),
        (mold.Packet("DAY1", 258), "0000"),
        (mold.Packet("DAY1", 258, ends_session=True), "ffff"),
    ],
)
def test_each_mold_packet_has_its_fixed_bytes(packet, tail):
    data = b"DAY1      " + bytes.fromhex("0000000000000102" + tail)
    assert (bytes(packet), mold.parse_packet(data)) == (data, packet)


def test_a_mold_packet_cut_anywhere_or_lengthened_is_an_error():
    data = bytes(mold.Packet("DAY1", 1, (b"ab", b"c")))
    broken = [*(data[:size] for size in range(len(data))), data + b"\0", data + b"\0\0"]
    assert {fault(mold.parse_packet, each)[0] for each in broken} == {"length", "count"}
