"""The configuration and the calendar as journaled inputs, so that a replay needs only the journal."""

import datetime

from ouch_server import calendar
from ouch_server.config.schema import MarketConfig, nanoseconds
from ouch_server.engine.commands.base import Command
from ouch_server.engine.configure import configure, in_force
from ouch_server.engine.exchange import Exchange
from ouch_server.gateway.protocols import PORTS


class Configure(Command):
    market: MarketConfig
    protocols: list[str]

    def apply(self, exchange: Exchange) -> None:
        configure(exchange, self.market, self.protocols)


class StartDay(Command):
    """The first input of each day's journal. A holiday has no `market_close`."""

    date: datetime.date
    market_close: datetime.time | None
    start: int
    market: MarketConfig
    protocols: list[str]

    def apply(self, exchange: Exchange) -> None:
        configure(exchange, self.market, self.protocols)
        close = None if self.market_close is None else nanoseconds(self.market_close)
        exchange.start_day(calendar.day_number(self.date), close, self.start)


def first_day(market: MarketConfig, date: int, start: int) -> StartDay:
    day = calendar.date_of(date)
    return StartDay(day, calendar.market_close(day), start, market, list(PORTS))


def next_day(exchange: Exchange) -> StartDay:
    return first_day(in_force(exchange), exchange.system.date + 1, 0)


def reconfiguration(exchange: Exchange, market: MarketConfig) -> Configure | None:
    """The command that brings a resumed market into line with this file and release, if one is needed."""
    has_ports = all(len(exchange.ports_of(name)) == len(PORTS) for name in market.accounts)
    return None if has_ports and market == in_force(exchange) else Configure(market, list(PORTS))
