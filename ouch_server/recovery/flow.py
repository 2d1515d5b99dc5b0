"""The reactive flow as records, and back. Its models are in the configuration."""

from ouch_server.away.flow import Flow
from ouch_server.recovery import records
from ouch_server.recovery.fields import fill_in, record_of


def save(flow: Flow) -> records.ReactiveFlow:
    stocks = [
        record_of(
            records.StockFlow,
            each,
            stock=stock.symbol,
            rng=each.rng.state,
            fair=record_of(records.FairPrice, each.fair, rng=each.fair.rng.state),
        )
        for stock, each in flow.stocks.items()
    ]
    return records.ReactiveFlow(flow.crowd.count, flow.skipped_to, stocks)


def restore(flow: Flow, saved: records.ReactiveFlow | None) -> None:
    if saved is None:
        return
    flow.crowd.count, flow.skipped_to = saved.order_count, saved.skipped_to
    for record in saved.stocks:
        each = fill_in(flow.stocks[flow.system.stocks[record.stock]], record, "stock", "rng", "fair")
        fill_in(each.fair, record.fair, "rng")
        each.rng.state, each.fair.rng.state = record.rng, record.fair.rng
    for order in flow.crowd.orders.oldest_first():
        if order.book.market.is_home and order.book.stock in flow.stocks and not order.terms.displayed:
            flow.stocks[order.book.stock].hidden[order.sign > 0] = order
    flow.sort()
