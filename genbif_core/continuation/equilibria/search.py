"""Finding equilibria all over the parameter's range from a rough guess, boundary equilibria too."""

import itertools
from dataclasses import replace

import numpy as np

from genbif_core.arrays import TINY, Bools, Floats, finite
from genbif_core.continuation.equilibria.guesses import guessed_sizes, moved_inside
from genbif_core.continuation.equilibria.multistart import Starts, converge
from genbif_core.continuation.equilibria.velocities import with_velocities
from genbif_core.continuation.window import Window
from genbif_core.inputs.sizes import check_dense_size
from genbif_core.systems.field import VectorField

# The search is made at so many values of the parameter, of which six lie near the guess and the range's ends.
_SLICES = 24
# The number of starts falls with the size n of the model as work/n^power, between two bounds.
_WORK, _COST_POWER, _FEWEST_STARTS, _MOST_STARTS = 60_000, 1.7, 2 * _SLICES, 1200
# The ways to treat a start, and how often each is drawn. See `Starts`.
_METHODS = {"newton": 0.55, "transient": 0.15, "drifting": 0.3}
# The parts of the starts that lie on a boundary, and that solve the populations' equations per capita.
_ON_BOUNDARY, _PER_CAPITA = 0.5, 0.7
# Starts spread around the typical state by one of these standard deviations of the logarithm.
_SPREADS = (0.3, 1.0, 2.5, 5.0)
# The part of a start's signs that are flipped, and how often each is drawn.
_FLIPS = {0.0: 0.3, 0.5: 0.6, 1.0: 0.1}
# A start outside the domain is drawn again up to so many times, with flipped signs only in the first few.
_DRAWS, _DRAWS_WITH_FLIPS = 12, 3
# If less than this part of the starts lead to a root in the domain, they are tried again, confined to it.
_POOR_YIELD = 0.1
# Up to so many sets of absent species are tried, and so many known roots repel an iteration.
_MAX_BOUNDARIES, _MAX_DEFLATED = 128, 8
# A root must be this part of the range inside it, and may be the second distance outside the domain.
_INSIDE_RANGE, _OUTSIDE_DOMAIN = 1e-6, 1e-9
# Roots that agree in so many decimals, in typical sizes, are one.
_DECIMALS = 8
# So many times the usual size is far out. There a root is checked for cancellation, and a branch counts as unbounded.
_FAR = 1e4
# A branch may grow to at least so many times the largest attractor that a simulation has reached, and a typical
# size is at most so many times less than the attractors'.
_ROOM = 100
# What is below this part of its usual size is rounding error: a singular value, or a component of a root.
_ZERO = 1e-13
# A size is at least this part of the terms that determine the variable, at so many roots.
_RESOLVED, _CONDITIONED_ROOTS = 1e-6, 12
# These quantiles of the roots give the typical and the largest size. Roots far from the guess may be many, as those of
# a sine are, or extreme, as next to a pole.
_TYPICAL_QUANTILE, _LARGEST_QUANTILE = 0.4, 0.98


def find_equilibria(field: VectorField, low: float, high: float) -> tuple[Floats, Window]:
    """Return equilibria in the domain, shape (found, n + 1), nearest to the guess first, and a window for them."""
    check_dense_size(field.model.name, field.n)
    guess = np.array([*field.model.variables.values(), field.model.parameters[field.names[-1]]])
    guess[-1] = np.clip(guess[-1], low, high)
    sizes = guessed_sizes(field, low, high)
    window = Window.around(field, low, high, sizes, np.full(field.n, np.inf))
    search = _Search(field, window, guess)
    roots = np.zeros((0, field.m))
    # The second round starts at the sizes that the first one found, and avoids its roots.
    for _ in range(2):
        found = _roots_inside(field, window, search.starts(window, roots))
        roots = np.vstack([roots, found[~_are_cancellations(field, found, sizes)]])
        # Iterations with a drifting parameter gather at singular points, whose sizes are not typical.
        on_slice = np.isin(roots[:, -1], search.slices)
        window = _fitted(field, window, roots[on_slice] if on_slice.any() else roots, sizes)
        rounded = np.round(np.arcsinh(roots / np.append(window.typical, high - low)), _DECIMALS) + 0.0
        roots = roots[np.sort(np.unique(rounded, axis=0, return_index=True)[1])]
    # Beside a huge exponential, Newton's steps are lost in rounding while the rates are still as large as anywhere.
    roots = roots[~(np.abs(field.many_rates(roots)) > window.speeds).any(axis=1)]
    distances = np.linalg.norm((roots - guess) / window.scale(guess), axis=1)
    return roots[np.argsort(distances, kind="stable")], window


def with_attractors(field: VectorField, window: Window, boxes: Floats, has_roots: bool) -> Window:
    """Return the window fitted to attractors with these extremes, shape (k, 2, n).

    The roots alone may give a wrong size, as where a gate is shut at all of them and opens on a cycle.
    """
    peaks = np.abs(boxes).max(axis=1)
    if not has_roots:
        return _fitted(field, window, np.pad(peaks, ((0, 0), (0, 1))), window.typical)
    typical = np.maximum(window.typical, np.median(peaks, axis=0) / _ROOM)
    bound = np.maximum(window.bound, _ROOM * peaks.max(axis=0))
    if (typical == window.typical).all():
        return replace(window, bound=bound)
    return Window.around(field, window.low, window.high, typical, bound)


def _roots_inside(field: VectorField, window: Window, starts: Starts) -> Floats:
    """Return the roots in the domain that the starts lead to."""
    found = converge(field, window, starts)
    found = found[_inside(field, window, found)]
    if not field.margins or len(found) >= _POOR_YIELD * len(starts.u):
        return found
    # Confined steps only creep up to a root on the boundary, and what they leave would pass for a variable's size.
    more = converge(field, window, Starts.plain(converge(field, window, starts, is_confined=True)))
    return np.vstack([found, more[_inside(field, window, more)]])


def _inside(field: VectorField, window: Window, points: Floats) -> Bools:
    distances = window.distances(*field.edges(points, field.free_sides), window.scale(points))
    margin = _INSIDE_RANGE * (window.high - window.low)
    in_range = (window.low + margin < points[:, -1]) & (points[:, -1] < window.high - margin)
    return in_range & (distances[:, : field.margins] > -_OUTSIDE_DOMAIN).all(axis=1)


def _are_cancellations(field: VectorField, roots: Floats, sizes: Floats) -> Bools:
    """Far out, huge terms may cancel to within rounding error. Such a false root has a singular Jacobian."""
    are_false = (np.abs(roots[:, :-1]) / sizes).max(axis=1) > _FAR
    far = roots[are_false]
    jacobians = np.nan_to_num(field.rates_and_jacobians(far)[1][:, :, :-1] * (np.abs(far[:, None, :-1]) + sizes))
    for axis in (2, 1):
        jacobians /= np.abs(jacobians).max(axis=axis, keepdims=True) + TINY
    are_false[are_false] = np.linalg.svd(jacobians, compute_uv=False)[:, -1] < _ZERO
    return are_false


@np.errstate(all="ignore")
def _resolvable(field: VectorField, roots: Floats) -> Floats:
    """Return the least size of each variable that rounding allows, from Skeel's condition number at some roots.

    A tiny variable whose rate is a difference of large terms is known only to the rounding error of those.
    """
    some, floors = roots[:: 1 + len(roots) // _CONDITIONED_ROOTS], [np.zeros(field.n)] * (not len(roots))
    for u, jacobian in zip(some, finite(field.rates_and_jacobians(some)[1][:, :, :-1]), strict=True):
        try:
            floors.append(_RESOLVED * np.abs(np.linalg.inv(jacobian)) @ (np.abs(jacobian) @ np.abs(u[:-1])))
        except np.linalg.LinAlgError:
            floors.append(np.zeros(field.n))
    return np.minimum(np.median(finite(np.array(floors)), axis=0), np.abs(roots[:, :-1]).max(axis=0, initial=0))


def _fitted(field: VectorField, window: Window, roots: Floats, guessed: Floats) -> Window:
    typical, largest = guessed.copy(), guessed.copy()
    for index, column in enumerate(np.abs(roots[:, :-1]).T):
        nonzero = column[column > _ZERO * guessed[index]]
        if len(nonzero):
            typical[index] = np.quantile(nonzero, _TYPICAL_QUANTILE)
            largest[index] = max(np.quantile(nonzero, _LARGEST_QUANTILE), guessed[index])
    typical = np.maximum(with_velocities(field, roots, typical, _ZERO * guessed), _resolvable(field, roots))
    largest = np.maximum(largest, typical)
    return Window.around(field, window.low, window.high, typical, _FAR * largest)


class _Search:
    def __init__(self, field: VectorField, window: Window, guess: Floats) -> None:
        self.field, self.guess = field, guess
        self.random = np.random.default_rng(0)
        self.count = int(np.clip(_WORK / field.n**_COST_POWER, _FEWEST_STARTS, _MOST_STARTS))
        self.slices = self._slices(window)
        generic = np.append(window.typical, self.slices[0])
        inside = self._scatter(window, self.slices)
        self.boundaries = self._boundaries([generic, inside[0]])
        self.populations = field.populations(inside[0], self.boundaries[0], field.free_sides)

    def _slices(self, window: Window) -> Floats:
        """Return values of the parameter that are not round, since users put bifurcations at round ones."""
        width = window.high - window.low
        near_guess = (self.guess[-1] - window.low) / width * 0.9997 + 1e-4 * np.sqrt(2)
        near_ends = np.sqrt(3) * np.array([1e-2, 1e-3, 1e-4])
        even = (np.arange(_SLICES - 6) + 1 / np.sqrt(5)) / (_SLICES - 6)
        return window.low + width * np.concatenate([[near_guess], even, near_ends, 1 - near_ends[:2]])

    def _boundaries(self, probes: list[Floats]) -> list[Bools]:
        """Return the sets of variables that stay zero together, the empty set first."""
        n = self.field.n
        if 2**n <= _MAX_BOUNDARIES:
            candidates = np.array(list(itertools.product([False, True], repeat=n)))
        else:
            random = self.random.random((_MAX_BOUNDARIES, n)) < self.random.random((_MAX_BOUNDARIES, 1))
            candidates = np.vstack([np.zeros(n), np.ones(n), np.eye(n), random]).astype(bool)
        closed = (self.field.invariant_zeros(u, zeros, self.field.free_sides) for zeros in candidates for u in probes)
        return list({zeros.tobytes(): zeros for zeros in closed}.values())

    def _scatter(self, window: Window, parameters: Floats) -> Floats:
        """Draw a state for each value of the parameter, in the domain."""
        count, n = len(parameters), self.field.n
        centre = np.where(self.guess[:-1] < 0, -1, 1) * window.typical
        u, done = np.empty((count, n + 1)), np.zeros(count, dtype=bool)
        for attempt in range(_DRAWS):
            spread = self.random.choice(_SPREADS, (count, 1)) / max(1, np.log(n))
            decades = spread * (self.random.normal(size=(count, n)) + self.random.normal(size=(count, 1))) / 1.4
            draws = self.random.random((count, n))
            flips = draws < self.random.choice(list(_FLIPS), (count, 1), p=list(_FLIPS.values()))
            states = centre * np.exp(decades) * np.where(flips & (attempt < _DRAWS_WITH_FLIPS), -1, 1)
            u[~done] = np.column_stack([states, parameters])[~done]
            done = _inside(self.field, window, u)
            if done.all():
                return u
        u[~done] = moved_inside(self.field, u[~done])
        return u

    def starts(self, window: Window, known: Floats) -> Starts:
        count, n = self.count, self.field.n
        u = self._scatter(window, np.resize(self.slices, count))
        on_boundary = self.random.random(count) < _ON_BOUNDARY
        absent = np.array(self.boundaries)[np.where(on_boundary, np.arange(count) % len(self.boundaries), 0)]
        method = self.random.choice(list(_METHODS), count, p=list(_METHODS.values()))
        per_capita = self.populations & ~absent & (self.random.random((count, 1)) < _PER_CAPITA)
        if not len(known):
            # The user's own guess gets every method.
            u[:6], absent[:6] = np.append(self.guess[:-1], self.slices[0]), False
            method[:6] = list(_METHODS) * 2
            per_capita[:3], per_capita[3:6] = False, self.populations & (self.guess[:-1] != 0)
        u[:, :-1][absent] = 0
        avoid = np.full((count, _MAX_DEFLATED, n), np.nan)
        for value in self.slices:
            roots = known[known[:, -1] == value, :-1][:_MAX_DEFLATED]
            avoid[(u[:, -1] == value) & (method == "newton"), : len(roots)] = roots
        transient = method == "transient"
        return Starts(u, absent, per_capita & ~transient[:, None], transient, method == "drifting", avoid)
