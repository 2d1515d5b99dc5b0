"""Write ouch_server/calendar/table.py from exchange-calendars.

That library imports pandas, which takes longer than the server may take to start. Run this again
when a new release of it adds a holiday.
"""

from collections.abc import Iterable
from pathlib import Path

import exchange_calendars
import pandas as pd

YEARS = range(2005, 2036)
TABLE = Path(__file__).parent.parent / "ouch_server" / "calendar" / "table.py"


def table(name: str, days: Iterable[pd.Timestamp]) -> str:
    by_year: dict[int, list[str]] = {year: [] for year in YEARS}
    for day in days:
        by_year[day.year].append(f"{day:%m-%d}")
    rows = "".join(f'    {year}: "{" ".join(dates)}",\n' for year, dates in by_year.items())
    return f"{name} = {{\n{rows}}}\n"


def main() -> None:
    first, last = f"{YEARS[0]}-01-01", f"{YEARS[-1]}-12-31"
    calendar = exchange_calendars.get_calendar("XNYS", start=first, end=last)
    holidays = pd.bdate_range(first, last).difference(calendar.sessions)
    TABLE.write_text(
        '"""Weekdays that are closed or close early. Written by scripts/make_calendar_table.py."""\n\n'
        f"{table('HOLIDAYS', holidays)}\n{table('EARLY_CLOSES', calendar.early_closes)}"
    )


if __name__ == "__main__":
    main()
