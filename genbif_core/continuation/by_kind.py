"""Letting the solvers use a row of the table of kinds: its test function and its normal form."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from genbif_core.continuation.arclength.path import Monitor, Point
from genbif_core.diagrams.branches import place_of
from genbif_core.diagrams.kinds import KINDS, Kind, added_kinds, kind_named
from genbif_core.errors import ComputationError
from genbif_core.systems.expansion import Expansion


def monitors_along(branch_kind: str, expansion_at: Callable[[Point], Expansion]) -> list[Monitor]:
    """Return a monitor for each kind of point that has a test function on branches of this kind."""

    def value(kind: Kind, point: Point) -> float:
        return float(_called(kind, "test", float, expansion_at(point)))

    kinds = (KINDS | added_kinds()).values()
    return [Monitor(kind.name, partial(value, kind)) for kind in kinds if kind.test and kind.along == branch_kind]


def normal_form_at(name: str, around: Expansion) -> tuple[dict[str, float], str]:
    """Return the coefficients of a special point of this kind, and the remark on them."""
    kind = kind_named(name)
    coefficients = _called(kind, "normal_form", _numbers, around) if kind.normal_form else {}
    return coefficients, kind.remark(coefficients) if kind.remark else ""


def _numbers(named: Any) -> dict[str, float]:
    return {str(name): float(value) for name, value in named.items()}


def _called(kind: Kind, function: str, convert: Callable[[Any], Any], around: Expansion) -> Any:
    """A fault in a plugin's function gets a message that names it."""
    try:
        with np.errstate(all="ignore"):
            return convert(getattr(kind, function)(around))
    except Exception as error:
        # The search for a zero may well hit a pole exactly.
        if function == "test" and isinstance(error, ArithmeticError):
            return math.nan
        if kind.name in KINDS:
            raise
        place = place_of(around.parameters)
        raise ComputationError(f"the {function} of the kind '{kind.name}' failed at {place}: {error!r}") from error
