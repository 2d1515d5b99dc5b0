"""ITCH 5.0. Written by `python -m ouch_protocol.generate`: edit the definitions, not this."""

from typing import Final

from librt.strings import BytesWriter, write_i64_be, write_u16_be, write_u32_be
from mypy_extensions import i64

from ouch_protocol.hot.fields import write_counter, write_text, write_u48

SYSTEM_EVENT_SIZE: Final = 12
STOCK_DIRECTORY_SIZE: Final = 39
TRADING_ACTION_SIZE: Final = 25
REG_SHO_SIZE: Final = 20
PARTICIPANT_POSITION_SIZE: Final = 26
CIRCUIT_BREAKER_LEVELS_SIZE: Final = 35
CIRCUIT_BREAKER_STATUS_SIZE: Final = 12
IPO_QUOTING_PERIOD_SIZE: Final = 28
AUCTION_COLLAR_SIZE: Final = 35
OPERATIONAL_HALT_SIZE: Final = 21
ADD_ORDER_SIZE: Final = 36
ADD_ORDER_WITH_MPID_SIZE: Final = 40
ORDER_EXECUTED_SIZE: Final = 31
ORDER_EXECUTED_WITH_PRICE_SIZE: Final = 36
ORDER_CANCEL_SIZE: Final = 23
ORDER_DELETE_SIZE: Final = 19
ORDER_REPLACE_SIZE: Final = 35
TRADE_SIZE: Final = 44
CROSS_TRADE_SIZE: Final = 40
BROKEN_TRADE_SIZE: Final = 19
IMBALANCE_SIZE: Final = 50
RETAIL_INTEREST_SIZE: Final = 20
DIRECT_LISTING_SIZE: Final = 48
END_OF_SNAPSHOT_SIZE: Final = 21


def write_system_event(out: BytesWriter, locate: i64, tracking: i64, timestamp: i64, event: i64) -> None:
    out.append(83)  # S
    write_u16_be(out, int(locate))
    write_u16_be(out, int(tracking))
    write_u48(out, timestamp)
    out.append(int(event))


def write_stock_directory(
    out: BytesWriter,
    locate: i64,
    tracking: i64,
    timestamp: i64,
    stock: bytes,
    market_category: i64,
    financial_status: i64,
    round_lot: i64,
    round_lots_only: i64,
    issue_classification: i64,
    issue_subtype: bytes,
    authenticity: i64,
    short_sale_threshold: i64,
    ipo_flag: i64,
    luld_tier: i64,
    etp_flag: i64,
    etp_leverage: i64,
    inverse: i64,
) -> None:
    out.append(82)  # R
    write_u16_be(out, int(locate))
    write_u16_be(out, int(tracking))
    write_u48(out, timestamp)
    write_text(out, stock, 8)
    out.append(int(market_category))
    out.append(int(financial_status))
    write_u32_be(out, int(round_lot))
    out.append(int(round_lots_only))
    out.append(int(issue_classification))
    write_text(out, issue_subtype, 2)
    out.append(int(authenticity))
    out.append(int(short_sale_threshold))
    out.append(int(ipo_flag))
    out.append(int(luld_tier))
    out.append(int(etp_flag))
    write_u32_be(out, int(etp_leverage))
    out.append(int(inverse))


def write_trading_action(
    out: BytesWriter,
    locate: i64,
    tracking: i64,
    timestamp: i64,
    stock: bytes,
    state: i64,
    reserved: i64,
    reason: bytes,
) -> None:
    out.append(72)  # H
    write_u16_be(out, int(locate))
    write_u16_be(out, int(tracking))
    write_u48(out, timestamp)
    write_text(out, stock, 8)
    out.append(int(state))
    out.append(int(reserved))
    write_text(out, reason, 4)


def write_reg_sho(
    out: BytesWriter,
    locate: i64,
    tracking: i64,
    timestamp: i64,
    stock: bytes,
    action: i64,
) -> None:
    out.append(89)  # Y
    write_u16_be(out, int(locate))
    write_u16_be(out, int(tracking))
    write_u48(out, timestamp)
    write_text(out, stock, 8)
    out.append(int(action))


def write_participant_position(
    out: BytesWriter,
    locate: i64,
    tracking: i64,
    timestamp: i64,
    mpid: bytes,
    stock: bytes,
    primary: i64,
    mode: i64,
    state: i64,
) -> None:
    out.append(76)  # L
    write_u16_be(out, int(locate))
    write_u16_be(out, int(tracking))
    write_u48(out, timestamp)
    write_text(out, mpid, 4)
    write_text(out, stock, 8)
    out.append(int(primary))
    out.append(int(mode))
    out.append(int(state))


def write_circuit_breaker_levels(
    out: BytesWriter,
    locate: i64,
    tracking: i64,
    timestamp: i64,
    level_1: i64,
    level_2: i64,
    level_3: i64,
) -> None:
    out.append(86)  # V
    write_u16_be(out, int(locate))
    write_u16_be(out, int(tracking))
    write_u48(out, timestamp)
    write_i64_be(out, level_1)
    write_i64_be(out, level_2)
    write_i64_be(out, level_3)


def write_circuit_breaker_status(
    out: BytesWriter,
    locate: i64,
    tracking: i64,
    timestamp: i64,
    level: i64,
) -> None:
    out.append(87)  # W
    write_u16_be(out, int(locate))
    write_u16_be(out, int(tracking))
    write_u48(out, timestamp)
    out.append(int(level))


def write_ipo_quoting_period(
    out: BytesWriter,
    locate: i64,
    tracking: i64,
    timestamp: i64,
    stock: bytes,
    release_time: i64,
    qualifier: i64,
    price: i64,
) -> None:
    out.append(75)  # K
    write_u16_be(out, int(locate))
    write_u16_be(out, int(tracking))
    write_u48(out, timestamp)
    write_text(out, stock, 8)
    write_u32_be(out, int(release_time))
    out.append(int(qualifier))
    write_u32_be(out, int(price))


def write_auction_collar(
    out: BytesWriter,
    locate: i64,
    tracking: i64,
    timestamp: i64,
    stock: bytes,
    reference_price: i64,
    upper_collar: i64,
    lower_collar: i64,
    extension: i64,
) -> None:
    out.append(74)  # J
    write_u16_be(out, int(locate))
    write_u16_be(out, int(tracking))
    write_u48(out, timestamp)
    write_text(out, stock, 8)
    write_u32_be(out, int(reference_price))
    write_u32_be(out, int(upper_collar))
    write_u32_be(out, int(lower_collar))
    write_u32_be(out, int(extension))


def write_operational_halt(
    out: BytesWriter,
    locate: i64,
    tracking: i64,
    timestamp: i64,
    stock: bytes,
    market: i64,
    action: i64,
) -> None:
    out.append(104)  # h
    write_u16_be(out, int(locate))
    write_u16_be(out, int(tracking))
    write_u48(out, timestamp)
    write_text(out, stock, 8)
    out.append(int(market))
    out.append(int(action))


def write_add_order(
    out: BytesWriter,
    locate: i64,
    tracking: i64,
    timestamp: i64,
    reference: i64,
    side: i64,
    shares: i64,
    stock: bytes,
    price: i64,
) -> None:
    out.append(65)  # A
    write_u16_be(out, int(locate))
    write_u16_be(out, int(tracking))
    write_u48(out, timestamp)
    write_i64_be(out, reference)
    out.append(int(side))
    write_u32_be(out, int(shares))
    write_text(out, stock, 8)
    write_u32_be(out, int(price))


def write_add_order_with_mpid(
    out: BytesWriter,
    locate: i64,
    tracking: i64,
    timestamp: i64,
    reference: i64,
    side: i64,
    shares: i64,
    stock: bytes,
    price: i64,
    mpid: bytes,
) -> None:
    out.append(70)  # F
    write_u16_be(out, int(locate))
    write_u16_be(out, int(tracking))
    write_u48(out, timestamp)
    write_i64_be(out, reference)
    out.append(int(side))
    write_u32_be(out, int(shares))
    write_text(out, stock, 8)
    write_u32_be(out, int(price))
    write_text(out, mpid, 4)


def write_order_executed(
    out: BytesWriter,
    locate: i64,
    tracking: i64,
    timestamp: i64,
    reference: i64,
    shares: i64,
    match_number: i64,
) -> None:
    out.append(69)  # E
    write_u16_be(out, int(locate))
    write_u16_be(out, int(tracking))
    write_u48(out, timestamp)
    write_i64_be(out, reference)
    write_u32_be(out, int(shares))
    write_i64_be(out, match_number)


def write_order_executed_with_price(
    out: BytesWriter,
    locate: i64,
    tracking: i64,
    timestamp: i64,
    reference: i64,
    shares: i64,
    match_number: i64,
    printable: i64,
    price: i64,
) -> None:
    out.append(67)  # C
    write_u16_be(out, int(locate))
    write_u16_be(out, int(tracking))
    write_u48(out, timestamp)
    write_i64_be(out, reference)
    write_u32_be(out, int(shares))
    write_i64_be(out, match_number)
    out.append(int(printable))
    write_u32_be(out, int(price))


def write_order_cancel(
    out: BytesWriter,
    locate: i64,
    tracking: i64,
    timestamp: i64,
    reference: i64,
    shares: i64,
) -> None:
    out.append(88)  # X
    write_u16_be(out, int(locate))
    write_u16_be(out, int(tracking))
    write_u48(out, timestamp)
    write_i64_be(out, reference)
    write_u32_be(out, int(shares))


def write_order_delete(out: BytesWriter, locate: i64, tracking: i64, timestamp: i64, reference: i64) -> None:
    out.append(68)  # D
    write_u16_be(out, int(locate))
    write_u16_be(out, int(tracking))
    write_u48(out, timestamp)
    write_i64_be(out, reference)


def write_order_replace(
    out: BytesWriter,
    locate: i64,
    tracking: i64,
    timestamp: i64,
    reference: i64,
    new_reference: i64,
    shares: i64,
    price: i64,
) -> None:
    out.append(85)  # U
    write_u16_be(out, int(locate))
    write_u16_be(out, int(tracking))
    write_u48(out, timestamp)
    write_i64_be(out, reference)
    write_i64_be(out, new_reference)
    write_u32_be(out, int(shares))
    write_u32_be(out, int(price))


def write_trade(
    out: BytesWriter,
    locate: i64,
    tracking: i64,
    timestamp: i64,
    reference: i64,
    side: i64,
    shares: i64,
    stock: bytes,
    price: i64,
    match_number: i64,
) -> None:
    out.append(80)  # P
    write_u16_be(out, int(locate))
    write_u16_be(out, int(tracking))
    write_u48(out, timestamp)
    write_i64_be(out, reference)
    out.append(int(side))
    write_u32_be(out, int(shares))
    write_text(out, stock, 8)
    write_u32_be(out, int(price))
    write_i64_be(out, match_number)


def write_cross_trade(
    out: BytesWriter,
    locate: i64,
    tracking: i64,
    timestamp: i64,
    shares: i64,
    stock: bytes,
    price: i64,
    match_number: i64,
    cross_type: i64,
) -> None:
    out.append(81)  # Q
    write_u16_be(out, int(locate))
    write_u16_be(out, int(tracking))
    write_u48(out, timestamp)
    write_i64_be(out, shares)
    write_text(out, stock, 8)
    write_u32_be(out, int(price))
    write_i64_be(out, match_number)
    out.append(int(cross_type))


def write_broken_trade(
    out: BytesWriter,
    locate: i64,
    tracking: i64,
    timestamp: i64,
    match_number: i64,
) -> None:
    out.append(66)  # B
    write_u16_be(out, int(locate))
    write_u16_be(out, int(tracking))
    write_u48(out, timestamp)
    write_i64_be(out, match_number)


def write_imbalance(
    out: BytesWriter,
    locate: i64,
    tracking: i64,
    timestamp: i64,
    paired_shares: i64,
    imbalance_shares: i64,
    direction: i64,
    stock: bytes,
    far_price: i64,
    near_price: i64,
    reference_price: i64,
    cross_type: i64,
    price_variation: i64,
) -> None:
    out.append(73)  # I
    write_u16_be(out, int(locate))
    write_u16_be(out, int(tracking))
    write_u48(out, timestamp)
    write_i64_be(out, paired_shares)
    write_i64_be(out, imbalance_shares)
    out.append(int(direction))
    write_text(out, stock, 8)
    write_u32_be(out, int(far_price))
    write_u32_be(out, int(near_price))
    write_u32_be(out, int(reference_price))
    out.append(int(cross_type))
    out.append(int(price_variation))


def write_retail_interest(
    out: BytesWriter,
    locate: i64,
    tracking: i64,
    timestamp: i64,
    stock: bytes,
    interest: i64,
) -> None:
    out.append(78)  # N
    write_u16_be(out, int(locate))
    write_u16_be(out, int(tracking))
    write_u48(out, timestamp)
    write_text(out, stock, 8)
    out.append(int(interest))


def write_direct_listing(
    out: BytesWriter,
    locate: i64,
    tracking: i64,
    timestamp: i64,
    stock: bytes,
    eligible: i64,
    minimum_price: i64,
    maximum_price: i64,
    near_price: i64,
    near_time: i64,
    lower_collar: i64,
    upper_collar: i64,
) -> None:
    out.append(79)  # O
    write_u16_be(out, int(locate))
    write_u16_be(out, int(tracking))
    write_u48(out, timestamp)
    write_text(out, stock, 8)
    out.append(int(eligible))
    write_u32_be(out, int(minimum_price))
    write_u32_be(out, int(maximum_price))
    write_u32_be(out, int(near_price))
    write_i64_be(out, near_time)
    write_u32_be(out, int(lower_collar))
    write_u32_be(out, int(upper_collar))


def write_end_of_snapshot(out: BytesWriter, sequence: i64) -> None:
    out.append(71)  # G
    write_counter(out, sequence, 20)
