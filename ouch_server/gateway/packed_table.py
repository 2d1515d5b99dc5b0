"""A hash table of short byte strings that costs little more memory than the strings themselves.

A dict spends about 100 bytes on each entry, and stops the market to rebuild itself as it grows. Here a bucket
is one `bytes` object of fixed-width records, and the table grows a bucket at a time (linear hashing).
"""

from collections.abc import Iterator
from typing import Final, final

from mypy_extensions import i64

RECORDS_PER_BUCKET: Final = 24


@final
class PackedTable:
    """A record is a key and then a value, and all keys have one size, as do all values."""

    def __init__(self, key_size: i64, value_size: i64) -> None:
        self.key_size = key_size
        self.width: i64 = max(1, key_size + value_size)
        self.buckets: list[bytes] = [b""]
        self.mask: i64 = 0
        self.count: i64 = 0

    def get(self, key: bytes) -> bytes | None:
        bucket = self.buckets[self._slot(key)]
        at = self._find(bucket, key)
        return None if at < 0 else bucket[at + self.key_size : at + self.width]

    def put(self, key: bytes, value: bytes) -> bool:
        """True if the key is new."""
        slot = self._slot(key)
        bucket = self.buckets[slot]
        at = self._find(bucket, key)
        if at >= 0:
            self.buckets[slot] = bucket[: at + self.key_size] + value + bucket[at + self.width :]
            return False
        self.buckets[slot] = bucket + (key + value)
        self.count += 1
        if self.count > RECORDS_PER_BUCKET * len(self.buckets):
            self._split()
        return True

    def drop(self, key: bytes) -> None:
        slot = self._slot(key)
        bucket = self.buckets[slot]
        at = self._find(bucket, key)
        if at >= 0:
            self.buckets[slot] = bucket[:at] + bucket[at + self.width :]
            self.count -= 1

    def records(self) -> Iterator[bytes]:
        """In an order that differs from one process to the next."""
        for bucket in self.buckets:
            yield from self._records_in(bucket)

    def _slot(self, key: bytes) -> i64:
        # Python salts its hash in each process, so no client can choose keys that collide.
        slot: i64 = hash(key) & self.mask
        # A bucket that is not there yet is still part of the one that it will split from.
        return slot if slot < len(self.buckets) else slot & self.mask >> 1

    def _find(self, bucket: bytes, key: bytes) -> i64:
        """Where the key's record starts, or -1. A match that straddles two fields is passed over."""
        at: i64 = bucket.find(key) if len(bucket) else -1
        while at > 0 and at % self.width:
            at = bucket.find(key, at - at % self.width + self.width)
        return at

    def _records_in(self, bucket: bytes) -> list[bytes]:
        width: int = self.width
        return [bucket[number * width : (number + 1) * width] for number in range(len(bucket) // width)]

    def _split(self) -> None:
        new: i64 = len(self.buckets)
        if new > self.mask:
            self.mask = 2 * self.mask + 1
        old = new & self.mask >> 1
        self.buckets.append(b"")
        staying: list[bytes] = []
        moving: list[bytes] = []
        for record in self._records_in(self.buckets[old]):
            (staying if self._slot(record[: self.key_size]) == old else moving).append(record)
        self.buckets[old], self.buckets[new] = b"".join(staying), b"".join(moving)
