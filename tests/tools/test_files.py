import gzip
import re
from datetime import date

import pytest

from ouch_protocol.terms import HOUR, MILLISECOND, NO_ASK, NO_BID, SECOND
from ouch_tools.errors import ToolError
from ouch_tools.files import EventType, Recording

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
    (None, 34200 * SECOND + 125, "ZVZZT", EventType.ADD, 100100, 2500, True, 1001, 2500, 1001),
    (None, 34201500 * MILLISECOND, "ZVZZT", EventType.EXECUTE, 100100, 40, True, 1001, 2460, 1001),
    (None, 34202 * SECOND, "ZVZZT", EventType.HALT, 0, 0, True, 0, 0, 0),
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


SAVED_AS = {
    "clean": str.encode,
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-be"),
    "gzip": lambda text: gzip.compress(text.encode()),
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


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "data.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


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
