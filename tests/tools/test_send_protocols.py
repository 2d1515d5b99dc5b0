"""`ouch-tools send` asks for the same thing in every protocol."""

import json

import pytest

from ouch_protocol import ouch50
from ouch_protocol.terms import ONE_DOLLAR
from ouch_tools.cli import main
from ouch_tools.errors import ToolError
from ouch_tools.launch import Server
from ouch_tools.market_config import market_config
from ouch_tools.send.order import Instructions, order_message
from ouch_tools.send.translate import as_fix, as_ouch50
from tests.fix.trader import FixTrader
from tests.support import Market

ORDERS = [
    ("10.03", {"tif": "ioc", "minimum": 200}),
    ("market", {}),
    ("market", {"cross": "closing"}),
    ("10.04", {"route": "scan", "tif": "day"}),
    ("10.05", {"iso": True, "firm": "ALCE", "capacity": "principal"}),
    ("10.00", {"show": 200, "display": "attributed"}),
    ("10.00", {"discretion": "10.02"}),
    ("10.00", {"peg": "primary", "offset": "-0.01", "display": "hidden"}),
    ("market", {"display": "midpoint"}),
    ("10.00", {"display": "post-only"}),
    ("10.001", {"display": "rpi"}),
    ("10.03", {"display": "retail-1"}),
]


@pytest.mark.parametrize(("price", "options"), ORDERS)
def test_an_order_does_on_ouch50_and_fix_what_it_does_on_rash(price, options):
    order = order_message("buy", ["600", "ZVZZT", price], "T1", Instructions(**options), "rash")[1]

    def play(enter):
        market = Market("[venues.ARCA]")
        market.quote("ARCA", bid=(100, "9.98"), ask=(100, "10.04"))
        bob = market.trader("BOB")
        bob.sell(100, "10.03")
        enter(market)
        book = market.book()
        bob.sell(100, "10.01", time_in_force=0)
        bob.sell(100, "10.00", time_in_force=0, cross_type="C")
        market.clock("16:00:01")
        return book, market.routes(), bob.told(), market.diagnostics

    over_rash = play(lambda market: market.trader("ALICE", "rash").send(bytes(order)))
    message = ouch50.EnterOrder.build(user_ref_num=1, **as_ouch50(order))
    assert play(lambda market: market.trader("ALICE", "ouch50").send(message)) == over_rash
    assert play(lambda market: FixTrader(market).request("D", **as_fix(order))) == over_rash
    assert over_rash[-1] == []


@pytest.mark.parametrize(("translate", "tif"), [(as_ouch50, "gtc"), (as_fix, "30")])
def test_what_a_protocol_cannot_carry_is_refused(translate, tif):
    with pytest.raises(ToolError, match="cannot carry --tif"):
        translate(order_message("buy", ["100", "ZVZZT", "10"], "T1", Instructions(tif=tif), "rash")[1])


def test_an_order_is_sent_cut_cancelled_and_rejected(capsys):
    def send(protocol, words, *names):
        status = main(["send", *words.split(), "--protocol", protocol, *where])
        sent, reply = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
        return status, sent["message"], reply["message"], *(reply["fields"][name] for name in names)

    with Server(market_config({"ZVZZT": 10 * ONE_DOLLAR})) as server:
        where = ["--ready-file", str(server.ready_file), "--wait", "0", "--json"]
        for number in (1, 2):
            assert send("ouch50", "buy 300 ZVZZT 9", "user_ref_num") == (0, "EnterOrder", "Accepted", number)
        assert send("ouch50", "cancel 2 100", "shares") == (0, "CancelOrder", "Canceled", 200)
        assert send("ouch50", "buy 300 NONE 9") == (1, "EnterOrder", "Rejected")

        report = "ExecutionReport"
        assert send("fix", "sell 300 ZVZZT 11 --token F1", "LeavesQty") == (
            0,
            "NewOrderSingle",
            report,
            "300",
        )
        *cut, name = send("fix", "cancel F1 100", "LeavesQty", "ClOrdID")
        assert cut == [0, "OrderCancelReplaceRequest", report, "100"]
        assert send("fix", f"cancel {name}", "OrdStatus") == (0, "OrderCancelRequest", report, "4")
        send("fix", "sell 300 ZVZZT 11 --token F2")
        main(["send", "cancel", "F2", "100", "--protocol", "fix", *where[:-1]])
        name = capsys.readouterr().out.rpartition("The order's token is now ")[2].rstrip(".\n")
        assert send("fix", f"cancel {name}", "OrdStatus") == (0, "OrderCancelRequest", report, "4")
        assert send("fix", "cancel F9") == (1, "OrderCancelRequest", "OrderCancelReject")
        assert send("fix", "buy 300 NONE 9", "OrdStatus") == (1, "NewOrderSingle", report, "8")
