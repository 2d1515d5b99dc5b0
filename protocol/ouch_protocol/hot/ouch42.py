"""OUCH 4.2. Written by `python -m ouch_protocol.generate`: edit the definitions, not this."""

from typing import Final, final

from librt.strings import BytesWriter, read_u32_be, write_i64_be, write_u32_be
from mypy_extensions import i64, mypyc_attr

from ouch_protocol.errors import wrong_size
from ouch_protocol.hot.fields import SPACE, write_text

SYSTEM_EVENT_SIZE: Final = 10
ACCEPTED_SIZE: Final = 66
REPLACED_SIZE: Final = 80
CANCELED_SIZE: Final = 28
AIQ_CANCELED_SIZE: Final = 37
EXECUTED_SIZE: Final = 40
BROKEN_TRADE_SIZE: Final = 32
EXECUTED_WITH_REFERENCE_PRICE_SIZE: Final = 45
TRADE_CORRECTION_SIZE: Final = 41
REJECTED_SIZE: Final = 24
CANCEL_PENDING_SIZE: Final = 23
CANCEL_REJECT_SIZE: Final = 23
PRIORITY_UPDATE_SIZE: Final = 36
MODIFIED_SIZE: Final = 28
TRADE_NOW_REPLY_SIZE: Final = 23


@final
@mypyc_attr(free_list_len=1, acyclic=True)
class EnterOrder:
    TYPE: Final = 79  # O
    TOKEN_AT: Final = 1
    SIDE_AT: Final = 15
    SHARES_AT: Final = 16
    STOCK_AT: Final = 20
    PRICE_AT: Final = 28
    TIME_IN_FORCE_AT: Final = 32
    FIRM_AT: Final = 36
    DISPLAY_AT: Final = 40
    CAPACITY_AT: Final = 41
    ISO_AT: Final = 42
    MINIMUM_QUANTITY_AT: Final = 43
    CROSS_TYPE_AT: Final = 47
    CUSTOMER_TYPE_AT: Final = 48

    def __init__(self, data: bytes, at: i64, size: i64) -> None:
        if size < 48 or size > 49:
            raise wrong_size("EnterOrder", size, 48, 49)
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
        return int(read_u32_be(self._data, self._at + 16))

    @property
    def stock(self) -> bytes:
        return self._data[self._at + 20 : self._at + 28]

    @property
    def price(self) -> i64:
        return int(read_u32_be(self._data, self._at + 28))

    @property
    def time_in_force(self) -> i64:
        return int(read_u32_be(self._data, self._at + 32))

    @property
    def firm(self) -> bytes:
        return self._data[self._at + 36 : self._at + 40]

    @property
    def display(self) -> i64:
        return self._data[self._at + 40]

    @property
    def capacity(self) -> i64:
        return self._data[self._at + 41]

    @property
    def iso(self) -> i64:
        return self._data[self._at + 42]

    @property
    def minimum_quantity(self) -> i64:
        return int(read_u32_be(self._data, self._at + 43))

    @property
    def cross_type(self) -> i64:
        return self._data[self._at + 47]

    @property
    def customer_type(self) -> i64:
        return self._data[self._at + 48] if self._size > 48 else SPACE


@final
@mypyc_attr(free_list_len=1, acyclic=True)
class ReplaceOrder:
    TYPE: Final = 85  # U
    EXISTING_TOKEN_AT: Final = 1
    REPLACEMENT_TOKEN_AT: Final = 15
    SHARES_AT: Final = 29
    PRICE_AT: Final = 33
    TIME_IN_FORCE_AT: Final = 37
    DISPLAY_AT: Final = 41
    ISO_AT: Final = 42
    MINIMUM_QUANTITY_AT: Final = 43

    def __init__(self, data: bytes, at: i64, size: i64) -> None:
        if size != 47:
            raise wrong_size("ReplaceOrder", size, 47, 47)
        self._data = data
        self._at = at

    @property
    def existing_token(self) -> bytes:
        return self._data[self._at + 1 : self._at + 15]

    @property
    def replacement_token(self) -> bytes:
        return self._data[self._at + 15 : self._at + 29]

    @property
    def shares(self) -> i64:
        return int(read_u32_be(self._data, self._at + 29))

    @property
    def price(self) -> i64:
        return int(read_u32_be(self._data, self._at + 33))

    @property
    def time_in_force(self) -> i64:
        return int(read_u32_be(self._data, self._at + 37))

    @property
    def display(self) -> i64:
        return self._data[self._at + 41]

    @property
    def iso(self) -> i64:
        return self._data[self._at + 42]

    @property
    def minimum_quantity(self) -> i64:
        return int(read_u32_be(self._data, self._at + 43))


@final
@mypyc_attr(free_list_len=1, acyclic=True)
class CancelOrder:
    TYPE: Final = 88  # X
    TOKEN_AT: Final = 1
    SHARES_AT: Final = 15

    def __init__(self, data: bytes, at: i64, size: i64) -> None:
        if size != 19:
            raise wrong_size("CancelOrder", size, 19, 19)
        self._data = data
        self._at = at

    @property
    def token(self) -> bytes:
        return self._data[self._at + 1 : self._at + 15]

    @property
    def shares(self) -> i64:
        return int(read_u32_be(self._data, self._at + 15))


@final
@mypyc_attr(free_list_len=1, acyclic=True)
class ModifyOrder:
    TYPE: Final = 77  # M
    TOKEN_AT: Final = 1
    SIDE_AT: Final = 15
    SHARES_AT: Final = 16

    def __init__(self, data: bytes, at: i64, size: i64) -> None:
        if size != 20:
            raise wrong_size("ModifyOrder", size, 20, 20)
        self._data = data
        self._at = at

    @property
    def token(self) -> bytes:
        return self._data[self._at + 1 : self._at + 15]

    @property
    def side(self) -> i64:
        return self._data[self._at + 15]

    @property
    def shares(self) -> i64:
        return int(read_u32_be(self._data, self._at + 16))


@final
@mypyc_attr(free_list_len=1, acyclic=True)
class TradeNow:
    TYPE: Final = 78  # N
    TOKEN_AT: Final = 1

    def __init__(self, data: bytes, at: i64, size: i64) -> None:
        if size != 15:
            raise wrong_size("TradeNow", size, 15, 15)
        self._data = data
        self._at = at

    @property
    def token(self) -> bytes:
        return self._data[self._at + 1 : self._at + 15]


def write_system_event(out: BytesWriter, timestamp: i64, event: i64) -> None:
    out.append(83)  # S
    write_i64_be(out, timestamp)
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
    capacity: i64,
    iso: i64,
    minimum_quantity: i64,
    cross_type: i64,
    state: i64,
    bbo_weight: i64,
) -> None:
    out.append(65)  # A
    write_i64_be(out, timestamp)
    write_text(out, token, 14)
    out.append(int(side))
    write_u32_be(out, int(shares))
    write_text(out, stock, 8)
    write_u32_be(out, int(price))
    write_u32_be(out, int(time_in_force))
    write_text(out, firm, 4)
    out.append(int(display))
    write_i64_be(out, reference)
    out.append(int(capacity))
    out.append(int(iso))
    write_u32_be(out, int(minimum_quantity))
    out.append(int(cross_type))
    out.append(int(state))
    out.append(int(bbo_weight))


def write_replaced(
    out: BytesWriter,
    timestamp: i64,
    replacement_token: bytes,
    side: i64,
    shares: i64,
    stock: bytes,
    price: i64,
    time_in_force: i64,
    firm: bytes,
    display: i64,
    reference: i64,
    capacity: i64,
    iso: i64,
    minimum_quantity: i64,
    cross_type: i64,
    state: i64,
    previous_token: bytes,
    bbo_weight: i64,
) -> None:
    out.append(85)  # U
    write_i64_be(out, timestamp)
    write_text(out, replacement_token, 14)
    out.append(int(side))
    write_u32_be(out, int(shares))
    write_text(out, stock, 8)
    write_u32_be(out, int(price))
    write_u32_be(out, int(time_in_force))
    write_text(out, firm, 4)
    out.append(int(display))
    write_i64_be(out, reference)
    out.append(int(capacity))
    out.append(int(iso))
    write_u32_be(out, int(minimum_quantity))
    out.append(int(cross_type))
    out.append(int(state))
    write_text(out, previous_token, 14)
    out.append(int(bbo_weight))


def write_canceled(out: BytesWriter, timestamp: i64, token: bytes, shares: i64, reason: i64) -> None:
    out.append(67)  # C
    write_i64_be(out, timestamp)
    write_text(out, token, 14)
    write_u32_be(out, int(shares))
    out.append(int(reason))


def write_aiq_canceled(
    out: BytesWriter,
    timestamp: i64,
    token: bytes,
    shares: i64,
    reason: i64,
    prevented_shares: i64,
    price: i64,
    liquidity: i64,
) -> None:
    out.append(68)  # D
    write_i64_be(out, timestamp)
    write_text(out, token, 14)
    write_u32_be(out, int(shares))
    out.append(int(reason))
    write_u32_be(out, int(prevented_shares))
    write_u32_be(out, int(price))
    out.append(int(liquidity))


def write_executed(
    out: BytesWriter,
    timestamp: i64,
    token: bytes,
    shares: i64,
    price: i64,
    liquidity: i64,
    match_number: i64,
) -> None:
    out.append(69)  # E
    write_i64_be(out, timestamp)
    write_text(out, token, 14)
    write_u32_be(out, int(shares))
    write_u32_be(out, int(price))
    out.append(int(liquidity))
    write_i64_be(out, match_number)


def write_broken_trade(
    out: BytesWriter,
    timestamp: i64,
    token: bytes,
    match_number: i64,
    reason: i64,
) -> None:
    out.append(66)  # B
    write_i64_be(out, timestamp)
    write_text(out, token, 14)
    write_i64_be(out, match_number)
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
    out.append(71)  # G
    write_i64_be(out, timestamp)
    write_text(out, token, 14)
    write_u32_be(out, int(shares))
    write_u32_be(out, int(price))
    out.append(int(liquidity))
    write_i64_be(out, match_number)
    write_u32_be(out, int(reference_price))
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
    out.append(70)  # F
    write_i64_be(out, timestamp)
    write_text(out, token, 14)
    write_u32_be(out, int(shares))
    write_u32_be(out, int(price))
    out.append(int(liquidity))
    write_i64_be(out, match_number)
    out.append(int(reason))


def write_rejected(out: BytesWriter, timestamp: i64, token: bytes, reason: i64) -> None:
    out.append(74)  # J
    write_i64_be(out, timestamp)
    write_text(out, token, 14)
    out.append(int(reason))


def write_cancel_pending(out: BytesWriter, timestamp: i64, token: bytes) -> None:
    out.append(80)  # P
    write_i64_be(out, timestamp)
    write_text(out, token, 14)


def write_cancel_reject(out: BytesWriter, timestamp: i64, token: bytes) -> None:
    out.append(73)  # I
    write_i64_be(out, timestamp)
    write_text(out, token, 14)


def write_priority_update(
    out: BytesWriter,
    timestamp: i64,
    token: bytes,
    price: i64,
    display: i64,
    reference: i64,
) -> None:
    out.append(84)  # T
    write_i64_be(out, timestamp)
    write_text(out, token, 14)
    write_u32_be(out, int(price))
    out.append(int(display))
    write_i64_be(out, reference)


def write_modified(out: BytesWriter, timestamp: i64, token: bytes, side: i64, shares: i64) -> None:
    out.append(77)  # M
    write_i64_be(out, timestamp)
    write_text(out, token, 14)
    out.append(int(side))
    write_u32_be(out, int(shares))


def write_trade_now_reply(out: BytesWriter, timestamp: i64, token: bytes) -> None:
    out.append(78)  # N
    write_i64_be(out, timestamp)
    write_text(out, token, 14)
