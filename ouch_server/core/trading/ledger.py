"""Every change to an order's shares, with the reports to its owner and the feed that go with it."""

from mypy_extensions import i64

from ouch_server.core.model import triggers
from ouch_server.core.model.book import Book, Piece
from ouch_server.core.model.order import Fill, Order, Place
from ouch_server.core.model.reasons import Cancel, Liquidity


def fill(order: Order, shares: i64, price: i64, liquidity: Liquidity, match: i64) -> None:
    """Execute open shares on the order's own market."""
    order.open -= shares
    book = order.book
    fee = book.system.rules.fees.charge(liquidity, shares, price)
    report(order, Fill(order, shares, price, liquidity, match, fee, book.market.name))


def report(order: Order, execution: Fill) -> None:
    order.spent += execution.shares
    if order.owed:
        order.owed = min(order.owed, order.leaves())
    risk = order.owner.member.risk
    if risk is not None:
        risk.filled(order, execution.shares, execution.price)
    if order.book.market.is_home:
        order.book.system.record(order, execution)
    order.owner.executed(order, execution)
    conclude(order)


def fill_piece(
    piece: Piece, shares: i64, price: i64, liquidity: Liquidity, match: i64, printable: bool
) -> None:
    """Execute resting shares."""
    order = piece.order
    feed = order.book.market.feed
    if piece.shown_at is not None:
        feed.executed(piece, shares, price, match, printable)
    elif printable:
        feed.traded(order.book.stock, shares, price, match)
    _shrink(piece, shares)
    fill(order, shares, price, liquidity, match)


def print_trade(book: Book, price: i64) -> None:
    """Put a trade on the consolidated tape. `repricing` acts on it once the order that made it is done."""
    stock = book.stock
    stock.last_sale = price
    if book.system.protecting:
        stock.official_open = stock.official_open or price
        stock.low = min(stock.low, price)
        if price <= stock.short_sale_trigger:
            stock.disturb(book)
        if stock.bands is not None:
            stock.bands.traded(price)


def cancel(order: Order, shares: i64, reason: Cancel) -> None:
    """Cancel shares. Those whose fate is in another market's hands are owed until it answers."""
    here = i64(0) if order.away and order.place is Place.ROUTER else min(shares, order.open)
    if here:
        remove(order, here)
        order.owner.canceled(order, here, reason)
    conclude(order)
    if shares > here:
        order.owed = min(order.owed + shares - here, order.leaves())
        order.owed_for = reason
        order.book.market.routing.recall(order)


def cancel_all(order: Order, reason: Cancel, why: str = "") -> None:
    if order.leaves() > order.owed:
        if why:
            order.book.system.note(order, f"Cancelled: {why}")
        cancel(order, order.leaves() - order.owed, reason)


def remove(order: Order, shares: i64) -> None:
    """Take away open shares that did not trade. The caller tells the owner."""
    order.open -= shares
    trim(order)
    risk = order.owner.member.risk
    if risk is not None:
        risk.grew(order, -shares)


def trim(order: Order) -> None:
    """Cut the resting pieces down to the open shares, keeping those with the best place."""
    excess = resting_shares(order) - order.open
    while excess > 0:
        piece = order.reserve or order.piece
        assert piece is not None
        shares = min(excess, piece.shares)
        withdraw(piece, shares)
        excess -= shares


def resting_shares(order: Order) -> i64:
    shares = i64(0) if order.reserve is None else order.reserve.shares
    piece = order.piece
    while piece is not None:
        shares += piece.shares
        piece = piece.older
    return shares


def withdraw(piece: Piece, shares: i64) -> None:
    if piece.shown_at is not None:
        piece.order.book.market.feed.withdrawn(piece, shares)
    _shrink(piece, shares)


def lift(order: Order) -> None:
    """Take an order out of wherever it waits, with its shares still open."""
    if order.reserve is not None:
        withdraw(order.reserve, order.reserve.shares)
    while order.piece is not None:
        withdraw(order.piece, order.piece.shares)
    triggers.clear(order)
    if order.place is not Place.BOOK and order.place is not Place.ARRIVING:
        order.book.waiting.pop(order, None)
    order.place = Place.ARRIVING


def set_aside(order: Order, place: Place) -> None:
    lift(order)
    order.place = place
    order.iso = False
    order.book.waiting[order] = None


def conclude(order: Order) -> None:
    """An order with nothing open is done, or waits for its child orders."""
    if order.open == 0:
        if order.away == 0:
            finish(order)
        elif order.place is not Place.ROUTER:
            set_aside(order, Place.ROUTER)


def finish(order: Order) -> None:
    if order.place is Place.DONE:
        return
    lift(order)
    order.place = Place.DONE
    order.owner.orders.remove(order)
    risk = order.owner.member.risk
    if risk is not None:
        risk.valued_at.pop(order, None)
    if order.routed:
        order.book.market.routing.finished(order)


def _shrink(piece: Piece, shares: i64) -> None:
    order = piece.order
    order.book_side.reduce(piece, shares)
    if piece is order.reserve:
        if piece.shares == 0:
            order.reserve = None
        return
    if order.reserve is not None:
        order.book.refills.append(order)
    if piece.shares == 0:
        newer = order.piece
        if newer is piece:
            order.piece = piece.older
        else:
            while newer is not None and newer.older is not piece:
                newer = newer.older
            assert newer is not None
            newer.older = piece.older
        piece.older = None
