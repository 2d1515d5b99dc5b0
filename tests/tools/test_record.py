"""`ouch-tools record`: what it writes, other people's readers read and `replay` plays exactly."""

import bz2
import gzip
import io
import lzma
import signal
import subprocess
import sys

import pandas
import pytest

from ouch_protocol import itch50
from ouch_protocol.itch_file import ItchFile
from ouch_tools.files.packing import zstd
from ouch_tools.files.source import Request
from ouch_tools.launch import Server
from ouch_tools.market_config import market_config
from ouch_tools.record.writers import LobsterWriter
from ouch_tools.venue import OuchVenue
from tests.protocol.test_real_data import itchfeed_reads, meatpy_reads, ours, theirs

CONFIG = market_config({"ZVZZT": 100_000, "IBM": 1_500_000})
PASSWORDS = {"ALICE": "alice", "BOB": "bob"}
NAME = "ZVZZT_2016-10-03_34200000_57600000_{}_2.csv"


@pytest.fixture(scope="module")
def server():
    """A day with a hidden order, a cut, and a halt whose orders cross."""
    with Server(CONFIG) as server, OuchVenue(server.ports, PASSWORDS) as venue:
        alice, bob = venue.trader("ALICE"), venue.trader("BOB")
        steps = [
            lambda: alice.buy(100, "IBM", "150.00"),
            lambda: alice.cancel(alice.buy(500, "ZVZZT", "9.99"), 400),
            lambda: alice.buy(100, "ZVZZT", "10.01", display="hidden"),
            lambda: alice.sell(300, "ZVZZT", "10.03"),
            lambda: bob.sell(200, "ZVZZT", "9.99"),
            lambda: venue.halt("ZVZZT"),
            lambda: bob.buy(500, "ZVZZT", "10.05"),
            lambda: venue.resume("ZVZZT"),
            lambda: venue.move_clock("10:30"),
            lambda: alice.sell(50, "ZVZZT", "9.99"),
        ]
        for step in steps:
            step()
            alice.replies(), bob.replies()
        yield server


@pytest.fixture
def record(tool, server):
    return lambda path, *options: tool(
        "record", path, "--ready-file", server.ready_file, "--seconds", 0, *options
    )


def book_on(server):
    with OuchVenue(server.ports, PASSWORDS) as venue:
        return venue.book("ZVZZT")


@pytest.mark.parametrize("name", ["day.itch.gz", NAME.format("message")])
def test_a_recording_replays_to_the_same_executions_and_the_same_book(tool, record, server, tmp_path, name):
    assert record(tmp_path / name).status == 0

    with Server(CONFIG) as other:
        options = "--symbol", "ZVZZT", "--ready-file", other.ready_file, "--json"
        figures = tool("replay", tmp_path / name, *options).figures

        assert (figures["agreed"], figures["executions"], figures["unknown_orders"]) == (2, 2, 0)
        assert book_on(other) == book_on(server)


@pytest.mark.parametrize(("ending", "module"), [(".GZ", gzip), (".bz2", bz2), (".xz", lzma), (".zst", zstd)])
def test_a_recording_is_compressed_as_its_name_says(record, tmp_path, ending, module):
    for name in ("day", f"day{ending}"):
        record(tmp_path / name, "--format", "lobster", "--symbol", "ZVZZT")

    for name in ("day", "day_orderbook"):
        assert (
            module.decompress((tmp_path / f"{name}{ending}").read_bytes()) == (tmp_path / name).read_bytes()
        )


@pytest.mark.parametrize("reads", [meatpy_reads, itchfeed_reads])
def test_other_readers_take_the_itch_file(record, tmp_path, reads):
    path = tmp_path / "day.itch"

    printed = record(path, "--symbol", "ZVZZT")

    messages = list(ItchFile(path))
    assert printed.text == f"Wrote {len(messages)} messages to {path}.\n"
    assert {message.fields.get("stock") for message in messages} == {None, "ZVZZT"}
    assert list(map(theirs, reads(path))) == list(map(ours, messages))


def test_lobsters_two_files_line_up_row_by_row(record, tmp_path):
    record(tmp_path / NAME.format("message"))

    events, books = (
        pandas.read_csv(tmp_path / NAME.format(kind), header=None) for kind in ("message", "orderbook")
    )

    nobody = [9_999_999_999, 0, -9_999_999_999, 0]
    assert events[[1, 3, 4]].values.tolist()[:6] == [
        *([1, 500, 99_900], [2, 100, 99_900], [1, 300, 100_300]),
        *([5, 100, 100_100], [4, 100, 99_900], [7, 0, -1]),
    ]
    assert books.values.tolist()[:3] == [
        [*nobody[:2], 99_900, 500, *nobody],
        [*nobody[:2], 99_900, 400, *nobody],
        [100_300, 300, 99_900, 400, *nobody],
    ]
    assert books.values.tolist()[-1] == [*nobody[:2], 100_500, 150, *nobody[:2], 99_900, 300]
    assert len(events) == len(books)


def test_an_execution_at_a_hidden_price_is_a_cancel_and_a_hidden_execution_in_lobster(tmp_path):
    messages, book = io.BytesIO(), io.BytesIO()
    writer = LobsterWriter(messages, book, Request(tmp_path), levels=1)

    writer.write(itch50.AddOrder.build(reference=7, side="S", shares=300, stock="A", price=100_200))
    writer.write(itch50.OrderExecutedWithPrice.build(reference=7, shares=200, match_number=1, price=100_100))

    assert messages.getvalue().split()[1:] == [
        b"0.000000000,2,7,200,100200,-1",
        b"0.000000000,5,0,200,100100,-1",
    ]
    assert book.getvalue().split()[1:] == [b"100200,100,-9999999999,0"] * 2


def test_ctrl_c_leaves_a_whole_file(record, server, tmp_path):
    command = [
        sys.executable,
        "-m",
        "ouch_tools",
        "record",
        tmp_path / "live.gz",
        "--ready-file",
        server.ready_file,
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert process.stderr.readline() == "Recording. Press Ctrl-C to stop.\n"
        process.send_signal(signal.SIGTERM)  # Taken as Ctrl-C, which a background job would ignore.
        assert process.wait(30) == 0

    record(tmp_path / "so-far")
    assert list(ItchFile(tmp_path / "live.gz").raw()) == list(ItchFile(tmp_path / "so-far").raw())


@pytest.mark.parametrize(
    ("name", "options", "complaint"),
    [
        ("kept", (), "kept: File exists"),
        ("a.csv", (), "holds one stock. Give --symbol once"),
        ("a.csv", ("--symbol", "NOPE"), "does not list NOPE"),
        ("a.itch.zip", (), "does not write .zip files"),
        ("a.parquet", (), "does not write .parquet files"),
        ("a.itch", ("--levels", 5), "--levels is for a LOBSTER file"),
        ("a.itch", ("--account", "ALICE:wrong"), "password"),
    ],
)
def test_a_recording_that_cannot_start_says_why_and_changes_no_file(record, saved, name, options, complaint):
    kept = saved("precious", "kept")

    assert complaint in record(kept.with_name(name), *options).complaint
    assert (list(kept.parent.iterdir()), kept.read_text()) == ([kept], "precious")
