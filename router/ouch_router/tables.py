"""The System routing tables: the venues each option may use, in the order it prefers them at one price."""

from typing import final

from ouch_router.options import OPTIONS, Option, Venues
from ouch_router.venue import AFFILIATES, Kind, Venue


@final
class Tables:
    def __init__(self, venues: dict[str, Venue]) -> None:
        self.venues = venues
        self.chosen: dict[str, list[str]] = {}
        self.by_route: dict[str, list[Venue]] = {}

    def choose(self, name: str, venues: list[str] | None) -> None:
        """Set a table, or with None go back to its default."""
        if venues is None:
            self.chosen.pop(name, None)
        else:
            self.chosen[name] = venues
        self.refresh()

    def refresh(self) -> None:
        """Call when a venue comes, goes or changes its fee."""
        self.by_route.clear()

    def of(self, route: str) -> list[Venue]:
        table = self.by_route.get(route)
        if table is None:
            option = OPTIONS[route]
            table = [venue for venue in self._whole(option) if venue.lit or not option.protected_only]
            self.by_route[route] = table
        return table

    def exchanges(self) -> list[Venue]:
        return [venue for venue in self.venues.values() if venue.lit]

    def affiliates(self) -> list[Venue]:
        return [self.venues[name] for name in AFFILIATES if name in self.venues]

    def _whole(self, option: Option) -> list[Venue]:
        for name in option.tables:
            if name in self.chosen:
                return [self.venues[venue] for venue in self.chosen[name] if venue in self.venues]
        if option.venues is Venues.AFFILIATES:
            return self.affiliates()
        if option.venues is Venues.WHOLESALERS:
            return [venue for venue in self.venues.values() if venue.kind is Kind.WHOLESALER]
        table = self.exchanges() + [venue for venue in self.venues.values() if venue.kind is Kind.DARK]
        if option.venues is Venues.CHEAPEST_FIRST:
            table.sort(key=lambda venue: venue.take_fee)
        return table
