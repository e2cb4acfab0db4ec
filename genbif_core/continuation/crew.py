"""Who takes the steps of a diagram. By default genbif does; `relay/` hands them to another package."""

from typing import TYPE_CHECKING

from genbif_core.continuation.diagram import Diagram
from genbif_core.continuation.follower import Follower, StepControl
from genbif_core.continuation.path import Point, Problem
from genbif_core.continuation.window import Window

if TYPE_CHECKING:
    from genbif_core.continuation.connections.link import Links
    from genbif_core.continuation.walk import Row

NATIVE = "native"


class Walker:
    """It walks one branch. `backend` names who did, and `handovers` says where and why that changed."""

    def __init__(self, backend: str = NATIVE) -> None:
        self.backend, self.handovers = backend, list[str]()

    def follower(self, problem: Problem, start: Point, control: StepControl) -> Follower:
        return Follower(problem, start, control)


class Crew:
    def __init__(self, name: str = NATIVE) -> None:
        self.name = name

    def fresh(self) -> "Crew":
        """The same crew, for another diagram."""
        return self

    def walker(self) -> Walker:
        return Walker(self.name)

    def locate(self, links: "Links", connection: "Row", cycle: "Row | None") -> None:
        """Have a connection solved for again, from the long `cycle` beside it if there is one."""

    def credited(self, diagram: Diagram, window: Window) -> Diagram:
        """The finished diagram, saying who located each point."""
        return diagram


OWN_CREW = Crew()
