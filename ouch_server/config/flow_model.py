"""A model of a stock's order flow, and its file: a line that names the format, then zlib of MessagePack."""

import zlib
from collections.abc import Iterator
from functools import lru_cache
from itertools import product
from typing import Annotated, Final, NamedTuple

from msgspec import DecodeError, Meta, Struct, msgpack

from ouch_protocol.terms import MINUTE, PRICE_MAX, SHARES_MAX

FORMAT: Final = b"ouch-server flow model "
HEAD: Final = FORMAT + b"1\n"
FILE_BYTES_MAX: Final = 4 * 2**20
UNPACKED_BYTES_MAX: Final = 16 * 2**20
TICKS_MAX: Final = 100_000
GAP_MAX: Final = 10 * MINUTE

# The kinds of event. IMPROVE is an add inside the spread, and HIDE adds a hidden order.
ADD: Final = 0
IMPROVE: Final = 1
CANCEL: Final = 2
TRADE: Final = 3
HIDE: Final = 4

Ticks = Annotated[int, Meta(ge=1, le=TICKS_MAX)]
Offset = Annotated[int, Meta(ge=-TICKS_MAX, le=TICKS_MAX)]
Shares = Annotated[int, Meta(ge=1, le=SHARES_MAX)]
Count = Annotated[int, Meta(ge=1, le=10**11)]


class FlowEvent(Struct, array_like=True, frozen=True, gc=False):
    kind: Annotated[int, Meta(ge=ADD, le=HIDE)]
    buy: bool
    """The side of the resting order, in a trade too."""
    offset: Offset
    """Ticks behind that side's best price. It is negative inside the spread."""
    shares: Shares
    gap: Annotated[int, Meta(ge=0, le=GAP_MAX)]
    """Nanoseconds since the event before."""


class BookState(NamedTuple):
    """What the next event depends on."""

    spread: int
    """How many of the model's `spread_cuts` the spread is over."""
    imbalance: int
    """From 0, where the best offer has over three times the best bid's shares, through 2, to 4."""
    last_buy: int
    last_kind: int
    last_trade_buy: int


class FlowModel(Struct, frozen=True, kw_only=True):
    price: Annotated[int, Meta(ge=1, le=PRICE_MAX)]
    """Where a stock with no previous close starts."""
    volatility: Annotated[int, Meta(ge=1, le=10**7)]
    """The deviation of the midpoint over a day's market hours, in hundredths of a tick."""
    volume: Count
    """The displayed shares that trade in those hours."""
    spread_cuts: Annotated[list[Ticks], Meta(max_length=6)]
    spread: Ticks
    """The usual spread."""
    spread_max: Ticks
    levels_min: Annotated[int, Meta(ge=1, le=10)]
    orders_max: Count
    """On one side of the book."""
    level_shares_max: Count
    opening: Annotated[list[tuple[Offset, Shares]], Meta(min_length=1, max_length=1000)]
    """Each side of the day's first book, as offsets and shares."""
    events: list[FlowEvent]
    tables: list[tuple[Annotated[int, Meta(ge=0)], Count]]
    """For each of `states`, the first and the number of the `events` that may come next."""


def states(spread_cuts: list[int]) -> Iterator[BookState]:
    return map(BookState._make, product(range(len(spread_cuts) + 1), range(5), (0, 1), range(HIDE), (0, 1)))


def pack(model: FlowModel) -> bytes:
    return HEAD + zlib.compress(msgpack.encode(model))


@lru_cache(maxsize=16)
def unpack(data: bytes) -> FlowModel:
    """Raises ValueError, with words that follow the file's name."""
    if not data.startswith(FORMAT):
        raise ValueError("is not a flow model. Make one from an order file with `ouch-tools fit`")
    if not data.startswith(HEAD):
        raise ValueError("is a flow model in another release's format. Fit it again with `ouch-tools fit`")
    try:
        reader = zlib.decompressobj()
        unpacked = reader.decompress(data[len(HEAD) :], UNPACKED_BYTES_MAX)
        if not reader.eof or reader.unused_data:
            raise ValueError("it is cut short, or too long")
        model = msgpack.decode(unpacked, type=FlowModel)
        if len(model.tables) != len(list(states(model.spread_cuts))):
            raise ValueError("it has not one table for each state")
        if any(first + count > len(model.events) for first, count in model.tables):
            raise ValueError("a table runs past the last event")
    except (zlib.error, DecodeError, ValueError, RecursionError) as error:
        raise ValueError(f"is a damaged flow model ({error}). Copy it again, or fit it again") from None
    return model
