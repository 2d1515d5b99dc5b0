"""Between the market's integers and the `Decimal`, `datetime` and seconds that a script uses."""

import datetime
import math
from decimal import Decimal
from functools import lru_cache
from numbers import Real
from typing import Final

from ouch_protocol.terms import MICROSECOND, format_price
from ouch_tools.errors import ToolError

EPOCH: Final = datetime.datetime(1970, 1, 1)
ONE_MICROSECOND: Final = datetime.timedelta(microseconds=1)


@lru_cache(maxsize=2**14)
def dollars(amount: int, places: int = 4) -> Decimal:
    return Decimal(format_price(amount, places))


def as_datetime(time: int) -> datetime.datetime:
    return EPOCH + ONE_MICROSECOND * (time // MICROSECOND)


def as_market_time(time: datetime.datetime) -> int:
    return (time - EPOCH) // ONE_MICROSECOND * MICROSECOND


def duration(name: str, amount: object, unit: int, may_be_zero: bool = False) -> int:
    """The nanoseconds in an argument that counts seconds or microseconds."""
    if isinstance(amount, Real | Decimal) and math.isfinite(amount):
        nanoseconds = round(float(amount) * unit)
        if nanoseconds > 0 or (may_be_zero and nanoseconds == 0):
            return nanoseconds
    raise ToolError(f"{name} must be a number {'from' if may_be_zero else 'above'} 0, not {amount!r}.")
