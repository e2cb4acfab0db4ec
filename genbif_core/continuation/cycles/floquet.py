"""Floquet multipliers, as logarithms, from the linearized flow along a cycle.

The flow is cut into factors over which no mode changes by much. The direction of motion is taken out of each,
which leaves the Poincaré map and keeps a canard's errors from growing. What is taken out multiplies up to the
trivial multiplier, whose distance from 1 is the error estimate.
"""

import math

import numpy as np

from genbif_core.arrays import Complexes, Floats, Ints
from genbif_core.continuation.collocation.linear import fill_stages
from genbif_core.continuation.collocation.mesh import fastest_rate
from genbif_core.continuation.cycles.periodic_schur import log_eigenvalues, multiply
from genbif_core.jit import compiled, evaluate, in_place
from genbif_core.linalg import padded, solve_in_place, tableau
from genbif_core.piecewise import (
    DEGREE,
    END_ROW,
    GAUSS,
    POINT_ROW,
    RADAU,
    STRIDE,
    WEIGHTS,
    value_in,
)

# The step times the fastest rate. A Gauss step of this size is off by 2e-7 in that mode.
_STEP = 1.2
# Past this many factors, multipliers are far beyond the range of numbers, and fast decay is no longer resolved.
_MAX_FACTORS = 1500
# Where the step times the fastest rate is above this, f at a mesh point is a poor guide to the direction of motion.
_STIFF = 10.0
# Factors are multiplied as long as their steps add up to no more than this.
_GROUP = 4.0


def log_determinant(logarithms: Complexes, target: int) -> complex:
    """The logarithm of det(±M - 1) for the target ±1, from those of the multipliers."""
    shifted = logarithms + 1j * math.pi * (target < 0)
    is_large = shifted.real > 0
    rests = np.expm1(np.where(is_large, -shifted, shifted)) * np.where(is_large, -1, 1)
    return complex((np.log(rests + 1e-300) + shifted * is_large).sum())


@compiled
def flow_factors(
    address: int,
    constants: Floats,
    values: Floats,
    place: tuple[int, int],
    nodes: Floats,
    widths: Floats,
    units: Floats,
    transfers: Floats,
) -> tuple[Floats, Ints, Floats, float, bool]:
    """The factors of the flow of w′ = A(x)w, their number and the step size in each interval, ∫tr A, and whether
    some decay is not resolved.

    The kernel at `address` gave `values` at the nodes. `place` is A's offset and row length in them. `transfers`
    has the flow across each whole interval, or is empty.
    """
    n, count, (offset, stride) = len(units), len(widths), place
    sizes, traces, pieces = np.zeros(count), np.zeros(count), np.empty(count, np.int64)
    total = divergence = 0.0
    for j in range(count):
        for node in range(1, STRIDE):
            row = values[STRIDE * j + node]
            sizes[j] = max(sizes[j], widths[j] * fastest_rate(row, offset, stride, n))
            for i in range(n):
                traces[j] += widths[j] * WEIGHTS[node] * row[offset + i * stride + i]
        total, divergence = total + sizes[j] / _STEP, divergence + traces[j]
    is_rough, made = not total < _MAX_FACTORS, 0
    for j in range(count):
        most = 4.0 if is_rough and traces[j] < -sizes[j] / 2 else 4 + 4 * _MAX_FACTORS * sizes[j] / (_STEP * total)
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
                scheme = RADAU if sizes[j] > 3 * _STEP * pieces[j] and traces[j] < 0 else GAUSS
                for stage in range(DEGREE):
                    value_in(nodes, j, (piece + scheme[POINT_ROW, stage]) / pieces[j], points[stage])
                evaluate(address, points, constants, rates, DEGREE)
                _step(scheme, rates, place, widths[j] / pieces[j], units, matrix, factors[made])
            made += 1
    return factors, pieces, sizes, divergence, is_rough


@in_place
def _step(
    scheme: Floats, rates: Floats, place: tuple[int, int], h: float, units: Floats, matrix: Floats, out: Floats
) -> None:
    n, right = len(units), padded(DEGREE * len(units))
    fill_stages(matrix, scheme, n)
    for i in range(n):
        for k in range(n):
            ratio = h * units[k] / units[i]
            for stage in range(DEGREE):
                matrix[stage * n + i, right + k] = entry = ratio * rates[stage, place[0] + i * place[1] + k]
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
) -> tuple[Complexes, float, float]:
    """The logarithms of the multipliers other than the trivial one, of the trivial one, and their error.

    The cycle is in the first len(units) variables of a boundary-value system, whose rates are at `address`.
    """
    n, every = len(units), nodes.shape[1]
    place = every, values.shape[1] // every - 1
    factors, pieces, sizes, divergence, is_rough = flow_factors(
        address, constants, values, place, nodes, widths, units, transfers
    )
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
        growth += sizes[j] if pieces[j] > 4 else 0.0
    exponents, error = log_eigenvalues(groups[: made + 1]), abs(trivial)
    # By Liouville's formula the logarithms add up to ∫tr A. That gives the least one where it is not resolved.
    if n == 2 or (is_rough and exponents[-1].imag in (0.0, np.pi)):
        rest = divergence
        for k in range(n - 2):
            rest -= exponents[k].real
        exponents[-1] = complex(rest, 0.0 if n == 2 else exponents[-1].imag)
    # Growth that is resolved must not be weighed against decay that is not.
    return exponents, trivial, max(error, growth) if is_rough and n > 2 and exponents[0].real > 1 else error


@compiled
def _directions(factors: Floats, pieces: Ints, sizes: Floats, values: Floats, nodes: Floats, units: Floats) -> Floats:
    """The unit direction of motion before each factor.

    At a mesh point that is f, unless the model is stiff there. Elsewhere the last direction is carried on by
    the flow, as long as it stays near that of the polynomial.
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
                    value_in(nodes, j, piece / pieces[j] + 1e-3, ahead)
                    value_in(nodes, j, piece / pieces[j] - 1e-3, behind)
                    for i in range(n):
                        here[i] = (ahead[i] - behind[i]) / units[i]
                    _normalize(here)
                    gap = 0.0
                    for i in range(n):
                        gap += (here[i] - carried[i]) ** 2
                    for i in range(n if gap < 1e-4 else 0):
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
    """(matrix·H)ᵀ, for the reflection H that takes the first axis to ± the direction."""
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
