"""Retail orders crossed with other rules and hours of the day."""

import pytest

from ouch_protocol import ouch42
from ouch_server.engine.commands.market import RestrictShortSales
from tests.router.scene import IOC, RETAIL, Scene


@pytest.mark.parametrize(("side", "limit", "retail_side"), [("B", "10.015", "S"), ("S", "10.035", "B")])
def test_an_rpi_peg_with_no_offset_is_priced_at_its_ceiling_or_floor(side, limit, retail_side):
    """SR-NASDAQ-2012-129: "an offset from the Protected NBBO, if any"."""
    scene = Scene()
    scene.quote("ARCA", (100, "10.00"), (100, "10.05"))
    scene.bob.order(side, 100, limit, display="Q", peg_type="R")
    scene.alice.order(retail_side, 100, "10.00" if retail_side == "S" else "10.05", display="O")

    assert scene.alice.told()[1:] == [f"executed A1 100 at {limit} r"]
