"""Rebuilds clients' state from the messages that they were sent, and finds where the market disagrees."""

from collections.abc import Iterable, Iterator

from ouch_protocol import itch50, soup
from ouch_protocol.itch_book import ItchBook
from ouch_server.core.model.order import Order
from ouch_server.engine import commands
from ouch_server.engine.commands.accounts import SetAbsent
from ouch_server.engine.commands.reconcile import Listed, Reconcile, as_reported, home_orders
from ouch_server.engine.commands.setup import StartDay
from ouch_server.engine.exchange import Exchange
from ouch_server.feed.consolidated import SIPS
from ouch_server.feed.itch import state_of
from ouch_server.journal.frames import COMMAND, Frame
from ouch_server.journal.stream import Archive, Streams
from ouch_server.recovery.client_state import Client, client_for

FEED = "itch"
MATCHES_ON_FEED = {
    ord(layout.letter): layout.unpacker("match_number").unpack_from
    for layout in itch50.OUTBOUND
    if "match_number" in layout.offsets
}
REFERENCES_ON_FEED = {
    ord(layout.letter): layout.unpacker(name).unpack_from
    for name in ("reference", "new_reference")
    for layout in itch50.OUTBOUND
    if name in layout.offsets
}


class Reconciler:
    """Starts from a market that clients agreed with, and applies the outputs of the frames that follow."""

    def __init__(self, agreed: Exchange) -> None:
        self.date = agreed.system.date
        self.clients = {
            label: client_for(label, map(as_reported, port.orders.oldest_first()))
            for label, port in agreed.ports.items()
        }
        self.references = self.matches = 0
        streams = [port.stream for port in agreed.ports.values()]
        self.missed = {each.label: list(each.missed) for each in streams if each.missed is not None}

    def apply(self, frames: Iterable[tuple[int, Frame]]) -> None:
        """Apply the frames' outputs. Each frame comes with the date of its journal."""
        streams = Streams()
        for date, frame in frames:
            if date != self.date:
                self.date = date
                for client in self.clients.values():
                    client.tokens.clear()
            carried = self._follow_absences(frame)
            for output in frame.outputs(streams):
                label = output.stream.label
                if label in self.missed:
                    self.missed[label].append(output.packets)
                for packet in soup.split(output.packets)[0][carried.get(label, 0) :]:
                    self._apply(label, packet[1:])

    def _follow_absences(self, frame: Frame) -> dict[str, int]:
        """Returns how many of the frame's first messages to each port were carried over from earlier days."""
        command = commands.decode(frame.data()) if frame.kind == COMMAND else None
        if isinstance(command, StartDay):
            self.missed = {label: [] for label in command.absent}
            return command.absent
        if isinstance(command, SetAbsent):
            self.missed[command.port] = []
            if not command.absent:
                del self.missed[command.port]
        return {}

    def correction(self, exchange: Exchange) -> Reconcile:
        """The command that would bring `exchange` into agreement with the clients and the feed."""
        feed = ItchBook(strict=False)
        for message in _messages(exchange.feed.stream.archive):
            feed.apply(message)
        withdrawn, standing = self._sort_orders(exchange, feed)
        stocks = exchange.system.stocks
        return Reconcile(
            references=max([self.references, *(client.references for client in self.clients.values())]),
            matches=max([self.matches, *(client.matches for client in self.clients.values())]),
            reports={label: client.reports for label, client in self.clients.items() if client.reports},
            tokens={label: list(client.tokens) for label, client in self.clients.items() if client.tokens},
            withdrawn=[order.reference for order in withdrawn],
            cancelled={
                label: lost
                for label, client in self.clients.items()
                if (
                    lost := [
                        order for token, order in client.orders.items() if (label, token) not in standing
                    ]
                )
            },
            deleted=[
                Listed(stocks[order.stock].locate, reference)
                for reference, order in feed.orders.items()
                if order.stock in stocks
            ],
            missed=self.missed,
            announced=[
                symbol
                for symbol, stock in stocks.items()
                if exchange.is_trading_day and feed[symbol].state != state_of(stock)
            ],
        )

    def _sort_orders(self, exchange: Exchange, feed: ItchBook) -> tuple[list[Order], set[tuple[str, bytes]]]:
        """The disputed orders, and the port and token of each agreed one.

        Agreed orders leave `feed.orders`.
        """
        labels = {id(port): label for label, port in exchange.ports.items()}
        withdrawn, standing = [], set()
        for order in home_orders(exchange):
            label, shown = labels.get(id(order.owner)), _shown(order)
            agreed = all(_listing(feed, reference) == queue_entry for reference, queue_entry in shown.items())
            ours = as_reported(order)
            if not agreed or (label is not None and self._client(label).orders.get(ours.token) != ours):
                withdrawn.append(order)
                continue
            standing.add((label or "", ours.token))
            for reference in shown:
                del feed.orders[reference]
        return withdrawn, standing

    def _apply(self, label: str, message: bytes) -> None:
        if label == FEED:
            if read := MATCHES_ON_FEED.get(message[0]):
                self.matches = max(self.matches, *read(message))
            if read := REFERENCES_ON_FEED.get(message[0]):
                self.references = max(self.references, *read(message))
        elif label not in SIPS:  # The consolidated feeds say everything again as the server starts.
            self._client(label).apply(message)

    def _client(self, label: str) -> Client:
        if label not in self.clients:
            self.clients[label] = client_for(label, [])
        return self.clients[label]


def _shown(order: Order) -> dict[int, tuple[str, bool, int, int]]:
    shown, queue_entry = {}, order.queue_entry
    while queue_entry is not None:
        if queue_entry.shown_at is not None:
            shown[queue_entry.reference] = (
                order.book.stock.symbol,
                order.sign > 0,
                queue_entry.shares,
                queue_entry.shown_at.price,
            )
        queue_entry = queue_entry.older
    return shown


def _listing(feed: ItchBook, reference: int) -> tuple[str, bool, int, int] | None:
    order = feed.orders.get(reference)
    return None if order is None else (order.stock, order.side == "B", order.shares, order.price)


def _messages(archive: Archive) -> Iterator[bytes]:
    position = 0
    while position < archive.size:
        packets = archive.read(position)
        position += len(packets)
        for packet in soup.split(packets)[0]:
            yield packet[1:]
