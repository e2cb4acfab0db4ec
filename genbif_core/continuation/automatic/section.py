"""The equilibria and cycles of a diagram at one value of its parameter."""

import contextlib
import logging
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.arclength.follower import Follower
from genbif_core.continuation.arclength.path import Point, Rejected
from genbif_core.continuation.automatic.atlas import Atlas
from genbif_core.continuation.cycles import starts
from genbif_core.continuation.cycles.space import Spaces
from genbif_core.continuation.equilibria.branch import EquilibriumProblem
from genbif_core.continuation.equilibria.dense import equilibrium_between, problem_type
from genbif_core.continuation.tracing import Trace
from genbif_core.continuation.window import Window
from genbif_core.diagrams.branches import Branch, ConnectionBranch, CycleBranch, SpecialPoint
from genbif_core.diagrams.diagram import Diagram, End
from genbif_core.errors import InputError
from genbif_core.inputs.schema import to_number
from genbif_core.metering import Exhausted, at_most, metered
from genbif_core.model.specific import starting_sizes
from genbif_core.systems.field import VectorField

# A row is at the value if it is within this part of the range.
_AT_VALUE = 1e-12
# The value is reached from a neighbouring row within so many steps, and located to this part of the last.
_STEPS, _PRECISION = 60, 1e-11
# One attempt gets so much work. It is enough for some steps of the largest cycles that a diagram follows.
_WORK = 3e6
# A value below this part of its variable's greatest is rounding error, and says nothing of its size.
_ROUNDING = 1e-14

_log = logging.getLogger("genbif")


def solutions_at(diagram: Diagram, value: float) -> list[SpecialPoint]:
    if len(diagram.vary) != 1:
        raise InputError("only a diagram in one parameter has solutions at a value; take one of its scans")
    ((name, (low, high)),), value = diagram.vary.items(), to_number(value)
    if not low <= value <= high:
        raise InputError(f"{name} = {value:g} is outside the diagram's range {low:g}:{high:g}")
    field = VectorField(diagram.model, [name])
    spaces = Spaces(field, window_of(field, diagram))
    section, found = Atlas(replace(diagram, branches=[], points=[]), spaces.window), list[SpecialPoint]()
    for index, branch in enumerate(diagram.branches):
        if isinstance(branch, ConnectionBranch):
            continue
        gaps = branch.parameters[:, 0] - value
        gaps[np.abs(gaps) < _AT_VALUE * (high - low)] = 0
        for row in np.flatnonzero((gaps == 0) | (gaps * np.append(gaps[1:], 0) < 0)).tolist():
            if gaps[row] == 0:
                found.append(diagram.point(index, row))
            elif solved := _solved(section, spaces, branch, row, value):
                # Between two stable rows the branch's verdict stands, as it was made in the diagram's own units.
                found.append(replace(solved, remark="stable") if branch.stable[row : row + 2].all() else solved)
            else:
                message = "note: branch %d cannot be solved for at %s = %g, so its nearest row stands in"
                _log.warning(message, index, name, value)
                found.append(diagram.point(index, row + int(abs(gaps[row + 1]) < abs(gaps[row]))))
    for point in found:
        # At a Hopf point the cycle is the equilibrium.
        if point.orbit is None or np.ptp(point.orbit.nodes, axis=0).any():
            section.index_of(replace(point, parameters={name: value}))
    return section.points


def window_of(field: VectorField, diagram: Diagram) -> Window:
    """Return a window for a finished diagram in one parameter, from the sizes of its solutions."""
    guess = starting_sizes(diagram.model)
    peaks = np.vstack([np.zeros(field.n), *(np.abs(branch.extremes).max(axis=0) for branch in diagram.branches)])
    sizes = [column[column > _ROUNDING * max(size, column.max())] for column, size in zip(peaks.T, guess, strict=True)]
    typical = np.array([np.median(own) if len(own) else size for own, size in zip(sizes, guess, strict=True)])
    return Window.around(field, *next(iter(diagram.vary.values())), typical, np.full(field.n, np.inf))


def _solved(section: Atlas, spaces: Spaces, branch: Branch, row: int, value: float) -> SpecialPoint | None:
    """Return the solution between this row and the next, or None if no method finds it."""
    methods: list[Callable[[], SpecialPoint]] = [partial(_equilibrium, spaces, branch, row, value)]
    if isinstance(branch, CycleBranch):
        # Next to a fold, only a row that is not a special point is safe to start from.
        near, far = sorted((row, row + 1), key=lambda k: (k in branch.marks, abs(branch.parameters[k, 0] - value)))
        methods = [partial(_cycle, section, spaces, branch, *rows, value) for rows in ((near, far), (far, near))]
    for method in methods:
        with contextlib.suppress(Rejected, Exhausted), metered(_WORK), at_most(1):
            return method()
    return None


def _equilibrium(spaces: Spaces, branch: Branch, row: int, value: float) -> SpecialPoint:
    from scipy.optimize import brentq

    field, (a, b) = spaces.field, np.hstack([branch.states, branch.parameters])[row : row + 2]
    sides = field.sides_at((a + b) / 2)

    def between(part: float) -> Floats:
        u = equilibrium_between(field, a, b, part, sides) if 0 < part < 1 else None
        return a + part * (b - a) if u is None else u

    u = between(brentq(lambda part: between(part)[-1] - value, 0, 1, xtol=EquilibriumProblem.precision))
    point = problem_type(field).starting_at(field, spaces.window, u, sides)[1]
    state = dict(zip(field.names, point.u[:-1].tolist(), strict=False))
    remark = "stable" if point.local.spectrum.is_stable else "unstable"
    return SpecialPoint("equilibrium", {field.names[-1]: value}, state, remark=remark)


def _cycle(section: Atlas, spaces: Spaces, branch: CycleBranch, near: int, far: int, value: float) -> SpecialPoint:
    """Step there from the row `near`, towards the row `far`."""
    problem, start = starts.from_orbit(spaces, branch.orbits[near], branch.parameters[near])

    def gap(point: Point) -> float:
        return float(problem.parameters(point.u)[0] - value)

    if problem.parameters(start.tangent)[0] * (branch.parameters[far, 0] - branch.parameters[near, 0]) < 0:
        start = problem.reversed(start)
    for _, step in zip(range(_STEPS), Follower(problem, start, problem.control), strict=False):
        if gap(step.arc.start) * gap(step.arc.end) <= 0:
            found = problem.row(step.arc.root(gap, _PRECISION))
            break
    else:
        raise Rejected
    one = section.branch_of(Trace("cycle", problem.absent, [found], (End.RANGE, End.RANGE)), {})
    return one.point(0, spaces.field.names[-1:], spaces.field.names[:-1])
