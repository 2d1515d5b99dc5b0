"""Play a script against a server, and put what happens into words."""

import json
from decimal import Decimal
from typing import cast

from ouch_protocol.layout import Message
from ouch_protocol.terms import MARKET_BUY, format_price
from ouch_tools.scenario.expectation import difference
from ouch_tools.scenario.script import CHECKS, Script, Step
from ouch_tools.summary import feed_line, reply_line, trimmed
from ouch_tools.terminal import printable
from ouch_tools.trader import Trader
from ouch_tools.venue import Condition, Fill, OuchVenue, Route

NO_LIMIT = Decimal(format_price(MARKET_BUY))


class Mismatch(Exception):
    def __init__(self, lines: list[str]) -> None:
        self.lines = lines


class Player:
    """`prefix` goes in front of every token on the wire."""

    def __init__(self, venue: OuchVenue, prefix: str, quiet: bool) -> None:
        self._venue = venue
        self._prefix = prefix
        self._quiet = quiet
        self._traders: dict[str, Trader] = {}
        self._tokens: dict[str, str] = {}  # The script's, by the wire's.
        self._day = venue.now().date()
        self._last_route = self._last_fill = 0
        # What the last action caused.
        self._routes: list[Route] = []
        self._fills: list[Fill] = []
        self._feed: list[Message] = []

    def play(self, script: Script) -> None:
        """Stops at the first mismatch, since whatever follows would stand on it."""
        reads_feed = any(step.verb == "feed" for step in script.steps)
        feed = self._venue.session("itch", _first_account(script)) if reads_feed else None
        for step in script.steps:
            self._say(step.text)
            if not step.verb:
                continue
            with script.at_line(step.number):
                if step.verb in CHECKS:
                    happened = self._look(step)
                else:
                    self._act(step)
                    self._venue.settle()
                    happened = self._replies()
                    self._collect()
                    self._feed = feed.receive() if feed else []
            for line in happened:
                self._say(f"  < {line}")
            if lines := difference(step, happened):
                heading = f"{script.path}, line {step.number}: {step.text.strip()}"
                raise Mismatch(["", heading, "  (- was expected, + happened)", *lines])

    def _act(self, step: Step) -> None:
        venue, words = self._venue, step.words
        match step.verb:
            case "order" | "cancel":
                trader = self._traders[words["account"]] = venue.trader(words["account"])
                token = self._prefix + words["token"]
                self._tokens[token] = words["token"]
                if (order := step.order) is None:
                    trader.cancel(token, int(words["shares"]))
                else:
                    trader.enter(order.side, order.terms, token, order.asked, order.protocol)
            case "quote":
                bid, ask = [
                    (int(words[f"{side}_shares"]), words[side]) if words[side] else None
                    for side in ("bid", "ask")
                ]
                venue.quote(words["venue"], words["symbol"], bid, ask)
            case "clock":
                hour, minute, second, *_ = [*words["time"].split(":"), "00"]
                venue.move_clock(f"{hour:0>2}:{minute}:{second}", words["date"] or None)
            case "halt":
                venue.halt(words["symbol"])
            case "resume":
                venue.resume(words["symbol"])
            case "venue":
                venue.set_venue(words["venue"], cast(Condition, words["condition"].lower()))
            case "call":
                venue.call(words["method"].upper(), words["path"], json.loads(words["body"] or "{}"))

    def _replies(self) -> list[str]:
        """About the script's own orders only: a running server may have other clients."""
        return [
            reply_line(reply).removeprefix(self._prefix)
            for trader in self._traders.values()
            for reply in trader.replies()
            if reply.fields.get("token") in self._tokens
        ]

    def _collect(self) -> None:
        if (today := self._venue.now().date()) != self._day:
            self._day, self._last_fill = today, 0  # Fills are numbered afresh each day.
        routes, fills = self._venue.routes(self._last_route), self._venue.fills(self._last_fill)
        self._last_route = routes[-1].number if routes else self._last_route
        self._last_fill = fills[-1].number if fills else self._last_fill
        self._routes = [route for route in routes if route.token in self._tokens]
        self._fills = [fill for fill in fills if fill.token in self._tokens]

    def _look(self, step: Step) -> list[str]:
        if step.verb == "book":
            book = self._venue.book(step.words["symbol"], step.words["venue"])
            return [
                f"{side} {shares}{f'+{hidden}' if hidden else ''} at {trimmed(price)}"
                for side, levels in (("bid", book.bids), ("ask", book.asks))
                for price, shares, hidden in levels
            ]
        if step.verb == "routes":
            return [
                f"{self._tokens[route.token]} to {route.venue} {route.shares} "
                f"at {'market' if route.price == NO_LIMIT else trimmed(route.price)} "
                f"filled {route.filled_shares} ({route.reason})"
                for route in self._routes
            ]
        if step.verb == "fills":
            return [
                f"{self._tokens[fill.token]} {fill.shares} at {trimmed(fill.price)} on {fill.venue} "
                f"{'rebate' if fill.fee < 0 else 'fee'} {trimmed(abs(fill.fee))} ({fill.liquidity})"
                for fill in self._fills
            ]
        names = step.words["names"].split()
        return [feed_line(message) for message in self._feed if not names or message.name in names]

    def _say(self, line: str) -> None:
        if not self._quiet:
            show(line)


def show(line: str) -> None:
    print(printable(line, " "), flush=True)


def _first_account(script: Script) -> str:
    return next((step.words["account"] for step in script.steps if step.order), "ALICE")
