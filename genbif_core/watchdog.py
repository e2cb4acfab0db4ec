"""Stopping a process promptly: at a signal, when its parent has ended, or before the system runs out of memory.

Python handles a signal only between two of its own instructions, and a compiled loop can take minutes. So a second
thread watches. If the main thread does not respond, that thread saves the work so far and ends the process.
"""

import _thread
import contextlib
import os
import select
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from types import FrameType
from typing import Any

from genbif_core import unfinished
from genbif_core.cores import is_memory_short
from genbif_core.errors import Interrupted, OutOfMemory
from genbif_core.unfinished import requested

_SIGNALS = (signal.SIGINT, signal.SIGTERM)
# Seconds between two looks at the parent and the memory.
_POLL = 0.1
# Seconds in which the main thread may stop by itself. The rest of two seconds is for saving.
_GRACE = 0.4
# A terminal and a workflow may both pass on one Ctrl-C. Only a signal that comes this much later gives up the saving.
_IMPATIENT = 2.0


@contextlib.contextmanager
def stoppable(last_words: Callable[[unfinished.Stop], int], parent: int | None = None) -> Iterator[None]:
    """Within this block a stop raises `Interrupted` or `OutOfMemory`.

    Where it cannot be raised in time, `last_words` gets it and gives the status with which the process exits.
    The end of the process `parent` counts as SIGTERM.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    try:
        with _Watchdog(last_words, parent).watching():
            yield
    except (Interrupted, OutOfMemory):
        raise
    except BaseException as error:
        if stop := unfinished.stop_behind(error):
            raise stop from None
        raise
    finally:
        requested.clear()


class _Watchdog:
    def __init__(self, last_words: Callable[[unfinished.Stop], int], parent: int | None) -> None:
        self._last_words, self._parent, self._main = last_words, parent, threading.get_ident()
        self._first_signal: float | None = None
        self._is_raised = self._is_poked = False
        # Whichever thread takes this ends the process.
        self._ending = threading.Lock()

    @contextlib.contextmanager
    def watching(self) -> Iterator[None]:
        # A job that a shell has put in the background ignores Ctrl-C, and should go on doing so.
        numbers = [number for number in _SIGNALS if signal.getsignal(number) is not signal.SIG_IGN]
        reader, writer = socket.socketpair()
        writer.setblocking(False)
        earlier_fd, earlier_hook = signal.set_wakeup_fd(writer.fileno(), warn_on_full_buffer=False), sys.unraisablehook
        sys.unraisablehook = lambda lost: None if requested else earlier_hook(lost)
        earlier = {number: signal.signal(number, self._on_signal) for number in numbers}
        threading.Thread(target=self._watch, args=[reader], daemon=True).start()
        try:
            yield
        finally:
            self._is_raised = True
            self._ending.acquire()
            # After a stop the process is about to exit, and a repeated signal must not cut its last message short.
            if not requested:
                for number, handler in earlier.items():
                    signal.signal(number, handler)
            signal.set_wakeup_fd(earlier_fd)
            sys.unraisablehook = earlier_hook
            writer.close()

    def _on_signal(self, number: int, frame: FrameType | None) -> None:
        is_from_watchdog, self._is_poked = self._is_poked, False
        requested.append(Interrupted(number=number))
        self._first_signal = self._first_signal or time.monotonic()
        if not is_from_watchdog and time.monotonic() > self._first_signal + _IMPATIENT:
            _exit(128 + number)
        if not (self._is_raised or unfinished.is_undisturbed(self._main)):
            self._is_raised = True
            # A solver that catches a ComputationError must not catch this.
            raise requested[0] if isinstance(requested[0], Interrupted) else MemoryError

    def _watch(self, reader: socket.socket) -> None:
        with reader:
            while not requested:
                if select.select([reader], [], [], _POLL)[0]:
                    if not (numbers := reader.recv(64)):
                        return
                    requested.extend(Interrupted(number=number) for number in numbers if number in _SIGNALS)
                elif self._parent is not None and os.getppid() != self._parent:
                    requested.append(Interrupted(number=signal.SIGTERM))
                elif is_memory_short():
                    requested.append(OutOfMemory())
            # The main thread empties the list once it has stopped by itself.
            for stop in requested[:1]:
                self._insist(stop)

    def _insist(self, stop: unfinished.Stop) -> None:
        deadline = time.monotonic() + _GRACE
        while time.monotonic() < deadline:
            time.sleep(_POLL / 2)
            if self._ending.locked():
                return
            if unfinished.is_undisturbed(self._main):
                deadline = time.monotonic() + _GRACE
            elif not self._is_raised:
                self._poke()
        if self._ending.acquire(blocking=False):
            status = 1
            try:
                status = self._last_words(unfinished.rescued_from(self._main, stop))
            finally:
                _exit(status)

    def _poke(self) -> None:
        """Have the main thread run the handler, even if it is waiting for something."""
        self._is_poked = True
        if hasattr(signal, "pthread_kill"):
            signal.pthread_kill(self._main, signal.SIGTERM)
        else:
            _thread.interrupt_main(signal.SIGTERM)


def _leave_watchdog() -> None:
    """A fork has no watchdog, and a signal to it must not reach its parent's, as when a plugin ends a process pool."""
    for number in _SIGNALS:
        if isinstance(getattr(signal.getsignal(number), "__self__", None), _Watchdog):
            signal.signal(number, signal.default_int_handler if number == signal.SIGINT else signal.SIG_DFL)
            signal.set_wakeup_fd(-1)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_leave_watchdog)


def _exit(status: int) -> None:
    """End this process and those that it has started, without waiting for the main thread."""
    try:
        for stream in (sys.stdout, sys.stderr):
            with contextlib.suppress(OSError, ValueError, RuntimeError):
                stream.flush()
        kill(descendants_of(os.getpid()))
    finally:
        os._exit(status)


def descendants_of(pid: int) -> list[Any]:
    import psutil

    try:
        return list(psutil.Process(pid).children(recursive=True))
    except psutil.Error:
        return []


def kill(processes: list[Any]) -> None:
    import psutil

    for process in processes:
        with contextlib.suppress(psutil.Error):
            process.kill()
