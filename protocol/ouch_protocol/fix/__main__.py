"""`python -m ouch_protocol.fix` prints the QuickFIX data dictionary."""

from ouch_protocol.fix.dictionary import render

print(render(), end="")
