"""An order as a FIX client knows it."""

from collections import deque
from typing import Final, final

from mypy_extensions import i64, mypyc_attr

from ouch_server.core.model.order import Fill

# ExecType and OrdStatus.
NEW: Final = 48  # 0
PARTLY_FILLED: Final = 49  # 1
FILLED: Final = 50  # 2
CANCELED: Final = 52  # 4
REPLACED: Final = 53  # 5
PENDING_CANCEL: Final = 54  # 6
REJECTED: Final = 56  # 8
RESTATED: Final = 68  # D
PENDING_REPLACE: Final = 69  # E

INDEXED_AT_ONCE: Final = 32


@final
@mypyc_attr(acyclic=True)
class FixOrderState:
    """One lasts for an order's whole chain of replacements."""

    def __init__(self, name: bytes, symbol: bytes, side: i64) -> None:
        self.order_id: i64 = 0  # Until the order is accepted.
        self.name = name
        self.cancel_name = b""  # The ClOrdID of its cancel.
        self.symbol = symbol
        self.side = side  # FIX's letter.
        self.price = b""  # As the client wrote it.
        self.terms = b""  # The other tags that every report repeats.
        self.quantity: i64 = 0
        self.leaves: i64 = 0
        self.filled: i64 = 0
        self.value: i64 = 0  # Of its fills: shares times price.
        self.last_match: i64 = 0  # Of its last fill. It is negative if that fill was being broken.
        self.repeats: i64 = 0  # Fills with that match number so far.

    def fill_id(self, fill: Fill) -> bytes:
        """A fill's ExecID: its match number and the OrderID.

        A cross has one match number and may fill an order several times, so a counter is added. A break
        visits the fills in the same order, and so gives them the same IDs.
        """
        match = -fill.match if fill.broken else fill.match
        self.repeats = self.repeats + 1 if match == self.last_match else 1
        self.last_match = match
        text = f"{fill.match}-{self.order_id}"
        return (text if self.repeats == 1 else f"{text}-{self.repeats}").encode()

    def set_leaves(self, leaves: i64) -> None:
        """Set LeavesQty. OrderQty follows, since it is CumQty plus LeavesQty while the order is live."""
        self.leaves = leaves
        self.quantity = self.filled + leaves

    def add_fill(self, fill: Fill, leaves: i64) -> None:
        self.filled += fill.shares
        self.value += fill.shares * fill.price
        self.set_leaves(leaves)

    def remove_fill(self, fill: Fill) -> None:
        self.filled -= fill.shares
        self.value -= fill.shares * fill.price
        if self.leaves:
            self.set_leaves(self.leaves)

    def cancel(self, shares: i64, leaves: i64) -> None:
        """OrderQty falls with a partial cancel, and stays with the last."""
        self.leaves = leaves
        self.quantity = self.filled + (leaves or shares)

    def status(self) -> i64:
        if self.order_id == 0:
            return REJECTED
        if self.leaves == 0:
            return FILLED if 0 < self.filled == self.quantity else CANCELED
        if len(self.cancel_name):
            return PENDING_CANCEL
        return PARTLY_FILLED if self.filled else NEW


@final
class RecentOrders:
    """The newest orders that were put here, by a key.

    Most are never asked for, so they are indexed in batches, which keeps that work off a lone order's path.
    """

    def __init__(self, most: i64) -> None:
        self._most = most
        self._new_keys: list[bytes] = []
        self._new_states: list[FixOrderState] = []
        self._states: dict[bytes, FixOrderState] = {}
        # A dict is slow to give its oldest key once many have been deleted.
        self._keys: deque[bytes] = deque()

    def put(self, key: bytes, state: FixOrderState) -> None:
        self._new_keys.append(key)
        self._new_states.append(state)
        if len(self._new_keys) == INDEXED_AT_ONCE:
            self.by_key()

    def by_key(self) -> dict[bytes, FixOrderState]:
        """Oldest first."""
        states = self._states
        for place, key in enumerate(self._new_keys):
            if key not in states:
                self._keys.append(key)
            states[key] = self._new_states[place]
            if len(states) > self._most:
                del states[self._keys.popleft()]
        self._new_keys.clear()
        self._new_states.clear()
        return states

    def clear(self) -> None:
        self.by_key().clear()
        self._keys.clear()
