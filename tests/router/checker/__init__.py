"""Judges a simulated market from its records alone. It imports nothing from the product.

A rule takes one order and all the records, and yields each breach in words. Its docstring cites its source.
"""

from tests.router.checker import auctions, display, federal, retail, routing, shares

RULES = [
    shares.accounted_for,
    shares.never_sent_twice,
    shares.within_its_terms,
    shares.never_stuck,
    shares.can_be_changed,
    federal.no_trade_through,
    federal.short_sales_above_the_bid,
    routing.allowed_destinations,
    routing.no_quote_untried,
    routing.in_table_order,
    routing.never_left_locked,
    auctions.carries_its_own_limit,
    auctions.joins_the_auction,
    auctions.waits_for_a_delayed_open,
    auctions.fills_as_in_ours,
    display.hidden_size_stays_hidden,
    retail.meets_price_improvement,
    retail.rpi_improves,
    retail.post_only_at_every_hour,
    retail.post_only_posts,
]


def faults(records):
    """Every breach found, as (rule, order number, words)."""
    return [
        (rule.__name__, order.number, words)
        for order in records.orders.values()
        for rule in RULES
        for words in rule(order, records)
    ]
