"""From traced branches to a diagram, with each special point listed once."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from genbif_core.arrays import Complexes, Floats
from genbif_core.continuation.arclength.path import norm
from genbif_core.continuation.equilibria.branch_points import BLUR
from genbif_core.continuation.equilibria.tracing import EquilibriumTrace, Sample
from genbif_core.continuation.window import Window
from genbif_core.diagrams.diagram import Branch, Diagram, SpecialPoint
from genbif_core.systems.field import VectorField
from genbif_core.systems.normal_forms import Expansion, at_fold, at_hopf

_SAME = 1e-8


def collect(field: VectorField, window: Window, traces: Sequence[EquilibriumTrace]) -> Diagram:
    special = sorted(_distinct_points(traces), key=lambda sample: sample.point.u[-1])
    places = np.array([sample.point.u for sample in special]).reshape(-1, field.m)
    branches = [_branch(trace, _marks(trace, special, places), window) for trace in traces]
    parameter, crossings = field.names[-1], places[[sample.kind == "branch_point" for sample in special]]
    notes = [
        f"A test function changes sign near {parameter} = {value}, but no bifurcation could be confirmed there."
        for value in _doubts(traces, crossings)
    ]
    notes += [
        f"On branch {index}, at {parameter} = {span}, a real part is zero to within "
        "rounding error. It is shown as unstable, and bifurcations there may be missed."
        for index, branch in enumerate(branches)
        if (span := _undecided(branch, window))
    ]
    singular = places[[sample.kind in ("fold", "branch_point") for sample in special]]
    points = [_special_point(field, sample, singular) for sample in special]
    return Diagram(field.model, {parameter: (window.low, window.high)}, branches, points, notes)


def _marks(trace: EquilibriumTrace, special: list[Sample], places: Floats) -> dict[int, int]:
    """For each row that is one of the `special` points, its index. `places` has their positions."""
    marks = {}
    for row, sample in enumerate(trace.samples):
        # A branch that ends on another one's branch point has that mark too.
        matches = np.flatnonzero(np.linalg.norm((places - sample.point.u) / sample.point.scale, axis=1) < _SAME)
        if len(matches):
            marks[row] = int(max(matches, key=lambda index: special[index].kind == sample.kind))
    for row, (before, after) in enumerate(pairwise(trace.samples)):
        if before.problem is not after.problem and (both := [marks[k] for k in (row, row + 1) if k in marks]):
            marks[row] = marks[row + 1] = both[0]
    return dict(sorted(marks.items()))


def _branch(trace: EquilibriumTrace, marks: dict[int, int], window: Window) -> Branch:
    u, stepper = np.array([sample.point.u for sample in trace.samples]), trace.stepper
    eigenvalues = np.array([_eigenvalues(sample) for sample in trace.samples])
    parameters, handovers = np.clip(u[:, -1:], window.low, window.high), tuple(stepper.handovers)
    return Branch(parameters, u[:, :-1], eigenvalues, trace.ends, stepper.backend, marks, handovers=handovers)


def _doubts(traces: Sequence[EquilibriumTrace], crossings: Floats) -> list[str]:
    """The parameter's values at unconfirmed sign changes, but not at those in the blur of a branch point."""
    values = (
        f"{point.u[-1]:.6g}"
        for trace in traces
        for point in trace.doubts
        if not np.any(np.linalg.norm((crossings - point.u) / point.scale, axis=1) < 2 * BLUR)
    )
    return list(dict.fromkeys(values))


def _undecided(branch: Branch, window: Window) -> str:
    """The parameter's span where stability cannot be told, as at a centre, if that is more than a short way."""
    u, neutral = np.hstack([branch.states, branch.parameters]), branch.eigenvalues.real.max(axis=1) == 0
    steps = np.flatnonzero(neutral[:-1] & neutral[1:])
    if np.linalg.norm((u[steps + 1] - u[steps]) / window.scale(u[steps]), axis=1).sum() < 0.05:
        return ""
    values = u[np.append(steps, steps + 1), -1]
    return " to ".join(dict.fromkeys(f"{value:.4g}" for value in (values.min(), values.max())))


def _distinct_points(traces: Sequence[EquilibriumTrace]) -> list[Sample]:
    """Each special point once, without the echoes that rounding error makes around a branch point."""
    rate = float(np.median([sample.point.local.rate for trace in traces for sample in trace.samples] or [0]))
    found = [(sample, _degeneracy(sample, rate)) for trace in traces for sample in _marked(trace)]
    found.sort(key=lambda pair: (pair[0].kind != "branch_point", pair[1]))
    kept: list[tuple[Sample, float]] = []
    for sample, degeneracy in found:
        for other, other_degeneracy in kept:
            radius = _SAME * (other.kind == sample.kind)
            if other.kind == "branch_point" and sample.kind == "fold":
                radius = 2 * BLUR
            # Around a branch point with a larger null space, as from a symmetry, the blur is far wider.
            if other.kind == "branch_point" and other_degeneracy < 1e-11 < degeneracy < 1e-5:
                radius = 100 * BLUR
            if norm((sample.point.u - other.point.u) / other.point.scale) < radius:
                break
        else:
            kept.append((sample, degeneracy))
    return [sample for sample, _ in kept]


def _marked(trace: EquilibriumTrace) -> list[Sample]:
    """Its special points. Where the parameter never changes, a turn is only rounding error."""
    values = [sample.point.u[-1] for sample in trace.samples]
    is_upright = np.ptp(values) < 1e-10 * trace.samples[0].point.scale[-1]
    return [sample for sample in trace.samples if sample.kind and not (is_upright and sample.kind == "fold")]


def _degeneracy(sample: Sample, rate: float) -> float:
    """The second least singular value of the Jacobian, relative to a typical rate."""
    singular = np.linalg.svd(sample.point.local.jacobian[:, :-1], compute_uv=False)
    return singular[-2] / rate if len(singular) > 1 and rate else 1.0


def _eigenvalues(sample: Sample) -> Complexes:
    eigenvalues = sample.point.local.eigenvalues
    significant = sample.point.signs[sample.problem.layout.real_parts :] != 0
    return np.where(significant, eigenvalues, 1j * eigenvalues.imag)


def _special_point(field: VectorField, sample: Sample, singular: Floats) -> SpecialPoint:
    """`singular` has the places of all folds and branch points. On one of those, l1 has a pole."""
    *state, value = sample.problem.window.rounded(sample.point.u).tolist()
    around = Expansion(field, sample.point.u, sample.problem.sides, sample.point.scale)
    coefficients, remark = at_fold(around) if sample.kind == "fold" else {}, sample.remark
    if sample.kind == "hopf":
        pairs = [z for z in sample.point.local.eigenvalues if z.imag > 0]
        omega = float(min(pairs, key=lambda z: abs(z.real)).imag)
        if np.any(np.linalg.norm((singular - sample.point.u) / sample.point.scale, axis=1) < 100 * _SAME):
            coefficients, remark = {"omega": omega}, "degenerate: another eigenvalue is zero"
        else:
            coefficients, remark = at_hopf(around, omega)
    variables = dict(zip(field.model.variables, state, strict=True))
    return SpecialPoint(sample.kind, {field.names[-1]: value}, variables, coefficients, remark)
