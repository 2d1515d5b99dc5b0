"""The routing options of Rule 4758(a)(1)(A), each a row of data over a few shared steps."""

from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Final


class Dispatch(Enum):
    SIMULTANEOUS = "simultaneous"
    BOOK_FIRST = "book-first"
    SERIAL = "serial"
    SYNCHRONIZED = "synchronized"


class Step(Enum):
    """An option's steps run in order, and again from the first while a pass sends or fills anything."""

    BOOK = auto()  # Our own book, no further than the best away protected price.
    TABLE = auto()  # The table's venues at the best price, one after another.
    AFFILIATES = auto()  # The same, over BX and PSX.
    SWEEP = auto()  # Our book and the table at once, by price.
    SWEEP_EXCHANGES = auto()  # The same, over every exchange.
    SWEEP_IN_STEP = auto()  # The same, with nearer legs held back so that all arrive together.
    HAND_OFF = auto()  # The delay between our book and the router, before 2012.
    FAN_OUT = auto()  # The table at once, as far as our own book's next price.
    NEXT_VENUE = auto()  # The table's best venue alone.
    SPRAY = auto()  # Every protected quote, ours too, for its displayed size. Once only.
    DIRECT = auto()  # The one named venue, at the order's own price. Once only.


def skips_book(step: Step) -> bool:
    """Such a step tries one venue, and is taken again for as long as it finds one."""
    return step is Step.TABLE or step is Step.AFFILIATES


class Venues(Enum):
    """What an option's table holds until it is set."""

    ALL = auto()  # Exchanges, then dark venues.
    CHEAPEST_FIRST = auto()
    AFFILIATES = auto()
    WHOLESALERS = auto()


class Remainder(Enum):
    POSTS = auto()  # Or is cancelled, by its time in force.
    CANCELLED = auto()
    RESTS_ON_PRIMARY = auto()


class Opening(Enum):
    """When an order that comes before the open goes to the primary market for it."""

    IF_DESIGNATED = auto()
    ALWAYS = auto()
    AT_HAND_OFF = auto()  # It trades in the pre-market until shortly before.


DISPATCH_STEPS: Final = {
    Dispatch.SIMULTANEOUS: (Step.SWEEP,),
    Dispatch.BOOK_FIRST: (Step.BOOK, Step.HAND_OFF, Step.FAN_OUT),
    Dispatch.SERIAL: (Step.BOOK, Step.HAND_OFF, Step.NEXT_VENUE),
    Dispatch.SYNCHRONIZED: (Step.SWEEP_IN_STEP,),
}


@dataclass(frozen=True, kw_only=True)
class Option:
    steps: tuple[Step, ...] = ()  # None given: the steps of the dispatch mode, as SR-NASDAQ-2012-071 has it.
    tables: tuple[str, ...] = ()  # The first of these that has been set is its table.
    venues: Venues = Venues.ALL
    protected_only: bool = False
    reroutes: bool = False  # Leaves the book again when another market locks or crosses it.
    remainder: Remainder = Remainder.POSTS
    opening: Opening | None = None  # None: it has no business with the primary market's auctions.
    follows_primary: bool = False  # Goes to the primary market for a reopening and for the close, unasked.
    nyse_only: bool = False  # Goes to no primary market but NYSE and NYSE MKT.
    good_till_cancelled: bool = True
    needs_limit: bool = False
    retail: bool = False  # Designated Retail Orders only; routes only if marketable, and free of charge.
    early_start: bool = False  # Waits for 08:00.
    destination: str = ""


BOOK_THEN_TABLE: Final = (Step.BOOK, Step.TABLE)
SCAN: Final = Option(tables=("SCAN",))
STGY: Final = Option(tables=("STGY",), reroutes=True)
TFTY: Final = Option(
    steps=(Step.TABLE, Step.BOOK), tables=("TFTY",), venues=Venues.CHEAPEST_FIRST, needs_limit=True
)
SAVE: Final = Option(
    steps=(Step.AFFILIATES, Step.BOOK, Step.TABLE), tables=("SAVE",), venues=Venues.CHEAPEST_FIRST
)
SOLV: Final = replace(SAVE, tables=("SOLV",), reroutes=True)
DOTA: Final = replace(SCAN, opening=Opening.ALWAYS, nyse_only=True)
DOTI: Final = Option(
    steps=BOOK_THEN_TABLE,
    tables=("DOTI",),
    venues=Venues.CHEAPEST_FIRST,
    remainder=Remainder.RESTS_ON_PRIMARY,
    opening=Opening.IF_DESIGNATED,
    nyse_only=True,
    good_till_cancelled=False,
)
RTFY: Final = Option(
    steps=(Step.TABLE, Step.SWEEP_EXCHANGES),
    tables=("RTFY",),
    venues=Venues.WHOLESALERS,
    opening=Opening.AT_HAND_OFF,
    follows_primary=True,
    retail=True,
)

DIRECTED: Final = {
    "ISAM": "MKT",
    "ISBX": "BX",
    "ISBY": "BYX",
    "ISBZ": "BZX",
    "ISCB": "CBOE",
    "ISCN": "NSX",
    "ISCX": "CHX",
    "ISIX": "IEX",
    "ISLF": "LAVA",
    "ISLT": "LTSE",
    "ISNA": "EDGA",
    "ISNX": "EDGX",
    "ISNY": "NYSE",
    "ISPA": "ARCA",
    "ISPX": "PSX",
}

OPTIONS: Final = {
    "SCAN": SCAN,
    "ESCN": replace(SCAN, early_start=True),
    "SKIP": replace(SCAN, tables=("SKIP", "SCAN"), protected_only=True),
    "STGY": STGY,
    "SKNY": replace(STGY, tables=("SKNY", "STGY"), protected_only=True),
    "LIST": Option(tables=("LIST",), opening=Opening.ALWAYS, follows_primary=True, good_till_cancelled=False),
    "TFTY": TFTY,
    "QTFY": replace(TFTY, steps=BOOK_THEN_TABLE),
    "SAVE": SAVE,
    "QSAV": replace(SAVE, steps=BOOK_THEN_TABLE),
    "SOLV": SOLV,
    "QSLV": replace(SOLV, steps=BOOK_THEN_TABLE),
    "CART": Option(steps=(Step.TABLE, Step.BOOK), tables=("CART",), venues=Venues.AFFILIATES),
    "MOPP": Option(steps=(Step.SPRAY,), tables=("MOPP",), protected_only=True),
    "DOTA": DOTA,
    "DOTD": DOTA,
    "DOTM": replace(DOTA, tables=("STGY",), reroutes=True),
    "DOTI": DOTI,
    "DOTZ": replace(DOTI, steps=(Step.BOOK,), tables=()),
    "RTFY": RTFY,
    "RFTY": RTFY,
    "ERTY": replace(RTFY, early_start=True),
    "QRTY": replace(RTFY, steps=(Step.BOOK, *RTFY.steps)),
    **{
        code: Option(steps=(Step.DIRECT,), remainder=Remainder.CANCELLED, destination=venue)
        for code, venue in DIRECTED.items()
    },
}

TABLE_NAMES: Final = sorted({option.tables[0] for option in OPTIONS.values() if option.tables})
