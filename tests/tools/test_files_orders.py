"""Orders from LOBSTER, ITCH and Databento."""

import io
from datetime import date
from types import SimpleNamespace

import databento_dbn as dbn
import pandas
import pytest

from ouch_protocol import itch50, soup
from ouch_protocol.terms import HOUR, SECOND
from ouch_tools.errors import ToolError
from ouch_tools.files import Recording
from ouch_tools.files.packing import zstd

NEVER_ADDED = "Skipped events that name orders the file never added"
TEN_O_CLOCK = 1_475_503_200 * SECOND


def read(path, *symbols):
    recording = Recording(path, symbols)
    events = [f"{each.type.name} {each.order_id} {each.shares}" for each in recording.orders()]
    return events, recording.tally.counts


# LOBSTER.


@pytest.fixture
def lobster(saved):
    return lambda *rows: read(saved("".join(f"36000,{row}\n" for row in rows)))


@pytest.mark.parametrize(("side", "worse"), [(1, 99_900), (-1, 100_100)])
def test_an_order_is_dropped_when_a_price_proves_it_gone(lobster, side, worse):
    first = f"1,1,100,100000,{side}"
    dropped = {"Dropped orders that a later price proves gone": 1}

    assert lobster(first, f"1,2,100,100000,{-side}") == (["ADD 1 100", "DROP 1 100", "ADD 2 100"], dropped)
    assert lobster(first, f"1,2,100,{worse},{side}", f"4,2,40,{worse},{side}") == (
        ["ADD 1 100", "ADD 2 100", "DROP 1 100", "EXECUTE 2 40"],
        dropped,
    )


def test_being_passed_in_the_queue_proves_nothing_and_only_dates_a_later_proof(lobster):
    passed = ["1,1,100,100000,1", "1,2,100,100000,1", "4,2,100,100000,1"]
    proof = "1,3,100,100000,-1"

    assert lobster(*passed)[0][2:] == ["EXECUTE 2 100"]
    assert lobster(*passed, proof)[0][2:] == ["DROP 1 100", "EXECUTE 2 100", "ADD 3 100"]
    assert lobster(*passed, "2,1,10,100000,1", proof)[0][2:] == [
        "EXECUTE 2 100",
        "CANCEL 1 10",
        "DROP 1 90",
        "ADD 3 100",
    ]


def test_a_halted_book_may_be_crossed(lobster):
    rows = [
        "1,1,100,100000,1",
        "7,0,0,-1,-1",
        "7,0,0,0,-1",
        "1,2,100,99000,-1",
        "3,2,100,99000,-1",
        "7,0,0,1,-1",
    ]
    assert lobster(*rows) == (["ADD 1 100", "HALT 0 0", "ADD 2 100", "CANCEL 2 100", "RESUME 0 0"], {})


# ITCH.


def add(reference, stock, locate):
    return itch50.AddOrder.build(
        locate=locate, reference=reference, side="B", shares=100, stock=stock, price=100_000
    )


def executed(reference, locate):
    return itch50.OrderExecuted.build(locate=locate, reference=reference, shares=40, match_number=1)


@pytest.mark.parametrize("frame", [soup.frame, b"\0\0".__add__, bytes], ids=["lengths", "zeros", "none"])
@pytest.mark.parametrize(("ours", "theirs"), [(1, 2), (0, 0)], ids=["locates", "no locates"])
def test_an_excerpt_counts_only_the_chosen_stocks_unknown_orders(saved, frame, ours, theirs):
    messages = [
        executed(1, ours),
        add(5, "A", ours),
        add(6, "B", theirs),
        executed(6, theirs),
        executed(2, ours),
    ]
    messages += [itch50.OrderReplace.build(locate=theirs, reference=6, new_reference=7, shares=50, price=1)]
    messages += [executed(7, theirs), executed(5, ours), executed(3, 9)]

    assert read(saved(b"".join(map(frame, messages))), "A") == (
        ["ADD 5 100", "EXECUTE 5 40"],
        {NEVER_ADDED: 2, "Skipped events in stocks that the file never names": 1},
    )


def test_what_follows_the_end_of_a_session_is_counted(saved):
    day = soup.frame(add(5, "A", 1)) + b"\0\0"
    assert read(saved(day * 2)) == (["ADD 5 100"], {"Skipped bytes after the end of the session": len(day)})


# Databento. Its own library writes the files.

# Action, side, cents, size and order.
MBO = [
    ("R", "N", None, 0, 0),
    ("A", "B", 1000, 300, 11),
    ("A", "B", 1000, 200, 12),
    ("T", "A", 1000, 100, 0),
    ("F", "B", 1000, 100, 11),
    ("C", "B", 1000, 100, 11),
    ("C", "B", 1000, 50, 11),
    ("M", "B", 1000, 120, 12),
    ("M", "B", 1000, 400, 11),
    ("T", "N", 1001, 7, 0),
    ("F", "B", 1000, 120, 12),
    ("C", "B", 1000, 120, 12),
    ("F", "A", 1002, 5, 3),
    ("C", "A", 1002, 5, 3),
    ("R", "N", None, 0, 0),
]


def dbn_file(rows=MBO, schema=dbn.Schema.MBO, flags=0):
    """Each row for the stock BRK B, and again for IBM."""
    mappings = [
        SimpleNamespace(
            raw_symbol=name,
            intervals=[
                SimpleNamespace(start_date=date(2016, 10, 3), end_date=date(2016, 10, 4), symbol=number)
            ],
        )
        for name, number in (("BRK B", "7"), ("IBM", "8"))
    ]
    metadata = dbn.Metadata(
        "XNAS.ITCH", TEN_O_CLOCK, dbn.SType.RAW_SYMBOL, dbn.SType.INSTRUMENT_ID, schema, mappings=mappings
    )
    records = (
        dbn.MBOMsg(
            *(
                2,
                instrument,
                TEN_O_CLOCK + n,
                order,
                dbn.UNDEF_PRICE if cents is None else cents * 10**7,
                size,
            ),
            *(dbn.Action(action), dbn.Side(side), TEN_O_CLOCK + n + 500, flags),
        )
        for n, (action, side, cents, size, order) in enumerate(rows)
        for instrument in (7, 8)
    )
    return bytes(metadata) + b"".join(map(bytes, records))


def csv_file(pretty=True, map_symbols=True):
    file = io.BytesIO()
    transcoder = dbn.Transcoder(file, dbn.Encoding.CSV, dbn.Compression.NONE, pretty, pretty, map_symbols)
    transcoder.write(dbn_file())
    transcoder.flush()
    return file.getvalue()


def data_frame():
    return pandas.read_csv(io.BytesIO(csv_file()), parse_dates=["ts_recv", "ts_event"], index_col="ts_recv")


MBO_FILES = {
    "DBN": dbn_file,
    "DBN in zstd": lambda: zstd.compress(dbn_file()),
    "CSV": csv_file,
    "CSV of integers": lambda: csv_file(pretty=False),
    "CSV from pandas": lambda: data_frame().to_csv(),
    "Parquet": lambda: data_frame().to_parquet(),
}


@pytest.mark.parametrize("form", MBO_FILES)
def test_databentos_orders_are_the_same_in_every_form(saved, form):
    path = saved(MBO_FILES[form]())

    assert read(path, "BRK.B") == (
        [
            *("ADD 11 300", "ADD 12 200", "EXECUTE 11 100", "CANCEL 11 50", "CANCEL 12 80"),
            *("CANCEL 11 150", "ADD 11 400", "EXECUTE_HIDDEN 0 7", "EXECUTE 12 120", "DROP 11 400"),
        ],
        {NEVER_ADDED: 1, "Dropped orders when the file cleared the book": 1},
    )
    first, second, *_ = Recording(path).orders()
    assert (first.day, first.time, first.price, first.buy) == (
        date(2016, 10, 3),
        10 * HOUR + 1,
        100_000,
        True,
    )
    assert (first.symbol, second.symbol) == ("BRK.B", "IBM")


def test_an_order_that_grows_goes_behind_in_a_replay(tool, saved):
    figures = tool("replay", saved(dbn_file()), "--json").figures
    assert (figures["agreed"], figures["executions"]) == (4, 4)


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (lambda: dbn_file()[:-5], "is cut short after record 29"),
        (lambda: dbn_file()[:50], "is cut short after record 0"),
        (lambda: dbn_file([], dbn.Schema.MBP_10), "has Databento's schema mbp-10. Order the schema mbo"),
        (lambda: dbn_file(flags=64), "gives only its best prices"),
        (lambda: csv_file(map_symbols=False), "no symbols to tell its instruments apart"),
        (lambda: data_frame()[::-1].to_csv(), "the time goes backwards"),
    ],
)
def test_a_databento_file_that_cannot_be_replayed_says_why(saved, content, complaint):
    with pytest.raises(ToolError, match=complaint):
        read(saved(content()))
