"""From traced branches to the parts of a diagram, with each special point listed once."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import Complexes, Floats
from genbif_core.continuation.arclength.path import Point, norm
from genbif_core.continuation.by_kind import normal_form_at
from genbif_core.continuation.equilibria.branch_points import BLUR
from genbif_core.continuation.equilibria.tracing import EquilibriumTrace, Sample
from genbif_core.continuation.notes import branches_named, listed, on_doubts, on_ends
from genbif_core.continuation.window import Window
from genbif_core.diagrams.branches import Branch, SpecialPoint
from genbif_core.diagrams.ends import End
from genbif_core.systems.system import System

# Special points that are closer than this are one. A Hopf point lies on a fold or a branch point within the second.
_SAME, _ON_SINGULAR = 1e-8, 1e-6
# A stretch of undecided stability gets a note if it is longer than this, which is a few steps.
_NOTED_LENGTH = 0.05
# Around a branch point with a larger null space, as from a symmetry, rounding makes false points this far away.
_SYMMETRIC_BLUR = 100 * BLUR
# Its second singular value is below the first of these, as a part of a typical rate. Theirs lie between the two.
_DEGENERATE, _NEARLY_DEGENERATE = 1e-11, 1e-5
# Within this distance of a pole, an eigenvalue of each sign is so many times the largest at the branch's ends.
_BESIDE_POLE, _POLE = 1e-4, 1e3
# A branch is vertical if the parameter changes by less than this along it.
_VERTICAL = 1e-10


class Collected(NamedTuple):
    branches: list[Branch]
    points: list[SpecialPoint]
    notes: list[str]


def collect(system: System, window: Window, traces: Sequence[EquilibriumTrace]) -> Collected:
    special = sorted(_distinct_points(traces), key=lambda sample: sample.point.u[-1])
    places = np.array([sample.point.u for sample in special]).reshape(-1, system.m)
    branches = [_branch(trace, _marks(trace, special, places), window) for trace in traces]
    parameter, crossings = system.names[-1], places[[sample.kind == "branch_point" for sample in special]]
    # A stalled branch of equilibria is an error, which the caller raises.
    notes = on_ends(dict(enumerate(branches)), {parameter: window.ranges[0]}, [End.BUDGET, End.STALLED])
    notes += on_doubts(f"{parameter} = {value}" for value in _doubts(traces, crossings))
    if spans := {index: span for index, branch in enumerate(branches) if (span := _undecided(branch, window))}:
        notes.append(
            f"On {branches_named(spans)}, at {listed(f'{parameter} = {span}' for span in spans.values())}, a real "
            "part is zero to within rounding error. It is shown as unstable, and bifurcations there may be missed. "
            "Simulate there to see whether it attracts."
        )
    singular = places[[sample.kind in ("fold", "branch_point") for sample in special]]
    points = [_special_point(sample, singular) for sample in special]
    return Collected(branches, points, notes)


def _marks(trace: EquilibriumTrace, special: list[Sample], places: Floats) -> dict[int, int]:
    """Map each row that is one of the `special` points to its index. `places` has their positions."""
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
    """Return the parameter's values at unconfirmed sign changes, but not at those in the blur of a branch point."""
    values = (
        f"{point.u[-1]:.6g}"
        for trace in traces
        for point in trace.doubts
        if not np.any(np.linalg.norm((crossings - point.u) / point.scale, axis=1) < 2 * BLUR)
        and not _is_at_pole(point, trace)
    )
    return list(dict.fromkeys(values))


def _is_at_pole(point: Point, trace: EquilibriumTrace) -> bool:
    """Whether an eigenvalue changes its sign here by way of infinity, which is no bifurcation."""
    points = [sample.point for sample in trace.samples]
    fastest = np.array([max(one.local.spectrum.exponents.real, key=abs) for one in points])
    near = fastest[[norm((one.u - point.u) / point.scale) < _BESIDE_POLE for one in points]]
    usual = max(abs(fastest[0]), abs(fastest[-1]))
    return bool(min(near.max(initial=0), -near.min(initial=0)) > _POLE * usual)


def _undecided(branch: Branch, window: Window) -> str:
    """Return the parameter's span where stability cannot be told, as at a centre, if that is more than a short way."""
    u, neutral = np.hstack([branch.states, branch.parameters]), branch.eigenvalues.real.max(axis=1) == 0
    steps = np.flatnonzero(neutral[:-1] & neutral[1:])
    if np.linalg.norm((u[steps + 1] - u[steps]) / window.scale(u[steps]), axis=1).sum() < _NOTED_LENGTH:
        return ""
    values = u[np.append(steps, steps + 1), -1]
    return " to ".join(dict.fromkeys(f"{value:.4g}" for value in (values.min(), values.max())))


def _distinct_points(traces: Sequence[EquilibriumTrace]) -> list[Sample]:
    """List each special point once, without the echoes that rounding error makes around a branch point."""
    rates = [sample.point.local.linearization.rate for trace in traces for sample in trace.samples]
    rate = float(np.median(rates or [0]))
    marked = [sample for trace in traces for sample in _marked(trace)]
    found = [(sample, sample.problem.degeneracy(sample.point) / rate if rate else 1.0) for sample in marked]
    found.sort(key=lambda pair: (pair[0].kind != "branch_point", pair[1]))
    kept: list[tuple[Sample, float]] = []
    for sample, degeneracy in found:
        for other, other_degeneracy in kept:
            radius = _SAME * (other.kind == sample.kind)
            if other.kind == "branch_point" and sample.kind == "fold":
                radius = 2 * BLUR
            if other.kind == "branch_point" and other_degeneracy < _DEGENERATE < degeneracy < _NEARLY_DEGENERATE:
                radius = _SYMMETRIC_BLUR
            if norm((sample.point.u - other.point.u) / other.point.scale) < radius:
                break
        else:
            kept.append((sample, degeneracy))
    return [sample for sample, _ in kept]


def _marked(trace: EquilibriumTrace) -> list[Sample]:
    """Return its special points. Where the parameter never changes, a turn is only rounding error."""
    values = [sample.point.u[-1] for sample in trace.samples]
    is_vertical = np.ptp(values) < _VERTICAL * trace.samples[0].point.scale[-1]
    return [sample for sample in trace.samples if sample.kind and not (is_vertical and sample.kind == "fold")]


def _eigenvalues(sample: Sample) -> Complexes:
    """A real part that has no sign is stored as zero."""
    exponents = sample.point.local.spectrum.exponents
    return np.where(sample.point.signs[sample.problem.layout.modes :], exponents, 1j * exponents.imag)


def _special_point(sample: Sample, singular: Floats) -> SpecialPoint:
    """`singular` has the places of all folds and branch points. On one of those, l1 has a pole."""
    around, (u, scale) = sample.problem.expansion_at(sample.point), (sample.point.u, sample.point.scale)
    if sample.kind == "hopf" and np.any(np.linalg.norm((singular - u) / scale, axis=1) < _ON_SINGULAR):
        coefficients, remark = {"omega": around.frequencies[0]}, "degenerate: another eigenvalue is zero"
    else:
        coefficients, remark = normal_form_at(sample.kind, around)
    values = list(zip(around.system.names, sample.problem.window.rounded(u).tolist(), strict=True))
    return SpecialPoint(sample.kind, dict(values[-1:]), dict(values[:-1]), coefficients, remark or sample.remark)
