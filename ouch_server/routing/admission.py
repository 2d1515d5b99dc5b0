"""Whether an order's terms agree with its routing option (Rule 4758(a)(1)(A))."""

from ouch_protocol.terms import Cross
from ouch_router.options import Option, Remainder
from ouch_router.venue import NYSE_MARKETS, Venue
from ouch_server.core.model.order import Order
from ouch_server.core.model.order_terms import Peg, TimeInForce
from ouch_server.core.model.reasons import Refusal, Reject


def refusal(order: Order, option: Option, venues: dict[str, Venue]) -> Refusal | None:
    return _conflict(order, option) or _bad_destination(order, option, venues)


def _conflict(order: Order, option: Option) -> Refusal | None:
    terms = order.terms
    route = terms.route
    if option.retail and not terms.designated_retail:
        return Refusal(Reject.ROUTING_NOT_ALLOWED, f"{route} is for Designated Retail Orders only")
    rests_away = option.remainder is Remainder.RESTS_ON_PRIMARY
    if rests_away and order.book.stock.listing not in NYSE_MARKETS:
        return _instructions(f"{route} is for stocks listed on NYSE or NYSE MKT")
    if terms.time_in_force is TimeInForce.CANCELLED and not option.good_till_cancelled:
        return _instructions(f"{route} cannot be good till cancelled")
    if option.needs_limit and order.at_market:
        return _instructions(f"{route} needs a limit price")
    if terms.auction_only and option.opening is None:
        return _instructions(f"{route} joins no market's auction, so a cross-only order would never route")
    if terms.iso and not option.destination:
        return _instructions(
            "an ISO's sender sweeps the other markets itself, so only a Directed Order may be one"
        )
    follows_quotes = terms.discretionary or (terms.pegged and not is_market_order(order))
    if follows_quotes and option.remainder is not Remainder.POSTS:
        return _instructions(f"{route} never rests here, so it takes no discretion or peg")
    has_reserve = 0 < terms.display_size < order.open_shares + order.used_shares
    if has_reserve and option.remainder is Remainder.CANCELLED:
        return _instructions(f"{route} never rests, so it takes no reserve")
    return None


def _bad_destination(order: Order, option: Option, venues: dict[str, Venue]) -> Refusal | None:
    if not option.destination:
        return None
    venue = venues.get(option.destination)
    if venue is None:
        return Refusal(Reject.DESTINATION, f"{option.destination} is not among this market's venues")
    if venue.failure:
        return Refusal(Reject.DESTINATION_CLOSED, f"{venue.name} is inaccessible, as {venue.failure}")
    if venue.needs_book_check():
        return Refusal(
            Reject.DESTINATION, "an order that skips our book may go to no affiliate but BX and PSX"
        )
    if not order.terms.immediate or order.terms.cross is not Cross.NONE:
        return _instructions("a Directed Order must be IOC")
    return None


def _instructions(text: str) -> Refusal:
    return Refusal(Reject.ROUTING_INSTRUCTIONS, text)


def is_market_order(order: Order) -> bool:
    peg = order.terms.peg
    return order.at_market and (peg is Peg.NONE or (peg is Peg.MARKET and order.terms.offset == 0))
