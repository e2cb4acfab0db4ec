"""The small homoclinic orbit beside a Bogdanov–Takens point (Bogdanov 1975; Takens 1974).

In the normal form w₀′ = w₁, w₁′ = β₁ + β₂w₁ + a·w₀² + b·w₀w₁ it is w₀ = (2 - 6 sech²εt)·ε²/a, at β₁ = -4ε⁴/a and
β₂ = 10bε²/7a. So its saddle's two small eigenvalues have the product -4ε² and the sum 24bε²/7a. Those are coordinates
on the model's own surface of equilibria, and no map from the normal form's parameters is needed.
"""

import contextlib

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.arclength.path import Rejected
from genbif_core.continuation.connections.bvp import ConnectionBVPs, OrbitType
from genbif_core.continuation.connections.curve import SMALL, ConnectionCurve, Start, Test
from genbif_core.continuation.connections.saddle import Saddle
from genbif_core.continuation.cycles.starts import without_rounding
from genbif_core.piecewise import times_of
from genbif_core.systems.expansion import Expansion
from genbif_core.systems.normal_forms import at_bogdanov_takens, jordan_chains

# The mesh is finest in the middle, where the orbit moves. At its ends εt is ±_SPAN, where sech² has fallen to 2e-5.
_WIDTHS, _SPAN = np.diff(np.sinh(np.linspace(-1.5, 1.5, 31))) / (2 * np.sinh(1.5)), 6.0
# The sizes of the orbit that are tried. The normal form misses a large one, and rounding error hides a small one.
_SIZES = SMALL * np.array([2, 0.4, 8, 0.05])
# At the size SMALL, ε·b/a is at most this, so that the saddle's two eigenvalues are nearly opposite.
_MAX_DAMPING = 0.15
# A move of this part of the state along the eigenvector shows which variables change, and crosses no zero.
_PROBE = 1e-3
# The predicted saddle is off by ε⁴, so a few chord steps correct it.
_CHORD_STEPS = 3
# A solution whose size is not within these multiples of the guess's is another orbit.
_MIN_RATIO, _MAX_RATIO = 0.3, 3


def beside_bogdanov_takens(bvps: ConnectionBVPs, z: Floats) -> Start:
    """Start the homoclinic curve at z, which holds the state and both parameters, shape (n + 2,)."""
    for size in _SIZES:
        with contextlib.suppress(Rejected, np.linalg.LinAlgError):
            return _of_size(bvps, z, size)
    raise Rejected


def _of_size(bvps: ConnectionBVPs, z: Floats, size: float) -> Start:
    field, window = bvps.spaces.field, bvps.spaces.window
    n, sides, scale = field.n, field.sides_at(z), window.scale(z)
    around = Expansion(field, z, sides, scale)
    (q0, q1, p0, p1), form = jordan_chains(around), at_bogdanov_takens(around)
    if not (form.get("a") and form.get("b")):
        raise Rejected
    q0 = without_rounding(q0, scale[:n])
    reach = _PROBE / np.abs(q0 / np.where(z[:n] == 0, window.typical, z[:n])).max()
    space = bvps.spaces.around(z[:n] + reach * np.outer([1, -1], q0), z[n:])
    present, units = space.present, np.where(space.all_signs == 0, scale[:n], 2 * np.abs(z[:n]))
    a, (wide, high) = abs(form["a"]), (np.abs(q[present] / units[present]).max() for q in (q0, q1))
    # The orbit must be small along both q0 and q1.
    opposite = _MAX_DAMPING * np.sqrt(size / SMALL) * a / abs(form["b"])
    epsilon = min(np.sqrt(size * a / (6 * wide)), np.cbrt(size * a / (9 * high)), opposite)
    height = 6 * epsilon**2 / a

    def gradient(p: Floats, q: Floats) -> Floats:
        return q @ field.hessian(z, p, sides)[:n]

    columns = np.append(present, [n, n + 1])
    rows = [field.rates_and_jacobian(z, sides)[1][present], gradient(p0, q0) + gradient(p1, q1), -gradient(p1, q0)]
    matrix, u = np.vstack(rows)[:, columns], z.copy()
    u[columns] += np.linalg.solve(matrix, np.append(0.0 * present, [24 / 7 * form["b"] / form["a"], -4])) * epsilon**2
    for _ in range(_CHORD_STEPS):
        u[columns] -= np.linalg.solve(matrix, np.append(field.rates(u)[present], [0, 0]))

    saddle = Saddle.at(space, u[:n], u[n:])
    orbit_type = OrbitType.between(saddle, saddle)
    curve = ConnectionCurve(bvps, bvps.of(space, orbit_type))
    phases = _SPAN * (2 * times_of(_WIDTHS) - 1)[:, None]
    bump = -np.sign(form["a"]) * height / np.cosh(phases) ** 2
    offsets = bump * (q0[present] - 2 * epsilon * np.tanh(phases) * q1[present]) / saddle.sizes
    guess = curve.bvp.join(saddle.displaced(offsets), _WIDTHS, 2 * _SPAN / epsilon, saddle, saddle)
    # The orbit's height above its saddle is held, and it grows from here on.
    growth = np.zeros(len(guess))
    nodes, parameters, _ = curve.system.split(growth)
    nodes[:] = curve.system.split(guess)[0] - saddle.centre
    weights = np.diff(times_of(_WIDTHS), prepend=0)[:, None]
    parameters[curve.bvp.first :] = -(nodes * weights).sum(axis=0)
    seed = curve.seed(guess, growth)
    found, guessed = (curve.extents(u, seed.local.units).max() for u in (seed.u, guess))
    if not (_MIN_RATIO < found / guessed < _MAX_RATIO and (seed.signs[Test.SOURCE_UNSTABLE : curve.walls] > 0).all()):
        raise Rejected
    return curve, seed
