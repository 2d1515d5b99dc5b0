"""Read text, whatever its compression and encoding."""

import codecs
import io
from collections.abc import Generator
from pathlib import Path

from ouch_tools.errors import ToolError
from ouch_tools.files.packing import Progress, unpacked

LINE_CHARACTERS_MAX = 100_000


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


def read_lines(path: Path, kind: str = "CSV", progress: Progress | None = None) -> Generator[str, None, None]:
    """Each line, ending in "\\n" unless the file stops short of one."""
    with unpacked(path, progress) as (file, _, _):
        # Values are ASCII in any code page. A byte that will not decode is in a title, or is refused later.
        text = io.TextIOWrapper(file, encoding_of(file.peek(4)), errors="replace")
        for number, line in enumerate(iter(lambda: text.readline(LINE_CHARACTERS_MAX), ""), start=1):
            if "\0" in line or len(line) == LINE_CHARACTERS_MAX:
                what = "a row of a table" if kind == "CSV" else "a line of text"
                raise ToolError(f"{path}, line {number}: this is not {what}. Give a {kind} file.")
            yield line
