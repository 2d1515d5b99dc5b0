"""The net order imbalance indicator, which the feed publishes ahead of a cross."""

from typing import final

from mypy_extensions import i64

from ouch_protocol.terms import Cross


@final
class Imbalance:
    """A price is 0 where there is none. `shares` is positive when there are more buys than sells."""

    def __init__(self, cross: Cross, reference: i64, paired: i64, shares: i64, far: i64, near: i64) -> None:
        self.cross = cross
        self.reference = reference
        self.paired = paired
        self.shares = shares
        self.far = far
        self.near = near
