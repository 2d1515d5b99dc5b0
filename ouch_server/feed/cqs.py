"""CQS: the consolidated quotes of the stocks that other exchanges list.

Every quote is a Long Quote, since the short one has no field for retail interest or Rule 201.
"""

from typing import Final

from ouch_protocol import participants
from ouch_protocol.hot import cqs as wire
from ouch_protocol.hot.fields import SPACE
from ouch_protocol.terms import SECOND
from ouch_server.core.model.listeners import Phase
from ouch_server.core.model.stock import Stock, TradingState
from ouch_server.feed.sip import (
    LONG_PRICE,
    NO_NBBO,
    NO_QUOTE,
    Best,
    Published,
    Sip,
    Status,
    VenueQuote,
    is_whole_nbbo,
    nbbo_luld,
    quote_luld,
)

SIP: Final = "S"
# The status for each of Nasdaq's halt reasons. The pairing is ours, and any other halt is "C".
HALTS: Final = {
    "T1": "P",
    "T2": "D",
    "T3": "D",
    "T12": "A",
    "IPO1": "O",
    "M1": "N",
    "O1": "X",
    "MWC1": "1",
    "MWC2": "2",
    "MWC3": "3",
}


class CqsSip(Sip):
    letters = participants.CQS

    def carries(self, stock: Stock) -> bool:
        return stock.listing != stock.books[0].market.name

    def write_phase(self, phase: Phase) -> None:
        size = wire.START_OF_DAY_SIZE  # A control message is a header alone.
        if phase is Phase.OVERNIGHT:
            wire.write_start_of_day(self.stream.message(size), *self.header(size, SIP))
        elif phase is Phase.ENDED:
            wire.write_end_of_day(self.stream.message(size), *self.header(size, SIP))

    def write_status(self, published: Published, before: Status | None) -> None:
        """CQS has no messages for these. Each travels in a quote, from the listing market or the SIP."""
        status, listing = published.status, published.status.listing
        was = before or Status(listing, status.round_lot)
        if _halt_status(status) != _halt_status(was):
            self._write(published, listing, NO_QUOTE, status=_halt_status(status))
        if status.restricted_days != was.restricted_days:
            quote = published.quotes.get(listing, NO_QUOTE)
            self._write(published, listing, quote, restriction="DCA"[status.restricted_days])
        if (status.lower_band, status.upper_band) != (was.lower_band, was.upper_band):
            bands = VenueQuote(bid=status.lower_band, ask=status.upper_band)
            self._write(published, SIP, bands, status="0" if before else "9", nbbo_changed=True, by_sip=True)

    def write_quote(self, published: Published, letter: str, nbbo_changed: bool, repeated: bool) -> None:
        quote = published.quotes.get(letter, NO_QUOTE)
        self._write(published, letter, quote, nbbo_changed=nbbo_changed, by_sip=repeated)

    def header(self, size: int, letter: str) -> tuple[int, int, int, int, int, int, int]:
        """The sender numbers a message within its block, so `message_id` is 1 until then."""
        seconds, nanoseconds = divmod(self.now() + (self.delay if letter == SIP else 0), SECOND)
        return size, ord(letter), seconds, nanoseconds, 1, 0, 0

    def _write(
        self,
        published: Published,
        letter: str,
        quote: VenueQuote,
        *,
        status: str = " ",
        restriction: str = "",
        nbbo_changed: bool = False,
        by_sip: bool = False,
    ) -> None:
        if published.nbbo == NO_NBBO:
            indicator = "O"
        else:
            indicator = "A" if not nbbo_changed else "G" if is_whole_nbbo(published, letter) else "U"
        size = wire.LONG_QUOTE_SIZE + (wire.LONG_NBBO_SIZE if indicator == "U" else 0)
        out = self.stream.message(size)
        wire.write_long_quote(
            out,
            *self.header(size, letter),
            published.symbol,
            instrument=ord("0"),
            condition=ord(" " if status != " " else "R" if quote.firm else "N"),
            status=ord(status),
            bid=quote.bid * LONG_PRICE,
            bid_size=quote.bid_size,
            ask=quote.ask * LONG_PRICE,
            ask_size=quote.ask_size,
            retail_interest=ord(quote.retail_interest),
            settlement=SPACE,
            market_condition=SPACE,
            mpid=b"    ",
            finra_bbo=SPACE,
            finra_seconds=0,
            finra_nanoseconds=0,
            short_sale_restriction=ord(restriction or ("E" if published.status.restricted_days else " ")),
            listing=ord(published.status.listing),
            financial_status=ord("0"),
            sip_generated=ord(SIP) if by_sip else SPACE,
            luld=ord(quote_luld(quote, published.status).replace("C", "A")),  # CQS has no code for both.
            nbbo_luld=ord(nbbo_luld(published)),
            nbbo_indicator=ord(indicator),
        )
        if indicator == "U":
            wire.write_long_nbbo(out, *_side(published.nbbo[0]), *_side(published.nbbo[1]))


def _side(best: Best) -> tuple[int, int, int, int, bytes]:
    return ord(best.participant), ord("R" if best.price else " "), best.price * LONG_PRICE, best.size, b"    "


def _halt_status(status: Status) -> str:
    if status.state == TradingState.TRADING:
        return "T"
    return "M" if status.state == TradingState.PAUSED else HALTS.get(status.reason, "C")
