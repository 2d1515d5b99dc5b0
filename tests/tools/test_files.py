"""Tables, however they were saved and packed, and the files that are only named."""

import bz2
import gzip
import io
import lzma
import pickle
import re
import sys
import tarfile
import tracemalloc
import zipfile
from datetime import date

import pandas
import pytest

from ouch_protocol.terms import HOUR, MILLISECOND, NO_ASK, NO_BID, SECOND
from ouch_tools.errors import ToolError
from ouch_tools.files import EventType, Recording
from ouch_tools.files.packing import zstd

HEADER = "DT,EX,BID,BIDSIZ,OFR,OFRSIZ,SYMBOL\n"
RECORDS = """\
1475503200.125,P,10.01,3,10.04,1500,ZVZZT
1475503201.5,T,0,0,1234.5,2,BRK.B
1475503202,N,9.99,25,0,0,ZVZZT
"""
QUOTE_FILE = HEADER + RECORDS
DAY = date(2016, 10, 3)
QUOTES = [
    (DAY, 10 * HOUR + 125 * MILLISECOND, "ZVZZT", "ARCA", 100100, 300, 100400, 150_000),
    (DAY, 10 * HOUR + 1500 * MILLISECOND, "BRK.B", "NASDAQ", NO_BID, 0, 12345000, 200),
    (DAY, 10 * HOUR + 2 * SECOND, "ZVZZT", "NYSE", 99900, 2500, NO_ASK, 0),
]
LOBSTER_FILE = "34200.000000125,1,1001,2500,100100,1\n34201.5,4,1001,40,100100,1\n34202,7,0,0,-1,-1\n"
EVENTS = [
    (None, 34200 * SECOND + 125, "ZVZZT", EventType.ADD, 100100, 2500, True, 1001, 2500, 1001, 0),
    (None, 34201500 * MILLISECOND, "ZVZZT", EventType.EXECUTE, 100100, 40, True, 1001, 2460, 1001, 0),
    (None, 34202 * SECOND, "ZVZZT", EventType.HALT, 0, 0, True, 0, 0, 0, 0),
]


def read_quotes(path, timezone=None):
    return [quote[1:] for quote in Recording(path, timezone=timezone).quotes()]


def read_lobster(path):
    return [event[1:] for event in Recording(path).orders()]


def with_times(*times):
    return "".join(f"{t},{line.split(',', 1)[1]}\n" for t, line in zip(times, RECORDS.split(), strict=True))


def reversed_columns(text):
    return "".join(",".join(line.split(",")[::-1]) + "\n" for line in text.split())


def european(text):
    return re.sub(r"(?<=\d)\.", ",", text.replace(",", ";"))


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def frame_of(text):
    return pandas.read_csv(io.StringIO(text), header=0 if text[0].isalpha() else None)


def r_table(text, separator=",", corner='""'):
    """As write.csv gives it, or with no corner as write.table does."""
    rows = [line.split(",") for line in text.splitlines()]
    names = rows.pop(0) if text[0].isalpha() else [f"V{n + 1}" for n in range(len(rows[0]))]
    lines = [[corner] * bool(corner) + [f'"{name}"' for name in names]]
    for number, row in enumerate(rows, 1):
        lines.append([f'"{number}"', *(f'"{cell}"' if cell[0].isalpha() else cell for cell in row)])
    return "".join(separator.join(line) + "\n" for line in lines)


PACKED_AS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zstd": zstd.compress,
    "zip": lambda data: zipped({"day/data": data, "__MACOSX/day/._data": "", "ReadMe.txt": "Hello"}),
}
SAVED_AS = {
    **{name: lambda text, pack=pack: pack(text.encode()) for name, pack in PACKED_AS.items()},
    "zstd in zip": lambda text: zipped({"a.zst": zstd.compress(text.encode()), "metadata.json": "{}"}),
    "pandas": lambda text: frame_of(text).to_csv().encode(),
    "pandas with no index": lambda text: frame_of(text).to_csv(index=False).encode(),
    "row numbers and no header": lambda text: frame_of(text).to_csv(header=False).encode(),
    "Parquet": lambda text: frame_of(text).to_parquet(),
    "Parquet with an index": lambda text: frame_of(text).to_parquet(index=True),
    "gzipped Parquet": lambda text: gzip.compress(frame_of(text).to_parquet()),
    "write.csv": lambda text: r_table(text).encode(),
    "write.csv2": lambda text: european(r_table(text)).encode(),
    "write.table": lambda text: r_table(text, " ", "").encode(),
    "clean": str.encode,
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-be"),
    "Windows lines": lambda text: text.replace("\n", "\r\n").encode(),
    "old Mac lines": lambda text: text.replace("\n", "\r").encode(),
    "title": lambda text: f"Données, 3 October 2016\n\n{text}".encode("cp1252"),
    "blank rows": lambda text: text.replace("\n", "\n\n,,,,,\n").encode(),
    "tabs": lambda text: text.replace(",", "\t").encode(),
    "padding": lambda text: text.replace(",", " , ").encode(),
    "decimal commas": lambda text: european(text).encode(),
    "thousands": lambda text: re.sub(r";([12])500;", r";\1.500;", european(text)).encode(),
    "quoted decimal commas": lambda text: re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', text).encode(),
    "lower case": lambda text: text.lower().encode(),
    "no last line break": lambda text: text.rstrip().encode(),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_a_file_reads_the_same_however_it_was_saved(saved, way):
    for text in (QUOTE_FILE, RECORDS):
        assert read_quotes(saved(SAVED_AS[way](text))) == QUOTES
    for text in (LOBSTER_FILE, "Time,Type,Order ID,Size,Price,Direction\n" + LOBSTER_FILE):
        assert read_lobster(saved(SAVED_AS[way](text))) == EVENTS


@pytest.mark.parametrize(
    "text",
    [
        reversed_columns(QUOTE_FILE),
        "Time,Exchange,Bid Price,Bid_Size,Ask,AskSize,Ticker\n" + RECORDS,
        "".join(f"{n or ''},{line}\n" for n, line in enumerate(QUOTE_FILE.split())),
        with_times("2016-10-03T14:00:00.125Z", "2016-10-03 10:00:01.5-04:00", "2016-10-03 14:00:02 UTC"),
        with_times("1475503200125", "1475503201500000", "1475503202000000000"),
    ],
)
def test_columns_go_by_their_names_and_times_by_their_form(saved, text):
    assert read_quotes(saved(text)) == QUOTES


def test_a_time_with_no_offset_needs_a_zone(saved):
    path = saved(with_times("2016-10-03 10:00:00.125", "2016-10-03 10:00:01.5", "2016-10-03 10:00:02"))

    assert read_quotes(path, "America/New_York") == QUOTES
    with pytest.raises(ToolError, match=r"line 1: DT .* names no time zone, and no --timezone"):
        read_quotes(path)
    with pytest.raises(ToolError, match="no time zone 'Eastern'"):
        read_quotes(path, "Eastern")


@pytest.mark.parametrize("text", [QUOTE_FILE, reversed_columns(QUOTE_FILE)])
def test_a_last_record_cut_anywhere_is_refused(saved, text):
    for length in range(text.rindex("\n", 0, -1) + 2, len(text) - 1):
        with pytest.raises(ToolError, match="line 4: "):
            read_quotes(saved(text[:length]))


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (QUOTE_FILE.replace("10.04", "n/a"), "line 2: OFR 'n/a' is not a number"),
        (QUOTE_FILE.replace("10.04", "10,04"), "line 2: expected 7 fields and found 8"),
        (QUOTE_FILE.replace("10.04", "10.04001"), "line 2: OFR '10.04001' is not a price"),
        (QUOTE_FILE.replace("1500", "-15"), "line 2: OFRSIZ '-15' is below 0"),
        (QUOTE_FILE.replace(",T,", ",?,"), "line 3: EX '?' is not an exchange's code"),
        (QUOTE_FILE.replace("1475503202", "1.4755E+09"), "line 4: DT '1.4755E+09' has an exponent"),
        (QUOTE_FILE.replace("1475503202", "42646.41"), "line 4: DT '42646.41' is not a Unix time"),
        (QUOTE_FILE.replace("1475503202", "1475503100"), "line 4: the time goes backwards"),
        (QUOTE_FILE.replace("OFRSIZ", "LOTS"), "line 1: the header has no columns for OFRSIZ"),
        (QUOTE_FILE.replace("OFR,", "BID,"), "line 1: the header has 2 columns for BID"),
        ("1475503200;P;1,234;3;1,235;1;ZVZZT\n", "line 1: BID '1,234' could have a decimal mark or"),
        (with_times(*["38:32.4"] * 3), "as in a spreadsheet. Use the original file."),
        (with_times(*["2016-10-03 10:00:00"] * 3), "no --timezone is given. Give one, such as UTC"),
        (HEADER, "line 1: there is a header and no record"),
        ("", "is empty"),
        (b"PK\x03\x04 and so on", "is a damaged zip file"),
        (gzip.compress(QUOTE_FILE.encode(), mtime=0)[:-20], "is a damaged gzip file"),
    ],
)
def test_a_bad_quote_file_is_refused_with_the_line_and_the_cause(saved, content, complaint):
    with pytest.raises(ToolError, match=re.escape(complaint)):
        read_quotes(saved(content))


@pytest.mark.parametrize(
    ("first_line", "complaint"),
    [
        (",1,7,100,100100,1", "time '' is not a number"),
        ("#DIV/0!,1,7,100,100100,1", "time '#DIV/0!' is not a number"),
        ("34200,1,7", "expected 6 fields and found 3"),
        ("34200,1,7,100,10.01,1", "price '10.01' is not a whole number"),
        ("34200,1,7,0,100100,1", "size 0 is not between"),
        ("34200,8,7,100,100100,1", "type '8' is not an event type"),
        ("34200,1,7,100,100100,0", "direction '0' is neither"),
    ],
)
def test_a_bad_first_record_is_not_taken_for_a_title(saved, first_line, complaint):
    with pytest.raises(ToolError, match=re.escape(f"line 1: {complaint}")):
        read_lobster(saved(f"{first_line}\n{LOBSTER_FILE}"))


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(ToolError, match=r"cannot read .*nothing\.csv: No such file"):
        read_quotes(tmp_path / "nothing.csv")


@pytest.mark.parametrize(
    ("cell", "price"),
    [
        ("1e+06", 1_000_000),
        ("1.2e+08", 120_000_000),
        ("1.001000000000000000e+05", 100_100),
        ("100100.0", 100_100),
    ],
)
def test_an_exponent_that_loses_no_digit_is_read(saved, cell, price):
    [event] = Recording(saved(f"34200,1,7,100,{cell},1\n")).orders()
    assert event.price == price


@pytest.mark.parametrize("cell", ["1.61136e+07", "1.61E+07", "2E+07"])
def test_an_exponent_that_may_be_rounded_is_refused(saved, cell):
    with pytest.raises(ToolError, match="has an exponent"):
        read_lobster(saved(f"34200,1,{cell},100,100100,1\n"))


def test_the_noise_of_floating_point_is_taken_off_a_price(saved):
    noisy = QUOTE_FILE.replace("10.01", "10.010000000000002").replace("9.99", "9.989999999999998")
    assert read_quotes(saved(noisy)) == QUOTES


@pytest.mark.parametrize("firms", [("", "ABCD", ""), ("ABCD", "", "null"), ("", "", "")])
def test_lobsters_column_of_firms_is_passed_over(saved, firms):
    text = "".join(f"{line},{firm}\n" for line, firm in zip(LOBSTER_FILE.split(), firms, strict=True))
    assert read_lobster(saved(text)) == EVENTS


def test_a_lobster_archive_gives_its_message_file_with_that_stock_and_day(saved):
    name = "AAPL_2012-06-21_34200000_57600000_{}_1.csv"
    archive = zipped({name.format("orderbook"): "1,1,0,1\n", name.format("message"): LOBSTER_FILE})

    assert {(each[0], each[2]) for each in read_lobster(saved(archive))} == {(date(2012, 6, 21), "AAPL")}


@pytest.mark.parametrize("way", [*PACKED_AS, "Parquet"])
def test_a_packed_file_cut_short_is_refused(saved, way):
    with pytest.raises(ToolError, match=f"is a damaged {way} file"):
        read_quotes(saved(SAVED_AS[way](QUOTE_FILE)[:-12]))


def tarred():
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("data.csv"))
    return file.getvalue()


def feather():
    file = io.BytesIO()
    frame_of(QUOTE_FILE).to_feather(file)
    return file.getvalue()


NAMED = {
    "is a spreadsheet. Save it as CSV": zipped({"xl/workbook.xml": "", "docProps/app.xml": ""}),
    "is a zip archive of 'a.csv', 'b.csv'. Unpack it": zipped({"a.csv": QUOTE_FILE, "b.csv": QUOTE_FILE}),
    "tar archive. Unpack it": tarred(),
    "is a 7z": b"7z\xbc\xaf\x27\x1c\0\4",
    "Feather file. Save the table as CSV or Parquet": feather(),
    "is a pickle": pickle.dumps([1]),
    "is a Stata data set": b"r\2\1\0\7\0",
    "is a capture in a rare format. Convert it with: editcap": b"snoop\0\0\0\0\0\0\2",
    "header=None in pandas": pandas.read_csv(io.StringIO(LOBSTER_FILE)).to_csv(),
    "header=FALSE in R": r_table("X34200.1,X1,X7,X100,X100100,X1.1\n" + LOBSTER_FILE),
    "is JSON": b'{"ts_recv": "1", "hd": {}}\n',
    "is a web page": b"<!DOCTYPE html>\n<title>Log in</title>",
    "is ITCH 4.1": b"\0\5T\0\0\x8c\xa0\0\6S\0\0\0\0O",
    "is TAQ's trades": b"DATE,TIME_M,EX,SYM_ROOT,TR_SCOND,SIZE,PRICE\n20161003,9:30:00,P,A,@,100,10.5\n",
    "is the NBBO alone": b"DATE,TIME_M,SYM_ROOT,BEST_BID,BEST_ASK\n20161003,9:30:00,A,10,10.5\n",
    "is Databento data without orders": b"ts_event,rtype,action,side,depth,price,size\n1,1,A,B,0,1,1\n",
    "is a LOBSTER order book file": b"100200,1,100100,3,100300,1,100000,7\n",
    "is not a LOBSTER message file": bytes(range(256)),
}


@pytest.mark.parametrize("complaint", NAMED)
def test_a_file_that_is_not_read_is_named_for_what_it_is(saved, complaint):
    with pytest.raises(ToolError, match=re.escape(complaint)):
        Recording(saved(NAMED[complaint]))


def test_orders_are_not_taken_for_quotes_or_quotes_for_orders(saved):
    with pytest.raises(ToolError, match=r"is a LOBSTER message file\. Give every exchange's quotes"):
        read_quotes(saved(LOBSTER_FILE))
    with pytest.raises(ToolError, match=r"is a quote file\. Give orders"):
        read_lobster(saved(QUOTE_FILE))


@pytest.mark.parametrize(
    ("start", "module", "package"),
    [(b"PAR1", "pyarrow", "pyarrow"), (b"DBN\3", "databento_dbn", "databento-dbn")],
)
def test_a_missing_library_is_named_with_its_install_command(saved, monkeypatch, start, module, package):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ToolError, match=f"Run: pip install {package}$"):
        read_lobster(saved(start + bytes(100)))


@pytest.mark.parametrize(
    ("header", "rows"),
    [(HEADER, "{n}.5,P,10.01,3,10.04,1,ZVZZT\n"), ("", "{n},1,{n},100,100100,1\n{n},3,{n},100,100100,1\n")],
    ids=["quotes", "LOBSTER"],
)
def test_a_longer_table_takes_no_more_memory(saved, monkeypatch, header, rows):
    monkeypatch.setattr("ouch_tools.files.table.CELLS_REMEMBERED", 16)
    monkeypatch.setattr("ouch_tools.files.quotes.ROWS_TO_GUESS_FROM", 100)
    peaks = []
    for count in (1_100, 3_300):
        text = header + "".join(rows.format(n=1475503200 + n) for n in range(count))
        recording = Recording(saved(gzip.compress(text.encode())))
        tracemalloc.start()
        events = sum(1 for _ in recording.events())
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert events == count * rows.count("\n")

    assert peaks[1] < 1.2 * peaks[0]


def test_progress_follows_the_bytes_on_disk(saved, monkeypatch):
    monkeypatch.setattr("ouch_tools.files.packing.PROGRESS_SECONDS", 0)
    recording, told = Recording(saved(HEADER + RECORDS.splitlines(keepends=True)[0] * 4_000)), []

    list(recording.quotes(told.append))

    assert told == sorted(told) and any(0 < done < recording.size for done in told)
    assert told[-1] == recording.size
