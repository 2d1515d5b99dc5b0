"""Turns what a market does into the checker's records, through its messages, views and observer hooks."""

from collections import Counter

from ouch_protocol.terms import SECOND, parse_price
from ouch_server.console import views
from ouch_server.core.model.listeners import Feed, Observer
from ouch_server.core.model.order import OrderLocation
from tests.router.checker.records import (
    HOME,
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
    View,
)

AUCTION_FILLS = ("OPENING", "CLOSING", "HALT", "REOPENING")
TAKING_FILLS = ("REMOVED", "RETAIL_TOOK", "TOOK")


class Recorder(Observer):
    def __init__(self, market, clients, exchanges):
        self.exchange = market.exchange
        self.system = market.exchange.system
        self.router = market.exchange.router
        self.stock = self.system.stocks["ZVZZT"]
        self.clients = clients
        listing = self.router.venues.get(self.stock.listing)
        self.records = Records(
            self.stock.listing, exchanges, listing.accepts_from // SECOND if listing else 0
        )
        self.by_name = {}  # Each order, under every name that its client has used for it.
        self.live = {}  # By number, the name that each open order goes by.
        self.asked = {}  # By name, the terms that a replace or modify asked for.
        self.children = {}  # By number: the router's child, its record and its order.
        self.open_children = []
        self.system.observer = self
        self.router.observer = self.sent
        for each in self.system.markets:
            each.feed = VenueFeed(self, each)
        self.read_tables()
        self.end_step()

    @property
    def step(self):
        return len(self.records.views)

    # What the simulation is about to do, or has done.

    def will_enter(self, client, name, terms):
        self.records.orders[name] = self.by_name[name] = Order(
            name, [(self.step, terms)], account=client.account
        )

    def will_change(self, order, kind, name, terms):
        order.requests.append(Request(self.step, kind, terms))
        self.by_name[name] = order
        if kind != "cancel":
            self.asked[name] = terms

    def may_await_modify(self, order):
        modified = max((each.step for each in order.requests if each.kind == "modify"), default=0)
        at_rest = self.records.views[-1].quiet and all(each.outcome != "open" for each in order.children)
        return modified > order.versions[-1][0] and not at_rest

    def read_tables(self):
        self.routing = views.routing(self.router)

    def end_step(self):
        for client in self.clients:
            for name, *fields in client.read():
                self._told(name, Report(self.step, *fields))
        self.open_children = [each for each in self.open_children if self._follow(*each)]
        view = self.view()
        for order in self.stock.books[0].orders():
            if order.location is OrderLocation.BOOK:
                record = self.order_of(order)
                view.resting[record.number] = Resting(order.ranked_price, order.open_shares)
                record.rested.append(self.step)
        self.records.views.append(view)

    def call_roll(self):
        resting = Counter({number: each.shares for number, each in self.records.views[-1].resting.items()})
        for book in self.stock.books[1:]:
            resting.update(self.routed_shares(book))
        self.records.roll_calls.append(RollCall(self.step - 1, resting))

    # What the market's hooks call.

    def sent(self, child):
        seen = views.child(child)
        record = Child(
            seen["number"],
            seen["venue"],
            seen["shares"],
            0 if seen["at_market"] else parse_price(seen["price"]),
            self.view(),
            iso=seen["iso"],
            cross=seen["cross"],
            rests=seen["lasts"] != "immediate" or seen["cross"] != "none",
            arrives_ns=seen["sent_ns"] + child.venue.latency,
        )
        order = self.by_name[int(seen["token"])]
        order.children.append(record)
        self.children[record.number] = record, order
        self.open_children.append((child, record))

    def filled(self, order, fill):
        if fill.venue == HOME:
            how = _how(fill.liquidity.name)
            trade = Fill(self.step, self.exchange.deadlines.now, fill.shares, fill.price, how, fill.match)
            self.order_of(order).trades.append(trade)

    # Reading the market.

    def view(self):
        system, stock = self.system, self.stock
        view = View(
            step=self.step,
            ns=self.exchange.deadlines.now,
            day=system.date,
            time=system.now // SECOND,
            phase=system.phase.name.lower().replace("_", " "),
            halted=not stock.is_trading(),
            restricted=stock.restricted_days > 0,
            bands=(stock.lower_band, stock.upper_band),
            tables=self.routing["tables"],
            dispatch=self.routing["dispatch"],
            quiet=not self.router.is_waiting(),
        )
        for book in stock.books:
            venue = book.market.name
            if venue == HOME or not self.router.venues[venue].failure:
                (view.quotes if book.market.protected else view.dark)[venue] = quote_of(book)
        return view

    def order_of(self, order):
        """The record of an order on any venue's book, or None for a quoter's."""
        if order.book.market.is_home:
            return self.by_name[int(order.token)]
        return self.children[int(order.token)][1] if order.owner.member.name == "ROUTER" else None

    def routed_shares(self, book):
        shares = Counter()
        for order in book.orders():
            if record := self.order_of(order):
                shares[record.number] += order.open_shares
        return shares

    def _told(self, name, report):
        order = self.by_name[name]
        if report.kind in ("rejected", "too late") and name == order.number:
            report = report._replace(kind="rejected")
        elif report.kind == "rejected":
            report = report._replace(kind="refused")
        order.reports.append(report)
        if report.kind == "replaced":
            order.versions.append((self.step, self.asked[name]))
        if order.open_at(self.step) <= 0:
            self.live.pop(order.number, None)
        elif report.kind in ("accepted", "replaced"):
            self.live[order.number] = name

    def _follow(self, child, record):
        """Note what has become of a child. True while it is open."""
        for fill in child.fills[len(record.fills) :]:
            record.fills.append(Fill(self.step, fill.time, fill.shares, fill.price, _how(fill.traded.name)))
        if child.open_shares != record.open_at(self.step):
            record.open_shares.append((self.step, child.open_shares))
        record.answered_ns, record.outcome = child.answered, child.outcome.value
        return record.outcome == "open"


class VenueFeed(Feed):
    """One venue's public data: what it displays, what it prints, and its auctions."""

    def __init__(self, recorder, market):
        self.recorder = recorder
        self.market = market

    def added(self, queue_entry, price):
        recorder, order = self.recorder, queue_entry.order
        if record := recorder.order_of(order):
            shares = 0
            while queue_entry is not None:
                shares, queue_entry = shares + queue_entry.shares, queue_entry.older
            sent = recorder.step if self.market.is_home else recorder.children[int(order.token)][0].sent.step
            record.shown.append(Shown(self.market.name, price, shares, recorder.view(), sent))

    def executed(self, queue_entry, shares, price, match, printable):
        order = queue_entry.order
        record = self.recorder.order_of(order)
        as_shown = record and order.sign * (queue_entry.shown_at.price - price) >= 0
        self._print(shares, price, match, record.number if as_shown else 0)

    def traded(self, stock, shares, price, match):
        self._print(shares, price, match, 0)

    def crossed(self, stock, cross, shares, price, match):
        recorder, book = self.recorder, self.market.books[stock.symbol]
        left = {} if self.market.is_home else recorder.routed_shares(book)
        auction = Auction(recorder.step, self.market.name, cross.name.lower(), left, quote_of(book))
        recorder.records.auctions.append(auction)

    def _print(self, shares, price, match, shown_order):
        venue = self.market.name
        each = Print(venue, match, shares, price, self.recorder.view(), shown_order)
        self.recorder.records.prints.setdefault((venue, price), []).append(each)


def quote_of(book):
    bids, asks = book.bids, book.asks
    return Quote(bids.quote(), bids.quoted_shares, asks.quote(), asks.quoted_shares)


def _how(name):
    return (
        "auction" if name.startswith(AUCTION_FILLS) else "took" if name.startswith(TAKING_FILLS) else "added"
    )
