"""From traced branches to the parts of a diagram, with each special point listed once."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import Complexes, Floats
from genbif_core.continuation.arclength.path import Point, norm
from genbif_core.continuation.by_kind import normal_form_at
from genbif_core.continuation.equilibria.branch_points import BLUR
from genbif_core.continuation.equilibria.continua import Continua, Continuum
from genbif_core.continuation.equilibria.tracing import EquilibriumTrace, Sample
from genbif_core.continuation.notes import branches_named, listed, on_doubts, on_ends
from genbif_core.continuation.window import Window
from genbif_core.diagrams.branches import Branch, SpecialPoint, place_of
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
# A note gives so many variables of a state.
_SHOWN = 6


class Collected(NamedTuple):
    branches: list[Branch]
    points: list[SpecialPoint]
    notes: list[str]


def collect(
    system: System, window: Window, traces: Sequence[EquilibriumTrace], continua: Continua | None = None
) -> Collected:
    continua = continua or Continua(system, window)
    special = sorted(_distinct_points(traces), key=lambda sample: sample.point.u[-1])
    places = np.array([sample.point.u for sample in special]).reshape(-1, system.m)
    branches = [_branch(trace, _marks(trace, special, places), window) for trace in traces]
    parameter, crossings = system.names[-1], places[[sample.kind == "branch_point" for sample in special]]
    notes = on_ends(dict(enumerate(branches)), {parameter: window.ranges[0]}, [End.BUDGET, End.STALLED])
    notes += on_doubts(f"{parameter} = {value}" for value in _doubts(traces, crossings))
    lines = [index for index, trace in enumerate(traces) if _is_line(trace, branches[index])]
    notes += _notes_on_lines(parameter, {index: traces[index] for index in lines}, continua)
    notes += [_note_on(continuum, system.names, window) for continuum in continua.found]
    # A continuum's note already says why an eigenvalue is zero along it.
    others = (k for k, trace in enumerate(traces) if k not in lines and not continua.borders(trace.seed))
    if spans := {index: span for index in others if (span := _undecided(branches[index], window))}:
        notes.append(
            f"On {branches_named(spans)}, at {listed(f'{parameter} = {span}' for span in spans.values())}, a real "
            "part is zero to within rounding error. It is shown as unstable, and bifurcations there may be missed. "
            "Simulate there to see whether it attracts."
        )
    singular = places[[sample.kind in ("fold", "branch_point") for sample in special]]
    points = [_special_point(sample, singular) for sample in special]
    owners = _owners(special, points)
    for surface in continua.found:
        on_it = (k for k, sample in enumerate(special) if continua.at_value(sample.point.u) is surface)
        if there := [k for k in on_it if special[k].kind == "branch_point"]:
            # Of all the places where branches cross a surface of equilibria, that with the most species is listed.
            best = max(there, key=lambda k: np.count_nonzero(window.rounded(special[k].point.u, BLUR)[:-1]))
            remark = f"degenerate: the equilibria form {surface.shape}"
            points[best] = replace(points[best], coefficients={"dimension": float(surface.dimension)}, remark=remark)
            owners = [best if k in there else owner for k, owner in enumerate(owners)]
    kept = {owner: number for number, owner in enumerate(sorted(set(owners)))}
    branches = [replace(one, marks={row: kept[owners[k]] for row, k in one.marks.items()}) for one in branches]
    return Collected(branches, [points[k] for k in kept], notes)


def _owners(special: list[Sample], points: list[SpecialPoint]) -> list[int]:
    """Return for each point the one that is listed for it. Branch points that agree within their errors are one."""
    owners, errors = list(range(len(points))), [sum(point.error.values()) for point in points]
    crossings = [k for k, sample in enumerate(special) if sample.kind == "branch_point"]
    for first, second in combinations(crossings, 2):
        a, b = special[first].point, special[second].point
        error = errors[first] + errors[second]
        if abs(a.u[-1] - b.u[-1]) < error and norm((a.u - b.u) / a.scale) < min(BLUR, 2 * error / a.scale[-1]):
            owners[second] = owners[first]
    return owners


def _is_vertical(trace: EquilibriumTrace) -> bool:
    values = [sample.point.u[-1] for sample in trace.samples]
    return bool(np.ptp(values) < _VERTICAL * trace.samples[0].point.scale[-1])


def _is_line(trace: EquilibriumTrace, branch: Branch) -> bool:
    """Whether the branch is a curve of equilibria at one value of the parameter, along which an eigenvalue is zero."""
    return _is_vertical(trace) and bool((branch.eigenvalues.real == 0).any(axis=1).mean() > 0.5)


def _notes_on_lines(parameter: str, lines: dict[int, EquilibriumTrace], continua: Continua) -> list[str]:
    by_value: dict[str, list[str]] = {}
    for index, trace in lines.items():
        if not continua.at_value(trace.seed):
            value = continua.window.rounded(trace.seed, _VERTICAL)[-1]
            by_value.setdefault(place_of({parameter: value}), []).append(str(index))
    return [
        f"At {place} the equilibria are not isolated: they form a continuum, the line of equilibria on "
        f"branch{'es' * (len(numbers) > 1)} {', '.join(numbers)}. None of them attracts by itself, so they are shown "
        "as unstable. Simulate at that value to see where a start comes to rest."
        for place, numbers in by_value.items()
    ]


def _note_on(continuum: Continuum, names: Sequence[str], window: Window) -> str:
    values = list(zip(names, window.rounded(continuum.u, _VERTICAL).tolist(), strict=True))
    state, place = place_of(dict(values[:-1][:_SHOWN])), place_of(dict(values[-1:]))
    if continuum.persists:
        return (
            f"Some equilibria are not isolated: they form a continuum, {continuum.shape} through ({state}) at {place}, "
            f"which persists as {names[-1]} changes. It is not followed, and its bifurcations are missed. Simulate to "
            "see where a start comes to rest. If the model conserves a quantity, make that a parameter, and replace "
            "one variable by a definition."
        )
    return (
        f"At {place} the equilibria are not isolated: they form a continuum, {continuum.shape} through ({state}). It "
        "is not drawn, and one point stands for all the places where branches cross it. Simulate at that value to see "
        "where a start comes to rest."
    )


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
    is_vertical = _is_vertical(trace)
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
    rounded, error = sample.problem.window.rounded(u), sample.problem.place_error(sample.point, sample.kind)
    values = list(zip(around.system.names, rounded.tolist(), strict=True))
    errors = {} if error is None else {around.system.names[-1]: error + float(abs(rounded[-1] - u[-1]))}
    remark = remark or sample.remark
    return SpecialPoint(sample.kind, dict(values[-1:]), dict(values[:-1]), coefficients, remark, error=errors)
