"""`ouch-tools decode`, on journals and data folders."""

import datetime
import json

import pytest

from tests.net.adapters import ADAPTERS
from tests.support import Market


@pytest.fixture
def market(journal):
    return Market(journal=journal)


def test_each_input_is_followed_by_what_it_caused(market, decode, tmp_path):
    market.trader().buy(100, "10.00")
    market.halt()

    status, lines, _ = decode(tmp_path / "2016-10-03.journal", "--json")

    records = [json.loads(line) for line in lines]
    assert (status, records[0]["message"]) == (0, "StartDay")
    assert [(each.get("port"), each["direction"], each["message"]) for each in records[-5:]] == [
        ("ouch42 ALICE", "in", "EnterOrder"),
        ("ouch42 ALICE", "out", "Accepted"),
        ("itch", "out", "AddOrder"),
        (None, "in", "Halt"),
        ("itch", "out", "TradingAction"),
    ]
    assert (records[-4]["sequence"], records[-4]["at"]) == (2, "2016-10-03T10:00:00.000000000")
    assert decode(tmp_path)[1][-2].endswith("direction in: Halt: symbol ZVZZT, reason T1")


@pytest.mark.parametrize("adapter", ADAPTERS, ids=lambda adapter: adapter.PROTOCOL)
def test_one_protocol_and_direction_can_be_picked(market, decode, tmp_path, adapter):
    for each in ADAPTERS:
        each(market, "ALICE").buy(700, "10.00")

    status, lines, _ = decode(tmp_path, "--protocol", adapter.PROTOCOL, "--direction", "in")

    assert status == 0
    assert all(f"port {adapter.PROTOCOL} ALICE direction in" in line for line in lines)
    assert sum("shares 700" in line or "OrderQty 700" in line for line in lines) == 1
    assert decode(tmp_path)[0] == 0


def test_a_folder_gives_its_days_in_order(market, decode, tmp_path):
    market.clock("05:00:00", datetime.date(2016, 10, 4))

    lines = decode(tmp_path, "--protocol", "itch", "--json")[1]

    starts = [each["at"][:10] for each in map(json.loads, lines) if each["sequence"] == 1]
    assert starts == ["2016-10-03", "2016-10-04"]


def test_a_malformed_message_is_pointed_at(market, decode, tmp_path):
    market.trader().send(b"X1")

    status, lines, _ = decode(tmp_path)

    assert status == 1
    assert lines[-3].endswith("malformed: CancelOrder is 2 bytes long, and must be 19")


def test_a_torn_end_is_noted_and_damage_is_placed(market, decode, tmp_path):
    market.trader().buy(100, "10.00")
    whole, copy = (tmp_path / "2016-10-03.journal").read_bytes().rstrip(b"\0"), tmp_path / "copy"

    copy.write_bytes(whole[:-5])
    status, _, notes = decode(copy)
    assert (status, "unfinished record" in notes) == (0, True)

    copy.write_bytes(whole[:100] + b"?" + whole[101:])
    status, _, notes = decode(copy)
    assert (status, "is damaged at byte 48: a record fails its checksum" in notes) == (1, True)


def test_what_holds_no_journal_is_explained(decode, tmp_path):
    (tmp_path / "state").write_bytes(b'{"format": "ouch-server snapshot", "version": 1}\n')

    assert "holds no journal" in decode(tmp_path)[2]
    assert "is a snapshot" in decode(tmp_path / "state")[2]
