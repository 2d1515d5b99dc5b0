"""Every exchange's quote and the NBBO, rebuilt from UQDF and CQS. It does no I/O."""

from dataclasses import dataclass, field
from typing import Final, NamedTuple

from ouch_protocol import cqs, participants, uqdf
from ouch_protocol.layout import Message

RETAIL_SIDES: Final = {"A": ("bid",), "B": ("ask",), "C": ("bid", "ask")}
# A CQS message with one of these in `status` holds a range of prices, and no exchange's quote.
CQS_RANGES: Final = "09G"


class Level(NamedTuple):
    """One side of a quote. The price is in $0.0001, and the size is as on the feed: lots, or shares."""

    price: int
    size: int
    venue: str


class Nbbo(NamedTuple):
    bid: Level | None = None
    ask: Level | None = None


class VenueQuote(NamedTuple):
    bid: Level | None
    ask: Level | None
    condition: str
    retail_interest: tuple[str, ...]  # The sides on which RPI orders wait: "bid" and "ask".


@dataclass
class ConsolidatedStock:
    symbol: str
    feed: str  # "uqdf" or "cqs".
    nbbo: Nbbo = field(default_factory=Nbbo)
    quotes: dict[str, VenueQuote] = field(default_factory=dict)  # Of the venues that show anything.
    halted: bool = False


class ConsolidatedBook:
    """`book["AAPL"].nbbo` is the NBBO as the feed last gave it."""

    def __init__(self) -> None:
        self.stocks: dict[str, ConsolidatedStock] = {}

    def __getitem__(self, symbol: str) -> ConsolidatedStock:
        """A stock that neither feed has named has no quotes."""
        return self.stocks.get(symbol) or ConsolidatedStock(symbol, "")

    def apply(self, message: Message) -> ConsolidatedStock | None:
        """Take the next message of either feed. Returns the stock whose quotes or state it gave, if any."""
        layout = message.layout
        feed = "cqs" if "message_id" in layout.offsets else "uqdf"
        if layout in (uqdf.StartOfDay, cqs.StartOfDay):
            self.stocks = {symbol: stock for symbol, stock in self.stocks.items() if stock.feed != feed}
        if layout is not uqdf.TradingAction and "nbbo_indicator" not in layout.offsets:
            return None
        stock = self.stocks.get(message.symbol)
        if stock is None or stock.feed != feed:
            stock = self.stocks[message.symbol] = ConsolidatedStock(message.symbol, feed)
        if layout is uqdf.TradingAction:
            stock.halted = message.state != "T"
        else:
            _apply_quote(stock, message)
        return stock


def _apply_quote(stock: ConsolidatedStock, message: Message) -> None:
    fields, layout = message.fields, message.layout
    names = participants.CQS if stock.feed == "cqs" else participants.UQDF
    venue = names.get(message.participant, message.participant)
    short = layout in (uqdf.ShortQuote, cqs.ShortQuote)
    bid, ask = (_level(fields[side], fields[f"{side}_size"], venue, short) for side in ("bid", "ask"))
    status = fields.get("status", " ")
    if status not in CQS_RANGES:
        retail = RETAIL_SIDES.get(fields.get("retail_interest", " "), ())
        stock.quotes.pop(venue, None)
        if bid or ask or retail:
            stock.quotes[venue] = VenueQuote(bid, ask, fields.get("condition", "R"), retail)
        if status != " ":
            stock.halted = status != "T"
    if (best := fields["nbbo"]) is not None:
        short = message.nbbo_indicator == "2"
        levels = []
        for side in ("best_bid", "best_ask"):
            code = best[f"{side}_participant"]
            levels.append(_level(best[side], best[f"{side}_size"], names.get(code, code), short))
        stock.nbbo = Nbbo(*levels)
    elif message.nbbo_indicator in "4G":
        stock.nbbo = Nbbo(bid, ask)
    elif message.nbbo_indicator in "1O":
        stock.nbbo = Nbbo()


def _level(price: int, size: int, venue: str, in_cents: bool) -> Level | None:
    return Level(price * 100 if in_cents else price // 100, size, venue) if price else None
