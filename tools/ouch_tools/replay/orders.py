"""Send a recording's orders over OUCH 4.2."""

import asyncio
from collections.abc import Callable

from ouch_protocol.client import Client
from ouch_tools.errors import ToolError
from ouch_tools.files import EventType, OrderEvent, Recording
from ouch_tools.files.orders import NAMES_DROPPED, NEVER_ADDED
from ouch_tools.replay.audit import Audit, Figures
from ouch_tools.replay.options import UNKNOWN_CLOSE, Options
from ouch_tools.replay.spool import Spool, instant
from ouch_tools.replay.translator import Translator
from ouch_tools.traffic.probe import first_free_number
from ouch_tools.traffic.wire import Wire, token

BATCH_MESSAGES = 1_000


class OrderReplay:
    service = "ouch42"
    away_venues = ()

    def __init__(self, recording: Recording, events: Spool[OrderEvent], options: Options) -> None:
        self._tally = recording.tally
        self._events = events
        self._options = options
        self._names = options.names(events.symbols)
        unknown = self._tally.counts[NEVER_ADDED] + self._tally.counts[NAMES_DROPPED]
        self.figures = Figures(events=unknown, unknown_orders=unknown)
        first_prices = {symbol: self._first_price(symbol) for symbol in events.symbols}
        if not any(first_prices.values()):
            if options.symbols:
                raise ToolError(f"{recording.path} has no order in the chosen symbols. Check --symbol.")
            raise ToolError(f"{recording.path} adds no order, so there is nothing to replay.")
        for symbol in options.symbols:
            if not first_prices.get(symbol):
                self._tally.note(f"The file has no order in {symbol}.")
        self.closes = {self._names[symbol]: price or UNKNOWN_CLOSE for symbol, price in first_prices.items()}

    def _first_price(self, symbol: str) -> int:
        """The first bid's. An offer may be a stub so high that, as a close, it would set off Rule 201."""
        price = 0
        for event in self._events.of_stock(symbol):
            if event.type is EventType.ADD:
                if event.buy:
                    return event.price
                price = UNKNOWN_CLOSE
        return price

    def play(self, host: str, port: int, progress: Callable[[int], None]) -> None:
        asyncio.run(self._play(host, port, progress))

    async def _play(self, host: str, port: int, progress: Callable[[int], None]) -> None:
        account, pace = self._options.account, self._options.pace
        wire, audit = Wire("ouch42"), Audit(self.figures)
        numbers = [await first_free_number(wire, symbol, account, port, host) for symbol in self.closes]
        translator = Translator(audit, self._tally, self._names, max(numbers), self._options.rank_by_id)
        last_token: bytes | None = None
        batch: list[bytes] = []

        async def listen() -> None:
            while audit.hear(await client.receive_raw()) != last_token:
                pass

        async def flush() -> None:
            client.send(*batch)
            self.figures.messages += len(batch)
            batch.clear()
            await client.drain()
            await asyncio.sleep(0)

        async def send() -> None:
            nonlocal last_token
            for done, event in enumerate(self._events):
                if len(batch) >= BATCH_MESSAGES or pace.wait(instant(event)):
                    await flush()
                    progress(done)
                if seconds := pace.wait(instant(event)):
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
        figures, lines = self.figures, []
        for miss in figures.disagreements:
            hits = [f"{hit.shares} of {hit.order or 'an order from elsewhere'}" for hit in miss.hit]
            lines.append(
                f"{self._tally.unit} {miss.place}, {miss.time}, {miss.symbol} at {miss.price}: "
                f"recorded {miss.recorded.shares} of {miss.recorded.order}, "
                f"hit {' and '.join(hits) or 'nothing'}"
            )
        if unlisted := figures.executions - figures.agreed - len(figures.disagreements):
            lines.append(f"...and {unlisted:,} more disagreements.")
        lines += [
            f"Sent {figures.messages:,} messages for {figures.events:,} events; "
            f"{figures.requeued:,} requeue an order.",
            *self._tally.lines(),
            *(f"Rejected: {count:,} orders ({reason})." for reason, count in figures.rejected.items()),
            f"{figures.agreed:,} of {figures.executions:,} executions hit the recorded order.",
        ]
        return "\n".join(lines)
