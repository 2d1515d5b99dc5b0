"""The whole market in this process, driven through its real gateways and read through its real streams.

    market = Market('[venues.ARCA]')
    market.quote("ARCA", ask=(300, "10.02"))
    alice = market.trader("ALICE", "rash")
    alice.buy(500, "10.02", route="SCAN")
    assert alice.told() == ["accepted A1 500 at 10.02", "executed A1 300 at 10.02 X"]

Every call lets child orders land before it returns, unless `market.settles` is False.
"""

import datetime
import tomllib

from ouch_protocol import itch50, ouch42, rash, soup
from ouch_protocol.itch_book import ItchBook
from ouch_protocol.protocols import PROTOCOLS
from ouch_protocol.terms import DAY, MARKET_BUY, MICROSECOND, format_price, parse_price
from ouch_server.calendar import day_number
from ouch_server.config import file
from ouch_server.config.schema import Price, nanoseconds
from ouch_server.console import views
from ouch_server.engine.commands.base import find_book
from ouch_server.engine.commands.market import Halt, Resume
from ouch_server.engine.commands.venues import SetQuote
from ouch_server.engine.sequencer import SequencerListener
from ouch_server.engine.virtual import VirtualMarket

DEFAULTS = {
    "clock": 'mode = "manual"\ndate = {date}\nstart = {start}',
    "symbols.ZVZZT": 'previous_close = "10.00"',
    "accounts.ALICE": 'password = "alice"\nfirm = "ALCE"\nretail_member = true\ndesignated_retail = true',
    "accounts.BOB": 'password = "bob"\nfirm = "BOBB"',
    "accounts.CAROL": 'password = "carol"\nfirm = "CARL"',
}


def config_text(text="", start="10:00:00", date="2016-10-03"):
    """`text`, with a manual clock, ZVZZT, ALICE, BOB and CAROL unless it has its own."""
    given = tomllib.loads(text)
    for path, keys in DEFAULTS.items():
        section, _, name = path.partition(".")
        if section not in given or (name and name not in given[section]):
            text += f"\n[{path}]\n{keys.format(start=start, date=date)}\n"
    return text


def dollars(price):
    """100200 as "10.02", and 100150 as "10.015"."""
    text = format_price(price)
    return "market" if price == MARKET_BUY else text[:-2] + text[-2:].rstrip("0")


class Diagnostics(SequencerListener):
    def __init__(self):
        self.texts = []

    def on_diagnostic(self, diagnostic):
        self.texts.append(diagnostic.text)


class Tail:
    """Reads a stream from where it last stopped, across days."""

    def __init__(self, stream):
        self.stream = stream
        self.archive = stream.archive
        self.position = self.archive.size

    def read(self):
        data = b""
        while True:
            while self.position < self.archive.size:
                chunk = self.archive.read(self.position)
                self.position += len(chunk)
                data += chunk
            if self.archive is self.stream.archive:
                return [packet[1:] for packet in soup.split(data)[0]]
            self.archive, self.position = self.stream.archive, 0


class Market:
    def __init__(self, text="", start="10:00:00", date="2016-10-03", exchange=None, journal=None):
        self.config = file.parse(config_text(text, start, date))
        self.listener = Diagnostics()
        self.virtual = VirtualMarket(self.config, exchange, journal, self.listener)
        self.exchange = self.virtual.exchange
        self.sequencer = self.virtual.sequencer
        self.diagnostics = self.listener.texts
        self.settles = True
        self._feed = Tail(self.exchange.feed.stream)
        self._traders = {}

    def trader(self, account="ALICE", protocol="ouch42"):
        if (account, protocol) not in self._traders:
            self._traders[account, protocol] = Trader(self, account, protocol)
        return self._traders[account, protocol]

    def command(self, command):
        result = self.sequencer.command(command)
        self.after_input()
        return result

    def after_input(self):
        if self.settles:
            self.virtual.settle()

    def wait(self, microseconds):
        self.virtual.wait(microseconds * MICROSECOND)

    def settle(self):
        self.virtual.settle()

    def clock(self, time, date=None):
        day = self.exchange.system.date if date is None else day_number(date)
        self.virtual.move_clock(day * DAY + nanoseconds(datetime.time.fromisoformat(time)))

    def quote(self, venue, bid=None, ask=None, symbol="ZVZZT"):
        """Each side is (shares, "price")."""
        fields = {}
        for name, side in (("bid", bid), ("ask", ask)):
            if side:
                fields |= {name: Price(parse_price(side[1])), f"{name}_shares": side[0]}
        self.command(SetQuote(venue, symbol, **fields))

    def halt(self, symbol="ZVZZT"):
        self.command(Halt(symbol))

    def resume(self, symbol="ZVZZT"):
        self.command(Resume(symbol))

    def book(self, venue="NASDAQ", symbol="ZVZZT"):
        """Lines such as "bid 100 at 10.00" and "ask 0+300 at 10.02", where +300 is hidden."""
        book = views.book(find_book(self.exchange, venue, symbol))
        return [
            f"{side} {level['shares']}{'+%d' % level['hidden_shares'] if level['hidden_shares'] else ''}"  # noqa: UP031
            f" at {dollars(parse_price(level['price']))}"
            for side in ("bid", "ask")
            for level in book[f"{side}s"]
        ]

    def routes(self):
        """Every child order so far, as "ARCA 300 at 10.02 filled 300"."""
        return [
            f"{child.venue.name} {child.shares} at {dollars(child.price)} filled {child.filled_shares()}"
            for child in self.exchange.router.children
        ]

    def feed(self):
        """The ITCH messages since the last call."""
        return [itch50.OUTBOUND.parse(message) for message in self._feed.read()]

    def book_from_feed(self):
        """Today's whole feed, applied to a fresh `ItchBook`."""
        tail, book = Tail(self.exchange.feed.stream), ItchBook()
        tail.position = 0
        for message in tail.read():
            book.apply(message)
        return book


class Trader:
    """One account on one protocol. Tokens are its initial and a number: A1, A2 and so on."""

    def __init__(self, market, account, protocol):
        self.market = market
        self.account = account
        self.protocol = protocol
        self.port = market.exchange.ports[f"{protocol} {account}"]
        self.tail = Tail(self.port.stream)
        self.count = 0

    def send(self, *messages):
        """Raw messages, as one read. Returns why the connection would close, or ""."""
        problem = self.market.sequencer.messages(
            self.port, b"".join(soup.frame(b"U" + each) for each in messages)
        )
        self.market.after_input()
        return problem

    def next_token(self):
        self.count += 1
        return f"{self.account[0]}{self.count}"

    def order(self, side, shares, price=None, **fields):
        """No price is the market. Other fields have their wire names; prices among them are in dollars."""
        for name in ("peg_difference", "discretion_price", "discretion_peg_difference"):
            if name in fields:
                fields[name] = parse_price(fields[name])
        if self.protocol == "ouch42":
            layout, market = ouch42.EnterOrder, MARKET_BUY
        else:
            with_cross = "cross_type" in fields or "iso" in fields
            layout, market = rash.EnterOrderWithCross if with_cross else rash.EnterOrder, 0
        fields = {"token": fields.get("token") or self.next_token(), "stock": "ZVZZT"} | fields
        limit = market if price is None else parse_price(price)
        assert self.send(layout.build(side=side, shares=shares, price=limit, **fields)) == ""
        return fields["token"]

    def buy(self, shares, price=None, **fields):
        return self.order("B", shares, price, **fields)

    def sell(self, shares, price=None, **fields):
        return self.order("S", shares, price, **fields)

    def cancel(self, token, shares=0):
        layout = ouch42.CancelOrder if self.protocol == "ouch42" else rash.CancelOrder
        assert self.send(layout.build(token=token, shares=shares)) == ""

    def replace(self, existing, shares, price, token=None, **fields):
        token = token or self.next_token()
        fields |= {"existing_token": existing, "replacement_token": token, "price": parse_price(price)}
        assert self.send(ouch42.ReplaceOrder.build(shares=shares, **fields)) == ""
        return token

    def replies(self):
        """The parsed messages since the last call of this or `told`."""
        return [PROTOCOLS[self.protocol].outbound.parse(message) for message in self.tail.read()]

    def told(self):
        """The same, as short lines."""
        return [summary(reply) for reply in self.replies()]


def summary(reply):
    """An OUCH 4.2 or RASH message, as "executed A1 100 at 10.02 R"."""
    fields = reply.fields
    name = {"AcceptedWithCross": "Accepted"}.get(reply.name, reply.name)
    words = ["".join(f" {each.lower()}" if each.isupper() else each for each in name).strip()]
    words += [str(fields[key]) for key in ("token", "replacement_token", "event", "shares") if key in fields]
    if "price" in fields:
        words.append(f"at {dollars(fields['price'] or MARKET_BUY)}")
    words += [fields[key] for key in ("reason", "liquidity") if key in fields]
    return " ".join([*words, "dead"] if fields.get("state") == "D" else words)
