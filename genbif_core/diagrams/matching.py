"""Telling which special points of several diagrams are the same one, and whether the backends agree on it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import TINY, Floats
from genbif_core.diagrams.abilities import Abilities, relative_difference, tolerance_of
from genbif_core.diagrams.branches import Rejection, SpecialPoint
from genbif_core.diagrams.diagram import Diagram

# Points are one if they are nearer than this part of the ranges, and this part of the states' and periods' sizes.
_NEAR_PARAMETERS, _NEAR_STATES = 0.02, 0.1
# A variable's size is this quantile of it over the diagram, so that an unbounded branch does not count.
_SIZE_QUANTILE = 0.9


class Finding(NamedTuple):
    """One backend's word on a point. `difference` is the greatest in a parameter, from the reference, and
    `relative` the greatest as a part of that parameter's size.

    The `verdict` is `reference`, `agrees`, `disagrees`, `missed`, or `not offered` for a kind that it does not locate.

    A package may report a point in several `tries`, and is credited with the one closest to genbif's own. Their
    `spread` is the greatest difference between two of them in a parameter, and `farthest` is `relative` for the worst.
    """

    verdict: str
    parameters: dict[str, float] | None = None
    difference: float | None = None
    relative: float | None = None
    tries: int | None = None
    spread: float | None = None
    farthest: float | None = None

    @property
    def is_chosen(self) -> bool:
        return (self.tries or 0) > 1

    @property
    def remark(self) -> str:
        return "the try closest to genbif's" if self.is_chosen else ""


@dataclass
class Match:
    """`parameters` are those of the reference: the first backend that located the point itself."""

    kind: str
    parameters: dict[str, float]
    findings: dict[str, Finding] = field(default_factory=dict)


def matches_of(diagrams: Mapping[str, Diagram], abilities: Mapping[str, Abilities]) -> list[Match]:
    """Those of the diagrams, and then those of their scans."""
    if not diagrams:
        return []
    matches = [_judged(group, diagrams, abilities) for group in _groups(diagrams)]
    matches.sort(key=lambda match: list(match.parameters.values()))
    for name in next(iter(diagrams.values())).vary:
        scans = {who: scan for who, diagram in diagrams.items() for scan in diagram.scans if name in scan.vary}
        for match in matches_of(scans, abilities):
            values = next(iter(scans.values())).model.parameters
            held = {other: values[other] for other in next(iter(diagrams.values())).vary}
            findings = {
                who: one._replace(parameters=one.parameters and held | one.parameters)
                for who, one in match.findings.items()
            }
            matches.append(Match(match.kind, held | match.parameters, findings))
    return matches


def _groups(diagrams: Mapping[str, Diagram]) -> list[dict[str, SpecialPoint]]:
    """The nearest pairs are made first, and a group has at most one point of each backend."""
    groups: list[dict[str, SpecialPoint]] = []
    for name, diagram in diagrams.items():
        widths = np.array([high - low for low, high in diagram.vary.values()])
        sizes = np.abs(np.vstack([np.zeros(len(diagram.model.variables)), *(one.states for one in diagram.branches)]))
        sizes = np.quantile(sizes, _SIZE_QUANTILE, axis=0) + TINY
        pairs = [
            (_distance(next(iter(group.values())), point, widths, sizes), k, index)
            for k, group in enumerate(groups)
            for index, point in enumerate(diagram.points)
        ]
        left = dict(enumerate(diagram.points))
        for distance, k, index in sorted(pairs):
            if distance < 1 and name not in groups[k] and index in left:
                groups[k][name] = left.pop(index)
        groups += [{name: point} for point in left.values()]
    return groups


def _distance(a: SpecialPoint, b: SpecialPoint, widths: Floats, sizes: Floats) -> float:
    """Below 1 if they may be one point."""
    if a.kind != b.kind:
        return np.inf
    gaps = [np.abs([value - b.parameters[x] for x, value in a.parameters.items()]) / widths / _NEAR_PARAMETERS]
    if a.period and b.period:
        gaps.append(np.array([abs(np.log(a.period / b.period)) / _NEAR_STATES]))
    first, second = _extent(a), _extent(b)
    if first.shape == second.shape and len(first):
        gaps.append((np.abs(first - second) / np.maximum(sizes, np.abs(first).max(axis=0))).ravel() / _NEAR_STATES)
    return float(np.concatenate(gaps).max())


def _extent(point: SpecialPoint) -> Floats:
    """What tells twins apart, such as mirror images. A cycle's one state does not, as its phase is arbitrary."""
    if path := point.orbit or point.connection:
        return np.array([path.states.min(axis=0), path.states.max(axis=0)])
    return np.zeros(0) if point.period else np.array([list(point.state.values())])


def _judged(
    group: dict[str, SpecialPoint], diagrams: Mapping[str, Diagram], abilities: Mapping[str, Abilities]
) -> Match:
    own = {name: point.parameters for name, point in group.items() if point.backend in ("", name)}
    first = group[next(iter(own or group))]
    match = Match(first.kind, first.parameters)
    for name, diagram in diagrams.items():
        values = own.get(name) or _rejected_for(group.get(name), diagram.rejected)
        if values is None:
            match.findings[name] = Finding(
                "missed" if abilities[name].offers(first.kind, len(diagram.vary)) else "not offered"
            )
        elif name == next(iter(own), None):
            match.findings[name] = Finding("reference", values)
        else:
            pair = [[one[x] for x in diagram.vary] for one in (values, first.parameters)]
            relative = relative_difference(pair[0], pair[1], diagram.vary.values())
            verdict = "agrees" if relative <= tolerance_of(first.kind) else "disagrees"
            match.findings[name] = Finding(verdict, values, float(np.ptp(pair, axis=0).max()), relative)
        if name in group and group[name].tries:
            match.findings[name] = _with_tries(match.findings[name], group[name], first, diagram)
    return match


def _with_tries(finding: Finding, point: SpecialPoint, reference: SpecialPoint, diagram: Diagram) -> Finding:
    there, *tries = ([one[x] for x in diagram.vary] for one in (reference.parameters, *point.tries))
    farthest = max(relative_difference(one, there, diagram.vary.values()) for one in tries)
    return finding._replace(tries=len(tries), spread=float(np.ptp(tries, axis=0).max()), farthest=farthest)


def _rejected_for(point: SpecialPoint | None, rejected: Sequence[Rejection]) -> dict[str, float] | None:
    """The backend's own values, where they were too far off and another's stand in."""
    meant = (one for one in rejected if point and one.kind == point.kind and one.confirmed == point.parameters)
    return next((one.parameters for one in meant), None)
