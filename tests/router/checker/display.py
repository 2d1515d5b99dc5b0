"""What a venue may show of an order."""

from tests.router.checker.records import ROUND_LOT


def hidden_size_stays_hidden(order, records):
    """SR-NASDAQ-2012-071: an option combines with "all available order types", so reserve holds away too.

    A reserve order shows its Max Floor, and at most an odd lot left from the last refill (Rule 4703(h)).
    """
    for shown in order.shown:
        terms = order.terms_at(shown.sent)
        if terms.hidden or (terms.max_floor and shown.shares >= terms.max_floor + ROUND_LOT):
            yield f"hidden size: {shown.venue} displayed {shown.shares} shares at step {shown.view.step}"
            return
