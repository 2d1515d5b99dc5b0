"""What a FIX session tells its owner."""

from dataclasses import dataclass, field
from typing import final

from mypy_extensions import mypyc_attr


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class Received:
    """A valid message in its turn, which the session does not deal with itself.

    The session's parser holds its fields until the next event is asked for.
    """

    def __init__(self, body: bytes) -> None:
        self.body = body


@final
@dataclass(frozen=True)
class Logon:
    """The peer's first message. The session reads no further until `accept` is called."""

    sender: str
    password: str = field(repr=False)
    sender_sub: str | None = None
    target_sub: str | None = None


@final
@dataclass(frozen=True)
class Send:
    """Send this body under the next number."""

    body: bytes


@final
@dataclass(frozen=True)
class Resend:
    """Send these numbers again. A `last` of 0 means the newest."""

    first: int
    last: int


@final
@dataclass(frozen=True)
class Reset:
    """Number what is sent from 1 again."""


@final
@dataclass(frozen=True)
class Notice:
    """Something for the log: a Reject, numbers that disagree, or garbled bytes that were skipped."""

    text: str
    cl_ord_id: str = ""


@final
@dataclass(frozen=True)
class Close:
    """Close the connection once all has been sent. `orderly` after an exchange of Logouts."""

    reason: str
    orderly: bool = False


Event = Received | Logon | Send | Resend | Reset | Notice | Close
