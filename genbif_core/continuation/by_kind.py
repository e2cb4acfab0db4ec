"""Letting the solvers use a row of the table of kinds: its test function and its normal form."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np

from genbif_core.continuation.arclength.path import Monitor, Point
from genbif_core.diagrams.branches import place_of
from genbif_core.diagrams.kinds import KINDS, Kind, added_kinds, kind_named
from genbif_core.errors import ComputationError
from genbif_core.systems.expansion import Expansion

# A point's table has columns of these names, and the last two tell orbits apart.
_RESERVED = {"kind", "remark", "backend", "period", "transit"}


def monitors_along(branch_kind: str, expansion_at: Callable[[Point], Expansion]) -> list[Monitor]:
    """Return a monitor for each kind of point that has a test function on branches of this kind."""

    def value(kind: Kind, test: Callable[[Expansion], float], point: Point) -> float:
        with _blaming(kind, "test", around := expansion_at(point)), np.errstate(all="ignore"):
            try:
                return float(test(around))
            except ArithmeticError:
                # The search for a zero may well hit a pole exactly.
                return math.nan

    kinds = [kind for kind in (KINDS | added_kinds()).values() if kind.along == branch_kind]
    return [Monitor(kind.name, partial(value, kind, kind.test)) for kind in kinds if kind.test]


def normal_form_at(name: str, around: Expansion) -> tuple[dict[str, float], str]:
    """Return the finite coefficients of a special point of this kind, and the remark on them."""
    kind = kind_named(name)
    with _blaming(kind, "normal_form", around):
        named = kind.normal_form(around) if kind.normal_form else {}
        coefficients = {str(key): float(value) for key, value in named.items() if math.isfinite(value)}
        if taken := sorted(_RESERVED & coefficients.keys()):
            raise ValueError(f"a coefficient cannot be called '{taken[0]}'")
    with _blaming(kind, "remark", around):
        return coefficients, str(kind.remark(coefficients)) if kind.remark else ""


@contextmanager
def _blaming(kind: Kind, function: str, around: Expansion) -> Iterator[None]:
    """A fault in a plugin's function gets a message that names it."""
    try:
        yield
    except Exception as error:
        if kind.name in KINDS:
            raise
        place = place_of(around.parameters)
        raise ComputationError(f"the {function} of the kind '{kind.name}' failed at {place}: {error!r}") from error
