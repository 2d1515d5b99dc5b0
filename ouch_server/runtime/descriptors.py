"""How the process's file descriptors are shared out, so that no client can take those of the journal."""

import contextlib
import resource
from typing import Final, NamedTuple

from ouch_server.config.schema import Config

WANTED_MIN: Final = 2**16
HTTP_MAX: Final = 256
# For listening sockets, the event loop, the data folder's files, and connections that are being turned away.
RESERVED: Final = 80
PER_REMOTE_VENUE: Final = 2


class Shares(NamedTuple):
    http: int
    clients: int


def claim(config: Config) -> Shares:
    """Raise the limit on open files as far as is useful and allowed, and share it out."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    reserved = RESERVED + PER_REMOTE_VENUE * sum(bool(venue.ouch_port) for venue in config.venues.values())
    wanted = max(WANTED_MIN, 2 * config.limits.connections + HTTP_MAX + reserved)
    limit = wanted if soft == resource.RLIM_INFINITY else soft
    # The system may allow less than the hard limit says.
    for attempt in (WANTED_MIN, wanted):
        allowed = attempt if hard == resource.RLIM_INFINITY else min(attempt, hard)
        if allowed > limit:
            with contextlib.suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (allowed, hard))
                limit = allowed
    spare = max(limit - reserved, limit // 8)
    http = min(HTTP_MAX, max(1, spare // 4))
    return Shares(http, spare - http)
