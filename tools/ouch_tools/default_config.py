"""The market that tests and scenarios start from: the clock stands, and nothing trades unless asked."""

from ouch_tools.toml_text import read_toml

EXCHANGES = ("BX", "PSX", "NYSE", "MKT", "ARCA", "BZX", "BYX", "EDGA", "EDGX")
DEFAULT_CONFIG = """
[clock]
mode = "manual"
date = 2016-10-03
start = 10:00:00

[symbols]
ZVZZT = { previous_close = "10.00" }
AAPL = { previous_close = "113.05" }
IBM = { previous_close = "158.85", listing = "NYSE" }

[accounts]
ALICE = { password = "alice", firm = "ALCE", retail_member = true, designated_retail = true }
BOB = { password = "bob", firm = "BOBB" }

[venues]
""" + "".join(f"{name} = {{}}\n" for name in EXCHANGES)


def passwords(config: str) -> dict[str, str]:
    """By account. What is malformed is left for the server to explain."""
    accounts = read_toml(config).get("accounts")
    return {
        name.upper(): str(account["password"])
        for name, account in (accounts.items() if isinstance(accounts, dict) else ())
        if isinstance(account, dict) and "password" in account
    }
