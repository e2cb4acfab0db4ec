"""The whole diagram of equilibria: search, follow each new branch once, and switch at branch points."""

import logging
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.arclength.path import Arc, Rejected, norm
from genbif_core.continuation.automatic.solver import NATIVE_SOLVER, Solver
from genbif_core.continuation.equilibria.branch import EquilibriumProblem
from genbif_core.continuation.equilibria.branch_points import departures
from genbif_core.continuation.equilibria.collect import collect
from genbif_core.continuation.equilibria.invariances import refuse_conserved, within_one_period
from genbif_core.continuation.equilibria.search import find_equilibria
from genbif_core.continuation.equilibria.tracing import EquilibriumTrace, trace_branch
from genbif_core.continuation.window import Window
from genbif_core.diagrams.diagram import Diagram, End
from genbif_core.errors import ComputationError
from genbif_core.systems.field import VectorField
from genbif_core.unfinished import keep, nested

MAX_BRANCHES = 200
MAX_TOTAL_STEPS = 50_000

_log = logging.getLogger("genbif")


def equilibrium_diagram(
    field: VectorField, low: float, high: float, solver: Solver = NATIVE_SOLVER, seeds: Sequence[Floats] = ()
) -> tuple[Diagram, Window]:
    """Every branch of equilibria that can be found, by search and through the `seeds`, and a window that suits them."""
    model, parameter = field.model, field.names[-1]
    refuse_conserved(field, low, high)
    field, notes = within_one_period(field, low, high)
    _log.info("searching for equilibria of %s", model.name)
    roots, window = find_equilibria(field, low, high)
    explorer = _Explorer(field, window, solver)

    def collected(traces: Sequence[EquilibriumTrace] | None = None) -> Diagram:
        found = collect(field, window, explorer.traces if traces is None else traces)
        return replace(found, model=model, notes=notes + found.notes + explorer.notes())

    keep(collected)
    with nested(collected):
        explorer.run([*roots, *seeds])
    diagram = collected()
    if not diagram.branches:
        cause = " ".join(diagram.notes) or "Check the signs in the equations, the domain and the starting state."
        raise ComputationError(
            f"no equilibrium of {model.name} could be followed for {parameter} in {low:g}:{high:g}. {cause}", diagram
        )
    return diagram, window


def branches_through(field: VectorField, window: Window, u: Floats, switches: bool) -> Diagram:
    """The one branch through the equilibrium u, or all those through a branch point."""
    explorer = _Explorer(field, window)
    explorer.run(explorer.seeds_around(u, field.sides_at(u)) if switches else [u], switches=False)
    if not explorer.traces:
        explorer.run(explorer.seeds_around(u, field.sides_at(u)), switches=False)
    if not explorer.traces:
        raise Rejected
    return collect(field, window, explorer.traces)


class _Explorer:
    def __init__(self, field: VectorField, window: Window, solver: Solver = NATIVE_SOLVER) -> None:
        self.field, self.window, self.solver = field, window, solver
        # A step of a large model costs more, and a large community has more branches than anyone could follow.
        self.max_steps = min(MAX_TOTAL_STEPS, max(MAX_TOTAL_STEPS // 10, 200_000_000 // field.n**2))
        self.traces: list[EquilibriumTrace] = []
        self.arcs: list[Arc] = []
        self.boxes = np.zeros((0, 2, field.m))
        self.tips = np.zeros((0, field.m))
        self.branch_points: list[Floats] = []
        self.singular: list[Floats] = []
        self.left_out: Floats | None = None

    def run(self, roots: Sequence[Floats], switches: bool = True) -> None:
        queue = deque(roots)
        while queue:
            u = queue.popleft()
            if self._is_known(u) or np.any(np.abs(u[:-1]) > self.window.bound):
                continue
            if len(self.traces) >= MAX_BRANCHES or len(self.arcs) >= self.max_steps:
                self.left_out = u
                return
            trace = self._follow(u)
            for sample in trace.samples if trace and switches else []:
                if sample.kind == "branch_point":
                    queue.extendleft(self.seeds_around(sample.point.u, sample.problem.sides))

    def notes(self) -> list[str]:
        notes, width = [], self.window.high - self.window.low
        singular = [self.window.rounded(u, 1e-10) for u in self.singular if not self._is_known(u)]
        # Beside a pole Newton's steps are tiny, and the Jacobian huge, far from any root.
        singular = [u for u in singular if not np.any(np.abs(self.field.rates(u)) > 1e-5 * self.window.speeds)]
        # A lone seed that fails has hit a singular point of a branch. Many in a row are a branch of their own.
        if len({round(u[-1] / width, 5) for u in singular}) > 2 or (singular and not self.traces):
            notes.append(
                f"Equilibria such as {self._describe(singular[0])} were not followed: "
                "their Jacobian is singular or not defined."
            )
        if self.left_out is not None:
            notes.append(
                f"The budget of {MAX_BRANCHES} branches or {self.max_steps} steps ran out, and equilibria such as "
                f"{self._describe(self.left_out)} were left out. Narrow the range or the domain."
            )
        return notes

    def _describe(self, u: Floats) -> str:
        pairs = [f"{name} = {value:.6g}" for name, value in zip(self.field.names, u, strict=True)]
        return f"({', '.join(pairs[:-1][:6])}) at {pairs[-1]}"

    def _is_known(self, u: Floats) -> bool:
        # A branch stops a little short of a singular wall, and a seed may lie in that gap.
        if np.any(np.linalg.norm((self.tips - u) / self.window.scale(u), axis=1) < 2e-5):
            return True
        near = np.flatnonzero(((self.boxes[:, 0] <= u) & (u <= self.boxes[:, 1])).all(axis=1))
        return any(self.arcs[index].passes(u) is not None for index in near)

    def _follow(self, u: Floats) -> EquilibriumTrace | None:
        try:
            problem, seed = EquilibriumProblem.starting_at(self.field, self.window, u)
        except Rejected:
            self.singular.append(u)
            return None
        if np.any(seed.signs[: problem.layout.domain.stop] < 0) or self._is_known(seed.u):
            return None
        loose_ends = [
            sample.point.u
            for trace in self.traces
            for sample, end in zip((trace.samples[0], trace.samples[-1]), trace.ends, strict=True)
            if end in (End.BUDGET, End.STALLED)
        ]
        with nested(lambda part: [*self.traces, part] if part and len(part.samples) > 1 else None):
            trace = trace_branch(problem, seed, loose_ends, self.solver.stepper())
        self.arcs += trace.arcs
        self.boxes = np.concatenate([self.boxes, *(_box(arc)[None] for arc in trace.arcs)])
        if max(norm((sample.point.u - seed.u) / seed.scale) for sample in trace.samples) < 1e-6:
            self.singular.append(u)
            return None
        # A seed beyond the point where an earlier walk gave up leads over the same ground, and farther.
        self.traces = [*(other for other in self.traces if not _covers(trace, other)), trace]
        self.tips = np.vstack([self.tips, trace.samples[0].point.u, trace.samples[-1].point.u])
        _log.info("branch %d: %d points, ends: %s, %s", len(self.traces) - 1, len(trace.samples), *trace.ends)
        return trace

    def seeds_around(self, u: Floats, sides: Floats) -> list[Floats]:
        """Equilibria a short way from a branch point along each branch that leaves it."""
        scale = self.window.scale(u)
        if any(norm((u - other) / scale) < 1e-7 for other in self.branch_points):
            return []
        self.branch_points.append(u)
        none = np.zeros(self.field.n, dtype=bool)
        problem = EquilibriumProblem(self.field, self.window, sides, absent=none, present=none)
        seeds = []
        for direction in departures(self.field, sides, u, scale):
            for distance in (1e-3, 1e-4, 1e-5):
                try:
                    seed = problem.correct(u + distance * direction, direction, 0.0, 3 * distance)
                except Rejected:
                    continue
                if np.all(seed.signs[: problem.walls] >= 0):
                    seeds.append(seed.u)
                    break
        return seeds


def _covers(trace: EquilibriumTrace, other: EquilibriumTrace) -> bool:
    rows = np.linspace(0, len(other.samples) - 1, 7)[1:-1].astype(int)
    return all(any(arc.passes(other.samples[row].point.u) is not None for arc in trace.arcs) for row in rows)


def _box(arc: Arc) -> Floats:
    ends, margin = np.array([arc.start.u, arc.end.u]), (0.1 * arc.length + 1e-6) * arc.start.scale
    return np.array([ends.min(axis=0) - margin, ends.max(axis=0) + margin])
