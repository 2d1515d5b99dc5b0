"""Captured traffic, and what other ITCH readers make of the same bytes."""

import os
from pathlib import Path

import pytest
from itch.parser import MessageParser
from meatpy.itch50 import ITCH50MessageReader

from ouch_protocol import ouch50, soup
from ouch_protocol.itch_file import ItchFile
from tests.protocol.samples import SAMPLES


def real(name):
    if "OUCH_REAL_DATA" not in os.environ:
        pytest.skip("OUCH_REAL_DATA does not name a folder of real data")
    return Path(os.environ["OUCH_REAL_DATA"]) / name


def meatpy_reads(path):
    return list(ITCH50MessageReader().read_file(path))


def itchfeed_reads(path):
    with path.open("rb") as file:
        return list(MessageParser().parse_file(file))


def theirs(message):
    """The other readers have their own field names. They keep wire order, except for the timestamp."""
    fields = dict(vars(message))
    timestamp = fields.pop("timestamp")
    return timestamp, [
        value.decode().rstrip() if isinstance(value, bytes) else value for value in fields.values()
    ]


def ours(message):
    fields = dict(message.fields)
    timestamp = fields.pop("timestamp")
    return timestamp, [value.rstrip() if isinstance(value, str) else value for value in fields.values()]


@pytest.mark.parametrize("reads", [meatpy_reads, itchfeed_reads])
@pytest.mark.parametrize(("name", "count"), [("captured-messages.itch", 173), ("start-of-day.itch", 1000)])
def test_real_itch_decodes_field_for_field_as_others_read_it(reads, name, count):
    messages = list(ItchFile(real(name)))

    assert len(messages) == count
    assert list(map(ours, messages)) == list(map(theirs, reads(real(name))))
    assert [message.layout.build(**message.fields) for message in messages] == list(map(bytes, messages))


def test_itchfeed_agrees_on_every_itch_message(tmp_path):
    feed = [each.data for each in SAMPLES if each.protocol == "itch50" and each.name != "EndOfSnapshot"]
    path = tmp_path / "day.itch"
    path.write_bytes(b"".join(map(soup.frame, feed)))

    assert list(map(ours, ItchFile(path))) == list(map(theirs, itchfeed_reads(path)))


def test_captured_ouch50_packets_encode_to_the_same_bytes():
    names = []
    for line in real("ouch50-packets.txt").read_text().splitlines():
        captured = bytes.fromhex(line.split()[1])
        inbound = captured[2:3] in b"UR"
        message = packet = (soup.INBOUND if inbound else soup.OUTBOUND).parse(captured[2:])
        fields = packet.fields
        if "payload" in fields:
            message = (ouch50.INBOUND if inbound else ouch50.OUTBOUND).parse(packet.payload)
            fields = {"payload": message.layout.build(**message.fields)}
        assert soup.frame(packet.layout.build(**fields)) == captured
        names.append(message.name)

    assert names == [
        "CancelOrder",
        "Canceled",
        "ClientHeartbeat",
        "EnterOrder",
        "Accepted",
        "ServerHeartbeat",
    ]
