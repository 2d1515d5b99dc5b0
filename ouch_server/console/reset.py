"""The call that begins the market again."""

from ouch_server.console import replies
from ouch_server.console.context import Context
from ouch_server.console.request import Request


class Reset(Request):
    """Put the market as it was at the start, and end every session. It is refused with --data-dir."""

    async def answer(self, context: Context) -> replies.Done:
        await context.reset()
        return {}
