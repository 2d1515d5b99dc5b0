"""Compile the hot modules into the wheel. All other settings are in pyproject.toml.

The wheel is pure Python with OUCH_PURE=1, or where there is no C compiler. An editable install
always is, so no binary in the checkout can hide an edit.
"""

import os
import shlex
import subprocess
import sys
import sysconfig
import tempfile
import tomllib
from pathlib import Path

from setuptools import setup

COMPILED = [
    "ouch_server/away/fade.py",
    "ouch_server/away/flow.py",
    "ouch_server/away/markets.py",
    "ouch_server/away/quoter.py",
    "ouch_server/away/remote.py",
    "ouch_server/away/simulated.py",
    "ouch_server/core/**/*.py",
    "ouch_server/engine/clock.py",
    "ouch_server/engine/exchange.py",
    "ouch_server/engine/sequencer.py",
    "ouch_server/feed/itch.py",
    "ouch_server/gateway/*.py",
    "ouch_server/journal/frames.py",
    "ouch_server/journal/log.py",
    "ouch_server/journal/stream.py",
    "ouch_server/net/connection.py",
    "ouch_server/net/fix.py",
    "ouch_server/net/glimpse.py",
    "ouch_server/net/mold.py",
    "ouch_server/net/sessions.py",
    "ouch_server/net/soup.py",
    "ouch_server/recovery/numbering.py",
    "ouch_server/recovery/orders.py",
    "ouch_server/routing/*.py",
    "protocol/ouch_protocol/hot/*.py",
    "protocol/ouch_protocol/session.py",
    "protocol/ouch_protocol/terms.py",
    "router/ouch_router/*.py",
    "tools/ouch_tools/bench/core_loop.py",
]
NOT_COMPILED = [
    "__init__.py",
    "ouch_router/links.py",
]
MYPYC = "mypy==2.5.*"
# mypyc's error paths make small functions look too large to inline. Link-time optimisation spreads the
# extra work over all cores.
GCC_FLAGS = ["-flto=auto", "-fno-plt", "--param=max-inline-insns-auto=200", "--param=inline-unit-growth=200"]
# Told that these report errors, gcc moves every path that calls one out of the hot code's cache lines.
COLD_PATHS = """
typedef struct _object PyObject;
#define COLD __attribute__((cold)) void
COLD CPyError_OutOfMemory(void);
COLD CPy_TypeError(const char *, PyObject *);
COLD CPy_AddTraceback(const char *, const char *, int, PyObject *);
COLD CPy_TypeErrorTraceback(const char *, const char *, int, PyObject *, const char *, PyObject *);
COLD CPy_AttributeError(const char *, const char *, const char *, const char *, int, PyObject *);
#undef COLD
"""
GCC_ONLY = "#if defined(__clang__) || !defined(__linux__)\n#error\n#endif\n"


def compiled_sources() -> list[str]:
    paths = {path for pattern in COMPILED for path in Path().glob(pattern)}
    return sorted(str(path) for path in paths if not any(map(path.match, NOT_COMPILED)))


def compiles(source: str, *flags: str) -> bool:
    """Whether there is a C compiler that makes a library of this, given Python's headers."""
    compiler = shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc")
    with tempfile.TemporaryDirectory() as folder:
        command = [*compiler, *flags, "-shared", "-fPIC", "-I", sysconfig.get_path("include"), "-x", "c", "-"]
        try:
            subprocess.run(command, input=source.encode(), capture_output=True, cwd=folder, check=True)
        except (OSError, subprocess.CalledProcessError):
            return False
    return True


def extensions(scratch: str) -> list[object]:
    from mypyc.build import mypycify

    # One group is one shared library, inside which calls between modules are plain C calls.
    arguments = [f"--cache-dir={scratch}/mypy", *compiled_sources()]
    modules = mypycify(
        arguments, group_name="ouch_server", opt_level="3", debug_level="0", target_dir=scratch
    )
    library = modules[0]
    if compiles(GCC_ONLY, *GCC_FLAGS):
        header = Path(scratch, "cold_paths.h")
        header.write_text(COLD_PATHS, encoding="utf-8")
        library.extra_compile_args = [*library.extra_compile_args, *GCC_FLAGS, "-include", str(header)]
        library.extra_link_args = [*library.extra_link_args, *GCC_FLAGS, "-g0"]
    return modules


compiling = os.environ.get("OUCH_PURE", "0") in ("", "0") and compiles("#include <Python.h>\n")
dependencies = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]["dependencies"]

# Setuptools packs whatever it finds in its build folder, so each build gets an empty one.
with tempfile.TemporaryDirectory(prefix="ouch-build-") as scratch:
    setup(
        # mypyc reads the types of what the source imports.
        setup_requires=[MYPYC, *dependencies] if compiling else [],
        ext_modules=extensions(scratch) if compiling and "bdist_wheel" in sys.argv else [],
        include_package_data=False,
        options={"build": {"build_base": scratch}},
    )
