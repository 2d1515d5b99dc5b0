"""What a reading assumed, and what it left out. Every command prints this the same way."""

from collections import Counter

from ouch_server.errors import escaped


class Tally:
    """`unit` is what a place in the file is called: a line, a row or a message."""

    def __init__(self, unit: str = "line") -> None:
        self.unit = unit
        self.notes: list[str] = []
        self.counts: Counter[str] = Counter()
        self._first_places: dict[str, int] = {}

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)

    def count(self, what: str, place: int = 0, number: int = 1) -> None:
        """`what` says what was done and why, as in "Skipped crossed quotes"."""
        if number:
            self.counts[what] += number
            self._first_places.setdefault(what, place)

    def lines(self) -> list[str]:
        lines = list(self.notes)
        for what, number in sorted(self.counts.items()):
            place = self._first_places[what]
            lines.append(f"{what}: {number:,}" + (f" (first at {self.unit} {place})" if place else ""))
        return [escaped(line) for line in lines]

    def as_json(self) -> dict[str, object]:
        return {"notes": self.notes, "counts": dict(sorted(self.counts.items()))}
