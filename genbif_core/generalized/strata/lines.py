"""Lines of codimension two and their points of codimension three, followed from hints on the Hopf surfaces."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.arclength.follower import Follower, StepControl
from genbif_core.continuation.arclength.path import Arc, Point, Problem, Rejected, normalized
from genbif_core.diagrams.branches import SpecialPoint
from genbif_core.generalized.strata.cube import Cube
from genbif_core.generalized.strata.division import Division, nearest_factors
from genbif_core.generalized.strata.family import Family
from genbif_core.generalized.strata.findings import IMPLIED, Line
from genbif_core.generalized.strata.manifolds import oscillators
from genbif_core.generalized.strata.sheets import Sheet

_CONTROL = StepControl(first=2e-3, largest=0.02, smallest=1e-7, turn=0.1, touch=1e-6)
_MAX_STEPS, _MAX_FAILURES = 3000, 200
# The walls that follow those of the family: how a line ends on each, in the order of `_Path.point_at`.
_OWN_ENDS = {
    "bogdanov_takens": (),
    "zero_hopf": ("triple_zero",),
    "double_hopf": ("zero_frequency", "resonant_double_hopf"),
}


class _Hint(NamedTuple):
    """A place on a mesh, within about `reach` of a line. `squares` has the squares of the critical frequencies."""

    kind: str
    place: Floats
    squares: tuple[float, ...]
    reach: float


class _Path(Problem):
    """A line as the path follower's problem. Its only test functions are walls."""

    precision = 1e-12

    def __init__(self, family: Family, hint: _Hint, factors: Sequence[Family]) -> None:
        unit = sum(hint.squares) or family.rate**2
        self.family, self.kind, self.m = family, hint.kind, len(family.names)
        own, squares = nearest_factors(factors, hint.kind, hint.place, hint.squares) if factors else ((), ())
        self.division = Division(family, hint.kind, math.sqrt(unit), own)
        # Two pairs of different factors pass through a resonance as through any other point.
        self._can_resonate = hint.kind == "double_hopf" and not self.division.is_shared
        self._own_ends = _OWN_ENDS[hint.kind]
        if hint.kind == "double_hopf" and self.division.is_shared:
            self._own_ends = ("zero_frequency", "zero_frequency")
        free = np.divide(squares, unit) if self.division.is_shared else [1.0, math.prod(hint.squares) / unit**2]
        self.guess = np.append(hint.place, free[: len(hint.squares)])
        self.walls = self.steep = 2 * self.m + len(hint.squares)
        self.ends_of_range = tuple(range(6))
        self.arcs: list[Arc] = []

    def scale(self, v: Floats) -> Floats:
        # The frequencies count for little, so that steps are even in the box.
        return np.concatenate([np.full(self.m, 2.0), 20 * (np.abs(v[self.m :]) + self.guess[self.m :])])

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
        return Point(u, normalized(tangent, scale), scale, s, error, tests, np.full(len(tests), 1e-11), None)

    def identify(self, test: int, zero: Point, arc: Arc) -> None:
        return None

    def squares(self, rows: Floats) -> Floats:
        """Those of the critical frequencies, the greater first."""
        free = rows[:, self.m :]
        if self.division.is_shared:
            free = -np.sort(-free, axis=1)
        elif self._can_resonate:
            greater = (free[:, 0] + np.sqrt(np.maximum(free[:, 0] ** 2 - 4 * free[:, 1], 0))) / 2
            free = np.column_stack([greater, free[:, 1] / greater])
        return np.maximum(free, 0) * self.division.rate**2

    def follow(self, start: Point) -> tuple[list[Point], str]:
        """The points after the start, and why they end."""
        points: list[Point] = []
        with contextlib.suppress(Rejected):
            for count, step in enumerate(Follower(self, start, _CONTROL)):
                if count > 2 and step.arc.passes(start.u) is not None:
                    self.arcs.append(step.arc)
                    return [*points, start], "closed"
                if not math.isfinite(step.arc.end.error) or count > _MAX_STEPS:
                    break
                if step.arc.length > 0:
                    points.append(step.arc.end)
                    self.arcs.append(step.arc)
                if step.wall is not None:
                    further = ["domain" if low == 0 else "unbounded" for low in self.family.low[3:]]
                    names = ["range"] * 6 + [end for first in further for end in (first, "unbounded")]
                    return points, [*names, *self._own_ends][step.wall]
        return points, "stalled"


def lines_on(sheets: Sequence[Sheet], notes: list[str]) -> tuple[list[Line], list[SpecialPoint]]:
    """The lines on one family's Hopf sheets, and their points."""
    paths: list[tuple[_Path, Floats]] = []
    lines, points, failed, stalled = list[Line](), list[SpecialPoint](), list[_Hint](), list[_Hint]()
    family = sheets[0].family
    factors, degenerate = oscillators(family), list[tuple[str, Floats]]()
    for hint in (hint for sheet in sheets for hint in _hints(sheet)):
        if len(failed) + 4 * len(stalled) > _MAX_FAILURES or any(_is_beside(hint, *known) for known in paths):
            continue
        path = _Path(family, hint, factors)
        try:
            start = path.correct(path.guess, np.ones(len(path.guess)), 0.0, max(2 * hint.reach, 0.05))
        except Rejected:
            failed.append(hint)
            continue
        if start.signs.min() < 0 or any(_is_on(path, start.u, known) for known, _ in paths):
            continue
        ahead, last = path.follow(start)
        behind, first = ([], last) if last == "closed" else path.follow(replace(start, tangent=-start.tangent))
        rows = np.array([point.u for point in (*behind[::-1], start, *ahead)])
        if "stalled" in (first, last):
            stalled += [
                hint._replace(place=row[: path.m]) for row in rows[[0, -1]][[first == "stalled", last == "stalled"]]
            ]
        if len(rows) < 2 or ("stalled" in (first, last) and np.ptp(rows[:, :3], axis=0).max() < _CONTROL.largest):
            continue
        points += _points_on(path, rows, (first, last), degenerate)
        paths.append((path, rows))
        frequencies, states = np.sqrt(path.squares(rows)), family.states_at(rows)
        lines.append(Line(hint.kind, family.cube.parameters(rows), frequencies, states, (first, last)))
    doubts = stalled + [hint for hint in failed if not any(_is_beside(hint, *known, True) for known in paths)]
    notes += _notes_on_degenerate(family.cube, degenerate, points) + _notes_on_unfollowed(family.cube, doubts)
    return lines, points


def _notes_on_degenerate(
    cube: Cube, degenerate: Sequence[tuple[str, Floats]], points: Sequence[SpecialPoint]
) -> list[str]:
    notes = []
    for kind, place in degenerate:
        # Where several lines meet, another one may have led to the point.
        found = [cube.coordinates(np.array(list(x.parameters.values()))) for x in points if x.kind == kind]
        if not any(np.abs(place[:3] - other).max() < 0.05 for other in found):
            notes.append(f"The {IMPLIED[kind].name} point near {cube.describe(place[None])} is degenerate.")
    return notes


def _notes_on_unfollowed(cube: Cube, hints: Sequence[_Hint]) -> list[str]:
    notes = []
    for kind in dict.fromkeys(hint.kind for hint in hints):
        where = cube.describe(np.array([hint.place for hint in hints if hint.kind == kind]))
        notes.append(
            f"Near {where} a {IMPLIED[kind].name} line cannot be followed, as its defining system is singular."
        )
    return notes


def _hints(sheet: Sheet) -> Iterator[_Hint]:
    """Where the frequency is zero, and where another eigenvalue crosses the imaginary axis. The clearest come first."""
    points, family, edges = sheet.mesh.vertices, sheet.family, sheet.mesh.edges()
    lengths = np.linalg.norm(points[edges[:, 0]] - points[edges[:, 1]], axis=1)
    depths = 1 - np.abs(points[:, :3]).max(axis=1)
    at_end = np.flatnonzero((sheet.omega[edges] == 0).all(axis=1))
    for k in at_end[np.argsort(-depths[edges[at_end]].min(axis=1), kind="stable")]:
        yield _Hint("bogdanov_takens", points[edges[k, depths[edges[k]].argmax()]], (), lengths[k])
    # On a wall of the family an eigenvalue may be zero throughout.
    is_inner = ((points > family.low) & (points < family.high))[:, 3:].all(axis=1) & (sheet.omega > 0)
    crossed = np.flatnonzero((np.ptp(sheet.unstable[edges], axis=1) > 0) & is_inner[edges].all(axis=1))
    unstable, is_decisive = sheet.unstable, sheet.is_decisive
    for k in crossed[np.argsort(-(depths * sheet.omega)[edges[crossed]].min(axis=1), kind="stable")]:
        stabler, other = edges[k, np.argsort(unstable[edges[k]])]
        rising = sheet.others[other][(sheet.others[other].real > 0) & is_decisive[other]]
        # The eigenvalue that has crossed is the one that is least like any that was unstable before.
        before = sheet.others[stabler]
        value = min(rising, key=lambda z: np.abs(before - z)[before.real <= 0].min(initial=np.inf) / (
            np.abs(before - z)[before.real > 0].min(initial=1e9 * abs(z)) + 1e-300))  # fmt: skip
        place, square = points[edges[k]].mean(axis=0), float(sheet.omega[edges[k]].mean() ** 2)
        if (unstable[other] - unstable[stabler]) % 2 or value.imag == 0:
            yield _Hint("zero_hopf", place, (square,), lengths[k])
        else:
            yield _Hint("double_hopf", place, (max(square, value.imag**2), min(square, value.imag**2)), lengths[k])


def _is_beside(hint: _Hint, path: _Path, rows: Floats, is_rough: bool = False) -> bool:
    """Whether a known line explains the hint. Roughly, any line will do, as hints are confused where lines meet."""
    if hint.kind != path.kind and not is_rough:
        return False
    tails, chords = rows[:-1, : path.m] - hint.place, np.diff(rows[:, : path.m], axis=0)
    along = np.clip(-np.vecdot(tails, chords) / (np.vecdot(chords, chords) + 1e-300), 0, 1)
    distances = np.linalg.norm(tails + along[:, None] * chords, axis=1)
    if distances.min() > hint.reach * (4 if is_rough else 1 if hint.squares else 0.05):
        return False
    return is_rough or np.allclose(path.squares(rows[[distances.argmin()]])[0], hint.squares, rtol=0.2, atol=0)


def _is_on(path: _Path, v: Floats, known: _Path) -> bool:
    if path.kind != known.kind or path.division.factors != known.division.factors:
        return False
    ratio = (path.division.rate / known.division.rate) ** 2
    powers = 1 if path.division.is_shared else np.arange(1, len(v) - path.m + 1)
    v = np.concatenate([v[: path.m], v[path.m :] * ratio**powers])
    return any(arc.passes(v, 1e-6) is not None for arc in known.arcs)


def _points_on(
    path: _Path, rows: Floats, ends: tuple[str, str], degenerate: list[tuple[str, Floats]]
) -> Iterator[SpecialPoint]:
    """Each is solved from its own defining system, and a line that ends there gets it as its end."""
    family, m = path.family, path.m
    guesses = [(end, k) for end, k in zip(ends, (0, len(rows) - 1), strict=True) if end in IMPLIED]
    if path.kind == "bogdanov_takens":
        values = family.simple_eigenvalues(rows)
        others = np.take_along_axis(values, np.argsort(np.abs(values), axis=1), axis=1)[:, 2:]
        guesses += [("triple_zero", k) for k in np.flatnonzero(np.diff((others.real > 0).sum(axis=1) % 2)).tolist()]
    for kind, k in guesses:
        guess = np.append(rows[k, :m], rows[k, m : m + (kind == "resonant_double_hopf")] / 2)
        solution = Division(family, kind, path.division.rate).solve(guess, path.scale(rows[k])[: len(guess)], 0.05)
        if solution is None:
            degenerate.append((kind, rows[k].copy()))
            continue
        v = solution[0]
        if np.any(np.abs(v[:3]) > 1 + 1e-9):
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
    """The sum of the four least eigenvalues is exact to rounding, although each of them is not."""
    values = family.simple_eigenvalues(np.vstack([triple_zero[: len(family.names)], line[:, : len(family.names)]]))
    if values.shape[1] < 4:
        return False
    least = np.take_along_axis(values, np.argsort(np.abs(values), axis=1), axis=1)[:, :4]
    return bool(abs(least[0].sum()) < 1e-8 * np.median(np.abs(least[1:, 3])))
