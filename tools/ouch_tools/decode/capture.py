"""Finds Soup and FIX streams and MoldUDP64 datagrams in a pcap or pcapng file."""

import ipaddress
import struct
from collections import Counter
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import dpkt

from ouch_protocol import itch50, mold
from ouch_protocol.errors import WireError
from ouch_protocol.protocols import PROTOCOLS
from ouch_tools.decode.records import Place, Record, attempt
from ouch_tools.decode.stream import Stream
from ouch_tools.errors import ToolError

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def _raw_ip(frame: bytes) -> Any:
    return dpkt.ip6.IP6(frame) if frame[:1] >= b"\x60" else dpkt.ip.IP(frame)


# The IP packet in a frame, by the capture's link type.
LINKS = {
    1: lambda frame: dpkt.ethernet.Ethernet(frame).data,
    113: lambda frame: dpkt.sll.SLL(frame).data,
    276: lambda frame: dpkt.sll2.SLL2(frame).data,
    **dict.fromkeys((0, 108), lambda frame: _raw_ip(frame[4:])),
    **dict.fromkeys((12, 101, 228, 229), _raw_ip),
}


class Capture:
    """`protocol` overrides what `ports` says a port carries, and `port` picks one port's traffic."""

    def __init__(
        self, protocol: str | None, port: int | None, ports: dict[str, int], skipped: Counter[str]
    ) -> None:
        self._protocol = protocol
        self._port = port
        self._services = {
            # MoldUDP64's number is a UDP port's, which some TCP client may have too.
            number: name.removesuffix("_lines")
            for name, number in ports.items()
            if name != "mold"
        }
        self._skipped = skipped
        self._streams: dict[tuple[str, str], Stream] = {}

    def records(self, path: Path) -> Iterator[Record]:
        for number, seconds, packet in self._ip_packets(path):
            segment = packet.data
            if not isinstance(segment, dpkt.tcp.TCP | dpkt.udp.UDP):
                self._skipped["frames that are not whole TCP or UDP packets"] += 1
            elif self._port in (None, segment.sport, segment.dport):
                ends = _address(packet.src, segment.sport), _address(packet.dst, segment.dport)
                place: Place = {"frame": number, "at": _time(seconds), "from": ends[0], "to": ends[1]}
                if isinstance(segment, dpkt.tcp.TCP):
                    yield from self._tcp(place, ends, segment)
                else:
                    yield from self._udp(place, bytes(segment.data))
        for stream in self._streams.values():
            yield from stream.finish()

    def _ip_packets(self, path: Path) -> Iterator[tuple[int, float, Any]]:
        number = 0
        with path.open("rb") as file:
            try:
                reader = dpkt.pcap.UniversalReader(file)
                if reader.datalink() not in LINKS:
                    raise ToolError(
                        f"{path} has link type {reader.datalink()}. Capture on Ethernet or loopback."
                    )
                unwrap = LINKS[reader.datalink()]
                for number, (seconds, frame) in enumerate(reader, 1):
                    try:
                        packet = unwrap(frame)
                    except (dpkt.Error, IndexError):
                        packet = None
                    if isinstance(packet, dpkt.ip.IP | dpkt.ip6.IP6):
                        yield number, seconds, packet
                    else:
                        self._skipped["frames that are not whole IP packets"] += 1
            except (dpkt.Error, ValueError, struct.error) as error:
                raise ToolError(f"{path} is damaged or cut short after frame {number}.") from error

    def _tcp(self, place: Place, ends: tuple[str, str], segment: Any) -> Iterator[Record]:
        service = self._services.get(segment.dport) or self._services.get(segment.sport)
        name = self._protocol or service or ""
        if name not in (*PROTOCOLS, "fix") or (self._port is None and service not in (None, name)):
            advice = (
                f"of the {service} port" if service else "on unknown ports (give --ready-file or --protocol)"
            )
            if segment.data:
                self._skipped[f"TCP segments {advice}"] += 1
            return
        opens = bool(segment.flags & dpkt.tcp.TH_SYN)
        sequence = segment.seq + opens
        stream = self._streams.get(ends)
        if stream is None or (opens and stream.first != sequence):
            yield from stream.finish() if stream else ()
            stream = self._streams[ends] = Stream(PROTOCOLS.get(name), sequence)
        yield from stream.add(place, sequence, bytes(segment.data))

    def _udp(self, place: Place, datagram: bytes) -> Iterator[Record]:
        if self._protocol not in (None, "itch"):
            self._skipped["UDP datagrams"] += 1
            return
        try:
            packet = mold.parse_packet(datagram)
        except WireError as error:
            if len(datagram) == mold.Request.size and datagram[:10].isascii():
                yield attempt(place, mold.Request.parse, datagram)
            elif self._port is not None or self._protocol is not None:
                yield Record(place, datagram, error)
            else:
                self._skipped["UDP datagrams that are not MoldUDP64 (--port shows why)"] += 1
            return
        if not packet.messages:
            yield attempt(place, mold.Header.parse, datagram)
        for sequence, message in enumerate(packet.messages, packet.sequence):
            yield attempt(place | {"sequence": sequence}, itch50.OUTBOUND.parse, message)


def _address(raw: bytes, port: int) -> str:
    address = ipaddress.ip_address(raw)
    return f"{address}:{port}" if address.version == 4 else f"[{address}]:{port}"


def _time(seconds: float) -> str:
    try:
        return (EPOCH + timedelta(seconds=float(seconds))).strftime("%Y-%m-%dT%H:%M:%S.%fZ")
    except OverflowError:
        return "unknown"
