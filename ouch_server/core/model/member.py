"""A member: who may do what, and its standing instructions."""

from __future__ import annotations

from enum import IntEnum, auto
from typing import TYPE_CHECKING, final

from mypy_extensions import i64

from ouch_server.core.model.order_terms import SelfMatch

if TYPE_CHECKING:
    from ouch_server.core.model.position import Position
    from ouch_server.core.model.risk import Risk


class WhenUnlocked(IntEnum):
    """What becomes of a slid OUCH order when the away quote backs off."""

    STAY = auto()
    CANCEL = auto()
    SHOW = auto()


@final
class Member:
    def __init__(self, name: str, firm: bytes) -> None:
        self.name = name
        self.firm = firm
        self.other_firms: list[bytes] = []
        self.self_match = SelfMatch.ALLOW
        self.when_unlocked = WhenUnlocked.STAY
        self.minimum_from_each = False
        self.retail_member = False  # Approved under Rule 4780.
        self.designated_retail = False  # Attested under Rule 7018.
        self.designates_all = False
        self.blocked = False
        self.rejects_due: i64 = 0  # Orders still to be rejected by fault injection, on any protocol.
        self.risk: Risk | None = None
        # By symbol, from the fills that are too old to be broken. `MarketSystem.positions` adds the others.
        # The simulated markets' own traders have none.
        self.final_positions: dict[str, Position] | None = None
