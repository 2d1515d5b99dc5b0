import codecs
import datetime

import pytest

from ouch_server.config import file
from ouch_server.errors import StartError

MARKET = """\
# Café
[clock]
mode = "manual"
date = 2016-10-03
start = 09:30:00
[symbols."BRK.B"]
listing = "ARCA"
previous_close = "10.05"
[accounts.ALICE]
password = "1234"
firm = "ALCE"
retail_member = true
[venues.ARCA]
latency_us = 330
[routing]
dispatch = "book-first"
tables.TFTY = ["ARCA"]
"""


def load(tmp_path, data):
    path = tmp_path / "market.toml"
    path.write_bytes(data if isinstance(data, bytes) else data.encode())
    return file.load(path)


def test_a_file_gives_its_values(tmp_path):
    config = load(tmp_path, MARKET)

    assert (config.clock.date, config.clock.start) == (datetime.date(2016, 10, 3), datetime.time(9, 30))
    assert (config.symbols["BRK.B"].previous_close, config.venues["ARCA"].latency_us) == (100_500, 330)


@pytest.mark.parametrize(
    "saved",
    [
        MARKET.encode("utf-8-sig"),
        MARKET.encode("utf-16"),
        codecs.BOM_UTF16_BE + MARKET.encode("utf-16-be"),
        MARKET.encode("utf-16-le"),
        MARKET.encode("cp1252"),
        MARKET.replace("\n", "\r\n"),
        MARKET.replace("\n", "\r"),
        MARKET.replace(" = ", "\xa0=\xa0"),
        MARKET.lower(),
        MARKET.replace("330", '"330"').replace("true", '"true"'),
        MARKET.replace('"10.05"', "10.05").replace('"1234"', "1234"),
        MARKET.replace("09:30:00", '"9:30"').replace("2016-10-03", '"2016-10-03"'),
        MARKET.replace("latency_us", "Latency-US").replace("book-first", "Book_First"),
    ],
    ids=range(13),
)
def test_it_reads_the_same_however_it_was_saved_or_typed(tmp_path, saved):
    assert load(tmp_path, saved) == file.parse(MARKET)


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        (
            "previous_close",
            "prevous_close",
            "no key 'symbols.BRK.B.prevous_close'. Did you mean 'previous_close'?",
        ),
        ("[accounts.", "[acounts.", "Did you mean 'accounts'?"),
        ("manual", "manuel", "clock.mode cannot be 'manuel'. Did you mean 'manual'?"),
        ('"BRK.B"', "BRK.B", 'write [symbols."BRK.B"]'),
        ("10.05", "10.00001", "symbols.BRK.B.previous_close is not valid"),
        ("10.05", "-1", "symbols.BRK.B.previous_close is not valid"),
        ("330", "-1", "venues.ARCA.latency_us is not valid"),
        ("2016-10-03", "1900-01-01", "clock.date must be from"),
        ('listing = "ARCA"', 'listing = "NYSE"', "Add it under venues, or name one of: NASDAQ, ARCA."),
        ('["ARCA"]', '["ARCX"]', "Did you mean 'ARCA'?"),
        ("ALICE", "ALEXANDRA", "up to 6 letters"),
        ('password = "1234"', "", "accounts.ALICE.password must be 1 to 10"),
        ('"1234"', '"1234-far-too-long"', "accounts.ALICE.password must be 1 to 10"),
        ("[venues.ARCA]", "[venues.ARCA]\n[venues.arca]", "venues.ARCA is there twice"),
        ('"1234"', "\u201c1234\u201d", "line 10, column 12). Put straight quotes"),
        ('"1234"', "x1234", "line 10, column 12). Put text in quotes"),
        ("# Café", "```toml", "Remove the lines that start with ```."),
    ],
)
def test_a_mistake_is_named_with_its_cure_and_no_password(tmp_path, old, new, complaint):
    with pytest.raises(StartError) as refusal:
        load(tmp_path, MARKET.replace(old, new))

    path, _, message = str(refusal.value).partition(": ")
    assert path == str(tmp_path / "market.toml")
    assert complaint in message
    assert "1234" not in message


def test_a_file_that_is_missing_or_far_too_big_is_refused(tmp_path):
    with pytest.raises(StartError, match="No such file"):
        file.load(tmp_path / "absent.toml")
    with pytest.raises(StartError, match="over 16 MiB"):
        load(tmp_path, b"#" * (file.FILE_BYTES_MAX + 1))
