"""Broken trades. A break is final and puts no shares back."""

from ouch_server.core.model.market import MarketSystem
from ouch_server.core.model.reasons import Break


def break_trade(system: MarketSystem, match: int, reason: Break) -> bool:
    """Undo every fill with this match number. False if none is on record."""
    fills = [fill for fill in system.recent_fills() if fill.match == match and not fill.broken]
    for fill in fills:
        fill.broken = True
        fill.owner.broken(fill, reason)
    if fills and fills[0].venue == fills[0].book.market.name:
        book = fills[0].book
        book.market.feed.broken(book.stock, match)
    return bool(fills)
