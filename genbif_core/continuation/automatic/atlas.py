"""What has been followed so far, and the diagram that it makes."""

import copy
import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from genbif_core.arrays import Bools, Floats, zero_columns
from genbif_core.continuation.arclength.path import distance, norm
from genbif_core.continuation.automatic.end_rows import end_row
from genbif_core.continuation.automatic.solver import NATIVE_SOLVER, Solver
from genbif_core.continuation.signatures import SAME, orbit_extremes, signature_of, signature_scale, signatures_along
from genbif_core.continuation.tracing import Known, Row, Seed, Trace, trace
from genbif_core.continuation.window import Window
from genbif_core.diagrams.branches import (
    Branch,
    ConnectionBranch,
    CycleBranch,
    SpecialPoint,
    frequencies_of,
    multipliers_of,
    place_of,
)
from genbif_core.diagrams.connection import Connection
from genbif_core.diagrams.diagram import Diagram
from genbif_core.diagrams.ends import End
from genbif_core.diagrams.kinds import TO_CYCLE_KINDS, kind_named, words_for
from genbif_core.model.switches import with_sides
from genbif_core.unfinished import nested

# A diagram with more branches of orbits could not be read, and one with more steps would take minutes.
MAX_BRANCHES, MAX_TOTAL_STEPS = 100, 30_000
# The last branch within that budget still gets so many steps.
_LEAST_STEPS = 10
# A branch stops short of the point that it shrinks onto, but by less than this.
_NEAR = 0.02
# Two tangencies are one if their parameters are this near, and the extremes of their cycles agree to the second part.
_ONE_TANGENCY, _SAME_ENDS = 1e-6, 1e-3
# A sign change that was not confirmed needs no note within this distance of a special point.
_BESIDE_POINT = 10 * SAME
# Up to so many rows at the end of a branch of cycles may have uncertain stability without a note.
_UNCERTAIN_ROWS = 7
# A note lists so many places, and counts the others.
_LISTED = 3
_SHRUNK = (End.HOPF, End.BAUTIN, End.ZERO_HOPF, End.DOUBLE_HOPF)

_log = logging.getLogger("genbif")


class Atlas:
    """The pipeline's book for cycles, connections and curves. It adds to a `base` diagram, which it leaves unchanged.

    `points` holds each special point once, and `newest` those that the last branch has added. Each of the `traces` has
    a dictionary from its rows to the indices of their points. Solutions are told apart by their signatures.
    """

    def __init__(self, base: Diagram, window: Window, solver: Solver = NATIVE_SOLVER) -> None:
        self.base, self.window, self.solver = base, window, solver
        self.points, self.notes = list(base.points), list[str]()
        self.signatures = [signature_of(point) for point in self.points]
        self.traces: list[tuple[Trace, dict[int, int]]] = []
        self.steps, self.newest = 0, list[SpecialPoint]()
        self._known: dict[tuple[str, bytes], Known] = {}
        for branch in base.branches:
            self._remember(branch)

    @property
    def is_full(self) -> bool:
        return len(self.traces) >= MAX_BRANCHES or self.steps >= MAX_TOTAL_STEPS

    def place(self, parameters: Floats | dict[str, float]) -> str:
        values = parameters.values() if isinstance(parameters, dict) else parameters
        return place_of(dict(zip(self.base.vary, values, strict=True)))

    def places(self, points: Sequence[SpecialPoint | Row]) -> str:
        places = list(dict.fromkeys(map(self._sure_place, points)))
        return "; ".join(places[:_LISTED]) + f"; and {len(places) - _LISTED} more places" * (len(places) > _LISTED)

    def name(self, point: SpecialPoint) -> str:
        return f"the {words_for(point.kind)} at {self._sure_place(point)}"

    def _sure_place(self, point: SpecialPoint | Row) -> str:
        """Return its place, with no more digits than it has."""
        if isinstance(point, SpecialPoint):
            return place_of(dict(zip(self.base.vary, point.parameters.values(), strict=True)), point.error)
        return self.place(point.parameters)

    def known(self, kind: str, absent: Bools) -> Known:
        width = 2 * len(absent) + len(self.base.vary) + 1
        return self._known.get(_key(kind, absent), Known(np.zeros((0, width)), np.zeros(0)))

    def is_passed(self, point: SpecialPoint, kind: str = "") -> bool:
        """Whether a curve of this kind, by default the point's own, seems to pass through the point."""
        own = signature_of(point)
        known = self.known(kind or point.kind, zero_columns(own[: 2 * len(point.state)].reshape(2, -1)))
        gaps = ((known.signatures - own) / signature_scale(self.window, own))[:, : -1 if kind else None]
        return bool((np.linalg.norm(gaps, axis=1) < known.spacings + _NEAR * bool(kind)).any())

    def trace(self, seed: Seed) -> Trace | None:
        family = seed.family
        steps = max(_LEAST_STEPS, min(family.max_steps, MAX_TOTAL_STEPS - self.steps))
        with nested(self._diagram_with):
            return trace(seed, self.known(family.kind, family.absent), steps, self.solver.stepper())

    def merge(self, branch: Trace) -> bool:
        if len(branch.rows) < 2:
            return False
        count, marks = len(self.points), self._marks_of(branch)
        self.traces.append((branch, marks))
        self.steps, self.newest = self.steps + len(branch.rows), self.points[count:]
        self._remember(self.branch_of(branch, marks))
        number = len(self.base.branches) + len(self.traces) - 1
        _log.info("branch %d (%s): %d points, ends: %s, %s", number, branch.kind, len(branch.rows), *branch.ends)
        return True

    def _marks_of(self, found: Trace) -> dict[int, int]:
        return {k: self.index_of(self.point_of(row)) for k, row in enumerate(found.rows) if row.kind}

    def _diagram_with(self, unfinished: Trace | None) -> Diagram:
        """Return the diagram so far, with the branch that was being followed when the computation was stopped."""
        twin = copy.copy(self)
        twin.points, twin.signatures = list(self.points), list(self.signatures)
        if unfinished and len(unfinished.rows) > 1:
            twin.traces = [*self.traces, (unfinished, twin._marks_of(unfinished))]
        return twin.diagram()

    def include(self, equilibria: Diagram) -> None:
        """Add those branches of equilibria that are not known."""
        new = []
        for number, branch in enumerate(equilibria.branches):
            rows = [row for row in range(1, len(branch.states) - 1) if row not in branch.marks]
            samples = [equilibria.point(number, row) for row in rows]
            if not (samples and all(self.is_passed(sample) for sample in samples)):
                marks = {row: self.index_of(equilibria.points[index]) for row, index in branch.marks.items()}
                new.append(replace(branch, marks=marks))
        self.base = replace(self.base, branches=self.base.branches + new)
        self.notes += equilibria.notes * (len(new) == len(self.base.branches))

    def index_of(self, point: SpecialPoint) -> int:
        """Return the point's index among the `points`, to which it is added if it is new."""
        own = signature_of(point)
        scale = signature_scale(self.window, own)
        for index, other in enumerate(self.points):
            if other.kind == point.kind and distance(self.signatures[index], own, scale) < SAME:
                return index
            if other.kind == point.kind in TO_CYCLE_KINDS and self._is_one_tangency(point, other):
                return index
        return self.add_point(point)

    def _is_one_tangency(self, point: SpecialPoint, other: SpecialPoint) -> bool:
        """Where two manifolds touch, they do so along countless orbits, at values that no number tells apart."""
        a, b = (np.array(list(one.parameters.values())) for one in (point, other))
        assert point.connection
        assert other.connection
        is_there = norm((a - b) / self.window.parameter_scales(a)) < _ONE_TANGENCY
        return is_there and self.have_same_ends(point.connection, other.connection, _SAME_ENDS)

    def have_same_ends(self, a: Connection, b: Connection, tolerance: float) -> bool:
        own, others = (
            np.array([orbit_extremes(x) if x else [one.source] * 2 for x in (one.source_cycle, one.target_cycle)])
            for one in (a, b)
        )
        return bool((np.abs(own - others) < tolerance * (np.abs(own) + self.window.typical)).all())

    def add_point(self, point: SpecialPoint) -> int:
        self.points.append(point)
        self.signatures.append(signature_of(point))
        return len(self.points) - 1

    def replace_point(self, index: int, point: SpecialPoint) -> None:
        self.points[index], self.signatures[index] = point, signature_of(point)

    def is_near(self, row: Row, point: SpecialPoint) -> bool:
        """Whether their parameters are close."""
        gaps = row.parameters - list(point.parameters.values())
        return norm(gaps / self.window.parameter_scales(row.parameters)) < _NEAR

    def point_beyond(self, row: Row, end: End) -> SpecialPoint | None:
        """Return the point that a branch ends on, just past this row."""
        own, best, nearest = row.signature, _NEAR * len(self.base.vary) ** 2, None
        scale = signature_scale(self.window, own)
        for point, other in zip(self.points, self.signatures, strict=True):
            if point.kind == end.value:
                periods = [2 * np.pi / omega for omega in frequencies_of(point)] if row.orbit else []
                for period in periods or [(point.period or 1.0) * (1 + (end is End.PERIOD_DOUBLING))]:
                    if (gap := distance(np.append(other[:-1], np.log(period)), own, scale)) < best:
                        best, nearest = gap, point
        return nearest

    def diagram(self) -> Diagram:
        branches = self.base.branches + [self.branch_of(*self._with_end_points(*pair)) for pair in self.traces]
        notes = self.notes + self._notes_on(branches)
        order = sorted(range(len(self.points)), key=lambda index: list(self.points[index].parameters.values()))
        branches = [branch.renumbered(order) for branch in branches]
        points, notes = [self.points[index] for index in order], list(dict.fromkeys(self.base.notes + notes))
        return replace(self.base, branches=branches, points=points, notes=notes)

    def _notes_on(self, branches: list[Branch]) -> list[str]:
        first = len(self.base.branches)
        notes = [
            f"Branch {index} is incomplete, and stops at {self.place(row)}: {end.message}."
            for index, branch in enumerate(branches[first:], first)
            for end, row in zip(branch.ends, branch.parameters[[0, -1]], strict=True)
            if end in (End.STALLED, End.BUDGET, End.UNRESOLVED, End.INTERRUPTED)
        ]
        notes += [
            f"Branch {index} ends at {self.place(row)}. {limit.tried}."
            for index, branch in enumerate(branches[first:], first)
            if isinstance(branch, CycleBranch)
            for limit, row in zip(branch.limits, branch.parameters[[0, -1]], strict=True)
            if limit.tried
        ]
        doubts = [row for found, _ in self.traces for row in found.doubts if not self._is_beside_point(row)]
        if doubts:
            notes.append(f"A test function changes sign, with no point confirmed, near {self.places(doubts)}.")
        for index, branch in enumerate(branches[first:], first):
            if isinstance(branch, CycleBranch) and branch.kind == "cycle" and (span := _uncertain_span(branch)):
                notes.append(
                    f"On branch {index}, at {next(iter(self.base.vary))} = {span}, stability is uncertain: "
                    "a multiplier is on the unit circle to within its error. Those cycles are shown as unstable."
                )
        return notes

    def _is_beside_point(self, row: Row) -> bool:
        scale = signature_scale(self.window, row.signature)
        return any(distance(row.signature, other, scale) < _BESIDE_POINT for other in self.signatures)

    def _with_end_points(self, found: Trace, marks: dict[int, int]) -> tuple[Trace, dict[int, int]]:
        """A branch of orbits is singular where it meets the point that it ends on, so that row is added."""
        rows, ends = list(found.rows), list(found.ends)
        for side, end in zip((-1, 0), found.ends[::-1], strict=True):
            if rows[side].connection and end in (End.SHRUNK, End.BOGDANOV_TAKENS):
                end = End.BOGDANOV_TAKENS
            elif not rows[side].orbit or kind_named(end).of == "connection":
                continue
            if (point := self.point_beyond(rows[side], end)) is None:
                # A cycle may also shrink onto an equilibrium that lies on a switch.
                if end in _SHRUNK and with_sides(self.base.model.equations, self.base.model.variables)[1]:
                    ends[side] = End.SWITCH
            else:
                ends[side] = end
                row, index = end_row(point, rows[side]), self.points.index(point)
                if side:
                    rows, marks = [*rows, row], marks | {len(rows): index}
                else:
                    rows, marks = [row, *rows], {0: index} | {k + 1: other for k, other in marks.items()}
        return replace(found, rows=rows, ends=(ends[0], ends[1])), marks

    def point_of(self, row: Row) -> SpecialPoint:
        parameters = dict(zip(self.base.vary, row.parameters.tolist(), strict=True))
        state = dict(zip(self.base.model.variables, row.state.tolist(), strict=True))
        multipliers = multipliers_of(row.eigenvalues * row.orbit.period).tolist() if row.orbit else ()
        coefficients = row.coefficients if row.details is None else row.details
        orbits = tuple(multipliers), row.orbit, row.connection
        error = {} if row.place_error is None else dict(zip(self.base.vary, row.place_error.tolist(), strict=True))
        return SpecialPoint(row.kind, parameters, state, dict(coefficients), row.remark, *orbits, error=error)

    def branch_of(self, found: Trace, marks: dict[int, int]) -> Branch:
        rows = found.rows
        parameters, states, extremes, eigenvalues, errors = (
            np.array([getattr(row, name) for row in rows])
            for name in ("parameters", "state", "extremes", "eigenvalues", "error")
        )
        coefficients = {name: np.array([row.coefficients[name] for row in rows]) for name in rows[0].coefficients}
        parameters = np.clip(parameters, *np.transpose(self.window.ranges))
        backend, handovers = found.stepper.backend, tuple(found.stepper.handovers)
        common = parameters, states, eigenvalues, found.ends, backend, marks, found.kind, coefficients, handovers
        if orbits := [row.orbit for row in rows if row.orbit]:
            low, high, limits = extremes[:, 0], extremes[:, 1], (found.limits[0], found.limits[1])
            return CycleBranch(*common, orbits=orbits, minima=low, maxima=high, errors=errors, limits=limits)
        if connections := [row.connection for row in rows if row.connection]:
            return ConnectionBranch(*common, connections=connections)
        return Branch(*common)

    def _remember(self, branch: Branch) -> None:
        rows = signatures_along(branch)
        steps = np.linalg.norm(np.diff(rows, axis=0) / [signature_scale(self.window, row) for row in rows[1:]], axis=1)
        spacings = np.maximum(np.append(steps, 0), np.append(0, steps))
        # Other branches pass through special points and ends, unless the end is only where the steps gave out.
        is_plain = ~np.isin(np.arange(len(rows)), list(branch.marks))
        for row, end in zip((0, -1), branch.ends, strict=True):
            is_plain[row], spacings[row] = end in (End.BUDGET, End.STALLED), 0
        absent = ~np.any(branch.extremes, axis=(0, 1))
        old = self.known(branch.kind, absent)
        signatures = np.vstack([old.signatures, rows[is_plain]])
        self._known[_key(branch.kind, absent)] = Known(signatures, np.append(old.spacings, spacings[is_plain]))


def _uncertain_span(branch: CycleBranch) -> str:
    """Return the span of the parameter with uncertain stability.

    Beside a special point or a singular end a multiplier is bound to be near the circle, and that is left out.
    """
    uncertain = branch.uncertain
    for rows, end in zip((slice(None), slice(None, None, -1)), branch.ends, strict=True):
        run = np.logical_and.accumulate(branch.uncertain[rows])
        if end is End.CYCLE_BRANCH_POINT or (end in (End.HOPF, End.PERIOD_DOUBLING) and run.sum() <= _UNCERTAIN_ROWS):
            uncertain[rows] &= ~run
    middles = np.flatnonzero(uncertain[1:-1] & uncertain[2:] & uncertain[:-2])
    values = np.sort(branch.parameters[middles[:, None] + np.arange(3), 0].round(13) + 0.0, axis=None)
    return " to ".join(dict.fromkeys(f"{value:.6g}" for value in (*values[:1], *values[-1:])))


def _key(kind: str, absent: Bools) -> tuple[str, bytes]:
    """A cycle with a trace of an invader looks just like the one without it, and so they are kept apart."""
    return kind, b"" if kind_named(kind).of == "equilibrium" else absent.tobytes()
