"""Each of the checker's rules passes a small market written by hand, and fails it with one fact changed."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.router import checker
from tests.router.checker import auctions, display, federal, retail, routing, shares
from tests.router.checker.records import (
    HOME,
    NO_LIMIT,
    Auction,
    Child,
    Fill,
    Order,
    Print,
    Quote,
    Records,
    Report,
    Request,
    Resting,
    RollCall,
    Shown,
    Terms,
    View,
)

TEN = 100_000
EMPTY = Quote(0, 0, NO_LIMIT, 0)
ARCA = Quote(TEN - 100, 500, TEN + 100, 500)  # 9.99 by 10.01
CASES = []


def case(rule, words):
    """The function below builds the market, with the fault if it is given True. Order 1 is judged."""

    def register(build):
        CASES.append(pytest.param(rule, words, build, id=build.__name__))
        return build

    return register


def market(table=("ARCA", "NYSE"), **state):
    """Five steps of a NYSE-listed stock, in which only ARCA quotes."""
    tables = dict.fromkeys(["SCAN", "STGY", "MOPP"], table)
    records = Records("NYSE", ["ARCA", "NYSE"])
    for step in range(5):
        quotes, dark = {HOME: EMPTY, "ARCA": ARCA, "NYSE": EMPTY}, {"DARK": EMPTY}
        records.views.append(View(step, ns=step, quotes=quotes, dark=dark, tables=tables, **state))
    return records


def enter(records, terms, *reports):
    """An order accepted at step 1."""
    number = len(records.orders) + 1
    order = records.orders[number] = Order(number, [(1, terms)])
    order.reports = [Report(1, "accepted", terms.shares), *reports]
    return order


def send(records, order, venue, size, price, **fields):
    order.children.append(Child(len(order.children) + 1, venue, size, price, records.views[1], **fields))
    return order.children[-1]


def rest(records, order, step, price=None):
    order.rested.append(step)
    records.views[step].resting[order.number] = Resting(price or order.terms.limit, order.terms.shares)


def trade(records, order, price, how="took"):
    order.trades.append(Fill(1, 1, 100, price, how, match=7))
    records.prints[HOME, price] = [Print(HOME, 7, 100, price, records.views[1])]


@case(shares.accounted_for, "overfill")
def a_fill_is_reported_twice(fault):
    records = market()
    order = enter(records, Terms("B", 100, TEN), *[Report(1, "executed", 100, TEN)] * (1 + fault))
    trade(records, order, TEN)
    return records


@case(shares.accounted_for, "lost shares")
def a_cancel_leaves_shares_out(fault):
    records = market()
    enter(records, Terms("B", 100, TEN), Report(2, "canceled", 60 if fault else 100))
    return records


@case(shares.never_sent_twice, "overfill risked")
def unanswered_shares_are_sent_again(fault):
    records = market()
    order = enter(records, Terms("B", 200, TEN, "SCAN"))
    send(records, order, "ARCA", 100, TEN)
    send(records, order, "NYSE", 200 if fault else 100, TEN)
    return records


@case(shares.within_its_terms, "beyond its limit")
def an_order_pays_more_than_its_limit(fault):
    records = market()
    trade(records, enter(records, Terms("B", 100, TEN)), TEN + 100 * fault)
    return records


@case(shares.never_stuck, "stuck")
def open_shares_are_on_no_book(fault):
    records = market()
    enter(records, Terms("B", 100, TEN, "SCAN"), Report(4, "canceled", 100))
    records.roll_calls.append(RollCall(2, {} if fault else {1: 100}))
    return records


@case(shares.can_be_changed, "unchanged")
def a_replace_is_too_late_for_an_order_that_rests_away(fault):
    records = market()
    order = enter(records, Terms("B", 300, TEN, "DOTI"), Report(3, "too late" if fault else "replaced", 200))
    send(records, order, "NYSE", 300, TEN, rests=True)
    order.requests.append(Request(3, "replace", order.terms._replace(shares=200)))
    return records


@case(federal.no_trade_through, "traded here")
def our_book_trades_past_a_quote_that_is_not_swept(fault):
    records = market()
    order = enter(records, Terms("B", 600, TEN + 200, "SCAN"))
    send(records, order, "ARCA", 400 if fault else 500, ARCA.ask, iso=True)
    trade(records, order, TEN + 200)
    return records


@case(federal.no_trade_through, "child 1")
def an_iso_passes_a_better_quote(fault):
    records = market()
    send(records, enter(records, Terms("B", 100, TEN + 200, "SCAN")), "NYSE", 100, TEN + 200, iso=fault)
    return records


@case(federal.short_sales_above_the_bid, "sold here")
def a_restricted_short_sale_trades_here_at_the_bid(fault):
    records = market(restricted=True)
    trade(records, enter(records, Terms("T", 100, TEN - 500)), ARCA.bid if fault else ARCA.bid + 10, "added")
    return records


@case(federal.short_sales_above_the_bid, "on DARK")
def a_dealer_fills_a_restricted_short_sale_at_the_bid(fault):
    records = market(restricted=True)
    child = send(records, enter(records, Terms("T", 100, TEN, "SCAN")), "DARK", 100, TEN, arrives_ns=3)
    child.fills.append(Fill(4, 4, 100, TEN, "took"))
    for view in records.views[2:] if fault else []:
        view.quotes["ARCA"] = ARCA._replace(bid=TEN)
    return records


@case(federal.short_sales_above_the_bid, "displayed")
def a_restricted_short_sale_is_displayed_at_the_bid(fault):
    records = market(restricted=True)
    order = enter(records, Terms("T", 100, TEN - 500, "LIST"))
    order.shown.append(Shown("NYSE", ARCA.bid if fault else TEN, 100, records.views[2], 1))
    return records


@case(routing.allowed_destinations, "may not use")
def skip_goes_to_a_dark_venue(fault):
    records = market()
    send(records, enter(records, Terms("B", 100, TEN, "SKIP" if fault else "SCAN")), "DARK", 100, TEN)
    return records


@case(routing.no_quote_untried, "ARCA's")
def scan_posts_without_trying_a_quote(fault):
    records = market()
    order = enter(records, Terms("B", 100, ARCA.ask, "SCAN"))
    if not fault:
        send(records, order, "ARCA", 100, ARCA.ask)
    rest(records, order, 2)
    return records


@case(routing.no_quote_untried, "DARK's hidden")
def an_ioc_is_cancelled_without_trying_a_dark_venue(fault):
    records = market(table=("ARCA", "DARK") if fault else ("ARCA",))
    enter(records, Terms("B", 100, TEN, "SCAN", "ioc"), Report(1, "canceled", 100, reason="I"))
    records.views[1].dark["DARK"] = Quote(0, 0, TEN, 100)
    return records


@case(routing.no_quote_untried, "ARCA's 500")
def mopp_asks_a_quote_for_less_than_it_shows(fault):
    records = market()
    order = enter(records, Terms("B", 600, ARCA.ask, "MOPP", "ioc"), Report(3, "canceled", 100, reason="I"))
    send(records, order, "ARCA", 200 if fault else 500, ARCA.ask)
    return records


@case(routing.in_table_order, "before DARK")
def a_dark_venue_at_the_head_of_the_table_is_passed_over(fault):
    records = market(table=("DARK", "ARCA") if fault else ("ARCA", "DARK"))
    send(records, enter(records, Terms("B", 100, ARCA.ask, "SCAN")), "ARCA", 100, ARCA.ask)
    return records


@case(routing.never_left_locked, "locked")
def stgy_rests_locked(fault):
    records = market()
    rest(records, enter(records, Terms("B", 100, ARCA.ask, "STGY" if fault else "SCAN")), 3)
    return records


@case(auctions.carries_its_own_limit, "rests at")
def a_child_takes_a_passing_price_to_the_open(fault):
    records = market(phase="pre market", restricted=True)
    order = enter(records, Terms("T", 100, 90_000, "LIST"))
    send(records, order, "NYSE", 100, TEN if fault else 90_000, rests=True, cross="opening")
    return records


@case(auctions.joins_the_auction, "missed the closing auction")
def list_keeps_its_reserve_from_the_close(fault):
    records = market()
    order = enter(records, Terms("B", 1000, TEN, "LIST", max_floor=100))
    send(records, order, "NYSE", 100 if fault else 1000, TEN, rests=True)
    records.auctions.append(Auction(3, "NYSE", "closing", {}, EMPTY))
    return records


@case(auctions.waits_for_a_delayed_open, "before the stock had opened")
def a_market_order_is_cancelled_while_the_open_is_delayed(fault):
    records = market(halted=True)
    records.views[0].phase = records.views[1].phase = "pre market"
    records.views[4].halted = False
    enter(records, Terms("B", 100, 0, "RTFY"), Report(2 if fault else 4, "canceled", 100, reason="J"))
    return records


@case(auctions.fills_as_in_ours, "left at step 3")
def an_away_open_leaves_an_order_that_reaches_its_bid(fault):
    records = market(phase="pre market")
    order = enter(records, Terms("S", 100, 90_000, "LIST"))
    send(records, order, "NYSE", 100, 90_000, rests=True, cross="opening", answered_ns=2)
    bid = 93_000 if fault else 89_900
    records.auctions.append(Auction(3, "NYSE", "opening", {1: 100}, EMPTY._replace(bid=bid, bid_shares=100)))
    return records


@case(display.hidden_size_stays_hidden, "NYSE displayed")
def a_reserve_is_displayed_away(fault):
    records = market()
    order = enter(records, Terms("B", 10_000, TEN, "LIST", max_floor=100))
    order.shown.append(Shown("NYSE", TEN, 10_000 if fault else 100, records.views[2], 1))
    return records


@case(retail.meets_price_improvement, "passed order 2")
def a_retail_order_passes_an_rpi_order_with_no_offset(fault):
    records = market()
    enter(records, Terms("S", 100, TEN - 100, display="O"), Report(1, "canceled", 100, reason="I"))
    enter(records, Terms("B", 100, TEN + 50 if fault else ARCA.bid, display="Q", peg="R"))
    return records


@case(retail.rpi_improves, "RPI order traded")
def an_rpi_order_trades_at_the_quote(fault):
    records = market()
    trade(
        records, enter(records, Terms("B", 100, TEN, display="Q")), ARCA.bid + (0 if fault else 10), "added"
    )
    return records


@case(retail.post_only_at_every_hour, "still rests")
def a_hidden_retail_post_only_order_stays_crossed_before_the_open(fault):
    records = market(phase="pre market")
    rest(records, enter(records, Terms("B", 100, ARCA.ask + 100 * fault, display="r")), 2)
    return records


@case(retail.post_only_posts, "without cause")
def a_retail_post_only_order_is_cancelled_inside_the_quote(fault):
    records = market(phase="post market")
    enter(
        records,
        Terms("B", 100, TEN if fault else ARCA.ask, display="R"),
        Report(1, "canceled", 100, reason="F"),
    )
    return records


@pytest.mark.parametrize(("rule", "words", "build"), CASES)
def test_the_checker_notices_when(rule, words, build):
    right, wrong = build(False), build(True)
    assert list(rule(right.orders[1], right)) == []
    assert any(words in each for each in rule(wrong.orders[1], wrong))


def test_every_rule_is_shown_to_fail():
    assert {each.values[0] for each in CASES} == set(checker.RULES)


def test_the_checker_imports_nothing_from_the_product():
    code = (
        "import sys, tests.router.checker; print([name for name in sys.modules if name.startswith('ouch_')])"
    )
    root = Path(__file__).parents[2]
    assert subprocess.check_output([sys.executable, "-c", code], cwd=root, text=True) == "[]\n"
