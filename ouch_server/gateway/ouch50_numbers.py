"""OUCH 5.0 names an order by a UserRefNum within a channel, its UserRefIdx.

Here the two are one integer, the channel in its high bits. The core, the log and the console know an order by
a token, which reads "7" for number 7 on channel 0, and "2:7" for number 7 on channel 2.
"""

from typing import Final

from mypy_extensions import i64

from ouch_protocol.appendage import TAGS
from ouch_protocol.hot.fields import ZERO
from ouch_protocol.hot.ouch50 import build_options

CHANNELS: Final = 256
NUMBER_BITS: Final = 32
NUMBER_MAX: Final = 0xFFFF_FFFF
COLON: Final = 58
USER_REF_IDX: Final[int] = TAGS["user_ref_idx"]

# Replies echo any channel but 0.
CHANNEL_TAGS: Final = [build_options({"user_ref_idx": each}) if each else b"" for each in range(CHANNELS)]


def channel_in(appendage: bytes) -> i64:
    """The UserRefIdx in an appendage, or 0.

    Nothing else is validated here, so that a malformed appendage is still rejected on its own channel.
    """
    at: i64 = 0
    while at + 2 < len(appendage):
        if appendage[at] == 2 and appendage[at + 1] == USER_REF_IDX:
            return appendage[at + 2]
        at += 1 + appendage[at]
    return 0


def token_of(channel: i64, number: i64) -> bytes:
    return (f"{channel}:{number}" if channel else str(number)).encode()


def name_of(token: bytes) -> i64:
    channel: i64 = 0
    number: i64 = 0
    for at in range(len(token)):
        digit: i64 = token[at]
        if digit == COLON:
            channel, number = number, 0
        else:
            number = number * 10 + digit - ZERO
    return channel << NUMBER_BITS | number


def number_of(name: i64) -> i64:
    return name & NUMBER_MAX


def tag_of(name: i64) -> bytes:
    return CHANNEL_TAGS[name >> NUMBER_BITS]
