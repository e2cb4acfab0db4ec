"""The solver of an automatic diagram whose steps an external package takes."""

import contextlib
from dataclasses import replace

import numpy as np

from genbif_core.continuation.arclength.path import Rejected
from genbif_core.continuation.automatic.solver import Solver
from genbif_core.continuation.connections.bvp import ConnectionBVPs
from genbif_core.continuation.external.confirmation import Reports, is_accurate, with_reports
from genbif_core.continuation.external.follower import ExternalStepper, GuardedPackage
from genbif_core.continuation.external.orbit_adapters import ConnectionCoordinates, from_saddle
from genbif_core.continuation.external.package import PackageFailure
from genbif_core.continuation.family import Row
from genbif_core.continuation.window import Window
from genbif_core.diagrams.abilities import Abilities
from genbif_core.diagrams.diagram import Diagram

# Before the package is asked for a connection that we have, the parameter is moved by this part of its scale, so that
# the package must find the value itself. The smaller displacement is for a second try.
_DISPLACEMENTS = (1e-3, 1e-5)


class ExternalSolver(Solver):
    """The native solver does whatever the package does not offer, or fails at."""

    def __init__(self, package: GuardedPackage, abilities: Abilities) -> None:
        super().__init__(abilities.name)
        self.package, self.reports = package, Reports(abilities, [], [])

    def fresh(self) -> "ExternalSolver":
        return ExternalSolver(self.package, self.reports.abilities)

    def stepper(self) -> ExternalStepper:
        return ExternalStepper(self.package, self.reports)

    def locate(self, bvps: ConnectionBVPs, connection: Row, cycle: Row | None) -> None:
        if connection.kind not in self.reports.abilities.locates or not (orbit := connection.connection):
            return
        window, values = bvps.spaces.window, connection.parameters
        starts = [(orbit, values + part * window.parameter_scales(values)[0]) for part in _DISPLACEMENTS]
        if cycle and cycle.orbit and connection.kind != "heteroclinic" and np.all(cycle.orbit.signs == orbit.signs):
            long = replace(orbit, duration=cycle.orbit.period, widths=cycle.orbit.widths, nodes=cycle.orbit.nodes)
            starts.insert(0, (from_saddle(long), cycle.parameters))
        coordinates = ConnectionCoordinates(bvps.stored(connection.kind, orbit, values)[0])
        for start in starts:
            with contextlib.suppress(PackageFailure, Rejected):
                for solution in self.package.ask(*coordinates.request_to_locate(*start)):
                    self.reports.tentative.append(point := coordinates.reported(solution))
                    if is_accurate(point, values, window):
                        return

    def credited(self, diagram: Diagram, window: Window) -> Diagram:
        return with_reports(diagram, window, self.reports)
