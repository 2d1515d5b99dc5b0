"""A small market maker on OUCH 4.2. It quotes both sides of a fair price, and leans against its position.

ouch-server &
python market_maker.py ZVZZT 10.00
"""

import argparse
import asyncio
import contextlib
import secrets
from dataclasses import dataclass

from ouch_protocol import ouch42
from ouch_protocol.client import Client, ClientError, Disconnected, SessionEnded
from ouch_protocol.describe import describe
from ouch_protocol.layout import Message
from ouch_protocol.terms import ONE_CENT, parse_price

SIGNS = {"B": 1, "S": -1}
LOT = 100
HALF_SPREAD = 2 * ONE_CENT


class OrderRejected(Exception):
    """Quoting again would only be rejected again, so a person should look."""


@dataclass
class Quote:
    side: str
    price: int
    open_shares: int
    awaits: bytes | None  # The request that the exchange has yet to answer.


class MarketMaker:
    def __init__(self, client: Client, symbol: str, fair_price: int, position_max: int = 3 * LOT) -> None:
        self.client = client
        self.symbol = symbol
        self.fair_price = fair_price
        self.position_max = position_max
        self.position = 0
        self.quotes: dict[str, Quote] = {}  # By token.
        self._run = secrets.token_hex(3)  # A token is good once a day, and this may not be today's first run.
        self._count = 0

    async def start(self) -> None:
        """Returns once both sides are accepted."""
        self._requote()
        await self._finish_requests()

    async def step(self) -> Message:
        """Wait for news, and bring the quotes into line with it."""
        message = await self._handle_next()
        await self._finish_requests()
        return message

    async def _finish_requests(self) -> None:
        while any(quote.awaits for quote in self.quotes.values()):
            await self._handle_next()

    async def _handle_next(self) -> Message:
        message = await self._receive()
        quote = self.quotes.get(message.fields.get("token", ""))
        if quote is None:
            return message
        if message.name == "Rejected":
            raise OrderRejected(describe(message))
        if message.name == "Accepted":
            quote.awaits = None
        elif message.name == "Executed":
            self.position += SIGNS[quote.side] * message.shares
        if message.name in ("Executed", "Canceled", "AiqCanceled"):
            quote.open_shares -= message.shares
        if quote.open_shares == 0:
            del self.quotes[message.token]
        self._requote()
        return message

    async def _receive(self) -> Message:
        try:
            return await self.client.receive()
        except Disconnected:
            # The login asks for the next sequence number, so no fill is missed. Sending a request
            # twice is harmless, as the exchange ignores a token that it has seen.
            await self.client.connect()
            self.client.send(*[quote.awaits for quote in self.quotes.values() if quote.awaits])
            return await self.client.receive()

    def _requote(self) -> None:
        """One order a side. A new one waits for the old one to go, so the limit holds whatever fills."""
        middle = self.fair_price - int(self.position / LOT) * ONE_CENT
        for side, sign in SIGNS.items():
            price = middle - sign * HALF_SPREAD
            shares = min(LOT, self.position_max - sign * self.position)
            token = next((token for token, quote in self.quotes.items() if quote.side == side), None)
            if token is None and shares > 0:
                self._count += 1
                token = f"{self._run}-{self._count}"
                order = ouch42.EnterOrder.build(
                    token=token, side=side, shares=shares, stock=self.symbol, price=price, capacity="P"
                )
                self.quotes[token] = Quote(side, price, shares, None)
                self._ask(token, order)
            elif token is not None and self.quotes[token].price != price and not self.quotes[token].awaits:
                self._ask(token, ouch42.CancelOrder.build(token=token))

    def _ask(self, token: str, request: bytes) -> None:
        self.quotes[token].awaits = request
        with contextlib.suppress(Disconnected):  # It goes again after the next login.
            self.client.send(request)


async def make_market(port: int, symbol: str, fair_price: int) -> None:
    async with Client("ouch42", port, "BOB", "bob", sequence=0) as client:
        maker = MarketMaker(client, symbol, fair_price)
        try:
            await maker.start()
            while True:
                print(f"position {maker.position}", flush=True)
                print(describe(await maker.step(), brief=True))
        finally:
            with contextlib.suppress(Disconnected):
                client.send(*[ouch42.CancelOrder.build(token=token) for token in maker.quotes])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Make a market as BOB, until Ctrl-C.")
    parser.add_argument("symbol")
    parser.add_argument("fair_price", type=parse_price)
    parser.add_argument("--port", type=int, default=15000)
    arguments = parser.parse_args()
    try:
        asyncio.run(make_market(arguments.port, arguments.symbol, arguments.fair_price))
    except (KeyboardInterrupt, SessionEnded):
        pass
    except (ClientError, OrderRejected) as error:
        raise SystemExit(str(error)) from None
