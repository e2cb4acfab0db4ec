"""The equilibria of a diagram: follow each new branch once, and switch to the others at its branch points."""

import itertools
import logging
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from genbif_core import costs
from genbif_core.arrays import Floats, eigenvalues_of
from genbif_core.continuation.arclength.path import SAME_POINT, Arc, Point, Rejected, norm
from genbif_core.continuation.automatic.pipeline import Budget, Pipeline, Source
from genbif_core.continuation.automatic.solver import NATIVE_SOLVER, Solver
from genbif_core.continuation.equilibria.branch import EquilibriumProblem
from genbif_core.continuation.equilibria.collect import Collected, collect
from genbif_core.continuation.equilibria.continua import Continua
from genbif_core.continuation.equilibria.dense import problem_type
from genbif_core.continuation.equilibria.invariances import refuse_conserved, within_one_period
from genbif_core.continuation.equilibria.search import find_equilibria
from genbif_core.continuation.equilibria.tracing import EquilibriumTrace, Sample, trace_branch
from genbif_core.continuation.window import Window
from genbif_core.diagrams.diagram import Diagram
from genbif_core.diagrams.ends import End
from genbif_core.errors import ComputationError
from genbif_core.metering import charge, spent, with_effort
from genbif_core.systems.field import VectorField
from genbif_core.systems.spectrum import Spectrum
from genbif_core.systems.system import System
from genbif_core.unfinished import keep, nested, side_computation

# A large community has more branches than anyone could follow. A step costs about n², so a large model gets fewer of
# those, but at least a tenth.
MAX_BRANCHES, MAX_TOTAL_STEPS, _MAX_WORK = 200, 50_000, 200_000_000
# Of the budget of work, each direction of a branch gets the first part if its seed is stable, and otherwise the second.
# Stable branches are followed until the third is spent.
_ATTRACTOR_WORK, _SADDLE_WORK, _ATTRACTORS = 0.1, 0.04, 1.05
# A branch point bounds an attractor if one of so many rows on either side of it is stable.
_NEIGHBOURS = 2
# For the order of the work, a real part below this part of the largest eigenvalue has no sign.
_NO_SIGN = 1e-11
# A branch stops a little short of a singular wall. A root within this distance of its end lies in that gap.
_BESIDE_END = 2e-5
# A branch that is shorter than this is a singular point.
_SHORTEST = 1e-6
# A seed is sought at these distances from a branch point, and Newton's method may move it by this many times as much.
_OFFSETS, _LEEWAY = (1e-3, 1e-4, 1e-5), 3
# An arc stays within this part of its length from the box around its ends.
_BULGE = 0.1
# A new branch covers an old one if it passes through so many of its rows.
_COVERING_ROWS = 5
# A singular root is rounded by the first part of its scale. It is false if a rate is then above this part of its speed.
_ROUNDING, _FALSE_ROOT = 1e-10, 1e-5
# A lone seed that fails has hit a singular point of a branch. Failures at more than so many values of the parameter,
# told apart to so many decimals of the range, are a branch of their own.
_LONE_FAILURES, _DECIMALS = 2, 5

Seed = tuple[EquilibriumProblem, Point]

_log = logging.getLogger("genbif")


class Equilibria:
    """The equilibria of a diagram in one parameter: the `roots` that a search has found, and the branches so far.

    Saddles are followed until the part `ceiling` of the budget of work is spent.
    """

    def __init__(self, field: VectorField, low: float, high: float, solver: Solver, ceiling: float = 1.0) -> None:
        self.model, self.vary = field.model, {field.names[-1]: (low, high)}
        self._has_begun = False
        refuse_conserved(field, low, high)
        self.field, self.notes = within_one_period(field, low, high)
        _log.info("searching for equilibria of %s", self.model.name)
        self.roots, self.window = find_equilibria(self.field, low, high)
        self.atlas = EquilibriumAtlas(self.field, self.window, solver, ceiling)

    def fit_window(self, window: Window) -> None:
        """Take another window, before any branch is followed."""
        atlas = self.atlas
        self.window, self.atlas = window, EquilibriumAtlas(self.field, window, atlas.solver, atlas.saddles.ceiling)

    def follow(self, roots: Sequence[Floats]) -> bool:
        """Follow the branches through the roots, and return whether one of them was new."""
        count, is_first, self._has_begun = len(self.atlas.arcs), not self._has_begun, True
        # Later on, an interruption keeps the caller's diagram, which has more than the equilibria.
        if is_first:
            keep(self.diagram)
        with nested(self.diagram) if is_first else side_computation():
            self.atlas.follow(roots, unstable=self._unstable_at(np.reshape(roots, (-1, self.field.m))))
        return len(self.atlas.arcs) > count

    @np.errstate(all="ignore")
    def _unstable_at(self, roots: Floats) -> list[int]:
        """Return roughly how many directions do not decay at each root."""
        typical, n = self.window.typical, self.field.n
        charge(len(roots) * (costs.equilibrium(n) - costs.equilibrium(0)))
        rates = eigenvalues_of(self.field.rates_and_jacobians(roots)[1][:, :, :n] * typical / typical[:, None])
        decaying = rates.real < -_NO_SIGN * np.abs(rates).max(axis=1, keepdims=True, initial=0)
        return [n - count for count in np.count_nonzero(decaying, axis=1).tolist()]

    def diagram(self, part: EquilibriumTrace | None = None) -> Diagram:
        branches, points, notes = self.atlas.collected(part)
        return Diagram(self.model, self.vary, branches, points, self.notes + notes)

    def check(self, diagram: Diagram) -> None:
        """Raise `ComputationError` if the diagram has found nothing at all."""
        if diagram.branches or self.atlas.continua.found:
            return
        ((name, (low, high)),) = self.vary.items()
        cause = " ".join(diagram.notes) + " Check the signs in the equations, the domain and the starting state."
        raise ComputationError(
            f"no equilibrium of {self.model.name} could be followed for {name} in {low:g}:{high:g}. {cause.strip()}",
            diagram,
        )


def equilibrium_diagram(
    field: VectorField, low: float, high: float, solver: Solver = NATIVE_SOLVER, seeds: Sequence[Floats] = ()
) -> tuple[Diagram, Window]:
    """Follow every branch that a search finds, or that passes through the `seeds`. Also return a window for them."""
    equilibria = Equilibria(field, low, high, solver)
    equilibria.follow([*equilibria.roots, *seeds])
    equilibria.check(diagram := equilibria.diagram())
    return diagram, equilibria.window


def branches_through(field: VectorField, window: Window, u: Floats, switches: bool) -> Diagram:
    """Follow the one branch through the equilibrium u, or all those through a branch point. Or raise `Rejected`."""
    atlas = EquilibriumAtlas(field, window)
    if not switches:
        atlas.follow([u], switches=False)
    if not atlas.traces:
        atlas.follow(atlas.roots_around(u, field.sides_at(u)), switches=False)
    if not atlas.traces:
        raise Rejected
    return Diagram(field.model, {field.names[-1]: window.ranges[0]}, *collect(field, window, atlas.traces))


class EquilibriumAtlas:
    """The pipeline's book for the equilibria of any system.

    They need no mesh, so it keeps every arc, and tells exactly whether a root lies on a known branch.
    """

    def __init__(self, system: System, window: Window, solver: Solver = NATIVE_SOLVER, ceiling: float = 1.0) -> None:
        self.system, self.window, self.solver, self.problem_type = system, window, solver, problem_type(system)
        self.max_steps = with_effort(min(MAX_TOTAL_STEPS, max(MAX_TOTAL_STEPS // 10, _MAX_WORK // system.n**2)))
        self.saddles = Budget(partial(self._left_out, "unstable"), ceiling=ceiling)
        self.attractors = Budget(partial(self._left_out, "stable"), ceiling=_ATTRACTORS, is_for_attractors=True)
        self.traces, self.arcs, self.notes = list[EquilibriumTrace](), list[Arc](), list[str]()
        self._boxes, self._tips = np.zeros((0, 2, system.m)), np.zeros((0, system.m))
        self._branch_points, self._singular = list[Floats](), list[Floats]()
        self.continua = Continua(system, window)

    @property
    def is_full(self) -> bool:
        return len(self.traces) >= with_effort(MAX_BRANCHES) or len(self.arcs) >= self.max_steps

    def follow(self, roots: Sequence[Floats], switches: bool = True, unstable: Iterable[int] | None = None) -> None:
        """Follow the branches through the roots, and with `switches` those that cross them.

        Stable branches come first, with those that cross them where they lose their stability. The others follow by
        their number of `unstable` directions, and then in the order of the roots.
        """

        def source(count: int, u: Floats, is_crossing: bool) -> Source[Seed]:
            budget, rank = self.saddles if count else self.attractors, (count, not is_crossing)
            return Source(rank, partial(self._seeds_at, u), budget, origin=u, is_reached=partial(self._is_done, u))

        def departures(sample: Sample, count: int) -> Iterator[Seed]:
            pipeline.add(source(count, u, True) for u in self.roots_around(sample.point.u, sample.problem.sides))
            yield from ()

        def crossing(_: Seed, branch: EquilibriumTrace) -> Iterator[Source[Seed]]:
            for row, sample in enumerate(branch.samples if switches else ()):
                if sample.kind != "branch_point":
                    continue
                beside = branch.samples[max(0, row - _NEIGHBOURS) : row + _NEIGHBOURS + 1]
                count, u = min(_not_decaying(one.point.local.spectrum) for one in beside), sample.point.u
                budget = self.saddles if count else self.attractors
                is_reached = partial(self._is_switched, u)
                yield Source((count, False), partial(departures, sample, count), budget, 0, u, is_reached)

        # Stable branches get some work even if the search has used up the budget.
        self.attractors.ceiling = max(self.attractors.ceiling, spent() + 2 * _ATTRACTOR_WORK)
        pipeline = Pipeline(self, crossing)
        counts = itertools.repeat(0) if unstable is None else unstable
        pipeline.add(source(count, u, False) for u, count in zip(roots, counts, strict=False))
        pipeline.run()

    def _seeds_at(self, u: Floats) -> Iterator[Seed]:
        if self.continua.absorbs(u):
            return
        try:
            problem, point = self.problem_type.starting_at(self.system, self.window, u)
        except Rejected:
            self._singular.append(u)
            return
        if not (np.any(point.signs[: problem.layout.domain.stop] < 0) or self._is_known(point.u)):
            yield problem, point

    def trace(self, seed: Seed) -> EquilibriumTrace:
        loose_ends = [
            sample.point.u
            for trace in self.traces
            for sample, end in zip((trace.samples[0], trace.samples[-1]), trace.ends, strict=True)
            if end in (End.BUDGET, End.STALLED)
        ]
        with nested(lambda part: part):
            share = _SADDLE_WORK if _not_decaying(seed[1].local.spectrum) else _ATTRACTOR_WORK
            return trace_branch(*seed, loose_ends, self.solver.stepper(), share)

    def merge(self, branch: EquilibriumTrace) -> bool:
        self.arcs += branch.arcs
        boxes = np.array([_box(arc) for arc in branch.arcs]).reshape(-1, 2, self.system.m)
        self._boxes = np.concatenate([self._boxes, boxes])
        scale = self.window.scale(branch.seed)
        if max(norm((sample.point.u - branch.seed) / scale) for sample in branch.samples) < _SHORTEST:
            self._singular.append(branch.seed)
            return False
        # A seed beyond the point where an earlier branch gave up leads over the same ground, and farther.
        self.traces = [*(other for other in self.traces if not _covers(branch, boxes, other)), branch]
        self._tips = np.vstack([self._tips, branch.samples[0].point.u, branch.samples[-1].point.u])
        _log.info("branch %d: %d points, ends: %s, %s", len(self.traces) - 1, len(branch.samples), *branch.ends)
        return True

    def _is_switched(self, u: Floats) -> bool:
        return any(norm((u - other) / self.window.scale(u)) < SAME_POINT for other in self._branch_points)

    def roots_around(self, u: Floats, sides: Floats) -> list[Floats]:
        """Return an equilibrium a short way along each branch that leaves a branch point, unless that is known."""
        if self._is_switched(u):
            return []
        self._branch_points.append(u)
        none, roots = np.zeros(self.system.n, dtype=bool), []
        problem = self.problem_type(self.system, self.window, sides, none, none)
        for direction in problem.departures(u):
            for offset in _OFFSETS:
                try:
                    point = problem.correct(u + offset * direction, direction, 0.0, _LEEWAY * offset)
                except Rejected:
                    continue
                if np.all(point.signs[: problem.walls] >= 0):
                    roots.append(point.u)
                    break
        return roots

    def collected(self, unfinished: EquilibriumTrace | None = None) -> Collected:
        """Return the branches, points and notes so far. A stopped computation hands in the branch that it was on."""
        more = [unfinished] if unfinished and len(unfinished.samples) > 1 else []
        found = collect(self.system, self.window, self.traces + more, self.continua)
        return found._replace(notes=found.notes + self._singular_notes() + self.notes)

    def _singular_notes(self) -> list[str]:
        singular = [self.window.rounded(u, _ROUNDING) for u in self._singular if not self._is_known(u)]
        # Beside a pole Newton's steps are tiny, and the Jacobian huge, far from any root.
        singular = [u for u in singular if not np.any(np.abs(self.system.rates(u)) > _FALSE_ROOT * self.window.speeds)]
        values = {round(u[-1] / (self.window.high - self.window.low), _DECIMALS) for u in singular}
        # The note on a continuum that persists stands for these too.
        if len(values) <= (_LONE_FAILURES if self.traces else 0) or any(one.persists for one in self.continua.found):
            return []
        place = self._describe(singular[0])
        return [f"Equilibria such as {place} were not followed: their Jacobian is singular or not defined."]

    def _left_out(self, stability: str, roots: Iterator[Floats]) -> str:
        if (u := next(roots, None)) is None:
            return ""
        return (
            f"The budget ran out, and {stability} equilibria such as {self._describe(u)} were left out. "
            "Raise --effort to go on, as with --effort 3."
        )

    def _describe(self, u: Floats) -> str:
        pairs = [f"{name} = {value:.6g}" for name, value in zip(self.system.names, u, strict=True)]
        return f"({', '.join(pairs[:-1][:6])}) at {pairs[-1]}"

    def _is_done(self, u: Floats) -> bool:
        return self._is_known(u) or bool(np.any(np.abs(u[:-1]) > self.window.bound))

    def _is_known(self, u: Floats) -> bool:
        if np.any(np.linalg.norm((self._tips - u) / self.window.scale(u), axis=1) < _BESIDE_END):
            return True
        return _passes(self.arcs, self._boxes, u)


def _passes(arcs: Sequence[Arc], boxes: Floats, u: Floats) -> bool:
    """Whether one of the arcs, each of which lies in its box, goes through u."""
    across = np.flatnonzero((boxes[:, 0, -1] <= u[-1]) & (u[-1] <= boxes[:, 1, -1]))
    near = across[((boxes[across, 0] <= u) & (u <= boxes[across, 1])).all(axis=1)]
    charge(costs.ARC_PASSES * (1 + len(near)))
    return any(arcs[index].passes(u) is not None for index in near)


def _not_decaying(spectrum: Spectrum) -> int:
    return int(np.count_nonzero(spectrum.signs >= 0))


def _covers(trace: EquilibriumTrace, boxes: Floats, other: EquilibriumTrace) -> bool:
    rows = (k * (len(other.samples) - 1) // (_COVERING_ROWS + 1) for k in range(1, _COVERING_ROWS + 1))
    return all(_passes(trace.arcs, boxes, other.samples[row].point.u) for row in rows)


def _box(arc: Arc) -> Floats:
    ends, margin = np.array([arc.start.u, arc.end.u]), (_BULGE * arc.length + _SHORTEST) * arc.start.scale
    return np.array([ends.min(axis=0) - margin, ends.max(axis=0) + margin])
