import os
import re
import signal
import socket
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from ouch_tools.cli import TOOLS, main
from ouch_tools.control import Control
from tests.waiting import until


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


TOOL = [sys.executable, "-P", "-m", "ouch_tools"]


async def test_a_tool_that_is_ended_stops_its_server(tmp_path):
    (tmp_path / "day.csv").write_text("34200.1,1,1,100,100000,1\n34290.2,4,1,100,100000,1\n")
    command = [*TOOL, "replay", tmp_path / "day.csv", "--symbol", "Z", "--speed", "1"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True) as tool:
        http_port = re.match(r"Started a server.* http (\d+)", tool.stderr.readline())[1]
        with Control(int(http_port)) as control:
            await until(lambda: control.book("Z")["bids"])
        tool.terminate()
        tool.wait()
        with pytest.raises(ProcessLookupError):
            os.killpg(tool.pid, signal.SIGKILL)
        assert (tool.returncode, tool.stderr.read()) == (130, "")


OWN_SERVER = """
import functools, subprocess
from ouch_tools.launch import Server
subprocess.Popen = functools.partial(subprocess.Popen, pass_fds=[os.dup(1)])
server = Server()
"""
OWN_WORKERS = """
from ouch_tools.workers import workers
running = workers(2)
list(running.__enter__()(abs, [-1, -2]))
"""


@pytest.mark.parametrize("start", [OWN_SERVER, OWN_WORKERS], ids=["server", "workers"])
def test_a_program_that_is_killed_leaves_no_process_and_no_file(tmp_path, start):
    # Whatever the program starts inherits its standard output, so the end of that shows that all are gone.
    script = f"import os\n{start}\nos.kill(os.getpid(), {signal.SIGKILL:d})"
    with subprocess.Popen(
        [sys.executable, "-P", "-c", script],
        stdout=subprocess.PIPE,
        env=os.environ | {"TMPDIR": str(tmp_path)},
        start_new_session=True,
    ) as program:
        try:
            program.communicate(timeout=60)
        except subprocess.TimeoutExpired:
            os.killpg(program.pid, signal.SIGKILL)
            raise

    assert (program.returncode, list(tmp_path.iterdir())) == (-signal.SIGKILL, [])


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_disk_prints_one_line():
    with Path("/dev/full").open("w") as full:
        result = subprocess.run([*TOOL, "decode", "000152"], stdout=full, stderr=subprocess.PIPE, text=True)
    assert result.stderr == "ouch-tools: the disk is full. Free some space, or write elsewhere.\n"


def test_a_port_that_hangs_up_on_the_login_is_suspected(capsys):
    def hang_up():
        with listener.accept()[0] as connection:
            connection.recv(100)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=hang_up, daemon=True).start()
        assert main(["send", "cancel", "T1", "--port", str(listener.getsockname()[1])]) == 1
    assert "the login had no answer. Is that the right port?" in capsys.readouterr().err


def test_a_terminal_that_lacks_a_letter_gets_its_escape(tmp_path):
    script = tmp_path / "mine.scenario"
    script.write_text("# Zoë's book\nbook ZVZZT\n", encoding="utf-8")
    command = [sys.executable, "-m", "ouch_tools", "scenario", script]

    printed = subprocess.check_output(command, env={**os.environ, "PYTHONIOENCODING": "ascii"})

    assert b"Zo\\xeb's book" in printed
