"""Recorded market data as people have it: each file is read exactly, or refused with the cause and the cure.

    recording = Recording(path, symbols=["AAPL"])
    for event in recording.orders():  # Or quotes().
        ...
    print(*recording.tally.lines(), sep="\\n")

A file is unpacked (`packing`), recognized by its content (`recording`), and handed to its format's reader.
"""

from ouch_tools.files.events import EventType, OrderEvent, QuoteEvent
from ouch_tools.files.recording import Recording
from ouch_tools.files.source import Sizes
from ouch_tools.files.tally import Tally

__all__ = ["EventType", "OrderEvent", "QuoteEvent", "Recording", "Sizes", "Tally"]
