"""The files that a tool is asked to write."""

from collections.abc import Iterable
from pathlib import Path

from ouch_tools.errors import ToolError


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    """Call before the work starts, since it may be long."""
    used = {path.resolve() for path in inputs if path}
    for path in filter(None, outputs):
        if path.resolve() in used:
            raise ToolError(f"{path} is named twice, and would be overwritten. Choose another name.")
        if path.is_dir() or not path.parent.is_dir():
            raise ToolError(f"cannot write {path}. Name a file in a folder that exists.")
        used.add(path.resolve())


def write_output(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise ToolError(f"cannot write {path}: {error.strerror}. Choose another place.") from None
