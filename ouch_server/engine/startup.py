"""Start a sequencer on a market, new or recovered, and apply the configuration to it."""

from collections.abc import Callable
from time import monotonic_ns

from ouch_protocol.terms import DAY
from ouch_server import calendar
from ouch_server.config.schema import ClockConfig, Config, nanoseconds
from ouch_server.engine.clock import REAL_SPEED, Clock, wall_time
from ouch_server.engine.commands import Command
from ouch_server.engine.commands.setup import first_day, reconfiguration
from ouch_server.engine.exchange import Exchange
from ouch_server.engine.sequencer import Sequencer, SequencerListener
from ouch_server.errors import Refused, StartError
from ouch_server.journal.log import Journal


def open_market(
    config: Config,
    exchange: Exchange,
    journal: Journal,
    listener: SequencerListener,
    source: Callable[[], int] = monotonic_ns,
    correction: Command | None = None,
) -> Sequencer:
    is_new = exchange.system.date == 0
    time = _first_moment(config.clock) if is_new else exchange.system.time()
    speeds = {"manual": 0, "wall": REAL_SPEED, "running": round(config.clock.speed * REAL_SPEED)}
    clock = Clock(exchange.deadlines.now, time, speeds[config.clock.mode], source)
    sequencer = Sequencer(exchange, clock, journal, listener, config.journal.fsync)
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


def _first_moment(config: ClockConfig) -> int:
    if config.mode == "wall":
        return wall_time()
    day = config.date or calendar.latest_trading_day(calendar.date_of(wall_time() // DAY))
    return calendar.day_number(day) * DAY + nanoseconds(config.start)
