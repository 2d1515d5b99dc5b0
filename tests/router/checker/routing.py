"""Where each option may go, and where it must: Rule 4758(a)(1)(A), as filed in SR-NASDAQ-2012-071."""

from tests.router.checker import options
from tests.router.checker.records import HOME


def allowed_destinations(order, records):
    """Routing is for System Hours and "only of accessible markets", and some options name their venues."""
    route = order.terms.route
    for child in order.children:
        venue = child.venue
        barred = (
            not route
            or (route in options.PROTECTED_ONLY and venue not in records.exchanges)
            or (route == "CART" and venue not in options.AFFILIATES)
            or (route == "DOTZ" and venue != records.listing)
            or options.DIRECTED.get(route, venue) != venue
        )
        if barred:
            yield f"destination: child {child.number} went to {venue}, which {route!r} may not use"
        if not child.sent.accessible(venue):
            yield f"destination: child {child.number} went to {venue}, which was inaccessible"
        if child.cross == "none" and not child.sent.system_hours:
            yield f"destination: child {child.number} left outside system hours"
        if order.terms_at(child.sent.step).minimum:
            yield f"destination: child {child.number} cannot honour its order's minimum quantity"


def no_quote_untried(order, records):
    """Orders "route the remaining shares to destinations on the System routing table", and only then post.

    In SR-NASDAQ-2015-112's words, it first has "exhausted all available liquidity within its limit".
    """
    route = order.terms.route
    if not route or route in options.DIRECTED:
        return
    for start, end in _trips(order, records):
        children = [each for each in order.children if start <= each.sent.step <= end and not each.rests]
        if route == "MOPP":
            missed = _left_out_of_the_spray(order, children, end, records)
        else:
            missed = _untried(order, children, start, end, records)
        if missed:
            yield f"untried: {route} gave up at step {end}, with {missed} within its limit"


def _trips(order, records):
    """The first and last step of each time that the order had to go through its option's venues."""
    starts = [order.entered]
    starts += [step for step, terms in order.versions[1:] if terms.limit != order.terms_at(step - 1).limit]
    rested = set(order.rested)
    ends = [step for step in rested if step - 1 not in rested or step in starts]
    ends += [report.step for report in order.reports if report.kind == "canceled" and report.reason == "I"]
    if order.terms.route in options.DOTI:
        # One that was held until the listing market could take it had been through its table long before.
        answers = {step for each in order.children for step, _ in each.open_shares}
        sent = (each for each in order.children if each.venue == records.listing and each.cross == "none")
        ends += {each.sent.step for each in sent} & {*starts, *answers}
    else:
        # SR-NASDAQ-2014-025: shares back from the open route again. From a halt or the close they only post.
        opened = (each for each in order.children if each.cross == "opening" and each.open_shares)
        starts += [each.open_shares[-1][0] for each in opened]
    for start in starts:
        end = min((step for step in ends if step >= start), default=None)
        if end is None or any(start < other <= end for other in starts):
            continue
        terms = order.terms_at(end)
        if terms.auction_only or terms.cross == "C" or (terms.peg and not terms.at_market):
            continue
        if terms.route in options.DOTI and terms.cross:
            continue
        # The listing market is DOTI's last destination, even for an IOC.
        last_stop = records.listing if terms.route in options.DOTI else None
        earlier = (each for each in order.children if start <= each.sent.step < end)
        with_listing_market = any(each.rests or each.venue == last_stop for each in earlier)
        halted = (view.halted for view in records.views[start : end + 1])
        if not with_listing_market and not (terms.route in options.FOLLOWS_LISTING and any(halted)):
            yield start, end


def _untried(order, children, start, end, records):
    terms, sign = order.terms_at(end), order.terms.sign
    before, after = records.views[end - 1], records.views[end]
    if not before.trading or before.phase != after.phase:
        # Much moves in the step that opens a market, so only the moment of the order's display will do.
        before = next((each.view for each in order.shown if each.view.step == end), None)
    if before is None or not after.trading or records.views[start].tables is not after.tables:
        return None
    views = [before, after]  # A quote counts only if it stood in both.
    limit = furthest = min(sign * view.limit(terms) for view in views)
    venues = options.destinations(terms.route, after, records)
    for price, venue, _ in before.far(sign) + after.far(sign):
        # Rule 611: it may not pass a quote that it has tried in vain, or that its table leaves out.
        if _has_tried(children, venue, price, sign) or (venue not in venues and venue != HOME):
            furthest = min(furthest, sign * price)
    for price, venue, _ in after.far(sign):
        stood = venue in before.quotes and before.quotes[venue].far(sign)[0] == price
        wanted = stood and sign * price <= furthest and (venue in venues or venue == HOME)
        if wanted and not _has_tried(children, venue, price, sign):
            return f"{venue}'s {price}"
    changed = max(step for step, _ in order.versions if step <= end)
    if terms.route in options.RTFY and all(each.sent.step < changed for each in children):
        return None  # It was not marketable, and so only posts.
    for venue in venues:
        price, shares = after.dark[venue].far(sign) if venue in after.dark else (0, 0)
        wanted = shares and sign * price <= min(limit, sign * after.best(sign))
        wanted = wanted and all(each.venue != venue for each in children)
        if wanted and all(view.accessible(venue) for view in records.views[start - 1 : end]):
            return f"{venue}'s hidden {price}"
    return None


def _has_tried(children, venue, price, sign):
    """A child that filled in full has tried the quote only if it asked for all that the quote showed."""
    return any(
        child.venue == venue
        and sign * (child.price - price) >= 0
        and (child.filled < child.shares or child.shares >= child.sent.quotes[venue].far(sign)[1])
        for child in children
    )


def _left_out_of_the_spray(order, children, end, records):
    """MOPP routes "to Protected Quotations and only for displayed size", once, as far as its shares go."""
    terms = order.terms
    step = children[0].sent.step if children else end
    view = children[0].sent if children else records.views[step - 1]
    used = sum(child.shares for child in children)
    used += sum(trade.shares for trade in order.trades if trade.step == step)
    used += sum(each.shares for each in order.reports if (each.step, each.reason) == (step, "Q"))
    if used >= terms.shares or not view.trading or view.phase != records.views[step].phase:
        return None
    if len(order.versions) > 1 or order.open_at(step - 1) not in (0, terms.shares):
        return None  # It was changed, or traded in an auction, before its one round.
    if not children and step != order.entered:
        return None
    for price, venue, shares in view.far(terms.sign):
        wanted = terms.sign * (view.limit(terms) - price) >= 0 and venue in options.table("MOPP", view)
        if wanted and sum(child.shares for child in children if child.venue == venue) < shares:
            return f"{venue}'s {shares} at {price}"
    return None


def in_table_order(order, records):
    """The table gives "the specific trading venues to which the System routes orders and the order"."""
    route = order.terms.route
    for child in order.children:
        view, sign = child.sent, order.terms.sign
        table = options.table(route, view)
        first_try = not order.rested or view.step <= order.rested[0]
        if child.rests or not first_try or (route not in options.RTFY and child.venue not in table):
            continue
        if route in options.AFFILIATES_FIRST and child.venue in options.AFFILIATES:
            continue
        if route in options.DOTI and child.venue == records.listing:
            continue
        if records.views[order.entered].tables is not view.tables or child.venue not in records.exchanges:
            continue
        tried = {each.venue for each in order.children if each.sent.step <= view.step}
        first_exchange = next(
            (at for at, venue in enumerate(table) if venue in records.exchanges), len(table)
        )
        ahead = [venue for venue in table[:first_exchange] if venue in view.dark]
        if child.venue in table:
            ahead += [
                venue
                for price, venue, _ in view.far(sign)
                if price == child.price and venue in table[: table.index(child.venue)]
            ]
        for venue in ahead:
            if venue in tried or (route in options.DOTI and venue == records.listing):
                continue
            if all(each.accessible(venue) for each in records.views[order.entered - 1 : view.step]):
                yield f"table order: child {child.number} went to {child.venue} before {venue} was tried"


def never_left_locked(order, records):
    """STGY, SKNY and SOLV, if "locked or crossed by another accessible market center", route to it."""
    route = order.terms.route
    for step in order.rested if route in options.REROUTES else []:
        view, terms = records.views[step], order.terms_at(step)
        if not view.quiet or not view.trading or (view.restricted and terms.side == "T"):
            continue
        limit = view.resting[order.number].price if terms.peg else view.limit(terms)
        venues = options.destinations(route, view, records)
        for price, venue, _ in view.far(terms.sign):
            if terms.sign * (limit - price) >= 0 and venue in venues:
                yield f"locked: {route} rests at step {step}, though {venue} quotes {price}"
                return
