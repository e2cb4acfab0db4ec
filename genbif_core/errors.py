"""The ways in which genbif fails on purpose."""

import difflib
import signal
from collections.abc import Collection, Iterable
from typing import Any


class InputError(ValueError):
    """What the user gave is wrong. The message names the place and the cause (exit status 2)."""


class ComputationError(RuntimeError):
    """A computation could not be finished (exit status 1). `partial` is the result so far, or None."""

    def __init__(self, message: str, partial: Any = None) -> None:
        super().__init__(message)
        self.partial = partial


class OutOfMemory(ComputationError, MemoryError):
    """The memory ran out (exit status 1)."""

    def __init__(self, message: str = "out of memory", partial: Any = None) -> None:
        super().__init__(message, partial)


class Interrupted(KeyboardInterrupt):
    """A signal asked to stop (exit status 128 plus its `number`). `partial` is the result so far, or None."""

    def __init__(self, message: str = "interrupted", partial: Any = None, number: int = signal.SIGINT) -> None:
        super().__init__(message)
        self.partial, self.number = partial, number


def unknown(what: str, name: str, known: Iterable[str]) -> str:
    """The message for a name that is not among `known`, with the nearest one that is."""
    names = list(known)
    nearest = [other for other in names if other.casefold() == name.casefold()]
    nearest = nearest or difflib.get_close_matches(name, names, n=1)
    if nearest:
        return f"unknown {what} '{name}'; did you mean '{nearest[0]}'?"
    if not names:
        return f"unknown {what} '{name}'; there are none"
    return f"unknown {what} '{name}'; known: {', '.join(names[:20])}{', …' if len(names) > 20 else ''}"


def check_known(what: str, name: str, known: Collection[str]) -> None:
    """Raise `InputError` for a name that is not among `known`, and suggest the nearest one that is."""
    if name not in known:
        raise InputError(unknown(what, name, known))
