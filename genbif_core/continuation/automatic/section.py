"""The equilibria and cycles of a diagram at one value of its parameter."""

from dataclasses import replace

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.arclength.follower import Follower
from genbif_core.continuation.arclength.path import Point, Rejected
from genbif_core.continuation.automatic.atlas import Atlas
from genbif_core.continuation.cycles import starts
from genbif_core.continuation.cycles.space import Spaces
from genbif_core.continuation.equilibria.branch import EquilibriumProblem
from genbif_core.continuation.equilibria.dense import equilibrium_between, problem_type
from genbif_core.continuation.equilibria.search import find_equilibria
from genbif_core.continuation.tracing import Trace
from genbif_core.diagrams.branches import Branch, ConnectionBranch, CycleBranch, SpecialPoint
from genbif_core.diagrams.diagram import Diagram, End
from genbif_core.errors import ComputationError, InputError
from genbif_core.inputs.schema import to_number
from genbif_core.systems.field import VectorField

# A row is at the value if it is within this part of the range.
_AT_VALUE = 1e-12
# The value is reached from a neighbouring row within so many steps, and located to this part of the last.
_STEPS, _PRECISION = 60, 1e-11


def solutions_at(diagram: Diagram, value: float) -> list[SpecialPoint]:
    if len(diagram.vary) != 1:
        raise InputError("only a diagram in one parameter has solutions at a value; take one of its scans")
    ((name, (low, high)),), value = diagram.vary.items(), to_number(value)
    if not low <= value <= high:
        raise InputError(f"{name} = {value:g} is outside the diagram's range {low:g}:{high:g}")
    field = VectorField(diagram.model, [name])
    spaces = Spaces(field, find_equilibria(field, low, high)[1])
    section, found = Atlas(replace(diagram, branches=[], points=[]), spaces.window), list[SpecialPoint]()
    for index, branch in enumerate(diagram.branches):
        if isinstance(branch, ConnectionBranch):
            continue
        gaps = branch.parameters[:, 0] - value
        gaps[np.abs(gaps) < _AT_VALUE * (high - low)] = 0
        for row in np.flatnonzero((gaps == 0) | (gaps * np.append(gaps[1:], 0) < 0)).tolist():
            try:
                if gaps[row] == 0:
                    found.append(diagram.point(index, row))
                elif isinstance(branch, CycleBranch):
                    found.append(_cycle(section, spaces, branch, row, value))
                else:
                    found.append(_equilibrium(spaces, branch, row, value))
            except Rejected:
                raise ComputationError(f"branch {index} could not be solved for at {name} = {value:g}") from None
    for point in found:
        # At a Hopf point the cycle is the equilibrium.
        if point.orbit is None or np.ptp(point.orbit.nodes, axis=0).any():
            section.index_of(replace(point, parameters={name: value}))
    return section.points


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


def _cycle(section: Atlas, spaces: Spaces, branch: CycleBranch, row: int, value: float) -> SpecialPoint:
    """Step there from the neighbouring row that is not a special point, since next to a fold nothing else is safe."""
    near, far = sorted((row, row + 1), key=lambda k: (k in branch.marks, abs(branch.parameters[k, 0] - value)))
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
