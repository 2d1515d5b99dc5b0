"""Messages are construct Structs: they work on their own, and a new protocol can reuse their types."""

import pytest
from construct import Const, Default, Float32b, Int16ub, Int32sb, Int32ul, Int64ub, Padding, Struct
from librt.strings import BytesWriter

from ouch_protocol.datatypes import Alpha, Code, Digits, Price
from ouch_protocol.describe import describe
from ouch_protocol.errors import WireError
from ouch_protocol.generate.codec import codec_module
from ouch_protocol.layout import Layout
from tests.protocol.samples import SAMPLES

Quote = Layout(
    "Quote",
    Struct(
        "version" / Default(Digits(1), 1),
        Const(b"Q"),
        "symbol" / Alpha(5),
        "bid" / Price(Int64ub, places=6),
        "condition" / Default(Code({7: "regular"}, Int16ub), 7),
    ),
)
QUOTE = b"1QAAPL " + bytes.fromhex("0000000000989681 0007")


@pytest.mark.parametrize("sample", SAMPLES, ids=str)
def test_a_struct_reads_and_writes_its_message_without_the_layout(sample):
    struct = sample.layout.construct
    parsed = struct.parse(sample.data)

    assert {name: parsed[name] for name in sample.fields} == sample.fields
    assert sample.layout.parse(struct.build(sample.fields)).fields == sample.fields


def test_a_new_message_gets_its_offsets_defaults_and_words_from_its_struct():
    assert (Quote.type_at, Quote.offsets) == (1, {"version": 0, "symbol": 2, "bid": 7, "condition": 15})
    assert Quote.build(symbol="AAPL", bid=10_000_001) == QUOTE
    assert (
        describe(Quote.parse(QUOTE)) == "Quote: version 1, symbol AAPL, bid $10.000001, condition 7 (regular)"
    )
    with pytest.raises(WireError, match=r"bid must be .* \(\$0\.000001\), not -1"):
        Quote.build(symbol="AAPL", bid=-1)


def test_a_new_message_gets_a_hot_writer():
    module, out = {}, BytesWriter()
    exec(codec_module("Quotes", (), [Quote]), module)
    module["write_quote"](out, 1, b"AAPL", 10_000_001, 7)

    assert out.getvalue() == QUOTE


def test_a_renamed_field_goes_by_its_new_name_in_errors():
    layout = Layout("Size", Struct(Const(b"S"), "bid_shares" / ("shares" / Digits(3))))
    with pytest.raises(WireError, match="bid_shares must be all digits, and byte 2 is not one"):
        layout.parse(b"S1x0")


@pytest.mark.parametrize("member", ["bid" / Float32b, "bid" / Int32ul, Padding(2), Const(b"E"), Int16ub])
def test_a_member_that_is_no_field_is_refused_when_the_message_is_defined(member):
    with pytest.raises(TypeError, match="cannot be a message's field"):
        Layout("Quote", Struct(Const(b"Q"), member))


@pytest.mark.parametrize("direction", ["read", "write"])
def test_the_generator_refuses_a_type_that_it_has_no_code_for(direction):
    layouts = [Layout("Change", Struct(Const(b"C"), "change" / Int32sb))]
    with pytest.raises(TypeError, match=f"cannot {direction} the type of change"):
        codec_module("Changes", *((layouts, []) if direction == "read" else ([], layouts)))
