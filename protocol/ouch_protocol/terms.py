"""The types and constants that every package shares: price, time, side and quote.

A price is an integer in $0.0001, a fee an integer in $0.000001, and a time an integer in nanoseconds.
"""

from decimal import Decimal, InvalidOperation
from enum import IntEnum
from typing import Final, final

from mypy_extensions import i64

ONE_DOLLAR: Final = 10_000
ONE_CENT: Final = 100
PRICE_MAX: Final = 1_999_999_900
SHARES_MAX: Final = 999_999

# A market order's limit lies beyond every price, and a missing quote beyond every limit,
# so that one comparison answers "can this order reach that quote?" in every case.
MARKET_BUY: Final = 0x7FFF_FFFF
MARKET_SELL: Final = 1
NO_BID: Final = 0
NO_ASK: Final = 0x8000_0000

MICROSECOND: Final = 1_000
MILLISECOND: Final = 1_000_000
SECOND: Final = 1_000_000_000
MINUTE: Final = 60 * SECOND
HOUR: Final = 60 * MINUTE
DAY: Final = 24 * HOUR
NEVER: Final = 0x3FFF_FFFF_FFFF_FFFF


class Side(IntEnum):
    BUY = 0
    SELL = 1
    SELL_SHORT = 2
    SELL_SHORT_EXEMPT = 3


class Cross(IntEnum):
    """A single-price auction."""

    NONE = 0
    OPENING = 1
    CLOSING = 2
    HALT = 3


@final
class Quote:
    """One venue's best round-lot bid and offer in one stock."""

    def __init__(self, venue: str, protected: bool) -> None:
        self.venue = venue
        self.protected = protected
        self.bid: i64 = NO_BID
        self.bid_shares: i64 = 0
        self.ask: i64 = NO_ASK
        self.ask_shares: i64 = 0
        self.updates: i64 = 0  # Tells a new quote from an old one at the same price.


def on_tick(price: i64, tick: i64, sign: i64) -> i64:
    """The nearest price that Rule 612 allows and that is no more aggressive. `sign` is 1 for a buy."""
    over = 0 if price < ONE_DOLLAR else price % tick
    return price - over if sign > 0 or over == 0 else price - over + tick


def parse_price(dollars: str | int | float, places: int = 4) -> int:
    """Turn "10.02" into 100200, exactly. Fees take `places=6`."""
    try:
        # A float goes through its shortest text, which is what its author typed.
        number = Decimal(str(dollars).strip())
    except InvalidOperation:
        number = Decimal("NaN")
    if not number.is_finite() or number.adjusted() > 15:
        raise ValueError(f'{dollars!r} is not an amount in dollars, such as "10.02"')
    if number != round(number, places):
        raise ValueError(f"{dollars!r} has more than {places} decimal places")
    return int(number.scaleb(places))


def format_price(price: int, places: int = 4) -> str:
    """Turn 100200 into "10.0200"."""
    dollars, fraction = divmod(abs(price), 10**places)
    return f"{'-' if price < 0 else ''}{dollars}.{str(fraction).zfill(places)}"


def format_time(nanoseconds: int) -> str:
    """Turn nanoseconds after midnight into "09:30:00.000000000"."""
    seconds, fraction = divmod(nanoseconds % DAY, SECOND)
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}.{fraction:09}"
