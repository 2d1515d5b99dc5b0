"""The data that SR-NASDAQ-2012-129 promises for the RPI pilot, by day and by month, and as CSV."""

import csv
import io
from dataclasses import dataclass, field
from typing import Any, Final, NamedTuple

from ouch_tools.report.tallies import LEVELS, Figures, Program, Tally, percent


class Column(NamedTuple):
    heading: str
    places: int = 0


# The filing names these subjects. The figures under each are our choice.
SUBJECTS: Final = {
    "Participation": {
        "providers": Column("Accounts with RPI orders"),
        "rpi_orders": Column("RPI orders"),
        "retail_members": Column("Accounts with Retail Orders"),
        "retail_orders": Column("Retail Orders"),
        "retail_shares": Column("Their shares"),
        "retail_volume": Column("Shares filled"),
        "fill_percent": Column("Filled, %", 1),
    },
    "Frequency of price improvement": {
        "improved_orders_percent": Column("Retail Orders improved, %", 1),
        "improved_volume_percent": Column("Filled shares improved, %", 1),
        "shares_against_rpi": Column("Shares improved by RPI orders"),
        "shares_against_other_hidden": Column("Shares improved by other hidden orders"),
    },
    "Level of price improvement": {
        "improvement": Column("In all, $", 2),
        "improvement_per_improved_share": Column("For each improved share, $", 4),
        "shares_improved_under_2_mils": Column("Shares improved by under $0.002"),
        "shares_improved_2_to_5_mils": Column("By $0.002 to under $0.005"),
        "shares_improved_5_to_10_mils": Column("By $0.005 to under $0.01"),
        "shares_improved_10_mils_or_more": Column("By $0.01 or more"),
    },
    "The broader market": {
        "nasdaq_volume": Column("Nasdaq's volume"),
        "program_volume_percent": Column("Improved in the program, %", 2),
        "retail_effective_spread": Column("Retail Orders: effective spread, $", 4),
        "retail_quoted_spread": Column("Retail Orders: quoted spread, $", 4),
        "other_effective_spread": Column("Other orders: effective spread, $", 4),
        "other_quoted_spread": Column("Other orders: quoted spread, $", 4),
    },
}
KEYS: Final = [key for columns in SUBJECTS.values() for key in columns]


@dataclass(slots=True)
class Period:
    """One day or one month. An account that takes part on several days counts once in their month."""

    program: Program = field(default_factory=Program)
    retail_orders: Tally = field(default_factory=Tally)
    other_orders: Tally = field(default_factory=Tally)
    nasdaq_volume: int = 0  # Of everyone's trades on our own book, the background flow's too.

    def figures(self) -> Figures:
        program = self.program
        improved = program.against_rpi + program.against_hidden
        figures = program.figures() | {
            "improved_volume_percent": percent(improved, program.retail_volume),
            "nasdaq_volume": self.nasdaq_volume,
            "program_volume_percent": percent(improved, self.nasdaq_volume),
        }
        figures |= {f"shares_improved_{name}": program.levels[name] for name in LEVELS}
        for name, tally in (("retail", self.retail_orders), ("other", self.other_orders)):
            spreads = tally.figures()
            figures |= {f"{name}_{key}": spreads[key] for key in ("effective_spread", "quoted_spread")}
        return {key: figures[key] for key in KEYS}


def as_csv(pilot: dict[str, Any]) -> str:
    """A row for each day, and then for each month. A figure that has no value is empty."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["period", "date", *KEYS])
    for period in ("day", "month"):
        writer.writerows([period, date, *figures.values()] for date, figures in pilot[f"{period}s"].items())
    return text.getvalue()
