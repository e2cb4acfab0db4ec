"""The one place where another package plugs into the automatic diagram. `external/` has the subclass that does so."""

from typing import TYPE_CHECKING

from genbif_core.continuation.arclength.follower import NATIVE, Stepper
from genbif_core.continuation.family import Row
from genbif_core.continuation.window import Window
from genbif_core.diagrams.diagram import Diagram

if TYPE_CHECKING:
    from genbif_core.continuation.connections.bvp import ConnectionBVPs


class Solver:
    """Who takes the steps of a diagram. This class leaves them all to genbif's own follower."""

    def __init__(self, name: str = NATIVE) -> None:
        self.name = name

    def fresh(self) -> "Solver":
        """Return the same solver, without what it has recorded for another diagram."""
        return self

    def stepper(self) -> Stepper:
        """Return who takes the steps of one more branch."""
        return Stepper(self.name)

    def locate(self, bvps: "ConnectionBVPs", connection: Row, cycle: Row | None) -> None:
        """Have a connection solved for again, from the long `cycle` beside it if there is one."""

    def credited(self, diagram: Diagram, window: Window) -> Diagram:
        """Return the finished diagram, saying who located each point."""
        return diagram


NATIVE_SOLVER = Solver()
