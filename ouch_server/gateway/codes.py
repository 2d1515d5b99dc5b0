"""The wire code for each value of the core's enums."""

from collections.abc import Mapping
from enum import IntEnum
from typing import Any, Final, final

from mypy_extensions import i64

from ouch_protocol.terms import Side
from ouch_server.core.model.reasons import Break, Cancel, Liquidity, Reject


@final
class WireCodes:
    def __init__(self, kind: type[IntEnum], letters: Mapping[Any, str], otherwise: str = "") -> None:
        """`otherwise` is the code for values left out of `letters`. Without it, every value needs a code."""
        self.words = letters
        found = {word.value: letters.get(word, otherwise) if otherwise else letters[word] for word in kind}
        self.by_value = "".join([found.get(value, " ") for value in range(max(found) + 1)]).encode()

    def __getitem__(self, word: i64) -> i64:
        return self.by_value[word]


SIDES: Final = WireCodes(
    Side, {Side.BUY: "B", Side.SELL: "S", Side.SELL_SHORT: "T", Side.SELL_SHORT_EXEMPT: "E"}
)
SIDE_OF: Final[list[Side | None]] = [
    Side(SIDES.by_value.index(letter)) if letter in SIDES.by_value else None for letter in range(256)
]

BREAKS: Final = WireCodes(
    Break, {Break.ERRONEOUS: "E", Break.CONSENT: "C", Break.SUPERVISOR: "S", Break.EXTERNAL: "X"}
)

CANCELS: Final = WireCodes(
    Cancel,
    {
        Cancel.USER: "U",
        Cancel.IMMEDIATE: "I",
        Cancel.EXPIRED: "T",
        Cancel.SUPERVISOR: "S",
        Cancel.REGULATION: "D",
        Cancel.SYSTEM: "Z",
        Cancel.CROSS: "C",
        Cancel.COLLAR: "K",
        Cancel.HALTED: "H",
        Cancel.AFTER_CLOSE: "E",
        Cancel.WOULD_LOCK_AWAY: "F",
        Cancel.WOULD_TAKE: "G",
        Cancel.AWAY_VENUE: "J",
    },
)
SELF_MATCH: Final = 81  # Q

LIVE: Final = 76  # L
DEAD: Final = 68  # D
HIDDEN_TO_COMPLY: Final = 90  # Z

LIQUIDITY: Final = WireCodes(
    Liquidity,
    {
        Liquidity.ADDED: "A",
        Liquidity.REMOVED: "R",
        Liquidity.ADDED_HIDDEN: "J",
        Liquidity.ADDED_MIDPOINT: "k",
        Liquidity.REMOVED_MIDPOINT: "m",
        Liquidity.ADDED_RETAIL: "e",
        Liquidity.OPENING: "O",
        Liquidity.OPENING_IMBALANCE: "M",
        Liquidity.CLOSING: "C",
        Liquidity.CLOSING_IMBALANCE: "L",
        Liquidity.HALT: "K",
        Liquidity.RPI: "j",
        Liquidity.RETAIL_TOOK_RPI: "r",
        Liquidity.RETAIL_TOOK_HIDDEN: "t",
        Liquidity.HIDDEN_TO_RETAIL: "J",
        Liquidity.MIDPOINT_TO_RETAIL: "k",
        Liquidity.ROUTED: "X",
        Liquidity.ROUTED_BX: "B",
        Liquidity.ROUTED_PSX: "P",
        Liquidity.ROUTED_DOT: "D",
        Liquidity.NYSE_OPENING: "F",
        Liquidity.NYSE_CLOSING: "G",
        Liquidity.NYSE_ADDED: "U",
        Liquidity.ARCA_AUCTION: "T",
    },
)

# The risk codes are those of the 2018 edition, and of the 2025 edition where that has none.
OUCH_REJECTS: Final = WireCodes(
    Reject,
    {
        Reject.CLOSED: "C",
        Reject.HALTED: "H",
        Reject.SYMBOL: "S",
        Reject.TOO_MANY_SHARES: "Z",
        Reject.PRICE: "X",
        Reject.FIRM: "L",
        Reject.DISPLAY: "D",
        Reject.PEG: "D",
        Reject.PEG_NOT_ALLOWED: "D",
        Reject.MINIMUM_QUANTITY: "N",
        Reject.CROSSED_MARKET: "q",
        Reject.MIDPOINT_PRICE: "W",
        Reject.CROSS: "R",
        Reject.RETAIL: "V",
        Reject.BLOCKED: "a",
        Reject.SHARE_LIMIT: "m",
        Reject.VALUE_LIMIT: "n",
        Reject.EXPOSURE_LIMIT: "v",
        Reject.PRICE_LIMIT: "e",
        Reject.MESSAGE_RATE: "x",
    },
    "O",
)

RASH_REJECTS: Final = WireCodes(
    Reject,
    {
        Reject.CLOSED: "C",
        Reject.HALTED: "H",
        Reject.SYMBOL: "S",
        Reject.SIDE: "I",
        Reject.SHARES: "Q",
        Reject.TOO_MANY_SHARES: "Z",
        Reject.PRICE: "X",
        Reject.MIDPOINT_PRICE: "X",
        Reject.FIRM: "L",
        Reject.DISPLAY: "D",
        Reject.TIME_IN_FORCE: "V",
        Reject.MINIMUM_QUANTITY: "K",
        Reject.RESERVE: "Q",
        Reject.PEG: "E",
        Reject.PEG_NOT_ALLOWED: "P",
        Reject.NO_QUOTE: "B",
        Reject.CROSSED_MARKET: "q",
        Reject.DISCRETION: "A",
        Reject.ISO: "F",
        Reject.CROSS: "F",
        Reject.ROUTING_NOT_ALLOWED: "R",
        Reject.ROUTING_INSTRUCTIONS: "N",
        Reject.DESTINATION: "W",
        Reject.DESTINATION_CLOSED: "G",
        Reject.RETAIL: "V",
        Reject.SHARE_LIMIT: "p",
        Reject.VALUE_LIMIT: "n",
        Reject.EXPOSURE_LIMIT: "s",
        Reject.PRICE_LIMIT: "e",
        Reject.MESSAGE_RATE: "u",
    },
    "O",
)
