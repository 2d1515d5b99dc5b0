"""The configuration and the calendar as journaled inputs, so that a replay needs only the journal."""

import datetime

from msgspec import field

from ouch_server import calendar
from ouch_server.config.schema import MarketConfig, nanoseconds
from ouch_server.core.model.rules import SYSTEM_OPEN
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
    # The ports whose clients have orders to hear about, each with the number of messages carried over.
    absent: dict[str, int] = field(default_factory=dict)
    opens_at: int | None = None  # When Start of Day is sent. A journal that does not say sent it at once.

    def apply(self, exchange: Exchange) -> None:
        configure(exchange, self.market, self.protocols)
        for label, port in exchange.ports.items():
            port.carry_over(label in self.absent)
        close = None if self.market_close is None else nanoseconds(self.market_close)
        exchange.start_day(calendar.day_number(self.date), close, self.start, self.opens_at)


class SkipFlow(Command):
    """The reactive flow plays no event before this market time."""

    time: int

    def apply(self, exchange: Exchange) -> None:
        exchange.flow.skip_to(self.time)


def first_day(market: MarketConfig, date: int, start: int) -> StartDay:
    day = calendar.date_of(date)
    return StartDay(day, calendar.market_close(day), start, market, list(PORTS), opens_at=SYSTEM_OPEN)


def next_day(exchange: Exchange, has_logins: bool) -> StartDay:
    """Midnight ends every session, so every client is absent until it logs in again."""
    command = first_day(in_force(exchange), exchange.system.date + 1, 0)
    for label, port in exchange.ports.items() if has_logins else []:
        carried = len(port.missed_messages())
        if carried or len(port.orders):
            command.absent[label] = carried
    return command


def reconfiguration(exchange: Exchange, market: MarketConfig) -> Configure | None:
    """The command that brings a resumed market into line with this file and release, if one is needed."""
    has_ports = all(len(exchange.ports_of(name)) == len(PORTS) for name in market.accounts)
    return None if has_ports and market == in_force(exchange) else Configure(market, list(PORTS))
