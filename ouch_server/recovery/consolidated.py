"""What the consolidated feeds last said, as a snapshot's records and back."""

from ouch_server.core.model.listeners import Phase
from ouch_server.feed.consolidated import ConsolidatedFeeds
from ouch_server.feed.sip import Published, Status, VenueQuote, best_of
from ouch_server.recovery import records
from ouch_server.recovery.fields import record_of


def save(feeds: ConsolidatedFeeds) -> list[records.Sip]:
    return [
        records.Sip(label, sip.phase, [_save_stock(symbol, each) for symbol, each in sip.published.items()])
        for label, sip in feeds.sips.items()
    ]


def restore(feeds: ConsolidatedFeeds, saved: list[records.Sip]) -> None:
    feeds.changed.clear()
    for each in saved:
        sip = feeds.sips[each.label]
        sip.phase = Phase(each.phase)
        sip.published = {stock.symbol: _restore_stock(stock) for stock in each.stocks}


def _save_stock(symbol: str, published: Published) -> records.SipStock:
    quotes = [record_of(records.SipQuote, quote, participant=key) for key, quote in published.quotes.items()]
    return record_of(records.SipStock, published.status, symbol=symbol, quotes=quotes)


def _restore_stock(saved: records.SipStock) -> Published:
    quotes = {
        quote.participant: VenueQuote(*[getattr(quote, name) for name in VenueQuote._fields])
        for quote in saved.quotes
    }
    status = Status(*[getattr(saved, name) for name in Status._fields])
    return Published(saved.symbol.encode(), status, quotes, best_of(quotes))
