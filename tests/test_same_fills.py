"""The whole server, from socket to socket, against another author's order book."""

import pytest

from ouch_protocol import itch50
from ouch_protocol.client import Client
from ouch_protocol.itch_book import ItchBook
from ouch_protocol.terms import parse_price
from ouch_tools.bench.engines import Batch, Liquibook, OverTcp
from ouch_tools.bench.run import PRICE, SYMBOL, start_server
from ouch_tools.control import Control
from ouch_tools.market_config import BOB
from ouch_tools.traffic.flow import Flow


async def book_before_the_halt(port):
    rebuilt = ItchBook()
    async with Client("itch", port, *BOB) as feed:
        while True:
            message = await feed.receive_raw()
            if message[:1] == b"H" and itch50.TradingAction.parse(message).state == "H":
                return rebuilt[SYMBOL]
            rebuilt.apply(message)


async def test_300000_orders_and_cancels_fill_as_in_liquibook_and_the_feed_rebuilds_the_book():
    pytest.importorskip("liquibook")
    batch = Batch.of(Flow(2012, [SYMBOL], PRICE), 300_000)
    liquibook = Liquibook()
    liquibook.run(batch)

    with start_server() as server, Control(server.ports["http"]) as control:
        ours = OverTcp(server)
        ours.run(batch)
        displayed = control.book(SYMBOL)
        control.call("POST", f"/api/symbols/{SYMBOL}/halt")
        rebuilt = await book_before_the_halt(server.ports["itch"])

    fills = ours.fills()
    assert len(fills) > 50_000
    assert fills == liquibook.fills()
    for side, levels in (("bids", rebuilt.bids.levels()), ("asks", rebuilt.asks.levels())):
        assert len(levels) > 10
        assert levels == [(parse_price(level["price"]), level["shares"]) for level in displayed[side]]
