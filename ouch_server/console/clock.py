"""Calls that read market time and move it."""

import datetime
import re
from typing import Annotated

import msgspec
from msgspec import Meta

from ouch_protocol.terms import DAY
from ouch_server.calendar import day_number
from ouch_server.config.schema import in_full, nanoseconds
from ouch_server.console import replies, views
from ouch_server.console.context import Context
from ouch_server.console.request import Request
from ouch_server.engine.commands.base import doc
from ouch_server.errors import Refused

FINER_THAN_MICROSECONDS = re.compile(r"(?<=\.[0-9]{6})[0-9]+")  # A `datetime.time` cannot hold these digits.


class GetClock(Request):
    """Market time, and the phase of the trading day."""

    async def answer(self, context: Context) -> replies.Clock:
        context.sequencer.clock.read()
        return views.clock(context.exchange, context.sequencer.clock.time)


class MoveClock(Request):
    """Move market time forward. Everything due on the way happens, in order."""

    time: Annotated[str, Meta(examples=["15:58:00"]), doc("The time of day in New York")]
    date: Annotated[datetime.date | None, doc("By default, the market's date")] = None

    async def answer(self, context: Context) -> replies.Clock:
        date = context.exchange.system.date if self.date is None else day_number(self.date)
        finer = FINER_THAN_MICROSECONDS.search(self.time)
        try:
            time = msgspec.convert(in_full(FINER_THAN_MICROSECONDS.sub("", self.time)), datetime.time)
        except msgspec.ValidationError:
            raise Refused(f'{self.time[:40]!a} is no time of day. Write it as "15:58:00".') from None
        rest = int(finer[0][:3].ljust(3, "0")) if finer else 0
        await context.timekeeper.move_clock(date * DAY + nanoseconds(time) + rest)
        return await GetClock().answer(context)
