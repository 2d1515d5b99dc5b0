"""Every share is accounted for: none fills twice, is lost or is stuck, and a client can change its order."""

from collections import Counter

from tests.router.checker.records import HOME


def accounted_for(order, records):
    """SR-NASDAQ-2012-071: shares execute here or away, and the rest are posted or cancelled."""
    kinds = [report.kind for report in order.reports]
    if kinds == ["rejected"] and not order.children:
        return
    if kinds[:1] != ["accepted"] or {"accepted", "rejected"} & {*kinds[1:]}:
        yield f"told {kinds}"
        return
    open_shares = filled = 0
    for report in order.reports:
        if report.kind in ("accepted", "replaced"):
            open_shares = report.shares
            size = order.terms_at(report.step).shares
            if open_shares > max(0, size - filled) or (report.kind == "accepted" and open_shares != size):
                yield f"overfill risked: {report.kind} with {open_shares} open and {filled} filled, of {size}"
        elif report.kind in ("executed", "canceled"):
            open_shares -= report.shares
            filled += report.shares if report.kind == "executed" else 0
            if open_shares < 0:
                yield f"overfill: {-open_shares} shares too many at step {report.step}"
                return
    if open_shares:
        yield f"lost shares: {open_shares} never ended"
    told = Counter((each.shares, each.price) for each in order.reports if each.kind == "executed")
    fills = order.trades + [fill for child in order.children for fill in child.fills]
    traded = Counter((fill.shares, fill.price) for fill in fills)
    if told != traded:
        yield f"lost shares: traded {dict(traded)}, but told {dict(told)}"
    for child in order.children:
        if child.outcome == "open":
            yield f"stuck: child {child.number} never ended"
        if child.filled > child.shares:
            yield f"overfill: child {child.number}"


def never_sent_twice(order, records):
    """No share is sent while it is still out with another child, or after it has traded."""
    for step in {child.sent.step for child in order.children}:
        away = sum(child.open_at(step) for child in order.children)
        if away > order.open_at(step):
            yield f"overfill risked: {away} shares away at step {step}, with {order.open_at(step)} open"


def within_its_terms(order, records):
    """Rule 4703: an order trades within its limit, and on our book only in the hours that it asked for."""
    fills = [(fill, fill.step, HOME) for fill in order.trades]
    fills += [(fill, child.sent.step, child.venue) for child in order.children for fill in child.fills]
    for fill, step, venue in fills:
        # In the step that replaces it, an order may trade under either set of terms.
        versions = [order.terms_at(step - 1), order.terms_at(step)]
        if not any(
            terms._replace(limit=terms.discretion or terms.limit).reaches(fill.price) for terms in versions
        ):
            yield f"filled at {fill.price} on {venue}, beyond its limit"
        continuous = venue == HOME and fill.how != "auction"
        if continuous and versions[-1].market_hours_only and not records.views[step].market_hours:
            yield f"traded here at step {step}, outside its hours"


def never_stuck(order, records):
    """With every venue well and nothing in flight, each open share rests on some market's book."""
    last = order.reports[-1].step if order.reports else 0
    for step, resting in records.roll_calls:
        shares = order.open_at(step) if order.entered <= step <= last else 0
        terms = order.terms_at(step)
        # An order for our own close waits off the book, and so does a peg with no quote and an RPI order.
        if shares <= 0 or terms.cross == "C" or terms.display == "Q":
            continue
        if any(
            each.kind == "cancel" and each.step <= step and not each.terms.shares for each in order.requests
        ):
            yield f"stuck: its cancel was unanswered at step {step}"
        elif terms.immediate or (resting.get(order.number, 0) != shares and not terms.peg):
            yield f"stuck: {shares} shares open and {resting.get(order.number, 0)} resting at step {step}"


def can_be_changed(order, records):
    """SR-NASDAQ-2012-071: options combine with all order types, so resting away bars no change."""
    for request in order.requests:
        step = request.step
        away = [child for child in order.children if child.open_at(step - 1)]
        only_rests = away and all(child.rests and child.cross == "none" for child in away)
        if request.kind == "cancel" or not only_rests or not records.views[step].system_hours:
            continue
        if not records.views[step - 1].quiet or any(each.step < step for each in order.requests):
            continue  # An earlier request may still be pending.
        later = [report for report in order.reports if report.step >= step]
        too_late = any(report.kind == "too late" and report.step == step for report in later)
        answered = any(report.kind in ("replaced", "too late", "refused") for report in later)
        calls = (call.step for call in records.roll_calls if call.step > step)
        if too_late or (not answered and order.open_at(next(calls, len(records.views)))):
            yield f"unchanged: its {request.kind} at step {step} was not carried out on {away[0].venue}"
