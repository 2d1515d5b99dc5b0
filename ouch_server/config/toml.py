"""Parse TOML within stated limits.

`tomllib` spends memory on the square of a key's depth, about a kilobyte on each table and a hundred bytes on
each digit of a number, so a small file could take gigabytes. The text is measured before it is parsed.
"""

import re
import tomllib
from typing import Any, Final

TEXT_BYTES_MAX: Final = 16 * 2**20
WORD_CHARACTERS_MAX: Final = 1_000  # A number or a bare key.
STRING_CHARACTERS_MAX: Final = 10_000
KEY_PARTS_MAX: Final = 16
NESTING_MAX: Final = 16  # Arrays and inline tables are read and written by recursion.
OPENINGS_MAX: Final = 400_000  # Dots and opening brackets, each of which may begin a table.
VALUES_MAX: Final = 1_000_000

STRING_OR_COMMENT: Final = re.compile(
    r'''"""(?:[^"\\]++|\\[\s\S]|"(?!""))*+"{0,5}'''
    r"""|'''(?:[^']++|'(?!''))*+'{0,5}"""
    r"""|"(?:[^"\\\n]++|\\.)*+"?"""
    r"""|'[^'\n]*+'?"""
    r"""|#[^\n]*+"""
)
DEEP_KEY: Final = re.compile(rf"(?:\.[\w \t-]*+){{{KEY_PARTS_MAX}}}")
BRACKET: Final = re.compile(r"[\[\]{}]")
LONG_WORD: Final = re.compile(rf"(?<![\w-])[\w-]{{{WORD_CHARACTERS_MAX + 1}}}")


class TooLarge(Exception):
    """The text is past a limit, which the message names."""


def loads(text: str) -> dict[str, Any]:
    """Raises TooLarge, or what `tomllib` raises."""
    check(text)
    return tomllib.loads(text)


def check(text: str) -> None:
    if len(text) > TEXT_BYTES_MAX:
        raise TooLarge(f"it is over {TEXT_BYTES_MAX // 2**20} MiB")
    bare, count = STRING_OR_COMMENT.subn(_blanked, text, count=VALUES_MAX)
    if count == VALUES_MAX or bare.count("=") + bare.count(",") > VALUES_MAX:
        raise TooLarge(f"it has over {VALUES_MAX:,} values or comments")
    if found := DEEP_KEY.search(bare):
        raise TooLarge(f"line {_line_of(found)} has a key of over {KEY_PARTS_MAX} parts")
    if found := LONG_WORD.search(bare):
        raise TooLarge(f"line {_line_of(found)} has a word of over {WORD_CHARACTERS_MAX:,} characters")
    if sum(map(bare.count, ".[{")) > OPENINGS_MAX:
        raise TooLarge(f"it has over {OPENINGS_MAX:,} dots and brackets outside its strings")
    _check_nesting(bare)


def _check_nesting(bare: str) -> None:
    depth = 0
    for found in BRACKET.finditer(bare):
        depth += 1 if found[0] in "[{" else -1
        if depth < 0:
            return  # The parser stops at a bracket that closes nothing.
        if depth > NESTING_MAX:
            raise TooLarge(f"line {_line_of(found)} has brackets nested over {NESTING_MAX} deep")


def _blanked(found: re.Match[str]) -> str:
    """A string or a comment as one letter, on as many lines as it had."""
    if found[0][0] != "#" and len(found[0]) > STRING_CHARACTERS_MAX:
        raise TooLarge(f"line {_line_of(found)} has a string of over {STRING_CHARACTERS_MAX:,} characters")
    return "s" if "\n" not in found[0] else "s" + "\n" * found[0].count("\n")


def _line_of(found: re.Match[str]) -> int:
    return found.string.count("\n", 0, found.start()) + 1
