"""Open a file, whatever it is compressed or archived with."""

import bz2
import gzip
import io
import lzma
import re
import sys
import time
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from ouch_tools.errors import ToolError

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

Progress = Callable[[int], None]
"""Is told how many of the file's bytes on disk have been read."""

READ_BYTES = 1 << 16
PROGRESS_SECONDS = 0.1
LAYERS_MAX = 3
COMPRESSIONS: dict[str, tuple[bytes, Callable[[Any], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
    "xz": (rb"\xfd7zXZ\0", lzma.open),
    "zstd": (rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", zstd.open),
}
ENDINGS = {".gz": "gzip", ".bz2": "bzip2", ".xz": "xz", ".zst": "zstd"}
ZIP_MAGICS = (b"PK\x03\x04", b"PK\x05\x06")
DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, zstd.ZstdError)
SPREADSHEET_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
# What LOBSTER, Databento and macOS put in an archive beside the data.
COMPANION = re.compile(r"/$|(^|/)(\.|__MACOSX/)|readme|\.json$|symbology\.csv$|_orderbook_", re.IGNORECASE)


class Content(NamedTuple):
    file: io.BufferedReader
    name: str
    """The file's, or in an archive the member's."""
    is_packed: bool


class _Watched(io.FileIO):
    def __init__(self, path: Path, progress: Progress | None) -> None:
        super().__init__(path)
        self._progress = progress
        self._told_at = time.monotonic()

    def readinto(self, buffer: Any, /) -> int | None:
        if self._progress and time.monotonic() - self._told_at >= PROGRESS_SECONDS:
            self._told_at = time.monotonic()
            self._progress(self.tell())
        return super().readinto(buffer)


@contextmanager
def unpacked(path: Path, progress: Progress | None = None) -> Iterator[Content]:
    name, packing = path.name, ""
    try:
        with ExitStack() as stack:
            file: Any = stack.enter_context(io.BufferedReader(_Watched(path, progress), READ_BYTES))
            for _ in range(LAYERS_MAX):
                start = file.peek(READ_BYTES)
                if start.startswith(ZIP_MAGICS):
                    packing = "zip"
                    name, inner = _member(path, file, stack)
                elif found := [key for key, (magic, _) in COMPRESSIONS.items() if re.match(magic, start)]:
                    [packing] = found
                    inner = COMPRESSIONS[packing][1](file)
                else:
                    break
                file = stack.enter_context(io.BufferedReader(inner, READ_BYTES))
            yield Content(file, name, bool(packing))
    except DAMAGE as error:
        if isinstance(error, OSError) and error.strerror:
            raise ToolError(f"cannot read {path}: {error.strerror}. Check the path.") from None
        kind = f"{packing} file" if packing else "file"
        raise ToolError(f"{path} is a damaged {kind} ({error}). Fetch it again.") from None


def _member(path: Path, file: io.BufferedReader, stack: ExitStack) -> tuple[str, Any]:
    """The name and content of an archive's one file of data."""
    try:
        archive = stack.enter_context(zipfile.ZipFile(file))
        names = archive.namelist()
        if SPREADSHEET_PARTS.intersection(names):
            raise ToolError(f"{path} is a spreadsheet. Save it as CSV.")
        data = [name for name in names if not COMPANION.search(name)] or names
        if len(data) != 1:
            listed = ", ".join(map(ascii, data[:3])) + (" and more" if len(data) > 3 else "")
            raise ToolError(
                f"{path} is a zip archive of {listed or 'nothing'}. Unpack it, and name one file."
            )
        return data[0].rpartition("/")[2], archive.open(data[0])
    except (RuntimeError, ValueError):
        raise ToolError(
            f"{path} is a zip archive with a password or a rare method. Unpack it first."
        ) from None
