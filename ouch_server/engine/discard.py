"""Take apart a market that is no longer wanted, so that its memory and files are given back."""

from ouch_server.core.trading import ledger
from ouch_server.engine.exchange import Exchange


def discard(exchange: Exchange) -> None:
    """The market cannot be used afterwards.

    The compiled build hides orders, fills and trades from the garbage collector, for speed. Each refers to
    its market, so the market is never freed while it still holds one of them.
    """
    system, away, router = exchange.system, exchange.away, exchange.router
    brokers = [each.broker for each in away.venues.values()]
    for owner in [*exchange.ports.values(), away.quoter, away.flow.crowd, *brokers]:
        for order in owner.orders.oldest_first():
            ledger.finish(order)
    system.forget_fills()
    exchange.feed.deleted = exchange.feed.replacement = None
    for market in system.markets:
        for book in market.books.values():
            book.refills.clear()
            book.held_totals.clear()
    away.quoter.quoted.clear()
    away.quoter.flowed.clear()
    for flow in away.flow.queue:
        flow.hidden.clear()
    for simulated in away.venues.values():
        simulated.broker.children.clear()
    for remote in away.remotes.values():
        remote.requests.clear()
    for venue in router.venues.values():
        venue.unanswered.clear()
    router.children.clear()
    router.following.clear()
    exchange.routes.parents.clear()
    exchange.deadlines.heap.clear()
    for file in (exchange.streams.spool.file, exchange.streams.spool.journal):
        if file is not None:
            file.close()
