"""Which days the market is open, and when it closes. Beyond the table's years every weekday is a full day."""

from datetime import date, time, timedelta

from ouch_server.calendar.table import EARLY_CLOSES, HOLIDAYS

REGULAR_CLOSE = time(16)
EARLY_CLOSE = time(13)
SATURDAY = 5
EPOCH = date(1970, 1, 1)


def market_close(day: date) -> time | None:
    """The end of market hours, Eastern time, or None on a weekend or a holiday."""
    month_and_day = f"{day:%m-%d}"
    if day.weekday() >= SATURDAY or month_and_day in HOLIDAYS.get(day.year, ""):
        return None
    return EARLY_CLOSE if month_and_day in EARLY_CLOSES.get(day.year, "") else REGULAR_CLOSE


def add_business_days(day: date, n: int) -> date:
    """The nth open day after `day`, or before it if n is negative."""
    step = timedelta(days=1 if n > 0 else -1)
    for _ in range(abs(n)):
        day += step
        while market_close(day) is None:
            day += step
    return day


def latest_trading_day(day: date) -> date:
    return day if market_close(day) else add_business_days(day, -1)


def day_number(day: date | str) -> int:
    """Days since 1970, which is how market time counts them."""
    return ((date.fromisoformat(day) if isinstance(day, str) else day) - EPOCH).days


def date_of(number: int) -> date:
    return EPOCH + timedelta(days=number)
