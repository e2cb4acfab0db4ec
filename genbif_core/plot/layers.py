"""Diagrams drawn over another result, in one panel."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

from genbif_core.diagrams.diagram import Diagram
from genbif_core.dynamics.attractors.maps import RegimeMap
from genbif_core.dynamics.attractors.orbit_diagram import OrbitDiagram
from genbif_core.store.result import Result


@dataclass(eq=False, repr=False)
class RegimesWithCurves(RegimeMap):
    diagram: Diagram | None = None


@dataclass(eq=False, repr=False)
class PlaneWithBackdrop(Diagram):
    backdrop: Diagram | None = None


def before(plane: Diagram, backdrop: Diagram) -> Diagram:
    """The plane, with another one to be drawn faintly behind it."""
    return PlaneWithBackdrop(plane.model, plane.vary, plane.branches, plane.points, backdrop=backdrop)


def layered(base: Result, diagrams: Sequence[Diagram]) -> Result:
    """The base is a diagram, an orbit diagram or a map of regimes, in the same parameters as the others."""
    if not diagrams:
        return base
    if isinstance(base, RegimeMap):
        return RegimesWithCurves(base.model, base.vary, base.regimes, base.exponents, [], reduce(_joined, diagrams))
    if isinstance(base, OrbitDiagram):
        return replace(base, diagram=reduce(_joined, [base.diagram, *diagrams] if base.diagram else diagrams))
    assert isinstance(base, Diagram)
    return reduce(_joined, diagrams, base)


def _joined(diagram: Diagram, other: Diagram) -> Diagram:
    """With the other's branches and points of the kinds that it lacks, so that nothing is drawn twice."""
    kinds = {one.kind for one in diagram.branches} | {point.kind for point in diagram.points}
    new = [index for index, point in enumerate(other.points) if point.kind not in kinds]
    places = {index: len(diagram.points) + k for k, index in enumerate(new)}
    branches = [
        replace(one, marks={row: places[index] for row, index in one.marks.items() if index in places})
        for one in other.branches
        if one.kind not in kinds
    ]
    points = [other.points[k] for k in new]
    return replace(diagram, branches=diagram.branches + branches, points=diagram.points + points)
