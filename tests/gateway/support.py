from struct import pack

TEN = pack(">Q", 10 * 3600 * 10**9)
ALICE = '[accounts.ALICE]\npassword = "alice"\nfirm = "ALCE"\n'


def token(text):
    return text.encode().ljust(14)


def raw(layout, order, fields):
    """The order, with text that the layout would refuse to build written over it."""
    data = bytearray(layout.build(**order | {k: v for k, v in fields.items() if not isinstance(v, str)}))
    for name, value in fields.items():
        if isinstance(value, str):
            data[layout.offsets[name] : layout.offsets[name] + len(value)] = value.encode("latin-1")
    return bytes(data)
