"""The tokens that a port has used today.

Most clients number their tokens, so those that differ only in their last two digits share a page of bits.
"""

from typing import Final, final

from mypy_extensions import i64, mypyc_attr

from ouch_protocol.hot.fields import SPACE, ZERO

TOKEN_BYTES: Final = 14  # On OUCH 4.2 and RASH.
BITS_IN_A_HALF: Final = 50


@final
@mypyc_attr(acyclic=True)
class Page:
    def __init__(self, stem: bytes) -> None:
        self.stem = stem
        self.low: i64 = 0
        self.high: i64 = 0


@final
class UsedTokens:
    def __init__(self) -> None:
        self.page = Page(b"")  # The page that was used last.
        self.pages: dict[bytes, Page] = {b"": self.page}
        self.unnumbered: dict[bytes, None] = {}

    def use(self, token: bytes) -> bool:
        """Mark a token as used. False if it was already."""
        return self._mark(token, True)

    def release(self, token: bytes) -> None:
        self._mark(token, False)

    def _mark(self, token: bytes, used: bool) -> bool:
        """True if the token was free."""
        end: i64 = len(token)
        while end > 0 and token[end - 1] == SPACE:
            end -= 1
        tens = i64(token[end - 2]) - ZERO if end >= 2 else i64(-1)
        units = i64(token[end - 1]) - ZERO if end >= 2 else i64(-1)
        if not (0 <= tens <= 9 and 0 <= units <= 9):
            was_free = token not in self.unnumbered
            self.unnumbered[token] = None
            if not used:
                del self.unnumbered[token]
            return was_free
        page = self.page
        if len(page.stem) != end - 2 or not token.startswith(page.stem):
            page = self._turn_to(token[: end - 2])
        number = tens * 10 + units
        one: i64 = 1
        bit = one << (number % BITS_IN_A_HALF)
        half = page.low if number < BITS_IN_A_HALF else page.high
        marked = half | bit if used else half & ~bit
        if number < BITS_IN_A_HALF:
            page.low = marked
        else:
            page.high = marked
        return half & bit == 0

    def _turn_to(self, stem: bytes) -> Page:
        page = self.pages.get(stem)
        if page is None:
            page = self.pages[stem] = Page(stem)
        self.page = page
        return page
