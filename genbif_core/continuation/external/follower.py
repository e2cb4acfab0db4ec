"""The path follower, with an external package taking the steps."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from genbif_core.continuation.arclength.follower import NATIVE, Follower, Step, StepControl, Stepper
from genbif_core.continuation.arclength.path import Point, Problem, Rejected, distance
from genbif_core.continuation.connections.curve import ConnectionCurve
from genbif_core.continuation.cycles.branch import CycleProblem
from genbif_core.continuation.equilibria.curves.family import Curve
from genbif_core.continuation.equilibria.dense import DenseEquilibriumProblem
from genbif_core.continuation.external.adapters import Adapter, EquilibriumAdapter
from genbif_core.continuation.external.confirmation import ReportedPoint, Reports
from genbif_core.continuation.external.orbit_adapters import ConnectionAdapter, CycleAdapter
from genbif_core.continuation.external.package import (
    ExternalPackage,
    PackageCrash,
    PackageFailure,
    Solution,
    StepRequest,
)
from genbif_core.continuation.external.scaling import Scaling
from genbif_core.continuation.family import Family
from genbif_core.diagrams.branches import place_of

# A package is not asked again after this many crashes, since each may cost its whole time limit.
_MAX_CRASHES = 3
# Each request has a fixed cost, but its steps after a rejected one are wasted. So a request has few steps after a
# rejection, and twice as many each time after that. Within a request, the steps may grow by the factor _GROWTH.
_FEWEST_STEPS, _MOST_STEPS, _GROWTH = 3, 32, 4
# A package may have gone less far than it was asked to. So in the first few retries, its own step is what is halved.
_HALVINGS = 2
# Give up on the package after more than 12 rejections in a row, or where a step would have to be shorter than
# _SHORTEST. _RESERVE times our own shortest step is a limit too, so that there is room to go on by ourselves.
_MAX_REJECTIONS, _SHORTEST, _RESERVE = 12, 1e-8, 10
# Tiny steps would use up the branch's budget, or look like its end. So also give up after more than 12 steps in a row
# below 2% of the requested length, or if the last 150 steps together are shorter than one full step.
_MAX_TINY_STEPS, _TINY_STEP, _SLOW_STEPS = 12, 0.02, 150
# A solution that lies more than this many full steps ahead is taken for a jump to another part of the branch.
_FARTHEST = 3
# To show a package a point that it passed, the stretch is divided into 8 steps, and then into 27. It gets half as many
# again and 4 more, since its first step is 4 times shorter and it may shorten others.
_DIVISIONS, _RUN_UP = (8, 27), 4
# Beside a saddle-focus, special points come in pairs too close for any package. So that ends after 2 failures in a row.
_MAX_FAILED_REPEATS = 2


class GuardedPackage:
    """Passes requests to a package, until it has crashed too often."""

    def __init__(self, package: ExternalPackage) -> None:
        self.package, self.crashes = package, list[PackageCrash]()

    def ask(self, request: StepRequest, scaling: Scaling) -> list[Solution]:
        """Return the package's solutions, unscaled. A request for no steps is one to locate a connection."""
        if len(self.crashes) >= _MAX_CRASHES:
            raise PackageFailure(f"was given up after it {self.crashes[-1]}")
        try:
            found = self.package.follow(request) if request.steps else self.package.locate(request)
        except PackageCrash as crash:
            self.crashes.append(crash)
            raise
        return [scaling.unscaled(solution) for solution in found]


class ExternalStepper(Stepper):
    """Gives a branch to the package if that follows its kind, and records who took the steps."""

    def __init__(self, package: GuardedPackage, reports: Reports) -> None:
        super().__init__(reports.abilities.name)
        self.package, self.reports, self.name, self._names = package, reports, reports.abilities.name, set[str]()

    def follower(self, problem: Problem, start: Point, control: StepControl) -> Follower:
        kind = problem.kind if isinstance(problem, Family) else "equilibrium"
        if kind in self.reports.abilities.follows:
            return ExternalFollower(problem, start, control, _adapter(problem, kind), self)
        self.record_step_by(NATIVE)
        plural = {"equilibrium": "equilibria", "cycle": "cycles"}.get(kind, f"curves of the kind {kind}")
        self.handovers = [f"{self.name} does not follow {plural}"]
        return Follower(problem, start, control)

    def record_step_by(self, name: str) -> None:
        self._names.add(name)
        self.backend = "+".join(sorted(self._names, key=lambda name: name == NATIVE))


def _adapter(problem: Problem, kind: str) -> Adapter:
    if isinstance(problem, CycleProblem):
        return CycleAdapter(problem)
    if isinstance(problem, ConnectionCurve):
        return ConnectionAdapter(problem)
    assert isinstance(problem, DenseEquilibriumProblem | Curve)
    return EquilibriumAdapter(problem, kind)


class ExternalFollower(Follower):
    """Checks each of the package's points by Newton's method, which also gives our test functions there.

    A step that might hide a zero of a test function is rejected as one of our own would be, and the package goes back
    and takes shorter ones. If the package fails, our own steps go on from its last point.
    """

    def __init__(
        self, problem: Problem, start: Point, control: StepControl, adapter: Adapter, stepper: ExternalStepper
    ) -> None:
        super().__init__(problem, start, control)
        self.adapter, self.stepper, self.reports = adapter, stepper, stepper.reports
        # The unused solutions of the last request, its start, and the special points that the present step passes.
        self.ahead, self.requested_from, self.passed = deque[Solution](), start, list[ReportedPoint]()
        # The start and the length of the last attempted step, and the arclengths at which the last steps began.
        self.attempted_from: Point | None = None
        self.attempted_length, self.arclengths = 0.0, deque[float](maxlen=_SLOW_STEPS)
        self.steps_to_request = _FEWEST_STEPS
        self.rejections = self.tiny_steps = self.failed_repeats = 0
        self.failure, self.is_handed_over = "", False

    def __iter__(self) -> Iterator[Step]:
        for step in super().__iter__():
            if step.arc.length > 0 and not self.failure:
                self._record_step(step)
            elif step.arc.length > 0 and not self.is_handed_over:
                self._record_handover(step.arc.start)
            yield step

    def _record_step(self, step: Step) -> None:
        self.stepper.record_step_by(self.stepper.name)
        # The formulas go on beyond a boundary, but a point there is not the model's, and is no fault of the package.
        (self.reports.accepted if step.wall is None else self.reports.tentative).extend(self.passed)
        free = self.adapter.field.m - self.adapter.field.n
        kinds = {event.kind for event in step.events if self.reports.abilities.offers(event.kind, free)}
        if (missed := kinds - {point.kind for point in self.passed}) and self.failed_repeats < _MAX_FAILED_REPEATS:
            self.failed_repeats = 0 if self._finds_on_repeating(missed, step) else self.failed_repeats + 1
        self.passed = []

    def _record_handover(self, last: Point) -> None:
        values = self.problem.row(last).parameters if isinstance(self.problem, Family) else last.u[-1:]
        place = place_of(dict(zip(self.adapter.field.names[self.adapter.field.n :], values, strict=True)))
        self.stepper.record_step_by(NATIVE)
        self.stepper.handovers.append(f"{self.stepper.name} {self.failure}, at {place}")
        self.is_handed_over = True

    def _finds_on_repeating(self, kinds: set[str], step: Step) -> bool:
        """Send the package over the step again. It starts a step earlier, as it sees no sign change in its first."""
        start = self.recent[max(0, len(self.recent) - 2)]
        for parts in _DIVISIONS:
            length = (step.arc.end.s - start.s) / parts
            try:
                solutions = self._ask(start, length / _RUN_UP, length, parts + parts // 2 + _RUN_UP)
            except PackageFailure:
                break
            self.reports.tentative += (found := [self.adapter.reported(one) for one in solutions if one.kind])
            if not (kinds := kinds - {point.kind for point in found}):
                return True
        return False

    def advance(self, length: float, turn: float) -> Point:
        if not self.failure:
            try:
                return self._advance_by_package(self.recent[-1], length, turn)
            except PackageFailure as failure:
                self.failure = str(failure)
        return super().advance(length, turn)

    def _advance_by_package(self, start: Point, length: float, turn: float) -> Point:
        self.reports.tentative += self.passed
        self.passed = []
        if start is self.attempted_from:
            self.rejections, self.steps_to_request = self.rejections + 1, _FEWEST_STEPS
            length = min(length, 0.5 * self.attempted_length) if self.rejections <= _HALVINGS else length
            if self.rejections > _MAX_REJECTIONS or length < max(_SHORTEST, _RESERVE * self.control.smallest):
                raise PackageFailure("found no next point that could be confirmed")
            self._request_steps(start, length, length)
        else:
            self.rejections = 0
            self.arclengths.append(start.s)
            if len(self.arclengths) == _SLOW_STEPS and start.s - self.arclengths[0] < self.control.largest:
                raise PackageFailure("could only take tiny steps")
            if all(one.kind for one in self.ahead) or not self.adapter.is_still_valid(self.requested_from, start):
                longest = min(_GROWTH * length, self.control.largest, self.problem.longest_step(start))
                self._request_steps(start, length, max(length, longest))
                self.steps_to_request = min(_MOST_STEPS, 2 * self.steps_to_request)
        self.attempted_from, self.attempted_length = start, length
        while self.ahead and self.ahead[0].kind:
            self.passed.append(self.adapter.reported(self.ahead.popleft()))
        if not self.ahead:
            raise Rejected
        end = self._corrected(self.ahead.popleft(), start, turn)
        self.tiny_steps = self.tiny_steps + 1 if self.attempted_length < _TINY_STEP * length else 0
        if self.tiny_steps > _MAX_TINY_STEPS:
            raise PackageFailure("could only take tiny steps")
        if self.adapter.can_bracket or np.array_equal(end.signs, start.signs):
            return end
        self.ahead.clear()
        return super().advance(self.attempted_length, turn)

    def _request_steps(self, start: Point, first: float, longest: float) -> None:
        self.ahead, self.requested_from = deque(self._ask(start, first, longest, self.steps_to_request)), start

    def _ask(self, start: Point, first: float, longest: float, steps: int) -> list[Solution]:
        request, scaling = self.adapter.request(start)
        return self.stepper.package.ask(replace(request, first=first, longest=longest, steps=steps), scaling)

    @np.errstate(all="ignore")
    def _corrected(self, solution: Solution, start: Point, turn: float) -> Point:
        guess, length = self.adapter.guess(solution, start)
        if not (0 < length < _FARTHEST * self.control.largest and np.isfinite(guess).all()):
            raise Rejected
        self.attempted_length = length
        # A step across to another branch would end far from the tangent.
        aside = distance(guess, start.u + length * start.tangent, start.scale)
        if aside > self.adapter.leeway * turn * length + self.adapter.agreement:
            raise Rejected
        return self.problem.correct(guess, start.tangent, start.s + length, self.adapter.agreement)
