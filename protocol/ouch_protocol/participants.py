"""The exchanges' letters on the consolidated feeds. The two feeds differ only in Nasdaq's and their own."""

from string import ascii_lowercase, digits
from typing import Final

_EXCHANGES: Final = {
    "A": "MKT",
    "B": "BX",
    "C": "NSX",
    "D": "FINRA",
    "F": "TXSE",
    "G": "24X",
    "H": "MIAX",
    "I": "ISE",
    "J": "EDGA",
    "K": "EDGX",
    "L": "LTSE",
    "M": "CHX",
    "N": "NYSE",
    "P": "ARCA",
    "U": "MEMX",
    "V": "IEX",
    "W": "CBSX",
    "X": "PSX",
    "Y": "BYX",
    "Z": "BZX",
}
UQDF: Final = _EXCHANGES | {"Q": "NASDAQ", "E": "SIP"}
CQS: Final = _EXCHANGES | {"T": "NASDAQ", "S": "SIP"}

# An exchange of any other name takes the next of these, which neither feed assigns.
SPARE: Final = ascii_lowercase + digits
# FINRA's quotes have fields of their own, so an exchange that is named so gets a spare letter too.
NAMED: Final = frozenset(UQDF.values()) - {"FINRA", "SIP"}
