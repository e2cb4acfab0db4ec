"""Finding equilibria all over the parameter's range from a rough guess, on the faces too."""

import itertools

import numpy as np

from genbif_core.arrays import Bools, Floats
from genbif_core.continuation.equilibria.multistart import Starts, converge
from genbif_core.continuation.window import Window
from genbif_core.systems.field import VectorField

_SLICES = 24
_MAX_FACES = 128
_MAX_DEFLATED = 8


def find_equilibria(field: VectorField, low: float, high: float) -> tuple[Floats, Window]:
    """Equilibria in the domain, shape (found, n + 1), nearest to the guess first, and a window that suits them."""
    guess = np.array([*field.model.variables.values(), field.model.parameters[field.names[-1]]])
    guess[-1] = np.clip(guess[-1], low, high)
    sizes = np.where(guess[:-1] == 0, 1.0, np.abs(guess[:-1]))
    window = Window.around(field, low, high, sizes, np.full(field.n, np.inf))
    search = _Search(field, window, guess)
    roots = np.zeros((0, field.m))
    # The second round starts at the sizes that the first one found, and avoids its roots.
    for _ in range(2):
        found = converge(field, window, search.starts(window, roots))
        found = found[_inside(field, window, found)]
        roots = np.vstack([roots, found[~_are_cancellations(field, found, sizes)]])
        # Iterations with a drifting parameter gather at singular points, whose sizes are not typical.
        on_slice = np.isin(roots[:, -1], search.slices)
        window = _fitted(field, window, roots[on_slice] if on_slice.any() else roots, sizes)
        rounded = np.round(np.arcsinh(roots / np.append(window.typical, high - low)), 8) + 0.0
        roots = roots[np.sort(np.unique(rounded, axis=0, return_index=True)[1])]
    distances = np.linalg.norm((roots - guess) / window.scale(guess), axis=1)
    return roots[np.argsort(distances, kind="stable")], window


def _inside(field: VectorField, window: Window, points: Floats) -> Bools:
    distances = window.distances(*field.edges(points, field.free_sides), window.scale(points))
    margin = 1e-6 * (window.high - window.low)
    in_range = (window.low + margin < points[:, -1]) & (points[:, -1] < window.high - margin)
    return in_range & (distances[:, : len(field.model.margins)] > -1e-9).all(axis=1)


def _are_cancellations(field: VectorField, roots: Floats, sizes: Floats) -> Bools:
    """Far out, huge terms may cancel to within rounding error. Such a false root has a singular Jacobian."""
    are_false = (np.abs(roots[:, :-1]) / sizes).max(axis=1) > 1e4
    far = roots[are_false]
    jacobians = np.nan_to_num(field.rates_and_jacobians(far)[1][:, :, :-1] * (np.abs(far[:, None, :-1]) + sizes))
    for axis in (2, 1):
        jacobians /= np.abs(jacobians).max(axis=axis, keepdims=True) + 1e-300
    are_false[are_false] = np.linalg.svd(jacobians, compute_uv=False)[:, -1] < 1e-13
    return are_false


def _fitted(field: VectorField, window: Window, roots: Floats, guessed: Floats) -> Window:
    typical, largest = guessed.copy(), guessed.copy()
    for index, column in enumerate(np.abs(roots[:, :-1]).T):
        nonzero = column[column > 1e-13 * guessed[index]]
        if len(nonzero):
            # Roots far from the guess may be many (those of a sine) or extreme (next to a pole).
            typical[index] = np.quantile(nonzero, 0.4)
            largest[index] = max(np.quantile(nonzero, 0.98), guessed[index])
    return Window.around(field, window.low, window.high, typical, 1e4 * largest)


class _Search:
    def __init__(self, field: VectorField, window: Window, guess: Floats) -> None:
        self.field, self.guess = field, guess
        self.random = np.random.default_rng(0)
        self.count = int(np.clip(60_000 / field.n**1.7, 2 * _SLICES, 1200))
        self.slices = self._slices(window)
        generic = np.append(window.typical, self.slices[0])
        inside = self._scatter(window, self.slices)
        self.faces = self._faces([generic, inside[0]])
        self.populations = field.populations(inside[0], self.faces[0], field.free_sides)

    def _slices(self, window: Window) -> Floats:
        """Parameter values that are not round, since users put bifurcations at round ones."""
        width = window.high - window.low
        near_guess = (self.guess[-1] - window.low) / width * 0.9997 + 1e-4 * np.sqrt(2)
        near_ends = np.sqrt(3) * np.array([1e-2, 1e-3, 1e-4])
        even = (np.arange(_SLICES - 6) + 1 / np.sqrt(5)) / (_SLICES - 6)
        return window.low + width * np.concatenate([[near_guess], even, near_ends, 1 - near_ends[:2]])

    def _faces(self, probes: list[Floats]) -> list[Bools]:
        """The sets of variables that stay zero together, the empty set first."""
        n = self.field.n
        if 2**n <= _MAX_FACES:
            candidates = np.array(list(itertools.product([False, True], repeat=n)))
        else:
            random = self.random.random((_MAX_FACES, n)) < self.random.random((_MAX_FACES, 1))
            candidates = np.vstack([np.zeros(n), np.ones(n), np.eye(n), random]).astype(bool)
        faces = (self.field.invariant_zeros(u, zeros, self.field.free_sides) for zeros in candidates for u in probes)
        return list({face.tobytes(): face for face in faces}.values())

    def _scatter(self, window: Window, parameters: Floats) -> Floats:
        """A random state for each parameter value, in the domain if a few tries find one."""
        count, n = len(parameters), self.field.n
        centre = np.where(self.guess[:-1] < 0, -1, 1) * window.typical
        u, done = np.empty((count, n + 1)), np.zeros(count, dtype=bool)
        for attempt in range(12):
            spread = self.random.choice([0.3, 1.0, 2.5, 5.0], (count, 1)) / max(1, np.log(n))
            decades = spread * (self.random.normal(size=(count, n)) + self.random.normal(size=(count, 1))) / 1.4
            flips = self.random.random((count, n)) < self.random.choice([0, 0.5, 1], (count, 1), p=[0.3, 0.6, 0.1])
            states = centre * np.exp(decades) * np.where(flips & (attempt < 3), -1, 1)
            u[~done] = np.column_stack([states, parameters])[~done]
            done = _inside(self.field, window, u)
            if done.all():
                break
        return u

    def starts(self, window: Window, known: Floats) -> Starts:
        count, n = self.count, self.field.n
        u = self._scatter(window, np.resize(self.slices, count))
        on_face = self.random.random(count) < 0.5
        absent = np.array(self.faces)[np.where(on_face, np.arange(count) % len(self.faces), 0)]
        method = self.random.choice(["newton", "transient", "drifting"], count, p=[0.55, 0.15, 0.3])
        per_capita = self.populations & ~absent & (self.random.random((count, 1)) < 0.7)
        if not len(known):
            # The user's own guess gets every method.
            u[:6], absent[:6] = np.append(self.guess[:-1], self.slices[0]), False
            method[:6] = ["newton", "transient", "drifting"] * 2
            per_capita[:3], per_capita[3:6] = False, self.populations & (self.guess[:-1] != 0)
        u[:, :-1][absent] = 0
        avoid = np.full((count, _MAX_DEFLATED, n), np.nan)
        for value in self.slices:
            roots = known[known[:, -1] == value, :-1][:_MAX_DEFLATED]
            avoid[(u[:, -1] == value) & (method == "newton"), : len(roots)] = roots
        transient = method == "transient"
        return Starts(u, absent, per_capita & ~transient[:, None], transient, method == "drifting", avoid)
