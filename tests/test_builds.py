"""The installed build, compiled or not, beside its own source run as pure Python."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import ouch_protocol
import ouch_router
import ouch_server

ROOT = Path(__file__).parent.parent


def seeded_day(path, hash_seed):
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, path)), "PYTHONHASHSEED": hash_seed}
    command = [sys.executable, "-P", "-m", "tests.seeded_day"]
    return subprocess.check_output(command, env=environment, text=True).splitlines()


def test_one_seeded_day_gives_the_same_bytes_on_either_build(tmp_path):
    for package in (ouch_protocol, ouch_router, ouch_server):
        source = Path(package.__file__).parent
        shutil.copytree(source, tmp_path / source.name, ignore=shutil.ignore_patterns("*.so", "__pycache__"))

    _, *installed = seeded_day([ROOT], "1")
    build, *pure = seeded_day([tmp_path, ROOT], "2")

    assert build.endswith("(pure Python)")
    assert installed == pure
    assert sum(int(line.split()[-2]) for line in pure) > 3000
