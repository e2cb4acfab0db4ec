"""One curve of Hopf points and one of folds, with their points of codimension two, from a located point."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from benchmarks import auto, models, pycont
from benchmarks.race import Outcome, Race, match_steps, rows_of, traced
from benchmarks.timing import Row
from genbif_core import Model, load_model
from genbif_core.continuation.arclength.path import Point
from genbif_core.continuation.automatic.equilibria import equilibrium_diagram
from genbif_core.continuation.equilibria.curves.family import Curve
from genbif_core.continuation.equilibria.curves.hopf import HopfCurve
from genbif_core.continuation.equilibria.curves.plane import Plane
from genbif_core.continuation.equilibria.curves.zero_eigenvalue import FoldCurve
from genbif_core.continuation.window import Window
from genbif_core.diagrams.ends import End
from genbif_core.systems.field import VectorField

STEPS = 100

Ranges = dict[str, tuple[float, float]]


def prepared(model: Model, kind: str, ranges: Ranges) -> tuple[Callable[[], Outcome], Curve, Point]:
    """The timed work, and its start: the last such point on a scan of the first parameter. The second one falls."""
    first, second = ranges
    diagram, window = equilibrium_diagram(VectorField(model, [first]), *ranges[first])
    points = (point for point in diagram.points if point.kind == kind and all(point.state.values()))
    point = max(points, key=lambda point: point.parameters[first])
    z = np.array([*point.state.values(), point.parameters[first], model.parameters[second]])
    plane = Plane(VectorField(model, list(ranges)), Window.joining([window], tuple(ranges.values())))
    arguments = plane, z, plane.field.sides_at(z), np.zeros(plane.field.n, dtype=bool)
    control = HopfCurve.control

    def start() -> tuple[Curve, Point]:
        curve = HopfCurve(*arguments, point.coefficients["omega"]) if kind == "hopf" else FoldCurve(*arguments)
        curve.control, seed = control, curve.start(z)
        return curve, seed if seed.tangent[len(z) - 1] < 0 else curve.reversed(seed)

    def follow() -> Outcome:
        found = traced(*start(), End.RANGE)
        special = [(row.kind, row.parameters[1]) for row in found.rows if row.kind]
        return Outcome(special, found.rows[-1].parameters[::-1], len(found.rows) - len(special) - 1)

    def steps_with(largest: float) -> int:
        nonlocal control
        control = replace(control, largest=largest)
        return follow().steps

    match_steps(steps_with, STEPS, control.largest)
    return follow, *start()


def _curves() -> list[tuple[str, str, Model, Ranges]]:
    catalyst = load_model("catalytic_oscillator").with_values({"q2": 0.5, "k": 1.1, "x": 0.3, "y": 0.05})
    return [
        ("hopf_food_chain", "hopf", models.food_chain(), {"K": (0.6, 1.5), "d1": (0.1, 0.5)}),
        ("fold_catalytic_oscillator", "fold", catalyst, {"q2": (0.5, 2.0), "k": (0.1, 1.2)}),
    ]


def races() -> Iterator[Race]:
    for case, kind, model, ranges in _curves():
        follow, (first, second) = prepared(model, kind, ranges)[0], ranges.values()
        with auto.built(model, list(ranges)) as peer:
            peer.start_at_equilibrium(first[1])
            peer.start_at_first(kind, IPS=1, ISW=2, ICP=[2, 1], DS=-0.01, UZSTOP={1: list(first), 2: list(second)})
            match_steps(peer.steps_with, follow().steps, 0.05)
            yield Race(case, follow, peer, [0, -1])


def pycont_races() -> Iterator[pycont.Race]:
    for case, kind, model, ranges in _curves():
        follow, curve, seed = prepared(model, kind, ranges)
        yield pycont.Race(case, kind, follow, curve.field, seed)


def cases() -> Iterator[Row]:
    yield from rows_of(races())
    yield from rows_of(pycont_races(), "pydstool")
