"""Setting the special points that a package reports against those that our test functions confirm."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.arclength.stepper import NATIVE
from genbif_core.continuation.external.charts import Claim
from genbif_core.continuation.signatures import signature, signature_of, signature_scale
from genbif_core.continuation.window import Window
from genbif_core.diagrams.abilities import Abilities, relative_difference, tolerance_of
from genbif_core.diagrams.branches import Rejection, SpecialPoint, place_of
from genbif_core.diagrams.diagram import Diagram
from genbif_core.diagrams.kinds import words_for

# Solutions whose signatures are closer than this, in their scale, are meant to be one.
_NEAR = 0.02
_MAX_LISTED = 3


def is_accurate(claim: Claim, parameters: Floats, window: Window) -> bool:
    return relative_difference(claim.parameters, parameters, window.ranges) <= tolerance_of(claim.kind)


def credited(
    diagram: Diagram, window: Window, abilities: Abilities, claims: Sequence[Claim], hints: Sequence[Claim]
) -> Diagram:
    """A point that the package located accurately gets its values. Each of its other `claims` is rejected.

    Of several tries at one point, the closest to ours counts. That flatters the package, so the point keeps them all.
    """
    judge, name = _Judge(diagram, window), abilities.name
    tries: dict[int, list[Claim]] = {}
    rejected: dict[tuple[str, str], Rejection] = {}
    pairs = [(claim, judge.meant_by(claim)) for claim in (*claims, *hints) if np.isfinite(claim.extremes).all()]
    for claim, index in sorted(pairs, key=lambda pair: judge.miss(*pair)):
        if index is not None:
            tries.setdefault(index, []).append(claim)
    points = [replace(point, backend=NATIVE) for point in diagram.points]
    wrong: list[tuple[Claim, str, dict[str, float]]]
    wrong = [(claim, judge.why_not(claim), {}) for claim, index in pairs[: len(claims)] if index is None]
    for index, own in tries.items():
        claim, places = own[0], tuple(_place_in(diagram, one) for one in own)
        points[index] = replace(points[index], tries=places)
        if judge.accepts(claim, index):
            points[index] = replace(points[index], parameters=dict(places[0]), backend=name)
        else:
            gap = np.abs(claim.parameters - judge.values[index]).max()
            wrong.append((claim, f"it is off by {gap:.1g} from the point that was confirmed", points[index].parameters))
    for claim, reason, confirmed in sorted(wrong, key=lambda pair: pair[0].parameters.tolist()):
        values = _place_in(diagram, claim)
        rejected.setdefault((claim.kind, place_of(values)), Rejection(claim.kind, values, name, reason, confirmed))
    unreported = [point for index, point in enumerate(points) if index not in tries]
    notes = _handover_notes(diagram) + _point_notes(abilities, unreported, list(rejected.values()))
    return replace(diagram, points=points, rejected=list(rejected.values()), notes=diagram.notes + notes)


class _Judge:
    def __init__(self, diagram: Diagram, window: Window) -> None:
        self.points, self.window = diagram.points, window
        self.signatures = [signature_of(point) for point in self.points]
        self.values = [np.array(list(point.parameters.values())) for point in self.points]

    def _nearest(self, claim: Claim, indices: list[int]) -> int | None:
        own = signature(claim.extremes[0], claim.extremes[1], claim.parameters, claim.period)
        gaps = [np.linalg.norm((self.signatures[k] - own) / signature_scale(self.window, own)) for k in indices]
        return indices[int(np.argmin(gaps))] if gaps and min(gaps) < _NEAR else None

    def meant_by(self, claim: Claim) -> int | None:
        return self._nearest(claim, [k for k, point in enumerate(self.points) if point.kind == claim.kind])

    def miss(self, claim: Claim, index: int | None) -> float:
        return 0.0 if index is None else float(np.abs(claim.parameters - self.values[index]).max())

    def accepts(self, claim: Claim, index: int) -> bool:
        return is_accurate(claim, self.values[index], self.window)

    def why_not(self, claim: Claim) -> str:
        other = self._nearest(claim, list(range(len(self.points))))
        if other is not None and is_accurate(claim, self.values[other], self.window):
            return f"what is there is a {words_for(self.points[other].kind)}"
        return f"no {'multiplier' if claim.period != 1 else 'eigenvalue or coefficient'} confirms it"


def _place_in(diagram: Diagram, claim: Claim) -> dict[str, float]:
    return dict(zip(diagram.vary, claim.parameters.tolist(), strict=True))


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
