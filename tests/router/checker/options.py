"""What Rule 4758(a)(1)(A) says of each routing option, under its codes on the wire."""

DIRECTED = {"ISBX": "BX", "ISNY": "NYSE", "ISPA": "ARCA", "ISBY": "BYX", "ISPX": "PSX", "ISAM": "MKT"}
AFFILIATES = ["BX", "PSX"]

# SR-NASDAQ-2012-071.
PROTECTED_ONLY = {"SKIP", "SKNY", "MOPP"}
REROUTES = {"STGY", "SKNY", "SOLV", "QSLV", "DOTM"}
AFFILIATES_FIRST = {"SAVE", "SOLV"}
SIMULTANEOUS = {"SCAN", "ESCN", "SKIP", "STGY", "SKNY", "LIST", "DOTA", "DOTD", "DOTM"}

# SR-NASDAQ-2014-025 and SR-NASDAQ-2015-112.
DOT = {"DOTA", "DOTD", "DOTM"}
DOTI = {"DOTI", "DOTZ"}
RTFY = {"RTFY", "RFTY", "ERTY", "QRTY"}
FOLLOWS_LISTING = {"LIST", *RTFY}

TABLE_NAMES = {
    **dict.fromkeys(["ESCN", "DOTA", "DOTD"], "SCAN"),
    **dict.fromkeys(RTFY, "RTFY"),
    "DOTM": "STGY",
    "QTFY": "TFTY",
    "QSAV": "SAVE",
    "QSLV": "SOLV",
}


def table(route, view):
    """The option's System routing table, in order."""
    return view.tables.get(TABLE_NAMES.get(route, route), [])


def destinations(route, view, records):
    """Every venue that the option goes to for its liquidity."""
    venues = table(route, view)
    if route in AFFILIATES_FIRST:
        return AFFILIATES + venues
    if route in RTFY:
        return venues + records.exchanges  # "including the Exchange, Reg NMS protected quotations"
    if route in DOTI:
        return [venue for venue in venues if venue != records.listing]  # What is left goes there anyway.
    return venues


def goes_to_listing_market(route, records):
    """Whether the option takes part in the auctions of a listing market other than ours."""
    if route in DOT or route in DOTI:
        return records.listing in ("NYSE", "MKT")
    return route in FOLLOWS_LISTING and records.listing in records.exchanges
