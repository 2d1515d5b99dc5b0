"""A hash table of short byte strings that costs little more memory than the strings themselves.

A dict spends about 100 bytes on each entry, and stops the market to rebuild itself as it grows. Here a bucket
is one `bytes` object of fixed-width records, and the table grows a bucket at a time (linear hashing).
"""

from collections.abc import Iterator
from typing import Final, final

from librt.strings import read_i64_le
from mypy_extensions import i64

from ouch_server.core.model.hash_table import LOW_BITS, SALT, SPREAD

RECORDS_PER_BUCKET: Final = 16
KEY_BYTES_MIN: Final = 8  # Keys are read eight bytes at a time.


@final
class PackedTable:
    """A record is a key and then a value. All keys have one size, as do all values."""

    def __init__(self, key_size: i64, value_size: i64) -> None:
        self.given_key_size = key_size
        self.padding = bytes(max(0, KEY_BYTES_MIN - key_size))
        self.key_size: i64 = key_size + len(self.padding)
        self.width: i64 = self.key_size + value_size
        self.buckets: list[bytes] = [b""]
        self.mask: i64 = 0
        self.count: i64 = 0
        self.salt = SALT

    def get(self, key: bytes) -> bytes | None:
        key = self._padded(key)
        bucket = self.buckets[self._slot(key, 0)]
        at = self._find(bucket, key)
        return None if at < 0 else bucket[at + self.key_size : at + self.width]

    def put(self, key: bytes, value: bytes) -> bool:
        """True if the key is new."""
        key = self._padded(key)
        slot = self._slot(key, 0)
        bucket = self.buckets[slot]
        at = self._find(bucket, key)
        if at >= 0:
            self.buckets[slot] = bucket[: at + self.key_size] + value + bucket[at + self.width :]
            return False
        self.buckets[slot] = bucket + (key + value if len(value) else key)
        self.count += 1
        if self.count > RECORDS_PER_BUCKET * len(self.buckets):
            self._split()
        return True

    def drop(self, key: bytes) -> None:
        key = self._padded(key)
        slot = self._slot(key, 0)
        bucket = self.buckets[slot]
        at = self._find(bucket, key)
        if at >= 0:
            self.buckets[slot] = bucket[:at] + bucket[at + self.width :]
            self.count -= 1

    def items(self) -> Iterator[tuple[bytes, bytes]]:
        """Each key and its value, in an order that differs from one process to the next."""
        width: int = self.width
        for bucket in self.buckets:
            for number in range(len(bucket) // width):
                record = bucket[number * width : (number + 1) * width]
                yield record[: self.given_key_size], record[self.key_size :]

    def _padded(self, key: bytes) -> bytes:
        return key + self.padding if len(self.padding) else key

    def _slot(self, data: bytes, at: i64) -> i64:
        """The bucket of the key at this offset. The hash is salted, as `HashTable`'s is."""
        mixed, last = self.salt, at + self.key_size - 8
        while at < last + 8:
            word = read_i64_le(data, min(at, last))
            mixed = (mixed ^ word ^ word >> 32) * SPREAD & LOW_BITS
            mixed ^= mixed >> 31
            at += 8
        slot = mixed * SPREAD >> 32 & self.mask
        # A bucket that is not there yet is still part of the one that it will split from.
        return slot if slot < len(self.buckets) else slot & self.mask >> 1

    def _find(self, bucket: bytes, key: bytes) -> i64:
        """Where the key's record starts, or -1."""
        last = self.key_size - 8
        head, tail = read_i64_le(key, 0), read_i64_le(key, last)
        at: i64 = 0
        while at < len(bucket):
            is_likely = read_i64_le(bucket, at + last) == tail and read_i64_le(bucket, at) == head
            if is_likely and bucket[at : at + self.key_size] == key:
                return at
            at += self.width
        return -1

    def _split(self) -> None:
        new: i64 = len(self.buckets)
        if new > self.mask:
            self.mask = 2 * self.mask + 1
        old = new & self.mask >> 1
        bucket = self.buckets[old]
        self.buckets.append(b"")
        staying: list[bytes] = []
        moving: list[bytes] = []
        at: i64 = 0
        while at < len(bucket):
            (staying if self._slot(bucket, at) == old else moving).append(bucket[at : at + self.width])
            at += self.width
        self.buckets[old], self.buckets[new] = b"".join(staying), b"".join(moving)
