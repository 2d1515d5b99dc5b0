"""Why an order was refused, cancelled or repriced, and how it traded. Gateways give these their letters."""

from enum import IntEnum, auto
from typing import final


class Reject(IntEnum):
    CLOSED = auto()
    HALTED = auto()
    SYMBOL = auto()
    SIDE = auto()
    SHARES = auto()
    TOO_MANY_SHARES = auto()
    PRICE = auto()
    FIRM = auto()
    DISPLAY = auto()
    TIME_IN_FORCE = auto()
    MINIMUM_QUANTITY = auto()
    RESERVE = auto()
    PEG = auto()
    PEG_NOT_ALLOWED = auto()
    NO_QUOTE = auto()
    CROSSED_MARKET = auto()
    MIDPOINT_PRICE = auto()
    DISCRETION = auto()
    ISO = auto()
    CROSS = auto()
    ROUTING_NOT_ALLOWED = auto()
    ROUTING_INSTRUCTIONS = auto()
    DESTINATION = auto()
    DESTINATION_CLOSED = auto()
    RETAIL = auto()
    SELF_MATCH = auto()
    NOT_CANCELLABLE = auto()
    BLOCKED = auto()
    SHARE_LIMIT = auto()
    VALUE_LIMIT = auto()
    EXPOSURE_LIMIT = auto()
    PRICE_LIMIT = auto()
    MESSAGE_RATE = auto()
    OTHER = auto()


@final
class Refusal:
    """A reject: the reason for the wire, and the cause in plain words for the log."""

    def __init__(self, reason: Reject, text: str) -> None:
        self.reason = reason
        self.text = text


class Cancel(IntEnum):
    USER = auto()
    IMMEDIATE = auto()
    EXPIRED = auto()
    SUPERVISOR = auto()
    REGULATION = auto()
    SYSTEM = auto()
    CROSS = auto()
    COLLAR = auto()
    HALTED = auto()
    AFTER_CLOSE = auto()
    WOULD_LOCK_AWAY = auto()
    WOULD_TAKE = auto()
    AWAY_VENUE = auto()


class Adjustment(IntEnum):
    """The last rule that kept an order from the price it asked for."""

    NONE = 0
    PRICE_BAND = auto()
    SHORT_SALE = auto()
    AWAY_QUOTE = auto()
    POST_ONLY = auto()
    COLLAR = auto()


class Liquidity(IntEnum):
    ADDED = 0
    REMOVED = auto()
    ADDED_HIDDEN = auto()
    ADDED_MIDPOINT = auto()
    REMOVED_MIDPOINT = auto()
    ADDED_RETAIL = auto()
    OPENING = auto()
    OPENING_IMBALANCE = auto()
    CLOSING = auto()
    CLOSING_IMBALANCE = auto()
    HALT = auto()
    RPI = auto()
    RETAIL_TOOK_RPI = auto()
    RETAIL_TOOK_HIDDEN = auto()
    HIDDEN_TO_RETAIL = auto()
    MIDPOINT_TO_RETAIL = auto()
    ROUTED = auto()
    ROUTED_BX = auto()
    ROUTED_PSX = auto()
    ROUTED_DOT = auto()
    NYSE_OPENING = auto()
    NYSE_CLOSING = auto()
    NYSE_ADDED = auto()
    ARCA_AUCTION = auto()


class Break(IntEnum):
    ERRONEOUS = auto()
    CONSENT = auto()
    SUPERVISOR = auto()
    EXTERNAL = auto()
