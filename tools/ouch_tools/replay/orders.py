"""Send a recording's orders over OUCH 4.2."""

import asyncio
import time
from collections.abc import Callable
from contextlib import closing
from itertools import groupby

from ouch_protocol.client import Client
from ouch_tools.errors import ToolError
from ouch_tools.files import EventType, OrderEvent, Recording
from ouch_tools.files.orders import NAMES_DROPPED, NEVER_ADDED
from ouch_tools.replay.audit import Audit, Figures
from ouch_tools.replay.file_clock import FileClock
from ouch_tools.replay.options import UNKNOWN_CLOSE, Options
from ouch_tools.replay.spool import Spool, instant
from ouch_tools.replay.translator import Translator
from ouch_tools.session import Session
from ouch_tools.traffic.probe import first_free_number
from ouch_tools.traffic.wire import Wire, token

BATCH_MESSAGES = 1_000


class OrderReplay:
    service = "ouch42"
    away_venues = ()

    def __init__(self, recording: Recording, events: Spool[OrderEvent], options: Options) -> None:
        self._tally = recording.tally
        self.events = events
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
        for event in self.events.of_stock(symbol):
            if event.type is EventType.ADD:
                if event.buy:
                    return event.price
                price = UNKNOWN_CLOSE
        return price

    def translator(self, audit: Audit, first_number: int) -> Translator:
        return Translator(audit, self._tally, self._names, first_number, self._options.rank_by_id)

    def play(self, host: str, port: int, progress: Callable[[int], None], clock: FileClock | None) -> None:
        wire, audit = Wire("ouch42"), Audit(self.figures)
        numbers = [
            asyncio.run(first_free_number(wire, symbol, self._options.account, port, host))
            for symbol in self.closes
        ]
        translator = self.translator(audit, max(numbers))
        if clock is None:
            asyncio.run(self._pipeline(host, port, progress, translator, audit))
        else:
            with closing(Session("ouch42", (host, port), *self._options.account)) as session:
                self._step(session, clock, progress, translator, audit)

    def _step(
        self,
        session: Session,
        clock: FileClock,
        progress: Callable[[int], None],
        translator: Translator,
        audit: Audit,
    ) -> None:
        """The server must have dealt with one instant's orders before its clock moves to the next."""

        def send(*messages: bytes) -> None:
            session.post(*messages)
            for reply in session.receive_raw():
                audit.hear(reply)

        for due, numbered in groupby(enumerate(self.events), lambda each: instant(each[1])):
            counts, events = zip(*numbered, strict=True)
            if messages := [message for event in events for message in translator.messages(event)]:
                time.sleep(self._options.pace.wait(due))
                clock.move_to(events[0])
                self.figures.messages += len(messages)
                send(*messages)
            progress(counts[-1])
        send(self._last_order(translator))

    def _last_order(self, translator: Translator) -> bytes:
        """A harmless one, whose answer shows the audit that all replies have come."""
        return Wire("ouch42").probe(next(iter(self.closes)), translator.next_number)

    async def _pipeline(
        self, host: str, port: int, progress: Callable[[int], None], translator: Translator, audit: Audit
    ) -> None:
        account, pace = self._options.account, self._options.pace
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
            for done, event in enumerate(self.events):
                if len(batch) >= BATCH_MESSAGES or pace.wait(instant(event)):
                    await flush()
                    progress(done)
                if seconds := pace.wait(instant(event)):
                    await asyncio.sleep(seconds)
                batch.extend(translator.messages(event))
            await flush()
            last_token = token(translator.next_number).encode()
            client.send(self._last_order(translator))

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
