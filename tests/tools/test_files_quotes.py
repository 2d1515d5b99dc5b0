"""Quotes in the layouts of NYSE and WRDS."""

import io
from datetime import date

import pandas
import pytest

from ouch_protocol.terms import HOUR, MINUTE, NO_ASK, NO_BID
from ouch_tools.compare import moments
from ouch_tools.errors import ToolError
from ouch_tools.files import Recording

HEADER = "DT,EX,BID,BIDSIZ,OFR,OFRSIZ,SYMBOL\n"
TAQ_HEADER = (
    "Time|Exchange|Symbol|Bid_Price|Bid_Size|Offer_Price|Offer_Size|Quote_Condition|Sequence_Number\n"
)
TAQ_ROW = "094500123456789|P|ZVZZT|10|3|10.02|1|R|7\n"
# The minute after 09:00 on 3 October 2016, the exchange, the stock and its class, and the lots bid.
DAY = [
    (minute, code, *stock, 1 + (minute + ord(code)) % 7)
    for minute in range(30, 50)
    for stock in (("BRK", "B"), ("END", ""))
    for code in "TPN"
]


def table(header, row, quotes=DAY):
    return header + "".join(
        row.format(
            m=m, unix=1475499600 + 60 * m, ex=ex, root=root, suffix=suffix, lots=lots, **names(root, suffix)
        )
        for m, ex, root, suffix, lots in quotes
    )


def names(root, suffix):
    return {
        "dotted": f"{root}.{suffix}".rstrip("."),
        "spaced": f"{root} {suffix}".strip(),
        "na": suffix or "NA",
    }


def typed_parquet(text):
    frame = pandas.read_csv(io.StringIO(text), parse_dates=["DATE"])
    frame["TIME_M"] = pandas.to_timedelta(frame["TIME_M"])
    return frame.astype({"EX": "category", "BID": "float32"}).to_parquet()


BY_STOCK = sorted(DAY, key=lambda quote: quote[2])
WRDS = "DATE,TIME_M,EX,BID,BIDSIZ,ASK,ASKSIZ,QU_COND,QU_CANCEL,SYM_ROOT,SYM_SUFFIX\n"
WRDS_DAILY = table(
    WRDS, "2016-10-03,9:{m}:00.000000000,{ex},10.01,{lots},10.02,2,R,,{root},{suffix}\n", BY_STOCK
)
DAILY_TAQ = table(TAQ_HEADER, "09{m}00000000000|{ex}|{spaced}|10.01|{lots}|10.02|2|R|1\n", BY_STOCK)
DAILY_TAQ += f"END|20161003|{len(DAY)}||||||\n"
LAYOUTS = {
    "plain": table(HEADER, "{unix},{ex},10.01,{lots},10.02,2,{dotted}\n"),
    "in shares": table(HEADER, "{unix},{ex},10.01,{lots}00,10.02,200,{dotted}\n"),
    "Daily TAQ": DAILY_TAQ,
    "Daily TAQ through pandas": pandas.read_csv(io.StringIO(DAILY_TAQ), sep="|").to_csv(),
    "Daily TAQ in fixed widths": table(
        "  10032016 Record Count : 120\r\n",
        "09{m}00000{ex}{root:6}{suffix:10}00000100100{lots:07}000001002000000002R    PP\r\n",
    ),
    "WRDS daily": WRDS_DAILY,
    "WRDS daily as Parquet": typed_parquet(WRDS_DAILY),
    "WRDS daily through R": table(
        WRDS.lower(), "2016-10-03,09:{m}:00,{ex},10.01,{lots},10.02,2,R,NA,{root},{na}\n"
    ),
    "WRDS daily from PostgreSQL": WRDS_DAILY.replace(",\n", ",\\N\n"),
    "WRDS daily through SAS": WRDS_DAILY.replace("2016-10-03", "03OCT2016"),
    "WRDS daily through a spreadsheet": table(
        WRDS, "10/3/2016,9:{m}:00 AM,{ex},10.01,{lots},10.02,2,R,,{root},{suffix}\n"
    ),
    "WRDS monthly": table(
        "SYMBOL,DATE,TIME,BID,OFR,BIDSIZ,OFRSIZ,MODE,EX,MMID\n",
        "{dotted},20161003,9:{m}:00,10.01,10.02,{lots},2,12,{ex},\n",
    ),
}


def read(path, *symbols, **options):
    recording = Recording(path, symbols, **options)
    return [quote[1:] for quote in recording.quotes()], recording.tally


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_same_quotes_give_the_same_study_in_every_layout(saved, layout):
    path = saved(LAYOUTS[layout])
    venues = {"T": "NASDAQ", "P": "ARCA", "N": "NYSE"}

    quotes, tally = read(path)

    assert sorted(quotes) == sorted(
        (
            date(2016, 10, 3),
            9 * HOUR + m * MINUTE,
            names(*stock)["dotted"],
            venues[ex],
            100_100,
            100 * lots,
            100_200,
            200,
        )
        for m, ex, *stock, lots in DAY
    )
    assert tally.counts == {}
    sample, plain = (
        moments.recorded(Recording(each), ["ARCA", "NYSE"], 12, 0, 1)
        for each in (path, saved(LAYOUTS["plain"], "b"))
    )
    assert (sample.candidates, len(sample.moments), sample.moments) == (40, 12, plain.moments)
    assert {moment.symbol for moment in sample.moments} == {"BRK.B", "END"}


def test_daily_taq_keeps_its_nanoseconds_and_takes_its_date_from_its_name_or_its_end(saved):
    quote = (date(2016, 10, 3), 35_100_123_456_789, "ZVZZT", "ARCA", 100_000, 300, 100_200, 100)

    extract, tally = read(saved(TAQ_HEADER + TAQ_ROW, "SPLITS_US_ALL_BBO_Z_20161003"), sizes="lots")
    assert (extract, tally.notes) == (
        [quote],
        ["The file lacks Daily TAQ's END row, so it is an extract or is cut short."],
    )
    short, tally = read(saved(TAQ_HEADER + TAQ_ROW + "END|20161003|2"), sizes="lots")
    assert (short, tally.notes) == ([quote], ["The END row counts 2 quotes, and the file has 1."])
    with pytest.raises(ToolError, match="has times of day and no date"):
        read(saved(TAQ_HEADER + TAQ_ROW))
    with pytest.raises(ToolError, match="is of 2016-10-03, by its END row"):
        read(saved(TAQ_HEADER + TAQ_ROW + "END|20161003|1\n", "BBO_20170103"))


def test_wrdss_column_of_nanoseconds_is_added_to_the_time(saved):
    text = "date,time_m,time_m_nano,ex,bid,bidsiz,ask,asksiz,sym_root\n"
    text += "2016-10-03,09:45:00.123456,789,P,10,3,11,1,A\n"
    assert read(saved(text))[0][0][1] == 35_100_123_456_789


def test_a_spreadsheets_fraction_of_a_day_is_not_taken_for_seconds(saved):
    row = "20161003,{},P,10,3,11,1,R,,A,\n"

    assert read(saved(WRDS + row.format(35100.5)))[0][0][1] == 35_100_500_000_000
    with pytest.raises(ToolError, match=r"line 2: .* looks like a spreadsheet's fraction of a day"):
        read(saved(WRDS + row.format(0.40625)))


@pytest.mark.parametrize("header", [HEADER, ""])
def test_a_time_that_may_be_nanoseconds_after_midnight_has_its_guess_announced(saved, header):
    _, tally = read(saved(header + "34200000000000,P,10,3,11,1,A\n", "quotes_20161003"), sizes="lots")

    assert tally.notes[0].startswith("Took the times to be HHMMSS and nanoseconds")
    assert not any("END row" in note for note in tally.notes)


def test_a_date_and_time_that_are_not_taqs_have_their_guesses_announced(saved):
    path = saved("date,time,venue,bid,bid size,ask,ask size,ticker\n10/3/2016,14:00:00,P,10,3,11,1,A\n")

    [quote], tally = read(path, sizes="lots")

    assert quote[:2] == (date(2016, 10, 3), 14 * HOUR)
    assert tally.notes == [
        "Took the dates to have the month first. If not, write them as 2016-10-03.",
        "Took the times to be New York's. If not, give --timezone.",
    ]
    assert read(path, timezone="UTC")[0][0][1] == 10 * HOUR


@pytest.mark.parametrize(
    ("asked", "found"),
    [
        ((), ["ZVZZT", "ZVZZT-A", "ZVZZT.B"]),
        (["ZVZZT"], ["ZVZZT"]),
        (["ZVZZT.PRA"], ["ZVZZT-A"]),
        (["zvzzt b"], ["ZVZZT.B"]),
    ],
)
def test_share_classes_stay_apart(saved, asked, found):
    rows = "".join(f"2016-10-03,10:00:00,P,10,3,11,1,R,,ZVZZT,{suffix}\n" for suffix in ("", "PRA", "B"))
    assert [quote[2] for quote in read(saved(WRDS + rows), *asked)[0]] == found


@pytest.mark.parametrize(
    ("day", "sizes", "option", "shares", "note"),
    [
        ("2025-10-31", (3, 100), None, (300, 10_000), "round lots of 100, as TAQ's were before 2025-11-03"),
        ("2025-10-31", (300, 100), None, (300, 100), "shares, as most are multiples of 100"),
        ("2025-11-03", (80, 40), None, (80, 40), "shares, as TAQ's are from 2025-11-03"),
        ("2025-11-03", (3, 1), None, (300, 100), "round lots of 100, as most are below 10"),
        ("2025-11-03", (300, 100), "lots", (30_000, 10_000), None),
        ("2016-10-03", (3, 1), "shares", (3, 1), None),
    ],
)
def test_the_unit_of_sizes_is_given_or_else_guessed_aloud(saved, day, sizes, option, shares, note):
    [quote], tally = read(saved(f"{HEADER}{day}T15:00:00Z,P,600,{sizes[0]},601,{sizes[1]},A\n"), sizes=option)

    assert quote[5::2] == shares
    assert [each.partition(". If not")[0] for each in tally.notes] == [f"Took the sizes to be {note}"] * bool(
        note
    )


def test_a_file_may_span_the_day_when_sizes_became_shares(saved):
    rows = "2025-10-31T15:00:00Z,P,10,3,11,1,A\n2025-11-03T15:00:00Z,P,10,300,11,100,A\n"
    assert [quote[5::2] for quote in read(saved(HEADER + rows))[0]] == [(300, 100), (300, 100)]


def test_odd_rows_are_counted_and_do_not_stop_the_reading(saved):
    rows = [
        "P,10.05,1,10.03,1,R,,A,",
        "P,10,1,10,1,R,,A,",
        "P,10,1,NA,NA,R,,A,",
        "P,,,11,2,Y,,A,",
        "P,10,1,11,1,C,,A,",
        "P,10,1,11,1,R,B,A,",
        "P,10,15000,999999,1,R,,A,",
        "S,10,1,11,1,R,,A,",
        "P,216000,1,216500,1,R,,BRK,A",
        "P,10,1,11,1,R,,LONGER,TEST",
    ]

    quotes, tally = read(saved(WRDS + "".join(f"20161003,10:00:00,{row}\n" for row in rows)), sizes="lots")

    assert [quote[4:] for quote in quotes] == [
        (100_000, 100, NO_ASK, 0),
        (NO_BID, 0, 110_000, 200),
        (NO_BID, 0, NO_ASK, 0),
        (100_000, 999_900, NO_ASK, 0),
    ]
    assert tally.lines() == [
        "Cut quotes down to 999,900 shares: 1 (first at line 8)",
        "Emptied offers above 199,999.99: 1 (first at line 8)",
        "Emptied quotes that are closing, halted or not firm: 1 (first at line 6)",
        "Skipped cancelled quotes: 1 (first at line 7)",
        "Skipped crossed or locked quotes: 2 (first at line 2)",
        "Skipped quotes above 199,999.99: 1 (first at line 10)",
        "Skipped quotes from exchanges with unknown codes: 1 (first at line 9)",
        "Skipped quotes whose symbols the exchange does not take: 1 (first at line 11)",
    ]


def test_a_stock_that_was_not_asked_for_is_not_even_read(saved):
    quotes, tally = read(saved(HEADER + "1475503200,P,10,3,11,1,A\nsoon,?,0.00001,-1,x,1,B\n"), "A")
    assert (len(quotes), tally.counts) == (1, {})


@pytest.mark.parametrize(("day", "drawn_from"), [("2018-11-23", 20), ("2018-11-26", 40)])
def test_a_study_ends_when_the_market_does_and_says_what_was_assumed(tool, saved, day, drawn_from):
    times = [f"{day}T{hour}:{minute:02}:00-05:00" for hour in (11, 14) for minute in range(20)]
    path = saved(HEADER + "".join(f"{time},{code},10,2,10.02,2,A\n" for time in times for code in "PNT"))

    printed = tool("compare", "--quotes", path, "--orders", 10, "--link", "fibre", "--dispatch", "serial")

    assert f"drawn from {drawn_from} moments" in printed.text
    assert "Took the sizes to be round lots of 100" in printed.text


def test_decode_prints_a_tables_events_and_the_same_tally(decode, saved):
    path = saved(HEADER + "1475503200,P,10,300,0,0,A\n1475503201,P,11,1,10,1,A\n")

    assert decode(path, "--sizes", "shares") == (
        0,
        ["line 2 at 2016-10-03T10:00:00.000000000: Quote: stock A, venue ARCA, bid 10.0000, bid_shares 300"],
        "Skipped crossed or locked quotes: 1 (first at line 3)\n",
    )
