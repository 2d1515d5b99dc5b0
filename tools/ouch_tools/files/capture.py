"""The TCP and UDP packets in a pcap or pcapng file.

dpkt takes frames apart. The files are read here, since it keeps one link type a file and times as floats.
"""

import ipaddress
import struct
from collections.abc import Iterator
from functools import lru_cache
from io import BufferedReader
from typing import Any, NamedTuple

import dpkt

from ouch_protocol.terms import SECOND
from ouch_tools.errors import ToolError
from ouch_tools.files.packing import unpacked
from ouch_tools.files.source import Source

BLOCK_BYTES_MAX = 1 << 24
SECTION = b"\x0a\x0d\x0d\x0a"
INTERFACE, OBSOLETE_PACKET, SIMPLE_PACKET, ENHANCED_PACKET = 1, 2, 3, 6
RESOLUTION_OPTION, OFFSET_OPTION = 9, 14
NANOSECOND_MAGIC = 0xA1B23C4D
MICROSECONDS = 10**6


def _raw_ip(frame: bytes) -> Any:
    return dpkt.ip6.IP6(frame) if frame[:1] >= b"\x60" else dpkt.ip.IP(frame)


# The IP packet in a frame, by the interface's link type.
LINKS = {
    1: lambda frame: dpkt.ethernet.Ethernet(frame).data,
    113: lambda frame: dpkt.sll.SLL(frame).data,
    276: lambda frame: dpkt.sll2.SLL2(frame).data,
    **dict.fromkeys((0, 108), lambda frame: _raw_ip(frame[4:])),
    **dict.fromkeys((12, 101, 228, 229), _raw_ip),
}


class Interface(NamedTuple):
    link_type: int
    ticks_a_second: int = MICROSECONDS
    offset_seconds: int = 0


class Packet(NamedTuple):
    frame: int
    unix_ns: int | None
    has_nanoseconds: bool
    ends: tuple[str, str]
    """The addresses that it is from and to."""
    ports: tuple[int, int]
    data: bytes
    sequence: int | None
    """TCP's number for the first byte of `data`. None in a UDP datagram."""
    opens: bool
    is_cut: bool = False
    """The capture kept only its start."""


Frame = tuple[Interface, int | None, bytes]
"""Where it was captured, when in that interface's ticks, and its bytes."""


def packets(source: Source) -> Iterator[Packet]:
    number = 0
    with unpacked(source.path, source.progress) as (file, _, _):
        try:
            frames = _pcapng_frames(file) if source.start.startswith(SECTION) else _pcap_frames(file)
            for number, frame in enumerate(frames, start=1):
                packet = _packet(number, *frame)
                if isinstance(packet, Packet):
                    if packet.is_cut:
                        source.tally.count("Found packets cut short by the snap length (capture with -s 0)")
                    yield packet
                else:
                    source.tally.count(f"Skipped {packet}")
        except (ValueError, IndexError, struct.error):
            raise ToolError(f"{source.path} is damaged or cut short after frame {number}.") from None


def _packet(number: int, interface: Interface, ticks: int | None, frame: bytes) -> Packet | str:
    """The packet, or what kind of frame this is instead."""
    if interface.link_type not in LINKS:
        return f"frames of link type {interface.link_type} (capture on Ethernet or loopback)"
    try:
        ip = LINKS[interface.link_type](frame)
    except (dpkt.Error, IndexError, AttributeError):
        ip = None
    if not isinstance(ip, dpkt.ip.IP | dpkt.ip6.IP6):
        return "frames that are not whole IP packets"
    segment = ip.data
    if not isinstance(segment, dpkt.tcp.TCP | dpkt.udp.UDP):
        return "frames that are not whole TCP or UDP packets"
    is_tcp = isinstance(segment, dpkt.tcp.TCP)
    opens = is_tcp and bool(segment.flags & dpkt.tcp.TH_SYN)
    return Packet(
        number,
        None
        if ticks is None
        else ticks * SECOND // interface.ticks_a_second + interface.offset_seconds * SECOND,
        interface.ticks_a_second > MICROSECONDS,
        (_address(ip.src, segment.sport), _address(ip.dst, segment.dport)),
        (segment.sport, segment.dport),
        bytes(segment.data),
        segment.seq + opens if is_tcp else None,
        opens,
        len(ip) < (ip.len if isinstance(ip, dpkt.ip.IP) else ip.__hdr_len__ + ip.plen),
    )


@lru_cache(maxsize=1_024)
def _address(raw: bytes, port: int) -> str:
    address = ipaddress.ip_address(raw)
    return f"{address}:{port}" if address.version == 4 else f"[{address}]:{port}"


def _exactly(file: BufferedReader, size: int) -> bytes:
    if not 0 <= size <= BLOCK_BYTES_MAX or len(data := file.read(size)) < size:
        raise ValueError(f"{size} bytes are not there")
    return data


def _pcap_frames(file: BufferedReader) -> Iterator[Frame]:
    header = _exactly(file, 24)
    order = ">" if header[0] == 0xA1 else "<"
    magic, link = struct.unpack(f"{order}I16xI", header)
    # The high bits of the link type describe the frame check sequence.
    interface = Interface(link & 0xFFFF, SECOND if magic == NANOSECOND_MAGIC else MICROSECONDS)
    while header := file.read(16):
        seconds, ticks, size = struct.unpack(f"{order}III4x", header)
        yield interface, seconds * interface.ticks_a_second + ticks, _exactly(file, size)


def _pcapng_frames(file: BufferedReader) -> Iterator[Frame]:
    order = "<"
    interfaces: list[Interface] = []
    while header := file.read(12):
        if header.startswith(SECTION):  # Each section has its own byte order and interfaces.
            order, interfaces = ">" if header[8] == 0x1A else "<", []
        kind, size = struct.unpack_from(f"{order}II", header)
        block = header + _exactly(file, size - 12)
        if block[-4:] != header[4:8]:
            raise ValueError("a block's two lengths differ")
        body = block[8:-4]
        if kind == INTERFACE:
            interfaces.append(_interface(order, body))
        elif kind in (ENHANCED_PACKET, OBSOLETE_PACKET):
            index = "I" if kind == ENHANCED_PACKET else "H2x"
            number, high, low, size = struct.unpack_from(f"{order}{index}III", body)
            yield interfaces[number], high << 32 | low, body[20 : 20 + size]
        elif kind == SIMPLE_PACKET:
            [size] = struct.unpack_from(f"{order}I", body)
            yield interfaces[0], None, body[4 : 4 + size]


def _interface(order: str, body: bytes) -> Interface:
    interface, at = Interface(*struct.unpack_from(f"{order}H", body)), 8
    while at < len(body):
        option, size = struct.unpack_from(f"{order}HH", body, at)
        if option == RESOLUTION_OPTION:
            is_binary, power = divmod(body[at + 4], 128)
            interface = interface._replace(ticks_a_second=(2 if is_binary else 10) ** power)
        elif option == OFFSET_OPTION:
            interface = interface._replace(offset_seconds=struct.unpack_from(f"{order}q", body, at + 4)[0])
        at += 4 + size + -size % 4
    return interface
