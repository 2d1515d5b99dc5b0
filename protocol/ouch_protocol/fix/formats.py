"""What each tag's value may be. A value is checked where it lies in its message."""

from typing import Final, final

from mypy_extensions import i64

from ouch_protocol.fix.messages import Tag
from ouch_protocol.fix.values import POINT
from ouch_protocol.hot.fields import SPACE, ZERO

ID_CHARACTERS_MAX: Final = 64

_ANYTHING: Final = 0
_LETTER: Final = 1
_LETTERS: Final = 2
_LISTED: Final = 3
_STRING: Final = 4
_INTEGER: Final = 5
_QUANTITY: Final = 6
_AMOUNT: Final = 7
_TIMESTAMP: Final = 8
_DATE: Final = 9
_SIGNED_INTEGER: Final = 10

_MINUS: Final = 45
_COLON: Final = 58
_TILDE: Final = 126
_FREE_TEXT: Final = ("Text", "Password")
_GRAPHIC: Final = "".join([chr(code) for code in range(SPACE + 1, _TILDE + 1)])
# How each type is checked, and the same in words.
_TYPES: Final[dict[str, tuple[int, str]]] = {
    "STRING": (_STRING, f"at most {ID_CHARACTERS_MAX} printable ASCII characters"),
    "CHAR": (_LETTER, "one character"),
    "BOOLEAN": (_LETTER, "Y or N"),
    "MULTIPLEVALUESTRING": (_LETTERS, "letters with spaces between"),
    "INT": (_INTEGER, "a whole number of at most 10 digits"),
    "LENGTH": (_INTEGER, "a length in bytes"),
    "QTY": (_QUANTITY, "a number of shares"),
    "PRICE": (_AMOUNT, "an amount in dollars, such as 10.02"),
    "PRICEOFFSET": (_AMOUNT, "an amount in dollars, such as 10.02"),
    "UTCTIMESTAMP": (_TIMESTAMP, "a UTC time, as in 20161003-14:00:00"),
    "LOCALMKTDATE": (_DATE, "a date, such as 20161003"),
    "DATA": (_ANYTHING, "data"),
}


@final
class Format:
    def __init__(self, tag: Tag) -> None:
        check, words = _TYPES["DATA" if tag.name in _FREE_TEXT else tag.type]
        if tag.name == "RefTagID":  # A Reject names a bad tag as it came, even -1.
            check = _SIGNED_INTEGER
        self.listed = {value.encode() for value in tag.values}
        self.words = f"one of: {' '.join(tag.values)}" if tag.values else words
        self._check: i64 = _LISTED if tag.values and check not in (_LETTER, _LETTERS) else check
        letters = "".join(tag.values) or ("YN" if tag.type == "BOOLEAN" else _GRAPHIC)
        self._is_letter = bytes([chr(code) in letters for code in range(256)])

    def accepts(self, body: bytes, start: i64, end: i64) -> bool:
        """Whether the bytes from `start` to `end`, of which there is at least one, are a valid value."""
        check = self._check
        if check == _LETTER:
            return end - start == 1 and self._is_letter[i64(body[start])] != 0
        if check == _STRING:
            return end - start <= ID_CHARACTERS_MAX and _is_printable(body, start, end)
        if check == _INTEGER:
            return end - start <= 10 and _digits_end(body, start, end) == end
        if check == _QUANTITY:
            return _is_number(body, start, end)
        if check == _AMOUNT:
            return _is_number(body, start + 1 if body[start] == _MINUS else start, end)
        if check == _TIMESTAMP:
            return _is_timestamp(body, start, end)
        if check == _LETTERS:
            return self._are_letters(body, start, end)
        if check == _SIGNED_INTEGER:
            return end - start <= 10 and body[start:end].removeprefix(b"-").isdigit()
        if check == _DATE:
            return end - start == 8 and _digits_end(body, start, end) == end
        return check == _ANYTHING or body[start:end] in self.listed

    def _are_letters(self, body: bytes, start: i64, end: i64) -> bool:
        for at in range(start, end, 2):
            if self._is_letter[i64(body[at])] == 0 or (at + 1 < end and body[at + 1] != SPACE):
                return False
        return (end - start) % 2 == 1 and end - start < ID_CHARACTERS_MAX


def _is_printable(body: bytes, start: i64, end: i64) -> bool:
    while start < end and SPACE <= body[start] <= _TILDE:
        start += 1
    return start == end


def _digits_end(body: bytes, start: i64, end: i64) -> i64:
    while start < end and ZERO <= body[start] <= ZERO + 9:
        start += 1
    return start


def _is_number(body: bytes, start: i64, end: i64) -> bool:
    """Up to 15 digits, and up to 20 more after a point."""
    point = _digits_end(body, start, end)
    if point == end:
        return 0 < end - start <= 15
    return (
        body[point] == POINT
        and end - start > 1
        and point - start <= 15
        and end - point <= 21
        and _digits_end(body, point + 1, end) == end
    )


def _is_timestamp(body: bytes, start: i64, end: i64) -> bool:
    """YYYYMMDD-HH:MM:SS, and up to 12 decimal places."""
    point = start + 17
    return (
        (end == point or (point + 1 < end <= point + 13 and body[point] == POINT))
        and _digits_end(body, start, end) == start + 8
        and body[start + 8] == _MINUS
        and _is_pair(body, start + 9, 23)
        and body[start + 11] == _COLON
        and _is_pair(body, start + 12, 59)
        and body[start + 14] == _COLON
        and _is_pair(body, start + 15, 60)
        and _digits_end(body, point + 1, end) >= end
    )


def _is_pair(body: bytes, at: i64, most: i64) -> bool:
    return _digits_end(body, at, at + 2) == at + 2 and (body[at] - ZERO) * 10 + body[at + 1] - ZERO <= most
