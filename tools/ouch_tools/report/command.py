"""Replay a data folder's journal under a review, and print what it found. Nothing is written or locked."""

import datetime
import json
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Final

from cyclopts import Parameter

from ouch_server.calendar import date_of, day_number, market_close
from ouch_server.console import views
from ouch_server.engine.exchange import Exchange
from ouch_server.journal.folder import Folder, JournalPosition
from ouch_server.journal.stream import Streams
from ouch_server.recovery import replay
from ouch_tools.errors import ToolError
from ouch_tools.market_config import parse_symbol
from ouch_tools.outputs import check_outputs, write_output
from ouch_tools.report import committee, pilot
from ouch_tools.report.display import show
from ouch_tools.report.page import page
from ouch_tools.report.review import Review
from ouch_tools.report.tallies import Tally
from ouch_tools.terminal import plain_console, progress_bar

PROGRESS_BYTES: Final = 2**19


def main(
    data_dir: Path,
    /,
    *,
    date: datetime.date | None = None,
    symbol: str | None = None,
    as_json: Annotated[bool, Parameter(name="--json")] = False,
    table: str = "",
    weights: str = "",
    routing_table: bool = False,
    csv: Path | None = None,
    html: Path | None = None,
) -> None:
    """Report execution quality by account, routing option and venue. The server may be running.

    Parameters
    ----------
    data_dir
        The folder that was given to ouch-server as --data-dir.
    date
        Count only the orders entered on this day, such as 2016-10-03.
    symbol
        Count only the orders in this stock.
    as_json
        Print the figures as JSON.
    table
        Rank only these routing tables, as in RTFY,SCAN. The default is each that has been used.
    weights
        How much improvement, fill, latency, interaction and volume count in the ranking, as in
        improvement=3,volume=0. Each is 1 unless named.
    routing_table
        Print only the ranked tables, as the body of PUT /api/routing.
    csv
        Write the RPI pilot's data, by day and by month, to this file.
    html
        Write the same as a page.
    """
    tables, by_measure = committee.parse_tables(table), committee.parse_weights(weights)
    try:
        check_outputs(
            [csv, html], [each for each in data_dir.glob("*") if each.suffix not in (".csv", ".html")]
        )
        report = _report(Folder(data_dir), date, parse_symbol(symbol) if symbol else None, tables, by_measure)
    except OSError as error:
        raise ToolError(f"cannot read {data_dir}: {error.strerror}. Name a server's --data-dir.") from None
    if routing_table and not report["committee"]:
        raise ToolError(
            "no client's order was routed by a table, so there is nothing to rank. Route some first."
        )
    if csv:
        write_output(csv, pilot.as_csv(report["rpi_pilot"]).encode())
    if html:
        write_output(html, page(report).encode())
    if routing_table:
        print(json.dumps(report["routing_table"]))
    elif as_json:
        print(json.dumps(report, indent=2))
    else:
        show(plain_console(), report)
    if report["replay_differs_at"]:
        print(
            f"Warning: from {report['replay_differs_at']} the replay differs from what clients were told, "
            "so these figures may too. Use the release that wrote the journal, and all of its days.",
            file=sys.stderr,
        )


def _report(
    folder: Folder, date: datetime.date | None, symbol: str | None, tables: list[str], weights: dict[str, int]
) -> dict[str, Any]:
    days = folder.days()
    if not days:
        raise ToolError(f"{folder.path} has no journal in it. Name a server's --data-dir.")
    day = None if date is None else day_number(date)
    if day is not None and day not in days:
        raise ToolError(
            f"there is no journal for {date}. Choose from {date_of(days[0])} to {date_of(days[-1])}."
        )
    exchange = Exchange(Streams())
    review = Review(exchange, day, symbol)
    differs_at, positions = _replay(folder, exchange, days, days[-1] if day is None else day)
    review.finish()
    if symbol and not review.total.orders and symbol not in exchange.system.stocks:
        raise ToolError(f"the market has no symbol {symbol}. Check --symbol.")
    reported = days if day is None else [day]
    for each in reported:
        if market_close(date_of(each)):
            review.periods(each)  # A trading day on which nothing happened has its row too.
    rankings = {
        name: committee.rank(venues, review.destinations[name], weights)
        for name in tables or sorted(review.destinations)
        if (venues := [venue.name for venue in exchange.router.tables.of(name)])
    }
    return {
        "days": [str(date_of(each)) for each in reported],
        "symbol": symbol,
        "replay_differs_at": differs_at,
        "broken_fills": review.broken_fills,
        "total": review.total.figures(),
        "accounts": _by_name(review.accounts),
        "options": _by_name(review.options),
        "venues": _by_name(review.venues),
        "positions": [row for row in positions if symbol in (None, row["symbol"])],
        "rpi_program": review.program.figures(),
        "rpi_pilot": {"days": _by_name(review.days), "months": _by_name(review.months)},
        "committee": rankings,
        "routing_table": {
            "tables": {name: [row["venue"] for row in rows] for name, rows in rankings.items()}
        },
    }


def _replay(
    folder: Folder, exchange: Exchange, days: list[int], last_day: int
) -> tuple[str | None, list[views.Json]]:
    """As far as the journal reaches now, however fast it grows.

    Returns where the replay first differs, and the positions at the end of `last_day`.
    """
    positions = None
    sizes = [folder.journal(day).stat().st_size for day in days]
    differs_at, done, shown = None, 0, 0
    with progress_bar("Replaying", sum(sizes)) as progress:
        for place, frame in replay.read(folder):
            if place >= (days[-1], sizes[-1]):
                break
            if place.date > last_day and positions is None:
                positions = _positions(exchange)
            try:
                same = replay.replay(exchange, frame)
            except Exception as error:
                raise ToolError(
                    f"cannot replay {_where(folder, place)} ({error!r:.200}). "
                    "Use the release that wrote the journal, and all of its days."
                ) from error
            if not same:
                differs_at = differs_at or _where(folder, place)
            done += frame.end - frame.offset
            if done - shown > PROGRESS_BYTES:
                progress(shown := done)
    return differs_at, _positions(exchange) if positions is None else positions


def _positions(exchange: Exchange) -> list[views.Json]:
    return [
        {"account": name} | row
        for name, member in sorted(exchange.members.items())
        for row in views.positions(exchange.system, member)
    ]


def _where(folder: Folder, place: JournalPosition) -> str:
    return f"byte {place.offset} of {folder.journal(place.date).name}"


def _by_name(tallies: Mapping[str, Tally | pilot.Period]) -> dict[str, object]:
    return {name: tallies[name].figures() for name in sorted(tallies)}
