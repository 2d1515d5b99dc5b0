"""Where the configuration sends a feed over UDP."""

import socket
from ipaddress import IPv4Address, ip_address

from ouch_server.config.schema import MoldConfig
from ouch_server.errors import StartError


def prepare_destinations(
    port: socket.socket, config: MoldConfig, key: str = "mold.destinations"
) -> list[tuple[str, int]]:
    """The destinations, with the socket made ready for any that is a multicast group. Errors name `key`."""
    destinations = [_parse(text, key) for text in config.destinations]
    host = ip_address(port.getsockname()[0])
    for address, _ in destinations:
        if host.version != 4:
            raise StartError(f"{key} has IPv4 addresses, so listen.host must be one too. Change one of them.")
        if address.is_multicast:
            _multicast_from(port, config.interface or str(host), config.ttl, key)
        elif host.is_loopback and not address.is_loopback:
            raise StartError(f"{key} has {address}, which {host} cannot reach. Change listen.host.")
    return [(str(address), number) for address, number in destinations]


def _parse(text: str, key: str) -> tuple[IPv4Address, int]:
    host, _, port = text.strip().rpartition(":")
    try:
        address, number = IPv4Address("127.0.0.1" if host in ("", "localhost") else host), int(port)
        if 1 <= number <= 0xFFFF:
            return address, number
    except ValueError:
        pass
    raise StartError(f'{key} has {text!a}. Write an IPv4 address and a port, as "127.0.0.1:16000".')


def _multicast_from(port: socket.socket, interface: str, ttl: int, key: str) -> None:
    try:
        port.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, IPv4Address(interface).packed)
        port.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, ttl)
    except (OSError, ValueError):
        raise StartError(
            f"cannot multicast from {interface!a}. "
            f"Set {key.partition('.')[0]}.interface to an IPv4 address of this machine."
        ) from None
