"""The example client, with one mistake each. A fault is a function that spoils a new trader."""

import asyncio
import itertools
import runpy
from pathlib import Path

from ouch_protocol import soup

EXAMPLE = Path(__file__).parents[2] / "examples" / "certified_client.py"
example = runpy.run_path(str(EXAMPLE))


def correct_client(protocol, account, password="secret"):
    if protocol == "fix":
        return example["FixTrader"](account, password)
    return example["SoupTrader"](protocol, account, password, silence_seconds=5)


def is_fix(trader):
    return isinstance(trader, example["FixTrader"])


def wrap(owner, name):
    """Replaces a method. The new one is given the old as its first argument."""
    old = getattr(owner, name)
    return lambda new: setattr(owner, name, lambda *arguments: new(old, *arguments))


def on_connect(trader, before=None, after=None):
    """Calls these with the library's client, around each login."""

    @wrap(trader, "connect")
    async def _(connect, host, port):
        trader.client = trader.client or trader.new_client(host, port)
        if before:
            before(trader.client)
        await connect(host, port)
        if after:
            after(trader.client)


def spoil_reads(trader, spoil):
    def install(client):
        reads = (client._link, "data_received") if is_fix(trader) else (client._streams.reader, "feed_data")
        wrap(*reads)(lambda receive, data: receive(spoil(data)))

    on_connect(trader, after=install)


def first_message(data):
    """The first whole message of a read, or no bytes."""
    if data.startswith(b"8=FIX"):
        end = data.find(b"\x0110=") + 8
        return data[:end] if 8 <= end <= len(data) else b""
    packets, _ = soup.split(data)
    return soup.frame(packets[0]) if packets and packets[0] else b""


def wrong_password(trader):
    trader.login = (trader.login[0], "wrong")


def does_not_wait_for_the_login(trader):
    on_connect(trader, lambda client: wrap(client._soup, "login")(lambda login, *a: login(*a) + b"\0\1R"))


def price_ten_times_too_low(trader):
    wrap(trader, "enter")(lambda enter, side, shares, symbol, _: enter(side, shares, symbol, "0.95"))


def sends_a_short_message(trader):
    if is_fix(trader):
        trader.send_order = lambda order: trader.client.send("D", ClOrdID=order.token)
    else:
        trader.send_order = lambda order: trader.client.send(b"O" + order.token.encode())


def keeps_only_the_last_fill(trader):
    wrap(trader, "filled")(lambda filled, order, _, shares: (order.fills.clear(), filled(order, 0, shares)))


def cancels_with_the_open_shares(trader):
    trader.send_cancel = lambda order: trader.client.send(
        trader.messages.CancelOrder.build(**trader.name_of(order), shares=order.open_shares)
    )


def cancels_under_the_orders_own_name(trader):
    trader.send_cancel = lambda order: trader.client.send(
        "F", ClOrdID=order.token, OrigClOrdID=order.token, **trader.terms_of(order)
    )


def drops_a_read_that_is_not_whole(trader):
    spoil_reads(trader, lambda data: data if first_message(data) else b"")


def takes_one_message_from_a_read(trader):
    spoil_reads(trader, first_message)


def forgets_an_order_on_sending_its_cancel(trader):
    wrap(trader, "send_cancel")(lambda send, order: (send(order), trader.orders.pop(order.token)))


def never_closes_an_order(trader):
    trader.closed = lambda order: None


def retries_a_rejected_order(trader):
    trader.closed = lambda order: trader.enter(order.side, order.shares, order.symbol, order.price)


def knows_only_the_usual_liquidity_flags(trader):
    @wrap(trader, "handle")
    def _(handle, message):
        flag = message.get("LiquidityFlag") if is_fix(trader) else message.fields.get("liquidity")
        if flag in (None, "A", "R"):
            handle(message)


def ignores_breaks(trader):
    trader.broken = lambda order, fill: None


def sends_no_heartbeats(trader):
    if is_fix(trader):
        on_connect(trader, after=lambda client: client._link._timer.cancel())
    else:
        on_connect(trader, after=lambda client: client._heartbeats.cancel())


def turns_heartbeats_off(trader):
    trader.heartbeat_seconds = 0


def starts_afresh_at_each_login(trader):
    on_connect(
        trader, lambda client: setattr(client, *(("reset", True) if is_fix(trader) else ("sequence", 0)))
    )


def skips_a_message_at_login(trader):
    on_connect(trader, lambda client: setattr(client, "sequence", client.sequence + 1))


def replays_the_day(trader):
    on_connect(trader, lambda client: setattr(client, "sequence", 1))


def drops_a_connection_before_each_login(trader):
    @wrap(trader, "connect")
    async def _(connect, host, port):
        _, writer = await asyncio.open_connection(host, port)
        writer.close()
        await asyncio.sleep(0.05)
        await connect(host, port)


def counts_replayed_fills_again(trader):
    replays_the_day(trader)
    wrap(trader, "filled")(lambda filled, order, _, shares: filled(order, object(), shares))


def resends_under_a_new_token(trader):
    @wrap(trader, "connect")
    async def _(connect, host, port):
        in_doubt = [order for order in trader.orders.values() if not order.answered]
        await connect(host, port)
        for order in in_doubt:
            trader.enter(order.side, order.shares, order.symbol, order.price)


def numbers_from_one_at_each_login(trader):
    on_connect(trader, lambda _: setattr(trader, "numbers", itertools.count(1)))


def counts_down(trader):
    trader.numbers = itertools.count(99, -1)


def ignores_resend_requests(trader):
    class Forgetful(list):
        def __getitem__(self, _):
            return []

    on_connect(trader, lambda client: setattr(client, "sent", Forgetful(client.sent)))


def waits_for_ever(trader):
    trader.silence_seconds = trader.heartbeat_seconds = 3600


def hangs_up_with_no_logout(trader):
    async def hang_up():
        trader.client.abort()

    on_connect(trader, after=lambda client: setattr(client, "close", hang_up))
