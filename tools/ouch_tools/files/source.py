"""What a reader is given: the file, what was asked of it, and where to say what it left out."""

import importlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import tzinfo
from pathlib import Path
from types import ModuleType
from typing import Literal

from ouch_tools.errors import ToolError
from ouch_tools.files.packing import READ_BYTES, Progress, unpacked
from ouch_tools.files.tally import Tally

Sizes = Literal["lots", "shares"]
START_BYTES = 4_096


@dataclass(slots=True)
class Request:
    """Enough for a reader that is handed its messages."""

    path: Path
    symbols: Sequence[str] = ()
    """The stocks to take. With none, all are taken."""
    tally: Tally = field(default_factory=Tally)

    def wants(self, symbol: str) -> bool:
        return not self.symbols or symbol in self.symbols

    def error(self, place: int, cause: str, cure: str = "") -> ToolError:
        unit = self.tally.unit
        where = f"{self.path}, {unit} {place}" if place else self.path
        return ToolError(f"{where}: {cause}. {cure or f'Correct or remove that {unit}.'}")


@dataclass(slots=True)
class Source(Request):
    zone: tzinfo | None = None
    sizes: Sizes | None = None
    progress: Progress | None = None
    name: str = field(init=False)
    """The file's, or in an archive the member's. Some formats have their stock or their date only here."""
    start: bytes = field(init=False)
    """The first bytes, unpacked."""

    def __post_init__(self) -> None:
        if self.path.exists() and not self.path.is_file():
            raise ToolError(f"{self.path} is not a file. Name one, or save a pipe's output first.")
        with unpacked(self.path) as content:
            self.name, self.start = content.name, content.file.read(START_BYTES)

    def chunks(self) -> Iterator[bytes]:
        with unpacked(self.path, self.progress) as content:
            while chunk := content.file.read1(READ_BYTES):
                yield chunk

    def library(self, module: str, kind: str, extra: str) -> ModuleType:
        """Import a library that only this kind of file needs."""
        try:
            return importlib.import_module(module)
        except ImportError:
            package = module.partition(".")[0].replace("_", "-")
            raise ToolError(
                f"{self.path} is {kind}, and reading it needs {package}, of the extra ouch-server[{extra}]. "
                f"Run: pip install {package}"
            ) from None
