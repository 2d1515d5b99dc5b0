"""UQDF. Written by `python -m ouch_protocol.generate`: edit the definitions, not this."""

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
from ouch_protocol.hot.fields import padded

SHORT_QUOTE_SIZE: Final = 48
LONG_QUOTE_SIZE: Final = 79
SYMBOL_DIRECTORY_SIZE: Final = 90
TRADING_ACTION_SIZE: Final = 59
REG_SHO_SIZE: Final = 41
PRICE_BANDS_SIZE: Final = 65
START_OF_DAY_SIZE: Final = 29
SESSION_OPEN_SIZE: Final = 29
SESSION_CLOSE_SIZE: Final = 29
END_OF_DAY_SIZE: Final = 29
END_OF_TRANSMISSIONS_SIZE: Final = 29
SHORT_NBBO_SIZE: Final = 11
LONG_NBBO_SIZE: Final = 27


def write_short_quote(
    out: BytesWriter,
    version: i64,
    participant: i64,
    sub_market: i64,
    timestamp: i64,
    participant_time: i64,
    token: i64,
    symbol: bytes,
    bid: i64,
    bid_size: i64,
    ask: i64,
    ask_size: i64,
    condition: i64,
    sip_generated: i64,
    luld: i64,
    retail_interest: i64,
    nbbo_indicator: i64,
    nbbo_luld: i64,
) -> None:
    spill = (version | participant | sub_market | condition) >> 8
    spill |= (sip_generated | luld | retail_interest | nbbo_indicator) >> 8
    spill |= nbbo_luld >> 8
    spill |= (timestamp | participant_time | token) >> 63
    spill |= (bid | bid_size | ask | ask_size) >> 16
    if spill:
        raise too_wide("ShortQuote")
    if len(symbol) != 5:
        symbol = padded(symbol, 5)
    word = u64(version) << 56
    word |= u64(ord("Q")) << 48
    word |= u64(ord("E")) << 40
    word |= u64(participant) << 32
    word |= u64(sub_market) << 24
    part = u64(timestamp)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    part = u64(participant_time)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    part = u64(token)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    part = u64(read_u32_be(symbol, 0))
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(symbol[4]) << 48
    word |= u64(bid) << 32
    word |= u64(bid_size) << 16
    word |= u64(ask)
    write_u64_be(out, word)
    word = u64(ask_size) << 48
    word |= u64(condition) << 40
    word |= u64(sip_generated) << 32
    word |= u64(luld) << 24
    word |= u64(retail_interest) << 16
    word |= u64(nbbo_indicator) << 8
    word |= u64(nbbo_luld)
    write_u64_be(out, word)


def write_long_quote(
    out: BytesWriter,
    version: i64,
    participant: i64,
    sub_market: i64,
    timestamp: i64,
    participant_time: i64,
    token: i64,
    finra_time: i64,
    symbol: bytes,
    bid: i64,
    bid_size: i64,
    ask: i64,
    ask_size: i64,
    condition: i64,
    sip_generated: i64,
    luld: i64,
    retail_interest: i64,
    nbbo_indicator: i64,
    nbbo_luld: i64,
    mpid_indicator: i64,
) -> None:
    spill = (version | participant | sub_market | condition) >> 8
    spill |= (sip_generated | luld | retail_interest | nbbo_indicator) >> 8
    spill |= (nbbo_luld | mpid_indicator) >> 8
    spill |= (timestamp | participant_time | token | finra_time) >> 63
    spill |= (bid | ask) >> 63
    spill |= (bid_size | ask_size) >> 32
    if spill:
        raise too_wide("LongQuote")
    if len(symbol) != 11:
        symbol = padded(symbol, 11)
    word = u64(version) << 56
    word |= u64(ord("Q")) << 48
    word |= u64(ord("F")) << 40
    word |= u64(participant) << 32
    word |= u64(sub_market) << 24
    part = u64(timestamp)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    part = u64(participant_time)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    part = u64(token)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    part = u64(finra_time)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    part = read_u64_be(symbol, 0)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    word |= u64(read_u16_be(symbol, 8)) << 8
    word |= u64(symbol[10])
    write_u64_be(out, word)
    word = u64(bid)
    write_u64_be(out, word)
    word = u64(bid_size) << 32
    part = u64(ask)
    word |= part >> 32
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFF) << 32
    word |= u64(ask_size)
    write_u64_be(out, word)
    word = u64(condition) << 24
    word |= u64(sip_generated) << 16
    word |= u64(luld) << 8
    word |= u64(retail_interest)
    write_u32_be(out, u32(word))
    word = u64(nbbo_indicator) << 8
    word |= u64(nbbo_luld)
    write_u16_be(out, u16(word))
    word = u64(mpid_indicator)
    out.append(u8(word))


def write_symbol_directory(
    out: BytesWriter,
    version: i64,
    participant: i64,
    sub_market: i64,
    timestamp: i64,
    participant_time: i64,
    token: i64,
    symbol: bytes,
    old_symbol: bytes,
    issue_name: bytes,
    issue_type: i64,
    issue_subtype: bytes,
    market_tier: i64,
    authenticity: i64,
    short_sale_threshold: i64,
    round_lot: i64,
    financial_status: i64,
) -> None:
    spill = (version | participant | sub_market | issue_type) >> 8
    spill |= (market_tier | authenticity | short_sale_threshold | financial_status) >> 8
    spill |= (timestamp | participant_time | token) >> 63
    spill |= round_lot >> 16
    if spill:
        raise too_wide("SymbolDirectory")
    if len(symbol) != 11:
        symbol = padded(symbol, 11)
    if len(old_symbol) != 11:
        old_symbol = padded(old_symbol, 11)
    if len(issue_name) != 30:
        issue_name = padded(issue_name, 30)
    if len(issue_subtype) != 2:
        issue_subtype = padded(issue_subtype, 2)
    word = u64(version) << 56
    word |= u64(ord("A")) << 48
    word |= u64(ord("B")) << 40
    word |= u64(participant) << 32
    word |= u64(sub_market) << 24
    part = u64(timestamp)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    part = u64(participant_time)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    part = u64(token)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    part = read_u64_be(symbol, 0)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    word |= u64(read_u16_be(symbol, 8)) << 8
    word |= u64(symbol[10])
    write_u64_be(out, word)
    word = read_u64_be(old_symbol, 0)
    write_u64_be(out, word)
    word = u64(read_u16_be(old_symbol, 8)) << 48
    word |= u64(old_symbol[10]) << 40
    part = read_u64_be(issue_name, 0)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    part = read_u64_be(issue_name, 8)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    part = read_u64_be(issue_name, 16)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) << 40
    word |= u64(read_u32_be(issue_name, 24)) << 8
    part = u64(read_u16_be(issue_name, 28))
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(issue_type) << 48
    word |= u64(read_u16_be(issue_subtype, 0)) << 32
    word |= u64(market_tier) << 24
    word |= u64(authenticity) << 16
    word |= u64(short_sale_threshold) << 8
    part = u64(round_lot)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 8
    word |= u64(financial_status)
    write_u16_be(out, u16(word))


def write_trading_action(
    out: BytesWriter,
    version: i64,
    participant: i64,
    sub_market: i64,
    timestamp: i64,
    participant_time: i64,
    token: i64,
    symbol: bytes,
    state: i64,
    action_sequence: i64,
    action_time: i64,
    reason: bytes,
) -> None:
    spill = (version | participant | sub_market | state) >> 8
    spill |= (timestamp | participant_time | token | action_time) >> 63
    spill |= action_sequence >> 32
    if spill:
        raise too_wide("TradingAction")
    if len(symbol) != 11:
        symbol = padded(symbol, 11)
    if len(reason) != 6:
        reason = padded(reason, 6)
    word = u64(version) << 56
    word |= u64(ord("A")) << 48
    word |= u64(ord("H")) << 40
    word |= u64(participant) << 32
    word |= u64(sub_market) << 24
    part = u64(timestamp)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    part = u64(participant_time)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    part = u64(token)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    part = read_u64_be(symbol, 0)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    word |= u64(read_u16_be(symbol, 8)) << 8
    word |= u64(symbol[10])
    write_u64_be(out, word)
    word = u64(state) << 56
    word |= u64(action_sequence) << 24
    part = u64(action_time)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    part = u64(read_u32_be(reason, 0))
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 8
    part = u64(read_u16_be(reason, 4))
    word |= part >> 8
    write_u16_be(out, u16(word))
    word = part & 0xFF
    out.append(u8(word))


def write_reg_sho(
    out: BytesWriter,
    version: i64,
    participant: i64,
    sub_market: i64,
    timestamp: i64,
    participant_time: i64,
    token: i64,
    symbol: bytes,
    action: i64,
) -> None:
    spill = (version | participant | sub_market | action) >> 8
    spill |= (timestamp | participant_time | token) >> 63
    if spill:
        raise too_wide("RegSho")
    if len(symbol) != 11:
        symbol = padded(symbol, 11)
    word = u64(version) << 56
    word |= u64(ord("A")) << 48
    word |= u64(ord("V")) << 40
    word |= u64(participant) << 32
    word |= u64(sub_market) << 24
    part = u64(timestamp)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    part = u64(participant_time)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    part = u64(token)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    part = read_u64_be(symbol, 0)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    word |= u64(read_u16_be(symbol, 8)) << 8
    word |= u64(symbol[10])
    write_u64_be(out, word)
    word = u64(action)
    out.append(u8(word))


def write_price_bands(
    out: BytesWriter,
    version: i64,
    participant: i64,
    sub_market: i64,
    timestamp: i64,
    participant_time: i64,
    token: i64,
    symbol: bytes,
    kind: i64,
    effective_time: i64,
    lower: i64,
    upper: i64,
) -> None:
    spill = (version | participant | sub_market | kind) >> 8
    spill |= (timestamp | participant_time | token | effective_time) >> 63
    spill |= (lower | upper) >> 63
    if spill:
        raise too_wide("PriceBands")
    if len(symbol) != 11:
        symbol = padded(symbol, 11)
    word = u64(version) << 56
    word |= u64(ord("A")) << 48
    word |= u64(ord("P")) << 40
    word |= u64(participant) << 32
    word |= u64(sub_market) << 24
    part = u64(timestamp)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    part = u64(participant_time)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    part = u64(token)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    part = read_u64_be(symbol, 0)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    word |= u64(read_u16_be(symbol, 8)) << 8
    word |= u64(symbol[10])
    write_u64_be(out, word)
    word = u64(kind) << 56
    part = u64(effective_time)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    part = u64(lower)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    part = u64(upper)
    word |= part >> 8
    write_u64_be(out, word)
    word = part & 0xFF
    out.append(u8(word))


def write_start_of_day(
    out: BytesWriter,
    version: i64,
    participant: i64,
    sub_market: i64,
    timestamp: i64,
    participant_time: i64,
    token: i64,
) -> None:
    spill = (version | participant | sub_market) >> 8
    spill |= (timestamp | participant_time | token) >> 63
    if spill:
        raise too_wide("StartOfDay")
    word = u64(version) << 56
    word |= u64(ord("C")) << 48
    word |= u64(ord("I")) << 40
    word |= u64(participant) << 32
    word |= u64(sub_market) << 24
    part = u64(timestamp)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    part = u64(participant_time)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    part = u64(token)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) >> 8
    write_u32_be(out, u32(word))
    word = part & 0xFF
    out.append(u8(word))


def write_session_open(
    out: BytesWriter,
    version: i64,
    participant: i64,
    sub_market: i64,
    timestamp: i64,
    participant_time: i64,
    token: i64,
) -> None:
    spill = (version | participant | sub_market) >> 8
    spill |= (timestamp | participant_time | token) >> 63
    if spill:
        raise too_wide("SessionOpen")
    word = u64(version) << 56
    word |= u64(ord("C")) << 48
    word |= u64(ord("O")) << 40
    word |= u64(participant) << 32
    word |= u64(sub_market) << 24
    part = u64(timestamp)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    part = u64(participant_time)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    part = u64(token)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) >> 8
    write_u32_be(out, u32(word))
    word = part & 0xFF
    out.append(u8(word))


def write_session_close(
    out: BytesWriter,
    version: i64,
    participant: i64,
    sub_market: i64,
    timestamp: i64,
    participant_time: i64,
    token: i64,
) -> None:
    spill = (version | participant | sub_market) >> 8
    spill |= (timestamp | participant_time | token) >> 63
    if spill:
        raise too_wide("SessionClose")
    word = u64(version) << 56
    word |= u64(ord("C")) << 48
    word |= u64(ord("C")) << 40
    word |= u64(participant) << 32
    word |= u64(sub_market) << 24
    part = u64(timestamp)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    part = u64(participant_time)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    part = u64(token)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) >> 8
    write_u32_be(out, u32(word))
    word = part & 0xFF
    out.append(u8(word))


def write_end_of_day(
    out: BytesWriter,
    version: i64,
    participant: i64,
    sub_market: i64,
    timestamp: i64,
    participant_time: i64,
    token: i64,
) -> None:
    spill = (version | participant | sub_market) >> 8
    spill |= (timestamp | participant_time | token) >> 63
    if spill:
        raise too_wide("EndOfDay")
    word = u64(version) << 56
    word |= u64(ord("C")) << 48
    word |= u64(ord("J")) << 40
    word |= u64(participant) << 32
    word |= u64(sub_market) << 24
    part = u64(timestamp)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    part = u64(participant_time)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    part = u64(token)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) >> 8
    write_u32_be(out, u32(word))
    word = part & 0xFF
    out.append(u8(word))


def write_end_of_transmissions(
    out: BytesWriter,
    version: i64,
    participant: i64,
    sub_market: i64,
    timestamp: i64,
    participant_time: i64,
    token: i64,
) -> None:
    spill = (version | participant | sub_market) >> 8
    spill |= (timestamp | participant_time | token) >> 63
    if spill:
        raise too_wide("EndOfTransmissions")
    word = u64(version) << 56
    word |= u64(ord("C")) << 48
    word |= u64(ord("Z")) << 40
    word |= u64(participant) << 32
    word |= u64(sub_market) << 24
    part = u64(timestamp)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    part = u64(participant_time)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) << 24
    part = u64(token)
    word |= part >> 40
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFF) >> 8
    write_u32_be(out, u32(word))
    word = part & 0xFF
    out.append(u8(word))


def write_short_nbbo(
    out: BytesWriter,
    nbbo_condition: i64,
    best_bid_participant: i64,
    best_bid: i64,
    best_bid_size: i64,
    best_ask_participant: i64,
    best_ask: i64,
    best_ask_size: i64,
) -> None:
    spill = (nbbo_condition | best_bid_participant | best_ask_participant) >> 8
    spill |= (best_bid | best_bid_size | best_ask | best_ask_size) >> 16
    if spill:
        raise too_wide("ShortNbbo")
    word = u64(nbbo_condition) << 56
    word |= u64(best_bid_participant) << 48
    word |= u64(best_bid) << 32
    word |= u64(best_bid_size) << 16
    word |= u64(best_ask_participant) << 8
    part = u64(best_ask)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 8
    part = u64(best_ask_size)
    word |= part >> 8
    write_u16_be(out, u16(word))
    word = part & 0xFF
    out.append(u8(word))


def write_long_nbbo(
    out: BytesWriter,
    nbbo_condition: i64,
    best_bid_participant: i64,
    best_bid: i64,
    best_bid_size: i64,
    best_ask_participant: i64,
    best_ask: i64,
    best_ask_size: i64,
) -> None:
    spill = (nbbo_condition | best_bid_participant | best_ask_participant) >> 8
    spill |= (best_bid | best_ask) >> 63
    spill |= (best_bid_size | best_ask_size) >> 32
    if spill:
        raise too_wide("LongNbbo")
    word = u64(nbbo_condition) << 56
    word |= u64(best_bid_participant) << 48
    part = u64(best_bid)
    word |= part >> 16
    write_u64_be(out, word)
    word = (part & 0xFFFF) << 48
    word |= u64(best_bid_size) << 16
    word |= u64(best_ask_participant) << 8
    part = u64(best_ask)
    word |= part >> 56
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFFFFFFFF) << 8
    part = u64(best_ask_size)
    word |= part >> 24
    write_u64_be(out, word)
    word = (part & 0xFFFFFF) >> 8
    write_u16_be(out, u16(word))
    word = part & 0xFF
    out.append(u8(word))
