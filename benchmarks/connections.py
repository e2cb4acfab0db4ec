"""One curve of homoclinic orbits, with the tests on its saddle's eigenvalues, on a fixed number of intervals."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

import genbif_core
from benchmarks import auto
from benchmarks.race import Outcome, Race, match_steps, rows_of, traced
from benchmarks.timing import Row
from genbif_core import Model, load_model
from genbif_core.continuation import tracing
from genbif_core.continuation.automatic.equilibria import equilibrium_diagram
from genbif_core.continuation.collocation.problem import Accuracy
from genbif_core.continuation.connections.bvp import ConnectionBVPs
from genbif_core.continuation.connections.curve import ConnectionCurve
from genbif_core.continuation.cycles.space import Spaces
from genbif_core.continuation.window import Window
from genbif_core.diagrams.ends import End
from genbif_core.systems.field import VectorField

STEPS, INTERVALS = 200, 50
# HomCont's numbers for the tests that we have too: a neutral saddle, and double or zero eigenvalues.
_TESTS = [4, 2, 3, 9, 10]


@dataclass
class Stretch:
    """From the shortest homoclinic orbit on a scan of the first parameter, to the upper end of the second's range."""

    model: Model
    ranges: dict[str, tuple[float, float]]

    def __post_init__(self) -> None:
        (first, scanned), (second, (_, self.end)) = self.ranges.items()
        points = genbif_core.diagram(self.model, {first: scanned}).points
        connections = {point.connection: point for point in points if point.connection and point.kind == "homoclinic"}
        connection = min(connections, key=lambda one: one.length)
        self.start = np.array([connections[connection].parameters[first], self.model.parameters[second]])
        scan = equilibrium_diagram(VectorField(self.model, [first]), *scanned)[1]
        window = Window.joining([scan], tuple(self.ranges.values()))
        self.bvps = ConnectionBVPs(Spaces(VectorField(self.model, list(self.ranges)), window))
        self.bvp, u = self.bvps.stored("homoclinic", connection, self.start)
        self.control = ConnectionCurve.control
        curve = self._curve()
        self.seed = curve.beside(u)[1]
        if curve.parameters(self.seed.tangent)[1] * (self.end - self.start[1]) < 0:
            self.seed = curve.reversed(self.seed)
        match_steps(self._steps_with, STEPS, self.control.largest)

    def _curve(self) -> ConnectionCurve:
        curve = ConnectionCurve(self.bvps, self.bvp, Accuracy(intervals=(INTERVALS,) * 2, newton=auto.TOLERANCE))
        curve.control = self.control
        return curve

    def _steps_with(self, largest: float) -> int:
        self.control = replace(self.control, largest=largest)
        return self.follow().steps

    def rows(self) -> list[tracing.Row]:
        found = traced(self._curve(), self.seed, End.RANGE)
        assert found.ends[1] is End.RANGE
        return found.rows

    def follow(self) -> Outcome:
        rows = self.rows()
        assert all(row.connection and len(row.connection.widths) == INTERVALS for row in rows if not row.kind)
        special = [(row.kind, row.parameters[0]) for row in rows if row.kind]
        return Outcome(special, rows[-1].parameters[:1], len(rows) - len(special) - 1)

    def hand_over(self, peer: auto.Auto) -> None:
        """HomCont starts from our first orbit. It cannot change the duration, so it gets our longest."""
        rows = self.rows()
        first, longest = rows[0].connection, max(row.connection.duration for row in rows if row.connection)
        assert first
        margin = (longest - first.duration) / 2 + 1e-9 * longest
        states = [first.source, *first.states, first.target]
        np.savetxt(
            peer.folder / "orbit.dat", np.column_stack([[0, *first.times + margin, longest + 2e-9 * longest], states])
        )
        values = dict(enumerate(rows[0].parameters.tolist(), 1)) | dict(
            enumerate([longest, *first.source.tolist()], 11)
        )
        peer.configure(IPS=9, IRS=0, dat="orbit", PAR=values, NTST=INTERVALS, NCOL=4, ILP=0, ISP=0)
        peer.configure(
            ISTART=1, IEQUIB=1, ITWIST=0, NUNSTAB=first.dimensions[0], NSTAB=first.dimensions[1], IPSI=_TESTS
        )
        peer.configure(ICP=[1, 2, *(20 + test for test in _TESTS)], UZR={20 + test: 0.0 for test in _TESTS})
        for sign in (1, -1):
            peer.configure(DS=sign * 1e-3, DSMAX=1e-3, UZSTOP={2: self.end}, NMX=3)
            peer.run()
            if np.diff(peer.table().values[-2:, -1 - len(_TESTS)])[0] * (self.end - self.start[1]) > 0:
                break
        peer.configure(NMX=auto.MAX_STEPS)


def stretches() -> Iterator[tuple[str, Stretch]]:
    yield "immigration", Stretch(load_model("immigration").with_values({"Z": 0.075}), {"K": (6, 15), "Z": (0, 0.09)})
    yield "lorenz", Stretch(load_model("lorenz"), {"r": (0, 30), "sigma": (5, 25)})


def races() -> Iterator[Race]:
    for case, stretch in stretches():
        with auto.built(stretch.model, list(stretch.ranges)) as peer:
            stretch.hand_over(peer)
            match_steps(peer.steps_with, stretch.follow().steps, 0.05)
            yield Race(case, stretch.follow, peer, [0])


def cases() -> Iterator[Row]:
    return rows_of(races())
