"""One name for a stock, however a file or a user writes its share class."""

import re
from functools import lru_cache

from ouch_tools.files.cells import is_missing

SYMBOL = re.compile(r"[A-Z][A-Z0-9.+=^#$*~!@%-]{0,7}(?<!\.)")
UNNAMED_STOCK = "ZVZZT"
# Nasdaq's marks for the consolidated tape's suffixes: preferred, warrant, right, when issued and unit.
SHORT_SUFFIXES = {".PR": "-", ".WS": "+", ".RT": "^", ".WI": "#", ".U": "="}


@lru_cache(maxsize=16_384)
def symbol_of(root: str, suffix: str = "") -> str:
    """BRK B is BRK.B. A name too long for that takes Nasdaq's mark, so ZVZZT PRA is ZVZZT-A."""
    symbol = ".".join(re.split(r"[\s/]+", f"{root} {'' if is_missing(suffix) else suffix}".strip().upper()))
    for long, short in SHORT_SUFFIXES.items():
        if not SYMBOL.fullmatch(symbol):
            symbol = symbol.replace(long, short)
    return symbol
