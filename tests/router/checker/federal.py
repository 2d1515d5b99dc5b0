"""Regulation NMS Rule 611 and Regulation SHO Rule 201, which bind every order here and away."""

from bisect import bisect_left, bisect_right
from dataclasses import replace

from tests.router.checker.records import HOME


def no_trade_through(order, records):
    """Rule 4758(a)(1): "All routing of orders shall comply with Rule 611"."""
    sign = order.terms.sign

    def is_swept(venue, price, shares, view):
        ns = view.ns
        if venue == HOME:
            taken = sum(trade.shares for trade in order.trades if trade.ns == ns)
            return taken >= shares or taken + _self_matched(view.step, -sign, records) >= shares
        return any(
            (child.venue, child.sent.ns, child.iso) == (venue, ns, True)
            and child.shares >= shares
            and sign * (child.price - price) >= 0
            for child in order.children
        )

    for trade in order.trades:
        # Our quote is published once an order has finished trading, so a crossed market excuses it all.
        first = next(each for each in order.trades if each.step == trade.step and each.how == trade.how)
        views = [records.views[trade.step - 1], *(each.view for each in records.prints_of(first))]
        if trade.how != "took" or any(map(_is_crossed, views)):
            continue
        for each in records.prints_of(trade):
            passed = _passed(each.view, sign, trade.price) + _passed(each.view, -sign, trade.price)
            for price, venue, shares in passed:
                if venue != HOME and not is_swept(venue, price, shares, each.view):
                    yield f"trade-through: traded here past {venue}'s {price} at step {trade.step}"
    # An exchange protects the other quotes itself, unless the order is an ISO.
    for child in order.children:
        if child.iso or child.venue not in records.exchanges:
            for price, venue, shares in _passed(child.sent, sign, child.price):
                own_leg_follows = venue == HOME and child.sent.dispatch == "synchronized"
                if not own_leg_follows and not is_swept(venue, price, shares, child.sent):
                    yield f"trade-through: child {child.number} at {child.price} passed {venue}'s {price}"


def _passed(view, sign, price):
    """The protected quotes that a trade at `price` would pass. Rule 611 excuses a crossed market."""
    if not view.market_hours or _is_crossed(view):
        return []
    return [quote for quote in view.far(sign) if sign * (price - quote[0]) > 0]


def _is_crossed(view):
    return view.best(-1) > view.best(1)


def _self_matched(step, sign, records):
    """The shares that self-match prevention took off one side of our book."""
    orders = records.orders.values()
    reports = (report for order in orders if order.terms.sign == sign for report in order.reports)
    return sum(report.shares for report in reports if (report.step, report.reason) == (step, "Q"))


def short_sales_above_the_bid(order, records):
    """Rule 201, as SR-NASDAQ-2016-141 note 6 has it: no execution or display at or below the national bid.

    Shares that were displayed above the bid may trade where they are (Rule 201(b)(1)(iii)(A)).
    """
    for shown in order.shown:
        if order.terms_at(shown.sent).side == "T" and _is_forbidden(shown.view, shown.price):
            yield f"short sale: {shown.venue} displayed it at {shown.price}, step {shown.view.step}"
    for trade in order.trades:
        if order.terms_at(trade.step).side != "T":
            continue
        prints = records.prints_of(trade)
        if not _is_permitted(order, trade, prints, trade.step, trade.step, records):
            yield f"short sale: sold here at {trade.price}, step {trade.step}"
    for child in order.children:
        for fill in child.fills if order.terms_at(child.sent.step).side == "T" else []:
            # The venue traded at some time between the child's arrival and its answer.
            arrived = max(child.sent.step, bisect_left(records.views, child.arrives_ns, key=_ns))
            prints = records.prints.get((child.venue, fill.price), [])
            prints = prints[
                bisect_left(prints, arrived, key=_step) : bisect_right(prints, fill.step, key=_step)
            ]
            prints = [each for each in prints if each.shares == fill.shares]
            if not _is_permitted(order, fill, prints, arrived, fill.step, records):
                yield f"short sale: child {child.number} sold at {fill.price} on {child.venue}"


def _is_permitted(order, fill, prints, first, last, records):
    if any(each.shown_order == order.number for each in prints):
        return True
    if prints and fill.how != "auction":
        return not all(_is_forbidden(each.view, fill.price) for each in prints)
    # An auction and a dealer print from no book. A reopening is held to the last bid before the halt.
    views = records.views[first - 1 : last + 1]
    if fill.how == "auction":
        steps = [each.step for each in records.auctions if first <= each.step <= last]
        views = [before_auction(step, records) for step in steps]
    return not all(_is_forbidden(view, fill.price) for view in views)


def before_auction(step, records):
    """The market just before an auction, with the last quotes from before any halt."""
    view = records.views[step - 1]
    while step > 1 and records.views[step - 1].halted:
        step -= 1
    return replace(view, quotes=records.views[step - 1].quotes)


def _is_forbidden(view, price):
    return view.restricted and price <= view.best(-1)


def _ns(view):
    return view.ns


def _step(each):
    return each.view.step
