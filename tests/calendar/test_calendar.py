from datetime import date, time, timedelta

import exchange_calendars
import pytest

from ouch_server.calendar import add_business_days, market_close


def test_the_table_equals_the_library():
    first, last = date(2005, 1, 1), date(2035, 12, 31)
    closes = exchange_calendars.get_calendar("XNYS", start=first, end=last).closes
    expected = {close.date(): close.time() for close in closes.dt.tz_convert("America/New_York")}

    days = (first + timedelta(n) for n in range((last - first).days + 1))

    assert {day: market_close(day) for day in days if market_close(day)} == expected


def test_beyond_the_table_every_weekday_is_a_full_day():
    assert [market_close(date(2040, 12, day)) for day in (23, 24, 25)] == [None, time(16), time(16)]


@pytest.mark.parametrize(
    ("day", "n", "expected"),
    [
        (date(2016, 11, 23), 1, date(2016, 11, 25)),  # Thanksgiving
        (date(2012, 10, 26), 1, date(2012, 10, 31)),  # Hurricane Sandy
        (date(2016, 10, 1), 3, date(2016, 10, 5)),
        (date(2017, 1, 3), -1, date(2016, 12, 30)),
        (date(2016, 10, 3), 0, date(2016, 10, 3)),
    ],
)
def test_business_days_skip_weekends_and_holidays(day, n, expected):
    assert add_business_days(day, n) == expected
