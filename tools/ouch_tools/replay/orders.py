"""Send the orders of a LOBSTER or ITCH file over OUCH 4.2."""

import asyncio
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Self

from ouch_protocol.client import Client
from ouch_tools.errors import ToolError
from ouch_tools.replay.audit import Audit, Tally
from ouch_tools.replay.options import UNKNOWN_CLOSE, Options
from ouch_tools.replay.recording import Event, itch_events, lobster_events
from ouch_tools.replay.translator import Translator
from ouch_tools.traffic.probe import first_free_number
from ouch_tools.traffic.wire import Wire, token

BATCH_MESSAGES = 1_000
LOBSTER_NAME = re.compile(r"([A-Za-z.]{1,8})_\d{4}-\d\d-\d\d_")


class OrderReplay:
    """A None among the events is a turn for the connection, in a long stretch of other symbols."""

    service = "ouch42"
    away_venues = ()

    def __init__(
        self, events: Iterable[Event | None], closes: dict[str, int], length: int | None, options: Options
    ) -> None:
        self.closes = closes
        self.length = length
        self.tally = Tally()
        self._events = events
        self._options = options
        self._unit = "line" if length else "message"

    @classmethod
    def of_itch(cls, path: Path, options: Options) -> Self:
        if not options.symbols:
            raise ToolError("an ITCH file holds every stock. Choose some with --symbol.")
        names = options.names(options.symbols)
        return cls(itch_events(path, names), dict.fromkeys(names.values(), UNKNOWN_CLOSE), None, options)

    @classmethod
    def of_lobster(cls, path: Path, options: Options) -> Self:
        symbols = options.symbols or LOBSTER_NAME.findall(path.name.upper())[:1] or ["ZVZZT"]
        if len(symbols) > 1:
            raise ToolError("a LOBSTER file holds one stock. Give --symbol once.")
        symbol, first_price, length = options.rename or symbols[0], 0, 0
        for event in lobster_events(path, symbol, options.timezone):
            first_price = first_price or (event.order.price if event.order else 0)
            length += 1
        if not first_price:
            raise ToolError(f"{path} adds no order, so there is nothing to replay.")
        return cls(lobster_events(path, symbol, options.timezone), {symbol: first_price}, length, options)

    def play(self, host: str, port: int, progress: Callable[[int], None]) -> None:
        asyncio.run(self._play(host, port, progress))
        if not self.tally.events:
            raise ToolError("the file has no order in the chosen symbols. Check --symbol.")

    async def _play(self, host: str, port: int, progress: Callable[[int], None]) -> None:
        account, pace = self._options.account, self._options.pace
        wire, audit = Wire("ouch42"), Audit(self.tally)
        numbers = [await first_free_number(wire, symbol, account, port, host) for symbol in self.closes]
        translator = Translator(audit, max(numbers), self._options.rank_by_id)
        last_token: bytes | None = None
        batch: list[bytes] = []

        async def listen() -> None:
            while audit.hear(await client.receive_raw()) != last_token:
                pass

        async def flush() -> None:
            client.send(*batch)
            self.tally.messages += len(batch)
            batch.clear()
            await client.drain()
            await asyncio.sleep(0)
            progress(self.tally.events)

        async def send() -> None:
            nonlocal last_token
            for event in self._events:
                if event is None or len(batch) >= BATCH_MESSAGES or pace.wait(event.time):
                    await flush()
                if event is not None:
                    if seconds := pace.wait(event.time):
                        await asyncio.sleep(seconds)
                    batch.extend(translator.messages(event))
            await flush()
            last_token = token(translator.next_number).encode()
            client.send(wire.probe(next(iter(self.closes)), translator.next_number))

        async with Client("ouch42", port, *account, host=host, sequence=0) as client:
            try:
                async with asyncio.TaskGroup() as tasks:
                    tasks.create_task(listen())
                    tasks.create_task(send())
            except ExceptionGroup as errors:
                raise errors.exceptions[0] from None

    def describe(self) -> str:
        tally, lines = self.tally, []
        for miss in tally.disagreements:
            hits = [f"{hit.shares} of {hit.order or 'an order from elsewhere'}" for hit in miss.hit]
            lines.append(
                f"{self._unit} {miss.place}, {miss.time}, {miss.symbol} at {miss.price}: "
                f"recorded {miss.recorded.shares} of {miss.recorded.order}, "
                f"hit {' and '.join(hits) or 'nothing'}"
            )
        if unlisted := tally.executions - tally.agreed - len(tally.disagreements):
            lines.append(f"...and {unlisted:,} more disagreements.")
        lines += [
            f"Sent {tally.messages:,} messages for {tally.events:,} events; "
            f"{tally.requeued:,} requeue an order.",
            f"Skipped {tally.unknown_orders:,} events that name orders the file never added.",
            *(f"Rejected: {count:,} orders ({reason})." for reason, count in tally.rejected.items()),
            f"{tally.agreed:,} of {tally.executions:,} executions hit the recorded order.",
        ]
        return "\n".join(lines)
