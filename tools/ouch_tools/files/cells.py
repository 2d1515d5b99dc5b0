"""Numbers and times as spreadsheets spell them. A ValueError says what is wrong with the cell."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from ouch_protocol.terms import DAY, HOUR, MINUTE, SECOND, parse_price
from ouch_tools.errors import ToolError

EXCHANGE_ZONE = "America/New_York"
# Under a factor of 1,000 wide, so that the size of a Unix time shows its unit.
UNIX_SECONDS = range(400_000_000, 4_200_000_000)


def _number_pattern(mark: str, grouping: str) -> re.Pattern[str]:
    whole = rf"\d*|[1-9]\d{{0,2}}(?:[{grouping}'\u2019\s]\d{{3}})+"
    return re.compile(rf"(?=.*\d)([-+]?)({whole})(?:[{mark}](\d*))?", re.ASCII)


NUMBER = {".": _number_pattern(".", ",\xa0\u202f"), ",": _number_pattern(",", ".\xa0\u202f")}
EXPONENT = re.compile(r"[-+]?\d[.,]?\d*[eE][-+]?\d+", re.ASCII)
CLOCK_TIME = re.compile(r"([01]?\d|2[0-3]):([0-5]\d):([0-5]\d)(?:[.,](\d+))?", re.ASCII)
ISO_TIME = re.compile(r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d)(?:[.,](\d+))? ?(Z|UTC|[-+][\d:]+)?", re.ASCII)


def decimal_mark_of(cells: Iterable[str]) -> str | None:
    """The mark of the first number that can be read in only one way."""
    for cell in cells:
        marks = [mark for mark, pattern in NUMBER.items() if pattern.fullmatch(cell)]
        if len(marks) == 1:
            return marks[0]
    return None


def zone_named(name: str) -> tzinfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ToolError(
            f"there is no time zone {name!r}. Use a name such as UTC or {EXCHANGE_ZONE}."
        ) from None


def market_time(unix_ns: int) -> tuple[date, int]:
    """The day at the exchange, and the nanoseconds after its midnight."""
    seconds, fraction = divmod(unix_ns, SECOND)
    local = datetime.fromtimestamp(seconds, ZoneInfo(EXCHANGE_ZONE))
    return local.date(), _clock_time(local.hour, local.minute, local.second) + fraction


def _clock_time(hours: int, minutes: int, seconds: int) -> int:
    return hours * HOUR + minutes * MINUTE + seconds * SECOND


def _nanoseconds(fraction: str | None) -> int:
    return int((fraction or "")[:9].ljust(9, "0"))


@dataclass(frozen=True, slots=True)
class Spelling:
    """What one file means by a comma, and by a time with no offset. None is not known."""

    decimal_mark: str | None
    zone: tzinfo | None

    def _digits(self, cell: str) -> tuple[str, str]:
        """The signed whole part, and the fraction."""
        if cell.isdigit() and cell.isascii():
            return cell, ""
        if EXPONENT.fullmatch(cell):
            raise ValueError("has an exponent, so a spreadsheet may have rounded it: save numbers in full")
        mark = self.decimal_mark or decimal_mark_of([cell])
        match = NUMBER[mark or "."].fullmatch(cell.replace("\u2212", "-"))
        if match is None:
            raise ValueError("is not a number written out in full like the others")
        if mark is None and ("," in cell or "." in cell):
            raise ValueError("could have a decimal mark or a thousands separator")
        sign, whole, fraction = match.groups("")
        return sign + (re.sub(r"\D", "", whole) or "0"), fraction

    def integer(self, cell: str) -> int:
        whole, fraction = self._digits(cell)
        if fraction.strip("0"):
            raise ValueError("is not a whole number")
        return int(whole)

    def dollars(self, cell: str) -> int:
        whole, fraction = self._digits(cell.removeprefix("$"))
        try:
            return parse_price(f"{whole}.{fraction}")
        except ValueError:
            raise ValueError("is not a price with at most four decimal places") from None

    def unix_time(self, cell: str) -> int:
        """Nanoseconds since 1970, from ISO 8601, or from Unix time in seconds or a smaller unit."""
        if match := ISO_TIME.fullmatch(cell):
            return self._iso_time(*match.groups(""))
        if not any(pattern.fullmatch(cell) for pattern in (*NUMBER.values(), EXPONENT)):
            raise ValueError("is neither a Unix time nor a time such as 2018-01-02T09:30:00.125-05:00")
        whole, fraction = self._digits(cell)
        for per_second in (1, 10**3, 10**6, 10**9):
            if int(whole) // per_second in UNIX_SECONDS:
                return (int(whole) * SECOND + _nanoseconds(fraction)) // per_second
        raise ValueError("is not a Unix time between 1983 and 2100")

    def _iso_time(self, to_the_second: str, fraction: str, offset: str) -> int:
        try:
            moment = datetime.fromisoformat(to_the_second + offset.replace("UTC", "Z"))
        except ValueError:
            raise ValueError("is not a real date and time") from None
        zone = moment.tzinfo or self.zone
        if zone is None:
            raise ValueError(f"names no time zone, and no --timezone (UTC, {EXCHANGE_ZONE}...) is given")
        return int(moment.replace(tzinfo=zone).timestamp()) * SECOND + _nanoseconds(fraction)

    def time_of_day(self, cell: str) -> int:
        """Nanoseconds after midnight at the exchange, from seconds, a clock time or a Unix time."""
        if match := CLOCK_TIME.fullmatch(cell):
            return _clock_time(*map(int, match.groups()[:3])) + _nanoseconds(match[4])
        if not ISO_TIME.fullmatch(cell):
            whole, fraction = self._digits(cell)
            if whole.isdigit() and int(whole) * SECOND < DAY:
                return int(whole) * SECOND + _nanoseconds(fraction)
        return market_time(self.unix_time(cell))[1]
