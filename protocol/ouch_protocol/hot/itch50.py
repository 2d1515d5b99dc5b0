"""ITCH 5.0. Written by `python -m ouch_protocol.generate`: edit the definitions, not this."""

from typing import Final

from librt.strings import (
    BytesWriter,
    read_u16_be,
    read_u32_be,
    read_u64_be,
    write_u16_be,
    write_u32_be,
    write_u64_be,
)
from mypy_extensions import i64, u8, u16, u32, u64

from ouch_protocol.errors import too_wide
from ouch_protocol.hot.fields import counter, padded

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
    spill = (locate | tracking) >> 16
    spill |= timestamp >> 48
    spill |= event >> 8
    if spill:
        raise too_wide("SystemEvent")
    word = u64(ord("S")) << 56
    word |= u64(locate) << 40
    word |= u64(tracking) << 24
    part = u64(timestamp)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 8
    word |= u64(event)
    write_u32_be(out, u32(word))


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
    spill = (locate | tracking) >> 16
    spill |= timestamp >> 48
    spill |= (market_category | financial_status | round_lots_only | issue_classification) >> 8
    spill |= (authenticity | short_sale_threshold | ipo_flag | luld_tier) >> 8
    spill |= (etp_flag | inverse) >> 8
    spill |= (round_lot | etp_leverage) >> 32
    if spill:
        raise too_wide("StockDirectory")
    if len(stock) != 8:
        stock = padded(stock, 8)
    if len(issue_subtype) != 2:
        issue_subtype = padded(issue_subtype, 2)
    word = u64(ord("R")) << 56
    word |= u64(locate) << 40
    word |= u64(tracking) << 24
    part = u64(timestamp)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    part = read_u64_be(stock, 0)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    word |= u64(market_category) << 32
    word |= u64(financial_status) << 24
    part = u64(round_lot)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(round_lots_only) << 48
    word |= u64(issue_classification) << 40
    word |= u64(read_u16_be(issue_subtype, 0)) << 24
    word |= u64(authenticity) << 16
    word |= u64(short_sale_threshold) << 8
    word |= u64(ipo_flag)
    write_u64_be(out, word)
    word = u64(luld_tier) << 24
    word |= u64(etp_flag) << 16
    part = u64(etp_leverage)
    word |= part >> 16
    write_u32_be(out, u32(word))
    word = part & 0xFFFF
    write_u16_be(out, u16(word))
    word = u64(inverse)
    out.append(u8(word))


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
    spill = (locate | tracking) >> 16
    spill |= timestamp >> 48
    spill |= (state | reserved) >> 8
    if spill:
        raise too_wide("TradingAction")
    if len(stock) != 8:
        stock = padded(stock, 8)
    if len(reason) != 4:
        reason = padded(reason, 4)
    word = u64(ord("H")) << 56
    word |= u64(locate) << 40
    word |= u64(tracking) << 24
    part = u64(timestamp)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    part = read_u64_be(stock, 0)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    word |= u64(state) << 32
    word |= u64(reserved) << 24
    part = u64(read_u32_be(reason, 0))
    word |= part >> 8
    write_u64_be(out, word)
    word = part & 0xFF
    out.append(u8(word))


def write_reg_sho(
    out: BytesWriter,
    locate: i64,
    tracking: i64,
    timestamp: i64,
    stock: bytes,
    action: i64,
) -> None:
    spill = (locate | tracking) >> 16
    spill |= timestamp >> 48
    spill |= action >> 8
    if spill:
        raise too_wide("RegSho")
    if len(stock) != 8:
        stock = padded(stock, 8)
    word = u64(ord("Y")) << 56
    word |= u64(locate) << 40
    word |= u64(tracking) << 24
    part = u64(timestamp)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    part = read_u64_be(stock, 0)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 8
    word |= u64(action)
    write_u32_be(out, u32(word))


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
    spill = (locate | tracking) >> 16
    spill |= timestamp >> 48
    spill |= (primary | mode | state) >> 8
    if spill:
        raise too_wide("ParticipantPosition")
    if len(mpid) != 4:
        mpid = padded(mpid, 4)
    if len(stock) != 8:
        stock = padded(stock, 8)
    word = u64(ord("L")) << 56
    word |= u64(locate) << 40
    word |= u64(tracking) << 24
    part = u64(timestamp)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    word |= u64(read_u32_be(mpid, 0)) << 8
    part = read_u64_be(stock, 0)
    word |= part >> 56
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFFFFFF) << 8
    word |= u64(primary)
    write_u64_be(out, word)
    word = u64(mode) << 8
    word |= u64(state)
    write_u16_be(out, u16(word))


def write_circuit_breaker_levels(
    out: BytesWriter,
    locate: i64,
    tracking: i64,
    timestamp: i64,
    level_1: i64,
    level_2: i64,
    level_3: i64,
) -> None:
    spill = (locate | tracking) >> 16
    spill |= timestamp >> 48
    spill |= (level_1 | level_2 | level_3) >> 63
    if spill:
        raise too_wide("CircuitBreakerLevels")
    word = u64(ord("V")) << 56
    word |= u64(locate) << 40
    word |= u64(tracking) << 24
    part = u64(timestamp)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    part = u64(level_1)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    part = u64(level_2)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    part = u64(level_3)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) >> 8
    write_u16_be(out, u16(word))
    word = part & 0xFF
    out.append(u8(word))


def write_circuit_breaker_status(
    out: BytesWriter,
    locate: i64,
    tracking: i64,
    timestamp: i64,
    level: i64,
) -> None:
    spill = (locate | tracking) >> 16
    spill |= timestamp >> 48
    spill |= level >> 8
    if spill:
        raise too_wide("CircuitBreakerStatus")
    word = u64(ord("W")) << 56
    word |= u64(locate) << 40
    word |= u64(tracking) << 24
    part = u64(timestamp)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 8
    word |= u64(level)
    write_u32_be(out, u32(word))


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
    spill = (locate | tracking) >> 16
    spill |= timestamp >> 48
    spill |= (release_time | price) >> 32
    spill |= qualifier >> 8
    if spill:
        raise too_wide("IpoQuotingPeriod")
    if len(stock) != 8:
        stock = padded(stock, 8)
    word = u64(ord("K")) << 56
    word |= u64(locate) << 40
    word |= u64(tracking) << 24
    part = u64(timestamp)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    part = read_u64_be(stock, 0)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    word |= u64(release_time) << 8
    word |= u64(qualifier)
    write_u64_be(out, word)
    word = u64(price)
    write_u32_be(out, u32(word))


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
    spill = (locate | tracking) >> 16
    spill |= timestamp >> 48
    spill |= (reference_price | upper_collar | lower_collar | extension) >> 32
    if spill:
        raise too_wide("AuctionCollar")
    if len(stock) != 8:
        stock = padded(stock, 8)
    word = u64(ord("J")) << 56
    word |= u64(locate) << 40
    word |= u64(tracking) << 24
    part = u64(timestamp)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    part = read_u64_be(stock, 0)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    word |= u64(reference_price) << 8
    part = u64(upper_collar)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    word |= u64(lower_collar) << 8
    part = u64(extension)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) >> 8
    write_u16_be(out, u16(word))
    word = part & 0xFF
    out.append(u8(word))


def write_operational_halt(
    out: BytesWriter,
    locate: i64,
    tracking: i64,
    timestamp: i64,
    stock: bytes,
    market: i64,
    action: i64,
) -> None:
    spill = (locate | tracking) >> 16
    spill |= timestamp >> 48
    spill |= (market | action) >> 8
    if spill:
        raise too_wide("OperationalHalt")
    if len(stock) != 8:
        stock = padded(stock, 8)
    word = u64(ord("h")) << 56
    word |= u64(locate) << 40
    word |= u64(tracking) << 24
    part = u64(timestamp)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    part = read_u64_be(stock, 0)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 8
    word |= u64(market)
    write_u32_be(out, u32(word))
    word = u64(action)
    out.append(u8(word))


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
    spill = (locate | tracking) >> 16
    spill |= timestamp >> 48
    spill |= reference >> 63
    spill |= side >> 8
    spill |= (shares | price) >> 32
    if spill:
        raise too_wide("AddOrder")
    if len(stock) != 8:
        stock = padded(stock, 8)
    word = u64(ord("A")) << 56
    word |= u64(locate) << 40
    word |= u64(tracking) << 24
    part = u64(timestamp)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    part = u64(reference)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    word |= u64(side) << 32
    word |= u64(shares)
    write_u64_be(out, word)
    word = read_u64_be(stock, 0)
    write_u64_be(out, word)
    word = u64(price)
    write_u32_be(out, u32(word))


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
    spill = (locate | tracking) >> 16
    spill |= timestamp >> 48
    spill |= reference >> 63
    spill |= side >> 8
    spill |= (shares | price) >> 32
    if spill:
        raise too_wide("AddOrderWithMpid")
    if len(stock) != 8:
        stock = padded(stock, 8)
    if len(mpid) != 4:
        mpid = padded(mpid, 4)
    word = u64(ord("F")) << 56
    word |= u64(locate) << 40
    word |= u64(tracking) << 24
    part = u64(timestamp)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    part = u64(reference)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    word |= u64(side) << 32
    word |= u64(shares)
    write_u64_be(out, word)
    word = read_u64_be(stock, 0)
    write_u64_be(out, word)
    word = u64(price) << 32
    word |= u64(read_u32_be(mpid, 0))
    write_u64_be(out, word)


def write_order_executed(
    out: BytesWriter,
    locate: i64,
    tracking: i64,
    timestamp: i64,
    reference: i64,
    shares: i64,
    match_number: i64,
) -> None:
    spill = (locate | tracking) >> 16
    spill |= timestamp >> 48
    spill |= (reference | match_number) >> 63
    spill |= shares >> 32
    if spill:
        raise too_wide("OrderExecuted")
    word = u64(ord("E")) << 56
    word |= u64(locate) << 40
    word |= u64(tracking) << 24
    part = u64(timestamp)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    part = u64(reference)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    word |= u64(shares) << 8
    part = u64(match_number)
    word |= part >> 56
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFFFFFF) >> 24
    write_u32_be(out, u32(word))
    word = (part & 0xFFFFFF) >> 8
    write_u16_be(out, u16(word))
    word = part & 0xFF
    out.append(u8(word))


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
    spill = (locate | tracking) >> 16
    spill |= timestamp >> 48
    spill |= (reference | match_number) >> 63
    spill |= (shares | price) >> 32
    spill |= printable >> 8
    if spill:
        raise too_wide("OrderExecutedWithPrice")
    word = u64(ord("C")) << 56
    word |= u64(locate) << 40
    word |= u64(tracking) << 24
    part = u64(timestamp)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    part = u64(reference)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    word |= u64(shares) << 8
    part = u64(match_number)
    word |= part >> 56
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFFFFFF) << 8
    word |= u64(printable)
    write_u64_be(out, word)
    word = u64(price)
    write_u32_be(out, u32(word))


def write_order_cancel(
    out: BytesWriter,
    locate: i64,
    tracking: i64,
    timestamp: i64,
    reference: i64,
    shares: i64,
) -> None:
    spill = (locate | tracking) >> 16
    spill |= timestamp >> 48
    spill |= reference >> 63
    spill |= shares >> 32
    if spill:
        raise too_wide("OrderCancel")
    word = u64(ord("X")) << 56
    word |= u64(locate) << 40
    word |= u64(tracking) << 24
    part = u64(timestamp)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    part = u64(reference)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 8
    part = u64(shares)
    word |= part >> 24
    write_u32_be(out, u32(word))
    word = (part & 0xFFFFFF) >> 8
    write_u16_be(out, u16(word))
    word = part & 0xFF
    out.append(u8(word))


def write_order_delete(out: BytesWriter, locate: i64, tracking: i64, timestamp: i64, reference: i64) -> None:
    spill = (locate | tracking) >> 16
    spill |= timestamp >> 48
    spill |= reference >> 63
    if spill:
        raise too_wide("OrderDelete")
    word = u64(ord("D")) << 56
    word |= u64(locate) << 40
    word |= u64(tracking) << 24
    part = u64(timestamp)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    part = u64(reference)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) >> 8
    write_u16_be(out, u16(word))
    word = part & 0xFF
    out.append(u8(word))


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
    spill = (locate | tracking) >> 16
    spill |= timestamp >> 48
    spill |= (reference | new_reference) >> 63
    spill |= (shares | price) >> 32
    if spill:
        raise too_wide("OrderReplace")
    word = u64(ord("U")) << 56
    word |= u64(locate) << 40
    word |= u64(tracking) << 24
    part = u64(timestamp)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    part = u64(reference)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    part = u64(new_reference)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    word |= u64(shares) << 8
    part = u64(price)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) >> 8
    write_u16_be(out, u16(word))
    word = part & 0xFF
    out.append(u8(word))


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
    spill = (locate | tracking) >> 16
    spill |= timestamp >> 48
    spill |= (reference | match_number) >> 63
    spill |= side >> 8
    spill |= (shares | price) >> 32
    if spill:
        raise too_wide("Trade")
    if len(stock) != 8:
        stock = padded(stock, 8)
    word = u64(ord("P")) << 56
    word |= u64(locate) << 40
    word |= u64(tracking) << 24
    part = u64(timestamp)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    part = u64(reference)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    word |= u64(side) << 32
    word |= u64(shares)
    write_u64_be(out, word)
    word = read_u64_be(stock, 0)
    write_u64_be(out, word)
    word = u64(price) << 32
    part = u64(match_number)
    word |= part >> 32
    write_u64_be(out, word)
    word = part & 0xFFFFFFFF
    write_u32_be(out, u32(word))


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
    spill = (locate | tracking) >> 16
    spill |= timestamp >> 48
    spill |= (shares | match_number) >> 63
    spill |= price >> 32
    spill |= cross_type >> 8
    if spill:
        raise too_wide("CrossTrade")
    if len(stock) != 8:
        stock = padded(stock, 8)
    word = u64(ord("Q")) << 56
    word |= u64(locate) << 40
    word |= u64(tracking) << 24
    part = u64(timestamp)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    part = u64(shares)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    part = read_u64_be(stock, 0)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    word |= u64(price) << 8
    part = u64(match_number)
    word |= part >> 56
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFFFFFF) << 8
    word |= u64(cross_type)
    write_u64_be(out, word)


def write_broken_trade(
    out: BytesWriter,
    locate: i64,
    tracking: i64,
    timestamp: i64,
    match_number: i64,
) -> None:
    spill = (locate | tracking) >> 16
    spill |= timestamp >> 48
    spill |= match_number >> 63
    if spill:
        raise too_wide("BrokenTrade")
    word = u64(ord("B")) << 56
    word |= u64(locate) << 40
    word |= u64(tracking) << 24
    part = u64(timestamp)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    part = u64(match_number)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) >> 8
    write_u16_be(out, u16(word))
    word = part & 0xFF
    out.append(u8(word))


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
    spill = (locate | tracking) >> 16
    spill |= timestamp >> 48
    spill |= (paired_shares | imbalance_shares) >> 63
    spill |= (direction | cross_type | price_variation) >> 8
    spill |= (far_price | near_price | reference_price) >> 32
    if spill:
        raise too_wide("Imbalance")
    if len(stock) != 8:
        stock = padded(stock, 8)
    word = u64(ord("I")) << 56
    word |= u64(locate) << 40
    word |= u64(tracking) << 24
    part = u64(timestamp)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    part = u64(paired_shares)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    part = u64(imbalance_shares)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    word |= u64(direction) << 32
    part = read_u64_be(stock, 0)
    word |= part >> 32
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFF) << 32
    word |= u64(far_price)
    write_u64_be(out, word)
    word = u64(near_price) << 32
    word |= u64(reference_price)
    write_u64_be(out, word)
    word = u64(cross_type) << 8
    word |= u64(price_variation)
    write_u16_be(out, u16(word))


def write_retail_interest(
    out: BytesWriter,
    locate: i64,
    tracking: i64,
    timestamp: i64,
    stock: bytes,
    interest: i64,
) -> None:
    spill = (locate | tracking) >> 16
    spill |= timestamp >> 48
    spill |= interest >> 8
    if spill:
        raise too_wide("RetailInterest")
    if len(stock) != 8:
        stock = padded(stock, 8)
    word = u64(ord("N")) << 56
    word |= u64(locate) << 40
    word |= u64(tracking) << 24
    part = u64(timestamp)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    part = read_u64_be(stock, 0)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 8
    word |= u64(interest)
    write_u32_be(out, u32(word))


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
    spill = (locate | tracking) >> 16
    spill |= timestamp >> 48
    spill |= eligible >> 8
    spill |= (minimum_price | maximum_price | near_price | lower_collar) >> 32
    spill |= upper_collar >> 32
    spill |= near_time >> 63
    if spill:
        raise too_wide("DirectListing")
    if len(stock) != 8:
        stock = padded(stock, 8)
    word = u64(ord("O")) << 56
    word |= u64(locate) << 40
    word |= u64(tracking) << 24
    part = u64(timestamp)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    part = read_u64_be(stock, 0)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    word |= u64(eligible) << 32
    word |= u64(minimum_price)
    write_u64_be(out, word)
    word = u64(maximum_price) << 32
    word |= u64(near_price)
    write_u64_be(out, word)
    word = u64(near_time)
    write_u64_be(out, word)
    word = u64(lower_collar) << 32
    word |= u64(upper_collar)
    write_u64_be(out, word)


def write_end_of_snapshot(out: BytesWriter, sequence: i64) -> None:
    sequence_text = counter(sequence, 20)
    word = u64(ord("G")) << 56
    part = read_u64_be(sequence_text, 0)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    part = read_u64_be(sequence_text, 8)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 24
    part = u64(read_u32_be(sequence_text, 16))
    word |= part >> 8
    write_u32_be(out, u32(word))
    word = part & 0xFF
    out.append(u8(word))
