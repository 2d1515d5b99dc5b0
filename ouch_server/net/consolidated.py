"""The sockets of the consolidated feeds, and what the feeds send as the server starts."""

import socket

from ouch_server.config.schema import Config, MoldConfig
from ouch_server.engine.commands.venues import RepublishQuotes
from ouch_server.feed.consolidated import SIPS
from ouch_server.feed.cqs import CqsSip
from ouch_server.net.cqs import CqsFeed
from ouch_server.net.mold import MoldFeed
from ouch_server.net.mold_destinations import prepare_destinations
from ouch_server.net.sessions import SessionManager


def configured(config: Config) -> list[str]:
    """The feeds that are on, each of which needs a port."""
    return [label for label in SIPS if getattr(config.consolidated, label)]


def open_feeds(
    sessions: SessionManager, ports: dict[str, socket.socket], is_new: bool
) -> list[MoldFeed | CqsFeed]:
    """A new market sends its day from the start. A resumed one repeats its quotes, as some may be lost."""
    config, sequencer = sessions.config.consolidated, sessions.sequencer
    feeds: list[MoldFeed | CqsFeed] = []
    for label, sip in sequencer.exchange.consolidated.sips.items():
        port, where = ports[label], MoldConfig(destinations=getattr(config, label))
        where.interface, where.ttl = config.interface, config.ttl
        targets = prepare_destinations(port, where, f"consolidated.{label}")
        if isinstance(sip, CqsSip):
            feed: MoldFeed | CqsFeed = CqsFeed(sessions, port, sip, targets)
        else:
            feed = MoldFeed(sessions, port, sip.stream, targets, sip.delay)
        feeds.append(feed)
        if is_new:
            feed.rewind()
            archive, position = sip.stream.archive, 0
            while position < archive.size:
                packets = archive.read(position)
                position += len(packets)
                feed.stream_grew(packets)
    if feeds and not is_new:
        sequencer.command(RepublishQuotes())
    return feeds
