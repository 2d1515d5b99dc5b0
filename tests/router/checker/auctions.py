"""The listing market's auctions: SR-NASDAQ-2014-025 for DOT, DOTI and LIST, and -2015-112 for RTFY."""

from tests.router.checker import options
from tests.router.checker.federal import before_auction

EARLY_START = 8 * 3600
OPEN = 9 * 3600 + 30 * 60
LATE_FOR_THE_OPEN = OPEN - 120  # From then, a venue may let a new order only offset an imbalance.


def carries_its_own_limit(order, records):
    """It is the order that is "routed to the primary listing market", whose own rules then price it."""
    for child in order.children:
        terms = order.terms_at(child.sent.step)
        if child.rests and not terms.peg and child.price != terms.limit:
            yield f"auction: child {child.number} rests at {child.price}, not at its limit of {terms.limit}"


def joins_the_auction(order, records):
    """All of an order goes to the listing market "for opening, reopening, and closing auctions"."""
    if not options.goes_to_listing_market(order.terms.route, records):
        return
    for auction in records.auctions:
        step = auction.step - 1
        view = records.views[step]
        if auction.venue != records.listing or not view.quiet or not view.accessible(auction.venue):
            continue
        shares = order.open_at(step) if view.time >= records.accepts_from else 0
        if (
            shares
            and not any(each.step <= step for each in order.requests)
            and _is_due(order, auction, records)
        ):
            away = sum(child.open_at(step) for child in order.children)
            if away < shares:
                yield f"auction: {shares - away} shares missed the {auction.kind} auction, step {step + 1}"


def _is_due(order, auction, records):
    terms = order.terms
    route = terms.route
    if terms.peg and not terms.at_market:
        return False  # A peg may have no price to go with.
    entered_today = records.views[order.entered].day == records.views[auction.step].day
    if terms.cross == "C" and entered_today and records.views[order.entered].phase != "post market":
        return auction.kind == "closing"
    if terms.immediate and not terms.cross:
        return False
    if route == "ERTY" and records.views[auction.step].time < EARLY_START:
        return False
    if terms.market_hours_only and records.views[auction.step - 1].phase == "post market":
        return False
    early = entered_today and records.views[order.entered].phase == "pre market"
    opens = auction.kind == "opening" or (auction.kind == "halt" and _is_unopened(auction.step - 1, records))
    if opens and early and (terms.cross == "O" or route not in options.DOTI):
        return True
    return route in options.FOLLOWS_LISTING and not terms.immediate and not terms.at_market


def _is_unopened(step, records):
    """Whether the stock has been halted ever since before 09:30."""
    while records.views[step].halted and records.views[step].market_hours:
        step -= 1
    return records.views[step].phase == "pre market" and records.views[step + 1].halted


def waits_for_a_delayed_open(order, records):
    """An order received "before the security has opened" is for its opening process, whenever that runs."""
    terms = order.terms
    if not options.goes_to_listing_market(terms.route, records):
        return
    if terms.cross == "C" or (terms.immediate and not terms.cross):
        return
    refused = any(child.outcome in ("rejected", "failed") for child in order.children)
    if refused or records.views[order.entered].phase != "pre market":
        return
    for report in order.reports:
        view = records.views[report.step]
        delayed = view.halted and view.market_hours and _is_unopened(report.step, records)
        unasked = report.kind == "canceled" and report.reason not in "UT"
        if unasked and delayed and view.accessible(records.listing):
            yield f"auction: cancelled at step {report.step}, before the stock had opened"


def fills_as_in_ours(order, records):
    """Our cross pairs the most shares that it can (Rules 4752 to 4754), at each order's own limit.

    So the listing market's must not leave an order that would have traded with another that it leaves.
    """
    for auction in records.auctions:
        if order.number not in auction.left:
            continue
        sign, limit = order.terms.sign, _limit_in(order, auction, records)
        others = [records.orders[number] for number in auction.left]
        prices = [_limit_in(other, auction, records) for other in others if other.terms.sign != sign]
        price, shares = auction.quote.far(sign)
        for contra in [*prices, price if shares else None]:
            if limit is not None and contra is not None and sign * (limit - contra) >= 0:
                yield f"auction: left at step {auction.step}, though it reaches {contra} on {auction.venue}"
                break


def _limit_in(order, auction, records):
    """The price at which the order would stand in our own cross, or None if that is not plain."""
    terms = order.terms_at(auction.step)
    children = [each for each in order.children if each.open_at(auction.step - 1) and each.rests]
    if len(children) != 1 or order.requests or (terms.peg and not terms.at_market):
        return None
    (child,) = children
    in_time = {
        "opening": child.cross == "opening" and child.sent.time < LATE_FOR_THE_OPEN,
        "closing": child.cross == "closing",
        "halt": child.sent.halted and child.cross == "halt",
    }
    if not in_time[auction.kind] or not 0 < child.answered_ns <= records.views[auction.step - 1].ns:
        return None
    arrived = next(view for view in records.views[child.sent.step :] if view.ns >= child.answered_ns)
    if auction.kind == "opening" and arrived.time >= LATE_FOR_THE_OPEN:
        return None
    return before_auction(auction.step, records).limit(terms)
