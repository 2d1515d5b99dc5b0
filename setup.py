"""Compile the hot modules into the wheel. All other settings are in pyproject.toml.

The wheel is pure Python with OUCH_PURE=1, or where there is no C compiler. An editable install
always is, so no binary in the checkout can hide an edit.
"""

import os
import re
import shlex
import subprocess
import sys
import sysconfig
import tempfile
import threading
import time
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from setuptools import setup

COMPILED = [
    "ouch_server/away/*.py",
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
    "protocol/ouch_protocol/fix/dialect.py",
    "protocol/ouch_protocol/fix/envelope.py",
    "protocol/ouch_protocol/fix/events.py",
    "protocol/ouch_protocol/fix/formats.py",
    "protocol/ouch_protocol/fix/framing.py",
    "protocol/ouch_protocol/fix/parser.py",
    "protocol/ouch_protocol/fix/session.py",
    "protocol/ouch_protocol/fix/values.py",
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
# The dependencies whose types the compiled modules use. The build needs no others, and mypy brings librt.
TYPED_DEPENDENCIES = ("msgspec", "zlib-ng")

# Link-time optimisation spreads the work on the one large C file over all cores. The limits on inlining are
# raised because mypyc's error paths make small functions look too large.
GCC_FLAGS = ["-flto=auto", "-fno-plt", "--param=max-inline-insns-auto=200", "--param=inline-unit-growth=200"]
# To check indentation, gcc reads the file again for each statement, which takes minutes on one core.
GCC_FLAGS += ["-Wno-misleading-indentation"]
# Two fifths of the C gains little from -O3: a module's top level runs once, and a wrapper only unpacks the
# arguments of a call from Python. The pattern finds such functions in mypyc's header.
NOT_OPTIMISED = re.compile(r"char CPyDef_\w+__top_level__\(void\);|PyObject \*CPyPy_\w+\(.*\);")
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
PROGRESS_SECONDS = 10


def compiled_sources() -> list[str]:
    sources: set[str] = set()
    for pattern in COMPILED:
        paths = {str(path) for path in Path().glob(pattern) if not any(map(path.match, NOT_COMPILED))}
        if not paths:
            sys.exit(f"error: {pattern} matches no module. Correct it in setup.py's COMPILED, or remove it.")
        sources |= paths
    return sorted(sources)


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


def build_requirements() -> list[str]:
    project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
    return [MYPYC, *(each for each in project["dependencies"] if each.startswith(TYPED_DEPENDENCIES))]


def gcc_hints(declarations: str) -> str:
    """A header that tells gcc where not to spend its time, given the one that mypyc wrote."""
    hints = [f'__attribute__((optimize("O0"))) {each}' for each in NOT_OPTIMISED.findall(declarations)]
    return "\n".join(["#include <Python.h>", COLD_PATHS, *hints])


def extensions(sources: list[str], scratch: str) -> list[object]:
    from mypyc.build import mypycify

    # Modules that are not compiled may import what the build lacks, so their errors are left to `make lint`.
    arguments = [f"--cache-dir={scratch}/mypy", "--follow-imports=silent", *sources]
    # One group is one shared library, inside which calls between modules are plain C calls.
    modules = mypycify(
        arguments, group_name="ouch_server", opt_level="3", debug_level="0", target_dir=scratch
    )
    library = modules[0]
    if compiles(GCC_ONLY, *GCC_FLAGS):
        declarations = Path(scratch, "__native_internal_ouch_server.h").read_text(encoding="utf-8")
        header = Path(scratch, "gcc_hints.h")
        header.write_text(gcc_hints(declarations), encoding="utf-8")
        library.extra_compile_args = [*library.extra_compile_args, *GCC_FLAGS, "-include", str(header)]
        library.extra_link_args = [*library.extra_link_args, *GCC_FLAGS, "-g0"]
    return modules


def say(text: str) -> None:
    """The Makefile shows the lines with this prefix, and so does `pip install --verbose`."""
    sys.stderr.write(f"ouch-server: {text}\n")


@contextmanager
def progress(step: str) -> Iterator[None]:
    started, done = time.monotonic(), threading.Event()

    def report() -> None:
        while not done.wait(PROGRESS_SECONDS):
            say(f"  {time.monotonic() - started:.0f} s")

    say(step)
    threading.Thread(target=report, daemon=True).start()
    try:
        yield
    finally:
        done.set()


def build(scratch: str) -> None:
    sources = compiled_sources()
    wants_pure = os.environ.get("OUCH_PURE", "0") not in ("", "0")
    compiling = not wants_pure and compiles("#include <Python.h>\n")
    settings = {
        "setup_requires": build_requirements() if compiling else [],
        "include_package_data": False,
        "options": {"build": {"build_base": scratch, "parallel": os.cpu_count()}},
    }
    if "bdist_wheel" not in sys.argv:
        setup(**settings)
    elif compiling:
        with progress(f"step 1 of 2, translating {len(sources)} modules to C"):
            modules = extensions(sources, scratch)
        with progress("step 2 of 2, compiling the C, which takes about a minute on two cores"):
            setup(**settings, ext_modules=modules)
    else:
        cause = "OUCH_PURE is set" if wants_pure else "no C compiler with Python's headers was found"
        say(f"{cause}, so this build is pure Python, and many times slower")
        setup(**settings)


# Setuptools packs whatever it finds in its build folder, so each build gets an empty one.
with tempfile.TemporaryDirectory(prefix="ouch-build-") as folder:
    build(folder)
