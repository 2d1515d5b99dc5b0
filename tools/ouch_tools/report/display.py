"""A report's figures as terminal tables."""

import json
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, Final

from rich.console import Console

from ouch_tools.report.committee import MEASURES
from ouch_tools.terminal import table

# A heading, and the decimal places to show.
ACTIVITY: Final = {
    "orders": ("Orders", 0),
    "shares": ("Shares", 0),
    "volume": ("Volume", 0),
    "fill_percent": ("Fill %", 1),
    "interaction_percent": ("Interaction %", 1),
    "fees": ("Fees $", 2),
}
QUALITY: Final = {
    "marketable_orders_filled": ("Orders\nfilled", 0),
    "improvement_per_order": ("Improved\n$/order", 2),
    "improvement_per_share": ("Improved\n$/share", 4),
    "effective_spread": ("Effective\nspread $", 4),
    "quoted_spread": ("Quoted\nspread $", 4),
    "latency_p50_us": ("p50\nµs", 0),
    "latency_p99_us": ("p99\nµs", 0),
}
PROGRAM: Final = {
    "providers": ("Accounts that sent RPI orders", 0),
    "rpi_orders": ("RPI orders", 0),
    "retail_members": ("Accounts that sent Retail Orders", 0),
    "retail_orders": ("Retail Orders", 0),
    "retail_shares": ("Their shares", 0),
    "fill_percent": ("Filled, %", 1),
    "improved_orders_percent": ("Orders improved, %", 1),
    "shares_against_rpi": ("Shares improved by RPI orders", 0),
    "shares_against_other_hidden": ("Shares improved by other hidden orders", 0),
    "improvement": ("Improvement, $", 2),
    "improvement_per_improved_share": ("For each improved share, $", 4),
}
COMMITTEE: Final = {
    "improvement": ("Improved\n$/share", 4),
    "fill": ("Fill %", 1),
    "latency": ("p50 µs", 0),
    "interaction": ("Interaction %", 1),
    "volume": ("Volume", 0),
}
POSITIONS: Final = {
    "shares": ("Shares", 0),
    "cash": ("Cash $", 2),
    "fees": ("Fees $", 2),
    "realized": ("Realized $", 2),
    "unrealized": ("Unrealized $", 2),
}
GROUPS: Final = {"accounts": "By account", "options": "By option", "venues": "By venue"}


def scope(report: dict[str, Any]) -> str:
    days = report["days"]
    span = days[0] if len(days) == 1 else f"{days[0]} to {days[-1]}"
    return f"Clients' orders in {report['symbol'] or 'all symbols'}, {span}."


def show(console: Console, report: dict[str, Any]) -> None:
    console.print(scope(report))
    if not report["total"]["orders"]:
        console.print("There are none. Quotes that were set, and the background flow, are not counted.")
        return
    if report["broken_fills"]:
        console.print(f"Fills left out because their trades were broken: {report['broken_fills']:,}.")
    for title, columns in (
        ("All orders", ACTIVITY),
        ("Marketable orders, against the NBBO on arrival", QUALITY),
    ):
        console.print(f"\n{title}", style="bold")
        console.print(table(["", *(heading for heading, _ in columns.values())], _rows(report, columns)))
    if report["positions"]:
        _show_positions(console, report["positions"])
    program = report["rpi_program"]
    if program["rpi_orders"] or program["retail_orders"]:
        rows = [[heading, cell(program[key], places)] for key, (heading, places) in PROGRAM.items()]
        console.print()
        console.print(table(["Retail Price Improvement program", ""], rows))
    if report["committee"]:
        _show_committee(console, report)


def _show_positions(console: Console, positions: list[dict[str, Any]]) -> None:
    rows = [
        [
            f"{row['account']} {row['symbol']}",
            *(cell(row[key], places) for key, (_, places) in POSITIONS.items()),
        ]
        for row in positions
    ]
    console.print("\nPositions at the end, with cash and profit before fees", style="bold")
    console.print(table(["", *(heading for heading, _ in POSITIONS.values())], rows))


def _show_committee(console: Console, report: dict[str, Any]) -> None:
    headings = ["Score", "Orders", *(heading for heading, _ in COMMITTEE.values())]
    console.print(
        "\nBest execution: each figure has its place in brackets, and the lowest score wins", style="bold"
    )
    for name, ranking in report["committee"].items():
        console.print(table([name, *headings], map(_ranked_row, ranking)))
    console.print("\nTo route in this order, send this to PUT /api/routing:")
    console.print(json.dumps(report["routing_table"]), soft_wrap=True)


def _ranked_row(row: dict[str, Any]) -> list[str]:
    figures = [
        f"{cell(row[MEASURES[name].figure], COMMITTEE[name][1])} ({place})"
        for name, place in row["places"].items()
    ]
    return [row["venue"], cell(row["score"], 0), cell(row["orders"], 0), *figures]


def _rows(report: dict[str, Any], columns: dict[str, tuple[str, int]]) -> Iterator[list[str]]:
    def row(name: str, figures: dict[str, Any]) -> list[str]:
        return [name, *(cell(figures[key], places) for key, (_, places) in columns.items())]

    yield row("Total", report["total"])
    for group, title in GROUPS.items():
        yield [title]
        for name, figures in report[group].items():
            yield row(f"  {name}", figures)


def cell(figure: int | float | str | None, places: int) -> str:
    return "-" if figure is None else f"{Decimal(str(figure)):z,.{places}f}"
