"""The JavaScript example passes under Node.js, against the installed `ouch-server` command."""

import os
import re
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest

EXAMPLE = Path(__file__).parents[1] / "examples" / "javascript"


@pytest.mark.skipif(shutil.which("node") is None, reason="node is not on the PATH")
def test_it_starts_a_server_trades_halts_and_resets():
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])

    run = subprocess.run(
        ["node", "market.test.mjs"],
        cwd=EXAMPLE,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
        timeout=180,
    )

    assert run.returncode == 0, run.stdout + run.stderr
    assert re.search(r"\bpass 3\b", run.stdout), run.stdout
