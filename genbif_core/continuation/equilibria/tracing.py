"""Following one branch of equilibria from a seed to both its ends, round the corners of switches."""

import contextlib
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.arclength.follower import ON_WALL, Follower, Step, StepControl, Stepper
from genbif_core.continuation.arclength.path import Arc, Point, Rejected, distance
from genbif_core.continuation.equilibria.branch import EquilibriumProblem
from genbif_core.continuation.window import exceeds
from genbif_core.diagrams.ends import End
from genbif_core.metering import Exhausted, at_most, with_effort
from genbif_core.unfinished import keep

# Ordinary branches take some hundred steps. One that takes more winds or creeps without end.
MAX_STEPS = 5000
# The last row before a 0/0 is dropped only if the one before is this near, so that the branch gets no shorter.
_BESIDE_END = 1e-4
# In so many steps a seed leaves the zero of a test function, unless that function is zero all along the branch.
_STEPS_TO_CLEAR = 25
# Where the steps fail, a branch point is sought within this distance.
_DEGENERATE_REACH = 0.05
# The formulas are probed this far ahead of the last point, and the switches this far behind a corner.
_AHEAD, _BEHIND = 1e-7, 1e-5
# A branch can come back to its seed only after it has gone this far.
_LEFT_SEED = 1e-5
# Where several switches meet, so many of their combinations are tried.
_MAX_COMBINATIONS = 64
# The rounding errors in a switch's value, and in its slope along the branch as a part of its gradient.
_SWITCH_NOISE, _SLOPE_NOISE = 1e-12, 1e-9
# Two rows of one piece that are closer than this are one.
_SAME_ROW = 1e-9


@dataclass(frozen=True)
class Sample:
    """A row of a branch. `kind` is empty unless it is a special point."""

    point: Point
    problem: EquilibriumProblem
    kind: str = ""
    remark: str = ""


@dataclass
class EquilibriumTrace:
    """A branch as it was followed. At its `doubts` a test function changed sign, but no point was confirmed."""

    seed: Floats
    samples: list[Sample] = field(default_factory=list)
    arcs: list[Arc] = field(default_factory=list)
    doubts: list[Point] = field(default_factory=list)
    ends: tuple[End, End] = (End.CLOSED, End.CLOSED)
    stepper: Stepper = field(default_factory=Stepper)


def trace_branch(
    problem: EquilibriumProblem,
    seed: Point,
    loose_ends: Sequence[Floats],
    stepper: Stepper | None = None,
    share: float = 1.0,
) -> EquilibriumTrace:
    """Follow the whole branch through the seed. It stops at `loose_ends`, where earlier branches were cut short.

    Each direction gets this `share` of the diagram's budget of work.
    """
    seed, stepper = _clear_of_zeros(problem, seed), stepper or Stepper()
    forward = _HalfBranch(problem, seed, loose_ends, stepper)
    keep(forward.unfinished)
    ahead = forward.run(share)
    if ahead is End.CLOSED:
        # A loop ends exactly on its seed, or else a value of the parameter could fall into the gap.
        if not (last := forward.trace.samples[-1]).kind:
            forward.trace.samples[-1] = replace(last, point=replace(seed, s=last.point.s))
        return forward.trace
    backward = _HalfBranch(problem, _reversed(problem, seed), loose_ends, stepper)
    keep(lambda: _joined(backward.unfinished(), End.INTERRUPTED, forward.trace, ahead))
    behind = backward.run(share)
    return _joined(backward.trace, behind, forward.trace, ahead)


def _joined(a: EquilibriumTrace, behind: End, b: EquilibriumTrace, ahead: End) -> EquilibriumTrace:
    """Join the two halves of a branch, which end for these reasons, in the order of a rising parameter."""
    # Both halves begin at the seed, and either may have found a special point there.
    at_seed = {sample.kind: sample for sample in (a.samples[0], b.samples[0]) if sample.kind}
    samples = [*a.samples[:0:-1], *(at_seed.values() or b.samples[:1]), *b.samples[1:]]
    ends: tuple[End, End] = behind, ahead
    if samples[0].point.u[-1] > samples[-1].point.u[-1]:
        samples, ends = samples[::-1], (ahead, behind)
    return EquilibriumTrace(b.seed, samples, a.arcs + b.arcs, a.doubts + b.doubts, ends, b.stepper)


def _clear_of_zeros(problem: EquilibriumProblem, seed: Point) -> Point:
    """Return a nearby point where the tests have signs. A zero at the start would be seen from neither side."""
    best = seed
    with contextlib.suppress(Rejected):
        steps = Follower(problem, seed, StepControl()) if not seed.signs[problem.walls :].all() else ()
        for step in itertools.islice(steps, _STEPS_TO_CLEAR):
            if step.wall is None and np.count_nonzero(step.arc.end.signs) > np.count_nonzero(best.signs):
                best = step.arc.end
    return replace(best, s=0.0)


def _reversed(problem: EquilibriumProblem, point: Point) -> Point:
    return problem.point_at(point.u, -point.tangent, point.s, point.error)


class _HalfBranch:
    """The branch from its seed in one direction."""

    def __init__(
        self, problem: EquilibriumProblem, seed: Point, loose_ends: Sequence[Floats], stepper: Stepper
    ) -> None:
        self.problem, self.start, self.seed, self.loose_ends = problem, seed, seed, loose_ends
        self.trace = EquilibriumTrace(seed.u, stepper=stepper)
        self.steps = 0
        # The samples since the last corner, which are not yet in the trace.
        self.piece: list[Sample] = []

    def unfinished(self) -> EquilibriumTrace:
        ends = End.INTERRUPTED, End.INTERRUPTED
        return replace(self.trace, samples=_extended(self.trace.samples, self.piece), ends=ends)

    def run(self, share: float) -> End:
        try:
            with at_most(share):
                return self._follow()
        except Exhausted:
            self.trace.samples, self.piece = _extended(self.trace.samples, self.piece), []
            return End.BUDGET

    def _follow(self) -> End:
        while True:
            self.piece = [Sample(self.start, self.problem)]
            outcome = self._follow_piece(self.piece)
            self.trace.samples, self.piece = _extended(self.trace.samples, self.piece), []
            end = outcome if isinstance(outcome, End) else self._at_wall(outcome)
            if end is End.DOMAIN:
                self._drop_unresolved_end()
            if end is not None:
                return end

    def _drop_unresolved_end(self) -> None:
        """On a 0/0 the eigenvalues are those of whichever direction rounding took, and may even seem stable."""
        samples = self.trace.samples
        if len(samples) > 2 and not samples[-1].kind and not self.problem.is_resolved(samples[-1].point):
            last, before = samples[-1].point, samples[-2].point
            if distance(last.u, before.u, last.scale) < _BESIDE_END:
                samples.pop()

    def _follow_piece(self, samples: list[Sample]) -> End | Step:
        try:
            for step in self.trace.stepper.follower(self.problem, self.start, self.problem.control):
                self.steps += 1
                stop, end = self._meets_known(step.arc)
                self.trace.arcs.append(step.arc)
                self.trace.doubts += step.doubts
                samples += [Sample(e.point, self.problem, e.kind) for e in step.events if e.point.s <= stop.s]
                samples.append(Sample(stop, self.problem))
                if end is not None:
                    return end
                if exceeds(stop.u, stop.u, self.problem.window.bound):
                    return End.UNBOUNDED
                if self.steps >= with_effort(MAX_STEPS):
                    return End.BUDGET
        except Rejected as rejection:
            last = samples[-1].point
            if rejection.undefined or self._is_singular(last):
                return End.DOMAIN
            # With a symmetry, equilibria can be too ill-conditioned to follow well before a branch point.
            u = self.problem.branch_point_near(last, None, _DEGENERATE_REACH)
            if u is None:
                return End.STALLED
            end_point = self.problem.point_at(u, last.tangent, last.s + _DEGENERATE_REACH)
            samples.append(Sample(end_point, self.problem, "branch_point"))
            return End.BRANCH_POINT
        return step

    def _is_singular(self, point: Point) -> bool:
        """Whether the formulas end just ahead, as sqrt(x) does at zero."""
        try:
            self.problem.linearize(point.u + _AHEAD * point.tangent, point.scale)
        except Rejected:
            return True
        return False

    def _meets_known(self, arc: Arc) -> tuple[Point, End | None]:
        has_left_seed = arc.start.s > _LEFT_SEED
        for u, end in [(self.seed.u, End.CLOSED)] * has_left_seed + [(u, End.JOINED) for u in self.loose_ends]:
            t = arc.passes(u)
            if t is not None:
                return arc.at(t), end
        return arc.end, None

    def _at_wall(self, step: Step) -> End | None:
        """Return why the branch ends at this wall, or None after turning the corner of a switch."""
        layout, corner = self.problem.layout, step.arc.end
        if step.wall in self.problem.ends_of_range or corner.tests[:2].min() < ON_WALL:
            return End.RANGE
        switches = self._switches_at(step.arc)
        if not switches:
            return End.DOMAIN
        before = self.problem
        if not self._turn_corner(corner, switches):
            return End.DOMAIN if np.any(corner.tests[layout.domain] < ON_WALL) else End.SWITCH
        remark = before.system.describe_switch(switches[0])
        if corner.tangent[-1] * self.start.tangent[-1] < 0:
            remark += "; the branch turns back"
        if (corner.signs[layout.modes :] != self.start.signs[layout.modes :]).any():
            remark += "; eigenvalues jump across the imaginary axis"
        last = self.trace.samples[-1]
        self.trace.samples[-1] = last if last.kind else replace(last, kind="switch", remark=remark)
        return None

    def _switches_at(self, arc: Arc) -> list[int]:
        """Return the switches whose tests are zero at the arc's end. A test also changes sign at its poles."""
        problem, corner = self.problem, arc.end
        earlier = corner.u - _BEHIND * corner.tangent
        tests = np.abs(problem.system.edges(np.array([earlier, corner.u]), problem.sides)[0])
        falling = (tests[1] <= tests[0] + _SWITCH_NOISE)[problem.system.margins :]
        return np.flatnonzero(falling & (np.abs(corner.tests[problem.layout.switches]) < ON_WALL)).tolist()

    def _turn_corner(self, corner: Point, switches: list[int]) -> bool:
        """Start the next piece: flip switches until a direction leads into the sides that they are held on."""
        system, window = self.problem.system, self.problem.window
        sizes = range(len(switches), 0, -1)
        choices = itertools.chain.from_iterable(itertools.combinations(switches, size) for size in sizes)
        for flipped in itertools.islice(choices, _MAX_COMBINATIONS):
            sides = system.sides_at(corner.u)
            sides[switches] = self.problem.sides[switches]
            sides[list(flipped)] *= -1
            try:
                problem, start = self.problem.starting_at(system, window, corner.u, sides)
            except Rejected:
                continue
            start = replace(start, s=corner.s)
            gradients = system.edges(start.u[None], sides)[1][0] * problem.edge_signs[:, None]
            gradients = gradients[system.margins :][switches]
            onward = [start, _reversed(problem, start)]
            onward.sort(key=lambda point: -(point.tangent / point.scale**2) @ corner.tangent)
            for point in onward:
                if np.all(gradients @ point.tangent >= -_SLOPE_NOISE * (np.abs(gradients) @ point.scale)):
                    self.problem, self.start = problem, point
                    return True
        return False


def _extended(samples: Sequence[Sample], piece: Sequence[Sample]) -> list[Sample]:
    """A special point may be found by several tests, and may coincide with the end of a step. It is listed once."""
    samples = list(samples)
    for sample in sorted(piece, key=lambda sample: (sample.point.s, not sample.kind)):
        last = samples[-1] if samples else None
        if last is None or last.problem is not sample.problem or not _coincide(last, sample):
            samples.append(sample)
        elif not last.kind:
            samples[-1] = sample if sample.kind else last
    return samples


def _coincide(a: Sample, b: Sample) -> bool:
    distinct_kinds = a.kind and b.kind and a.kind != b.kind
    return not distinct_kinds and distance(a.point.u, b.point.u, a.point.scale) < _SAME_ROW
