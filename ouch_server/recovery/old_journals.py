"""A frame's packets in today's form. Version 1 of the journal kept a FIX request as its text."""

from librt.strings import BytesWriter

from ouch_protocol import soup
from ouch_protocol.fix.parser import Parser
from ouch_server.gateway.fix_records import write_request
from ouch_server.journal.frames import MESSAGES, Frame

OLD_REQUEST = b"UR"  # A body follows, with no header field but MsgType and PossResend.
_PARSER = Parser()


def packets_of(frame: Frame) -> bytes:
    """What a client's connection handed in. The frame's kind is MESSAGES or FIX_RECORDS."""
    if frame.kind != MESSAGES or not frame.source().startswith("fix "):
        return frame.data()
    out = BytesWriter()
    for packet in soup.split(frame.data())[0]:
        if packet.startswith(OLD_REQUEST):
            _PARSER.parse(packet.removeprefix(OLD_REQUEST))  # Its only fault is the missing header.
            write_request(out, _PARSER)
        else:
            out.write(soup.frame(packet))
    return out.getvalue()
