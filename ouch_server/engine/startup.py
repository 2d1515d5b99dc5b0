"""Put a sequencer in front of a market, new or recovered, and bring it into line with the configuration."""

import logging
from collections.abc import Callable
from time import monotonic_ns
from typing import Final

from ouch_protocol.terms import DAY
from ouch_server import calendar
from ouch_server.config.schema import ClockConfig, Config, nanoseconds
from ouch_server.engine.clock import REAL_SPEED, Clock, wall_time
from ouch_server.engine.commands import Command
from ouch_server.engine.commands.setup import first_day, reconfiguration
from ouch_server.engine.exchange import Exchange
from ouch_server.engine.sequencer import Host, Sequencer
from ouch_server.errors import Refused, StartError
from ouch_server.journal.log import FileJournal, Journal
from ouch_server.recovery.replay import BEGINNING, Recovery, recover

WALL_DAYS_BEHIND_MAX: Final = 400

log = logging.getLogger(__name__)


def open_folder(
    config: Config, journal: FileJournal, host: Host, source: Callable[[], int] = monotonic_ns
) -> tuple[Sequencer, Recovery]:
    """Resume what the journal's folder holds, or begin a market there."""
    recovery = recover(journal.folder)
    resumes = recovery.end != BEGINNING
    if resumes:
        _check_wall(config.clock, recovery.exchange)
    recovery.tidy()
    for notice in recovery.notices:
        log.warning(notice)
    if resumes:
        journal.resume(*recovery.end)
    return open_market(config, recovery.exchange, journal, host, source, recovery.correction), recovery


def open_market(
    config: Config,
    exchange: Exchange,
    journal: Journal,
    host: Host,
    source: Callable[[], int] = monotonic_ns,
    correction: Command | None = None,
) -> Sequencer:
    is_new = exchange.system.date == 0
    time = _first_moment(config.clock) if is_new else exchange.system.time()
    speeds = {"manual": 0, "wall": REAL_SPEED, "running": round(config.clock.speed * REAL_SPEED)}
    clock = Clock(exchange.deadlines.now, time, speeds[config.clock.mode], source)
    sequencer = Sequencer(exchange, clock, journal, host, config.journal.fsync)
    if correction is not None:
        sequencer.correct(correction)
    if is_new:
        sequencer.start_day(first_day(config.market(), time // DAY, time % DAY), time // DAY)
    elif change := reconfiguration(exchange, config.market()):
        try:
            sequencer.command(change)
        except Refused as refusal:
            raise StartError(f"the configuration cannot be used with this folder: {refusal}") from None
    return sequencer


def _check_wall(config: ClockConfig, exchange: Exchange) -> None:
    """A wall clock would live through every day in between, or stand still until the folder's."""
    date = exchange.system.date
    if config.mode == "wall" and not 0 <= wall_time() // DAY - date <= WALL_DAYS_BEHIND_MAX:
        raise StartError(
            f"this folder's market is on {calendar.date_of(date)}, too far from today to follow the wall. "
            "Change clock.mode, or start with another --data-dir."
        )


def _first_moment(config: ClockConfig) -> int:
    if config.mode == "wall":
        return wall_time()
    day = config.date or calendar.latest_trading_day(calendar.date_of(wall_time() // DAY))
    return calendar.day_number(day) * DAY + nanoseconds(config.start)
