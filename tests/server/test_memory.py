"""Memory follows open orders, not messages."""

import gc
import sys

import pytest

from tests.net.test_turns import log_in, pair
from tests.server.machine import Machine

PAIRS = 1200  # More than a FIX port keeps of its finished orders.


@pytest.mark.parametrize("listener", ["ouch42", "rash", "ouch50", "fix"])
def test_orders_that_are_done_leave_no_objects_behind(tmp_path, listener):
    alice = log_in(Machine(tmp_path), listener)

    def blocks_after(first):
        for start in range(first, first + PAIRS, 100):
            alice.send_bytes(
                b"".join(
                    each for number in range(start, start + 100) for each in pair(listener, number, "9.00")
                )
            )
        assert alice.connection.archive.count >= 2 * (first + PAIRS - 1)
        gc.collect()
        return sys.getallocatedblocks()

    before = blocks_after(1)

    assert blocks_after(1 + PAIRS) - before < PAIRS / 4
