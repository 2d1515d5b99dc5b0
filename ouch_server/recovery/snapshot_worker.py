"""Writes a snapshot to standard output, from a folder alone.

python -m ouch_server.recovery.snapshot_worker FOLDER DAY OFFSET
"""

import gc
import os
import sys
from pathlib import Path

from ouch_server.journal.folder import Folder, JournalPosition
from ouch_server.recovery import snapshot
from ouch_server.recovery.replay import market_at


def main(path: str, date: str, offset: str) -> None:
    gc.disable()
    folder, position = Folder(Path(path)), JournalPosition(int(date), int(offset))
    folder.sync_journal(position.date)
    snapshot.write(market_at(folder, position), sys.stdout.buffer)
    sys.stdout.buffer.flush()
    os.fsync(sys.stdout.fileno())


if __name__ == "__main__":
    main(*sys.argv[1:])
