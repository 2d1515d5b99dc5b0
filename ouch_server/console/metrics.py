"""Prometheus metrics, read from the market at each scrape, so that an order pays nothing for them."""

from collections import Counter
from collections.abc import Iterator, Mapping

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from ouch_protocol.terms import SECOND
from ouch_server.console.context import Context
from ouch_server.console.views import protocol_of

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"


def scrape(context: Context) -> bytes:
    registry = CollectorRegistry()
    registry.register(MarketCollector(context))
    ProcessCollector(registry=registry)
    return generate_latest(registry)


class MarketCollector(Collector):
    def __init__(self, context: Context) -> None:
        self.context = context

    def collect(self) -> Iterator[Metric]:
        context, exchange = self.context, self.context.exchange
        system, router = exchange.system, exchange.router
        connections = Counter({listener: 0 for listener in context.ports if listener != "http"})
        connections.update(each.listener for each in context.sessions.connections.values())
        orders: Counter[str] = Counter()
        for port in exchange.ports.values():
            orders[protocol_of(port)] += len(port.orders)
        sent: Counter[str] = Counter()
        for label, stream in exchange.streams.by_label.items():
            sent[label.partition(" ")[0]] += stream.archive.count
        accessible = {name: not venue.failure for name, venue in router.venues.items()}
        trading = {symbol: stock.books[0].trading for symbol, stock in system.stocks.items()}
        context.sequencer.clock.read()

        gauge, counter = GaugeMetricFamily, CounterMetricFamily
        yield _by("port", connections, gauge, "ouch_connections", "Open connections.")
        yield _by("protocol", orders, gauge, "ouch_open_orders", "Clients' live orders.")
        yield _by("protocol", sent, counter, "ouch_messages", "Sequenced messages written today.")
        yield _by("venue", accessible, gauge, "ouch_venue_accessible", "0 while self-help is declared.")
        yield _by("symbol", trading, gauge, "ouch_symbol_trading", "0 while halted or closed.")
        pauses = context.pauses.longest_seconds
        yield _by("cause", pauses, gauge, "ouch_longest_pause_seconds", "Of trading, since the start.")
        for kind, name, meaning, value in (
            (counter, "ouch_connections_accepted", "Connections since the start.", context.sessions.count),
            (
                counter,
                "ouch_remarks",
                "Messages rejected or ignored since the start.",
                context.diagnostics.count,
            ),
            (counter, "ouch_fills", "Fills today, one for each of our sides of a trade.", system.fill_count),
            (counter, "ouch_child_orders", "Child orders sent to away venues.", router.child_count),
            (gauge, "ouch_journal_bytes", "The size of today's journal.", context.sequencer.journal.size),
        ):
            yield kind(name, meaning, int(value))
        time = context.sequencer.clock.time / SECOND
        yield gauge("ouch_market_time_seconds", "Market time: Eastern wall-clock seconds since 1970.", time)


def _by(
    label: str,
    values: Mapping[str, float],
    kind: type[GaugeMetricFamily] | type[CounterMetricFamily],
    name: str,
    meaning: str,
) -> Metric:
    family = kind(name, meaning, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family
