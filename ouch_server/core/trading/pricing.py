"""Where an order ranks, where it is shown and how far it may take, given the market as it stands."""

from typing import Final

from mypy_extensions import i64

from ouch_protocol.terms import NO_BID, ONE_CENT, ONE_DOLLAR, PRICE_MAX, Side
from ouch_server.core.model.order import Order
from ouch_server.core.model.order_terms import OrderType, Peg
from ouch_server.core.model.reasons import Adjustment
from ouch_server.core.trading import pegs

HALF_CENT: Final = ONE_CENT // 2


def price(order: Order) -> None:
    """Set the order's `ranked_price`, `display_price`, `take_limit` and `adjustment`."""
    terms = order.terms
    order.adjustment = Adjustment.NONE
    wanted = resting_limit(order)
    order.take_limit = wanted if terms.plain else taking_limit(order, wanted)
    order.ranked_price = wanted
    order.display_price = wanted if terms.displayed else i64(0)
    if order.book.system.in_market_hours and not order.iso:
        _comply(order)
    if terms.post_only and order.ranked_price:
        _post_only(order)


def resting_limit(order: Order) -> i64:
    """The price it would rest at with no other quote in the way; 0 if it has none."""
    terms = order.terms
    if not terms.pegged:
        return _held_back(order, order.limit)
    pegs.set_collar(order)
    pegged = pegs.price(order, terms.peg, terms.offset) if order.book.system.in_market_hours else 0
    if pegged == 0:
        return 0
    wanted = order.tighter(pegged, order.limit)
    if terms.type is OrderType.MIDPOINT_POST_ONLY and wanted <= ONE_DOLLAR:
        return 0
    wanted = _held_back(order, wanted)
    if order.collar and not order.reaches(order.collar, wanted):
        order.adjustment = Adjustment.COLLAR
        return 0
    return wanted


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


def _held_back(order: Order, limit: i64) -> i64:
    """The regulated price, noting on the order which rule moved it."""
    price = regulated(order, limit)
    if price != limit:
        at_band = price == order.tighter(limit, order.book.stock.band(order.sign))
        order.adjustment = Adjustment.PRICE_BAND if at_band else Adjustment.SHORT_SALE
    return price


def _discretion(order: Order) -> i64:
    terms = order.terms
    take_limit = terms.discretion
    if terms.discretion_peg is not Peg.NONE:
        pegged = pegs.price(order, terms.discretion_peg, terms.discretion_offset)
        if pegged == 0 or not order.book.system.in_market_hours:
            return 0
        take_limit = order.tighter(pegged, take_limit) if take_limit else pegged
    return order.tighter(take_limit, order.collar) if order.collar else take_limit


def _comply(order: Order) -> None:
    """Never trade through an away protected quote (Rule 611), nor show a price that locks it (Rule 610)."""
    away = order.book_side.contra.away
    if not order.reaches(order.take_limit, away):
        return
    order.take_limit = away
    if order.ranked_price == 0 or not order.reaches(order.ranked_price, away):
        return
    if order.terms.displayed or order.ranked_price != away:
        order.adjustment = Adjustment.AWAY_QUOTE
    order.ranked_price = away
    if order.terms.displayed:
        order.display_price = _tick_behind(order, away)
        if order.terms.attributed or order.display_price == 0:
            # Price to Display moves before it matches. A routable order has had the locking price already.
            order.ranked_price = order.display_price
            if order.terms.type is OrderType.PRICE_TO_DISPLAY and not order.terms.routable:
                order.take_limit = order.display_price or order.book_side.none


def _post_only(order: Order) -> None:
    kind = order.terms.type
    if kind is OrderType.RETAIL_POST_ONLY:
        return
    if kind is OrderType.MIDPOINT_POST_ONLY:
        order.take_limit = order.tighter(order.take_limit, order.ranked_price - order.sign * HALF_CENT)
        return
    order.take_limit = order.tighter(order.ranked_price, _paying_price(order))
    slides_from_hidden = order.book.system.rules.post_only_slides_from_hidden
    level = order.book_side.contra.best
    while level is not None and order.reaches(order.ranked_price, level.price):
        in_the_way = level.shown > 0 or (slides_from_hidden and level.first is not None)
        if in_the_way and not order.reaches(order.take_limit, level.price):
            order.ranked_price = order.display_price = _tick_behind(order, level.price)
            order.adjustment = Adjustment.POST_ONLY
            return
        level = level.worse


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
