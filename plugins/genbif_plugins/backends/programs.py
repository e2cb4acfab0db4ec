"""Running other programs within a time limit, and keeping what they have compiled."""

import hashlib
import math
import os
import shutil
import subprocess
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from filelock import FileLock

from genbif_core import InputError
from genbif_core.toolkit.backends import PackageCrash, PackageFailure

# Both packages can be far slower with threads.
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
# In seconds. These are far above the usual times, and only end what hangs. A timer cannot wait arbitrarily long.
_TIME_LIMIT, _COMPILE_LIMIT, _LONGEST_WAIT = 60.0, 600.0, 1e6


def time_limit() -> float:
    """Return the seconds that a package may take for one request."""
    text = os.environ.get("GENBIF_TIME_LIMIT") or _TIME_LIMIT
    with suppress(ValueError):
        if 0 < float(text) < math.inf:
            return min(float(text), _LONGEST_WAIT)
    raise InputError(f"GENBIF_TIME_LIMIT must be a positive number of seconds, not '{text}'")


@contextmanager
def limited(process: "subprocess.Popen[bytes]", limit: float) -> Iterator[None]:
    """Kill the process and raise `PackageCrash` if the block takes too long. The timeout of `wait` would poll."""
    has_overrun = threading.Event()

    def end() -> None:
        has_overrun.set()
        process.kill()

    alarm = threading.Timer(limit, end)
    alarm.start()
    try:
        yield
    except BaseException:
        process.kill()
        raise
    finally:
        alarm.cancel()
    if has_overrun.is_set():
        raise PackageCrash(f"passed its time limit of {limit:g} s (GENBIF_TIME_LIMIT)")


def run_compiler(command: Sequence[str | Path], folder: Path) -> None:
    tool = Path(command[0]).name
    try:
        done = subprocess.run(command, cwd=folder, capture_output=True, timeout=_COMPILE_LIMIT, check=False)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise PackageFailure(f"could not be compiled, as {tool} did not run ({type(error).__name__})") from None
    if done.returncode:
        lines = done.stderr.decode(errors="replace").splitlines()
        cause = next((line for line in lines if "error" in line.lower()), "".join(lines[-1:]))
        raise PackageFailure(f"could not be compiled by {tool} ({cause.strip()[-200:]})")


def cached(name: str, key: str, build: Callable[[Path], None]) -> Path:
    """Return a folder that `build` has filled, now or in an earlier run with the same key."""
    folder = _cache_folder() / f"{name}-{hashlib.sha256(key.encode()).hexdigest()[:24]}"
    if not folder.is_dir():
        with FileLock(folder.with_suffix(".lock")):
            if not folder.is_dir():
                draft = folder.with_suffix(".draft")
                shutil.rmtree(draft, ignore_errors=True)
                draft.mkdir()
                build(draft)
                draft.rename(folder)
    return folder


def _cache_folder() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111  It never raises.
    folder = Path(os.environ.get("GENBIF_CACHE") or Path(home, "genbif")).absolute()
    with suppress(OSError):
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return folder
    return Path(_temporary_cache().name)


@cache
def _temporary_cache() -> "tempfile.TemporaryDirectory[str]":
    return tempfile.TemporaryDirectory(prefix="genbif-")
