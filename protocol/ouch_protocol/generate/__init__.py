"""Writes the hot codec and docs/reference/messages.md from the construct definitions."""

from ouch_protocol import cqs, itch50, ouch42, ouch50, rash, uqdf
from ouch_protocol.generate.codec import codec_module
from ouch_protocol.generate.manual import manual

HOT = "protocol/ouch_protocol/hot"
CQS_SENT = [cqs.BlockHeader, cqs.LongQuote, cqs.LongNbbo, cqs.StartOfDay, cqs.LineIntegrity, cqs.EndOfDay]


def generated_files() -> dict[str, str]:
    """The text of each file, by its path in the checkout."""
    return {
        f"{HOT}/ouch42.py": codec_module("OUCH 4.2", ouch42.INBOUND, ouch42.OUTBOUND),
        f"{HOT}/ouch50.py": codec_module("OUCH 5.0", ouch50.INBOUND, ouch50.OUTBOUND),
        f"{HOT}/rash.py": codec_module("RASH", rash.INBOUND, rash.OUTBOUND),
        f"{HOT}/itch50.py": codec_module("ITCH 5.0", (), itch50.OUTBOUND),
        f"{HOT}/uqdf.py": codec_module("UQDF", (), [*uqdf.OUTBOUND, uqdf.ShortNbbo, uqdf.LongNbbo]),
        f"{HOT}/cqs.py": codec_module("CQS", (), CQS_SENT),
        "docs/reference/messages.md": manual(),
    }
