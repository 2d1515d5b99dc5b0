"""Where an order ranks, where it is shown and how far it may take, given the market as it stands.

Nothing here changes an order.
"""

from typing import Final

from mypy_extensions import i64

from ouch_protocol.terms import NO_BID, ONE_CENT, ONE_DOLLAR, PRICE_MAX, Side
from ouch_server.core.model.order import Order, Prices
from ouch_server.core.model.order_terms import OrderType, Peg
from ouch_server.core.model.reasons import Adjustment
from ouch_server.core.trading import pegs

HALF_CENT: Final = ONE_CENT // 2


def prices_for(order: Order) -> Prices:
    """The prices that the order would have if it arrived now."""
    order.book.system.work += 1
    terms = order.terms
    wanted, adjustment = resting_limit(order)
    take_limit = wanted if terms.plain else taking_limit(order, wanted)
    prices = wanted, wanted if terms.displayed else i64(0), take_limit, adjustment
    if order.heeds_away_quotes() and not order.iso:
        prices = _comply(order, prices)
    return _post_only(order, prices) if terms.post_only and prices[0] else prices


def resting_limit(order: Order) -> tuple[i64, Adjustment]:
    """Where the order would rest with no other quote in the way, or 0, and the rule that holds it there."""
    terms = order.terms
    if not terms.pegged:
        return _held_back(order, order.limit)
    pegged = pegs.price(order, terms.peg, terms.offset) if order.book.system.in_market_hours else 0
    wanted = order.tighter(pegged, order.limit)
    if pegged == 0 or (terms.type is OrderType.MIDPOINT_POST_ONLY and wanted <= ONE_DOLLAR):
        return i64(0), Adjustment.NONE
    wanted, adjustment = _held_back(order, wanted)
    if order.collar and not order.reaches(order.collar, wanted):
        return i64(0), Adjustment.COLLAR
    return wanted, adjustment


def furthest_price(order: Order) -> i64:
    """How far the order may trade, here or away, before Rule 611 is applied."""
    return taking_limit(order, resting_limit(order)[0])


def taking_limit(order: Order, resting: i64) -> i64:
    """The furthest price it would take at, here or away."""
    terms = order.terms
    take_limit = resting or order.book_side.none
    further: i64 = 0
    if terms.pegged and order.collar and pegs.sweeps(order) and order.book.system.in_market_hours:
        further = order.tighter(order.limit, order.collar)
    elif terms.discretionary and resting:
        further = _discretion(order)
    return order.book_side.better(take_limit, regulated(order, further)) if further else take_limit


def regulated(order: Order, limit: i64) -> i64:
    """Hold a price to the LULD bands and to Rule 201, which bind ISOs too."""
    stock = order.book.stock
    limit = order.tighter(limit, stock.band(order.sign))
    if stock.restricted_days and order.side is Side.SELL_SHORT:
        bid = order.book.bids.national()
        if bid != NO_BID and limit <= bid:
            return stock.tick_behind(bid, -1)
    return limit


def _held_back(order: Order, limit: i64) -> tuple[i64, Adjustment]:
    """The regulated price, and the rule that moved it."""
    price = regulated(order, limit)
    if price == limit:
        return price, Adjustment.NONE
    at_band = price == order.tighter(limit, order.book.stock.band(order.sign))
    return price, Adjustment.PRICE_BAND if at_band else Adjustment.SHORT_SALE


def _discretion(order: Order) -> i64:
    terms = order.terms
    take_limit = terms.discretion
    if terms.discretion_peg is not Peg.NONE:
        pegged = pegs.price(order, terms.discretion_peg, terms.discretion_offset)
        if pegged == 0 or not order.book.system.in_market_hours:
            return 0
        take_limit = order.tighter(pegged, take_limit) if take_limit else pegged
    return order.tighter(take_limit, order.collar) if order.collar else take_limit


def _comply(order: Order, prices: Prices) -> Prices:
    """Never trade through an away protected quote (Rule 611), nor show a price that locks it (Rule 610)."""
    ranked, displayed, take_limit, adjustment = prices
    terms, away = order.terms, order.book_side.contra.away
    if not order.reaches(take_limit, away):
        return prices
    if ranked == 0 or not order.reaches(ranked, away):
        return ranked, displayed, away, adjustment
    if not terms.displayed:
        return away, displayed, away, adjustment if ranked == away else Adjustment.AWAY_QUOTE
    displayed = _tick_behind(order, away)
    if displayed and not terms.attributed:
        return away, displayed, away, Adjustment.AWAY_QUOTE
    # Price to Display moves before it matches. A routable order has had the locking price already.
    moves_first = terms.type is OrderType.PRICE_TO_DISPLAY and not terms.routable
    take_limit = (displayed or order.book_side.none) if moves_first else away
    return displayed, displayed, take_limit, Adjustment.AWAY_QUOTE


def _post_only(order: Order, prices: Prices) -> Prices:
    ranked, displayed, take_limit, adjustment = prices
    kind = order.terms.type
    if kind is OrderType.RETAIL_POST_ONLY:
        return prices
    if kind is OrderType.MIDPOINT_POST_ONLY:
        return ranked, displayed, order.tighter(take_limit, ranked - order.sign * HALF_CENT), adjustment
    take_limit = order.tighter(ranked, _paying_price(order))
    slides_from_hidden = order.book.system.rules.post_only_slides_from_hidden
    level = order.book_side.contra.best
    while level is not None and order.reaches(ranked, level.price):
        in_the_way = level.shown > 0 or (slides_from_hidden and not level.is_idle())
        if in_the_way and not order.reaches(take_limit, level.price):
            behind = _tick_behind(order, level.price)
            return behind, behind, take_limit, Adjustment.POST_ONLY
        level = level.worse
    return ranked, displayed, take_limit, adjustment


def _paying_price(order: Order) -> i64:
    """The furthest price at which taking beats posting (Rule 4702(b)(4))."""
    if order.limit >= ONE_DOLLAR:
        return order.limit - order.sign * ONE_CENT
    # The improvement must cover the take fee, which is itself a share of the price taken.
    scale = 1_000_000 + order.sign * order.book.system.rules.fees.sub_dollar_take
    return (order.limit * 1_000_000 + (0 if order.sign > 0 else scale - 1)) // scale


def _tick_behind(order: Order, quote: i64) -> i64:
    behind = order.book.stock.tick_behind(quote, order.sign)
    return behind if behind <= PRICE_MAX else 0
