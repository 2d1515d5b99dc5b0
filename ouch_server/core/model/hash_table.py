"""A hash table for the lookups on every order's path: tokens, price levels, symbols and terms.

A dict boxes or SipHashes each key, and stops the market for a tenth of a second to rebuild a million of them.
Here an entry carries its own key and link, and the table grows a bucket at a time (linear hashing).
"""

from __future__ import annotations

from typing import Any, Final, Generic, TypeVar, final

from librt.strings import read_i64_le
from mypy_extensions import i64, mypyc_attr

SPREAD: Final = 0x278D_DE6E_5FD2_9F05  # 2**62 over the golden ratio.
# A product wraps when compiled and grows when not, so only its low bits are used.
LOW_BITS: Final = 0x3FFF_FFFF_FFFF_FFFF
BUCKETS_AT_FIRST: Final = 4
BUCKETS_PER_ENTRY: Final = 4
# The salt differs in each process, so that no client can choose texts that collide. No output depends on it.
SALT: Final[i64] = hash("salt") & LOW_BITS

Value = TypeVar("Value")


@mypyc_attr(acyclic=True)
class Entry:
    """The base of `Item` and `Order`. With a third subclass, mypyc would fall back to slow type checks."""

    def __init__(self, key: i64) -> None:
        self.key = key
        self.chained: Entry | None = None


@final
class Item(Entry):
    def __init__(self, key: i64, value: Any) -> None:
        super().__init__(key)
        self.value = value


@final
class HashTable(Generic[Value]):
    """`get`, `put` and `drop` keep any value in an `Item`. Orders are too many to wrap, and use `add`."""

    def __init__(self) -> None:
        self.buckets: list[Entry | None] = [None] * BUCKETS_AT_FIRST
        self.mask: i64 = BUCKETS_AT_FIRST - 1
        self.count: i64 = 0
        self.salt = SALT

    def key_of(self, text: bytes) -> i64:
        """Two texts may share a key, so whoever finds an entry by one compares the text too."""
        size: i64 = len(text)
        key = self.salt + size
        if size < 8:
            for at in range(size):
                key = _mixed(key ^ i64(text[at]))
            return key
        for at in range(0, size - 8, 8):
            key = _mixed(key ^ read_i64_le(text, at))
        return _mixed(key ^ read_i64_le(text, size - 8))

    def get(self, key: i64) -> Value | None:
        item = self.find(key)
        return item.value if isinstance(item, Item) else None

    def put(self, key: i64, value: Value) -> None:
        self.drop(key)
        self.add(Item(key, value))

    def drop(self, key: i64) -> None:
        if (item := self.find(key)) is not None:
            self.remove(item)

    def find(self, key: i64) -> Entry | None:
        return first_with(key, self.buckets[self._slot(key)])

    def add(self, entry: Entry) -> None:
        self._chain(entry)
        self.count += 1
        while self.count * BUCKETS_PER_ENTRY > len(self.buckets):
            self._split()

    def remove(self, entry: Entry) -> None:
        slot = self._slot(entry.key)
        before = self.buckets[slot]
        if before is entry:
            self.buckets[slot] = entry.chained
        else:
            while before is not None and before.chained is not entry:
                before = before.chained
            assert before is not None
            before.chained = entry.chained
        entry.chained = None
        self.count -= 1

    def _slot(self, key: i64) -> i64:
        slot = (key ^ key >> 32) * SPREAD >> 32 & self.mask
        # A bucket that is not there yet is still part of the one that it will split from.
        return slot if slot < len(self.buckets) else slot & self.mask >> 1

    def _chain(self, entry: Entry) -> None:
        slot = self._slot(entry.key)
        entry.chained = self.buckets[slot]
        self.buckets[slot] = entry

    def _split(self) -> None:
        new: i64 = len(self.buckets)
        if new > self.mask:
            self.mask = 2 * self.mask + 1
        old = new & self.mask >> 1
        entry = self.buckets[old]
        self.buckets[old] = None
        self.buckets.append(None)
        while entry is not None:
            following = entry.chained
            self._chain(entry)
            entry = following


def first_with(key: i64, entry: Entry | None) -> Entry | None:
    """Follow a chain as far as a key."""
    while entry is not None and entry.key != key:
        entry = entry.chained
    return entry


def _mixed(key: i64) -> i64:
    key = key * SPREAD & LOW_BITS
    return key ^ key >> 31
