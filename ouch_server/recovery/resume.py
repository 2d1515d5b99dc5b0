"""Open a data folder: resume the market that it holds, or begin a new one there."""

import logging
from collections.abc import Callable
from time import monotonic_ns
from typing import Final

from ouch_protocol.terms import DAY
from ouch_server import calendar
from ouch_server.config.built_in_flows import BUILT_IN
from ouch_server.config.schema import ClockConfig, Config
from ouch_server.engine.clock import wall_time
from ouch_server.engine.configure import in_force
from ouch_server.engine.exchange import Exchange
from ouch_server.engine.sequencer import Sequencer, SequencerListener
from ouch_server.engine.startup import open_market
from ouch_server.errors import StartError
from ouch_server.journal.log import FileJournal
from ouch_server.recovery.replay import BEGINNING, Recovery, recover

WALL_DAYS_BEHIND_MAX: Final = 400

log = logging.getLogger(__name__)


def open_folder(
    config: Config,
    journal: FileJournal,
    listener: SequencerListener,
    source: Callable[[], int] = monotonic_ns,
) -> tuple[Sequencer, Recovery]:
    """Resume what the journal's folder holds, or begin a market there."""
    recovery = recover(journal.folder)
    resumes = recovery.end != BEGINNING
    if resumes:
        _check_wall(config.clock, recovery.exchange)
    _supply_models(config, recovery.exchange)
    recovery.tidy()
    for notice in recovery.notices:
        log.warning(notice)
    if resumes:
        journal.resume(*recovery.end)
    return open_market(config, recovery.exchange, journal, listener, source, recovery.correction), recovery


def _supply_models(config: Config, exchange: Exchange) -> None:
    """Take the folder's copy of each flow model whose file is gone."""
    for name, symbol in config.symbols.items():
        if symbol.flow and symbol.flow not in config.flow_models:
            kept = in_force(exchange).flow_models.get(symbol.flow)
            if kept is None:
                raise StartError(
                    f"symbols.{name}.flow: there is no file {symbol.flow!a}, and this folder's market is not "
                    f"running a model of that name. Name a file from `ouch-tools fit`, or a built-in model: "
                    f"{', '.join(BUILT_IN)}."
                )
            log.warning("The flow model %a is gone, so the data folder's copy is used", symbol.flow)
            config.flow_models[symbol.flow] = kept


def _check_wall(config: ClockConfig, exchange: Exchange) -> None:
    """Refuse a wall clock that is far from the folder's date.

    It would have to run through every day in between, or stand still until that date.
    """
    date = exchange.system.date
    if config.mode == "wall" and not 0 <= wall_time() // DAY - date <= WALL_DAYS_BEHIND_MAX:
        raise StartError(
            f"this folder's market is on {calendar.date_of(date)}, too far from today to follow the wall. "
            "Change clock.mode, or start with another --data-dir."
        )
