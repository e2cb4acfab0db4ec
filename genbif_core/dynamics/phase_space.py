"""A portrait around known equilibria and cycles: its window, and which trajectories to follow for how long."""

import contextlib
from collections.abc import Mapping, Sequence

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.dynamics.flow import Flow
from genbif_core.dynamics.nullclines import nullclines, rates_on_grid
from genbif_core.dynamics.portrait import LimitSet, Line, Portrait
from genbif_core.dynamics.simulator import Simulator
from genbif_core.errors import ComputationError
from genbif_core.systems.spectrum import Spectrum

_TOLERANCE = 1e-9  # The relative error of a step, far below what a picture shows even after many of them.
_MAX_SADDLES = 6  # The manifolds of more saddles would fill the picture.
# Without a time, a trajectory ends after so many steps, or when its first speed would have crossed so many windows.
_MAX_STEPS, _CROSSINGS, _MAX_TIME = 20_000, 1e7, 1e100
# These lengths are in units of the window.
_FINEST, _FINE, _MAX_ROWS_PER_STEP = 0.001, 0.01, 50  # Rows this far apart look like a smooth line.
_IN_PLANE, _IN_SPACE, _FILLING = 5.0, 150.0, 5 / 3  # A whole trajectory, and one that only fills out a plane.
_OFFSET = 1e-4  # A manifold starts this near to its saddle, where it is still straight.
_ARRIVED, _FAR = 1e-3, 3  # An orbit has arrived this near to an attractor, and has run away this far from the centre.
_MARGIN_IN_PLANE, _MARGIN_IN_SPACE = 0.25, 0.08  # A plane needs room for the flow around its outer equilibria.
_NEGLIGIBLE = 1e-6  # An extent or a real part counts as zero below this part of its scale.
_ROUNDING = 1e-12  # A smaller entry of an eigenvector must not bring an absent species in.
# Where trajectories start in a plane, unless the user says.
_STARTS = np.array([[0.92, 0.6], [0.55, 0.93], [0.12, 0.8], [0.3, 0.07]])


def portrait_of(
    flow: Flow,
    limit_sets: list[LimitSet],
    axes: Mapping[str, tuple[float, float] | None],
    starts: Sequence[Floats],
    time: float | None,
    connections: Sequence[Line] = (),
) -> Portrait:
    """Return the portrait. A range of `axes` that is None is fitted, and without a `time` so is each trajectory."""
    own, is_plane = flow.start, flow.n == 2
    first = list(starts) or [own] * (not flow.objection(own))
    known = np.vstack([*(first or [own]), *(one.states for one in limit_sets), *(line.states for line in connections)])
    trajectories = _Trajectories(flow, limit_sets, _window(flow, known, axes))
    first += [] if is_plane or starts else trajectories.beside_unstable()
    lines = [Line("trajectory", trajectories.follow(flow, start, time, may_roam=True)) for start in first]
    # An orbit that runs away must not shrink all else to a dot.
    reach = np.vstack([known, *(line.states for line in lines if trajectories.is_near(line.states[-1]))])
    trajectories = _Trajectories(flow, limit_sets, corners := _window(flow, reach, axes))
    arrows = np.zeros((0, 2, flow.n))
    if is_plane:
        spread = [] if starts else [x for x in corners[0] + _STARTS * trajectories.size if not flow.objection(x)]
        lines += [Line("trajectory", trajectories.follow(flow, start, time, _FILLING)) for start in spread]
        lines, arrows = nullclines(flow, corners) + trajectories.manifolds() + lines, rates_on_grid(flow, corners)
    else:
        lines += trajectories.manifolds()
    ranges = dict(zip(flow.names, map(tuple, corners.T.tolist()), strict=True))
    lines = [line for line in (*lines, *connections) if len(line.states) > 1]
    return Portrait(flow.model, {name: ranges[name] for name in axes}, limit_sets, lines, arrows, trajectories.notes)


def _window(flow: Flow, states: Floats, axes: Mapping[str, tuple[float, float] | None]) -> Floats:
    """Return the least and the greatest state to show. A range stops at zero if the domain or the orbits do."""
    low, high = states.min(axis=0), states.max(axis=0)
    sizes = np.maximum(np.abs(low), np.abs(high))
    room = _MARGIN_IN_PLANE if flow.n == 2 else _MARGIN_IN_SPACE
    margins = np.where(high - low > _NEGLIGIBLE * sizes, room * (high - low), np.where(sizes > 0, sizes, 1.0))
    corners = np.array([low - margins, high + margins])
    below = np.where(np.eye(flow.n, dtype=bool), corners[0], states.mean(axis=0))
    corners[0, (low >= 0) & (corners[0] < 0) & (flow.populations(high) & (high > 0) | ~flow.is_inside(below))] = 0
    for name, ends in axes.items():
        corners[:, flow.names.index(name)] = ends or corners[:, flow.names.index(name)]
    return corners


class _Trajectories:
    """Follows orbits for as long as they add to the picture in a window."""

    def __init__(self, flow: Flow, limit_sets: list[LimitSet], corners: Floats) -> None:
        self.flow, self.limit_sets, self.notes = flow, limit_sets, list[str]()
        self.centre, self.size = corners.mean(axis=0), corners[1] - corners[0]
        self.length = _IN_PLANE if flow.n == 2 else _IN_SPACE
        self.equilibria = [one for one in limit_sets if one.period is None]
        self.positions = np.reshape([one.states[0] for one in self.equilibria], (-1, flow.n))

    def is_near(self, state: Floats) -> bool:
        return bool(np.abs((state - self.centre) / self.size).max() < _FAR)

    def follow(
        self, flow: Flow, start: Floats, time: float | None = None, length: float = 0.0, may_roam: bool = False
    ) -> Floats:
        """Return states, shape (k, n), until the time is up, or else until the orbit rests, runs away or is long.

        One that `may_roam` is measured by its own extent where that is larger than the window, and may leave it.
        """
        rows, before, left, size = [start], 0.0, length or self.length, self.size
        speed = np.abs(np.nan_to_num(flow.rates(start[None])) / self.size).max()
        if speed == 0:
            return start[None]
        orbit = Simulator(flow, start, time or min(_CROSSINGS / speed, _MAX_TIME), _TOLERANCE)
        # An orbit that leaves the domain or blows up is drawn as far as it went.
        with contextlib.suppress(ComputationError):
            for count, now in enumerate(orbit):
                size = np.maximum(size, may_roam * np.abs(orbit.state - start))
                gap = float(np.linalg.norm((orbit.state - rows[-1]) / size))
                if gap > _FINE:
                    between = min(_MAX_ROWS_PER_STEP, int(gap / _FINE))
                    rows += list(orbit.at(np.linspace(before, now, between + 2)[1:-1]))
                before = now
                if gap > _FINEST or now == time:
                    left -= gap
                    rows.append(orbit.state)
                is_over = self._has_arrived(flow, orbit.state) or not (may_roam or self.is_near(orbit.state))
                if not time and (is_over or left < 0 or count > _MAX_STEPS):
                    break
        return np.array(rows)

    def _has_arrived(self, flow: Flow, state: Floats) -> bool:
        arrived = np.flatnonzero(np.abs((self.positions - state) / self.size).max(axis=1) < _ARRIVED)
        attracting = "stable" if flow is self.flow else "unstable"
        return any(self.equilibria[k].stability == attracting for k in arrived)

    def _departures(self, one: LimitSet, which: int) -> list[Floats]:
        """Return states on both sides of an equilibrium, along its most stable (0) or unstable (-1) direction."""
        values, vectors = np.linalg.eig(self.flow.jacobian(one.states[0]) * self.size / self.size[:, None])
        vector = vectors[:, np.argsort(values.real)[which]].real
        offset = _OFFSET * self.size * np.where(np.abs(vector) < _ROUNDING, 0, vector)
        return [state for state in (one.states[0] + offset, one.states[0] - offset) if not self.flow.objection(state)]

    def beside_unstable(self) -> list[Floats]:
        """Return one start beside the innermost unstable equilibrium, if the model's own start is at rest."""
        own = self.flow.start
        unstable = [one for one in self.equilibria if one.stability in ("saddle", "unstable")]
        if not unstable or (np.any(self.flow.rates(own[None])) and not self.flow.objection(own)):
            return []
        return self._departures(max(unstable, key=lambda one: np.count_nonzero(one.states)), -1)[:1]

    def manifolds(self) -> list[Line]:
        """Return the separatrices, which are the one-dimensional manifolds of saddles, and in a plane of folds."""
        saddles = [one for one in self.equilibria if self._separatrices(one) and self.is_near(one.states[0])]
        if len(saddles) > _MAX_SADDLES:
            self.notes.append(f"Manifolds are drawn for {_MAX_SADDLES} of {len(saddles)} saddles; narrow the axes.")
        lines, backwards = [], Flow(self.flow.model, -1)
        for one in saddles[:_MAX_SADDLES]:
            for which in self._separatrices(one):
                # In a plane, one that runs along an axis is a nullcline too, and is shown as that.
                for x in (x for x in self._departures(one, which) if np.count_nonzero(x) > 1):
                    states = self.follow(self.flow if which else backwards, x, length=_IN_PLANE)
                    lines.append(Line("unstable_manifold", states) if which else Line("stable_manifold", states[::-1]))
        return lines

    def _separatrices(self, one: LimitSet) -> list[int]:
        """Return 0 if the equilibrium has a stable separatrix, and -1 if it has an unstable one, in a list."""
        signs = Spectrum(one.spectrum, _NEGLIGIBLE * np.abs(one.spectrum).max()).signs
        counts = [np.count_nonzero(signs == sign) for sign in (-1, 1)]
        is_saddle = min(counts) > 0 or (self.flow.n == 2 and sum(counts) == 1)
        return [which for which, count in zip((0, -1), counts, strict=True) if count == 1 and is_saddle]
