"""Market data tables as people save them: each is read exactly, or refused with the line and the cause."""

from ouch_tools.files.lobster import BookEvent, EventType, read_lobster
from ouch_tools.files.quotes import QuoteRow, read_quotes

__all__ = ["BookEvent", "EventType", "QuoteRow", "read_lobster", "read_quotes"]
