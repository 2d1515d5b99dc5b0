"""Send a recording's orders over OUCH 4.2."""

import asyncio
from collections.abc import Callable, Iterable, Sequence

from ouch_protocol.client import Client
from ouch_tools.market_config import Account
from ouch_tools.replay.audit import Audit, Tally
from ouch_tools.replay.pace import Pace
from ouch_tools.replay.recording import Event
from ouch_tools.replay.script import Script
from ouch_tools.traffic.probe import first_free_number
from ouch_tools.traffic.wire import Wire, token

BATCH_MESSAGES = 1_000


async def replay_orders(
    events: Iterable[Event | None],
    symbols: Sequence[str],
    account: Account,
    host: str,
    port: int,
    pace: Pace,
    rank_by_id: bool,
    progress: Callable[[int], None],
) -> Tally:
    """A None among the events is a turn for the connection, in a long stretch of other symbols."""
    wire, audit = Wire("ouch42"), Audit()
    first_number = max([await first_free_number(wire, symbol, account, port, host) for symbol in symbols])
    script = Script(audit, first_number, rank_by_id)
    last_token: bytes | None = None
    batch: list[bytes] = []

    async def listen() -> None:
        while audit.hear(await client.receive_raw()) != last_token:
            pass

    async def flush() -> None:
        client.send(*batch)
        audit.tally.messages += len(batch)
        batch.clear()
        await client.drain()
        await asyncio.sleep(0)
        progress(audit.tally.events)

    async def send() -> None:
        nonlocal last_token
        for event in events:
            if event is None or len(batch) >= BATCH_MESSAGES or pace.wait(event.time):
                await flush()
            if event is not None:
                if seconds := pace.wait(event.time):
                    await asyncio.sleep(seconds)
                batch.extend(script.messages(event))
        await flush()
        last_token = token(script.next_number).encode()
        client.send(wire.probe(symbols[0], script.next_number))

    async with Client("ouch42", port, *account, host=host, sequence=0) as client:
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(listen())
                tasks.create_task(send())
        except ExceptionGroup as errors:
            raise errors.exceptions[0] from None
    return audit.tally


def describe(tally: Tally, unit: str) -> str:
    """`unit` is what the recording's places count: "line" or "message"."""
    lines = []
    for miss in tally.disagreements:
        hits = [f"{hit.shares} of {hit.order or 'an order from elsewhere'}" for hit in miss.hit]
        lines.append(
            f"{unit} {miss.place}, {miss.time}, {miss.symbol} at {miss.price}: "
            f"recorded {miss.recorded.shares} of {miss.recorded.order}, hit {' and '.join(hits) or 'nothing'}"
        )
    if unlisted := tally.executions - tally.agreed - len(tally.disagreements):
        lines.append(f"...and {unlisted:,} more disagreements.")
    lines += [
        f"Sent {tally.messages:,} messages for {tally.events:,} events; {tally.requeued:,} requeue an order.",
        f"Skipped {tally.unknown_orders:,} events that name orders the file never added.",
        *(f"Rejected: {count:,} orders ({reason})." for reason, count in tally.rejected.items()),
        f"{tally.agreed:,} of {tally.executions:,} executions hit the recorded order.",
    ]
    return "\n".join(lines)
