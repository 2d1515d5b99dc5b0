"""Retail Price Improvement (SR-NASDAQ-2012-129) and Retail Post-Only (SR-NASDAQ-2016-141)."""

from tests.router.checker.records import HOME, NO_LIMIT

IMPROVEMENT = 10  # $0.001
RETAIL_POST_ONLY = "Rr"


def meets_price_improvement(order, records):
    """Rule 4780(f) and (g): a Retail Order trades with every eligible RPI order first, best price first."""
    terms, step = order.terms, order.entered
    view = records.views[step - 1]
    if terms.display not in "OT" or order.reports[0].kind != "accepted" or terms.peg:
        return
    sign = terms.sign
    left = terms.shares - sum(trade.shares for trade in order.trades if trade.step == step)
    left -= sum(each.shares for each in order.reports if each.step == step and each.reason == "Q")
    worst = max((sign * trade.price for trade in order.trades if trade.step == step), default=-NO_LIMIT)
    for other in records.orders.values():
        if other.terms.display != "Q" or other.terms.sign == sign or not other.open_at(step):
            continue
        price = _rpi_price(other.terms_at(step), view)
        in_bands = price and view.bands[0] <= price <= view.bands[1]
        if view.restricted and terms.side == "T" and price and price <= view.best(-1):
            continue
        if in_bands and terms.reaches(price) and (left or sign * price < worst):
            yield f"price improvement: passed order {other.number}'s {price} at step {step}"


def rpi_improves(order, records):
    """Rule 4780(a): an RPI order trades only with a Retail Order, and betters the NBBO by $0.001."""
    for trade in order.trades if order.terms.display == "Q" else []:
        sign, view = order.terms.sign, records.prints_of(trade)[0].view
        if trade.how != "added" or sign * (trade.price - view.best(-sign)) < IMPROVEMENT:
            yield f"price improvement: an RPI order traded at {trade.price}, step {trade.step}"


def _rpi_price(terms, view):
    """Where an RPI order may trade now, or None. With no offset, that is its ceiling or floor (note 4)."""
    sign = terms.sign
    near, far = view.best(-sign), view.best(sign)
    if not view.market_hours or view.halted or near in (0, NO_LIMIT) or sign * (far - near) <= 0:
        return None
    if view.restricted and terms.side == "T":
        far += IMPROVEMENT
    prices = [far, terms.limit or far, near + terms.offset if terms.offset else far]
    price = sign * min(sign * each for each in prices)
    return price if sign * (price - near) >= IMPROVEMENT else None


def post_only_at_every_hour(order, records):
    """It is cancelled if it "would remove liquidity" or "adjust for any reason", in extended hours too."""
    if order.terms.display not in RETAIL_POST_ONLY:
        return
    sign = order.terms.sign
    if any(trade.how == "took" for trade in order.trades):
        yield "retail post-only: it removed liquidity"
    for shown in order.shown:
        if sign * (shown.price - shown.view.best(sign, besides=HOME)) >= 0:
            yield f"retail post-only: displayed at an away quote's price, step {shown.view.step}"
    for step in order.rested:
        view, terms = records.views[step], order.terms_at(step)
        if view.resting[order.number].price != terms.limit:
            yield f"retail post-only: repriced at step {step}"
            return
        if view.trading and _would_be_repriced(terms, view):
            yield f"retail post-only: still rests at step {step}, in the {view.phase}"
            return


def _would_be_repriced(terms, view):
    """A displayed order stands its ground, unless it is an odd lot that could trade through an away quote."""
    sign, away = terms.sign, view.best(terms.sign, besides=HOME)
    crossed = sign * (terms.limit - away) > 0
    if terms.hidden:
        return crossed or view.limit(terms) != terms.limit
    price, shares = view.quotes[HOME].far(-sign)
    return crossed and not (shares and sign * (price - away) > 0)


def post_only_posts(order, records):
    """It "will attempt to post", so it is not cancelled on entry without one of those causes, at any hour."""
    terms, step = order.terms, order.entered
    view = records.views[step - 1]
    if terms.display not in RETAIL_POST_ONLY or terms.immediate or terms.cross or not view.trading:
        return
    reasons = {each.reason for each in order.reports if (each.kind, each.step) == ("canceled", step)}
    if not reasons - {"Q"}:  # With Q it did post, and its own firm's discretionary order then met it.
        return
    sign = terms.sign
    contra = [
        each.price for number, each in view.resting.items() if records.orders[number].terms.sign != sign
    ]
    away = view.best(sign, besides=HOME) + (sign if terms.hidden else 0)  # A hidden one may lock.
    too_late = terms.lasts == "market" and view.phase == "post market"
    if not too_late and view.limit(terms) == terms.limit and not any(map(terms.reaches, [*contra, away])):
        yield f"retail post-only: cancelled without cause at step {step}, in the {view.phase}"
