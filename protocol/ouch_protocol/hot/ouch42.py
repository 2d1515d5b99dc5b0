"""OUCH 4.2. Written by `python -m ouch_protocol.generate`: edit the definitions, not this."""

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
from ouch_protocol.hot.fields import SPACE, padded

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
        return i64(read_u32_be(self._data, self._at + 16))

    @property
    def stock(self) -> bytes:
        return self._data[self._at + 20 : self._at + 28]

    @property
    def stock_word(self) -> i64:
        return read_i64_be(self._data, self._at + 20)

    @property
    def price(self) -> i64:
        return i64(read_u32_be(self._data, self._at + 28))

    @property
    def time_in_force(self) -> i64:
        return i64(read_u32_be(self._data, self._at + 32))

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
        return i64(read_u32_be(self._data, self._at + 43))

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
        return i64(read_u32_be(self._data, self._at + 29))

    @property
    def price(self) -> i64:
        return i64(read_u32_be(self._data, self._at + 33))

    @property
    def time_in_force(self) -> i64:
        return i64(read_u32_be(self._data, self._at + 37))

    @property
    def display(self) -> i64:
        return self._data[self._at + 41]

    @property
    def iso(self) -> i64:
        return self._data[self._at + 42]

    @property
    def minimum_quantity(self) -> i64:
        return i64(read_u32_be(self._data, self._at + 43))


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
        return i64(read_u32_be(self._data, self._at + 15))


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
        return i64(read_u32_be(self._data, self._at + 16))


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
    spill = timestamp >> 63
    spill |= event >> 8
    if spill:
        raise too_wide("SystemEvent")
    word = u64(ord("S")) << 56
    part = u64(timestamp)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 8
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
    capacity: i64,
    iso: i64,
    minimum_quantity: i64,
    cross_type: i64,
    state: i64,
    bbo_weight: i64,
) -> None:
    spill = (timestamp | reference) >> 63
    spill |= (side | display | capacity | iso) >> 8
    spill |= (cross_type | state | bbo_weight) >> 8
    spill |= (shares | price | time_in_force | minimum_quantity) >> 32
    if spill:
        raise too_wide("Accepted")
    if len(token) != 14:
        token = padded(token, 14)
    if len(stock) != 8:
        stock = padded(stock, 8)
    if len(firm) != 4:
        firm = padded(firm, 4)
    word = u64(ord("A")) << 56
    part = u64(timestamp)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    part = read_u64_be(token, 0)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(read_u32_be(token, 8)) << 24
    word |= u64(read_u16_be(token, 12)) << 8
    word |= u64(side)
    write_u64_be(out, word)
    word = u64(shares) << 32
    part = read_u64_be(stock, 0)
    word |= part >> 32
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFF) << 32
    word |= u64(price)
    write_u64_be(out, word)
    word = u64(time_in_force) << 32
    word |= u64(read_u32_be(firm, 0))
    write_u64_be(out, word)
    word = u64(display) << 56
    part = u64(reference)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(capacity) << 48
    word |= u64(iso) << 40
    word |= u64(minimum_quantity) << 8
    word |= u64(cross_type)
    write_u64_be(out, word)
    word = u64(state) << 8
    word |= u64(bbo_weight)
    write_u16_be(out, u16(word))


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
    spill = (timestamp | reference) >> 63
    spill |= (side | display | capacity | iso) >> 8
    spill |= (cross_type | state | bbo_weight) >> 8
    spill |= (shares | price | time_in_force | minimum_quantity) >> 32
    if spill:
        raise too_wide("Replaced")
    if len(replacement_token) != 14:
        replacement_token = padded(replacement_token, 14)
    if len(stock) != 8:
        stock = padded(stock, 8)
    if len(firm) != 4:
        firm = padded(firm, 4)
    if len(previous_token) != 14:
        previous_token = padded(previous_token, 14)
    word = u64(ord("U")) << 56
    part = u64(timestamp)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    part = read_u64_be(replacement_token, 0)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(read_u32_be(replacement_token, 8)) << 24
    word |= u64(read_u16_be(replacement_token, 12)) << 8
    word |= u64(side)
    write_u64_be(out, word)
    word = u64(shares) << 32
    part = read_u64_be(stock, 0)
    word |= part >> 32
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFF) << 32
    word |= u64(price)
    write_u64_be(out, word)
    word = u64(time_in_force) << 32
    word |= u64(read_u32_be(firm, 0))
    write_u64_be(out, word)
    word = u64(display) << 56
    part = u64(reference)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(capacity) << 48
    word |= u64(iso) << 40
    word |= u64(minimum_quantity) << 8
    word |= u64(cross_type)
    write_u64_be(out, word)
    word = u64(state) << 56
    part = read_u64_be(previous_token, 0)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(read_u32_be(previous_token, 8)) << 24
    word |= u64(read_u16_be(previous_token, 12)) << 8
    word |= u64(bbo_weight)
    write_u64_be(out, word)


def write_canceled(out: BytesWriter, timestamp: i64, token: bytes, shares: i64, reason: i64) -> None:
    spill = timestamp >> 63
    spill |= shares >> 32
    spill |= reason >> 8
    if spill:
        raise too_wide("Canceled")
    if len(token) != 14:
        token = padded(token, 14)
    word = u64(ord("C")) << 56
    part = u64(timestamp)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    part = read_u64_be(token, 0)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(read_u32_be(token, 8)) << 24
    word |= u64(read_u16_be(token, 12)) << 8
    part = u64(shares)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 8
    word |= u64(reason)
    write_u32_be(out, u32(word))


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
    spill = timestamp >> 63
    spill |= (shares | prevented_shares | price) >> 32
    spill |= (reason | liquidity) >> 8
    if spill:
        raise too_wide("AiqCanceled")
    if len(token) != 14:
        token = padded(token, 14)
    word = u64(ord("D")) << 56
    part = u64(timestamp)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    part = read_u64_be(token, 0)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(read_u32_be(token, 8)) << 24
    word |= u64(read_u16_be(token, 12)) << 8
    part = u64(shares)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    word |= u64(reason) << 32
    word |= u64(prevented_shares)
    write_u64_be(out, word)
    word = u64(price)
    write_u32_be(out, u32(word))
    word = u64(liquidity)
    out.append(u8(word))


def write_executed(
    out: BytesWriter,
    timestamp: i64,
    token: bytes,
    shares: i64,
    price: i64,
    liquidity: i64,
    match_number: i64,
) -> None:
    spill = (timestamp | match_number) >> 63
    spill |= (shares | price) >> 32
    spill |= liquidity >> 8
    if spill:
        raise too_wide("Executed")
    if len(token) != 14:
        token = padded(token, 14)
    word = u64(ord("E")) << 56
    part = u64(timestamp)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    part = read_u64_be(token, 0)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(read_u32_be(token, 8)) << 24
    word |= u64(read_u16_be(token, 12)) << 8
    part = u64(shares)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    word |= u64(price) << 8
    word |= u64(liquidity)
    write_u64_be(out, word)
    word = u64(match_number)
    write_u64_be(out, word)


def write_broken_trade(
    out: BytesWriter,
    timestamp: i64,
    token: bytes,
    match_number: i64,
    reason: i64,
) -> None:
    spill = (timestamp | match_number) >> 63
    spill |= reason >> 8
    if spill:
        raise too_wide("BrokenTrade")
    if len(token) != 14:
        token = padded(token, 14)
    word = u64(ord("B")) << 56
    part = u64(timestamp)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    part = read_u64_be(token, 0)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(read_u32_be(token, 8)) << 24
    word |= u64(read_u16_be(token, 12)) << 8
    part = u64(match_number)
    word |= part >> 56
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFFFFFF) << 8
    word |= u64(reason)
    write_u64_be(out, word)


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
    spill = (timestamp | match_number) >> 63
    spill |= (shares | price | reference_price) >> 32
    spill |= (liquidity | reference_price_type) >> 8
    if spill:
        raise too_wide("ExecutedWithReferencePrice")
    if len(token) != 14:
        token = padded(token, 14)
    word = u64(ord("G")) << 56
    part = u64(timestamp)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    part = read_u64_be(token, 0)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(read_u32_be(token, 8)) << 24
    word |= u64(read_u16_be(token, 12)) << 8
    part = u64(shares)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    word |= u64(price) << 8
    word |= u64(liquidity)
    write_u64_be(out, word)
    word = u64(match_number)
    write_u64_be(out, word)
    word = u64(reference_price)
    write_u32_be(out, u32(word))
    word = u64(reference_price_type)
    out.append(u8(word))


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
    spill = (timestamp | match_number) >> 63
    spill |= (shares | price) >> 32
    spill |= (liquidity | reason) >> 8
    if spill:
        raise too_wide("TradeCorrection")
    if len(token) != 14:
        token = padded(token, 14)
    word = u64(ord("F")) << 56
    part = u64(timestamp)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    part = read_u64_be(token, 0)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(read_u32_be(token, 8)) << 24
    word |= u64(read_u16_be(token, 12)) << 8
    part = u64(shares)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    word |= u64(price) << 8
    word |= u64(liquidity)
    write_u64_be(out, word)
    word = u64(match_number)
    write_u64_be(out, word)
    word = u64(reason)
    out.append(u8(word))


def write_rejected(out: BytesWriter, timestamp: i64, token: bytes, reason: i64) -> None:
    spill = timestamp >> 63
    spill |= reason >> 8
    if spill:
        raise too_wide("Rejected")
    if len(token) != 14:
        token = padded(token, 14)
    word = u64(ord("J")) << 56
    part = u64(timestamp)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    part = read_u64_be(token, 0)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(read_u32_be(token, 8)) << 24
    word |= u64(read_u16_be(token, 12)) << 8
    word |= u64(reason)
    write_u64_be(out, word)


def write_cancel_pending(out: BytesWriter, timestamp: i64, token: bytes) -> None:
    spill = timestamp >> 63
    if spill:
        raise too_wide("CancelPending")
    if len(token) != 14:
        token = padded(token, 14)
    word = u64(ord("P")) << 56
    part = u64(timestamp)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    part = read_u64_be(token, 0)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 24
    part = u64(read_u32_be(token, 8))
    word |= part >> 8
    write_u32_be(out, u32(word))
    word = (part & 0xFF) << 8
    part = u64(read_u16_be(token, 12))
    word |= part >> 8
    write_u16_be(out, u16(word))
    word = part & 0xFF
    out.append(u8(word))


def write_cancel_reject(out: BytesWriter, timestamp: i64, token: bytes) -> None:
    spill = timestamp >> 63
    if spill:
        raise too_wide("CancelReject")
    if len(token) != 14:
        token = padded(token, 14)
    word = u64(ord("I")) << 56
    part = u64(timestamp)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    part = read_u64_be(token, 0)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 24
    part = u64(read_u32_be(token, 8))
    word |= part >> 8
    write_u32_be(out, u32(word))
    word = (part & 0xFF) << 8
    part = u64(read_u16_be(token, 12))
    word |= part >> 8
    write_u16_be(out, u16(word))
    word = part & 0xFF
    out.append(u8(word))


def write_priority_update(
    out: BytesWriter,
    timestamp: i64,
    token: bytes,
    price: i64,
    display: i64,
    reference: i64,
) -> None:
    spill = (timestamp | reference) >> 63
    spill |= price >> 32
    spill |= display >> 8
    if spill:
        raise too_wide("PriorityUpdate")
    if len(token) != 14:
        token = padded(token, 14)
    word = u64(ord("T")) << 56
    part = u64(timestamp)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    part = read_u64_be(token, 0)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(read_u32_be(token, 8)) << 24
    word |= u64(read_u16_be(token, 12)) << 8
    part = u64(price)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    word |= u64(display) << 32
    part = u64(reference)
    word |= part >> 32
    write_u64_be(out, word)
    word = part & 0xFFFFFFFF
    write_u32_be(out, u32(word))


def write_modified(out: BytesWriter, timestamp: i64, token: bytes, side: i64, shares: i64) -> None:
    spill = timestamp >> 63
    spill |= side >> 8
    spill |= shares >> 32
    if spill:
        raise too_wide("Modified")
    if len(token) != 14:
        token = padded(token, 14)
    word = u64(ord("M")) << 56
    part = u64(timestamp)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    part = read_u64_be(token, 0)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(read_u32_be(token, 8)) << 24
    word |= u64(read_u16_be(token, 12)) << 8
    word |= u64(side)
    write_u64_be(out, word)
    word = u64(shares)
    write_u32_be(out, u32(word))


def write_trade_now_reply(out: BytesWriter, timestamp: i64, token: bytes) -> None:
    spill = timestamp >> 63
    if spill:
        raise too_wide("TradeNowReply")
    if len(token) != 14:
        token = padded(token, 14)
    word = u64(ord("N")) << 56
    part = u64(timestamp)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    part = read_u64_be(token, 0)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 24
    part = u64(read_u32_be(token, 8))
    word |= part >> 8
    write_u32_be(out, u32(word))
    word = (part & 0xFF) << 8
    part = u64(read_u16_be(token, 12))
    word |= part >> 8
    write_u16_be(out, u16(word))
    word = part & 0xFF
    out.append(u8(word))
