"""Our messages as an engine can take them that speaks FIX 4.0 or 4.1, or knows only the standard's tags.

Messages are stored in FIX 4.2 with Nasdaq's tags, and are translated each time that they are sent.
"""

from collections import OrderedDict
from collections.abc import Callable
from typing import Final, final

from ouch_protocol.fix.messages import BEGIN_STRING, MsgType

_PRIVATE_TAGS_START: Final = 5000
_PURGE_REPLY: Final = MsgType.PURGE_REPLY.encode()
_FILLS_KEPT: Final = 10_000  # No older fill can be broken.
_WHOLE_SECONDS: Final = len("20161003-14:00:00")

# The tags that we send and that a version lacks, by MsgType.
_LACKED_IN_41: Final = {b"3": b"371 372 373", b"8": b"110 111 375 378 382", b"9": b"434"}
_LACKED_IN_40: Final = {b"3": b"144 145", b"8": b"41 150 151 211", b"9": b"39 41", b"A": b"141"}
# The standard's values, where we have others too.
_STANDARD_VALUES: Final = {
    b"18": b"0 1 2 3 4 5 6 7 8 9 A B C D E F G I L M N O P R S",
    b"47": b"A B C D E F H I J K L M N O P R S T U W X Y Z",
    b"59": b"0 1 2 3 4 5 6",
}
_STANDARD_VALUES_IN_40: Final = {b"47": b"A C D I J K M N U W Y"}
# The reasons for a reject that each version has. Another is left to Text.
_REASONS_IN_41: Final = {b"102": b"0 1"}
_REASONS_IN_40: Final = {b"103": b"0 1 2 3 4"}


@final
class Dialect:
    """FIX 4.0's ExecID is a whole number, so there it is the report's place in the day's stream.

    A break names its fill by that number. For a fill that this dialect did not translate, it asks `place_of`,
    with the OrderID, the stored ExecID and the break's own place.
    """

    def __init__(
        self, version: str, private_tags: bool, place_of: Callable[[bytes, bytes, int], int]
    ) -> None:
        self._private_tags = private_tags
        self._place_of = place_of
        self._fill_places: OrderedDict[tuple[bytes, bytes], int] = OrderedDict()  # By OrderID and ExecID.
        self._is_old = version != BEGIN_STRING
        self._is_40 = version == "FIX.4.0"
        self._lacked = _merged(
            [_LACKED_IN_41 if self._is_old else {}, _LACKED_IN_40 if self._is_40 else {}], replaces=False
        )
        self._values = _merged(
            [
                {} if private_tags else _STANDARD_VALUES,
                _STANDARD_VALUES_IN_40 if self._is_40 and not private_tags else {},
                _REASONS_IN_41 if self._is_old else {},
                _REASONS_IN_40 if self._is_40 else {},
            ],
            replaces=True,
        )

    def translate(self, body: bytes, place: int) -> bytes:
        pairs = [field.partition(b"=") for field in body[:-1].split(b"\x01")]
        fields = {tag: value for tag, _, value in pairs}
        if self._is_old:
            self._age(fields, place)
        for tag in self._lacked.get(fields[b"35"], []):
            fields.pop(tag, None)
        for tag, values in self._values.items():
            if tag in fields:
                fields[tag] = b" ".join([each for each in fields[tag].split() if each in values])
        # A Purge Reply is itself private, and its private tags are its answer.
        private_tags = self._private_tags or fields[b"35"] == _PURGE_REPLY
        return b"".join(
            [
                tag + b"=" + value + b"\x01"
                for tag, value in fields.items()
                if value and (private_tags or int(tag) < _PRIVATE_TAGS_START)
            ]
        )

    def _age(self, fields: dict[bytes, bytes], place: int) -> None:
        """Say in an older version's way what it says otherwise than FIX 4.2."""
        if fields[b"35"] == b"j":  # A Business Message Reject becomes a Reject.
            fields[b"35"] = b"3"
            del fields[b"380"]
        if fields.get(b"16") == b"0":  # A Resend Request for everything.
            fields[b"16"] = b"999999"
        if fields.get(b"150") == b"D":  # A restatement gives the order's status.
            fields[b"150"] = fields[b"39"]
        if fields.get(b"39") == b"E":  # One status serves for a pending cancel and a pending replace.
            fields[b"39"] = b"6"
        if fields.get(b"150") == b"E":
            fields[b"150"] = b"6"
        for tag in (b"60", b"126"):
            if tag in fields:
                fields[tag] = fields[tag][:_WHOLE_SECONDS]
        if self._is_40 and fields.get(b"150") in (b"5", b"8"):  # With no ExecType, OrdStatus tells the event.
            fields[b"39"] = fields[b"150"]
        if self._is_40 and fields.get(b"17", b"0") != b"0":
            self._number(fields, place)

    def _number(self, report: dict[bytes, bytes], place: int) -> None:
        order_id, places = report[b"37"], self._fill_places
        if b"19" in report:
            broken = report[b"19"]
            report[b"19"] = b"%d" % (
                places.get((order_id, broken)) or self._place_of(order_id, broken, place)
            )
        elif report[b"32"] != b"0":
            places[order_id, report[b"17"]] = place
            if len(places) > _FILLS_KEPT:
                places.popitem(last=False)
        report[b"17"] = b"%d" % place


def _merged(tables: list[dict[bytes, bytes]], replaces: bool) -> dict[bytes, list[bytes]]:
    """The words for each key. A later table's are added to the earlier ones, unless it `replaces` them."""
    merged: dict[bytes, list[bytes]] = {}
    for table in tables:
        for key, words in table.items():
            merged[key] = words.split() + ([] if replaces else merged.get(key, []))
    return merged
