"""OUCH 5.0. Written by `python -m ouch_protocol.generate`: edit the definitions, not this."""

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

from ouch_protocol.errors import too_wide
from ouch_protocol.hot.fields import check_appendage, padded, read_u64, write_appendage
from ouch_protocol.hot.options import CHAR, SIGNED, TEXT, UNSIGNED, Option, OptionTable

SYSTEM_EVENT_SIZE: Final = 10
ACCEPTED_SIZE: Final = 64
REPLACED_SIZE: Final = 68
CANCELED_SIZE: Final = 18
AIQ_CANCELED_SIZE: Final = 32
EXECUTED_SIZE: Final = 36
BROKEN_TRADE_SIZE: Final = 36
REJECTED_SIZE: Final = 29
CANCEL_PENDING_SIZE: Final = 13
CANCEL_REJECT_SIZE: Final = 13
PRIORITY_UPDATE_SIZE: Final = 30
MODIFIED_SIZE: Final = 18
RESTATED_SIZE: Final = 16
MASS_CANCEL_RESPONSE_SIZE: Final = 27
DISABLE_ORDER_ENTRY_RESPONSE_SIZE: Final = 19
ENABLE_ORDER_ENTRY_RESPONSE_SIZE: Final = 19
ACCOUNT_QUERY_RESPONSE_SIZE: Final = 13

_OPTIONS: Final = OptionTable(
    [
        Option(1, "secondary_ord_ref_num", UNSIGNED, 8),
        Option(2, "firm", TEXT, 4),
        Option(3, "min_qty", UNSIGNED, 4),
        Option(4, "customer_type", CHAR, 1),
        Option(5, "max_floor", UNSIGNED, 4),
        Option(6, "price_type", CHAR, 1),
        Option(7, "peg_offset", SIGNED, 4),
        Option(9, "discretion_price", UNSIGNED, 8),
        Option(10, "discretion_price_type", CHAR, 1),
        Option(11, "discretion_peg_offset", SIGNED, 4),
        Option(12, "post_only", CHAR, 1),
        Option(13, "random_reserves", UNSIGNED, 4),
        Option(14, "route", TEXT, 4),
        Option(15, "expire_time", UNSIGNED, 4),
        Option(16, "trade_now", CHAR, 1),
        Option(17, "handle_inst", CHAR, 1),
        Option(18, "bbo_weight", CHAR, 1),
        Option(22, "display_quantity", UNSIGNED, 4),
        Option(23, "display_price", UNSIGNED, 8),
        Option(24, "group_id", UNSIGNED, 2),
        Option(25, "shares_located", CHAR, 1),
        Option(26, "locate_broker", TEXT, 4),
        Option(27, "side", CHAR, 1),
        Option(28, "user_ref_idx", UNSIGNED, 1),
        Option(29, "aiq_strategy", CHAR, 1),
        Option(30, "aiq_group_id", TEXT, 2),
    ]
)


@final
@mypyc_attr(free_list_len=1, acyclic=True)
class EnterOrder:
    TYPE: Final = 79  # O
    USER_REF_NUM_AT: Final = 1
    SIDE_AT: Final = 5
    SHARES_AT: Final = 6
    STOCK_AT: Final = 10
    PRICE_AT: Final = 18
    TIME_IN_FORCE_AT: Final = 26
    DISPLAY_AT: Final = 27
    CAPACITY_AT: Final = 28
    ISO_AT: Final = 29
    CROSS_TYPE_AT: Final = 30
    CL_ORD_ID_AT: Final = 31

    def __init__(self, data: bytes, at: i64, size: i64) -> None:
        check_appendage("EnterOrder", data, at, size, 45, False)
        self._data = data
        self._at = at
        self._size = size

    @property
    def user_ref_num(self) -> i64:
        return i64(read_u32_be(self._data, self._at + 1))

    @property
    def side(self) -> i64:
        return self._data[self._at + 5]

    @property
    def shares(self) -> i64:
        return i64(read_u32_be(self._data, self._at + 6))

    @property
    def stock(self) -> bytes:
        return self._data[self._at + 10 : self._at + 18]

    @property
    def stock_word(self) -> i64:
        return read_i64_be(self._data, self._at + 10)

    @property
    def price(self) -> i64:
        return read_u64(self._data, self._at + 18)

    @property
    def time_in_force(self) -> i64:
        return self._data[self._at + 26]

    @property
    def display(self) -> i64:
        return self._data[self._at + 27]

    @property
    def capacity(self) -> i64:
        return self._data[self._at + 28]

    @property
    def iso(self) -> i64:
        return self._data[self._at + 29]

    @property
    def cross_type(self) -> i64:
        return self._data[self._at + 30]

    @property
    def cl_ord_id(self) -> bytes:
        return self._data[self._at + 31 : self._at + 45]

    @property
    def appendage(self) -> bytes:
        return self._data[self._at + 47 : self._at + self._size] if self._size > 47 else b""


@final
@mypyc_attr(free_list_len=1, acyclic=True)
class ReplaceOrder:
    TYPE: Final = 85  # U
    ORIG_USER_REF_NUM_AT: Final = 1
    USER_REF_NUM_AT: Final = 5
    SHARES_AT: Final = 9
    PRICE_AT: Final = 13
    TIME_IN_FORCE_AT: Final = 21
    DISPLAY_AT: Final = 22
    ISO_AT: Final = 23
    CL_ORD_ID_AT: Final = 24

    def __init__(self, data: bytes, at: i64, size: i64) -> None:
        check_appendage("ReplaceOrder", data, at, size, 38, False)
        self._data = data
        self._at = at
        self._size = size

    @property
    def orig_user_ref_num(self) -> i64:
        return i64(read_u32_be(self._data, self._at + 1))

    @property
    def user_ref_num(self) -> i64:
        return i64(read_u32_be(self._data, self._at + 5))

    @property
    def shares(self) -> i64:
        return i64(read_u32_be(self._data, self._at + 9))

    @property
    def price(self) -> i64:
        return read_u64(self._data, self._at + 13)

    @property
    def time_in_force(self) -> i64:
        return self._data[self._at + 21]

    @property
    def display(self) -> i64:
        return self._data[self._at + 22]

    @property
    def iso(self) -> i64:
        return self._data[self._at + 23]

    @property
    def cl_ord_id(self) -> bytes:
        return self._data[self._at + 24 : self._at + 38]

    @property
    def appendage(self) -> bytes:
        return self._data[self._at + 40 : self._at + self._size] if self._size > 40 else b""


@final
@mypyc_attr(free_list_len=1, acyclic=True)
class CancelOrder:
    TYPE: Final = 88  # X
    USER_REF_NUM_AT: Final = 1
    SHARES_AT: Final = 5

    def __init__(self, data: bytes, at: i64, size: i64) -> None:
        check_appendage("CancelOrder", data, at, size, 9, True)
        self._data = data
        self._at = at
        self._size = size

    @property
    def user_ref_num(self) -> i64:
        return i64(read_u32_be(self._data, self._at + 1))

    @property
    def shares(self) -> i64:
        return i64(read_u32_be(self._data, self._at + 5))

    @property
    def appendage(self) -> bytes:
        return self._data[self._at + 11 : self._at + self._size] if self._size > 11 else b""


@final
@mypyc_attr(free_list_len=1, acyclic=True)
class ModifyOrder:
    TYPE: Final = 77  # M
    USER_REF_NUM_AT: Final = 1
    SIDE_AT: Final = 5
    SHARES_AT: Final = 6

    def __init__(self, data: bytes, at: i64, size: i64) -> None:
        check_appendage("ModifyOrder", data, at, size, 10, True)
        self._data = data
        self._at = at
        self._size = size

    @property
    def user_ref_num(self) -> i64:
        return i64(read_u32_be(self._data, self._at + 1))

    @property
    def side(self) -> i64:
        return self._data[self._at + 5]

    @property
    def shares(self) -> i64:
        return i64(read_u32_be(self._data, self._at + 6))

    @property
    def appendage(self) -> bytes:
        return self._data[self._at + 12 : self._at + self._size] if self._size > 12 else b""


@final
@mypyc_attr(free_list_len=1, acyclic=True)
class MassCancel:
    TYPE: Final = 67  # C
    USER_REF_NUM_AT: Final = 1
    FIRM_AT: Final = 5
    STOCK_AT: Final = 9

    def __init__(self, data: bytes, at: i64, size: i64) -> None:
        check_appendage("MassCancel", data, at, size, 17, False)
        self._data = data
        self._at = at
        self._size = size

    @property
    def user_ref_num(self) -> i64:
        return i64(read_u32_be(self._data, self._at + 1))

    @property
    def firm(self) -> bytes:
        return self._data[self._at + 5 : self._at + 9]

    @property
    def stock(self) -> bytes:
        return self._data[self._at + 9 : self._at + 17]

    @property
    def stock_word(self) -> i64:
        return read_i64_be(self._data, self._at + 9)

    @property
    def appendage(self) -> bytes:
        return self._data[self._at + 19 : self._at + self._size] if self._size > 19 else b""


@final
@mypyc_attr(free_list_len=1, acyclic=True)
class DisableOrderEntry:
    TYPE: Final = 68  # D
    USER_REF_NUM_AT: Final = 1
    FIRM_AT: Final = 5

    def __init__(self, data: bytes, at: i64, size: i64) -> None:
        check_appendage("DisableOrderEntry", data, at, size, 9, False)
        self._data = data
        self._at = at
        self._size = size

    @property
    def user_ref_num(self) -> i64:
        return i64(read_u32_be(self._data, self._at + 1))

    @property
    def firm(self) -> bytes:
        return self._data[self._at + 5 : self._at + 9]

    @property
    def appendage(self) -> bytes:
        return self._data[self._at + 11 : self._at + self._size] if self._size > 11 else b""


@final
@mypyc_attr(free_list_len=1, acyclic=True)
class EnableOrderEntry:
    TYPE: Final = 69  # E
    USER_REF_NUM_AT: Final = 1
    FIRM_AT: Final = 5

    def __init__(self, data: bytes, at: i64, size: i64) -> None:
        check_appendage("EnableOrderEntry", data, at, size, 9, False)
        self._data = data
        self._at = at
        self._size = size

    @property
    def user_ref_num(self) -> i64:
        return i64(read_u32_be(self._data, self._at + 1))

    @property
    def firm(self) -> bytes:
        return self._data[self._at + 5 : self._at + 9]

    @property
    def appendage(self) -> bytes:
        return self._data[self._at + 11 : self._at + self._size] if self._size > 11 else b""


@final
@mypyc_attr(free_list_len=1, acyclic=True)
class AccountQuery:
    TYPE: Final = 81  # Q

    def __init__(self, data: bytes, at: i64, size: i64) -> None:
        check_appendage("AccountQuery", data, at, size, 1, True)
        self._data = data
        self._at = at
        self._size = size

    @property
    def appendage(self) -> bytes:
        return self._data[self._at + 3 : self._at + self._size] if self._size > 3 else b""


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
    user_ref_num: i64,
    side: i64,
    shares: i64,
    stock: bytes,
    price: i64,
    time_in_force: i64,
    display: i64,
    reference: i64,
    capacity: i64,
    iso: i64,
    cross_type: i64,
    state: i64,
    cl_ord_id: bytes,
    appendage: bytes,
) -> None:
    spill = (timestamp | price | reference) >> 63
    spill |= (user_ref_num | shares) >> 32
    spill |= (side | time_in_force | display | capacity) >> 8
    spill |= (iso | cross_type | state) >> 8
    if spill:
        raise too_wide("Accepted")
    if len(stock) != 8:
        stock = padded(stock, 8)
    if len(cl_ord_id) != 14:
        cl_ord_id = padded(cl_ord_id, 14)
    word = u64(ord("A")) << 56
    part = u64(timestamp)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(user_ref_num) << 24
    word |= u64(side) << 16
    part = u64(shares)
    word |= part >> 16
    write_u64_be(out, word)
    word = (part & 0xFFFF) << 48
    part = read_u64_be(stock, 0)
    word |= part >> 16
    write_u64_be(out, word)
    word = (part & 0xFFFF) << 48
    part = u64(price)
    word |= part >> 16
    write_u64_be(out, word)
    word = (part & 0xFFFF) << 48
    word |= u64(time_in_force) << 40
    word |= u64(display) << 32
    part = u64(reference)
    word |= part >> 32
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFF) << 32
    word |= u64(capacity) << 24
    word |= u64(iso) << 16
    word |= u64(cross_type) << 8
    word |= u64(state)
    write_u64_be(out, word)
    word = read_u64_be(cl_ord_id, 0)
    write_u64_be(out, word)
    word = u64(read_u32_be(cl_ord_id, 8))
    write_u32_be(out, u32(word))
    word = u64(read_u16_be(cl_ord_id, 12))
    write_u16_be(out, u16(word))
    write_appendage(out, appendage)


def write_replaced(
    out: BytesWriter,
    timestamp: i64,
    orig_user_ref_num: i64,
    user_ref_num: i64,
    side: i64,
    shares: i64,
    stock: bytes,
    price: i64,
    time_in_force: i64,
    display: i64,
    reference: i64,
    capacity: i64,
    iso: i64,
    cross_type: i64,
    state: i64,
    cl_ord_id: bytes,
    appendage: bytes,
) -> None:
    spill = (timestamp | price | reference) >> 63
    spill |= (orig_user_ref_num | user_ref_num | shares) >> 32
    spill |= (side | time_in_force | display | capacity) >> 8
    spill |= (iso | cross_type | state) >> 8
    if spill:
        raise too_wide("Replaced")
    if len(stock) != 8:
        stock = padded(stock, 8)
    if len(cl_ord_id) != 14:
        cl_ord_id = padded(cl_ord_id, 14)
    word = u64(ord("U")) << 56
    part = u64(timestamp)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(orig_user_ref_num) << 24
    part = u64(user_ref_num)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(side) << 48
    word |= u64(shares) << 16
    part = read_u64_be(stock, 0)
    word |= part >> 48
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFFFF) << 16
    part = u64(price)
    word |= part >> 48
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFFFF) << 16
    word |= u64(time_in_force) << 8
    word |= u64(display)
    write_u64_be(out, word)
    word = u64(reference)
    write_u64_be(out, word)
    word = u64(capacity) << 56
    word |= u64(iso) << 48
    word |= u64(cross_type) << 40
    word |= u64(state) << 32
    part = read_u64_be(cl_ord_id, 0)
    word |= part >> 32
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFF) << 32
    word |= u64(read_u32_be(cl_ord_id, 8))
    write_u64_be(out, word)
    word = u64(read_u16_be(cl_ord_id, 12))
    write_u16_be(out, u16(word))
    write_appendage(out, appendage)


def write_canceled(
    out: BytesWriter,
    timestamp: i64,
    user_ref_num: i64,
    shares: i64,
    reason: i64,
    appendage: bytes,
) -> None:
    spill = timestamp >> 63
    spill |= (user_ref_num | shares) >> 32
    spill |= reason >> 8
    if spill:
        raise too_wide("Canceled")
    word = u64(ord("C")) << 56
    part = u64(timestamp)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(user_ref_num) << 24
    part = u64(shares)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 8
    word |= u64(reason)
    write_u16_be(out, u16(word))
    if len(appendage):
        write_appendage(out, appendage)


def write_aiq_canceled(
    out: BytesWriter,
    timestamp: i64,
    user_ref_num: i64,
    shares: i64,
    reason: i64,
    prevented_shares: i64,
    price: i64,
    liquidity: i64,
    aiq_strategy: i64,
    appendage: bytes,
) -> None:
    spill = (timestamp | price) >> 63
    spill |= (user_ref_num | shares | prevented_shares) >> 32
    spill |= (reason | liquidity | aiq_strategy) >> 8
    if spill:
        raise too_wide("AiqCanceled")
    word = u64(ord("D")) << 56
    part = u64(timestamp)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(user_ref_num) << 24
    part = u64(shares)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(reason) << 48
    word |= u64(prevented_shares) << 16
    part = u64(price)
    word |= part >> 48
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFFFF) << 16
    word |= u64(liquidity) << 8
    word |= u64(aiq_strategy)
    write_u64_be(out, word)
    if len(appendage):
        write_appendage(out, appendage)


def write_executed(
    out: BytesWriter,
    timestamp: i64,
    user_ref_num: i64,
    shares: i64,
    price: i64,
    liquidity: i64,
    match_number: i64,
    appendage: bytes,
) -> None:
    spill = (timestamp | price | match_number) >> 63
    spill |= (user_ref_num | shares) >> 32
    spill |= liquidity >> 8
    if spill:
        raise too_wide("Executed")
    word = u64(ord("E")) << 56
    part = u64(timestamp)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(user_ref_num) << 24
    part = u64(shares)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    part = u64(price)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(liquidity) << 48
    part = u64(match_number)
    word |= part >> 16
    write_u64_be(out, word)
    word = part & 0xFFFF
    write_u16_be(out, u16(word))
    write_appendage(out, appendage)


def write_broken_trade(
    out: BytesWriter,
    timestamp: i64,
    user_ref_num: i64,
    match_number: i64,
    reason: i64,
    cl_ord_id: bytes,
    appendage: bytes,
) -> None:
    spill = (timestamp | match_number) >> 63
    spill |= user_ref_num >> 32
    spill |= reason >> 8
    if spill:
        raise too_wide("BrokenTrade")
    if len(cl_ord_id) != 14:
        cl_ord_id = padded(cl_ord_id, 14)
    word = u64(ord("B")) << 56
    part = u64(timestamp)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(user_ref_num) << 24
    part = u64(match_number)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    word |= u64(reason) << 16
    part = read_u64_be(cl_ord_id, 0)
    word |= part >> 48
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFFFF) << 16
    part = u64(read_u32_be(cl_ord_id, 8))
    word |= part >> 16
    write_u64_be(out, word)
    word = (part & 0xFFFF) << 16
    word |= u64(read_u16_be(cl_ord_id, 12))
    write_u32_be(out, u32(word))
    if len(appendage):
        write_appendage(out, appendage)


def write_rejected(
    out: BytesWriter,
    timestamp: i64,
    user_ref_num: i64,
    reason: i64,
    cl_ord_id: bytes,
    appendage: bytes,
) -> None:
    spill = timestamp >> 63
    spill |= user_ref_num >> 32
    spill |= reason >> 16
    if spill:
        raise too_wide("Rejected")
    if len(cl_ord_id) != 14:
        cl_ord_id = padded(cl_ord_id, 14)
    word = u64(ord("J")) << 56
    part = u64(timestamp)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(user_ref_num) << 24
    word |= u64(reason) << 8
    part = read_u64_be(cl_ord_id, 0)
    word |= part >> 56
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFFFFFF) << 8
    part = u64(read_u32_be(cl_ord_id, 8))
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 8
    part = u64(read_u16_be(cl_ord_id, 12))
    word |= part >> 8
    write_u32_be(out, u32(word))
    word = part & 0xFF
    out.append(u8(word))
    if len(appendage):
        write_appendage(out, appendage)


def write_cancel_pending(out: BytesWriter, timestamp: i64, user_ref_num: i64, appendage: bytes) -> None:
    spill = timestamp >> 63
    spill |= user_ref_num >> 32
    if spill:
        raise too_wide("CancelPending")
    word = u64(ord("P")) << 56
    part = u64(timestamp)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 24
    part = u64(user_ref_num)
    word |= part >> 8
    write_u32_be(out, u32(word))
    word = part & 0xFF
    out.append(u8(word))
    if len(appendage):
        write_appendage(out, appendage)


def write_cancel_reject(out: BytesWriter, timestamp: i64, user_ref_num: i64, appendage: bytes) -> None:
    spill = timestamp >> 63
    spill |= user_ref_num >> 32
    if spill:
        raise too_wide("CancelReject")
    word = u64(ord("I")) << 56
    part = u64(timestamp)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 24
    part = u64(user_ref_num)
    word |= part >> 8
    write_u32_be(out, u32(word))
    word = part & 0xFF
    out.append(u8(word))
    if len(appendage):
        write_appendage(out, appendage)


def write_priority_update(
    out: BytesWriter,
    timestamp: i64,
    user_ref_num: i64,
    price: i64,
    display: i64,
    reference: i64,
    appendage: bytes,
) -> None:
    spill = (timestamp | price | reference) >> 63
    spill |= user_ref_num >> 32
    spill |= display >> 8
    if spill:
        raise too_wide("PriorityUpdate")
    word = u64(ord("T")) << 56
    part = u64(timestamp)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(user_ref_num) << 24
    part = u64(price)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    word |= u64(display) << 16
    part = u64(reference)
    word |= part >> 48
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFFFF) >> 16
    write_u32_be(out, u32(word))
    word = part & 0xFFFF
    write_u16_be(out, u16(word))
    if len(appendage):
        write_appendage(out, appendage)


def write_modified(
    out: BytesWriter,
    timestamp: i64,
    user_ref_num: i64,
    side: i64,
    shares: i64,
    appendage: bytes,
) -> None:
    spill = timestamp >> 63
    spill |= (user_ref_num | shares) >> 32
    spill |= side >> 8
    if spill:
        raise too_wide("Modified")
    word = u64(ord("M")) << 56
    part = u64(timestamp)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(user_ref_num) << 24
    word |= u64(side) << 16
    part = u64(shares)
    word |= part >> 16
    write_u64_be(out, word)
    word = part & 0xFFFF
    write_u16_be(out, u16(word))
    if len(appendage):
        write_appendage(out, appendage)


def write_restated(
    out: BytesWriter,
    timestamp: i64,
    user_ref_num: i64,
    reason: i64,
    appendage: bytes,
) -> None:
    spill = timestamp >> 63
    spill |= user_ref_num >> 32
    spill |= reason >> 8
    if spill:
        raise too_wide("Restated")
    word = u64(ord("R")) << 56
    part = u64(timestamp)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 24
    part = u64(user_ref_num)
    word |= part >> 8
    write_u32_be(out, u32(word))
    word = (part & 0xFF) << 8
    word |= u64(reason)
    write_u16_be(out, u16(word))
    write_appendage(out, appendage)


def write_mass_cancel_response(
    out: BytesWriter,
    timestamp: i64,
    user_ref_num: i64,
    firm: bytes,
    stock: bytes,
    appendage: bytes,
) -> None:
    spill = timestamp >> 63
    spill |= user_ref_num >> 32
    if spill:
        raise too_wide("MassCancelResponse")
    if len(firm) != 4:
        firm = padded(firm, 4)
    if len(stock) != 8:
        stock = padded(stock, 8)
    word = u64(ord("X")) << 56
    part = u64(timestamp)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(user_ref_num) << 24
    part = u64(read_u32_be(firm, 0))
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    part = read_u64_be(stock, 0)
    word |= part >> 8
    write_u64_be(out, word)
    word = part & 0xFF
    out.append(u8(word))
    write_appendage(out, appendage)


def write_disable_order_entry_response(
    out: BytesWriter,
    timestamp: i64,
    user_ref_num: i64,
    firm: bytes,
    appendage: bytes,
) -> None:
    spill = timestamp >> 63
    spill |= user_ref_num >> 32
    if spill:
        raise too_wide("DisableOrderEntryResponse")
    if len(firm) != 4:
        firm = padded(firm, 4)
    word = u64(ord("G")) << 56
    part = u64(timestamp)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(user_ref_num) << 24
    part = u64(read_u32_be(firm, 0))
    word |= part >> 8
    write_u64_be(out, word)
    word = part & 0xFF
    out.append(u8(word))
    write_appendage(out, appendage)


def write_enable_order_entry_response(
    out: BytesWriter,
    timestamp: i64,
    user_ref_num: i64,
    firm: bytes,
    appendage: bytes,
) -> None:
    spill = timestamp >> 63
    spill |= user_ref_num >> 32
    if spill:
        raise too_wide("EnableOrderEntryResponse")
    if len(firm) != 4:
        firm = padded(firm, 4)
    word = u64(ord("K")) << 56
    part = u64(timestamp)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(user_ref_num) << 24
    part = u64(read_u32_be(firm, 0))
    word |= part >> 8
    write_u64_be(out, word)
    word = part & 0xFF
    out.append(u8(word))
    write_appendage(out, appendage)


def write_account_query_response(
    out: BytesWriter,
    timestamp: i64,
    next_user_ref_num: i64,
    appendage: bytes,
) -> None:
    spill = timestamp >> 63
    spill |= next_user_ref_num >> 32
    if spill:
        raise too_wide("AccountQueryResponse")
    word = u64(ord("Q")) << 56
    part = u64(timestamp)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 24
    part = u64(next_user_ref_num)
    word |= part >> 8
    write_u32_be(out, u32(word))
    word = part & 0xFF
    out.append(u8(word))
    if len(appendage):
        write_appendage(out, appendage)


def parse_options(elements: bytes) -> dict[str, int | str]:
    return _OPTIONS.parse(elements)


def build_options(options: dict[str, int | str]) -> bytes:
    return _OPTIONS.build(options)
