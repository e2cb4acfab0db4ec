"""Floquet multipliers, as logarithms, from the linearized flow along a cycle.

The flow is cut into factors over which no mode changes by much. The direction of motion is taken out of each,
which leaves the Poincaré map and keeps a canard's errors from growing. What is taken out multiplies up to the
trivial multiplier, whose distance from 1 is the error estimate.
"""

import math

import numpy as np

from genbif_core.arrays import TINY, Complexes, Floats, Ints
from genbif_core.continuation.collocation.linear import fill_stages
from genbif_core.continuation.cycles.periodic_schur import log_eigenvalues, multiply
from genbif_core.jit import compiled, evaluate, in_place
from genbif_core.linalg import fastest_rate, padded, solve_in_place, tableau
from genbif_core.piecewise import DEGREE, END_ROW, GAUSS, POINT_ROW, RADAU, STRIDE, WEIGHTS, value_in

# The size of a step is its length times the fastest rate. A Gauss step of the size _STEP is off by 2e-7 in that mode.
# Above _RADAU_STEP a contracting step takes Radau's scheme, which damps what it cannot resolve.
_STEP = 1.2
_RADAU_STEP = 3 * _STEP
# Past _MAX_FACTORS, multipliers are far beyond the range of numbers, and an interval of fast decay gets only
# _FEW_STEPS. The others share _FEW_STEPS times as many factors, so that growth stays resolved.
_MAX_FACTORS, _FEW_STEPS = 1500, 4
# Beside an interval of a greater size than this, f at a mesh point is a poor guide to the direction of motion.
_STIFF = 10.0
# There the direction is the polynomial's, by a central difference over _DIFFERENCE widths. The direction that the flow
# carries along is more exact, and is taken if the squared distance of the two is below _AGREEMENT.
_DIFFERENCE, _AGREEMENT = 1e-3, 1e-4
# Factors are multiplied while their sizes add up to no more than this, which loses few digits of a small multiplier.
_GROUP = 4.0


def log_determinant(logarithms: Complexes, target: int) -> complex:
    """Return the complex logarithm of det(±M - 1) for the target ±1, from the logarithms of the multipliers."""
    shifted = logarithms + 1j * math.pi * (target < 0)
    is_large = shifted.real > 0
    terms = np.expm1(np.where(is_large, -shifted, shifted)) * np.where(is_large, -1, 1)
    return complex((np.log(terms + TINY) + shifted * is_large).sum())


@compiled
def flow_factors(
    address: int,
    constants: Floats,
    values: Floats,
    layout: tuple[int, int],
    nodes: Floats,
    widths: Floats,
    units: Floats,
    transfers: Floats,
) -> tuple[Floats, Ints, Floats, float, bool]:
    """Cut the flow of w′ = A(x)w along an orbit into factors, shape (k, n, n), in the `units`.

    Also return each interval's number of factors and its size, both of shape (N,); ∫tr A; and whether some decay is
    unresolved. The kernel at `address` gave the `values` at the nodes, and `layout` is A's offset and row length in
    them. `transfers` has the flow across each whole interval, or is empty.
    """
    n, count, (offset, stride) = len(units), len(widths), layout
    sizes, traces, pieces = np.zeros(count), np.zeros(count), np.empty(count, np.int64)
    total = divergence = 0.0
    for j in range(count):
        for node in range(1, STRIDE):
            row = values[STRIDE * j + node]
            sizes[j] = max(sizes[j], widths[j] * fastest_rate(row, offset, stride, n))
            for i in range(n):
                traces[j] += widths[j] * WEIGHTS[node] * row[offset + i * stride + i]
        total, divergence = total + sizes[j] / _STEP, divergence + traces[j]
    is_unresolved, made = not total < _MAX_FACTORS, 0
    for j in range(count):
        is_fast_decay = is_unresolved and traces[j] < -sizes[j] / 2
        most = _FEW_STEPS * (1.0 if is_fast_decay else 1 + _MAX_FACTORS * sizes[j] / (_STEP * total))
        pieces[j] = int(min(sizes[j] / _STEP + 1, most)) if sizes[j] > 0 else 1
        made += pieces[j]
    factors, made = np.empty((made, n, n)), 0
    points, rates = np.empty((DEGREE, nodes.shape[1])), np.empty((DEGREE, values.shape[1]))
    matrix = tableau(STRIDE * n, padded(DEGREE * n) + n)
    for j in range(count):
        for piece in range(pieces[j]):
            if pieces[j] == 1 and len(transfers):
                for i in range(n):
                    for k in range(n):
                        factors[made, i, k] = transfers[j, i, k]
            else:
                scheme = RADAU if sizes[j] > _RADAU_STEP * pieces[j] and traces[j] < 0 else GAUSS
                for stage in range(DEGREE):
                    value_in(nodes, j, (piece + scheme[POINT_ROW, stage]) / pieces[j], points[stage])
                evaluate(address, points, constants, rates, DEGREE)
                _step(scheme, rates, layout, widths[j] / pieces[j], units, matrix, factors[made])
            made += 1
    return factors, pieces, sizes, divergence, is_unresolved


@in_place
def _step(
    scheme: Floats, rates: Floats, layout: tuple[int, int], h: float, units: Floats, matrix: Floats, out: Floats
) -> None:
    """Write the matrix of one collocation step of the length h into `out`. `matrix` is scratch."""
    n, right = len(units), padded(DEGREE * len(units))
    fill_stages(matrix, scheme, n)
    for i in range(n):
        for k in range(n):
            ratio = h * units[k] / units[i]
            for stage in range(DEGREE):
                matrix[stage * n + i, right + k] = entry = ratio * rates[stage, layout[0] + i * layout[1] + k]
                matrix[stage * n + i, stage * n + k] -= entry
    solve_in_place(matrix, DEGREE * n)
    for i in range(n):
        for k in range(n):
            total = 1.0 * (i == k)
            for stage in range(DEGREE):
                total += scheme[END_ROW, stage] * matrix[stage * n + i, right + k]
            out[i, k] = total


@compiled
def exponents_along(
    address: int, constants: Floats, values: Floats, nodes: Floats, widths: Floats, units: Floats, transfers: Floats
) -> tuple[Complexes, float, float, int]:
    """Return the logarithms of the nontrivial multipliers, shape (n - 1,), that of the trivial one, and their error.

    The cycle is in the first n = len(units) variables of a boundary-value system, whose rates are at `address`.
    """
    n, every = len(units), nodes.shape[1]
    layout = every, values.shape[1] // every - 1
    flow = flow_factors(address, constants, values, layout, nodes, widths, units, transfers)
    factors, pieces, sizes, divergence, is_unresolved = flow
    directions = _directions(factors, pieces, sizes, values, nodes, units)
    groups, made, load, trivial = np.empty((len(factors), n - 1, n - 1)), -1, np.inf, 0.0
    turned, scratch, normal, product = np.empty((n, n)), np.empty(n), np.empty((n - 1, n - 1)), np.empty((n - 1, n - 1))
    index, growth = 0, 0.0
    for j in range(len(widths)):
        for _ in range(pieces[j]):
            _reflected(factors[index], directions[index], scratch, turned)
            _reflected(turned, directions[(index + 1) % len(factors)], scratch, factors[index])
            trivial += np.log(abs(factors[index, 0, 0]))
            load += sizes[j] / pieces[j]
            for i in range(n - 1):
                for k in range(n - 1):
                    normal[i, k] = factors[index, i + 1, k + 1]
            if load <= _GROUP:
                multiply(normal, groups[made], product)
            else:
                made, load = made + 1, sizes[j] / pieces[j]
                normal, product = product, normal
            for i in range(n - 1):
                for k in range(n - 1):
                    groups[made, i, k] = product[i, k]
            index += 1
        growth += sizes[j] if pieces[j] > _FEW_STEPS else 0.0
    exponents, error = log_eigenvalues(groups[: made + 1]), abs(trivial)
    # By Liouville's formula the logarithms add up to ∫tr A. That gives the least one where it is not resolved.
    if n == 2 or (is_unresolved and exponents[-1].imag in (0.0, np.pi)):
        rest = divergence
        for k in range(n - 2):
            rest -= exponents[k].real
        exponents[-1] = complex(rest, 0.0 if n == 2 else exponents[-1].imag)
    # Unresolved decay might have cancelled the growth, so a large multiplier is then in doubt by all of that growth.
    return (
        exponents,
        trivial,
        max(error, growth) if is_unresolved and n > 2 and exponents[0].real > 1 else error,
        len(factors),
    )


@compiled
def _directions(factors: Floats, pieces: Ints, sizes: Floats, values: Floats, nodes: Floats, units: Floats) -> Floats:
    """Return the unit direction of motion before each factor, shape (k, n).

    At a mesh point that is f, unless the model is stiff there. Elsewhere the last direction is carried on by the flow,
    as long as it stays near that of the polynomial.
    """
    n, count = len(units), len(pieces)
    directions, carried = np.empty((len(factors), n)), np.zeros(n)
    ahead, behind = np.empty(nodes.shape[1]), np.empty(nodes.shape[1])
    # A second round closes the loop where the start is stiff.
    for _ in range(1 + (max(sizes[0], sizes[-1]) > _STIFF)):
        index = 0
        for j in range(count):
            for piece in range(pieces[j]):
                here = directions[index]
                if piece == 0 and max(sizes[j], sizes[j - 1]) <= _STIFF:
                    for i in range(n):
                        here[i] = values[STRIDE * j, i] / units[i]
                    _normalize(here)
                else:
                    value_in(nodes, j, piece / pieces[j] + _DIFFERENCE, ahead)
                    value_in(nodes, j, piece / pieces[j] - _DIFFERENCE, behind)
                    for i in range(n):
                        here[i] = (ahead[i] - behind[i]) / units[i]
                    _normalize(here)
                    gap = 0.0
                    for i in range(n):
                        gap += (here[i] - carried[i]) ** 2
                    for i in range(n if gap < _AGREEMENT else 0):
                        here[i] = carried[i]
                for i in range(n):
                    carried[i] = 0
                    for k in range(n):
                        carried[i] += factors[index, i, k] * here[k]
                _normalize(carried)
                index += 1
    return directions


@in_place
def _normalize(vector: Floats) -> None:
    squares = 0.0
    for entry in vector:
        squares += entry**2
    if not squares > 0:
        vector[0] = squares = 1.0
    for i in range(len(vector)):
        vector[i] /= np.sqrt(squares)


@in_place
def _reflected(matrix: Floats, direction: Floats, mirror: Floats, out: Floats) -> None:
    """Write (matrix·H)ᵀ into `out`, for the Householder reflection H that takes the first axis to ± the direction."""
    n = len(direction)
    for i in range(n):
        mirror[i] = direction[i]
    mirror[0] += 1 if direction[0] > 0 else -1
    for i in range(n):
        overlap = 0.0
        for k in range(n):
            overlap += matrix[i, k] * mirror[k]
        overlap /= abs(mirror[0])
        for k in range(n):
            out[k, i] = matrix[i, k] - overlap * mirror[k]
