"""The generated codec gives what the reference codec gives: the same values, bytes and errors."""

import importlib
import inspect
import random
import subprocess
import sys
from pathlib import Path

import pytest
from librt.strings import BytesWriter

from ouch_protocol import appendage
from ouch_protocol.datatypes import Alpha, Char, Numeric
from ouch_protocol.errors import WireError
from ouch_protocol.generate import generated_files
from ouch_protocol.generate.codec import snake
from ouch_protocol.hot import ouch50 as hot50
from tests.protocol.samples import SAMPLES, sample

CHECKOUT = Path(__file__).parents[2]
INBOUND = [each for each in SAMPLES if each.inbound]
OUTBOUND = [each for each in SAMPLES if not each.inbound]
I64_MAX = (1 << 63) - 1


def hot(sample):
    return importlib.import_module(f"ouch_protocol.hot.{sample.protocol}")


def as_hot(field, value):
    if isinstance(field.type, Char):
        return ord(value)
    return value.ljust(field.size).encode("latin-1") if isinstance(field.type, Alpha) else min(value, I64_MAX)


def outcome(call, *arguments):
    try:
        return call(*arguments)
    except WireError as error:
        return str(error), error.field, error.offset


def reference_options(elements):
    options = appendage.parse_options(elements)
    return {name: min(value, I64_MAX) if isinstance(value, int) else value for name, value in options.items()}


def read_hot(sample, data):
    # Bytes on both sides, as in a real read, show up a view that strays outside its message.
    view = getattr(hot(sample), sample.name)(b"999" + data + b"9" * 200, 3, len(data))
    values = {field.name: getattr(view, field.name) for field in sample.layout.fields}
    return values | ({"options": hot50.parse_options(view.appendage)} if "options" in sample.fields else {})


def read_reference(sample, data):
    parsed = sample.layout.parse(data).fields
    return parsed | {field.name: as_hot(field, parsed[field.name]) for field in sample.layout.fields}


def hot_arguments(sample, values):
    arguments = {
        field.name: values[field.name].encode()
        if isinstance(field.type, Alpha)
        else as_hot(field, values[field.name])
        for field in sample.layout.fields
        if not field.optional
    }
    if "options" in values:
        arguments["appendage"] = hot50.build_options(values["options"])
    return arguments


def write_hot(sample, values):
    out = BytesWriter()
    getattr(hot(sample), f"write_{snake(sample.name)}")(out, *hot_arguments(sample, values).values())
    return out.getvalue()


def random_value(field, rng):
    if field.is_number:
        low, high = field.bounds[0], min(field.bounds[1], I64_MAX)
        return rng.choice([low, high, rng.randint(low, high), rng.randint(0, high) >> rng.randrange(32)])
    return "".join(rng.choices("AZaz09~", k=rng.randint(1, field.size)))


@pytest.mark.parametrize("name", generated_files())
def test_the_generated_files_are_up_to_date(name):
    if not (CHECKOUT / name).parent.is_dir():
        pytest.skip("the tests are running outside a checkout")
    current = (CHECKOUT / name).read_text(encoding="utf-8")
    assert current == generated_files()[name], "run: python -m ouch_protocol.generate"


def test_the_hot_codec_does_not_import_construct():
    script = "import sys; from ouch_protocol.hot import itch50, ouch42, ouch50, rash; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "ouch_protocol.hot.rash" in loaded.split()
    assert "construct" not in loaded.split()


@pytest.mark.parametrize("sample", INBOUND, ids=str)
def test_a_view_agrees_whole_cut_at_each_byte_and_too_long(sample):
    view = getattr(hot(sample), sample.name)
    variants = [sample.data[:size] for size in range(len(sample.data) + 1)]
    variants += [sample.data + tail for tail in (b"N", b"\0", b"\0\0", b"\0\1", b"\0\0\0")]

    assert [outcome(read_hot, sample, data) for data in variants] == [
        outcome(read_reference, sample, data) for data in variants
    ]
    assert sample.data[0] == view.TYPE
    assert {
        name: getattr(view, f"{name.upper()}_AT") for name in sample.layout.offsets
    } == sample.layout.offsets


@pytest.mark.parametrize("sample", INBOUND, ids=str)
def test_a_view_agrees_when_any_field_byte_is_damaged(sample):
    for at in range(1, sample.layout.size):
        for byte in b"\xff /:":
            data = sample.data[:at] + bytes([byte]) + sample.data[at + 1 :]
            assert outcome(read_hot, sample, data) == outcome(read_reference, sample, data)


def test_a_bad_digit_is_found_only_when_its_field_is_read():
    cancel = sample("rash", "CancelOrder")
    view = hot(cancel).CancelOrder(cancel.data[:17] + b" " + cancel.data[18:], 0, 21)

    assert view.token == b"Order 1       "
    assert outcome(lambda: view.shares)[1:] == ("shares", 17)


@pytest.mark.parametrize("sample", OUTBOUND, ids=str)
def test_a_writer_gives_the_fixed_bytes_and_agrees_on_random_values(sample):
    rng = random.Random(1)
    bare = sample.fields | ({"options": {}} if "options" in sample.fields else {})

    assert write_hot(sample, sample.fields) == sample.data
    assert len(write_hot(sample, bare)) == getattr(hot(sample), f"{snake(sample.name).upper()}_SIZE")
    for _ in range(30):
        values = sample.fields | {
            f.name: random_value(f, rng) for f in sample.layout.fields if not f.optional
        }
        assert write_hot(sample, values) == sample.layout.build(**values)


@pytest.mark.parametrize("sample", OUTBOUND, ids=str)
def test_an_outbound_message_cut_at_each_byte_or_too_long_is_an_error(sample):
    variants = [*(sample.data[:size] for size in range(len(sample.data))), sample.data + b"0"]
    readable = [len(data) for data in variants if not isinstance(outcome(sample.messages.parse, data), tuple)]

    # One has an optional last field, and the other's sample has an optional appendage.
    assert readable == {"ouch42-AiqCanceled": [38], "ouch50-Rejected": [29]}.get(str(sample), [])


@pytest.mark.parametrize("sample", OUTBOUND, ids=str)
def test_a_value_too_wide_for_its_field_is_never_written(sample):
    write = getattr(hot(sample), f"write_{snake(sample.name)}")
    for field in sample.layout.fields:
        if field.optional or isinstance(field.type, Numeric):
            continue
        too_large = field.bounds[1] + 1 if field.is_number else 256
        wrong = [b"A" * (field.size + 1)] if isinstance(field.type, Alpha) else [-1, too_large]
        for value in wrong:
            out = BytesWriter()
            # Compiled, a number that is no i64 is stopped at the call, before the writer's own check.
            stopped = isinstance(value, int) and value > I64_MAX and not inspect.isfunction(write)
            with pytest.raises(TypeError if stopped else OverflowError):
                write(out, *(hot_arguments(sample, sample.fields) | {field.name: value}).values())
            assert out.getvalue() == b""


def test_options_agree_whole_cut_and_damaged():
    rng = random.Random(2)
    for _ in range(20):
        options = {field.name: random_value(field, rng) for field in appendage.OPTIONS.values()}
        elements = appendage.build_options(options)
        assert (hot50.build_options(options), hot50.parse_options(elements)) == (elements, options)
    variants = [elements[:size] for size in range(len(elements))]
    variants += [
        elements[:at] + bytes([byte]) + elements[at + 1 :]
        for at in range(len(elements))
        for byte in (0, 1, 2, 255)
    ]
    for data in variants:
        assert outcome(hot50.parse_options, data) == outcome(reference_options, data)


@pytest.mark.parametrize("build", [hot50.build_options, appendage.build_options])
@pytest.mark.parametrize(
    "options", [{"colour": 1}, {"firm": "ABCDE"}, {"firm": 1}, {"min_qty": -1}, {"peg_offset": 1 << 31}]
)
def test_an_option_that_does_not_fit_is_refused(build, options):
    assert outcome(build, options)[1] == next(iter(options))
