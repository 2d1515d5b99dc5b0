"""`WireError` and its messages, kept here so that the reference codec and the hot codec word them alike."""


class WireError(ValueError):
    """Bytes that are not a message, or a value that does not fit its field.

    `offset` counts from the message's first byte. `field` is "length" when the size is wrong.
    """

    def __init__(self, message: str, field: str = "", offset: int = 0) -> None:
        super().__init__(message)
        self.field = field
        self.offset = offset


def wrong_size(name: str, size: int, least: int, most: int) -> WireError:
    expected = str(least) if least == most else f"{least} to {most}"
    return WireError(f"{name} is {size} bytes long, and must be {expected}", "length", min(size, most))


def too_wide(what: str) -> OverflowError:
    """A value too wide to write is the server's bug. A WireError would blame the client for it."""
    return OverflowError(f"a value in {what} does not fit its field")


def not_a_digit(field: str, offset: int) -> WireError:
    return WireError(f"{field} must be all digits, and byte {offset} is not one", field, offset)


def unknown_option(tag: int, offset: int) -> WireError:
    return WireError(f"the appendage has tag {tag}, which OUCH 5.0 does not define", "options", offset)


def broken_option(offset: int) -> WireError:
    return WireError("an appendage element is empty, or runs past the appendage's end", "options", offset)


def repeated_option(name: str, offset: int) -> WireError:
    return WireError(f"the appendage has {name} twice", name, offset)


def wrong_option_size(name: str, size: int, expected: int, offset: int) -> WireError:
    return WireError(f"option {name} has {size} bytes, and must have {expected}", name, offset)
