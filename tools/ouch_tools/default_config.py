"""The market that tests and scenarios start from: the clock stands, and nothing trades unless asked."""

from importlib import resources

from ouch_tools.toml_text import read_toml

DEFAULT_CONFIG = resources.files("ouch_server.config").joinpath("still.toml").read_text(encoding="utf-8")
EXCHANGES = tuple(read_toml(DEFAULT_CONFIG)["venues"])


def passwords(config: str) -> dict[str, str]:
    """By account. What is malformed is left for the server to explain."""
    accounts = read_toml(config).get("accounts")
    return {
        name.upper(): str(account["password"])
        for name, account in (accounts.items() if isinstance(accounts, dict) else ())
        if isinstance(account, dict) and "password" in account
    }
