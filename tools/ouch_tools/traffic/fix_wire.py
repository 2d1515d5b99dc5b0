"""A flow's steps as FIX messages, and the reports read back."""

import re
from collections.abc import Iterator
from time import time_ns

from ouch_protocol.fix.envelope import Envelope
from ouch_protocol.fix.messages import EXCHANGE, MsgType
from ouch_protocol.fix.values import format_timestamp, read_decimal
from ouch_protocol.fix.wire import compose
from ouch_protocol.terms import ONE_CENT, ONE_DOLLAR, format_price
from ouch_tools.market_config import Account
from ouch_tools.terminal import printable
from ouch_tools.traffic.flow import Step
from ouch_tools.traffic.wire import ACCEPTED, EXECUTED, REJECTED, BaseWire, EntryProtocol, Reply, Wire, token

END = re.compile(rb"\x0110=\d{3}\x01")
WANTED = re.compile(rb"\x01(11|17|31|32|58|150)=([^\x01]*)")
TOKEN = re.compile(rb"T\d{13}")
EXEC_TYPES = {b"0": ACCEPTED, b"8": REJECTED, b"1": EXECUTED, b"2": EXECUTED}


def wire_for(protocol: EntryProtocol) -> BaseWire:
    return FixWire() if protocol == "fix" else Wire(protocol)


class FixWire(BaseWire):
    """Its packets are bare bodies, with the tags that the standard requires. A `FixFramer` numbers them."""

    protocol = "fix"

    def __init__(self) -> None:
        self._time = format_timestamp(time_ns())

    def packet(self, step: Step, number: int) -> bytes:
        common = f"55={step.symbol}\x0154={1 if step.buy else 2}\x0160={self._time}\x01"
        if not step.shares:
            return f"35=F\x0111=C{number}\x0141={token(number)}\x01{common}".encode()
        return (
            f"35=D\x0111={token(number)}\x0121=1\x01{common}38={step.shares}\x0140=2\x01"
            f"44={format_price(step.price)}\x0159={3 if step.ioc else 5}\x01"
        ).encode()

    def probe_packet(self, symbol: str, number: int) -> bytes:
        return self.packet(Step(number, symbol, True, 1, ONE_CENT, True), number)

    def replies(self, stream: bytes) -> Iterator[Reply]:
        start = 0
        for end in END.finditer(stream):
            fields = dict(WANTED.findall(stream, start, end.start()))
            start = end.end()
            kind = EXEC_TYPES.get(fields.get(b"150", b""))
            if kind is None or not TOKEN.fullmatch(fields.get(b"11", b"")):
                continue
            if kind != EXECUTED:
                text = fields.get(b"58", b"no reason given") if kind == REJECTED else b""
                yield Reply(
                    start, kind, int(fields[b"11"][1:]), reason=printable(text.decode("latin-1"), "?")
                )
                continue
            shares, price = read_decimal(fields[b"32"], 1), read_decimal(fields[b"31"], ONE_DOLLAR)
            match = fields[b"17"].partition(b"-")[0]
            yield Reply(
                start, kind, int(fields[b"11"][1:]), shares, price, int(match) if match.isdigit() else 0
            )


class FixFramer:
    """Numbers one connection's messages. Its Logon resets both ends' numbers, and asks for no heartbeats."""

    def __init__(self, account: Account) -> None:
        self._envelope = Envelope(account.name, EXCHANGE)
        self._number = 0
        password = account.password or None
        self.logon = self.frame(
            compose(MsgType.LOGON, EncryptMethod=0, HeartBtInt=0, ResetSeqNumFlag="Y", Password=password)
        )

    def frame(self, body: bytes) -> bytes:
        self._number += 1
        return self._envelope.seal([body], self._number, time_ns())
