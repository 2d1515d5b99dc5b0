"""Numbers and times as R, pandas, SAS and spreadsheets spell them.

A ValueError says what is wrong. Its second argument is the cure, where correcting the one cell is not.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, tzinfo
from decimal import Decimal
from functools import lru_cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from ouch_protocol.terms import DAY, HOUR, MINUTE, SECOND
from ouch_tools.errors import ToolError

EXCHANGE_ZONE = "America/New_York"
# Under a factor of 1,000 wide, so that the size of a Unix time shows its unit.
UNIX_SECONDS = range(400_000_000, 4_200_000_000)
MISSING = {"", ".", "NA", "NAN", "NULL", "NONE", "<NA>", "\\N"}
EXACT_MANTISSA_CHARACTERS = 13
PRICE_UNIT_IN_BILLIONTHS = 100_000


def _number_pattern(mark: str, grouping: str) -> re.Pattern[str]:
    whole = rf"\d*|[1-9]\d{{0,2}}(?:[{grouping}'\u2019\s]\d{{3}})+"
    return re.compile(rf"(?=.*\d)([-+]?)({whole})(?:[{mark}](\d*))?", re.ASCII)


NUMBER = {".": _number_pattern(".", ",\xa0\u202f"), ",": _number_pattern(",", ".\xa0\u202f")}
EXPONENT = re.compile(r"[-+]?(\d[.,]?\d*)[eE][-+]?\d{1,2}", re.ASCII)
# The "0 days" is pandas's.
CLOCK_TIME = re.compile(
    r"(?:0 days )?([01]?\d|2[0-3]):([0-5]\d):([0-5]\d)(?:[.,](\d+))?(?: ?([AP])M)?", re.ASCII
)
# Daily TAQ's HHMMSS and nanoseconds, perhaps without the first zero. No Unix time looks like it.
PACKED_TIME = re.compile(r"([01]?\d|2[0-3])([0-5]\d)([0-5]\d)(\d{9})()", re.ASCII)
ISO_TIME = re.compile(
    r"(\d{4}[-/]\d\d[-/]\d\d[T ]\d\d:\d\d:\d\d)(?:[.,](\d+))? ?(Z|UTC|[-+][\d:]+)?", re.ASCII | re.IGNORECASE
)
MINUTES_AND_SECONDS = re.compile(r"\d\d:\d\d([.,]\d)?", re.ASCII)
MIDNIGHT = re.compile(r"[T ]0?0:00(:00(\.0+)?)?$")
DATE_FORMS = ("%Y%m%d", "%Y-%m-%d", "%Y/%m/%d", "%d%b%Y", "%d-%b-%Y", "%d-%b-%y", "%d.%m.%Y")
SLASHED_DATE_FORMS = ("%m/%d/%Y", "%m/%d/%y", "%d/%m/%Y", "%d/%m/%y")


def is_missing(cell: str) -> bool:
    return cell.upper() in MISSING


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
    hours, rest = divmod(unix_ns, HOUR)
    day, hour = _market_hour(hours)
    return day, hour * HOUR + rest


@lru_cache(maxsize=64)
def _market_hour(unix_hours: int) -> tuple[date, int]:
    local = datetime.fromtimestamp(unix_hours * HOUR // SECOND, ZoneInfo(EXCHANGE_ZONE))
    return local.date(), local.hour


def clock_time(cell: str) -> int | None:
    """Nanoseconds after midnight, if the cell is a time of day."""
    match = CLOCK_TIME.fullmatch(cell) or PACKED_TIME.fullmatch(cell)
    if match is None:
        return None
    hours = int(match[1]) % 12 + 12 * (match[5] == "P") if match[5] else int(match[1])
    return hours * HOUR + int(match[2]) * MINUTE + int(match[3]) * SECOND + _nanoseconds(match[4])


def dates_in(cell: str) -> list[date]:
    """Each day that the cell may mean. Only one with slashes can mean two, and then month first leads."""
    text, days = MIDNIGHT.sub("", cell).removesuffix(".0"), []
    for form in (*DATE_FORMS, *SLASHED_DATE_FORMS) if len(text) >= 8 or "/" in text else ():
        with suppress(ValueError):
            days.append(datetime.strptime(text, form).date())
    return [day for day in dict.fromkeys(days) if 1983 <= day.year <= 2100]


def _in_full(cell: str, mantissa: str) -> str:
    """R writes an exponent where that is shorter, and numpy with every digit. Spreadsheets and awk round."""
    full = f"{Decimal(cell.replace(',', '.')):f}"
    is_shortest = "e" in cell and len(cell) < len(full) < 12 and not mantissa.endswith("0")
    if not is_shortest and len(mantissa) < EXACT_MANTISSA_CHARACTERS:
        raise ValueError("has an exponent, so a spreadsheet may have rounded it", "Save numbers in full.")
    return full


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
        whole, _, fraction = cell.partition(".")
        if self.decimal_mark == "." and whole.isdigit() and fraction.isdigit() and cell.isascii():
            return whole, fraction
        if match := EXPONENT.fullmatch(cell):
            whole, _, fraction = _in_full(cell, match[1]).partition(".")
            return whole, fraction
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

    def billionths(self, cell: str) -> int:
        """The number times 10**9, to the nearest, which takes off the noise of binary floating point."""
        whole, fraction = self._digits(cell.removeprefix("$"))
        size = abs(int(whole)) * SECOND + _nanoseconds(fraction) + (fraction[9:10] >= "5")
        return -size if whole.startswith("-") else size

    def dollars(self, cell: str) -> int:
        price, rest = divmod(self.billionths(cell), PRICE_UNIT_IN_BILLIONTHS)
        if rest:
            raise ValueError("is not a price with at most four decimal places")
        return price

    def unix_time(self, cell: str) -> int:
        """Nanoseconds since 1970, from ISO 8601, or from Unix time in seconds or a smaller unit."""
        if match := ISO_TIME.fullmatch(cell):
            unix_ns = self._iso_time(*match.groups(""))
            if unix_ns // SECOND in UNIX_SECONDS:
                return unix_ns
            raise ValueError("is not between 1983 and 2100")
        if MINUTES_AND_SECONDS.fullmatch(cell):
            raise ValueError(
                "has lost its hour or its seconds, as in a spreadsheet", "Use the original file."
            )
        if not any(pattern.fullmatch(cell) for pattern in (*NUMBER.values(), EXPONENT)):
            raise ValueError("is neither a Unix time nor a time such as 2018-01-02T09:30:00.125-05:00")
        whole, fraction = self._digits(cell)
        for per_second in (1, 10**3, 10**6, 10**9):
            if int(whole) // per_second in UNIX_SECONDS:
                return (int(whole) * SECOND + _nanoseconds(fraction)) // per_second
        raise ValueError("is not a Unix time between 1983 and 2100")

    def _iso_time(self, to_the_second: str, fraction: str, offset: str) -> int:
        try:
            moment = datetime.fromisoformat(
                to_the_second.replace("/", "-") + offset.upper().replace("UTC", "Z")
            )
        except ValueError:
            raise ValueError("is not a real date and time") from None
        zone = moment.tzinfo or self.zone
        if zone is None:
            cure = f"Give one, such as UTC or {EXCHANGE_ZONE}."
            raise ValueError("names no time zone, and no --timezone is given", cure)
        return int(moment.replace(tzinfo=zone).timestamp()) * SECOND + _nanoseconds(fraction)

    def day_and_time(self, cell: str) -> tuple[date | None, int]:
        """The day at the exchange, unless the cell is only a time of day, and nanoseconds after midnight."""
        time = clock_time(cell)
        return market_time(self.unix_time(cell)) if time is None else (None, time)

    def day_and_seconds(self, cell: str) -> tuple[date | None, int]:
        """The same, where a small number is known to be seconds after midnight."""
        if ":" not in cell and 0 <= (time := self.billionths(cell)) < DAY:
            return None, time
        return self.day_and_time(cell)
