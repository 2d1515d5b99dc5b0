"""A client that passes `ouch-tools certify` on every order protocol. It reads instructions as lines.

ouch-tools certify ouch42 -- python certified_client.py ouch42
"""

import asyncio
import itertools
import sys
from dataclasses import dataclass, field

from ouch_protocol import ouch42, ouch50, rash
from ouch_protocol.client import Client, ClientError
from ouch_protocol.fix.client import FixClient
from ouch_protocol.terms import parse_price

MESSAGES = {"ouch42": ouch42, "ouch50": ouch50, "rash": rash}


@dataclass
class Order:
    token: str
    side: str
    shares: int
    symbol: str
    price: str
    open_shares: int
    answered: bool = False
    fills: dict = field(default_factory=dict)  # Shares by the fill's identifier, which a break names.


class Trader:
    """What is the same on every protocol: the orders, and what has become of them."""

    def __init__(self):
        self.orders = {}
        self.last_buy = None
        self.numbers = itertools.count(1)  # A real client must also keep this across its own restarts.
        self.client = None
        self.reading = None

    async def follow(self, line):
        match line.split():
            case ["connect", host, port]:
                await self.connect(host, int(port))
            case ["buy", shares, symbol, price]:
                self.last_buy = self.enter("B", int(shares), symbol, price)
            case ["sell-filled", symbol, price]:
                self.enter("S", sum(self.last_buy.fills.values()), symbol, price)
            case ["cancel"] if self.last_buy.open_shares:
                self.send_cancel(self.last_buy)  # The order stays open until the server says otherwise.
            case ["logout"]:
                await self.client.close()

    async def connect(self, host, port):
        if self.reading:
            self.reading.cancel()
        # The same object logs in again, since it knows which message comes next.
        self.client = self.client or self.new_client(host, port)
        await self.client.connect()
        self.reading = asyncio.create_task(self.read())
        self.resend()

    async def read(self):
        try:
            while True:
                self.handle(await self.client.receive())
        except ClientError as error:
            print(error, file=sys.stderr)

    def enter(self, side, shares, symbol, price):
        order = Order(str(next(self.numbers)), side, shares, symbol, price, shares)
        self.orders[order.token] = order
        self.send_order(order)
        return order

    def filled(self, order, fill, shares):
        if fill not in order.fills:
            order.fills[fill] = shares
            order.open_shares -= shares

    def broken(self, order, fill):
        order.fills[fill] = 0  # The shares do not go back on the book.

    def closed(self, order):
        order.open_shares = 0


class SoupTrader(Trader):
    """OUCH 4.2, OUCH 5.0 and RASH. `Client` sends the heartbeats, and hangs up on a silent server."""

    def __init__(self, protocol, account="ALICE", password="alice", silence_seconds=15):
        super().__init__()
        self.protocol, self.messages = protocol, MESSAGES[protocol]
        self.login, self.silence_seconds = (account, password), silence_seconds

    def new_client(self, host, port):
        return Client(self.protocol, port, *self.login, host=host, silence_seconds=self.silence_seconds)

    def resend(self):
        """The server ignores a token that it has seen, so an order in doubt can safely go again."""
        for order in self.orders.values():
            if not order.answered:
                self.send_order(order)

    def name_of(self, order):
        return {"user_ref_num": int(order.token)} if self.protocol == "ouch50" else {"token": order.token}

    def send_order(self, order):
        terms = {"side": order.side, "shares": order.shares, "stock": order.symbol}
        price = parse_price(order.price)
        self.client.send(self.messages.EnterOrder.build(**self.name_of(order), **terms, price=price))

    def send_cancel(self, order):
        self.client.send(self.messages.CancelOrder.build(**self.name_of(order), shares=0))

    def handle(self, message):
        order = self.orders.get(str(message.fields.get("token") or message.fields.get("user_ref_num")))
        if order is None:
            return
        order.answered = True
        match message.name:
            case "Executed":
                self.filled(order, message.match_number, message.shares)
            case "BrokenTrade":
                self.broken(order, message.match_number)
            case "Canceled" | "Rejected":  # This client never cancels a part of an order.
                self.closed(order)


class FixTrader(Trader):
    def __init__(self, account="ALICE", password="alice", heartbeat_seconds=1):
        super().__init__()
        self.login, self.heartbeat_seconds = (account, password), heartbeat_seconds

    def new_client(self, host, port):
        return FixClient(port, *self.login, host=host, heartbeat_seconds=self.heartbeat_seconds)

    def resend(self):
        """The server asks for what it has missed, and `FixClient` answers."""

    def terms_of(self, order):
        return {"Symbol": order.symbol, "Side": 1 if order.side == "B" else 2, "OrderQty": order.shares}

    def send_order(self, order):
        self.client.send("D", ClOrdID=order.token, **self.terms_of(order), OrdType=2, Price=order.price)

    def send_cancel(self, order):
        self.client.send("F", ClOrdID=next(self.numbers), OrigClOrdID=order.token, **self.terms_of(order))

    def handle(self, message):
        order = self.orders.get(message.get("OrigClOrdID") or message.get("ClOrdID"))
        if order is None or message["MsgType"] != "8":
            return
        order.answered = True
        if message["ExecTransType"] == "1":
            self.broken(order, message["ExecRefID"])
        elif message["ExecType"] in ("1", "2"):
            self.filled(order, message["ExecID"], int(message["LastShares"]))
        elif message["ExecType"] in ("4", "8"):
            self.closed(order)


async def main(protocol):
    trader = FixTrader() if protocol == "fix" else SoupTrader(protocol)
    while line := await asyncio.to_thread(sys.stdin.readline):
        await trader.follow(line)


if __name__ == "__main__":
    asyncio.run(main(sys.argv[1]))
