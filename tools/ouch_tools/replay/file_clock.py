"""Keeps a server's manual clock at a file's own times."""

import datetime

from ouch_protocol.terms import SECOND, format_time
from ouch_tools.control import Control
from ouch_tools.errors import ToolError
from ouch_tools.files import OrderEvent, QuoteEvent
from ouch_tools.replay.spool import instant


def start_of(first: OrderEvent | QuoteEvent) -> datetime.time:
    """The last whole second before a file's first event, where its market's clock starts."""
    return datetime.time.fromisoformat(format_time(first.time - first.time % SECOND)[:8])


class FileClock:
    def __init__(self, control: Control) -> None:
        if control.call("GET", "/api/market")["clock_mode"] != "manual":
            raise ToolError('--file-times moves the server\'s clock. Set its clock.mode to "manual".')
        self._control = control
        self._instant = -1

    def move_to(self, event: OrderEvent | QuoteEvent) -> None:
        """An event that is out of order is played at the time of the one before it."""
        if instant(event) > self._instant:
            self._instant = instant(event)
            self._control.call(
                "POST", "/api/clock", {"time": format_time(event.time), "date": event.day and str(event.day)}
            )
