"""Broken trades. A break is final and puts no shares back, and the trade then counts for nothing."""

from ouch_protocol.terms import Cross
from ouch_server.core.model.market import FILLS_KEPT, MarketSystem
from ouch_server.core.model.order import Fill
from ouch_server.core.model.reasons import Break
from ouch_server.core.model.stock import NOT_TRIGGERED, Stock
from ouch_server.core.model.trades import Trade
from ouch_server.core.trading import repricing


def break_trade(system: MarketSystem, match: int, reason: Break) -> bool:
    """Undo every fill of this match's trade. False, with nothing changed, unless all are on record."""
    recent = system.recent_fills()
    fills = [fill for fill in recent if fill.match == match and not fill.broken]
    if not fills:
        return False
    named = fills[0]
    book = named.book
    is_ours = named.venue == book.market.name
    # Clients who meet on another market each get a match number of ours, so that market's number joins them.
    # A remote venue's fills have none, and it reports the break of each side itself.
    if named.venue_match:
        trade = (named.venue, named.venue_match)
        fills = [fill for fill in recent if (fill.venue, fill.venue_match) == trade and not fill.broken]
    if (is_ours or named.venue_match) and fills[0] is recent[0] and system.fill_count > FILLS_KEPT:
        return False  # Its other side may have left the record, and could not be told.
    for fill in fills:
        fill.broken = True
        risk = fill.owner.member.risk
        if risk is not None:
            risk.broken(fill)
        fill.owner.broken(fill, reason)
    if is_ours:
        book.market.feed.broken(book.stock, match)
    _take_off_the_tape(named, is_ours)
    return True


def _take_off_the_tape(fill: Fill, is_ours: bool) -> None:
    stock = fill.book.stock
    trades = [each for each in stock.system.trades.oldest_first() if each.stock is stock and not each.broken]
    for at, trade in enumerate(trades):
        # Another market's cross stands, since our fills were only a part of it.
        if (trade.venue, trade.match) == (fill.venue, fill.venue_match) and (
            is_ours or trade.cross is Cross.NONE
        ):
            trade.broken = True
            _count_again(trade, trades[at + 1 :])
            if stock.bands is not None and trade.in_market_hours:
                stock.bands.broken(trade, _of_market_hours(trades[:at]), _of_market_hours(trades[at + 1 :]))
            _review_restriction(stock)
            repricing.reprice(stock.home_book())
            return


def _count_again(broken: Trade, later: list[Trade]) -> None:
    stock = broken.stock
    low = stock.low
    broken.rewind()
    was_in_market_hours = broken.in_market_hours
    for trade in later:
        if was_in_market_hours and not trade.in_market_hours:
            stock.fix_official_close()
        was_in_market_hours = trade.in_market_hours
        trade.count()
    if was_in_market_hours and not stock.system.in_market_hours:
        stock.fix_official_close()
    stock.low = max(stock.low, low)  # Trades from before a restriction was lifted by hand stay left out.


def _review_restriction(stock: Stock) -> None:
    if stock.days_before_trigger != NOT_TRIGGERED and stock.low > stock.tenth_below_close():
        stock.set_restricted_days(stock.days_before_trigger)
        stock.days_before_trigger = NOT_TRIGGERED


def _of_market_hours(trades: list[Trade]) -> list[Trade]:
    return [trade for trade in trades if trade.in_market_hours]
