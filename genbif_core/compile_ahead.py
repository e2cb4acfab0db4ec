"""Processes that need the same loop share the first compilation: those that would wait compile other loops.

`loops.txt` lists the loops and their arguments' types, in the order of their use. `make loops` writes it. It is only
a hint: a loop that it lacks, or gets wrong, is compiled when it is called.
"""

import contextlib
import importlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from filelock import BaseFileLock, FileLock, Timeout
from numba import NumbaError, types

from genbif_core.numba_internals import stored_signatures

LIST = Path(__file__).with_name("loops.txt")


@contextlib.contextmanager
def turn_of(dispatcher: Any) -> Iterator[None]:
    """Wait until no other process is compiling this loop, and meanwhile compile those that nobody has begun."""
    lock = _lock_of(dispatcher)
    with contextlib.ExitStack() as held:
        for other, signature in listed():
            with contextlib.suppress(Timeout):
                held.enter_context(lock.acquire(blocking=False))
                break
            if not stored_signatures(other):
                with contextlib.suppress(Timeout, NumbaError, TypeError), _lock_of(other).acquire(blocking=False):
                    other.compile(signature)
        else:
            # A process that is stopped must not hold up the others for ever.
            with contextlib.suppress(Timeout):
                held.enter_context(lock.acquire(timeout=60))
        yield


def _lock_of(dispatcher: Any) -> BaseFileLock:
    function = dispatcher.py_func
    return FileLock(Path(dispatcher.stats.cache_path, f"{function.__module__}.{function.__name__}.lock"))


def listed() -> Iterator[tuple[Any, tuple[Any, ...]]]:
    for line in LIST.read_text("utf-8").splitlines():
        module, name, *words = line.split()
        with contextlib.suppress(ImportError, AttributeError):
            yield getattr(importlib.import_module(f"genbif_core.{module}"), name), tuple(map(_type_of, words))


def _type_of(word: str) -> Any:
    """`int64` is a number, `float64:2` an array of two dimensions, and `int64,int64` a tuple."""
    if "," in word:
        return types.Tuple([_type_of(part) for part in word.split(",")])
    name, _, dimensions = word.partition(":")
    scalar = getattr(types, name)
    return types.Array(scalar, int(dimensions), "C") if dimensions else scalar


def _word_for(kind: Any) -> str:
    if isinstance(kind, types.BaseTuple):
        return ",".join(map(_word_for, kind))
    if isinstance(kind, types.Array):
        return f"{_word_for(kind.dtype)}:{kind.ndim}"
    return "boolean" if kind == types.boolean else str(kind)


def line_of(dispatcher: Any, signature: Sequence[Any]) -> str | None:
    """None unless the arguments are numbers, plain arrays and tuples of them."""
    words, function = [_word_for(one) for one in signature], dispatcher.py_func
    with contextlib.suppress(AttributeError):
        if tuple(map(_type_of, words)) == tuple(signature):
            return " ".join([function.__module__.removeprefix("genbif_core."), function.__name__, *words])
    return None
