"""A remote venue's state, with the test in the place of its connection."""

import pytest

from ouch_protocol import ouch42
from ouch_protocol.terms import MARKET_BUY
from ouch_server.config import file
from ouch_server.engine import commands
from ouch_server.engine.commands.remote import RemoteConnected, RemoteDisconnected, RemoteNews, WriteOff
from ouch_server.errors import StartError
from ouch_server.journal.stream import Streams
from ouch_server.net import remote_wire
from ouch_server.recovery import snapshot
from tests.router.scene import IOC, Scene

REMOTE = '[venues.NYSE]\nouch_port = 1\nitch_port = 2\naccount = "NSDQ"\npassword = "hush"\n'
OFFER = {"ZVZZT": (0, 0, 100_200, 300)}
FILL = {"token": "7-1", "liquidity": "R", "match_number": 1, "timestamp": 0}


class Remote(Scene):
    def __init__(self, text="", **when):
        super().__init__(text, "NYSE", REMOTE, **when)
        self.link = self.exchange.away.remotes["NYSE"]
        self.serial = 0
        self.connect()

    def connect(self, session="TODAY", sequence=None):
        self.serial = 0
        self.command(RemoteConnected("NYSE", session, sequence or self.link.sequence or 7, OFFER))

    def wire(self, *names):
        """What would be sent now, with the fields that are named."""
        requests, self.serial = self.link.requests_since(self.serial), self.link.serial
        messages = [
            ouch42.INBOUND.parse(each) for request in requests for each in remote_wire.messages(request)
        ]
        names = ("token", "shares", *names)
        return [
            (each.name, *(each.fields[name] for name in names if name in each.fields)) for each in messages
        ]

    def hear(self, layout, quotes=None, **fields):
        answer = remote_wire.answer(ouch42.OUTBOUND.parse(layout.build(**{"timestamp": 0} | fields)))
        news = RemoteNews("NYSE", self.link.sequence + 1, [answer], quotes or {})
        self.command(commands.decode(commands.encode(news)))

    def accept(self, **fields):
        order = {
            "token": "7-1",
            "side": "B",
            "shares": 300,
            "stock": "ZVZZT",
            "price": 100_000,
            "reference": 1,
        }
        self.hear(ouch42.Accepted, **order, **fields)


def test_a_remote_venue_is_inaccessible_until_it_is_connected():
    assert Scene(venues=REMOTE).inaccessible() == {"NYSE": "it is disconnected"}
    assert Remote().inaccessible() == {}


def test_an_unanswered_child_goes_again_under_the_same_token_but_not_as_an_iso():
    scene = Remote()
    scene.buy("SCAN", 300, "10.02")
    assert (scene.wire("iso"), scene.wire()) == ([("EnterOrder", "7-1", 300, "Y")], [])
    scene.command(RemoteDisconnected("NYSE"))
    scene.connect()
    assert scene.wire("iso") == [("EnterOrder", "7-1", 300, "N")]


def test_a_resting_child_is_not_entered_again_but_its_cancel_is_repeated():
    scene = Remote()
    scene.buy("DOTZ", 300, "10.00")
    assert scene.wire("time_in_force") == [("EnterOrder", "7-1", 300, 99999)]
    scene.accept()
    scene.command(RemoteDisconnected("NYSE"))
    scene.alice.cancel("A1", 100)
    scene.connect()
    assert scene.wire() == [("CancelOrder", "7-1", 100)]
    scene.hear(ouch42.Canceled, token="7-1", shares=200, reason="U")
    assert scene.outcome() == ["sent NYSE 300 at 10.00, all day", "canceled A1 200 U"]


@pytest.mark.parametrize(
    ("reply", "inaccessible"), [(None, ["NYSE"]), (ouch42.CancelPending, []), (ouch42.CancelReject, [])]
)
def test_a_cancel_needs_an_answer_even_if_it_left_before_the_order_was_accepted(reply, inaccessible):
    scene = Remote()
    scene.settles = False
    scene.alice.cancel(scene.buy("DOTZ", 300, "10.00"))
    scene.accept()
    if reply:
        scene.hear(reply, token="7-1")
    scene.wait(2_000_000)
    assert list(scene.inaccessible()) == inaccessible


def test_a_broken_trade_reaches_the_client_once_under_our_own_match_number():
    scene = Remote()
    scene.buy("SCAN", 300, "10.02")
    for match, shares in [(71, 100), (72, 200)]:
        scene.hear(ouch42.Executed, **FILL | {"match_number": match}, shares=shares, price=100_200)
    scene.outcome()
    for token, match in [("7-1", 72), ("7-1", 72), ("7-1", 1), ("OTHER", 71)]:
        scene.hear(ouch42.BrokenTrade, token=token, match_number=match, reason="C")
    fills = scene.exchange.system.recent_fills()
    assert [(fill.shares, fill.broken) for fill in fills] == [(100, False), (200, True)]
    assert scene.outcome() == ["broken trade A1 C"]


def test_a_market_on_open_order_goes_as_one_and_its_fill_is_flagged():
    scene = Remote(start="09:00:00")
    scene.buy("LIST", 100, None, IOC, cross_type="O")
    assert scene.wire("price", "time_in_force", "cross_type") == [
        ("EnterOrder", "7-1", 100, MARKET_BUY, 0, "O")
    ]
    scene.hear(ouch42.Executed, **FILL | {"liquidity": "O"}, shares=100, price=100_000)
    assert scene.outcome()[1:] == ["executed A1 100 at 10.00 F"]


def test_a_synchronized_child_is_kept_back_until_it_is_due():
    scene = Remote('[venues.ARCA]\nlatency_us = 1000\n[routing]\ndispatch = "synchronized"')
    scene.offers(ARCA=(100, "10.02"))
    scene.settles = False
    scene.buy("SCAN", 400, "10.02")
    scene.wait(669)
    assert scene.wire() == []
    scene.wait(1)
    assert scene.wire() == [("EnterOrder", "7-1", 300)]


def test_an_order_that_is_dead_on_arrival_comes_back_whole():
    scene = Remote()
    scene.buy("SCAN", 300, "10.02", IOC)
    scene.accept(state="D")
    assert scene.outcome() == ["sent NYSE 300 at 10.02", "canceled A1 300 I"]


@pytest.mark.parametrize(("reason", "inaccessible"), [("H", []), ("R", []), ("O", ["NYSE"]), ("a", ["NYSE"])])
def test_only_a_reject_without_cause_makes_it_inaccessible(reason, inaccessible):
    scene = Remote()
    scene.buy("SCAN", 300, "10.02", IOC)
    scene.hear(ouch42.Rejected, token="7-1", reason=reason)
    assert (scene.outcome()[1:], list(scene.inaccessible())) == (["canceled A1 300 I"], inaccessible)


def test_nonsense_from_the_venue_cannot_overfill_an_order_or_stop_the_server():
    scene = Remote()
    scene.buy("SCAN", 300, "10.02")
    scene.hear(ouch42.Executed, **FILL | {"token": "OTHER"}, shares=100, price=100_200)
    scene.hear(ouch42.Executed, **FILL, shares=0, price=100_200)
    scene.hear(ouch42.Executed, **FILL, shares=100, price=0)
    quotes = {"ZVZZT": (2**32 - 1, 2**40, 0, 100), "OTHER": (1, 1, 2, 2)}
    for _ in range(2):
        scene.hear(ouch42.Executed, quotes, **FILL, shares=2**32 - 1, price=100_200)
    assert scene.outcome() == ["sent NYSE 300 at 10.02", "executed A1 300 at 10.02 X"]


def test_a_session_that_is_read_to_its_end_gives_back_what_was_open():
    scene = Remote()
    scene.buy("SCAN", 300, "10.02")
    scene.command(RemoteDisconnected("NYSE", session_ended=True))
    assert scene.outcome() == ["sent NYSE 300 at 10.02", "bid 300 at 10.02"]


@pytest.mark.parametrize(("session", "sequence"), [("TOMORROW", 7), ("TODAY", 2)])
def test_a_session_that_is_lost_strands_its_children_until_they_are_written_off(session, sequence):
    scene = Remote()
    scene.alice.cancel(scene.buy("SCAN", 300, "10.02"))
    scene.command(RemoteDisconnected("NYSE"))
    scene.wait(5_000_000)
    scene.connect(session, sequence)
    assert (scene.wire(), scene.outcome(), scene.inaccessible()) == ([], ["sent NYSE 300 at 10.02"], {})
    assert scene.command(WriteOff("NYSE")) == {"shares": 300}
    assert scene.outcome() == ["canceled A1 300 U"]


def test_a_snapshot_keeps_the_requests_and_no_password(tmp_path):
    scene = Remote()
    scene.buy("SCAN", 300, "10.02")
    snapshot.save(scene.exchange, tmp_path / "snapshot")
    link = snapshot.load(tmp_path / "snapshot", Streams()).away.remotes["NYSE"]
    assert [remote_wire.messages(each) for each in link.requests_since(0)] == [
        remote_wire.messages(each) for each in scene.link.requests.values()
    ]
    assert b"hush" not in (tmp_path / "snapshot").read_bytes()


@pytest.mark.parametrize(
    ("text", "error"),
    [
        (
            "[venues.X]\nouch_port = 1",
            "venues.X is another server, so it needs account and password and itch_port",
        ),
        ('[venues.X]\nhost = "localhost"', "venues.X is another server, so it needs ouch_port"),
        (REMOTE + 'host = "a b"', "venues.NYSE.host is not valid"),
        (REMOTE.replace("NSDQ", "TOO LONG"), "venues.NYSE.account must be up to 6"),
        (REMOTE.replace("hush", 11 * "h"), "venues.NYSE.password must be 1 to 10"),
        (REMOTE + "fade = 0.5", "Remove fade"),
    ],
)
def test_a_bad_configuration_names_the_key(text, error):
    with pytest.raises(StartError, match=error):
        file.parse(text)
