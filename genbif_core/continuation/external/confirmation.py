"""Comparing the special points that an external package reports with those that our test functions confirm."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.arclength.follower import NATIVE
from genbif_core.continuation.signatures import signature, signature_of, signature_scale
from genbif_core.continuation.window import Window
from genbif_core.diagrams.abilities import Abilities, relative_difference, tolerance_of
from genbif_core.diagrams.branches import Rejection, SpecialPoint, place_of
from genbif_core.diagrams.diagram import Diagram
from genbif_core.diagrams.kinds import words_for

# A reported point is a try at one of ours if their signatures are closer than this, in their scale. It is far above the
# tolerances, so that an inaccurate point is told from a false one.
_NEAR = 0.02
# A note names at most this many points, to stay readable.
_MAX_LISTED = 3


class ReportedPoint(NamedTuple):
    """A special point as the package reports it. `extremes` has each variable's minimum and maximum, shape (2, n)."""

    kind: str
    parameters: Floats
    extremes: Floats
    period: float = 1.0


@dataclass
class Reports:
    """The special points that a package has reported for one diagram.

    The `accepted` ones lie on accepted steps, so a false one is the package's fault. The `tentative` ones come from
    rejected or repeated steps, and count only if they are near a confirmed point.
    """

    abilities: Abilities
    accepted: list[ReportedPoint]
    tentative: list[ReportedPoint]


def is_accurate(point: ReportedPoint, parameters: Floats, window: Window) -> bool:
    return relative_difference(point.parameters, parameters, window.ranges) <= tolerance_of(point.kind)


def with_reports(diagram: Diagram, window: Window, reports: Reports) -> Diagram:
    """Return the diagram with the package's values at the points that it located, and its wrong ones as `rejected`.

    Of several tries at one point, the closest to ours counts. That flatters the package, so the point keeps them all.
    """
    name, points = reports.abilities.name, [replace(point, backend=NATIVE) for point in diagram.points]
    signatures = [signature_of(point) for point in points]
    values = [np.array(list(point.parameters.values())) for point in points]

    def nearest(one: ReportedPoint, indices: Sequence[int]) -> int | None:
        own = signature(one.extremes[0], one.extremes[1], one.parameters, one.period)
        gaps = [np.linalg.norm((signatures[k] - own) / signature_scale(window, own)) for k in indices]
        return indices[int(np.argmin(gaps))] if gaps and min(gaps) < _NEAR else None

    def place(one: ReportedPoint) -> dict[str, float]:
        return dict(zip(diagram.vary, one.parameters.tolist(), strict=True))

    tries: dict[int, list[tuple[float, ReportedPoint]]] = {}
    wrong: list[Rejection] = []
    for count, one in enumerate([*reports.accepted, *reports.tentative]):
        if not np.isfinite(one.extremes).all():
            continue
        if (index := nearest(one, [k for k, point in enumerate(points) if point.kind == one.kind])) is not None:
            tries.setdefault(index, []).append((np.abs(one.parameters - values[index]).max(), one))
        elif count < len(reports.accepted):
            reason = f"no {'multiplier' if one.period != 1 else 'eigenvalue or coefficient'} confirms it"
            if (other := nearest(one, range(len(points)))) is not None and is_accurate(one, values[other], window):
                reason = f"what is there is a {words_for(points[other].kind)}"
            wrong.append(Rejection(one.kind, place(one), name, reason, {}))
    for index, own in tries.items():
        own.sort(key=lambda pair: pair[0])
        gap, best = own[0]
        points[index] = replace(points[index], tries=tuple(place(one) for _, one in own))
        if is_accurate(best, values[index], window):
            ours, theirs = points[index], place(best)
            error = {key: known + abs(theirs[key] - ours.parameters[key]) for key, known in ours.error.items()}
            points[index] = replace(ours, parameters=theirs, backend=name, error=error)
        else:
            reason = f"it is off by {gap:.1g} from the point that was confirmed"
            wrong.append(Rejection(best.kind, place(best), name, reason, points[index].parameters))
    rejected: dict[tuple[str, str], Rejection] = {}
    for rejection in sorted(wrong, key=lambda rejection: list(rejection.parameters.values())):
        rejected.setdefault((rejection.kind, place_of(rejection.parameters)), rejection)
    unreported = [point for index, point in enumerate(points) if index not in tries]
    notes = _handover_notes(diagram) + _point_notes(reports.abilities, unreported, list(rejected.values()))
    return replace(diagram, points=points, rejected=list(rejected.values()), notes=diagram.notes + notes)


def _handover_notes(diagram: Diagram) -> list[str]:
    branches: dict[str, list[str]] = {}
    for index, branch in enumerate(diagram.branches):
        for reason in dict.fromkeys(branch.handovers):
            branches.setdefault(reason, []).append(str(index))
    return [
        f"{reason}. The {NATIVE} solver took over on branch{'es' * (len(which) > 1)} {', '.join(which)}."
        for reason, which in branches.items()
    ]


def _point_notes(abilities: Abilities, unreported: list[SpecialPoint], rejected: list[Rejection]) -> list[str]:
    name, notes = abilities.name, []
    missed = [point for point in unreported if abilities.offers(point.kind, len(point.parameters))]
    if lacking := sorted({point.kind for point in unreported} - {point.kind for point in missed}):
        notes.append(f"{name} does not locate points of the kind {', '.join(lacking)}. The {NATIVE} solver did.")
    if missed:
        notes.append(f"{name} missed {_listed(missed)}. The {NATIVE} solver located what it missed.")
    if rejected:
        notes.append(f"{name} reported points that were rejected: {_listed(rejected)}.")
    return notes


def _listed(points: Sequence[SpecialPoint | Rejection]) -> str:
    named = [f"a {words_for(point.kind)} at {place_of(point.parameters)}" for point in points]
    return "; ".join(named[:_MAX_LISTED]) + f"; and {len(named) - _MAX_LISTED} more" * (len(named) > _MAX_LISTED)
