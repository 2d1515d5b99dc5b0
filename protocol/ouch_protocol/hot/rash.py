"""RASH. Written by `python -m ouch_protocol.generate`: edit the definitions, not this."""

from typing import Final, final

from librt.strings import BytesWriter
from mypy_extensions import i64, mypyc_attr

from ouch_protocol.errors import wrong_size
from ouch_protocol.hot.fields import SPACE, read_digits, write_digits, write_text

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
    write_digits(out, timestamp, 8)
    out.append(83)  # S
    out.append(int(event))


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
    write_digits(out, timestamp, 8)
    out.append(65)  # A
    write_text(out, token, 14)
    out.append(int(side))
    write_digits(out, shares, 6)
    write_text(out, stock, 8)
    write_digits(out, price, 10)
    write_digits(out, time_in_force, 5)
    write_text(out, firm, 4)
    out.append(int(display))
    write_digits(out, reference, 9)
    write_digits(out, minimum_quantity, 6)
    write_digits(out, max_floor, 6)
    out.append(int(peg_type))
    out.append(int(peg_sign))
    write_digits(out, peg_difference, 10)
    write_digits(out, discretion_price, 10)
    out.append(int(discretion_peg_type))
    out.append(int(discretion_peg_sign))
    write_digits(out, discretion_peg_difference, 10)
    out.append(int(capacity))
    write_digits(out, random_reserve, 6)
    write_text(out, route, 4)
    write_text(out, customer_id, 32)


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
    write_digits(out, timestamp, 8)
    out.append(82)  # R
    write_text(out, token, 14)
    out.append(int(side))
    write_digits(out, shares, 6)
    write_text(out, stock, 8)
    write_digits(out, price, 10)
    write_digits(out, time_in_force, 5)
    write_text(out, firm, 4)
    out.append(int(display))
    write_digits(out, reference, 9)
    write_digits(out, minimum_quantity, 6)
    write_digits(out, max_floor, 6)
    out.append(int(peg_type))
    out.append(int(peg_sign))
    write_digits(out, peg_difference, 10)
    write_digits(out, discretion_price, 10)
    out.append(int(discretion_peg_type))
    out.append(int(discretion_peg_sign))
    write_digits(out, discretion_peg_difference, 10)
    out.append(int(capacity))
    write_digits(out, random_reserve, 6)
    write_text(out, route, 4)
    write_text(out, customer_id, 32)
    out.append(int(iso))
    out.append(int(cross_type))


def write_canceled(out: BytesWriter, timestamp: i64, token: bytes, shares: i64, reason: i64) -> None:
    write_digits(out, timestamp, 8)
    out.append(67)  # C
    write_text(out, token, 14)
    write_digits(out, shares, 6)
    out.append(int(reason))


def write_rejected(out: BytesWriter, timestamp: i64, token: bytes, reason: i64) -> None:
    write_digits(out, timestamp, 8)
    out.append(74)  # J
    write_text(out, token, 14)
    out.append(int(reason))


def write_executed(
    out: BytesWriter,
    timestamp: i64,
    token: bytes,
    shares: i64,
    price: i64,
    liquidity: i64,
    match_number: i64,
) -> None:
    write_digits(out, timestamp, 8)
    out.append(69)  # E
    write_text(out, token, 14)
    write_digits(out, shares, 6)
    write_digits(out, price, 10)
    out.append(int(liquidity))
    write_digits(out, match_number, 9)


def write_broken_trade(
    out: BytesWriter,
    timestamp: i64,
    token: bytes,
    match_number: i64,
    reason: i64,
) -> None:
    write_digits(out, timestamp, 8)
    out.append(66)  # B
    write_text(out, token, 14)
    write_digits(out, match_number, 9)
    out.append(int(reason))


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
    write_digits(out, timestamp, 8)
    out.append(71)  # G
    write_text(out, token, 14)
    write_digits(out, shares, 6)
    write_digits(out, price, 10)
    out.append(int(liquidity))
    write_digits(out, match_number, 9)
    write_digits(out, reference_price, 10)
    out.append(int(reference_price_type))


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
    write_digits(out, timestamp, 8)
    out.append(70)  # F
    write_text(out, token, 14)
    write_digits(out, shares, 6)
    write_digits(out, price, 10)
    out.append(int(liquidity))
    write_digits(out, match_number, 9)
    out.append(int(reason))
