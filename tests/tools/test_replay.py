import gzip
import os
import signal
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections import Counter
from pathlib import Path

import pytest

from ouch_protocol import itch50, soup
from ouch_protocol.terms import SECOND, format_time
from ouch_tools.control import Control
from ouch_tools.files import Recording
from ouch_tools.launch import Server, read_ports
from ouch_tools.market_config import market_config
from ouch_tools.replay.pace import Pace
from ouch_tools.replay.spool import Spool
from ouch_tools.venue import OuchVenue
from tests.protocol.test_real_data import real

# Order 20 was entered before order 30, but shows later. Order 5 is from before the file starts.
LOBSTER = """\
34200.1,1,30,300,100000,1
34200.2,1,40,100,100200,-1
34200.3,4,30,100,100000,1
34200.4,1,20,100,100000,1
34200.5,2,30,50,100000,1
34200.6,5,0,100,100100,1
34200.7,4,20,100,100000,1
34200.8,4,5,100,99000,1
34200.9,3,40,100,100200,-1
"""
QUOTES = """\
DT,EX,BID,BIDSIZ,OFR,OFRSIZ,SYMBOL
1475503200.0,P,10.00,3,10.04,1,XXX
1475503200.1,N,9.99,1,10.03,2,XXX
1475503200.2,T,10.01,1,10.02,2,XXX
1475503200.3,P,10.01,5,0,0,XXX
"""


@pytest.fixture
def server():
    with Server(market_config({"ZVZZT": 100_000}, venues=["ARCA"])) as server:
        yield server


@pytest.fixture
def replay(tool, tmp_path):
    def run(content, *arguments):
        (tmp_path / "recording").write_bytes(content if isinstance(content, bytes) else content.encode())
        return tool("replay", tmp_path / "recording", *arguments)

    return run


def levels(server, venue=""):
    with Control(server.ports["http"]) as control:
        book = control.book("ZVZZT", venue)
    return [[(level["price"], level["shares"]) for level in book[side]] for side in ("bids", "asks")]


def itch_file(*messages):
    return b"".join(map(soup.frame, messages))


def add(reference, side, shares, price, stock="AAPL"):
    return itch50.AddOrder.build(reference=reference, side=side, shares=shares, stock=stock, price=price)


def test_an_order_that_shows_late_is_queued_by_its_id(replay, server):
    assert replay(LOBSTER, "--ready-file", server.ready_file, "--json").figures == {
        "events": 8,
        "messages": 8,
        "requeued": 1,
        "unknown_orders": 1,
        "executions": 2,
        "agreed": 2,
        "rejected": {},
        "disagreements": [],
        "reading": {
            "notes": [],
            "counts": {
                "Skipped events that name orders the file never added": 1,
                "Skipped executions of hidden orders": 1,
            },
        },
    }
    assert levels(server) == [[("10.0000", 150)], []]


def test_ranked_by_row_the_disagreement_is_listed(replay):
    assert replay(LOBSTER, "--rank", "row").text.splitlines() == [
        "line 7, 09:30:00.700000000, ZVZZT at 10.0000: recorded 100 of 20, hit 100 of 30",
        "Sent 7 messages for 8 events; 0 requeue an order.",
        "Skipped events that name orders the file never added: 1 (first at line 8)",
        "Skipped executions of hidden orders: 1 (first at line 6)",
        "1 of 2 executions hit the recorded order.",
    ]


def test_an_order_that_left_beyond_the_levels_is_dropped_and_counted(replay):
    rows = ["1,101,100,100200,-1", "1,102,100,100100,-1", "3,102,100,100100,-1"]
    rows += ["1,103,100,100200,1", "4,103,100,100200,1"]

    assert replay("".join(f"36000,{row}\n" for row in rows)).text.splitlines() == [
        "Sent 6 messages for 5 events; 0 requeue an order.",
        "Dropped orders that a later price proves gone: 1 (first at line 4)",
        "1 of 1 executions hit the recorded order.",
    ]


def test_a_bad_line_stops_the_replay_before_anything_is_sent(replay, server):
    errors = replay(LOBSTER + "34201,2,30,151,100000,1\n", "--ready-file", server.ready_file).complaint

    assert "line 10: 151 shares are taken from order 30, which has 150" in errors
    assert levels(server) == [[], []]


def test_a_gzipped_itch_file_is_filtered_by_symbol_and_renamed(replay, server):
    recording = itch_file(
        itch50.SystemEvent.build(event="O"),
        add(1, "B", 500, 100_000),
        add(2, "S", 900, 99_000, stock="MSFT"),
        itch50.AddOrderWithMpid.build(
            reference=3, side="S", shares=300, stock="AAPL", price=100_300, mpid="ABCD"
        ),
        b"?of a type from the future",
        itch50.OrderExecuted.build(reference=1, shares=100, match_number=1),
        itch50.OrderExecuted.build(reference=2, shares=100, match_number=2),
        itch50.OrderCancel.build(reference=1, shares=50),
        itch50.OrderReplace.build(reference=3, new_reference=4, shares=700, price=100_200),
        itch50.OrderExecutedWithPrice.build(reference=4, shares=200, match_number=3, price=100_100),
        itch50.OrderExecutedWithPrice.build(
            reference=4, shares=100, match_number=4, printable="N", price=100_200
        ),
        add(5, "B", 100, 99_900),
        itch50.OrderDelete.build(reference=5),
    )

    arguments = ("--symbol", "AAPL", "--as", "ZVZZT", "--ready-file", server.ready_file, "--json")
    tally = replay(gzip.compress(recording), *arguments).figures

    assert (tally["executions"], tally["agreed"], tally["rejected"]) == (2, 2, {})
    assert levels(server) == [[("10.0000", 350)], [("10.0200", 400)]]


def test_an_order_that_ranked_at_a_hidden_price_does_not_take_anothers_shares(replay, server):
    recording = itch_file(
        add(1, "S", 100, 100_200),
        add(2, "S", 300, 100_200),
        itch50.OrderExecutedWithPrice.build(reference=2, shares=200, match_number=1, price=100_100),
        itch50.OrderExecuted.build(reference=1, shares=100, match_number=2),
    )

    printed = replay(recording, "--symbol", "AAPL", "--as", "ZVZZT", "--ready-file", server.ready_file)

    assert printed.lines[1:] == [
        "Cancelled in place of executions at hidden prices: 1 (first at message 3)",
        "1 of 1 executions hit the recorded order.",
    ]
    assert levels(server) == [[], [("10.0200", 100)]]


def test_reading_a_longer_itch_file_takes_no_more_memory(tmp_path):
    pair = itch_file(add(1, "B", 100, 100_000), itch50.OrderDelete.build(reference=1))
    peaks = []
    for pairs in (10_000, 30_000):
        (tmp_path / "day.gz").write_bytes(gzip.compress(pair * pairs))
        tracemalloc.start()
        events = sum(1 for _ in Recording(tmp_path / "day.gz", ["AAPL"]).orders())
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert events == 2 * pairs

    assert peaks[1] < 1.3 * peaks[0]


def test_quotes_go_to_the_away_venues_that_the_server_has(replay, server):
    tally = replay(QUOTES, "--as", "ZVZZT", "--ready-file", server.ready_file, "--json").figures

    assert (tally["sent"], tally["skipped"]) == ({"ARCA": 2}, {"NYSE": 1, "NASDAQ": 1})
    assert levels(server, "ARCA") == [[("10.0100", 500)], []]
    assert "XXX" in replay(QUOTES, "--ready-file", server.ready_file).complaint


def test_a_crossed_or_refused_quote_does_not_stop_the_replay(replay, server):
    more = ["1475503201,P,10.05,1,10.03,1,XXX", "1475503202,P,10.001,1,0,0,XXX", "1475503203,P,10,3,,,XXX"]

    printed = replay(QUOTES + "\n".join(more) + "\n", "--as", "ZVZZT", "--ready-file", server.ready_file)

    assert "Skipped crossed or locked quotes: 1 (first at line 6)" in printed.lines
    assert "Skipped quotes that the server refused: 1 (first at line 7)" in printed.lines
    assert levels(server, "ARCA") == [[("10.0000", 300)], []]


def test_a_file_sorted_by_stock_is_played_in_order_of_time(saved):
    rows = [
        f"{1475503200 + 2 * n + late},P,10,1,11,1,{stock}\n"
        for late, stock in enumerate("AB")
        for n in range(300)
    ]

    with tempfile.TemporaryFile() as file:
        played = list(Spool(file, Recording(saved("".join(rows))).quotes()))

    assert [quote.time for quote in played] == [(36_000 + n) * SECOND for n in range(600)]


def test_its_own_server_has_every_away_venue_of_the_file_and_the_pace_is_kept(replay):
    start = time.monotonic()

    assert replay(QUOTES, "--speed", 1, "--json").figures["sent"] == {"ARCA": 2, "NYSE": 1}
    assert time.monotonic() - start >= 0.3


def test_the_pace_starts_at_the_start_time():
    pace = Pace(speed=60, start=100 * SECOND)

    waits = [pace.wait(seconds * SECOND) for seconds in (0, 99, 100, 6_100)]

    assert waits == [0, 0, 0, pytest.approx(100, abs=5)]


@pytest.mark.parametrize(
    ("content", "arguments", "complaint"),
    [
        ("5859400,200,5853300,18\n", (), "is a LOBSTER order book file, which has no orders"),
        ("a,b,c,d\n1,2,3,4\n", (), "is not a LOBSTER message file, an ITCH 5.0 file or a quote file"),
        ("", (), "is empty"),
        (LOBSTER, ("--sizes", "lots"), "--sizes describes a quote file"),
        (
            LOBSTER + "34201,1,30,100,100000,1\n",
            (),
            "line 10: order 30 is added while it is still on the book",
        ),
        (QUOTES, ("--symbol", "IBM"), "has no quote in IBM"),
        (itch_file(add(1, "B", 100, 100_000)), (), "Choose some with --symbol"),
        (itch_file(add(1, "B", 100, 100_000)), ("--symbol", "IBM"), "has no order in the chosen symbols"),
        (
            itch_file(add(1, "B", 100, 100_000))[:-3],
            ("--symbol", "AAPL"),
            "stops inside the record at byte 0",
        ),
    ],
)
def test_a_file_that_cannot_be_replayed_says_why(replay, content, arguments, complaint):
    assert complaint in replay(content, *arguments).complaint


@pytest.mark.skipif("OUCH_REAL_DATA" not in os.environ, reason="OUCH_REAL_DATA names no folder of real data")
@pytest.mark.parametrize(("rank", "least"), [("row", 3_989), ("id", 4_008)])
def test_the_real_aapl_hour_hits_the_orders_that_nasdaq_hit(tool, rank, least):
    path = Path(os.environ["OUCH_REAL_DATA"]) / "AAPL_2012-06-21_34200000_37800000_message_50.csv"

    tally = tool("replay", path, "--rank", rank, "--json").figures

    assert (tally["executions"], tally["unknown_orders"], tally["rejected"]) == (4_055, 84, {})
    assert tally["agreed"] >= least
    assert len(tally["disagreements"]) == 4_055 - tally["agreed"]


def cut_to_levels(rows, depth):
    """The rows that LOBSTER would have recorded with fewer levels."""
    open_shares, book = {}, {1: Counter(), -1: Counter()}
    for row in rows:
        kind, order, shares, price, side = map(int, row.split(",")[1:])
        if kind > 4 or sum((other - price) * side > 0 for other in book[side]) < depth:
            yield row
        if kind == 1 or (kind <= 4 and order in open_shares):
            change = shares if kind == 1 else -open_shares[order] if kind == 3 else -shares
            open_shares[order] = open_shares.get(order, 0) + change
            book[side][price] += change
            if not book[side][price]:
                del book[side][price]


def test_the_real_aapl_hour_cut_to_10_levels_still_agrees(replay):
    rows = real("AAPL_2012-06-21_34200000_37800000_message_50.csv").read_text().splitlines(keepends=True)

    figures = replay("".join(cut_to_levels(rows, 10)), "--json").figures

    assert (figures["executions"], figures["rejected"]) == (3_738, {})
    assert figures["agreed"] >= 3_400


def test_the_real_databento_day_agrees_on_every_fill(tool):
    printed = tool("replay", real("ARL-2025-07-17.mbo.csv"))
    assert printed.text.endswith("11 of 11 executions hit the recorded order.\n")


@pytest.mark.parametrize("content", [LOBSTER, QUOTES], ids=["orders", "quotes"])
def test_the_files_own_times_move_a_manual_clock(replay, content):
    options = "--file-times", "--as", "ZVZZT"
    config = replay(content, *options, "--print-config").text

    with Server(config) as server, OuchVenue(server.ports, {}) as venue:
        feed = venue.session("itch")
        printed = replay(content, *options, "--ready-file", server.ready_file).text
        times = {format_time(message.timestamp)[3:10] for message in feed.receive()}
        last = venue.now().time().isoformat()

    if content is LOBSTER:
        assert "2 of 2 executions hit the recorded order" in printed
        assert times == {f"30:00.{tenth}" for tenth in (1, 2, 3, 4, 5, 7, 9)}
    assert last == ("09:30:00.900000" if content is LOBSTER else "10:00:00.300000")


def test_the_files_own_times_need_a_manual_clock(replay, server):
    complaint = replay(LOBSTER, "--as", "ZVZZT", "--file-times", "--ready-file", server.ready_file).complaint

    assert 'Set its clock.mode to "manual"' in complaint


def test_a_kept_server_stays_up_until_ctrl_c(saved):
    command = [sys.executable, "-P", "-m", "ouch_tools", "replay", saved(LOBSTER), "--as", "ZVZZT", "--keep"]

    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        try:
            ready_file = Path(next(line for line in process.stderr if "stays up" in line).split()[-1])
            with OuchVenue(read_ports(ready_file), {}) as venue:
                assert [level.shares for level in venue.book("ZVZZT").bids] == [150]
            process.send_signal(signal.SIGINT)
            process.wait(30)
        finally:
            process.kill()

    assert (process.returncode, ready_file.exists()) == (0, False)
