"""What has been followed so far, and the diagram that it makes."""

import copy
import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from genbif_core.arrays import Bools, Floats, zero_columns
from genbif_core.continuation.arclength.path import distance, norm
from genbif_core.continuation.automatic.end_rows import end_row
from genbif_core.continuation.automatic.joining import joined
from genbif_core.continuation.automatic.limits import connections_beside
from genbif_core.continuation.automatic.solver import NATIVE_SOLVER, Solver
from genbif_core.continuation.family import Row
from genbif_core.continuation.notes import listed, on_doubts, on_ends, on_uncertain_cycles
from genbif_core.continuation.signatures import SAME, orbit_extremes, signature_of, signature_scale, signatures_along
from genbif_core.continuation.tracing import Known, Seed, Trace, Tracer, Turn
from genbif_core.continuation.window import Window
from genbif_core.diagrams.branches import (
    Branch,
    ConnectionBranch,
    CycleBranch,
    Limit,
    SpecialPoint,
    frequencies_of,
    multipliers_of,
    place_of,
)
from genbif_core.diagrams.connection import Connection
from genbif_core.diagrams.diagram import Diagram
from genbif_core.diagrams.ends import CONNECTIONS, END_POINTS, GIVEN_UP, End
from genbif_core.diagrams.kinds import TO_CYCLE_KINDS, kind_named, words_for
from genbif_core.metering import spent, with_effort
from genbif_core.model.switches import with_sides
from genbif_core.unfinished import nested

# A diagram with more branches of orbits could not be read, and one with more steps would take minutes.
MAX_BRANCHES, MAX_TOTAL_STEPS = 100, 30_000
# The last branch within that budget still gets so many steps.
_LEAST_STEPS = 200
# In one turn, a direction of a branch gets these parts of the budget of work. A branch of connections cannot pause, as
# it shares its equations' constants with others, so its one turn is longer.
_CYCLES_TURN, _CURVE_TURN, _CONNECTIONS_WORK = Turn(0.05, 0.015), Turn(0.04), 0.12
# A branch stops short of the point that it shrinks onto, but by less than this.
_NEAR = 0.02
# A cycle's size falls only as the root of the parameters' distance, so one that was given up may be this much larger.
_SHRINKING_SLACK = 3.0
# Two tangencies are one if their parameters are this near, and the extremes of their cycles agree to the second part.
_ONE_TANGENCY, _SAME_ENDS = 1e-6, 1e-3
# A sign change that was not confirmed needs no note within this distance of a special point.
_BESIDE_POINT = 10 * SAME
# A curve of fewer rows, with uncertain ends, may be a stub.
_STUB = 10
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
        self._failed_starts: list[tuple[SpecialPoint, str]] = []
        self.steps, self.newest = 0, list[SpecialPoint]()
        # The rows of each branch, with its `_key`. Those of the traces are by their index.
        self._known_base = [self._rows_of(branch) for branch in base.branches]
        self._traced: list[Branch] = []
        self._known_traces: list[tuple[tuple[str, bytes], Known]] = []

    @property
    def is_full(self) -> bool:
        return len(self.traces) >= with_effort(MAX_BRANCHES) or self.steps >= with_effort(MAX_TOTAL_STEPS)

    @property
    def branches(self) -> list[Branch]:
        """The branches so far, whose marks are indices of the `points`."""
        return self.base.branches + self._traced

    def place(self, parameters: Floats | dict[str, float]) -> str:
        values = parameters.values() if isinstance(parameters, dict) else parameters
        return place_of(dict(zip(self.base.vary, values, strict=True)))

    def places(self, points: Sequence[SpecialPoint | Row]) -> str:
        return listed(map(self._sure_place, points))

    def name(self, point: SpecialPoint) -> str:
        return f"the {words_for(point.kind)} at {self._sure_place(point)}"

    def _sure_place(self, point: SpecialPoint | Row) -> str:
        """Return its place, with no more digits than it has."""
        if isinstance(point, SpecialPoint):
            return place_of(dict(zip(self.base.vary, point.parameters.values(), strict=True)), point.error)
        return self.place(point.parameters)

    def known(self, kind: str, absent: Bools, without: int | None = None) -> Known:
        """Return the rows of the branches of this kind, `without` those of the trace with this index."""
        entries = self._known_base + [entry for k, entry in enumerate(self._known_traces) if k != without]
        parts = [known for key, known in entries if key == _key(kind, absent)]
        none = np.zeros((0, 2 * len(absent) + len(self.base.vary) + 1))
        signatures = np.vstack([none, *(known.signatures for known in parts)])
        return Known(signatures, np.concatenate([none[:, 0], *(known.spacings for known in parts)]))

    def is_passed(self, point: SpecialPoint, kind: str = "") -> bool:
        """Whether a curve of this kind, by default the point's own, seems to pass through the point."""
        own = signature_of(point)
        known = self.known(kind or point.kind, zero_columns(own[: 2 * len(point.state)].reshape(2, -1)))
        gaps = ((known.signatures - own) / signature_scale(self.window, own))[:, : -1 if kind else None]
        return bool((np.linalg.norm(gaps, axis=1) < known.spacings + _NEAR * bool(kind)).any())

    def trace(self, seed: Seed) -> Trace | None:
        """Follow the branch for one turn."""
        family, own = seed.family, self._index_of_paused(seed.tracer)
        steps = min(family.max_steps, max(_LEAST_STEPS, MAX_TOTAL_STEPS - self.steps // with_effort(1)))
        tracer = seed.tracer or Tracer(seed, steps, self.solver.stepper())
        turn = _CYCLES_TURN if family.kind == "cycle" else _CURVE_TURN
        if not can_pause(family.kind):
            turn = Turn(min(_CONNECTIONS_WORK, max(_CURVE_TURN.work, 1 - spent())))
        with nested(self._diagram_with):
            return tracer.advance(self.known(family.kind, family.absent, own), turn)

    def _index_of_paused(self, tracer: Tracer | None) -> int | None:
        return next((k for k, (found, _) in enumerate(self.traces) if tracer and found.tracer is tracer), None)

    def merge(self, branch: Trace) -> bool:
        """Add the branch. One that has gone on after a pause takes the place of its earlier part."""
        if len(branch.rows) < 2 or self._is_echo(branch):
            return False
        count, marks = len(self.points), self._marks_of(branch)
        if (index := self._index_of_paused(branch.tracer)) is None:
            index = len(self.traces)
        self.traces[index : index + 1] = [(branch, marks)]
        self._traced[index : index + 1] = [self.branch_of(*joined([(branch, marks)], self.window)[0])]
        self._known_traces[index : index + 1] = [self._rows_of(self._traced[index])]
        self.steps, self.newest = sum(len(found.rows) for found, _ in self.traces), self.points[count:]
        number = len(self.base.branches) + index
        ends = ", ".join(branch.ends) if not branch.is_paused else "not reached yet"
        _log.info("branch %d (%s): %d points, ends: %s", number, branch.kind, len(branch.rows), ends)
        return True

    def _is_echo(self, found: Trace) -> bool:
        """Whether this is a stub on a known curve. Canards are too blurred to be recognized at once."""
        is_stub = len(self.base.vary) == 2 and len(found.rows) < _STUB and found.ends == (End.UNCERTAIN, End.UNCERTAIN)
        return is_stub and self.is_passed(replace(self.point_of(found.rows[1]), kind=found.kind), found.kind)

    def _marks_of(self, found: Trace) -> dict[int, int]:
        return {k: self.index_of(self.point_of(row)) for k, row in enumerate(found.rows) if row.kind}

    def _diagram_with(self, unfinished: Trace | None) -> Diagram:
        """Return the diagram so far, with the branch that was being followed when the computation was stopped."""
        twin = copy.copy(self)
        twin.points, twin.signatures = list(self.points), list(self.signatures)
        if unfinished and len(unfinished.rows) > 1:
            others = [pair for pair in self.traces if pair[0].tracer is not unfinished.tracer]
            twin.traces = [*others, (unfinished, twin._marks_of(unfinished))]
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

    def rebase(self, equilibria: Diagram) -> list[SpecialPoint]:
        """Replace the base by one with more equilibria, and return the points that are new."""
        count, indices = len(self.points), [self.index_of(point) for point in equilibria.points]
        marks = ({row: indices[k] for row, k in one.marks.items()} for one in equilibria.branches)
        branches = [replace(one, marks=own) for one, own in zip(equilibria.branches, marks, strict=True)]
        self.base = replace(equilibria, branches=branches, points=list(self.points))
        self._known_base = [self._rows_of(branch) for branch in branches]
        return self.points[count:]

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

    def point_beyond(self, row: Row, end: End, slack: float = 1.0) -> SpecialPoint | None:
        """Return the point that a branch ends on, just past this row. The extremes may be `slack` times as far off."""
        own, best, nearest = row.signature, _NEAR * len(self.base.vary) ** 2, None
        scale = signature_scale(self.window, own)
        scale[: row.extremes.size] *= slack
        for point, other in zip(self.points, self.signatures, strict=True):
            if point.kind == end.value:
                periods = [2 * np.pi / omega for omega in frequencies_of(point)] if row.orbit else []
                for period in periods or [(point.period or 1.0) * (1 + (end is End.PERIOD_DOUBLING))]:
                    if (gap := distance(np.append(other[:-1], np.log(period)), own, scale)) < best:
                        best, nearest = gap, point
        return nearest

    def diagram(self) -> Diagram:
        traces = joined(self.traces, self.window)
        branches = self.base.branches + [self.branch_of(*self._with_end_points(*pair)) for pair in traces]
        branches = [branch for branch in branches if not _is_covered_stub(branch, branches)]
        notes = self.notes + self._notes_on(branches)
        order = sorted(range(len(self.points)), key=lambda index: list(self.points[index].parameters.values()))
        branches = [branch.renumbered(order) for branch in branches]
        points, notes = [self.points[index] for index in order], list(dict.fromkeys(self.base.notes + notes))
        return replace(self.base, branches=branches, points=points, notes=notes)

    def _notes_on(self, branches: list[Branch]) -> list[str]:
        own, vary = dict(list(enumerate(branches))[len(self.base.branches) :]), self.base.vary
        doubts = [row for found, _ in self.traces for row in self._open_doubts(found)]
        return [
            *on_ends(own, vary),
            *self._on_failed_starts(branches),
            *on_doubts(self.place(row.parameters) for row in doubts),
            *on_uncertain_cycles(own, vary),
        ]

    def failed_start(self, point: SpecialPoint, kind: str) -> str:
        """Record that no branch of this kind could be started there. One may yet arrive, so there is no note so far."""
        self._failed_starts.append((point, kind))
        return ""

    def _on_failed_starts(self, branches: list[Branch]) -> list[str]:
        def is_reached(point: SpecialPoint, kind: str) -> bool:
            ends = (index for branch in branches if branch.kind == kind for index in _end_points(branch))
            return any(self.points[index] is point for index in ends) or (kind == point.kind and self.is_passed(point))

        if not (failed := [pair for pair in self._failed_starts if not is_reached(*pair)]):
            return []
        points = listed(self.name(point) for point, _ in failed)
        if len(self.base.vary) == 1:
            return [
                f"No branch of cycles could be started from {points}. The cycles that are born there may be missing. "
                "Simulate on both sides to see whether one attracts."
            ]
        kinds = " or ".join(dict.fromkeys(kind.replace("_", " ") for _, kind in failed))
        return [f"No {kinds} curve could be started from {points}. To get it, move a scan across it with --set."]

    def _open_doubts(self, found: Trace) -> list[Row]:
        """Leave out those beside a known point, and those beside a connection, where points crowd without end."""
        limits = [row.parameters for row, end in found.tips if end in (End.PERIOD, *CONNECTIONS)]

        def is_at_limit(row: Row) -> bool:
            scales = np.array(self.window.parameter_scales(row.parameters))
            return any(distance(row.parameters, limit, scales) < _BESIDE_POINT for limit in limits)

        return [row for row in found.doubts if not (is_at_limit(row) or self._is_beside_point(row))]

    def _is_beside_point(self, row: Row) -> bool:
        scale = signature_scale(self.window, row.signature)
        return any(distance(row.signature, other, scale) < _BESIDE_POINT for other in self.signatures)

    def end_point(self, found: Trace, marks: dict[int, int], side: int) -> SpecialPoint | None:
        """Return the point on which a branch ends just past its first row (`side` 0) or its last (-1).

        Where the solver has given up, that is any point within a step that such a branch cannot pass.
        """
        row, end, other = found.rows[side], found.ends[side], found.rows[~side]
        if end not in GIVEN_UP:
            # Other branches reach their end point with a step.
            is_singular = (row.orbit and end not in CONNECTIONS) or (row.connection and end is End.BOGDANOV_TAKENS)
            return self.point_beyond(row, end) if is_singular else None
        scale = signature_scale(self.window, row.signature)
        for kind in END_POINTS.get(found.kind, ()):
            slack = _SHRINKING_SLACK if kind in _SHRUNK else 1.0
            if (point := self.point_beyond(row, kind, slack)) and (end is End.SHRUNK or self.is_near(row, point)):
                # A branch may also be given up just after it has left a point, or passed it.
                here, there = (distance(one.signature, signature_of(point), scale) for one in (row, other))
                if here < there and not any(self.points[index] is point for index in marks.values()):
                    return point
        return None

    def _with_end_points(self, found: Trace, marks: dict[int, int]) -> tuple[Trace, dict[int, int]]:
        """A branch is singular where it meets the point that it ends on, so that row is added."""
        rows, ends, limits = list(found.rows), list(found.ends), list(found.limits)
        for side, point in [(side, self.end_point(found, marks, side)) for side in (-1, 0)]:
            if point is not None:
                ends[side], limits[side] = End(point.kind), Limit()
                row, index = end_row(point, rows[side]), self.points.index(point)
                if side:
                    rows, marks = [*rows, row], marks | {len(rows): index}
                else:
                    rows, marks = [row, *rows], {0: index} | {k + 1: other for k, other in marks.items()}
            elif limits[side].tried or (found.kind == "cycle" and ends[side] is End.BUDGET):
                if indices := connections_beside(found.rows if side else found.rows[::-1], self.points, self.window):
                    ends[side], limits[side] = End(self.points[indices[0]].kind), Limit(indices)
            # A cycle may also shrink onto an equilibrium that lies on a switch.
            elif ends[side] in _SHRUNK and with_sides(self.base.model.equations, self.base.model.variables)[1]:
                ends[side] = End.SWITCH
        return replace(found, rows=rows, ends=(ends[0], ends[1]), limits=limits), marks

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

    def _rows_of(self, branch: Branch) -> tuple[tuple[str, bytes], Known]:
        rows = signatures_along(branch)
        steps = np.linalg.norm(np.diff(rows, axis=0) / [signature_scale(self.window, row) for row in rows[1:]], axis=1)
        spacings = np.maximum(np.append(steps, 0), np.append(0, steps))
        # Other branches pass through special points and ends, unless the end is only where the steps stopped.
        is_plain = ~np.isin(np.arange(len(rows)), list(branch.marks))
        for row, end in zip((0, -1), branch.ends, strict=True):
            is_plain[row], spacings[row] = end in (End.BUDGET, End.STALLED, End.JOINED), 0
        absent = ~np.any(branch.extremes, axis=(0, 1))
        return _key(branch.kind, absent), Known(rows[is_plain], spacings[is_plain])


def can_pause(kind: str) -> bool:
    return kind_named(kind).of in ("equilibrium", "cycle")


def _is_covered_stub(branch: Branch, others: list[Branch]) -> bool:
    """One curve of cycle folds leaves a Bautin point. A start there that has failed is no loss if that has arrived."""
    if branch.kind != "cycle_fold" or branch.ends[0] is not End.BAUTIN or branch.ends[1] not in GIVEN_UP:
        return False
    longer = (one for one in others if one.kind == branch.kind and len(one.states) > 2 * len(branch.states))
    return any(set(branch.marks.values()) <= set(_end_points(one)) for one in longer)


def _end_points(branch: Branch) -> list[int]:
    """Return the indices of the points that the branch ends on, or tends to."""
    marked = [branch.marks[row] for row in (0, len(branch.states) - 1) if row in branch.marks]
    return marked + [k for limit in (branch.limits if isinstance(branch, CycleBranch) else ()) for k in limit.points]


def _key(kind: str, absent: Bools) -> tuple[str, bytes]:
    """A cycle with a trace of an invader looks just like the one without it, and so they are kept apart."""
    return kind, b"" if kind_named(kind).of == "equilibrium" else absent.tobytes()
