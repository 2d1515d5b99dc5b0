"""The matching loop: an order takes from the other side of its book."""

from mypy_extensions import i64

from ouch_protocol.terms import Side
from ouch_server.core.model.book import Piece
from ouch_server.core.model.order import Order
from ouch_server.core.model.order_terms import OrderType, Peg, SelfMatch
from ouch_server.core.model.reasons import Liquidity
from ouch_server.core.trading import ledger


def take(order: Order, limit: i64, shares: i64) -> None:
    """Trade up to `shares` of the order at `limit` or better."""
    contra = order.book_side.contra
    kept = order.open - shares
    passed: Piece | None = None
    while order.open > kept:
        piece = contra.first() if passed is None or passed.shares == 0 else contra.after(passed)
        if piece is None or not order.reaches(limit, piece.level.price):
            return
        price = trade_price(order, piece, limit, order.open - kept)
        if price == 0:
            passed = piece
        else:
            maker = piece.order
            took = Liquidity.REMOVED_MIDPOINT if maker.terms.peg is Peg.MIDPOINT else Liquidity.REMOVED
            meet(order, maker, piece, min(order.open - kept, piece.shares), price, took, added(piece))


def depth(order: Order, limit: i64, with_self_matches: bool) -> list[tuple[int, int]]:
    """The prices and shares that `take` would trade, and if asked those it would lose to a self-match."""
    contra = order.book_side.contra
    prevention = order.terms.self_match
    each = order.terms.minimum if order.owner.member.minimum_from_each else 0
    shares = order.open
    found: list[tuple[int, int]] = []
    piece = contra.first()
    while piece is not None and shares > 0 and order.reaches(limit, piece.level.price):
        price = trade_price(order, piece, limit, shares)
        if price:
            size = min(shares, piece.shares)
            prevented = is_self_match(order, piece.order)
            if piece.order.open < min(each, shares):
                break
            if prevented and prevention is SelfMatch.CANCEL_NEWEST:
                size = shares
            if with_self_matches or not prevented:
                found.append((price, size))
            if with_self_matches or not prevented or prevention is not SelfMatch.CANCEL_OLDEST:
                shares -= size
        piece = contra.after(piece)
    return found


def available(order: Order, limit: i64) -> i64:
    return sum([shares for _, shares in depth(order, limit, False)])


def takeable(order: Order) -> i64:
    """How many of its shares the order may offer to the book, given its minimum quantity."""
    if order.terms.minimum == 0:
        return order.open
    shares = available(order, order.reach)
    if shares < min(order.terms.minimum, order.open):
        return 0
    if not order.owner.member.minimum_from_each:
        return order.open
    # It stops at the first order that is too small; shares lost to a self-match on the way count too.
    loses_shares = order.terms.self_match is not SelfMatch.CANCEL_OLDEST
    return sum([shares for _, shares in depth(order, order.reach, loses_shares)])


def meets_anything(order: Order, limit: i64) -> bool:
    contra = order.book_side.contra
    piece = contra.first()
    while piece is not None and order.reaches(limit, piece.level.price):
        if trade_price(order, piece, limit, order.open):
            return True
        piece = contra.after(piece)
    return False


def trade_price(order: Order, piece: Piece, limit: i64, shares: i64) -> i64:
    """The price at which the order would trade with a resting piece; 0 if they may not trade."""
    price = piece.level.price
    if not piece.hidden:
        return price
    maker = piece.order
    if shares < min(maker.terms.minimum, maker.open):
        return 0
    own = order.book_side
    if maker.terms.type is OrderType.MIDPOINT_POST_ONLY and own.best is not None and order.piece is None:
        # Rule 4702(b)(5): while it locks an order, only a better-priced one may take it.
        locked = own.best.price
        if order.reaches(locked, price) and order.reaches(locked, order.price or limit):
            return 0
    # A hidden price can come to lie through a quote on the taker's side, and must not trade through it.
    price = own.better(price, own.best_shown())
    if order.book.system.protecting:
        price = own.better(price, own.away)
    stock = order.book.stock
    if stock.restricted_days and maker.side is Side.SELL_SHORT and price <= own.national():
        price = stock.tick_behind(own.national(), -1)
    if piece.shown_at is not None:
        price = order.tighter(price, maker.shown)
    return price if order.reaches(limit, price) else 0


def added(piece: Piece) -> Liquidity:
    terms = piece.order.terms
    if piece.shown_at is None:
        return Liquidity.ADDED_MIDPOINT if terms.peg is Peg.MIDPOINT else Liquidity.ADDED_HIDDEN
    return Liquidity.ADDED_RETAIL if terms.designated_retail else Liquidity.ADDED


def is_self_match(order: Order, maker: Order) -> bool:
    return order.terms.self_match is not SelfMatch.ALLOW and order.terms.firm == maker.terms.firm


def meet(
    order: Order, maker: Order, piece: Piece | None, shares: i64, price: i64, took: Liquidity, gave: Liquidity
) -> None:
    """Trade, unless both sides are one firm's. An RPI order has no piece."""
    if is_self_match(order, maker):
        _prevent(order, maker, piece, shares, price, took, gave)
        return
    book = order.book
    match = book.market.next_match()
    if piece is None:
        book.market.feed.traded(book.stock, shares, price, match)
        ledger.fill(maker, shares, price, gave, match)
    else:
        ledger.fill_piece(piece, shares, price, gave, match, True)
    ledger.fill(order, shares, price, took, match)
    ledger.print_trade(book, price)
    if book.system.tape is not None:
        book.system.tape.printed(book, maker.sign, shares, price)


def _prevent(
    order: Order, maker: Order, piece: Piece | None, shares: i64, price: i64, took: Liquidity, gave: Liquidity
) -> None:
    """Rule 4757(a)(4). The incoming order's setting decides."""
    prevention = order.terms.self_match
    if prevention is SelfMatch.DECREMENT:
        if piece is not None:
            ledger.withdraw(piece, shares)
        _decrement(maker, shares, shares, price, gave)
        _decrement(order, shares, shares, price, took)
    elif prevention is SelfMatch.CANCEL_OLDEST:
        _decrement(maker, maker.open, min(order.open, maker.open), price, gave)
    else:
        _decrement(order, order.open, min(order.open, maker.open), price, took)


def _decrement(order: Order, shares: i64, prevented: i64, price: i64, liquidity: Liquidity) -> None:
    ledger.remove(order, shares)
    order.spent += shares
    order.owed = min(order.owed, order.leaves())
    order.owner.self_matched(order, shares, prevented, price, liquidity)
    ledger.conclude(order)
