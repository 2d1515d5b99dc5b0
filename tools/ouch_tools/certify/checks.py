"""The checks, in the order that they run. Each starts with the client logged in.

Fills are of 100, 200 and 400 shares, so a wrong total shows which was missed or counted twice.
"""

from collections.abc import Awaitable, Callable
from typing import NamedTuple, get_args

from ouch_protocol.describe import dollars, escape
from ouch_tools.certify.messages import Kind, Message, OrderProtocol
from ouch_tools.certify.trial import Failure, Trial

HEARTBEAT_GRACE_SECONDS = 2
# SoupBinTCP's usual limit is 15 s. A client that looks once in that time may take twice as long.
SOUP_SILENCE_SECONDS = 30
# FIX waits an interval for a heartbeat, and another for the answer to its TestRequest.
FIX_SILENT_INTERVALS = 3
FIX_SILENCE_GRACE_SECONDS = 10


class Check(NamedTuple):
    name: str
    summary: str
    run: Callable[[Trial], Awaitable[None]]
    protocols: tuple[str, ...] = get_args(OrderProtocol)


async def login(trial: Trial) -> None:
    for message in trial.messages:
        if message.kind is Kind.LOGGED_IN:
            return
        if message.kind in (Kind.ORDER, Kind.CANCEL, Kind.HEARTBEAT):
            raise Failure("The client did not wait for the answer to its login before it sent more.")


async def order(trial: Trial) -> None:
    await trial.buy(100)


async def partial_fills(trial: Trial) -> None:
    await trial.fill(await trial.buy(900), 100, 200, 400)
    await trial.expect_filled(700, "Each fill adds to those before it.")


async def cancel(trial: Trial) -> None:
    order = await trial.buy(900)
    await trial.fill(order, 100)
    since = await trial.ask_to_cancel()
    request = await _cancel_of(trial, since, order)
    if trial.proxy.protocol != "fix" and request.shares > 100:
        raise Failure(
            f"The cancel has {request.shares} shares, which leaves the order open. "
            "That field is the size to keep, so 0 cancels all."
        )
    if (await trial.reply(since, order, Kind.CANCELED, Kind.REJECTED)).kind is Kind.REJECTED:
        raise Failure("The server rejected the cancel. Its reason is in the messages.")


async def split(trial: Trial) -> None:
    order = await trial.buy(900)
    await trial.fill(order, 100)
    trial.connection.to_client.hold()
    await trial.fill(order, 200, 400)
    await trial.connection.to_client.release_in_pieces()
    await trial.expect_filled(700, "A read may end inside a message: keep those bytes for the next read.")


async def joined(trial: Trial) -> None:
    order = await trial.buy(900)
    trial.connection.to_client.hold(Kind.EXECUTED)
    await trial.fill(order, 100, 200, 400)
    trial.connection.to_client.release()
    await trial.expect_filled(700, "One read may hold several messages: deal with them all.")


async def cancel_race(trial: Trial) -> None:
    order = await trial.buy(300)
    await trial.fill(order, 100)
    trial.connection.to_server.hold(Kind.CANCEL)
    await _cancel_of(trial, await trial.ask_to_cancel(), order)
    await trial.fill(order, 200)
    trial.connection.to_server.release()
    await trial.expect_filled(300, "An order can fill until the server says that it is cancelled.")


async def reject(trial: Trial) -> None:
    since = trial.now
    trial.call_for_account("PUT", "rejects", count=1)
    try:
        order = await trial.ask_to_buy(100)
        await trial.reply(since, order, Kind.REJECTED)
    finally:
        trial.call_for_account("PUT", "rejects", count=0)
    await trial.expect_closed(order, "A rejected order is not on the book.")


async def exchange_cancel(trial: Trial) -> None:
    order = await trial.buy(100)
    since = trial.now
    trial.call_for_account("POST", "cancel", token=order.token)
    await trial.reply(since, order, Kind.CANCELED)
    await trial.expect_closed(order, "The exchange may cancel an order without being asked.")


async def halt(trial: Trial) -> None:
    order, symbol = await trial.buy(900), trial.market.symbol
    await trial.fill(order, 100)
    since = trial.now
    trial.call("POST", "symbols", symbol, "halt")
    terms = {"side": "sell", "shares": 200, "symbol": symbol, "price": dollars(order.price)[1:]}
    trial.call("POST", "accounts", trial.market.other_account, "orders", **terms)
    trial.call("POST", "symbols", symbol, "resume")
    await trial.reply(since, order, Kind.EXECUTED)
    await trial.expect_filled(300, "An order outlasts a halt, and a cross's fill has its own liquidity flag.")


async def broken_trade(trial: Trial) -> None:
    order = await trial.buy(900)
    _, second, _ = await trial.fill(order, 100, 200, 400)
    since = trial.now
    trial.call("POST", "trades", str(second.match), "break")
    await trial.reply(since, order, Kind.BROKEN)
    await trial.expect_filled(500, "A broken trade takes back the one fill that it names.")


async def heartbeats(trial: Trial) -> None:
    interval = trial.login.heartbeat_seconds
    if not interval:
        raise Failure("The Logon has HeartBtInt 0, so neither end would notice a dead link. Give 1 or more.")
    await trial.instruct(
        "wait", f"Send no orders, and wait for up to {interval + HEARTBEAT_GRACE_SECONDS} s."
    )
    missing = f"the client has sent no heartbeat. One is due whenever it has sent nothing for {interval} s."
    await trial.wait_for(trial.now, "client", Kind.HEARTBEAT, missing, interval + HEARTBEAT_GRACE_SECONDS)


async def resume(trial: Trial) -> None:
    order = await trial.buy(900)
    await trial.fill(order, 100)
    to_client = trial.connection.to_client
    to_client.hold(Kind.EXECUTED)
    first, last = await trial.fill(order, 200, 400)
    to_client.write(first.data[: len(first.data) // 2])
    await _cut_and_recover(trial, first, last)
    await trial.expect_filled(700, "Count each message once, and drop the half of one that a cut leaves.")


async def lost_reply(trial: Trial) -> None:
    since = trial.now
    trial.connection.to_client.hold(Kind.ACCEPTED)
    order = await trial.ask_to_buy(900)
    accepted = await trial.reply(since, order, Kind.ACCEPTED)
    await _cut_and_recover(trial, accepted, accepted)
    await trial.fill(order, 100)
    await trial.expect_filled(100, "An order that had no answer before a cut may well be live.")


async def tokens(trial: Trial) -> None:
    await trial.buy(100)
    trial.proxy.cut()
    await trial.log_in()
    await trial.buy(200)


async def resend(trial: Trial) -> None:
    trial.connection.to_server.hold(Kind.ORDER)
    await trial.ask_to_buy(100)
    trial.proxy.cut()
    await trial.log_in()
    try:
        await trial.buy(200)
    except Failure as failure:
        raise Failure(f"{failure} Answer a ResendRequest with the messages, or with a gap fill.") from None


async def silence(trial: Trial) -> None:
    seconds = trial.timing.silence or (
        FIX_SILENT_INTERVALS * trial.login.heartbeat_seconds + FIX_SILENCE_GRACE_SECONDS
        if trial.proxy.protocol == "fix"
        else SOUP_SILENCE_SECONDS
    )
    since = await trial.instruct("wait", f"Leave your client alone for up to {seconds:g} s.")
    trial.connection.to_client.hold()
    missing = "the client still trusts a connection that carries nothing, not even heartbeats. Close it."
    await trial.wait_for(since, "client", Kind.HUNG_UP, missing, seconds)


async def logout(trial: Trial) -> None:
    since = await trial.instruct("logout", "Log out.")
    ends = (Kind.LOGOUT, Kind.HUNG_UP)
    end = await trial.wait(since, lambda each: each.kind in ends, "the client has not logged out.")
    if (end.sender, end.kind) != ("client", Kind.LOGOUT):
        raise Failure("The connection ended with no Logout from the client.")


async def _cancel_of(trial: Trial, since: int, order: Message) -> Message:
    missing = "the client has sent no cancel. An order that is partly filled is still open."
    request = await trial.wait_for(since, "client", Kind.CANCEL, missing)
    if request.token != order.token:
        raise Failure(f"The cancel names {escape(request.token)}, and the order is {escape(order.token)}.")
    return request


async def _cut_and_recover(trial: Trial, first: Message, last: Message) -> None:
    """Cut the connection with these replies undelivered. The client must come back and get them."""
    assert first.sequence is not None
    trial.proxy.cut()
    await trial.log_in()
    asked = trial.login.sequence
    if asked is not None and not 1 <= asked <= first.sequence:
        how = "reset its sequence numbers" if trial.proxy.protocol == "fix" else f"asked for number {asked}"
        raise Failure(f"The client {how} when it logged in again, so it never gets message {first.sequence}.")
    await trial.wait(
        trial.proxy.wire.index(trial.login),
        lambda each: (each.sender, each.kind, each.sequence) == ("server", last.kind, last.sequence),
        f"the client has not asked for message {first.sequence}, which it missed. Send a ResendRequest.",
    )


CHECKS = (
    Check("login", "Logs in, and waits for the answer", login),
    Check("order", "Sends the order that was asked for", order),
    Check("partial-fills", "Adds up an order's fills", partial_fills),
    Check("cancel", "Cancels what is left of an order", cancel),
    Check("split", "Reads messages that arrive in pieces", split),
    Check("joined", "Reads messages that arrive together", joined),
    Check("cancel-race", "Counts a fill that beats its cancel", cancel_race),
    Check("reject", "Takes a rejected order as dead", reject),
    Check("exchange-cancel", "Takes a cancel that it did not ask for", exchange_cancel),
    Check("halt", "Keeps an order through a halt, and counts its fill in the reopening", halt),
    Check("broken-trade", "Takes back a broken fill", broken_trade),
    Check("heartbeats", "Sends heartbeats while it is idle", heartbeats),
    Check("resume", "Gets the fills that it missed in a cut, and counts each once", resume),
    Check("lost-reply", "Does not double an order whose answer was lost", lost_reply),
    Check("tokens", "Uses new tokens on a new connection", tokens),
    Check("resend", "Answers a ResendRequest", resend, ("fix",)),
    Check("silence", "Gives up on a connection that has gone silent", silence),
    Check("logout", "Ends with a Logout", logout, ("fix",)),
)
