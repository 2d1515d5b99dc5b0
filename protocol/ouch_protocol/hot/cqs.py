"""CQS. Written by `python -m ouch_protocol.generate`: edit the definitions, not this."""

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

BLOCK_HEADER_SIZE: Final = 20
LONG_QUOTE_SIZE: Final = 87
LONG_NBBO_SIZE: Final = 36
START_OF_DAY_SIZE: Final = 26
LINE_INTEGRITY_SIZE: Final = 26
END_OF_DAY_SIZE: Final = 26


def write_block_header(
    out: BytesWriter,
    version: i64,
    size: i64,
    feed: i64,
    retransmission: i64,
    sequence: i64,
    count: i64,
    seconds: i64,
    nanoseconds: i64,
    checksum: i64,
) -> None:
    spill = (version | feed | retransmission | count) >> 8
    spill |= (size | checksum) >> 16
    spill |= (sequence | seconds | nanoseconds) >> 32
    if spill:
        raise too_wide("BlockHeader")
    word = u64(version) << 56
    word |= u64(size) << 40
    word |= u64(feed) << 32
    word |= u64(retransmission) << 24
    part = u64(sequence)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(count) << 48
    word |= u64(seconds) << 16
    part = u64(nanoseconds)
    word |= part >> 16
    write_u64_be(out, word)
    word = (part & 0xFFFF) << 16
    word |= u64(checksum)
    write_u32_be(out, u32(word))


def write_long_quote(
    out: BytesWriter,
    length: i64,
    participant: i64,
    seconds: i64,
    nanoseconds: i64,
    message_id: i64,
    transaction_id: i64,
    reference: i64,
    symbol: bytes,
    instrument: i64,
    condition: i64,
    status: i64,
    bid: i64,
    bid_size: i64,
    ask: i64,
    ask_size: i64,
    retail_interest: i64,
    settlement: i64,
    market_condition: i64,
    mpid: bytes,
    finra_bbo: i64,
    finra_seconds: i64,
    finra_nanoseconds: i64,
    short_sale_restriction: i64,
    listing: i64,
    financial_status: i64,
    sip_generated: i64,
    luld: i64,
    nbbo_luld: i64,
    nbbo_indicator: i64,
) -> None:
    spill = length >> 16
    spill |= (participant | message_id | instrument | condition) >> 8
    spill |= (status | retail_interest | settlement | market_condition) >> 8
    spill |= (finra_bbo | short_sale_restriction | listing | financial_status) >> 8
    spill |= (sip_generated | luld | nbbo_luld | nbbo_indicator) >> 8
    spill |= (seconds | nanoseconds | transaction_id | bid_size) >> 32
    spill |= (ask_size | finra_seconds | finra_nanoseconds) >> 32
    spill |= (reference | bid | ask) >> 63
    if spill:
        raise too_wide("LongQuote")
    if len(symbol) != 11:
        symbol = padded(symbol, 11)
    if len(mpid) != 4:
        mpid = padded(mpid, 4)
    word = u64(length) << 48
    word |= u64(ord("Q")) << 40
    word |= u64(ord("L")) << 32
    word |= u64(participant) << 24
    part = u64(seconds)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(nanoseconds) << 24
    word |= u64(message_id) << 16
    part = u64(transaction_id)
    word |= part >> 16
    write_u64_be(out, word)
    word = (part & 0xFFFF) << 48
    part = u64(reference)
    word |= part >> 16
    write_u64_be(out, word)
    word = (part & 0xFFFF) << 48
    part = read_u64_be(symbol, 0)
    word |= part >> 16
    write_u64_be(out, word)
    word = (part & 0xFFFF) << 48
    word |= u64(read_u16_be(symbol, 8)) << 32
    word |= u64(symbol[10]) << 24
    word |= u64(instrument) << 16
    word |= u64(condition) << 8
    word |= u64(status)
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
    word = u64(retail_interest) << 56
    word |= u64(settlement) << 48
    word |= u64(market_condition) << 40
    word |= u64(read_u32_be(mpid, 0)) << 8
    word |= u64(finra_bbo)
    write_u64_be(out, word)
    word = u64(finra_seconds) << 32
    word |= u64(finra_nanoseconds)
    write_u64_be(out, word)
    word = u64(short_sale_restriction) << 24
    word |= u64(listing) << 16
    word |= u64(financial_status) << 8
    word |= u64(sip_generated)
    write_u32_be(out, u32(word))
    word = u64(luld) << 8
    word |= u64(nbbo_luld)
    write_u16_be(out, u16(word))
    word = u64(nbbo_indicator)
    out.append(u8(word))


def write_long_nbbo(
    out: BytesWriter,
    best_bid_participant: i64,
    best_bid_condition: i64,
    best_bid: i64,
    best_bid_size: i64,
    best_bid_mpid: bytes,
    best_ask_participant: i64,
    best_ask_condition: i64,
    best_ask: i64,
    best_ask_size: i64,
    best_ask_mpid: bytes,
) -> None:
    spill = (best_bid_participant | best_bid_condition | best_ask_participant | best_ask_condition) >> 8
    spill |= (best_bid | best_ask) >> 63
    spill |= (best_bid_size | best_ask_size) >> 32
    if spill:
        raise too_wide("LongNbbo")
    if len(best_bid_mpid) != 4:
        best_bid_mpid = padded(best_bid_mpid, 4)
    if len(best_ask_mpid) != 4:
        best_ask_mpid = padded(best_ask_mpid, 4)
    word = u64(best_bid_participant) << 56
    word |= u64(best_bid_condition) << 48
    part = u64(best_bid)
    word |= part >> 16
    write_u64_be(out, word)
    word = (part & 0xFFFF) << 48
    word |= u64(best_bid_size) << 16
    part = u64(read_u32_be(best_bid_mpid, 0))
    word |= part >> 16
    write_u64_be(out, word)
    word = (part & 0xFFFF) << 48
    word |= u64(best_ask_participant) << 40
    word |= u64(best_ask_condition) << 32
    part = u64(best_ask)
    word |= part >> 32
    write_u64_be(out, word)
    word = (part & 0xFFFFFFFF) << 32
    word |= u64(best_ask_size)
    write_u64_be(out, word)
    word = u64(read_u32_be(best_ask_mpid, 0))
    write_u32_be(out, u32(word))


def write_start_of_day(
    out: BytesWriter,
    length: i64,
    participant: i64,
    seconds: i64,
    nanoseconds: i64,
    message_id: i64,
    transaction_id: i64,
    reference: i64,
) -> None:
    spill = length >> 16
    spill |= (participant | message_id) >> 8
    spill |= (seconds | nanoseconds | transaction_id) >> 32
    spill |= reference >> 63
    if spill:
        raise too_wide("StartOfDay")
    word = u64(length) << 48
    word |= u64(ord("C")) << 40
    word |= u64(ord("A")) << 32
    word |= u64(participant) << 24
    part = u64(seconds)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(nanoseconds) << 24
    word |= u64(message_id) << 16
    part = u64(transaction_id)
    word |= part >> 16
    write_u64_be(out, word)
    word = (part & 0xFFFF) << 48
    part = u64(reference)
    word |= part >> 16
    write_u64_be(out, word)
    word = part & 0xFFFF
    write_u16_be(out, u16(word))


def write_line_integrity(
    out: BytesWriter,
    length: i64,
    participant: i64,
    seconds: i64,
    nanoseconds: i64,
    message_id: i64,
    transaction_id: i64,
    reference: i64,
) -> None:
    spill = length >> 16
    spill |= (participant | message_id) >> 8
    spill |= (seconds | nanoseconds | transaction_id) >> 32
    spill |= reference >> 63
    if spill:
        raise too_wide("LineIntegrity")
    word = u64(length) << 48
    word |= u64(ord("C")) << 40
    word |= u64(ord("T")) << 32
    word |= u64(participant) << 24
    part = u64(seconds)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(nanoseconds) << 24
    word |= u64(message_id) << 16
    part = u64(transaction_id)
    word |= part >> 16
    write_u64_be(out, word)
    word = (part & 0xFFFF) << 48
    part = u64(reference)
    word |= part >> 16
    write_u64_be(out, word)
    word = part & 0xFFFF
    write_u16_be(out, u16(word))


def write_end_of_day(
    out: BytesWriter,
    length: i64,
    participant: i64,
    seconds: i64,
    nanoseconds: i64,
    message_id: i64,
    transaction_id: i64,
    reference: i64,
) -> None:
    spill = length >> 16
    spill |= (participant | message_id) >> 8
    spill |= (seconds | nanoseconds | transaction_id) >> 32
    spill |= reference >> 63
    if spill:
        raise too_wide("EndOfDay")
    word = u64(length) << 48
    word |= u64(ord("C")) << 40
    word |= u64(ord("Z")) << 32
    word |= u64(participant) << 24
    part = u64(seconds)
    word |= part >> 8
    write_u64_be(out, word)
    word = (part & 0xFF) << 56
    word |= u64(nanoseconds) << 24
    word |= u64(message_id) << 16
    part = u64(transaction_id)
    word |= part >> 16
    write_u64_be(out, word)
    word = (part & 0xFFFF) << 48
    part = u64(reference)
    word |= part >> 16
    write_u64_be(out, word)
    word = part & 0xFFFF
    write_u16_be(out, u16(word))
