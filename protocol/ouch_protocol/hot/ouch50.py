"""OUCH 5.0. Written by `python -m ouch_protocol.generate`: edit the definitions, not this."""

from typing import Final, final

from librt.strings import BytesWriter, read_u32_be, write_i64_be, write_u16_be, write_u32_be
from mypy_extensions import i64, mypyc_attr

from ouch_protocol.hot.fields import check_appendage, read_u64, write_appendage, write_text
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
        return int(read_u32_be(self._data, self._at + 1))

    @property
    def side(self) -> i64:
        return self._data[self._at + 5]

    @property
    def shares(self) -> i64:
        return int(read_u32_be(self._data, self._at + 6))

    @property
    def stock(self) -> bytes:
        return self._data[self._at + 10 : self._at + 18]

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
        return int(read_u32_be(self._data, self._at + 1))

    @property
    def user_ref_num(self) -> i64:
        return int(read_u32_be(self._data, self._at + 5))

    @property
    def shares(self) -> i64:
        return int(read_u32_be(self._data, self._at + 9))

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
        return int(read_u32_be(self._data, self._at + 1))

    @property
    def shares(self) -> i64:
        return int(read_u32_be(self._data, self._at + 5))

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
        return int(read_u32_be(self._data, self._at + 1))

    @property
    def side(self) -> i64:
        return self._data[self._at + 5]

    @property
    def shares(self) -> i64:
        return int(read_u32_be(self._data, self._at + 6))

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
        return int(read_u32_be(self._data, self._at + 1))

    @property
    def firm(self) -> bytes:
        return self._data[self._at + 5 : self._at + 9]

    @property
    def stock(self) -> bytes:
        return self._data[self._at + 9 : self._at + 17]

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
        return int(read_u32_be(self._data, self._at + 1))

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
        return int(read_u32_be(self._data, self._at + 1))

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
    out.append(83)  # S
    write_i64_be(out, timestamp)
    out.append(int(event))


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
    out.append(65)  # A
    write_i64_be(out, timestamp)
    write_u32_be(out, int(user_ref_num))
    out.append(int(side))
    write_u32_be(out, int(shares))
    write_text(out, stock, 8)
    write_i64_be(out, price)
    out.append(int(time_in_force))
    out.append(int(display))
    write_i64_be(out, reference)
    out.append(int(capacity))
    out.append(int(iso))
    out.append(int(cross_type))
    out.append(int(state))
    write_text(out, cl_ord_id, 14)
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
    out.append(85)  # U
    write_i64_be(out, timestamp)
    write_u32_be(out, int(orig_user_ref_num))
    write_u32_be(out, int(user_ref_num))
    out.append(int(side))
    write_u32_be(out, int(shares))
    write_text(out, stock, 8)
    write_i64_be(out, price)
    out.append(int(time_in_force))
    out.append(int(display))
    write_i64_be(out, reference)
    out.append(int(capacity))
    out.append(int(iso))
    out.append(int(cross_type))
    out.append(int(state))
    write_text(out, cl_ord_id, 14)
    write_appendage(out, appendage)


def write_canceled(
    out: BytesWriter,
    timestamp: i64,
    user_ref_num: i64,
    shares: i64,
    reason: i64,
    appendage: bytes,
) -> None:
    out.append(67)  # C
    write_i64_be(out, timestamp)
    write_u32_be(out, int(user_ref_num))
    write_u32_be(out, int(shares))
    out.append(int(reason))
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
    out.append(68)  # D
    write_i64_be(out, timestamp)
    write_u32_be(out, int(user_ref_num))
    write_u32_be(out, int(shares))
    out.append(int(reason))
    write_u32_be(out, int(prevented_shares))
    write_i64_be(out, price)
    out.append(int(liquidity))
    out.append(int(aiq_strategy))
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
    out.append(69)  # E
    write_i64_be(out, timestamp)
    write_u32_be(out, int(user_ref_num))
    write_u32_be(out, int(shares))
    write_i64_be(out, price)
    out.append(int(liquidity))
    write_i64_be(out, match_number)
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
    out.append(66)  # B
    write_i64_be(out, timestamp)
    write_u32_be(out, int(user_ref_num))
    write_i64_be(out, match_number)
    out.append(int(reason))
    write_text(out, cl_ord_id, 14)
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
    out.append(74)  # J
    write_i64_be(out, timestamp)
    write_u32_be(out, int(user_ref_num))
    write_u16_be(out, int(reason))
    write_text(out, cl_ord_id, 14)
    if len(appendage):
        write_appendage(out, appendage)


def write_cancel_pending(out: BytesWriter, timestamp: i64, user_ref_num: i64, appendage: bytes) -> None:
    out.append(80)  # P
    write_i64_be(out, timestamp)
    write_u32_be(out, int(user_ref_num))
    if len(appendage):
        write_appendage(out, appendage)


def write_cancel_reject(out: BytesWriter, timestamp: i64, user_ref_num: i64, appendage: bytes) -> None:
    out.append(73)  # I
    write_i64_be(out, timestamp)
    write_u32_be(out, int(user_ref_num))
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
    out.append(84)  # T
    write_i64_be(out, timestamp)
    write_u32_be(out, int(user_ref_num))
    write_i64_be(out, price)
    out.append(int(display))
    write_i64_be(out, reference)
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
    out.append(77)  # M
    write_i64_be(out, timestamp)
    write_u32_be(out, int(user_ref_num))
    out.append(int(side))
    write_u32_be(out, int(shares))
    if len(appendage):
        write_appendage(out, appendage)


def write_restated(
    out: BytesWriter,
    timestamp: i64,
    user_ref_num: i64,
    reason: i64,
    appendage: bytes,
) -> None:
    out.append(82)  # R
    write_i64_be(out, timestamp)
    write_u32_be(out, int(user_ref_num))
    out.append(int(reason))
    write_appendage(out, appendage)


def write_mass_cancel_response(
    out: BytesWriter,
    timestamp: i64,
    user_ref_num: i64,
    firm: bytes,
    stock: bytes,
    appendage: bytes,
) -> None:
    out.append(88)  # X
    write_i64_be(out, timestamp)
    write_u32_be(out, int(user_ref_num))
    write_text(out, firm, 4)
    write_text(out, stock, 8)
    write_appendage(out, appendage)


def write_disable_order_entry_response(
    out: BytesWriter,
    timestamp: i64,
    user_ref_num: i64,
    firm: bytes,
    appendage: bytes,
) -> None:
    out.append(71)  # G
    write_i64_be(out, timestamp)
    write_u32_be(out, int(user_ref_num))
    write_text(out, firm, 4)
    write_appendage(out, appendage)


def write_enable_order_entry_response(
    out: BytesWriter,
    timestamp: i64,
    user_ref_num: i64,
    firm: bytes,
    appendage: bytes,
) -> None:
    out.append(75)  # K
    write_i64_be(out, timestamp)
    write_u32_be(out, int(user_ref_num))
    write_text(out, firm, 4)
    write_appendage(out, appendage)


def write_account_query_response(
    out: BytesWriter,
    timestamp: i64,
    next_user_ref_num: i64,
    appendage: bytes,
) -> None:
    out.append(81)  # Q
    write_i64_be(out, timestamp)
    write_u32_be(out, int(next_user_ref_num))
    if len(appendage):
        write_appendage(out, appendage)


def parse_options(elements: bytes) -> dict[str, int | str]:
    return _OPTIONS.parse(elements)


def build_options(options: dict[str, int | str]) -> bytes:
    return _OPTIONS.build(options)
