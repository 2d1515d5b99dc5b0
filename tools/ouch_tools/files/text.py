"""Open a file, whatever its compression and encoding."""

import codecs
import gzip
import io
import zlib
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from pathlib import Path

from ouch_tools.errors import ToolError

GZIP_MAGIC = b"\x1f\x8b"
SPREADSHEET_MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
LINE_CHARACTERS_MAX = 10_000


@contextmanager
def open_bytes(path: Path) -> Iterator[io.BufferedReader | gzip.GzipFile]:
    """The file's content, unzipped if it is gzipped."""
    try:
        with path.open("rb") as file:
            yield gzip.GzipFile(fileobj=file) if file.peek(2).startswith(GZIP_MAGIC) else file
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise ToolError(f"{path} is a damaged gzip file ({error}). Fetch it again.") from None
    except OSError as error:
        raise ToolError(f"cannot read {path}: {error.strerror}. Check the path.") from None


def encoding_of(start: bytes) -> str:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # With no mark, UTF-16 shows as a zero in every other byte.
    if start[1:4:2] == b"\0\0":
        return "utf-16-le"
    if start[0:4:2] == b"\0\0":
        return "utf-16-be"
    return "utf-8-sig"


def read_lines(path: Path, kind: str = "CSV") -> Generator[str, None, None]:
    """Each line, ending in "\\n" unless the file stops short of one."""
    with open_bytes(path) as file:
        start = file.peek(4)
        if start.startswith(SPREADSHEET_MAGIC):
            raise ToolError(f"{path} is a spreadsheet or a zip archive. Save or unpack it as {kind}.")
        # Values are ASCII in any code page. A byte that will not decode is in a title, or is refused later.
        text = io.TextIOWrapper(file, encoding_of(start), errors="replace")
        for number, line in enumerate(iter(lambda: text.readline(LINE_CHARACTERS_MAX), ""), start=1):
            if "\0" in line or len(line) == LINE_CHARACTERS_MAX:
                what = "a row of a table" if kind == "CSV" else "a line of text"
                raise ToolError(f"{path}, line {number}: this is not {what}. Give a {kind} file.")
            yield line
