"""A recorded file as a simulation's inputs, each at the file's own time."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from ouch_protocol.terms import DAY
from ouch_server import errors
from ouch_server.calendar import day_number
from ouch_server.config.schema import AccountConfig, Config, Price, SymbolConfig, venue_config
from ouch_server.engine.commands.venues import SetQuote
from ouch_server.engine.sequencer import Sequencer
from ouch_tools.errors import ToolError
from ouch_tools.files import QuoteEvent, Recording
from ouch_tools.market_config import parse_symbol
from ouch_tools.replay.audit import NoAudit
from ouch_tools.replay.file_clock import start_of
from ouch_tools.replay.options import REPLAYER, Options
from ouch_tools.replay.orders import OrderReplay
from ouch_tools.replay.pace import Pace
from ouch_tools.replay.quotes import REFUSED, QuoteReplay
from ouch_tools.replay.reading import read
from ouch_tools.simulation.local_login import as_packets
from ouch_tools.simulation.timeline import Input, Timeline


class Recorded:
    def __init__(self, stack: ExitStack, file: Path, symbols: Sequence[str], timezone: str | None) -> None:
        chosen = list(dict.fromkeys(map(parse_symbol, [symbols] if isinstance(symbols, str) else symbols)))
        try:
            self._recording = Recording(file, chosen, timezone)
            self._replay = read(stack, self._recording, Options(chosen, None, REPLAYER, True, Pace()))
        except ToolError as error:  # The readers word their cures for the command line.
            raise ToolError(
                str(error).replace("--symbol", "symbols=").replace("--timezone", "timezone=")
            ) from None

    def notes(self) -> list[str]:
        return list(self._recording.tally.lines())

    def fit(self, config: Config) -> None:
        """Give a market the file's stocks and venues, and start its clock just before the first event."""
        first = self._replay.events.first()
        config.clock.date = first.day or config.clock.date
        config.clock.start = start_of(first)
        config.accounts.setdefault(REPLAYER.name, AccountConfig(password=REPLAYER.password, firm="RPLY"))
        for symbol, close in self._replay.closes.items():
            config.symbols.setdefault(symbol, SymbolConfig()).previous_close = Price(close)
        for venue in self._replay.away_venues:
            config.venues.setdefault(venue, venue_config(venue, {}))

    def play_on(self, timeline: Timeline, sequencer: Sequencer) -> None:
        replay, start = self._replay, timeline.time()
        if isinstance(replay, QuoteReplay):
            timeline.feed(self._timed(start), partial(self._quote, sequencer))
        else:
            port = sequencer.exchange.ports[f"ouch42 {REPLAYER.name}"]
            timeline.feed(self._packets(replay, start), partial(sequencer.messages, port))

    def _timed(self, start: int) -> Iterator[Input]:
        time = start
        for event in self._replay.events:
            day = day_number(event.day) if event.day else start // DAY
            time = max(time, day * DAY + event.time)
            yield time, event

    def _packets(self, replay: OrderReplay, start: int) -> Iterator[Input]:
        """The events of one instant are one input, so that no strategy sees half of a replace or a sweep."""
        translator = replay.translator(NoAudit(replay.figures), first_number=1)
        instant = start
        messages: list[bytes] = []
        for time, event in self._timed(start):
            if time != instant and messages:
                yield instant, as_packets(messages)
                messages = []
            instant = time
            messages += translator.messages(event)
        yield instant, as_packets(messages)

    def _quote(self, sequencer: Sequencer, quote: QuoteEvent) -> None:
        bid = Price(quote.bid) if quote.bid_shares else None
        ask = Price(quote.ask) if quote.ask_shares else None
        try:
            sequencer.command(
                SetQuote(quote.venue, quote.symbol, bid, quote.bid_shares, ask, quote.ask_shares)
            )
        except errors.Refused:
            self._recording.tally.count(REFUSED, quote.place)
