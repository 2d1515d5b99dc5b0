"""Read a file whole, and make the replay that suits it."""

import tempfile
from collections.abc import Callable
from contextlib import ExitStack

from ouch_tools.errors import ToolError
from ouch_tools.files import Recording
from ouch_tools.files.recording import CAPTURE, ITCH
from ouch_tools.replay.options import Options
from ouch_tools.replay.orders import OrderReplay
from ouch_tools.replay.quotes import QuoteReplay
from ouch_tools.replay.spool import Spool


def read(
    stack: ExitStack, recording: Recording, options: Options, progress: Callable[[int], None] | None = None
) -> OrderReplay | QuoteReplay:
    """The events are in a temporary file, which lasts as long as the stack."""
    if recording.format in (ITCH, CAPTURE) and not options.symbols:
        raise ToolError("an ITCH feed holds every stock. Choose some with --symbol.")
    events = Spool(stack.enter_context(tempfile.TemporaryFile()), recording.events(progress))  # noqa: SIM115
    kind = OrderReplay if recording.format.holds == "orders" else QuoteReplay
    return kind(recording, events, options)
