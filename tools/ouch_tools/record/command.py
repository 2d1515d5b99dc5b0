"""Log in to the ITCH port, and write the day's messages until told to stop."""

import asyncio
import math
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Annotated, Any, Literal

from cyclopts import Parameter

from ouch_protocol.client import Client, ClientError, SessionEnded
from ouch_protocol.itch_file import is_whole
from ouch_server.errors import escaped
from ouch_tools.errors import ToolError
from ouch_tools.files import Tally
from ouch_tools.files.itch import STOCK_AT
from ouch_tools.files.packing import COMPRESSIONS, ENDINGS
from ouch_tools.files.source import Request
from ouch_tools.launch import LOOPBACK, find_port
from ouch_tools.market_config import ALICE, Account, parse_symbol
from ouch_tools.record.writers import ItchWriter, LobsterWriter

LOBSTER_NAME = re.compile(r"([A-Z.]{1,8})_\d{4}-\d\d-\d\d_.*MESSAGE_(\d+)")
USUAL_LEVELS = 10
LEVELS_MAX = 200
UNWRITTEN_ENDINGS = {".zip", ".7z", ".tar", ".tgz", ".lz4", ".parquet", ".xlsx", ".dbn", ".pcap", ".pcapng"}


def main(
    out: Path,
    *,
    kind: Annotated[Literal["itch", "lobster"] | None, Parameter(name="--format")] = None,
    symbol: list[str] | None = None,
    seconds: float | None = None,
    levels: int | None = None,
    account: str | None = None,
    host: str = LOOPBACK,
    port: int | None = None,
    ready_file: Path | None = None,
) -> None:
    """Write a running market's feed to a file, from the start of its day until Ctrl-C or the day's end.

    Parameters
    ----------
    out
        The file to write, which must not exist. A name that ends in .gz, .bz2, .xz or .zst is compressed.
    kind
        The default is LOBSTER for a name with .csv, and otherwise ITCH 5.0. LOBSTER's order book file is
        written beside its message file.
    symbol
        A stock to keep. Repeat it for more. LOBSTER needs exactly one.
    seconds
        Stop after this long. With 0, write the day so far.
    levels
        How many prices a side LOBSTER's order book file has. The default is the number in the name, or 10.
    account
        NAME:PASSWORD, to log in as. The default is the demo market's ALICE.
    host
        The server's address.
    port
        Its itch port.
    ready_file
        Take the port from this file, which the server wrote.
    """
    symbols = list(dict.fromkeys(map(parse_symbol, symbol or ())))
    if unwritten := [ending for ending in out.suffixes if ending.lower() in UNWRITTEN_ENDINGS]:
        raise ToolError(
            f"record does not write {unwritten[0]} files. End the name in .itch or .csv, and to compress it "
            f"add one of {', '.join(ENDINGS)}."
        )
    paths = [out]
    if (kind or ("lobster" if ".csv" in out.name.lower() else "itch")) == "lobster":
        symbols, levels = _stock_and_levels(out, symbols, levels)
        paths.append(_book_path(out))
    elif levels is not None:
        raise ToolError("--levels is for a LOBSTER file. Give --format lobster, or leave it out.")
    if seconds is not None and not 0 <= seconds < math.inf:
        raise ToolError("--seconds must be 0 or more. Leave it out to record until Ctrl-C.")
    login = Account.parse(account) if account else ALICE
    client = Client("itch", find_port("itch", port, ready_file), *login, host=host)
    request = Request(out, symbols, Tally("message"))
    with ExitStack() as stack:
        files = [stack.enter_context(_created(path)) for path in paths]
        writer = (
            LobsterWriter(files[0], files[1], request, levels) if levels else ItchWriter(files[0], symbols)
        )
        recorder = Recorder(client, login, writer, symbols)
        with suppress(KeyboardInterrupt):
            asyncio.run(recorder.record(seconds))
    print(f"Wrote {writer.written:,} {writer.unit} to {escaped(' and '.join(map(str, paths)))}.")
    for line in request.tally.lines():
        print(line)
    if recorder.failure:
        raise ToolError(f"the recording ends early, at a whole message: {recorder.failure}")


class Recorder:
    def __init__(
        self, client: Client, login: Account, writer: ItchWriter | LobsterWriter, symbols: list[str]
    ) -> None:
        self.failure = ""
        self._client = client
        self._login = login
        self._writer = writer
        self._unseen = {symbol.encode().ljust(8) for symbol in symbols}

    async def record(self, seconds: float | None) -> None:
        """An error raised here leaves no file, so the later ones are kept in `failure` instead."""
        async with self._client as client:
            await self._catch_up()
            if self._unseen:
                names = ", ".join(sorted(stock.decode().rstrip() for stock in self._unseen))
                raise ToolError(f"the market does not list {names}. Check --symbol.")
            if seconds is None:
                print("Recording. Press Ctrl-C to stop.", file=sys.stderr, flush=True)
            try:
                with suppress(TimeoutError):
                    async with asyncio.timeout(seconds):
                        while seconds != 0:
                            self._write(await client.receive_raw())
                await self._catch_up()
            except SessionEnded:
                pass
            except (ClientError, ToolError) as error:
                self.failure = str(error)

    async def _catch_up(self) -> None:
        """Write all that the market has sent by now. A login for new messages learns how many that is."""
        client = self._client
        async with Client("itch", client.port, *self._login, host=client.host, sequence=0) as probe:
            end = probe.sequence if probe.session == client.session else math.inf
        while client.sequence < end:
            self._write(await client.receive_raw())

    def _write(self, message: bytes) -> None:
        if not is_whole(message):
            raise ToolError(f"port {self._client.port} does not send ITCH 5.0. Give the server's itch port.")
        if self._unseen and (at := STOCK_AT.get(message[0])):
            self._unseen.discard(message[at : at + 8])
        self._writer.write(message)


def _stock_and_levels(out: Path, symbols: list[str], levels: int | None) -> tuple[list[str], int]:
    """From the options, or else from a name in LOBSTER's own form."""
    name = LOBSTER_NAME.match(out.name.upper())
    symbols = symbols or ([name[1]] if name else [])
    if len(symbols) != 1:
        raise ToolError("a LOBSTER file holds one stock. Give --symbol once.")
    if levels is None:
        levels = int(name[2]) if name else USUAL_LEVELS
    if not 1 <= levels <= LEVELS_MAX:
        raise ToolError(f"--levels must be from 1 to {LEVELS_MAX}.")
    return symbols, levels


def _book_path(messages: Path) -> Path:
    name = messages.name
    if "message" in name:
        return messages.with_name(name.replace("message", "orderbook"))
    stem, ending = re.split(rf"(?i)(?=\.csv|(?:{'|'.join(map(re.escape, ENDINGS))})?$)", name, maxsplit=1)
    return messages.with_name(f"{stem}_orderbook{ending}")


@contextmanager
def _created(path: Path) -> Iterator[IO[bytes]]:
    """A new file, which is removed again if the recording could not start."""
    compression = ENDINGS.get(path.suffix.lower())
    opener: Any = COMPRESSIONS[compression][1] if compression else open
    try:
        file = opener(path, "xb")
    except OSError as error:
        raise ToolError(f"cannot create {path}: {error.strerror}. Choose another name.") from None
    try:
        with file:
            yield file
    except (ToolError, ClientError):
        path.unlink()
        raise
