"""The tokens that a port has used today.

Most clients number their tokens, so those that differ only in their last two digits share a page of bits. The
rest of such a token is the page's stem. Any other token is kept whole.
"""

import struct
from typing import Final, final

from librt.strings import read_i64_le
from mypy_extensions import i64

from ouch_protocol.hot.fields import SPACE, ZERO
from ouch_server.gateway.packed_table import PackedTable

TOKEN_BYTES: Final = 14  # On OUCH 4.2 and RASH.
BITS_IN_A_HALF: Final = 50
PAGE_BYTES: Final = 16
PAGE: Final = struct.Struct("<qq")


@final
class UsedTokens:
    def __init__(self) -> None:
        # Each has a table for each length of key.
        self.pages: dict[int, PackedTable] = {}
        self.unnumbered: dict[int, PackedTable] = {}
        # The page that was used last. Its record in `pages` is brought up to date when another is needed.
        self.stem = b""
        self.low: i64 = 0
        self.high: i64 = 0

    def use(self, token: bytes) -> bool:
        """Mark a token as used. False if it was already."""
        return self._mark(token, True)

    def release(self, token: bytes) -> None:
        self._mark(token, False)

    def all_pages(self) -> list[tuple[bytes, int, int]]:
        """Each stem, with the bits for its endings 00 to 49 and 50 to 99."""
        self._store_page()
        pages = [each for table in self.pages.values() for each in table.items()]
        return sorted([(stem, int(read_i64_le(bits, 0)), int(read_i64_le(bits, 8))) for stem, bits in pages])

    def all_unnumbered(self) -> list[bytes]:
        return sorted([token for table in self.unnumbered.values() for token, _ in table.items()])

    def restore_page(self, stem: bytes, low: i64, high: i64) -> None:
        self._turn_to(stem)
        self.low, self.high = low, high

    def _mark(self, token: bytes, used: bool) -> bool:
        """True if the token was free."""
        end: i64 = len(token)
        while end > 0 and token[end - 1] == SPACE:
            end -= 1
        tens = i64(token[end - 2]) - ZERO if end >= 2 else i64(-1)
        units = i64(token[end - 1]) - ZERO if end >= 2 else i64(-1)
        if not (0 <= tens <= 9 and 0 <= units <= 9):
            table = _table_for(token, self.unnumbered, 0)
            was_free = table.put(token, b"")
            if not used:
                table.drop(token)
            return was_free
        if len(self.stem) != end - 2 or not token.startswith(self.stem):
            self._turn_to(token[: end - 2])
        number = tens * 10 + units
        one: i64 = 1
        bit = one << (number % BITS_IN_A_HALF)
        half = self.low if number < BITS_IN_A_HALF else self.high
        marked = half | bit if used else half & ~bit
        if number < BITS_IN_A_HALF:
            self.low = marked
        else:
            self.high = marked
        return half & bit == 0

    def _turn_to(self, stem: bytes) -> None:
        self._store_page()
        page = _table_for(stem, self.pages, PAGE_BYTES).get(stem)
        self.stem = stem
        self.low = self.high = 0
        if page is not None:
            self.low, self.high = read_i64_le(page, 0), read_i64_le(page, 8)

    def _store_page(self) -> None:
        table = _table_for(self.stem, self.pages, PAGE_BYTES)
        if self.low or self.high:
            table.put(self.stem, PAGE.pack(self.low, self.high))
        else:
            table.drop(self.stem)


def _table_for(key: bytes, tables: dict[int, PackedTable], value_size: i64) -> PackedTable:
    table = tables.get(len(key))
    if table is None:
        table = tables[len(key)] = PackedTable(len(key), value_size)
    return table
