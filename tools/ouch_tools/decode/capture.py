"""Gives each of a capture's TCP streams and UDP datagrams to the reader of its protocol."""

from collections.abc import Iterable, Iterator

from ouch_protocol.protocols import CONSOLIDATED_FEEDS, PROTOCOLS
from ouch_tools.decode import datagrams
from ouch_tools.decode.records import Record, place_of
from ouch_tools.decode.stream import Reader
from ouch_tools.files.capture import Packet, packets
from ouch_tools.files.reassembly import Gap, Piece, TcpStream
from ouch_tools.files.source import Source


class Capture:
    """`protocol` overrides what `ports` says a port carries, and `port` picks one port's traffic."""

    def __init__(self, source: Source, protocol: str | None, port: int | None, ports: dict[str, int]) -> None:
        self._source = source
        self._protocol = protocol
        self._port = port
        self._services = {
            # A feed's number is a UDP port's, which some TCP client may have too.
            number: name.removesuffix("_lines")
            for name, number in ports.items()
            if name not in ("mold", *CONSOLIDATED_FEEDS)
        }
        self._streams: dict[tuple[str, str], tuple[TcpStream, Reader]] = {}
        self._udp_readers = datagrams.readers()

    def records(self) -> Iterator[Record]:
        for packet in packets(self._source):
            if self._port in (None, *packet.ports):
                yield from self._udp(packet) if packet.sequence is None else self._tcp(packet)
        for ends in self._streams:
            yield from self._finish(ends)
        for reader in self._udp_readers.values():
            yield from reader.finish()

    def _tcp(self, packet: Packet) -> Iterator[Record]:
        service = self._services.get(packet.ports[1]) or self._services.get(packet.ports[0])
        name = self._protocol or service or ""
        if name not in (*PROTOCOLS, "fix") or (self._port is None and service not in (None, name)):
            advice = (
                f"of the {service} port" if service else "on unknown ports (give --ready-file or --protocol)"
            )
            self._source.tally.count(f"Skipped TCP segments {advice}", number=int(bool(packet.data)))
            return
        if packet.ends in self._streams and self._streams[packet.ends][0].is_replaced_by(packet):
            yield from self._finish(packet.ends)
            del self._streams[packet.ends]
        if packet.ends not in self._streams:
            reader = Reader(PROTOCOLS.get(name), not packet.opens, self._source.tally)
            self._streams[packet.ends] = TcpStream(packet), reader
        stream, reader = self._streams[packet.ends]
        if not reader.gave_up:
            yield from _stream_records(reader, stream.add_segment(packet))

    def _finish(self, ends: tuple[str, str]) -> Iterator[Record]:
        stream, reader = self._streams[ends]
        yield from _stream_records(reader, stream.finish())
        yield from reader.finish()

    def _udp(self, packet: Packet) -> Iterator[Record]:
        readers = [each for name, each in self._udp_readers.items() if self._protocol in (None, name)]
        reader = next((each for each in self._udp_readers.values() if each.recognizes(packet)), None)
        if reader is None and readers and (self._protocol or self._port is not None):
            reader = readers[-1]  # It was asked for, so let its reader say what is wrong.
        if reader is not None and reader in readers:
            yield from reader.records(packet)
        else:
            advice = " that are not MoldUDP64 or CQS (--port shows why)" if readers and not reader else ""
            self._source.tally.count(f"Skipped UDP datagrams{advice}")


def _stream_records(reader: Reader, pieces: Iterable[Piece | Gap]) -> Iterator[Record]:
    for piece in pieces:
        if reader.gave_up:
            return
        if isinstance(piece, Gap):
            yield reader.lose(place_of(piece.packet), piece.size)
        else:
            yield from reader.read(place_of(piece.packet), piece.items)
