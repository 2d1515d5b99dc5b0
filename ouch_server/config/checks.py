"""What a configuration must satisfy beyond each key's type. Checking also puts its names in upper case."""

import ipaddress
import re
from collections.abc import Iterable
from typing import Final

from ouch_protocol import participants
from ouch_protocol.terms import ONE_DOLLAR
from ouch_router.options import OPTIONS, TABLE_NAMES
from ouch_server.config.schema import (
    FIRST_DATE,
    HOME,
    LAST_DATE,
    AccountConfig,
    Config,
    SymbolConfig,
    VenueConfig,
)
from ouch_server.errors import StartError, suggest

SYMBOLS_MAX: Final = 0xFFFF
PASSWORD: Final = r"[!-~]([ -~]{0,8}[!-~])?"
NAMES: Final = {
    "symbols": (r"[A-Z0-9][A-Z0-9.+=^#$*/-]{0,7}", "up to 8 letters, digits or marks, as in BRK.B"),
    "accounts": (r"[A-Z0-9_-]{1,6}", "up to 6 letters or digits, since it is the SoupBinTCP username"),
    "venues": (r"[A-Z0-9_-]{1,16}", "up to 16 letters or digits"),
}


def check(config: Config) -> None:
    if config.clock.date is not None and not FIRST_DATE <= config.clock.date <= LAST_DATE:
        raise StartError(f"clock.date must be from {FIRST_DATE} to {LAST_DATE}.")
    if HOME in config.venues:
        raise StartError(f"venues.{HOME} is our own venue, which always exists. Remove it from venues.")
    if len(config.symbols) > SYMBOLS_MAX:
        raise StartError(f"symbols has more than the {SYMBOLS_MAX:,} that ITCH can number. Remove some.")
    for name, venue in config.venues.items():
        _check_dealing(name, venue)
        _check_remote(name, venue)
    exchanges = config.exchanges()
    unnamed = set(exchanges) - participants.NAMED
    if (config.consolidated.uqdf or config.consolidated.cqs) and len(unnamed) > len(participants.SPARE):
        raise StartError(
            f"the consolidated feeds have letters for {len(participants.SPARE)} exchanges beside the real "
            f"ones, and venues has {len(unnamed)}. Remove some, or remove [consolidated]."
        )
    for name, symbol in config.symbols.items():
        _check_symbol(name, symbol, exchanges)
    for name, account in config.accounts.items():
        _check_account(name, account, config.listen.host)
    for name, account in config.accounts.items():
        _check_drop_copy(name, account, config.accounts)
    for name, table in config.routing.tables.items():
        table[:] = [venue.strip().upper() for venue in table]
        if problem := table_problem(name, table, config.venues):
            raise StartError(f"routing.tables: {problem}")


def _check_symbol(name: str, symbol: SymbolConfig, exchanges: list[str]) -> None:
    symbol.listing = symbol.listing.strip().upper()
    if symbol.listing not in exchanges:
        raise StartError(
            f"symbols.{name}.listing is {symbol.listing!a}, which is no exchange here. "
            f"Add it under venues, or name one of: {', '.join(exchanges)}."
        )
    if symbol.tick == 0 or ONE_DOLLAR % symbol.tick:
        raise StartError(f'symbols.{name}.tick must divide a dollar, as "0.01" and "0.005" do.')


def _check_dealing(name: str, venue: VenueConfig) -> None:
    dealing = venue.improves + venue.matches + venue.declines
    if dealing > 1.000001:  # Floats that add up to 1 may come to a little more.
        raise StartError(f"venues.{name}: improves, matches and declines are shares of 1. Lower them.")
    if dealing and venue.kind == "exchange":
        raise StartError(f'venues.{name}: an exchange fills from its book. Set kind = "wholesaler".')


def _check_remote(name: str, venue: VenueConfig) -> None:
    keys = ["ouch_port", "account", "password", *(["itch_port"] if venue.kind == "exchange" else [])]
    missing = [key for key in keys if not getattr(venue, key)]
    if missing == keys and not venue.itch_port and venue.host == VenueConfig().host:
        return  # It is simulated.
    if missing:
        raise StartError(f"venues.{name} is another server, so it needs {' and '.join(missing)} too.")
    venue.account = venue.account.strip().upper()
    if not re.fullmatch(NAMES["accounts"][0], venue.account):
        raise StartError(f"venues.{name}.account must be {NAMES['accounts'][1]}.")
    _check_password(f"venues.{name}", venue.password)
    if venue.fade or venue.jitter_us or venue.improves or venue.matches or venue.declines:
        raise StartError(
            f"venues.{name} is another server, which trades as it will. "
            "Remove fade, jitter_us, improves, matches and declines."
        )


def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


def _check_drop_copy(name: str, account: AccountConfig, accounts: dict[str, AccountConfig]) -> None:
    account.drop_copy = list(dict.fromkeys(other.strip().upper() for other in account.drop_copy))
    for other in account.drop_copy:
        if other not in accounts:
            raise StartError(
                f"accounts.{name}.drop_copy names {other!a}, which is no account. {suggest(other, accounts)}"
            )
        if accounts[other].drop_copy:
            raise StartError(
                f"accounts.{name}.drop_copy names {other}, which is a drop copy and has no orders. "
                "Give the drop copy an account of its own, and name accounts that trade."
            )


def _check_account(name: str, account: AccountConfig, host: str) -> None:
    if account.password != "":
        _check_password(f"accounts.{name}", account.password or "")
    elif not is_loopback(host):
        raise StartError(
            f"accounts.{name} has no password, and others can reach listen.host {host!a}. "
            "Give it a password, or remove the account."
        )
    account.firm = (account.firm.strip() or name[:4]).upper()
    account.other_firms = [firm.strip().upper() for firm in account.other_firms]
    for firm in (account.firm, *account.other_firms):
        if not re.fullmatch(r"[A-Z0-9_-]{1,4}", firm):
            raise StartError(f"accounts.{name} has firm {firm!a}. A firm is up to 4 letters, as in ALCE.")
    if account.designate_all and not account.designated_retail:
        raise StartError(f"accounts.{name}.designate_all needs designated_retail = true (Rule 7018).")


def _check_password(path: str, password: str) -> None:
    if not re.fullmatch(PASSWORD, password):
        raise StartError(f"{path}.password must be 1 to 10 ASCII characters, as SoupBinTCP allows.")


def table_problem(name: str, table: list[str], venues: Iterable[str]) -> str:
    """What is wrong with a routing table, or ""."""
    known = list(venues)
    if name not in TABLE_NAMES:
        if name in OPTIONS and OPTIONS[name].tables:
            return f"{name} shares the routing table of {OPTIONS[name].tables[0]}, so name that instead."
        return f"{name!a} has no routing table. {suggest(name, TABLE_NAMES)}"
    for venue in table:
        if venue not in known:
            return (
                f"the table of {name} names {venue!a}, which is not among the venues. {suggest(venue, known)}"
            )
    return f"the table of {name} names a venue twice. Keep one." if len(set(table)) < len(table) else ""
