"""RASH. Written by `python -m ouch_protocol.generate`: edit the definitions, not this."""

from typing import Final, final

from librt.strings import (
    BytesWriter,
    read_i64_be,
    read_u16_be,
    read_u32_be,
    read_u64_be,
    write_u16_be,
    write_u32_be,
    write_u64_be,
)
from mypy_extensions import i64, mypyc_attr, u8, u16, u32, u64

from ouch_protocol.errors import too_wide, wrong_size
from ouch_protocol.hot.fields import SPACE, digits, padded, read_digits

SYSTEM_EVENT_SIZE: Final = 10
ACCEPTED_SIZE: Final = 156
ACCEPTED_WITH_CROSS_SIZE: Final = 158
CANCELED_SIZE: Final = 30
REJECTED_SIZE: Final = 24
EXECUTED_SIZE: Final = 49
BROKEN_TRADE_SIZE: Final = 33
EXECUTED_WITH_REFERENCE_PRICE_SIZE: Final = 60
TRADE_CORRECTION_SIZE: Final = 50


@final
@mypyc_attr(free_list_len=1, acyclic=True)
class EnterOrder:
    TYPE: Final = 79  # O
    TOKEN_AT: Final = 1
    SIDE_AT: Final = 15
    SHARES_AT: Final = 16
    STOCK_AT: Final = 22
    PRICE_AT: Final = 30
    TIME_IN_FORCE_AT: Final = 40
    FIRM_AT: Final = 45
    DISPLAY_AT: Final = 49
    MINIMUM_QUANTITY_AT: Final = 50
    MAX_FLOOR_AT: Final = 56
    PEG_TYPE_AT: Final = 62
    PEG_SIGN_AT: Final = 63
    PEG_DIFFERENCE_AT: Final = 64
    DISCRETION_PRICE_AT: Final = 74
    DISCRETION_PEG_TYPE_AT: Final = 84
    DISCRETION_PEG_SIGN_AT: Final = 85
    DISCRETION_PEG_DIFFERENCE_AT: Final = 86
    CAPACITY_AT: Final = 96
    RANDOM_RESERVE_AT: Final = 97
    ROUTE_AT: Final = 103
    CUSTOMER_ID_AT: Final = 107
    CUSTOMER_TYPE_AT: Final = 139
    TRADE_NOW_AT: Final = 140

    def __init__(self, data: bytes, at: i64, size: i64) -> None:
        if size < 139 or size > 141:
            raise wrong_size("EnterOrder", size, 139, 141)
        self._data = data
        self._at = at
        self._size = size

    @property
    def token(self) -> bytes:
        return self._data[self._at + 1 : self._at + 15]

    @property
    def side(self) -> i64:
        return self._data[self._at + 15]

    @property
    def shares(self) -> i64:
        return read_digits(self._data, self._at, 16, 6, "shares")

    @property
    def stock(self) -> bytes:
        return self._data[self._at + 22 : self._at + 30]

    @property
    def stock_word(self) -> i64:
        return read_i64_be(self._data, self._at + 22)

    @property
    def price(self) -> i64:
        return read_digits(self._data, self._at, 30, 10, "price")

    @property
    def time_in_force(self) -> i64:
        return read_digits(self._data, self._at, 40, 5, "time_in_force")

    @property
    def firm(self) -> bytes:
        return self._data[self._at + 45 : self._at + 49]

    @property
    def display(self) -> i64:
        return self._data[self._at + 49]

    @property
    def minimum_quantity(self) -> i64:
        return read_digits(self._data, self._at, 50, 6, "minimum_quantity")

    @property
    def max_floor(self) -> i64:
        return read_digits(self._data, self._at, 56, 6, "max_floor")

    @property
    def peg_type(self) -> i64:
        return self._data[self._at + 62]

    @property
    def peg_sign(self) -> i64:
        return self._data[self._at + 63]

    @property
    def peg_difference(self) -> i64:
        return read_digits(self._data, self._at, 64, 10, "peg_difference")

    @property
    def discretion_price(self) -> i64:
        return read_digits(self._data, self._at, 74, 10, "discretion_price")

    @property
    def discretion_peg_type(self) -> i64:
        return self._data[self._at + 84]

    @property
    def discretion_peg_sign(self) -> i64:
        return self._data[self._at + 85]

    @property
    def discretion_peg_difference(self) -> i64:
        return read_digits(self._data, self._at, 86, 10, "discretion_peg_difference")

    @property
    def capacity(self) -> i64:
        return self._data[self._at + 96]

    @property
    def random_reserve(self) -> i64:
        return read_digits(self._data, self._at, 97, 6, "random_reserve")

    @property
    def route(self) -> bytes:
        return self._data[self._at + 103 : self._at + 107]

    @property
    def customer_id(self) -> bytes:
        return self._data[self._at + 107 : self._at + 139]

    @property
    def customer_type(self) -> i64:
        return self._data[self._at + 139] if self._size > 139 else SPACE

    @property
    def trade_now(self) -> i64:
        return self._data[self._at + 140] if self._size > 140 else SPACE


@final
@mypyc_attr(free_list_len=1, acyclic=True)
class EnterOrderWithCross:
    TYPE: Final = 81  # Q
    TOKEN_AT: Final = 1
    SIDE_AT: Final = 15
    SHARES_AT: Final = 16
    STOCK_AT: Final = 22
    PRICE_AT: Final = 30
    TIME_IN_FORCE_AT: Final = 40
    FIRM_AT: Final = 45
    DISPLAY_AT: Final = 49
    MINIMUM_QUANTITY_AT: Final = 50
    MAX_FLOOR_AT: Final = 56
    PEG_TYPE_AT: Final = 62
    PEG_SIGN_AT: Final = 63
    PEG_DIFFERENCE_AT: Final = 64
    DISCRETION_PRICE_AT: Final = 74
    DISCRETION_PEG_TYPE_AT: Final = 84
    DISCRETION_PEG_SIGN_AT: Final = 85
    DISCRETION_PEG_DIFFERENCE_AT: Final = 86
    CAPACITY_AT: Final = 96
    RANDOM_RESERVE_AT: Final = 97
    ROUTE_AT: Final = 103
    CUSTOMER_ID_AT: Final = 107
    ISO_AT: Final = 139
    CROSS_TYPE_AT: Final = 140
    CUSTOMER_TYPE_AT: Final = 141
    TRADE_NOW_AT: Final = 142

    def __init__(self, data: bytes, at: i64, size: i64) -> None:
        if size < 141 or size > 143:
            raise wrong_size("EnterOrderWithCross", size, 141, 143)
        self._data = data
        self._at = at
        self._size = size

    @property
    def token(self) -> bytes:
        return self._data[self._at + 1 : self._at + 15]

    @property
    def side(self) -> i64:
        return self._data[self._at + 15]

    @property
    def shares(self) -> i64:
        return read_digits(self._data, self._at, 16, 6, "shares")

    @property
    def stock(self) -> bytes:
        return self._data[self._at + 22 : self._at + 30]

    @property
    def stock_word(self) -> i64:
        return read_i64_be(self._data, self._at + 22)

    @property
    def price(self) -> i64:
        return read_digits(self._data, self._at, 30, 10, "price")

    @property
    def time_in_force(self) -> i64:
        return read_digits(self._data, self._at, 40, 5, "time_in_force")

    @property
    def firm(self) -> bytes:
        return self._data[self._at + 45 : self._at + 49]

    @property
    def display(self) -> i64:
        return self._data[self._at + 49]

    @property
    def minimum_quantity(self) -> i64:
        return read_digits(self._data, self._at, 50, 6, "minimum_quantity")

    @property
    def max_floor(self) -> i64:
        return read_digits(self._data, self._at, 56, 6, "max_floor")

    @property
    def peg_type(self) -> i64:
        return self._data[self._at + 62]

    @property
    def peg_sign(self) -> i64:
        return self._data[self._at + 63]

    @property
    def peg_difference(self) -> i64:
        return read_digits(self._data, self._at, 64, 10, "peg_difference")

    @property
    def discretion_price(self) -> i64:
        return read_digits(self._data, self._at, 74, 10, "discretion_price")

    @property
    def discretion_peg_type(self) -> i64:
        return self._data[self._at + 84]

    @property
    def discretion_peg_sign(self) -> i64:
        return self._data[self._at + 85]

    @property
    def discretion_peg_difference(self) -> i64:
        return read_digits(self._data, self._at, 86, 10, "discretion_peg_difference")

    @property
    def capacity(self) -> i64:
        return self._data[self._at + 96]

    @property
    def random_reserve(self) -> i64:
        return read_digits(self._data, self._at, 97, 6, "random_reserve")

    @property
    def route(self) -> bytes:
        return self._data[self._at + 103 : self._at + 107]

    @property
    def customer_id(self) -> bytes:
        return self._data[self._at + 107 : self._at + 139]

    @property
    def iso(self) -> i64:
        return self._data[self._at + 139]

    @property
    def cross_type(self) -> i64:
        return self._data[self._at + 140]

    @property
    def customer_type(self) -> i64:
        return self._data[self._at + 141] if self._size > 141 else SPACE

    @property
    def trade_now(self) -> i64:
        return self._data[self._at + 142] if self._size > 142 else SPACE


@final
@mypyc_attr(free_list_len=1, acyclic=True)
class CancelOrder:
    TYPE: Final = 88  # X
    TOKEN_AT: Final = 1
    SHARES_AT: Final = 15

    def __init__(self, data: bytes, at: i64, size: i64) -> None:
        if size != 21:
            raise wrong_size("CancelOrder", size, 21, 21)
        self._data = data
        self._at = at

    @property
    def token(self) -> bytes:
        return self._data[self._at + 1 : self._at + 15]

    @property
    def shares(self) -> i64:
        return read_digits(self._data, self._at, 15, 6, "shares")


def write_system_event(out: BytesWriter, timestamp: i64, event: i64) -> None:
    spill = (timestamp | 99_999_999 - timestamp) >> 63
    spill |= event >> 8
    if spill:
        raise too_wide("SystemEvent")
    word = digits(timestamp, 8)
    write_u64_be(out, word)
    word = u64(ord("S")) << 8
    word |= u64(event)
    write_u16_be(out, u16(word))


def write_accepted(
    out: BytesWriter,
    timestamp: i64,
    token: bytes,
    side: i64,
    shares: i64,
    stock: bytes,
    price: i64,
    time_in_force: i64,
    firm: bytes,
    display: i64,
    reference: i64,
    minimum_quantity: i64,
    max_floor: i64,
    peg_type: i64,
    peg_sign: i64,
    peg_difference: i64,
    discretion_price: i64,
    discretion_peg_type: i64,
    discretion_peg_sign: i64,
    discretion_peg_difference: i64,
    capacity: i64,
    random_reserve: i64,
    route: bytes,
    customer_id: bytes,
) -> None:
    spill = (timestamp | 99_999_999 - timestamp) >> 63
    spill |= (shares | 999_999 - shares) >> 63
    spill |= (price | 9_999_999_999 - price) >> 63
    spill |= (time_in_force | 99_999 - time_in_force) >> 63
    spill |= (reference | 999_999_999 - reference) >> 63
    spill |= (minimum_quantity | 999_999 - minimum_quantity) >> 63
    spill |= (max_floor | 999_999 - max_floor) >> 63
    spill |= (peg_difference | 9_999_999_999 - peg_difference) >> 63
    spill |= (discretion_price | 9_999_999_999 - discretion_price) >> 63
    spill |= (discretion_peg_difference | 9_999_999_999 - discretion_peg_difference) >> 63
    spill |= (random_reserve | 999_999 - random_reserve) >> 63
    spill |= (side | display | peg_type | peg_sign) >> 8
    spill |= (discretion_peg_type | discretion_peg_sign | capacity) >> 8
    if spill:
        raise too_wide("Accepted")
    if len(token) != 14:
        token = padded(token, 14)
    if len(stock) != 8:
        stock = padded(stock, 8)
    if len(firm) != 4:
        firm = padded(firm, 4)
    if len(route) != 4:
        route = padded(route, 4)
    if len(customer_id) != 32:
        customer_id = padded(customer_id, 32)
    word = digits(timestamp, 8)
    write_u64_be(out, word)
    word = u64(ord("A")) << 56
    part = read_u64_be(token, 0)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(read_u32_be(token, 8)) << 24
    word |= u64(read_u16_be(token, 12)) << 8
    word |= u64(side)
    write_u64_be(out, word)
    word = digits(shares, 6) << 16
    part = read_u64_be(stock, 0)
    word |= part >> 48
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFFFF) << 16
    word |= digits(price // 100_000_000, 2)
    write_u64_be(out, word)
    word = digits(price % 100_000_000, 8)
    write_u64_be(out, word)
    word = digits(time_in_force, 5) << 24
    part = u64(read_u32_be(firm, 0))
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(display) << 48
    word |= digits(reference // 100_000_000, 1) << 40
    part = digits(reference % 100_000_000, 8)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    part = digits(minimum_quantity, 6)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= digits(max_floor, 6) << 8
    word |= u64(peg_type)
    write_u64_be(out, word)
    word = u64(peg_sign) << 56
    word |= digits(peg_difference // 100_000_000, 2) << 40
    part = digits(peg_difference % 100_000_000, 8)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    word |= digits(discretion_price // 100_000_000, 2) << 24
    part = digits(discretion_price % 100_000_000, 8)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    word |= u64(discretion_peg_type) << 16
    word |= u64(discretion_peg_sign) << 8
    part = digits(discretion_peg_difference // 100_000_000, 2)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    part = digits(discretion_peg_difference % 100_000_000, 8)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(capacity) << 48
    word |= digits(random_reserve, 6)
    write_u64_be(out, word)
    word = u64(read_u32_be(route, 0)) << 32
    part = read_u64_be(customer_id, 0)
    word |= part >> 32
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFF) << 32
    part = read_u64_be(customer_id, 8)
    word |= part >> 32
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFF) << 32
    part = read_u64_be(customer_id, 16)
    word |= part >> 32
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFF) << 32
    part = read_u64_be(customer_id, 24)
    word |= part >> 32
    write_u64_be(out, word)
    word = part & 0xFFFFFFFF
    write_u32_be(out, u32(word))


def write_accepted_with_cross(
    out: BytesWriter,
    timestamp: i64,
    token: bytes,
    side: i64,
    shares: i64,
    stock: bytes,
    price: i64,
    time_in_force: i64,
    firm: bytes,
    display: i64,
    reference: i64,
    minimum_quantity: i64,
    max_floor: i64,
    peg_type: i64,
    peg_sign: i64,
    peg_difference: i64,
    discretion_price: i64,
    discretion_peg_type: i64,
    discretion_peg_sign: i64,
    discretion_peg_difference: i64,
    capacity: i64,
    random_reserve: i64,
    route: bytes,
    customer_id: bytes,
    iso: i64,
    cross_type: i64,
) -> None:
    spill = (timestamp | 99_999_999 - timestamp) >> 63
    spill |= (shares | 999_999 - shares) >> 63
    spill |= (price | 9_999_999_999 - price) >> 63
    spill |= (time_in_force | 99_999 - time_in_force) >> 63
    spill |= (reference | 999_999_999 - reference) >> 63
    spill |= (minimum_quantity | 999_999 - minimum_quantity) >> 63
    spill |= (max_floor | 999_999 - max_floor) >> 63
    spill |= (peg_difference | 9_999_999_999 - peg_difference) >> 63
    spill |= (discretion_price | 9_999_999_999 - discretion_price) >> 63
    spill |= (discretion_peg_difference | 9_999_999_999 - discretion_peg_difference) >> 63
    spill |= (random_reserve | 999_999 - random_reserve) >> 63
    spill |= (side | display | peg_type | peg_sign) >> 8
    spill |= (discretion_peg_type | discretion_peg_sign | capacity | iso) >> 8
    spill |= cross_type >> 8
    if spill:
        raise too_wide("AcceptedWithCross")
    if len(token) != 14:
        token = padded(token, 14)
    if len(stock) != 8:
        stock = padded(stock, 8)
    if len(firm) != 4:
        firm = padded(firm, 4)
    if len(route) != 4:
        route = padded(route, 4)
    if len(customer_id) != 32:
        customer_id = padded(customer_id, 32)
    word = digits(timestamp, 8)
    write_u64_be(out, word)
    word = u64(ord("R")) << 56
    part = read_u64_be(token, 0)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(read_u32_be(token, 8)) << 24
    word |= u64(read_u16_be(token, 12)) << 8
    word |= u64(side)
    write_u64_be(out, word)
    word = digits(shares, 6) << 16
    part = read_u64_be(stock, 0)
    word |= part >> 48
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFFFF) << 16
    word |= digits(price // 100_000_000, 2)
    write_u64_be(out, word)
    word = digits(price % 100_000_000, 8)
    write_u64_be(out, word)
    word = digits(time_in_force, 5) << 24
    part = u64(read_u32_be(firm, 0))
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(display) << 48
    word |= digits(reference // 100_000_000, 1) << 40
    part = digits(reference % 100_000_000, 8)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    part = digits(minimum_quantity, 6)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= digits(max_floor, 6) << 8
    word |= u64(peg_type)
    write_u64_be(out, word)
    word = u64(peg_sign) << 56
    word |= digits(peg_difference // 100_000_000, 2) << 40
    part = digits(peg_difference % 100_000_000, 8)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    word |= digits(discretion_price // 100_000_000, 2) << 24
    part = digits(discretion_price % 100_000_000, 8)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    word |= u64(discretion_peg_type) << 16
    word |= u64(discretion_peg_sign) << 8
    part = digits(discretion_peg_difference // 100_000_000, 2)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    part = digits(discretion_peg_difference % 100_000_000, 8)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(capacity) << 48
    word |= digits(random_reserve, 6)
    write_u64_be(out, word)
    word = u64(read_u32_be(route, 0)) << 32
    part = read_u64_be(customer_id, 0)
    word |= part >> 32
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFF) << 32
    part = read_u64_be(customer_id, 8)
    word |= part >> 32
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFF) << 32
    part = read_u64_be(customer_id, 16)
    word |= part >> 32
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFF) << 32
    part = read_u64_be(customer_id, 24)
    word |= part >> 32
    write_u64_be(out, word)
    word = part & 0xFFFFFFFF
    write_u32_be(out, u32(word))
    word = u64(iso) << 8
    word |= u64(cross_type)
    write_u16_be(out, u16(word))


def write_canceled(out: BytesWriter, timestamp: i64, token: bytes, shares: i64, reason: i64) -> None:
    spill = (timestamp | 99_999_999 - timestamp) >> 63
    spill |= (shares | 999_999 - shares) >> 63
    spill |= reason >> 8
    if spill:
        raise too_wide("Canceled")
    if len(token) != 14:
        token = padded(token, 14)
    word = digits(timestamp, 8)
    write_u64_be(out, word)
    word = u64(ord("C")) << 56
    part = read_u64_be(token, 0)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(read_u32_be(token, 8)) << 24
    word |= u64(read_u16_be(token, 12)) << 8
    part = digits(shares, 6)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) >> 8
    write_u32_be(out, u32(word))
    word = (part & 0xFF) << 8
    word |= u64(reason)
    write_u16_be(out, u16(word))


def write_rejected(out: BytesWriter, timestamp: i64, token: bytes, reason: i64) -> None:
    spill = (timestamp | 99_999_999 - timestamp) >> 63
    spill |= reason >> 8
    if spill:
        raise too_wide("Rejected")
    if len(token) != 14:
        token = padded(token, 14)
    word = digits(timestamp, 8)
    write_u64_be(out, word)
    word = u64(ord("J")) << 56
    part = read_u64_be(token, 0)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(read_u32_be(token, 8)) << 24
    word |= u64(read_u16_be(token, 12)) << 8
    word |= u64(reason)
    write_u64_be(out, word)


def write_executed(
    out: BytesWriter,
    timestamp: i64,
    token: bytes,
    shares: i64,
    price: i64,
    liquidity: i64,
    match_number: i64,
) -> None:
    spill = (timestamp | 99_999_999 - timestamp) >> 63
    spill |= (shares | 999_999 - shares) >> 63
    spill |= (price | 9_999_999_999 - price) >> 63
    spill |= (match_number | 999_999_999 - match_number) >> 63
    spill |= liquidity >> 8
    if spill:
        raise too_wide("Executed")
    if len(token) != 14:
        token = padded(token, 14)
    word = digits(timestamp, 8)
    write_u64_be(out, word)
    word = u64(ord("E")) << 56
    part = read_u64_be(token, 0)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(read_u32_be(token, 8)) << 24
    word |= u64(read_u16_be(token, 12)) << 8
    part = digits(shares, 6)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    word |= digits(price // 100_000_000, 2) << 8
    part = digits(price % 100_000_000, 8)
    word |= part >> 56
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFFFFFF) << 8
    word |= u64(liquidity)
    write_u64_be(out, word)
    word = digits(match_number // 100_000_000, 1) << 56
    part = digits(match_number % 100_000_000, 8)
    word |= part >> 8
    write_u64_be(out, word)
    word = part & 0xFF
    out.append(u8(word))


def write_broken_trade(
    out: BytesWriter,
    timestamp: i64,
    token: bytes,
    match_number: i64,
    reason: i64,
) -> None:
    spill = (timestamp | 99_999_999 - timestamp) >> 63
    spill |= (match_number | 999_999_999 - match_number) >> 63
    spill |= reason >> 8
    if spill:
        raise too_wide("BrokenTrade")
    if len(token) != 14:
        token = padded(token, 14)
    word = digits(timestamp, 8)
    write_u64_be(out, word)
    word = u64(ord("B")) << 56
    part = read_u64_be(token, 0)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(read_u32_be(token, 8)) << 24
    word |= u64(read_u16_be(token, 12)) << 8
    word |= digits(match_number // 100_000_000, 1)
    write_u64_be(out, word)
    word = digits(match_number % 100_000_000, 8)
    write_u64_be(out, word)
    word = u64(reason)
    out.append(u8(word))


def write_executed_with_reference_price(
    out: BytesWriter,
    timestamp: i64,
    token: bytes,
    shares: i64,
    price: i64,
    liquidity: i64,
    match_number: i64,
    reference_price: i64,
    reference_price_type: i64,
) -> None:
    spill = (timestamp | 99_999_999 - timestamp) >> 63
    spill |= (shares | 999_999 - shares) >> 63
    spill |= (price | 9_999_999_999 - price) >> 63
    spill |= (match_number | 999_999_999 - match_number) >> 63
    spill |= (reference_price | 9_999_999_999 - reference_price) >> 63
    spill |= (liquidity | reference_price_type) >> 8
    if spill:
        raise too_wide("ExecutedWithReferencePrice")
    if len(token) != 14:
        token = padded(token, 14)
    word = digits(timestamp, 8)
    write_u64_be(out, word)
    word = u64(ord("G")) << 56
    part = read_u64_be(token, 0)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(read_u32_be(token, 8)) << 24
    word |= u64(read_u16_be(token, 12)) << 8
    part = digits(shares, 6)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    word |= digits(price // 100_000_000, 2) << 8
    part = digits(price % 100_000_000, 8)
    word |= part >> 56
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFFFFFF) << 8
    word |= u64(liquidity)
    write_u64_be(out, word)
    word = digits(match_number // 100_000_000, 1) << 56
    part = digits(match_number % 100_000_000, 8)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= digits(reference_price // 100_000_000, 2) << 40
    part = digits(reference_price % 100_000_000, 8)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 8
    word |= u64(reference_price_type)
    write_u32_be(out, u32(word))


def write_trade_correction(
    out: BytesWriter,
    timestamp: i64,
    token: bytes,
    shares: i64,
    price: i64,
    liquidity: i64,
    match_number: i64,
    reason: i64,
) -> None:
    spill = (timestamp | 99_999_999 - timestamp) >> 63
    spill |= (shares | 999_999 - shares) >> 63
    spill |= (price | 9_999_999_999 - price) >> 63
    spill |= (match_number | 999_999_999 - match_number) >> 63
    spill |= (liquidity | reason) >> 8
    if spill:
        raise too_wide("TradeCorrection")
    if len(token) != 14:
        token = padded(token, 14)
    word = digits(timestamp, 8)
    write_u64_be(out, word)
    word = u64(ord("F")) << 56
    part = read_u64_be(token, 0)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(read_u32_be(token, 8)) << 24
    word |= u64(read_u16_be(token, 12)) << 8
    part = digits(shares, 6)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    word |= digits(price // 100_000_000, 2) << 8
    part = digits(price % 100_000_000, 8)
    word |= part >> 56
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFFFFFF) << 8
    word |= u64(liquidity)
    write_u64_be(out, word)
    word = digits(match_number // 100_000_000, 1) << 56
    part = digits(match_number % 100_000_000, 8)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 8
    word |= u64(reason)
    write_u16_be(out, u16(word))
