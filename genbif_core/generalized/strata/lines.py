"""Lines of codimension two and their points of codimension three, followed from seeds on the Hopf surfaces."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import TINY, Floats
from genbif_core.continuation.arclength.follower import Follower, StepControl
from genbif_core.continuation.arclength.path import Arc, Point, Problem, Rejected, normalized
from genbif_core.diagrams.branches import SpecialPoint
from genbif_core.diagrams.diagram import End
from genbif_core.generalized.strata.cube import Cube
from genbif_core.generalized.strata.division import Division, nearest_factors
from genbif_core.generalized.strata.family import Family
from genbif_core.generalized.strata.findings import IMPLIED, Line
from genbif_core.generalized.strata.manifolds import oscillating_factors
from genbif_core.generalized.strata.sheets import Sheet

_CONTROL = StepControl(first=2e-3, largest=0.02, smallest=1e-7, turn=0.1, touch=1e-6)
_MAX_STEPS = 3000  # At the largest step this is many times the way across the box.
# On a degenerate line every seed fails, so the search ends after so many failures. A stalled line counts as several.
_MAX_FAILURES, _STALL_COST = 200, 4
_FREQUENCY_SCALE = 20  # The frequencies count so much less than the box, so that steps are even in the box.
_WALL_NOISE, _OUTSIDE = 1e-11, 1e-9  # Rounding errors of a distance to a wall, along a line and at a solved point.
_REACH = 0.05  # How far Newton's method may go from a rough place, and within which two points are the same.
_SAME_LINE = 1e-6  # A solved point is on a known line within this distance.
# A line explains a seed within these multiples of the seed's edge: roughly, or for one that is exact, as at κ = 0.
_ROUGHLY, _EXACTLY = 4, 0.05
_SAME_FREQUENCY = 0.2  # A seed's ω² is a mean along an edge, and may differ from its line's by this part.
_FOURTH_ZERO = 1e-8  # A fourth eigenvalue is zero below this part of its usual size along the line.
_FAR = 1e9  # In its own moduli, an eigenvalue's distance from the unstable ones where there are none.
# The walls that follow those of the family: how a line ends on each, in the order of `_Path.point_at`.
_OWN_ENDS = {
    "bogdanov_takens": (),
    "zero_hopf": ("triple_zero",),
    "double_hopf": ("zero_frequency", "resonant_double_hopf"),
}


class _Seed(NamedTuple):
    """A place on a mesh, within about `reach` of a line. `squares` has the squares of the critical frequencies."""

    kind: str
    place: Floats
    squares: tuple[float, ...]
    reach: float


class _Path(Problem):
    """A line as the path follower's problem. Its only test functions are walls."""

    precision = 1e-12

    def __init__(self, family: Family, seed: _Seed, factors: Sequence[Family]) -> None:
        unit = sum(seed.squares) or family.rate**2
        self.family, self.kind, self.m = family, seed.kind, len(family.names)
        own, squares = nearest_factors(factors, seed.kind, seed.place, seed.squares) if factors else ((), ())
        self.division = Division(family, seed.kind, math.sqrt(unit), own)
        # Two pairs of different factors pass through a resonance as through any other point.
        self._can_resonate = seed.kind == "double_hopf" and not self.division.is_shared
        self._own_ends = _OWN_ENDS[seed.kind]
        if seed.kind == "double_hopf" and self.division.is_shared:
            self._own_ends = ("zero_frequency", "zero_frequency")
        free = np.divide(squares, unit) if self.division.is_shared else [1.0, math.prod(seed.squares) / unit**2]
        self.guess = np.append(seed.place, free[: len(seed.squares)])
        self.walls = self.steep = 2 * self.m + len(seed.squares)
        self.ends_of_range = tuple(range(6))
        self.arcs: list[Arc] = []

    def scale(self, v: Floats) -> Floats:
        # The frequencies count for little, so that steps are even in the box.
        return np.concatenate([np.full(self.m, 2.0), _FREQUENCY_SCALE * (np.abs(v[self.m :]) + self.guess[self.m :])])

    def correct(self, guess: Floats, direction: Floats, s: float, reach: float) -> Point:
        if (solution := self.division.solve(guess, self.scale(guess), reach)) is None:
            raise Rejected
        v, tangent = solution
        return self.point_at(v, tangent * math.copysign(1, (tangent / self.scale(v) ** 2) @ direction), s)

    @np.errstate(all="ignore")
    def point_at(self, u: Floats, tangent: Floats, s: float, error: float = 0.0) -> Point:
        place, free = u[: self.m], u[self.m :]
        own = [free[1] / self.guess[-1], 1 - 4 * free[1] / free[0] ** 2] if self._can_resonate else free
        tests = np.append(np.column_stack([place - self.family.low, self.family.high - place]), own)
        scale = self.scale(u)
        return Point(u, normalized(tangent, scale), scale, s, error, tests, np.full(len(tests), _WALL_NOISE), None)

    def squares(self, rows: Floats) -> Floats:
        """Return the squares of the critical frequencies at rows of unknowns, the greater first."""
        free = rows[:, self.m :]
        if self.division.is_shared:
            free = -np.sort(-free, axis=1)
        elif self._can_resonate:
            greater = (free[:, 0] + np.sqrt(np.maximum(free[:, 0] ** 2 - 4 * free[:, 1], 0))) / 2
            free = np.column_stack([greater, free[:, 1] / greater])
        return np.maximum(free, 0) * self.division.rate**2

    def follow(self, start: Point) -> tuple[list[Point], str]:
        """Return the points after the start, and the `End` or the kind of point at which they end."""
        points: list[Point] = []
        with contextlib.suppress(Rejected):
            for count, step in enumerate(Follower(self, start, _CONTROL)):
                if count > 2 and step.arc.passes(start.u) is not None:
                    self.arcs.append(step.arc)
                    return [*points, start], End.CLOSED
                if not math.isfinite(step.arc.end.error) or count > _MAX_STEPS:
                    break
                if step.arc.length > 0:
                    points.append(step.arc.end)
                    self.arcs.append(step.arc)
                if step.wall is not None:
                    further = [End.DOMAIN if low == 0 else End.UNBOUNDED for low in self.family.low[3:]]
                    names = [End.RANGE] * 6 + [end for first in further for end in (first, End.UNBOUNDED)]
                    return points, [*names, *self._own_ends][step.wall]
        return points, End.STALLED


def lines_on(sheets: Sequence[Sheet], notes: list[str]) -> tuple[list[Line], list[SpecialPoint]]:
    """Return the lines on one family's Hopf sheets, and their points. What is in doubt is added to `notes`."""
    paths: list[tuple[_Path, Floats]] = []
    lines, points, failed, stalled = list[Line](), list[SpecialPoint](), list[_Seed](), list[_Seed]()
    family = sheets[0].family
    factors, degenerate = oscillating_factors(family), list[tuple[str, Floats]]()
    for seed in (seed for sheet in sheets for seed in _seeds(sheet)):
        if len(failed) + _STALL_COST * len(stalled) > _MAX_FAILURES:
            break
        if any(_is_beside(seed, *known) for known in paths):
            continue
        path = _Path(family, seed, factors)
        try:
            start = path.correct(path.guess, np.ones(len(path.guess)), 0.0, max(2 * seed.reach, _REACH))
        except Rejected:
            failed.append(seed)
            continue
        if start.signs.min() < 0 or any(_is_on(path, start.u, known) for known, _ in paths):
            continue
        ahead, last = path.follow(start)
        behind, first = ([], last) if last is End.CLOSED else path.follow(replace(start, tangent=-start.tangent))
        rows = np.array([point.u for point in (*behind[::-1], start, *ahead)])
        stalls = [first is End.STALLED, last is End.STALLED]
        stalled += [seed._replace(place=row[: path.m]) for row in rows[[0, -1]][stalls]]
        if len(rows) < 2 or (any(stalls) and np.ptp(rows[:, :3], axis=0).max() < _CONTROL.largest):
            continue
        points += _points_on(path, rows, (first, last), degenerate)
        paths.append((path, rows))
        frequencies, states = np.sqrt(path.squares(rows)), family.states_at(rows)
        lines.append(Line(seed.kind, family.cube.parameters(rows), frequencies, states, (str(first), str(last))))
    doubts = stalled + [seed for seed in failed if not any(_is_beside(seed, *known, True) for known in paths)]
    notes += _notes(family.cube, degenerate, points, doubts)
    return lines, points


def _notes(
    cube: Cube, degenerate: Sequence[tuple[str, Floats]], points: Sequence[SpecialPoint], unfollowed: Sequence[_Seed]
) -> Iterator[str]:
    for kind, place in degenerate:
        # Where several lines meet, another one may have led to the point.
        found = [cube.coordinates(np.array(list(x.parameters.values()))) for x in points if x.kind == kind]
        if not any(np.abs(place[:3] - other).max() < _REACH for other in found):
            yield f"The {IMPLIED[kind].name} point near {cube.describe(place[None])} is degenerate."
    for kind in dict.fromkeys(seed.kind for seed in unfollowed):
        where = cube.describe(np.array([seed.place for seed in unfollowed if seed.kind == kind]))
        yield f"Near {where} a {IMPLIED[kind].name} line cannot be followed, as its defining system is singular."


def _seeds(sheet: Sheet) -> Iterator[_Seed]:
    """Yield the places where ω is zero or another eigenvalue crosses the imaginary axis, the clearest first."""
    points, family, edges = sheet.mesh.vertices, sheet.family, sheet.mesh.edges()
    lengths = np.linalg.norm(points[edges[:, 0]] - points[edges[:, 1]], axis=1)
    depths = 1 - np.abs(points[:, :3]).max(axis=1)
    at_end = np.flatnonzero((sheet.omega[edges] == 0).all(axis=1))
    for k in at_end[np.argsort(-depths[edges[at_end]].min(axis=1), kind="stable")]:
        yield _Seed("bogdanov_takens", points[edges[k, depths[edges[k]].argmax()]], (), lengths[k])
    # On a wall of the family an eigenvalue may be zero throughout.
    is_inner = ((points > family.low) & (points < family.high))[:, 3:].all(axis=1) & (sheet.omega > 0)
    crossed = np.flatnonzero((np.ptp(sheet.unstable[edges], axis=1) > 0) & is_inner[edges].all(axis=1))
    unstable, is_decisive = sheet.unstable, sheet.is_decisive
    for k in crossed[np.argsort(-(depths * sheet.omega)[edges[crossed]].min(axis=1), kind="stable")]:
        stabler, other = edges[k, np.argsort(unstable[edges[k]])]
        rising = sheet.others[other][(sheet.others[other].real > 0) & is_decisive[other]]
        # The eigenvalue that has crossed is the one that is least like any that was unstable before.
        before = sheet.others[stabler]
        to_stable = [np.abs(before - z)[before.real <= 0].min(initial=np.inf) for z in rising]
        to_unstable = [np.abs(before - z)[before.real > 0].min(initial=_FAR * abs(z)) + TINY for z in rising]
        value = rising[np.argmin(np.divide(to_stable, to_unstable))]
        place, square = points[edges[k]].mean(axis=0), float(sheet.omega[edges[k]].mean() ** 2)
        if (unstable[other] - unstable[stabler]) % 2 or value.imag == 0:
            yield _Seed("zero_hopf", place, (square,), lengths[k])
        else:
            yield _Seed("double_hopf", place, (max(square, value.imag**2), min(square, value.imag**2)), lengths[k])


def _is_beside(seed: _Seed, path: _Path, rows: Floats, is_rough: bool = False) -> bool:
    """Return whether a known line explains the seed. With `is_rough` any kind will do, as where lines meet."""
    if seed.kind != path.kind and not is_rough:
        return False
    tails, chords = rows[:-1, : path.m] - seed.place, np.diff(rows[:, : path.m], axis=0)
    along = np.clip(-np.vecdot(tails, chords) / (np.vecdot(chords, chords) + TINY), 0, 1)
    distances = np.linalg.norm(tails + along[:, None] * chords, axis=1)
    if distances.min() > seed.reach * (_ROUGHLY if is_rough else 1 if seed.squares else _EXACTLY):
        return False
    return is_rough or np.allclose(path.squares(rows[[distances.argmin()]])[0], seed.squares, _SAME_FREQUENCY, 0)


def _is_on(path: _Path, v: Floats, known: _Path) -> bool:
    if path.kind != known.kind or path.division.factors != known.division.factors:
        return False
    ratio = (path.division.rate / known.division.rate) ** 2
    powers = 1 if path.division.is_shared else np.arange(1, len(v) - path.m + 1)
    v = np.concatenate([v[: path.m], v[path.m :] * ratio**powers])
    return any(arc.passes(v, _SAME_LINE) is not None for arc in known.arcs)


def _points_on(
    path: _Path, rows: Floats, ends: tuple[str, str], degenerate: list[tuple[str, Floats]]
) -> Iterator[SpecialPoint]:
    """Yield a line's points of codimension three. One at an end of the line takes the place of that row."""
    family, m = path.family, path.m
    guesses = [(end, k) for end, k in zip(ends, (0, len(rows) - 1), strict=True) if end in IMPLIED]
    if path.kind == "bogdanov_takens":
        values = family.simple_eigenvalues(rows)
        others = np.take_along_axis(values, np.argsort(np.abs(values), axis=1), axis=1)[:, 2:]
        guesses += [("triple_zero", k) for k in np.flatnonzero(np.diff((others.real > 0).sum(axis=1) % 2)).tolist()]
    for kind, k in guesses:
        guess = np.append(rows[k, :m], rows[k, m : m + (kind == "resonant_double_hopf")] / 2)
        solution = Division(family, kind, path.division.rate).solve(guess, path.scale(rows[k])[: len(guess)], _REACH)
        if solution is None:
            degenerate.append((kind, rows[k].copy()))
            continue
        v = solution[0]
        if np.any(np.abs(v[:3]) > 1 + _OUTSIDE):
            continue
        if path.kind != "bogdanov_takens":
            rows[k] = np.append(v[:m], [2 * v[m], v[m] ** 2] if len(v) > m else 0)
        parameters = dict(zip(family.cube.names, family.cube.parameters(v).tolist(), strict=True))
        state = dict(zip(family.states, family.states_at(v[None])[0].tolist(), strict=True))
        coefficients = {"omega": path.division.rate * math.sqrt(v[m])} if len(v) > m else {}
        is_quadruple = kind == "triple_zero" and _has_fourth_zero(family, v, rows)
        remark = "degenerate, as a fourth eigenvalue is zero too; " * is_quadruple + IMPLIED[kind].dynamics
        yield SpecialPoint(kind, parameters, state, coefficients, remark=remark)


def _has_fourth_zero(family: Family, triple_zero: Floats, line: Floats) -> bool:
    """Return whether the four least eigenvalues add up to zero. That sum is exact to rounding, unlike its terms."""
    values = family.simple_eigenvalues(np.vstack([triple_zero[: len(family.names)], line[:, : len(family.names)]]))
    if values.shape[1] < 4:
        return False
    least = np.take_along_axis(values, np.argsort(np.abs(values), axis=1), axis=1)[:, :4]
    return bool(abs(least[0].sum()) < _FOURTH_ZERO * np.median(np.abs(least[1:, 3])))
