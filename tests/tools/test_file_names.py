"""A file's name is someone's text, and cannot steer the terminal."""

import pytest

from ouch_server import cli as server_cli
from ouch_tools.cli import main
from ouch_tools.terminal import plain_console, table

NAME = "a\x1b[2Jb"
SHOWN = "a\\x1b[2Jb"


@pytest.mark.parametrize(
    ("command", "option"),
    [
        *[(main, tool) for tool in ("decode", "replay", "report", "scenario", "compare")],
        (server_cli.main, "--verify"),
    ],
)
def test_an_error_writes_the_byte_out(command, option, tmp_path, capsys):
    assert command([option, str(tmp_path / NAME)]) != 0

    printed = "".join(capsys.readouterr())
    assert ("\x1b" in printed, SHOWN in printed) == (False, True), printed


def test_so_do_sentences_and_tables(capsys):
    plain_console().print(f"Wrote {NAME}.\nDone.")
    plain_console().print(table(["File"], [[NAME]]))

    lines = [line.strip() for line in capsys.readouterr().out.splitlines()]
    assert [*lines[:2], lines[-1]] == [f"Wrote {SHOWN}.", "Done.", SHOWN]
