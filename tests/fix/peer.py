"""FIX as a person would write it, with | for SOH."""

from ouch_protocol.fix.framing import Reader, frame
from ouch_protocol.fix.wire import parse

NOW = "20161003-14:00:00.000"
LOGON = "98=0|108=30|554=alice"
ORDER = "11=A1|55=ZVZZT|54=1|38=100|40=2|44=10.00"


def soh(text):
    return text.replace("|", "\x01").encode("latin-1")


def wire(kind, number, fields="", sender="ALICE", target="INET"):
    return frame(soh(f"35={kind}|34={number}|49={sender}|56={target}|52={NOW}|{fields}".rstrip("|") + "|"))


def read(data):
    """The messages in some bytes, each of which must be valid."""
    reader, messages = Reader(), []
    reader.feed(data)
    while (body := reader.next_body()) is not None:
        message, fault = parse(body, strict=True)
        assert fault is None, body
        assert len(message.get("Text", "")) <= 63, body
        messages.append(message)
    return messages


def pick(messages, *names):
    return [tuple(message.get(name) for name in names) for message in messages]


def mutate(rng, data):
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(data) + 1)
        data[at : at + rng.choice([0, 1, 1, 5])] = rng.choice(
            [b"", b"\x01", b"=", b"-", b".", b"0", b"9" * 30, b"\xb2", b"\n", rng.randbytes(1)]
        )
    return bytes(data)
