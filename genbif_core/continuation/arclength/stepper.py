"""Who takes the steps along one branch."""

from genbif_core.continuation.arclength.follower import Follower, StepControl
from genbif_core.continuation.arclength.path import Point, Problem

NATIVE = "native"


class Stepper:
    """The maker of the followers for one branch. An external backend's subclass gives followers that ask its package.

    `backend` names who took the steps, and `handovers` says where and why that changed.
    """

    def __init__(self, backend: str = NATIVE) -> None:
        self.backend, self.handovers = backend, list[str]()

    def follower(self, problem: Problem, start: Point, control: StepControl) -> Follower:
        return Follower(problem, start, control)
