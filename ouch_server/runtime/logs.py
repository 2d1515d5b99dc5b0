"""The server's log, on standard error. Trading never waits for whoever reads it."""

import contextlib
import json
import logging
import os
import queue
import threading
import time
from datetime import UTC, datetime
from typing import Final

from ouch_server.errors import escaped

LINES_PER_SECOND_MAX: Final = 500
LINES_WAITING_MAX: Final = 5000
STANDARD_ERROR: Final = 2


class Log(logging.Handler):
    """Writes from a thread of its own. Lines beyond its limits are counted, and the count is logged."""

    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json
        self._lines: queue.Queue[str] = queue.Queue(LINES_WAITING_MAX)
        self._second = 0
        self._lines_this_second = 0
        self._left_out = 0
        self._writer = threading.Thread(target=self._write, name="log", daemon=True)
        self._writer.start()
        logging.getLogger().addHandler(self)
        logging.getLogger("ouch_server").setLevel(logging.INFO)

    def has_room(self) -> bool:
        """Whether this second has room for another line, so that a caller can skip building one.

        If it has none, the line is counted as left out.
        """
        second = int(time.monotonic())
        if second != self._second:
            self._second, self._lines_this_second = second, 0
            self._report_left_out()
        if self._lines_this_second < LINES_PER_SECOND_MAX:
            return True
        self._left_out += 1
        return False

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.ERROR or self.has_room():
            self._lines_this_second += 1
            trace = logging.Formatter().formatException(record.exc_info) if record.exc_info else ""
            self._put(record.levelname.lower(), record.getMessage(), trace)

    def close(self) -> None:
        logging.getLogger().removeHandler(self)
        if self._writer.is_alive():
            self._report_left_out()
            with contextlib.suppress(queue.Full):
                self._lines.put_nowait("")
                self._writer.join(0.5)
        super().close()

    def _report_left_out(self) -> None:
        count, self._left_out = self._left_out, 0
        if count:
            self._put("warning", f"{count} lines were left out of the log", "")

    def _put(self, level: str, message: str, trace: str) -> None:
        now = datetime.now(UTC).isoformat(timespec="milliseconds")
        if self._as_json:
            line = json.dumps(
                {"time": now, "level": level, "message": message} | ({"trace": trace} if trace else {})
            )
        else:
            text = escaped(message)
            line = f"{now[11:23]} {'' if level == 'info' else level + ': '}{text}\n{trace}".rstrip("\n")
        try:
            self._lines.put_nowait(line + "\n")
        except queue.Full:
            self._left_out += 1

    def _write(self) -> None:
        while line := self._lines.get():
            with contextlib.suppress(OSError):
                os.write(STANDARD_ERROR, line.encode("utf-8", "backslashreplace"))
