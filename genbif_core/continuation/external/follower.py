"""The path follower, with another package taking the steps."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterator

import numpy as np

from genbif_core.continuation.arclength.follower import Follower, Step, StepControl
from genbif_core.continuation.arclength.path import Point, Problem, Rejected, distance
from genbif_core.continuation.external.charts import Chart, Claim
from genbif_core.continuation.external.frame import Frame
from genbif_core.continuation.external.package import ExternalPackage, PackageFailure, Solution, StepRequest
from genbif_core.diagrams.abilities import Abilities

# A request has this many steps after a rejection, and twice as many after each request that was accepted whole.
_FEWEST, _MOST = 3, 32
# The package has failed after this many rejections in a row, or where the steps must be shorter than this.
_PATIENCE, _SHORTEST = 12, 1e-8
# The same after as many steps in a row that are this part of what was asked for.
_CRAWL = 0.02
# And where this many together are shorter than one full step.
_SLOW = 150
# Beside a saddle-focus, points come in pairs too close for any package, so second tries are soon given up.
_MOST_IN_VAIN = 2


class Ledger(ABC):
    """What the package has said along one branch.

    Its `claims` lie on steps that were accepted. `hints` come from other steps: they may be right, and are no fault
    if not.
    """

    abilities: Abilities
    claims: list[Claim]
    hints: list[Claim]

    @abstractmethod
    def record_step(self) -> None:
        """One of the package's steps was accepted."""

    @abstractmethod
    def record_handover(self, problem: Problem, names: list[str], last: Point, reason: str) -> None:
        """We went on from its last point. `names` are those of the free parameters."""


class ExternalFollower(Follower):
    """Each of the package's points is checked by Newton's method, which also gives our test functions there.

    A step that might hide a zero of those is rejected as one of our own would be, and the package goes back and takes
    shorter ones. So its step sizes are chosen for it. Where it fails, our own steps go on from its last point.
    """

    def __init__(
        self,
        problem: Problem,
        start: Point,
        control: StepControl,
        chart: Chart,
        package: ExternalPackage,
        ledger: Ledger,
    ) -> None:
        super().__init__(problem, start, control)
        self.chart, self.package, self.ledger = chart, package, ledger
        self.ahead, self.passed = deque[Solution](), list[Claim]()
        self.request: tuple[StepRequest, Frame] | None = None
        self.tried: Point | None = None
        self.reached = deque[float](maxlen=_SLOW)
        self.rejections, self.crawled, self.count, self.taken = 0, 0, _FEWEST, 0.0
        self.failure, self.is_recorded, self.in_vain = "", False, 0

    def __iter__(self) -> Iterator[Step]:
        for step in super().__iter__():
            if step.arc.length > 0:
                self._record(step)
            yield step

    def _record(self, step: Step) -> None:
        if not self.failure:
            self.ledger.record_step()
            # Beyond a wall the formulas go on, but what happens there is not the model's.
            (self.ledger.claims if step.wall is None else self.ledger.hints).extend(self.passed)
            free = self.chart.field.m - self.chart.field.n
            kinds = {event.kind for event in step.events if self.ledger.abilities.offers(event.kind, free)}
            if (unreported := kinds - {claim.kind for claim in self.passed}) and self.in_vain < _MOST_IN_VAIN:
                self.in_vain = 0 if self._finds_again(unreported, step) else self.in_vain + 1
            self.passed = []
        elif not self.is_recorded:
            field = self.chart.field
            self.ledger.record_handover(self.problem, field.names[field.n :], step.arc.start, self.failure)
            self.is_recorded = True

    def _finds_again(self, kinds: set[str], step: Step) -> bool:
        """A package sees no sign change in its first step, so it goes over this one again, with a run-up."""
        start = self.recent[max(0, len(self.recent) - 2)]
        way = step.arc.end.s - start.s
        for parts in (8, 27):
            request, frame = self.chart.request(start, way / parts / 4, way / parts, 3 * parts // 2 + 4)
            try:
                found = [self.chart.claim(frame.outward(one)) for one in self.package.follow(request) if one.kind]
            except PackageFailure:
                break
            self.ledger.hints += found
            if not (kinds := kinds - {claim.kind for claim in found}):
                return True
        return False

    def advance(self, length: float, turn: float) -> Point:
        start = self.recent[-1]
        if not self.failure:
            try:
                return self._by_package(start, length, turn)
            except PackageFailure as failure:
                self.failure = str(failure)
        return super().advance(length, turn)

    def _by_package(self, start: Point, length: float, turn: float) -> Point:
        self.ledger.hints += self.passed
        self.passed = []
        if start is self.tried:
            self.rejections, self.count = self.rejections + 1, _FEWEST
            length = min(length, 0.5 * self.taken) if self.rejections < 3 else length
            if self.rejections > _PATIENCE or length < max(_SHORTEST, 10 * self.control.smallest):
                raise PackageFailure("found no next point that could be confirmed")
            self._run(start, length, length)
        else:
            self.rejections = 0
            self.reached.append(start.s)
            if len(self.reached) == _SLOW and start.s - self.reached[0] < self.control.largest:
                raise PackageFailure("could only take tiny steps")
            if not (
                self.request and self.chart.serves(*self.request, start) and any(not one.kind for one in self.ahead)
            ):
                self._run(start, length, min(4 * length, self.control.largest, self.problem.longest_step(start)))
                self.count = min(_MOST, 2 * self.count)
        self.tried, self.taken = start, length
        while self.ahead and self.ahead[0].kind:
            self.passed.append(self.chart.claim(self.ahead.popleft()))
        if not self.ahead:
            raise Rejected
        end = self._checked(self.ahead.popleft(), start, turn)
        # Many tiny steps would look like the end of the branch.
        self.crawled = self.crawled + 1 if self.taken < _CRAWL * length else 0
        if self.crawled > _PATIENCE:
            raise PackageFailure("could only take tiny steps")
        if self.chart.can_bracket or np.array_equal(end.signs, start.signs):
            return end
        self.ahead.clear()
        return super().advance(self.taken, turn)

    def _run(self, start: Point, first: float, longest: float) -> None:
        self.request = request, frame = self.chart.request(start, first, max(first, longest), self.count)
        self.ahead = deque(frame.outward(solution) for solution in self.package.follow(request))

    @np.errstate(all="ignore")
    def _checked(self, solution: Solution, start: Point, turn: float) -> Point:
        guess, length = self.chart.guess(solution, start)
        if not (0 < length < 3 * self.control.largest and np.isfinite(guess).all()):
            raise Rejected
        self.taken = length
        # A step across to another branch would end far from the tangent.
        aside = distance(guess, start.u + length * start.tangent, start.scale)
        if aside > self.chart.leeway * turn * length + self.chart.agreement:
            raise Rejected
        return self.problem.correct(guess, start.tangent, start.s + length, self.chart.agreement)
