"""The symmetries of a model that exchange its variables or change their signs, and the modes that they single out."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from genbif_core.arrays import Bools, Complexes, Floats
from genbif_core.systems.field import VectorField

# Two numbers are equal if they differ by this part of their size. A located point is about that exact.
_EQUAL = 1e-6
# A candidate is checked at so many random points, which lie within this part of the scale around the equilibrium.
_PROBES, _PROBE_SIZE = 3, 0.1
# The search may try so many images of single variables. A large group is known by only so many of its elements.
_MAX_TRIALS, _MAX_ELEMENTS = 5000, 120
# Of the subspaces with one dimension that are no images of each other, so many are kept.
_MAX_SUBSPACES = 8
# Modes have the length 1, and are less exact than the point. A difference below this is none.
_NEGLIGIBLE = 1e-4


def symmetries(field: VectorField, u: Floats, scale: Floats) -> list[Floats]:
    """Return signed permutation matrices P with f(Px) = Pf(x) that keep the equilibrium u. The identity is first."""
    generators, found = list(_Search(field, u, scale).generators()), [np.eye(field.n)]
    seen = {found[0].tobytes()}
    for element in found:
        for generator in generators:
            product = generator @ element + 0.0
            if product.tobytes() not in seen and len(found) < _MAX_ELEMENTS + len(generators):
                seen.add(product.tobytes())
                found.append(product)
    return found


class _Search:
    """Backtracking for the maps that keep the state and the Jacobian. Each is then checked on the rates themselves.

    A table `allowed`, shape (n, 2n), says which variable may go to which other one, or to its negative.
    """

    def __init__(self, field: VectorField, u: Floats, scale: Floats) -> None:
        self.field, self.n, self.trials, self.state, self.scale = field, field.n, 0, u[: field.n], scale[: field.n]
        self.jacobian = field.rates_and_jacobian(u, field.free_sides)[1][:, : self.n]
        self.signed = np.block([[self.jacobian, -self.jacobian], [-self.jacobian, self.jacobian]])
        self.rate = np.abs(np.linalg.eigvals(self.jacobian)).min()
        steps = np.random.default_rng(0).uniform(-_PROBE_SIZE, _PROBE_SIZE, (_PROBES, len(u)))
        self.probes = u + steps * np.where(np.abs(u) > _EQUAL * scale, u, scale)

    def generators(self) -> Iterator[Floats]:
        """Yield a symmetry for each image of each variable, with the earlier variables left in their places."""
        allowed = _equal(self.state, np.append(self.state, -self.state), self.scale)
        allowed &= _equal(self.jacobian.diagonal(), self.signed.diagonal(), self.rate)
        for variable in range(self.n):
            for image in np.flatnonzero(allowed[variable]).tolist():
                if image != variable:
                    yield from itertools.islice(self._completed(self._sent(allowed, variable, image), {variable}), 1)
            allowed = self._sent(allowed, variable, variable)

    def _sent(self, allowed: Bools, variable: int, image: int) -> Bools:
        """Return what is still allowed once the variable goes to this image."""
        ratios = self.scale / self.scale[variable]
        allowed = allowed & _equal(self.jacobian[:, variable], self.signed[:, image], self.rate * ratios)
        allowed &= _equal(self.jacobian[variable], self.signed[image], self.rate / ratios)
        allowed[:, image % self.n :: self.n] = allowed[variable] = False
        allowed[variable, image] = True
        return allowed

    def _completed(self, allowed: Bools, done: set[int]) -> Iterator[Floats]:
        self.trials, counts = self.trials + 1, allowed.sum(axis=1)
        if self.trials > _MAX_TRIALS or not counts.all():
            return
        if (counts == 1).all():
            matrix = (allowed[:, : self.n] * 1.0 - allowed[:, self.n :]).T
            if np.abs(matrix).any(axis=1).all() and all(self._commutes(matrix, probe) for probe in self.probes):
                yield matrix
            return
        variable = min(set(range(self.n)) - done, key=lambda k: (counts[k], k))
        # A variable is first left where it is, so that a generator moves few.
        for image in sorted(np.flatnonzero(allowed[variable]).tolist(), key=lambda k: k != variable):
            yield from self._completed(self._sent(allowed, variable, image), done | {variable})

    def _commutes(self, matrix: Floats, u: Floats) -> bool:
        moved = self.field.rates(np.append(matrix @ u[: self.n], u[self.n :]))
        wanted = matrix @ self.field.rates(u)
        return bool((np.abs(moved - wanted) <= _EQUAL * (np.abs(wanted) + self.rate * self.scale)).all())


def _equal(a: Floats, b: Floats, floor: Floats | float) -> Bools:
    """Compare each a with each b. Below `floor`, which may be given for each a, sizes do not count."""
    return np.abs(a[:, None] - b) <= _EQUAL * (np.abs(a) + floor)[:, None]


def axial_modes(modes: Complexes, group: Sequence[Floats]) -> list[list[Complexes]]:
    """Return the modes that are, up to a factor, the only ones with their symmetry in space and time.

    `modes`, shape (n, m), is an orthonormal basis of an eigenspace. A symmetry P with a shift of phase keeps the modes
    with Pq = μq, so these are the lines in which such eigenspaces meet. Each list has one mode and then its images.
    """
    actions = modes.conj().T @ np.array(group) @ modes
    shifted = [
        action - value * np.eye(len(action))
        for action in actions
        for value in {complex((x / _NEGLIGIBLE).round()): x for x in np.linalg.eigvals(action)}.values()
    ]
    # Where only a part of the group is known, images are also told by their shape.
    linked = exchanged(group) if len(group) >= _MAX_ELEMENTS else None

    def is_image(a: Complexes, b: Complexes) -> bool:
        overlaps = np.linalg.norm(a.conj().T @ actions @ b, axis=(1, 2)) ** 2
        if overlaps.max() > a.shape[1] - _NEGLIGIBLE or linked is None:
            return bool(overlaps.max() > a.shape[1] - _NEGLIGIBLE)
        return bool(np.abs(_shape(modes @ a, linked) - _shape(modes @ b, linked)).max() < _NEGLIGIBLE)

    by_size: list[list[Complexes]] = [[] for _ in range(modes.shape[1])]
    by_size.append([np.eye(modes.shape[1], dtype=complex)])
    for size in range(modes.shape[1], 1, -1):
        for space in by_size[size]:
            _, values, rows = np.linalg.svd(np.array(shifted) @ space)
            for count, vectors in zip((values < _NEGLIGIBLE).sum(axis=1).tolist(), rows, strict=True):
                if 0 < count < size and len(by_size[count]) < _MAX_SUBSPACES:
                    part = space @ vectors[-count:].conj().T
                    if not any(is_image(part, other) for other in by_size[count]):
                        by_size[count].append(part)
    return [_images(modes @ line[:, 0], group) for line in by_size[1]]


def exchanged(group: Sequence[Floats]) -> Bools:
    """Return which variables the group takes to which, shape (n, n)."""
    linked: Bools = np.abs(group).sum(axis=0) > 0
    for _ in range(len(linked).bit_length()):
        linked = linked @ linked
    return linked


def _shape(basis: Complexes, linked: Bools) -> Floats:
    """Return what a subspace has in common with its images: its projector's sorted entries between like variables."""
    entries = (basis @ basis.conj().T)[linked]
    return np.sort([entries.real, np.abs(entries.imag)])


def _images(mode: Complexes, group: Sequence[Floats]) -> list[Complexes]:
    found: list[Complexes] = []
    for image in (element @ mode for element in group):
        if all(abs(np.vdot(other, image)) < 1 - _EQUAL for other in found):
            found.append(image)
    return found
