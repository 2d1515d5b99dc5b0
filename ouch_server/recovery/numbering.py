"""A snapshot lists a shared object once, and refers to it by its place in that list."""

from typing import Generic, TypeVar

Thing = TypeVar("Thing")


class Numbering(Generic[Thing]):
    def __init__(self) -> None:
        self.things: list[Thing] = []
        self._numbers: dict[Thing, int] = {}

    def of(self, thing: Thing) -> int:
        """The thing's place in `things`, to which it is added if it is new."""
        number = self._numbers.get(thing)
        if number is None:
            number = self._numbers[thing] = len(self.things)
            self.things.append(thing)
        return number
