"""Whether an order may be accepted, given its stock, its member and the time of day. It changes nothing."""

from ouch_protocol.terms import (
    MARKET_BUY,
    NO_ASK,
    ONE_DOLLAR,
    PRICE_MAX,
    SHARES_MAX,
    Cross,
    format_price,
    format_time,
)
from ouch_server.core.model.listeners import Phase
from ouch_server.core.model.order import Order
from ouch_server.core.model.order_terms import OrderType, Peg
from ouch_server.core.model.reasons import Refusal, Reject
from ouch_server.core.trading import pegs
from ouch_server.core.trading.retail import IMPROVEMENT_MIN


def refusal(order: Order, replacing: Order | None) -> Refusal | None:
    terms = order.terms
    book = order.book
    member = order.owner.member
    if not book.trading and not book.system.is_open():
        return Refusal(
            Reject.CLOSED, "the exchange is closed; system hours are 04:00 to 20:00 on trading days"
        )
    shares = order.open_shares + order.used_shares
    if not 1 <= shares <= SHARES_MAX or order.open_shares < 0:
        reason = Reject.TOO_MANY_SHARES if shares > SHARES_MAX else Reject.SHARES
        return Refusal(reason, f"{shares} shares is outside 1 to 999,999")
    if terms.refusal is not None:
        return terms.refusal
    if terms.firm is not member.firm and terms.firm != member.firm and terms.firm not in member.other_firms:
        return Refusal(Reject.FIRM, f"this account may not trade for firm {terms.firm.decode('latin-1')!a}")
    if member.blocked:
        return Refusal(Reject.BLOCKED, "the account's kill switch is on")
    found = _bad_price(order)
    if found is None and not terms.plain:
        found = _not_permitted(order) or _bad_attribute(order) or _bad_moment(order)
    if found is None and terms.immediate and not book.trading and order.cross is Cross.NONE:
        found = _halted(order, "an IOC")
    if found is None and member.risk is not None:
        found = member.risk.refusal(order, replacing)
    return found


def _bad_price(order: Order) -> Refusal | None:
    terms = order.terms
    stock = order.book.stock
    if order.at_market:
        if terms.type is OrderType.RPI and terms.offset == 0:
            return Refusal(Reject.PRICE, "an RPI order needs a price or an offset")
        if terms.imbalance_only or not (terms.pegged or terms.auction_only):
            return Refusal(
                Reject.PRICE, "only a peg or a market-on-open, -close or -halt order may have no limit"
            )
        return None
    limit = order.limit
    if not 0 < limit <= PRICE_MAX:
        shown = "the price" if limit > MARKET_BUY else format_price(limit)
        return Refusal(Reject.PRICE, f"{shown} is outside 0.0001 to 199,999.99")
    if terms.type is OrderType.RPI:
        if limit % IMPROVEMENT_MIN or terms.offset % IMPROVEMENT_MIN:
            return Refusal(Reject.PRICE, "an RPI order's price and offset go in steps of $0.001")
    elif not stock.is_on_tick(limit):
        return Refusal(
            Reject.PRICE, f"{format_price(limit)} is off the {format_price(stock.tick)} tick (Rule 612)"
        )
    return None


def _not_permitted(order: Order) -> Refusal | None:
    member = order.owner.member
    if order.terms.retail_order and not member.retail_member:
        return Refusal(Reject.RETAIL, "only an approved Retail Member Organization may send Retail Orders")
    if order.terms.designated_retail and not member.designated_retail:
        return Refusal(Reject.RETAIL, "the account has not attested to Designated Retail Orders (Rule 7018)")
    return order.book.market.routing.refusal(order) if order.terms.routable else None


def _bad_attribute(order: Order) -> Refusal | None:
    terms = order.terms
    stock = order.book.stock
    if terms.minimum > order.open_shares + order.used_shares:
        return Refusal(
            Reject.MINIMUM_QUANTITY, f"the minimum of {terms.minimum} is more than the order's size"
        )
    # A displayed size that covers the whole order asks for no reserve.
    if 0 < terms.display_size < order.open_shares + order.used_shares:
        if not terms.displayed:
            return Refusal(Reject.RESERVE, "a hidden order has no displayed size to refill")
        if terms.display_size < stock.round_lot:
            return Refusal(
                Reject.RESERVE, f"a reserve order must show at least a round lot of {stock.round_lot}"
            )
    step = IMPROVEMENT_MIN if terms.type is OrderType.RPI else stock.tick
    if (terms.offset % step or terms.discretion_offset % step) and order.book_side.national() >= ONE_DOLLAR:
        return Refusal(Reject.PEG, f"a peg's offset goes in steps of {format_price(step)}")
    if terms.discretion:
        if terms.discretion > PRICE_MAX or not stock.is_on_tick(terms.discretion):
            return Refusal(
                Reject.PRICE, f"the discretion price {format_price(terms.discretion)} is not valid"
            )
        if not terms.pegged and not order.reaches(terms.discretion, order.limit):
            return Refusal(Reject.DISCRETION, "the discretion price must lie beyond the order's limit")
    if terms.cross is Cross.HALT and not order.at_market:
        return Refusal(Reject.CROSS, "an order for the halt cross alone must be at the market")
    return None


def _bad_moment(order: Order) -> Refusal | None:
    terms = order.terms
    if terms.type is OrderType.RPI:
        return _halted(order, "an RPI order")
    if order.cross is not Cross.NONE:
        claimed = terms.routable and order.book.market.routing.claims(order)
        return None if claimed else _too_late_for_cross(order)
    return _bad_moment_to_peg(order) if terms.pegged else None


def _too_late_for_cross(order: Order) -> Refusal | None:
    book = order.book
    system = book.system
    if order.cross is Cross.HALT:
        stock = book.stock
        if book is not stock.primary():
            return Refusal(Reject.CROSS, f"{stock.symbol}'s halt cross is held by {stock.listing}")
        return Refusal(Reject.CROSS, f"{stock.symbol} is not halted") if book.trading else None
    opening = order.cross is Cross.OPENING
    if system.phase is Phase.POST_MARKET or (opening and system.in_market_hours):
        return Refusal(Reject.CROSS, f"the {order.cross.name.lower()} cross has already run")
    cutoff = book.market.cutoff(order.cross)
    if system.now < cutoff or order.terms.imbalance_only or (opening and not order.terms.auction_only):
        return None
    return Refusal(
        Reject.CROSS, f"entry for the {order.cross.name.lower()} cross ended at {format_time(cutoff)[:8]}"
    )


def _bad_moment_to_peg(order: Order) -> Refusal | None:
    terms = order.terms
    book = order.book
    if not book.system.in_market_hours:
        return Refusal(Reject.PEG_NOT_ALLOWED, "pegs and market orders work in market hours only")
    if not book.trading:
        return _halted(order, "a peg or a market order")
    if terms.peg is Peg.MIDPOINT and NO_ASK > book.bids.national() > book.asks.national():
        return Refusal(Reject.CROSSED_MARKET, "there is no midpoint while the NBBO is crossed")
    pegged = pegs.price(order, terms.peg, terms.offset)
    if pegged == 0:
        return Refusal(Reject.NO_QUOTE, f"{book.stock.symbol} has no quote to peg to")
    if terms.type is OrderType.MIDPOINT_POST_ONLY and order.tighter(pegged, order.limit) <= ONE_DOLLAR:
        return Refusal(Reject.MIDPOINT_PRICE, "a Midpoint Peg Post-Only order must be priced above $1.00")
    return None


def _halted(order: Order, what: str) -> Refusal | None:
    if order.book.trading:
        return None
    return Refusal(Reject.HALTED, f"{order.book.stock.symbol} is halted, and {what} cannot wait for it")
