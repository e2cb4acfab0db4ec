"""Where compiled loops are kept, and which source they were made from."""

import getpass
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

from numba import config, njit

T = TypeVar("T")

# The modules that have compiled functions. `jit.py` adds to them.
MODULES: set[str] = set()


@cache
def fingerprint(module: str) -> str:
    """A digest of a module, and of the modules whose compiled functions it imports."""
    values = vars(sys.modules[module]).values()
    used = {value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None) for value in values}
    parts = [fingerprint(name).encode() for name in sorted(MODULES & used - {module})]
    return hashlib.sha256(b"".join([Path(str(sys.modules[module].__file__)).read_bytes(), *parts])).hexdigest()


def where_writable(make_cache: Callable[[], T]) -> T:
    """Numba refuses to make a cache where the installation and the home folder are both read-only."""
    try:
        return make_cache()
    except RuntimeError:
        config.CACHE_DIR = _private_folder()
        return make_cache()


def _private_folder() -> str:
    owner = os.getuid() if hasattr(os, "getuid") else None
    folder = Path(tempfile.gettempdir(), f"genbif-kernels-{getpass.getuser() if owner is None else owner}")
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    # Cached code is executed, so nobody else may have been able to write it.
    is_private = owner is None or (status.st_uid == owner and not status.st_mode & 0o077)
    return str(folder) if is_private else tempfile.mkdtemp(prefix="genbif-kernels-")


def plainly_cached(decorator: Callable[..., Any], function: Callable[..., Any]) -> Any:
    """Apply `njit` or `cfunc` with Numba's own cache.

    That overlooks a change to a function that is called from another file, so each state of the source gets a folder
    of its own. Should Numba not take that folder, nothing is cached.
    """
    if config.DISABLE_JIT:
        return decorator()(function)
    folder = _folder_of(function) / f"plain-{fingerprint(function.__module__)[:16]}"
    usual, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        return decorator(cache=_folder_of(function).is_relative_to(folder))(function)
    finally:
        config.CACHE_DIR = usual


def _folder_of(function: Callable[..., Any]) -> Path:
    return Path(where_writable(lambda: njit(cache=True)(function)).stats.cache_path)
