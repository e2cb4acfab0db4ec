"""What a computation has so far, which is kept if it is interrupted or runs out of memory.

A solver calls `keep` with a function that builds its result from the work done by then. A caller whose own result
contains the solver's wraps the call in `nested`. Those functions run only after a stop, perhaps in another thread
while a compiled loop goes on, and outside `guarded` they are never called.
"""

import contextlib
import copy
import errno
import logging
import signal
import sys
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

from genbif_core.errors import Interrupted, OutOfMemory

Stop = Interrupted | OutOfMemory
# It marks and saves what there is, and returns the stop with that as its `partial`.
Rescue = Callable[[Any, Stop], Stop]
T = TypeVar("T")

# Bytes that are set aside, never touched, and released when the memory runs out, so that the result can be saved.
_RESERVE = 48 << 20

_log = logging.getLogger("genbif")


@dataclass
class _Level:
    """`wrap` makes the caller's result from what `latest` builds."""

    wrap: Callable[[Any], Any]
    latest: Callable[[], Any] = lambda: None


class _Work:
    def __init__(self, rescue: Rescue) -> None:
        self.levels, self._rescue = [_Level(lambda result: result)], rescue
        self._lock, self._outcome = threading.Lock(), list[Stop]()
        self._reserve = [bytes(_RESERVE)]
        # A user may start a computation while handling an earlier Ctrl-C, which is no cause of this one's errors.
        self.earlier_error = sys.exception()

    def rescued(self, stop: Stop) -> Stop:
        """The computing thread and the one that watches it may both come here, and only the first one saves."""
        with undisturbed(), self._lock:
            self._reserve.clear()
            if not self._outcome:
                self._outcome.append(self._rescue(self._so_far(), stop))
            return self._outcome[0]

    def _so_far(self) -> Any:
        found = None
        for level in reversed(self.levels.copy()):
            inner = _or_none(level.latest) if found is None else found
            found = _or_none(level.wrap, inner)
            # What the caller had before must not be lost with a part that it cannot use.
            if found is None and inner is not None:
                found = _or_none(level.wrap, None)
        return found


def _or_none(build: Callable[..., Any], *arguments: Any) -> Any:
    """A stop can come between any two lines, and so leave a state from which nothing can be built."""
    try:
        return build(*arguments)
    except Exception as error:  # noqa: BLE001
        _log.debug("a part of the result could not be kept: %r", error)
        return None


# The stop that the watchdog has asked for, if any.
requested: list[Stop] = []
# Both by the identifier of the thread.
_work: dict[int, _Work] = {}
_undisturbed = Counter[int]()


def keep(build: Callable[[], Any]) -> None:
    """From here on, a stop keeps what `build` returns."""
    if work := _work.get(threading.get_ident()):
        work.levels[-1].latest = build


@contextlib.contextmanager
def nested(wrap: Callable[[Any], Any]) -> Iterator[None]:
    """A stop within this block keeps `wrap(inner)`, where `inner` is what the block has kept, or None."""
    if (work := _work.get(threading.get_ident())) is None:
        yield
        return
    depth = len(work.levels)
    work.levels.append(_Level(wrap))
    try:
        yield
    except BaseException as error:
        if stop_behind(error) is None:
            del work.levels[depth:]
        raise
    del work.levels[depth:]


def side_computation() -> contextlib.AbstractContextManager[None]:
    """What this block keeps is ignored, and what was kept before it counts."""
    return nested(lambda _: None)


def guarded(compute: Callable[[], T], rescue: Rescue) -> T:
    """The result of `compute`. After a stop, what `rescue` returns is raised."""
    thread, work = threading.get_ident(), _Work(rescue)
    outer, _work[thread] = _work.get(thread), work
    try:
        try:
            return compute()
        except BaseException as error:
            if (stop := stop_behind(error)) is None:
                raise
        # Outside the handler, the frames that took the memory are free.
        raise work.rescued(stop)
    finally:
        del _work[thread]
        if outer:
            _work[thread] = outer


def is_guarded() -> bool:
    return threading.get_ident() in _work


def rescued_from(thread: int, stop: Stop) -> Stop:
    """Save what a thread has so far, when that thread does not respond."""
    return work.rescued(stop) if (work := _work.get(thread)) else stop


def stop_behind(error: BaseException | None) -> Stop | None:
    """The interruption or lack of memory that led to this error, if any. Numba turns either into a `SystemError`.

    Once a stop is `requested`, it is behind any error: an import or a compilation that is cut short may raise anything.
    """
    if requested:
        return copy.copy(requested[0])
    work = _work.get(threading.get_ident())
    while error is not None and not (work and error is work.earlier_error):
        if isinstance(error, KeyboardInterrupt):
            return Interrupted(number=getattr(error, "number", signal.SIGINT))
        is_refused = isinstance(error, OSError) and error.errno == errno.ENOMEM
        # That is how Linux's loader says that a library does not fit under the limit.
        is_unloaded = isinstance(error, ImportError | OSError) and "failed to map segment" in str(error)
        if isinstance(error, MemoryError) or is_refused or is_unloaded:
            return OutOfMemory()
        error = error.__cause__ or error.__context__
    return None


@contextlib.contextmanager
def undisturbed() -> Iterator[None]:
    """A command puts off a stop until this block has ended. It is for saving, and for ending other processes."""
    _undisturbed[threading.get_ident()] += 1
    try:
        yield
    finally:
        _undisturbed[threading.get_ident()] -= 1


def is_undisturbed(thread: int) -> bool:
    return _undisturbed[thread] > 0
