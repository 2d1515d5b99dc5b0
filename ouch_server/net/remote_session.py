"""The task that keeps one remote venue connected: OUCH 4.2 for child orders, and ITCH for quotes."""

import asyncio
import logging
from contextlib import suppress
from typing import Final

from ouch_protocol import ouch42
from ouch_protocol.client import Client, Disconnected, LoginRejected, SessionEnded
from ouch_protocol.errors import WireError
from ouch_server.away.remote import RemoteVenue
from ouch_server.config.schema import VenueConfig
from ouch_server.engine.commands.remote import Answer, RemoteConnected, RemoteDisconnected, RemoteNews, Top
from ouch_server.engine.sequencer import Sequencer
from ouch_server.errors import Refused
from ouch_server.net import remote_wire
from ouch_server.net.remote_feed import RemoteFeed

PAUSE_SECONDS_MIN: Final = 0.05
PAUSE_SECONDS_MAX: Final = 2.0
REFUSED_PAUSE_SECONDS: Final = 10.0  # Any quicker, and an ouch-server would lock the account out.
SILENCE_SECONDS: Final = 5.0
FEED_LAG_SECONDS_MAX: Final = 0.05
LAST_WORDS_SECONDS: Final = 0.25

log = logging.getLogger(__name__)


class RemoteSession:
    def __init__(self, sequencer: Sequencer, link: RemoteVenue, config: VenueConfig) -> None:
        self._sequencer = sequencer
        self._link = link
        self._name = link.venue.name
        self._orders = _client("ouch42", config.ouch_port, config)
        feed = _client("itch", config.itch_port, config)
        self._feed = RemoteFeed(feed, link.system.stocks) if link.venue.lit else None
        self._live = False
        self._sent = 0  # The serial of the last request sent on this connection.
        self._answers: list[Answer] = []
        self._match = 0  # The newest trade among our answers.
        self._heard = asyncio.Event()
        self._last_error = ""
        if link.venue.connected:  # The journal says so, but that connection died with the last process.
            sequencer.command(RemoteDisconnected(self._name))
        self.task = asyncio.create_task(self._stay_connected(), name=self._name)

    def send(self) -> None:
        """Send what the router has asked for. Call only when the input that asked is in the journal."""
        link = self._link
        if self._live and self._sent != link.serial and not self._sequencer.stopped:
            requests, self._sent = link.requests_since(self._sent), link.serial
            if self._sequencer.fsync:
                self._sequencer.journal.sync()
            with suppress(Disconnected):  # The requests are sent again on the next connection.
                self._orders.send(*[each for request in requests for each in remote_wire.messages(request)])

    async def _stay_connected(self) -> None:
        pause = PAUSE_SECONDS_MIN
        while not self._sequencer.stopped:
            try:
                await self._connect()
                pause = PAUSE_SECONDS_MIN
                await self._converse()
            except Refused:
                return
            except Exception as error:  # Whatever the other end does, the cure is a new connection.
                pause = REFUSED_PAUSE_SECONDS if isinstance(error, LoginRejected) else pause
                if str(error) != self._last_error:
                    self._last_error = str(error)
                    log.warning("%s is inaccessible: %s", self._name, error)
            finally:
                self._live = False
                self._orders.abort()
                if self._feed is not None:
                    self._feed.client.abort()
            await asyncio.sleep(pause)
            pause = min(2 * pause, PAUSE_SECONDS_MAX)

    async def _connect(self) -> None:
        link, orders = self._link, self._orders
        if self._feed is not None:
            await self._feed.connect()
        orders.session, orders.sequence = link.session, link.sequence
        try:
            await orders.connect()
        except LoginRejected as refusal:
            if refusal.reason != "S" or not link.session:
                raise
            orders.session, orders.sequence = "", 0
            await orders.connect()
        self._answers, self._match, self._last_error = [], 0, ""
        self._sequencer.command(RemoteConnected(self._name, orders.session, orders.sequence, self._quotes()))
        log.info("%s is connected, in session %a at %d", self._name, orders.session, orders.sequence)
        if link.stranded:
            log.warning(
                "%s lost a session in which %d child orders were open, and their shares stay away. "
                "If they never traded, POST /api/venues/%s/write-off.",
                *(self._name, len(link.stranded), self._name),
            )
        self._live, self._sent = True, 0
        self.send()

    async def _converse(self) -> None:
        """Exchange messages until the connection breaks, then raise the cause."""
        replies = asyncio.create_task(self._read_replies())
        tasks = [replies, asyncio.create_task(self._report())]
        if self._feed is not None:
            tasks.append(asyncio.create_task(self._feed.follow(self._heard.set)))
        try:
            await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            self._live = False
            for task in tasks[1:]:
                task.cancel()
            self._sequencer.command(RemoteDisconnected(self._name))
            # The feed may break first, and it matters whether the order stream reached its end.
            await asyncio.wait([replies], timeout=LAST_WORDS_SECONDS)
            self._submit({})
        finally:
            errors = [task.exception() for task in tasks if task.done() and not task.cancelled()]
            for task in tasks:
                task.cancel()
        if replies.done() and isinstance(replies.exception(), SessionEnded):
            self._sequencer.command(RemoteDisconnected(self._name, session_ended=True))
        raise next(error for error in errors if error is not None)

    async def _read_replies(self) -> None:
        while True:
            try:
                reply = await self._orders.receive()
            except WireError as error:
                log.warning("%s sent a message that we cannot read: %s", self._name, error)
                continue
            if reply.layout is ouch42.Executed:
                self._match = max(self._match, reply.match_number)
            elif reply.layout is ouch42.BrokenTrade:
                log.warning("%s broke a fill of child %a", self._name, reply.token)
            if answer := remote_wire.answer(reply):
                self._answers.append(answer)
            self._heard.set()

    async def _report(self) -> None:
        while True:
            await self._heard.wait()
            self._heard.clear()
            # Let the feed catch up with the fills. Otherwise the router would chase a quote that its own
            # child order has just taken.
            with suppress(TimeoutError):
                async with asyncio.timeout(FEED_LAG_SECONDS_MAX):
                    while self._feed is not None and self._feed.match < self._match:
                        await self._heard.wait()
                        self._heard.clear()
            self._match = 0
            self._submit(self._quotes())

    def _quotes(self) -> dict[str, Top]:
        return {} if self._feed is None else self._feed.news()

    def _submit(self, quotes: dict[str, Top]) -> None:
        answers, self._answers = self._answers, []
        if answers or quotes or self._orders.sequence != self._link.sequence:
            self._sequencer.command(RemoteNews(self._name, self._orders.sequence, answers, quotes))


def _client(protocol: str, port: int, config: VenueConfig) -> Client:
    return Client(
        protocol, port, config.account, config.password, host=config.host, silence_seconds=SILENCE_SECONDS
    )
