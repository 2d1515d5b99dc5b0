"""The consolidated feeds that are on, and the stocks that they have yet to look at."""

from typing import Final

from ouch_protocol.terms import MICROSECOND
from ouch_server.config.schema import ConsolidatedConfig
from ouch_server.core.model.listeners import QuoteListener
from ouch_server.core.model.market import MarketSystem
from ouch_server.core.model.stock import Stock
from ouch_server.feed.cqs import CqsSip
from ouch_server.feed.sip import Sip
from ouch_server.feed.uqdf import UqdfSip
from ouch_server.journal.stream import Streams

# By the label of the feed's stream, which is also its key in the configuration.
SIPS: Final[dict[str, type[Sip]]] = {"uqdf": UqdfSip, "cqs": CqsSip}


class ConsolidatedFeeds(QuoteListener):
    """Nothing is written until `publish`, so the feeds never show a market in the middle of an order."""

    def __init__(self, system: MarketSystem, streams: Streams) -> None:
        self.system = system
        self.streams = streams
        self.sips: dict[str, Sip] = {}
        self.changed: dict[str, None] = {}

    def configure(self, config: ConsolidatedConfig, exchanges: list[str], is_trading_day: bool) -> None:
        """Call after any change of the configuration, since stocks and exchanges may have come or gone."""
        running, self.sips = self.sips, {}
        for label, kind in SIPS.items():
            if not getattr(config, label):
                continue
            sip = self.sips[label] = running.get(label) or kind(self.system, self.streams.get(label))
            sip.delay, sip.sizes_in_shares = config.delay_us * MICROSECOND, config.sizes == "shares"
            sip.set_exchanges(exchanges)
            if label not in running and is_trading_day and self.system.phase is not sip.phase:
                sip.start_day()
            self.changed |= dict.fromkeys([*self.system.stocks, *sip.published])
        self.system.quote_listener = self if self.sips else None

    def start_day(self) -> None:
        for sip in self.sips.values():
            sip.start_day()
            self.changed = dict.fromkeys(self.system.stocks)

    def touched(self, stock: Stock) -> None:
        self.changed[stock.symbol] = None

    def publish(self) -> None:
        symbols = list(self.changed)
        self.changed.clear()
        for sip in self.sips.values():
            sip.publish(symbols)
