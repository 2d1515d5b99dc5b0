import subprocess
import sys

import pytest

from ouch_tools.cli import TOOLS, main


def test_help_lists_every_tool_and_imports_none():
    script = (
        "import sys; from ouch_tools.cli import main; main(['--help']); print(*sys.modules, file=sys.stderr)"
    )

    result = subprocess.run([sys.executable, "-P", "-c", script], capture_output=True, text=True, check=True)

    assert [name for name in TOOLS if f" {name} " not in result.stdout] == []
    assert {f"ouch_tools.{name}" for name in TOOLS} & set(result.stderr.split()) == set()


@pytest.mark.parametrize(
    ("arguments", "status", "complaint"),
    [
        ("load --rate fast", 2, "--rate"),
        ("load --speed 3", 2, "--speed"),
        ("replay", 2, "FILE"),
        ("load --rate 0", 1, "--rate must be at least 1"),
        ("load --seconds nan", 1, "--rate times --seconds must be"),
        ("load --seconds 1e9", 1, "--rate times --seconds must be"),
        ("load --connections 0", 1, "--connections must be from 1"),
        ("load --price 10.005", 1, "--price must be in whole cents"),
        ("load --price ten", 1, "--price 'ten' is not an amount"),
        ("load --symbol TOOLONGNAME", 1, "is not a stock symbol"),
        ("load --account ALICE", 1, "--account takes NAME:PASSWORD"),
        ("load --port 70000", 1, "70000 is not a TCP port"),
        ("load --port 1 --ready-file x", 1, "Give one of them"),
        ("load --port 1 --own-server", 1, "--own-server takes no"),
        ("load --ready-file no-such-file", 1, "cannot read no-such-file"),
        ("load --protocol ouch50 --connections 3", 1, "cannot share an account"),
        ("bench --only everything", 1, "there is no section 'everything'"),
        ("bench --scale 0", 1, "--scale must be above 0"),
        ("replay no-such-file", 1, "cannot read no-such-file"),
        ("replay . ", 1, ". is not a file"),
        ("replay x --speed 0", 1, "--speed must be at least"),
        ("replay x --start noon", 1, "--start 'noon' is not a time"),
    ],
)
def test_a_mistake_prints_one_line(capsys, arguments, status, complaint):
    assert main(arguments.split()) == status

    output, errors = capsys.readouterr()
    [line] = errors.splitlines()
    assert line.startswith("ouch-tools: ")
    assert complaint in line
    assert output == ""
