"""UQDF: the consolidated quotes of the stocks that we list."""

from typing import Final

from ouch_protocol import participants
from ouch_protocol.hot import uqdf as wire
from ouch_protocol.hot.fields import NO, SPACE
from ouch_protocol.terms import ONE_CENT
from ouch_server.core.model.listeners import Phase
from ouch_server.core.model.stock import Stock, TradingState
from ouch_server.feed.itch import STATES
from ouch_server.feed.sip import (
    LONG_PRICE,
    NO_NBBO,
    NO_QUOTE,
    Published,
    Sip,
    Status,
    is_whole_nbbo,
    nbbo_luld,
    quote_luld,
)

NASDAQ: Final = "Q"
SIP: Final = "E"
SHORT_MAX: Final = 0xFFFF
NBBO_SIZES: Final = {"2": wire.SHORT_NBBO_SIZE, "3": wire.LONG_NBBO_SIZE}


class UqdfSip(Sip):
    letters = participants.UQDF

    def carries(self, stock: Stock) -> bool:
        return stock.listing == stock.books[0].market.name

    def write_phase(self, phase: Phase) -> None:
        message, size = self.stream.message, wire.START_OF_DAY_SIZE  # A control message is a header alone.
        if phase is Phase.OVERNIGHT:
            wire.write_start_of_day(message(size), *self._header(SIP))
        elif phase is Phase.MARKET_HOURS:
            wire.write_session_open(message(size), *self._header(NASDAQ))
        elif phase is Phase.POST_MARKET:
            wire.write_session_close(message(size), *self._header(NASDAQ))
        elif phase is Phase.ENDED:
            wire.write_end_of_day(message(size), *self._header(SIP))
            wire.write_end_of_transmissions(message(size), *self._header(SIP))

    def write_status(self, published: Published, before: Status | None) -> None:
        message, header = self.stream.message, self._header(NASDAQ)
        symbol, status = published.symbol, published.status
        if before is None or status.round_lot != before.round_lot:
            wire.write_symbol_directory(
                message(wire.SYMBOL_DIRECTORY_SIZE),
                *header,
                symbol,
                old_symbol=b"",
                issue_name=symbol,
                issue_type=ord("C"),
                issue_subtype=b"Z",
                market_tier=ord("Q"),
                authenticity=ord("P"),
                short_sale_threshold=NO,
                round_lot=status.round_lot,
                financial_status=NO,
            )
        if before is None or (status.state, status.reason) != (before.state, before.reason):
            state, reason = ord(STATES[TradingState(status.state)]), status.reason.encode()
            wire.write_trading_action(
                message(wire.TRADING_ACTION_SIZE), *header, symbol, state, 0, self.now(), reason
            )
        if before is None or status.restricted_days != before.restricted_days:
            wire.write_reg_sho(
                message(wire.REG_SHO_SIZE), *header, symbol, ord("021"[status.restricted_days])
            )
        lower, upper = status.lower_band, status.upper_band
        if (lower, upper) != ((before.lower_band, before.upper_band) if before else (0, 0)):
            wire.write_price_bands(
                message(wire.PRICE_BANDS_SIZE),
                *self._header(SIP),
                symbol,
                ord(self._band_kind(status, before)),
                self.now(),
                lower * LONG_PRICE,
                upper * LONG_PRICE,
            )

    def write_quote(self, published: Published, letter: str, nbbo_changed: bool, repeated: bool) -> None:
        quote, symbol = published.quotes.get(letter, NO_QUOTE), published.symbol
        bid, ask = published.nbbo
        if published.nbbo == NO_NBBO:
            indicator = "1"
        elif not nbbo_changed:
            indicator = "0"
        elif is_whole_nbbo(published, letter):
            indicator = "4"
        else:
            indicator = "2" if _fits_short(bid.price, bid.size, ask.price, ask.size) else "3"
        condition = "L" if quote == NO_QUOTE else _condition(quote.bid, quote.ask) if quote.firm else "N"
        flags = (
            ord(condition),
            ord(SIP) if repeated else SPACE,
            ord(quote_luld(quote, published.status)),
            ord(quote.retail_interest),
            ord(indicator),
            ord(nbbo_luld(published)),
        )
        appended, sides = NBBO_SIZES.get(indicator, 0), quote[:4]
        if len(symbol) <= 5 and _fits_short(*sides):
            out = self.stream.message(wire.SHORT_QUOTE_SIZE + appended)
            wire.write_short_quote(out, *self._header(letter), symbol, *_short(*sides), *flags)
        else:
            out = self.stream.message(wire.LONG_QUOTE_SIZE + appended)
            wire.write_long_quote(out, *self._header(letter), 0, symbol, *_long(*sides), *flags, SPACE)
        if appended:
            write, form = (
                (wire.write_short_nbbo, _short) if indicator == "2" else (wire.write_long_nbbo, _long)
            )
            best = form(bid.price, bid.size, ask.price, ask.size)
            condition = _condition(bid.price, ask.price)
            write(out, ord(condition), ord(bid.participant), *best[:2], ord(ask.participant), *best[2:])

    def _header(self, letter: str) -> tuple[int, int, int, int, int, int]:
        now = self.now()
        return ord("1"), ord(letter), SPACE, now + self.delay, 0 if letter == SIP else now, 0

    def _band_kind(self, status: Status, before: Status | None) -> str:
        if not status.upper_band:
            return "D" if self.system.in_market_hours else "F"
        if before is None:
            return "C"
        return "E" if before.state != status.state else "B" if before.upper_band else "A"


def _condition(bid: int, ask: int) -> str:
    return "R" if bid and ask else "Y"


def _fits_short(bid: int, bid_size: int, ask: int, ask_size: int) -> bool:
    whole_cents = bid % ONE_CENT == ask % ONE_CENT == 0
    return whole_cents and max(bid, ask) <= SHORT_MAX * ONE_CENT and max(bid_size, ask_size) < SHORT_MAX


def _short(bid: int, bid_size: int, ask: int, ask_size: int) -> tuple[int, int, int, int]:
    return bid // ONE_CENT, bid_size, ask // ONE_CENT, ask_size


def _long(bid: int, bid_size: int, ask: int, ask_size: int) -> tuple[int, int, int, int]:
    return bid * LONG_PRICE, bid_size, ask * LONG_PRICE, ask_size
