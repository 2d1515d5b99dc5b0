"""What the codes of the order-entry protocols mean, in words."""

YES_NO = {"Y": "yes", "N": "no"}
SIDE = {"B": "buy", "S": "sell", "T": "sell short", "E": "sell short exempt"}
EVENT = {"S": "start of day", "E": "end of day"}
STATE = {"L": "live", "D": "dead"}
CAPACITY = {"A": "agency", "P": "principal", "R": "riskless principal", "O": "other"}
ISO = {"Y": "intermarket sweep", "N": "no", "y": "trade-at sweep"}
CUSTOMER_TYPE = {"R": "designated retail", "N": "not retail", " ": "the account's setting"}
TIME_IN_FORCE = {0: "immediate or cancel", 99998: "market hours", 99999: "system hours"}
BREAK_REASON = {
    "E": "clearly erroneous",
    "C": "by consent",
    "S": "by a supervisor",
    "X": "by an outside party",
}
CORRECTION_REASON = {"N": "adjusted to net asset value"}
REFERENCE_PRICE_TYPE = {"I": "intraday indicative value"}
BBO_WEIGHT = {
    "0": "up to 0.2%",
    "1": "0.2% to 1%",
    "2": "1% to 2%",
    "3": "over 2%",
    " ": "not given",
    "S": "set our best price, joining the NBBO",
    "N": "improved the NBBO",
}
_AIQ_ACTIONS = (
    "decrement both without details",
    "decrement both",
    "cancel oldest",
    "cancel newest",
    "as the remover",
)
_AIQ_LETTERS = {"firm": "YDOWR", "organisation": "ydowr", "affiliate": "ZEPXS", "any": "01245"}
AIQ_STRATEGY = {"*": "the account's setting", "N": "off"} | {
    letter: f"{action}, by {scope}"
    for scope, letters in _AIQ_LETTERS.items()
    for letter, action in zip(letters, _AIQ_ACTIONS, strict=True)
}

_DISPLAY = {
    "Y": "displayed",
    "A": "attributed",
    "N": "hidden",
    "P": "post-only",
    "L": "post-only, attributed",
    "I": "imbalance-only",
    "M": "midpoint peg",
    "W": "midpoint peg, post-only",
    "O": "retail type 1",
    "T": "retail type 2",
    "Q": "retail price improvement",
    "B": "M-ELO and continuous book",
}
_CROSS_TYPE = {
    "N": "continuous",
    "O": "opening cross",
    "C": "closing cross",
    "R": "retail",
    "E": "extended life",
    "A": "extended trading close",
}

CROSS_TYPE = _CROSS_TYPE | {"H": "halt or IPO cross", "S": "supplemental"}
DISPLAY = _DISPLAY | {
    "m": "midpoint peg, trade now",
    "n": "hidden, midpoint trade now",
    "Z": "hidden to comply",
}
CANCEL_REASON = {
    "U": "asked for by the client",
    "I": "immediate or cancel",
    "T": "time in force ended",
    "S": "by a supervisor",
    "D": "regulatory restriction",
    "Q": "self-match prevention",
    "Z": "by the system",
    "C": "not filled in the cross",
    "K": "market collar",
    "H": "halted at the open",
    "X": "opening price protection",
    "E": "came after the closing cross",
    "F": "post-only, would be repriced for Reg NMS",
    "G": "post-only, would be repriced by a displayed order",
}
LIQUIDITY = {
    "A": "added",
    "R": "removed",
    "J": "added, hidden",
    "W": "added, post-only",
    "7": "added, improving the NBBO",
    "8": "added, joining the NBBO",
    "0": "supplemental",
    "k": "added at the midpoint",
    "m": "removed at the midpoint",
    "n": "midpoint extended life",
    "N": "passive midpoint",
    "O": "opening cross",
    "M": "opening cross, imbalance-only",
    "C": "closing cross",
    "L": "closing cross, imbalance-only",
    "H": "halt or IPO cross",
    "K": "halt cross",
    "i": "extended trading close",
    "d": "designated retail, removed",
    "e": "designated retail, added",
    "f": "designated retail, added hidden",
    "j": "RPI order, added",
    "r": "retail, took an RPI order",
    "t": "retail, took other price improvement",
    "q": "retail, took a midpoint order",
    "p": "took hidden price improvement",
    "4": "added, group A",
    "5": "added hidden, group A",
    "6": "removed, group A",
    "g": "added at the midpoint, group A",
    "u": "added from reserve",
    "2": "added, pre-market",
    "3": "removed, pre-market",
    "9": "added hidden, pre-market",
}
OUCH42_REJECT_REASON = {
    "T": "test mode",
    "H": "halted",
    "Z": "too many shares for the account",
    "S": "unknown stock",
    "D": "bad display",
    "C": "the exchange is closed",
    "L": "firm not authorised",
    "M": "clearing type not allowed now",
    "V": "retail not allowed",
    "R": "not allowed in this cross",
    "X": "bad price",
    "N": "bad minimum quantity",
    "O": "other",
    "W": "bad midpoint post-only price",
    "o": "no reference price for an LOC",
    "q": "midpoint peg in a crossed market",
    "u": "LOC through the reference price",
    "a": "risk: all orders blocked",
    "b": "risk: not easy to borrow",
    "c": "risk: restricted stock",
    "d": "risk: no ISOs",
    "e": "risk: no odd lots",
    "f": "risk: no midpoint orders",
    "g": "risk: no pre-market orders",
    "h": "risk: no post-market orders",
    "i": "risk: no short sales",
    "j": "risk: no on-open orders",
    "k": "risk: no on-close orders",
    "l": "risk: two-sided quote",
    "m": "risk: share limit",
    "n": "risk: dollar limit",
    "r": "risk: market impact",
    "v": "risk: total exposure",
    "w": "risk: message rate in one stock",
    "x": "risk: message rate",
    "y": "risk: duplicate message rate",
}

# Display R, r and V, and times in force 99960 and 99990, are this project's own.
RASH_DISPLAY = _DISPLAY | {
    "C": "contra midpoint only",
    "c": "contra midpoint only, post-only",
    "d": "direct listing",
    "R": "retail post-only",
    "r": "retail post-only, hidden",
    "V": "retail post-only, attributed",
}
RASH_TIME_IN_FORCE = TIME_IN_FORCE | {99960: "good till cancelled", 99990: "market hours IOC"}
RASH_CROSS_TYPE = _CROSS_TYPE | {"I": "intraday cross"}
RASH_PEG = {"N": "none", "M": "midpoint", "P": "market", "R": "primary", "Q": "market maker", "I": "INAV"}
RASH_CANCEL_REASON = CANCEL_REASON | {
    "A": "administrative",
    "q": "not enough quantity",
    "J": "refused by an away venue",
}
RASH_LIQUIDITY = LIQUIDITY | {
    "X": "routed",
    "D": "routed by DOT",
    "B": "routed to BX",
    "P": "routed to PSX",
    "T": "Arca auction",
    "v": "MIDP, on an exchange",
    "w": "MIDP, off exchange",
    "F": "NYSE open",
    "G": "NYSE close",
    "Y": "re-routed by NYSE",
    "S": "NYSE odd lot",
    "U": "added at NYSE",
    "E": "NYSE, other",
    "o": "contra midpoint only",
}
RASH_REJECT_REASON = {
    "A": "advanced features not allowed",
    "B": "no quote to peg to",
    "C": "the exchange is closed",
    "D": "bad display",
    "E": "bad peg",
    "F": "conflicting instructions, or not marketable",
    "G": "destination unavailable",
    "H": "halted",
    "I": "bad side",
    "J": "processing error",
    "K": "bad minimum quantity",
    "L": "bad firm",
    "M": "clearing destination not allowed now",
    "N": "bad routing instructions",
    "O": "other",
    "P": "pegging not allowed",
    "Q": "bad quantity",
    "R": "routing not allowed",
    "S": "unknown stock",
    "T": "test mode",
    "U": "possible duplicate",
    "V": "bad order type",
    "W": "bad route",
    "X": "bad price",
    "Y": "no shares to route to",
    "Z": "too many shares for the account",
    "a": "risk: restricted stock",
    "b": "risk: short sale restricted",
    "d": "risk: average daily volume",
    "e": "risk: fat finger",
    "l": "risk: locate required",
    "n": "risk: dollar limit",
    "o": "risk: order type restricted",
    "p": "risk: share limit",
    "q": "midpoint peg in a crossed market",
    "r": "risk: market impact",
    "s": "risk: open exposure",
    "u": "risk: message rate",
    "v": "risk: message rate in one stock",
    "w": "risk: duplicate message rate",
    "x": "risk: executed exposure",
    "y": "risk: notional exposure",
}

OUCH50_TIME_IN_FORCE = {
    "0": "market hours",
    "3": "immediate or cancel",
    "5": "system hours",
    "6": "until expire_time",
    "E": "after hours",
}
OUCH50_DISPLAY = {letter: DISPLAY[letter] for letter in "YANZ"}
OUCH50_PRICE_TYPE = {
    "L": "limit",
    "P": "market peg",
    "M": "midpoint peg",
    "R": "primary peg",
    "Q": "market maker peg",
    "m": "midpoint",
}
OUCH50_HANDLE_INST = {letter: DISPLAY[letter] for letter in "IOTQB"} | {
    " ": "none",
    "D": "direct listing",
    "R": "retail price improvement, no indicator",
}
OUCH50_CANCEL_REASON = CANCEL_REASON | {"e": "larger than the direct listing"}
OUCH50_LIQUIDITY = LIQUIDITY | {"1": "RPI order, no indicator", "5": "added pre-market, improving the NBBO"}
OUCH50_RESTATE_REASON = {"R": "display refilled from reserve", "P": "displayed price moved"}
OUCH50_REJECT_REASON = {
    1: "no quote",
    2: "destination closed",
    3: "bad display",
    4: "bad max floor",
    5: "bad peg type",
    6: "fat finger",
    7: "halted",
    8: "ISO not allowed",
    9: "bad side",
    10: "processing error",
    11: "cancel pending",
    12: "firm not authorised",
    13: "bad minimum quantity",
    14: "no closing reference price",
    15: "other",
    16: "cancel not allowed",
    17: "pegging not allowed",
    18: "crossed market",
    19: "bad quantity",
    20: "bad cross order",
    21: "replace not allowed",
    22: "routing not allowed",
    23: "unknown stock",
    24: "test mode",
    25: "late LOC too aggressive",
    26: "retail not allowed",
    27: "bad midpoint post-only price",
    28: "bad route",
    29: "bad price",
    30: "too many shares for the account",
    31: "too many dollars for the account",
    32: "risk: total exposure",
    33: "risk: market impact",
    34: "risk: restricted stock",
    35: "risk: short sale restricted",
    36: "risk: no ISOs",
    37: "risk: average daily volume",
    38: "risk: fat finger",
    39: "risk: locate required",
    40: "risk: message rate in one stock",
    41: "risk: message rate",
    42: "risk: duplicate message rate",
    43: "risk: no short sales",
    44: "risk: no market orders",
    45: "risk: no pre-market orders",
    46: "risk: no post-market orders",
    47: "risk: no exempt short sales",
    48: "risk: dollar limit",
    49: "risk: share limit",
    50: "Reg SHO state unavailable",
    51: "risk: no market buys in an IPO",
    64: "bad self-match prevention",
}
