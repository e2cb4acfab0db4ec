"""Floquet multipliers, as logarithms, from the linearized flow along a cycle.

The flow is cut into factors over which no mode changes by much. The direction of motion is taken out of each,
which leaves the Poincaré map and keeps a canard's errors from growing. What is taken out multiplies up to the
trivial multiplier, whose distance from 1 is an error that all multipliers have. Decay that is too fast to resolve adds
to the error of only those that take part in it.
"""

import math

import numpy as np

from genbif_core import costs
from genbif_core.arrays import TINY, Complexes, Floats, Ints
from genbif_core.continuation.collocation.linear import fill_stages
from genbif_core.continuation.cycles.periodic_schur import log_eigenvalues_and_doubts, multiply
from genbif_core.jit import compiled, evaluate, in_place
from genbif_core.linalg import eigenvalues, fastest_rate, padded, solve_in_place, tableau, triangulate
from genbif_core.metering import charge
from genbif_core.piecewise import DEGREE, END_ROW, GAUSS, POINT_ROW, RADAU, STRIDE, WEIGHTS, value_in

# The size of a step is its length times the fastest rate. A Gauss step of the size _STEP is off by 2e-7 in that mode.
# Above _RADAU_STEP a contracting step takes Radau's scheme, which damps what it cannot resolve.
_STEP = 1.2
_RADAU_STEP = 3 * _STEP
# Past _MAX_FACTORS, multipliers are far beyond the range of numbers, and fast decay gets only _FEW_STEPS in an
# interval. The modes that last share _FEW_STEPS times as many factors, so that growth stays resolved.
_MAX_FACTORS, _FEW_STEPS = 1500, 4
# A factor costs n³. So beyond a _SMALL_MODEL, fast decay is given up sooner, but not while _FEWEST_FACTORS resolve it.
_SMALL_MODEL, _FEWEST_FACTORS = 8, 300
# A resolved mode's logarithm is off by about this part of itself, from the steps of the size _STEP.
_STEP_ERROR = 2e-7
# Beside an interval of a greater size than this, f at a mesh point is a poor guide to the direction of motion.
_STIFF = 10.0
# There the direction is the polynomial's, by a central difference over _DIFFERENCE widths. The direction that the flow
# carries along is more exact, and is taken if the squared distance of the two is below _AGREEMENT.
_DIFFERENCE, _AGREEMENT = 1e-3, 1e-4
# Where a cycle creeps, the least error of the orbit turns f. That is suspected if the trivial multiplier is off by more
# than _DRIFT. Then f is only trusted to so many times its distance from the polynomial's direction.
_DRIFT, _DISTRUST = 1e-6, 3.0
# Factors are multiplied while their sizes add up to no more than this, which loses few digits of a small multiplier.
_GROUP = 4.0


def log_determinant(logarithms: Complexes, target: int) -> complex:
    """Return the complex logarithm of det(±M - 1) for the target ±1, from the logarithms of the multipliers."""
    shifted = logarithms + 1j * math.pi * (target < 0)
    is_large = shifted.real > 0
    terms = np.expm1(np.where(is_large, -shifted, shifted)) * np.where(is_large, -1, 1)
    return complex((np.log(terms + TINY) + shifted * is_large).sum())


def flow_factors(
    address: int,
    constants: Floats,
    values: Floats,
    layout: tuple[int, int],
    nodes: Floats,
    widths: Floats,
    units: Floats,
    transfers: Floats,
    fineness: float = 1.0,
) -> tuple[Floats, Ints]:
    """Cut the flow of w′ = A(x)w along an orbit into factors, shape (k, n, n), in the `units`.

    Also return each interval's number of factors, shape (N,). The kernel at `address` gave the `values` at the nodes,
    and `layout` is A's offset and row length in them. `transfers` has the flow across each whole interval, or is empty.
    The steps are `fineness` times shorter than usual.
    """
    pieces, sizes, traces, _, _ = _plan(values, layout, widths, len(units), fineness)
    charge(costs.floquet(len(units), int(pieces.sum()), 0))
    return _factors(address, constants, values, layout, nodes, widths, units, transfers, pieces, sizes, traces), pieces


@compiled
def _plan(
    values: Floats, layout: tuple[int, int], widths: Floats, n: int, fineness: float
) -> tuple[Ints, Floats, Floats, bool, float]:
    """Return each interval's number of factors, its size, and its ∫tr A, each of shape (N,).

    Also return whether some decay is left unresolved, and then how much fast growth there is for that to cancel.
    """
    count, (offset, stride), step = len(widths), layout, _STEP / fineness
    sizes, traces, pieces, total = np.zeros(count), np.zeros(count), np.empty(count, np.int64), 0.0
    for j in range(count):
        for node in range(1, STRIDE):
            row = values[STRIDE * j + node]
            sizes[j] = max(sizes[j], widths[j] * fastest_rate(row, offset, stride, n))
            for i in range(n):
                traces[j] += widths[j] * WEIGHTS[node] * row[offset + i * stride + i]
        total += sizes[j] / _STEP
    is_unresolved = not total < max(_FEWEST_FACTORS, _MAX_FACTORS * min(1.0, (_SMALL_MODEL / n) ** 3))
    needs, total, growth, ahead = np.empty(count), TINY, 0.0, -1.0
    for j in range(count):
        needs[j], behind, ahead = sizes[j], ahead, -1.0
        if is_unresolved and traces[j] < -sizes[j] / 2 and sizes[j] > _FEW_STEPS * step:
            behind = _lasting_rate(values[STRIDE * j + 1], layout, n) if behind < 0 else behind
            ahead = _lasting_rate(values[STRIDE * j + DEGREE], layout, n)
            needs[j] = min(sizes[j], widths[j] * max(behind, ahead))
        total += needs[j]
    for j in range(count):
        allowed = _FEW_STEPS * (1 + fineness * _MAX_FACTORS * needs[j] / total)
        wanted = min(sizes[j] / step + 1, max(_FEW_STEPS, min(needs[j] / step + 1, allowed)))
        pieces[j] = int(wanted) if sizes[j] > 0 else 1
        growth += needs[j] if pieces[j] > _FEW_STEPS else 0.0
    return pieces, sizes, traces, is_unresolved, growth


@compiled
def _lasting_rate(values: Floats, layout: tuple[int, int], n: int) -> float:
    """Return the size of A's largest eigenvalue among those that grow, or turn more than they decay."""
    matrix, largest = np.empty((n, n)), 0.0
    for i in range(n):
        for k in range(n):
            matrix[i, k] = values[layout[0] + i * layout[1] + k]
    for value in eigenvalues(matrix):
        if value.real > -abs(value.imag):
            largest = max(largest, np.hypot(value.real, value.imag))
    return largest


@compiled
def _factors(
    address: int,
    constants: Floats,
    values: Floats,
    layout: tuple[int, int],
    nodes: Floats,
    widths: Floats,
    units: Floats,
    transfers: Floats,
    pieces: Ints,
    sizes: Floats,
    traces: Floats,
) -> Floats:
    n, count, made = len(units), len(widths), 0
    for j in range(count):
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
    return factors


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
    address: int,
    constants: Floats,
    values: Floats,
    nodes: Floats,
    widths: Floats,
    units: Floats,
    transfers: Floats,
    saltations: Floats,
    fineness: float,
) -> tuple[Complexes, float, Floats, tuple[int, int]]:
    """Return the logarithms of the nontrivial multipliers, that of the trivial one, and the errors of the former.

    Both arrays have the shape (n - 1,). The cycle is in the first n = len(units) variables of a boundary-value system,
    whose rates are at `address`. `saltations` has the matrix of the jump at each interval's end, or is empty.
    The last result counts the work: the factors, and the QR decompositions.
    """
    n, every = len(units), nodes.shape[1]
    layout = every, values.shape[1] // every - 1
    pieces, sizes, traces, is_unresolved, growth = _plan(values, layout, widths, n, fineness)
    factors = _factors(address, constants, values, layout, nodes, widths, units, transfers, pieces, sizes, traces)
    divergence = _add_jumps(factors, pieces, saltations)
    directions, drift = _directions(factors, pieces, sizes, values, nodes, units, np.bool_(False))
    if drift > _DRIFT:
        others, other_drift = _directions(factors, pieces, sizes, values, nodes, units, np.bool_(True))
        directions = others if other_drift < drift else directions
    groups, made, load, trivial = np.empty((len(factors), n - 1, n - 1)), -1, np.inf, 0.0
    turned, scratch, normal, product = np.empty((n, n)), np.empty(n), np.empty((n - 1, n - 1)), np.empty((n - 1, n - 1))
    index, unresolved = 0, np.zeros(len(factors))
    for j in range(len(widths)):
        divergence += traces[j]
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
            unresolved[made] += sizes[j] / pieces[j] if sizes[j] > _RADAU_STEP * pieces[j] else 0.0
            index += 1
    exponents, errors, sweeps = log_eigenvalues_and_doubts(groups[: made + 1], unresolved[: made + 1])
    # By Liouville's formula the logarithms add up to ∫tr A. That gives the least one where it is not resolved.
    if n == 2 or (is_unresolved and exponents[-1].imag in (0.0, np.pi)):
        rest = divergence
        for k in range(n - 2):
            rest -= exponents[k].real
        exponents[-1] = complex(rest, 0.0 if n == 2 else exponents[-1].imag)
    # Unresolved decay can only make a multiplier too large. In one that takes part, it might have cancelled the growth.
    for k in range(n - 1):
        doubt = min(errors[k], growth) if n > 2 and exponents[k].real > 1 else 0.0
        errors[k] = max(abs(trivial), doubt) + _STEP_ERROR * abs(exponents[k].real)
    return exponents, trivial, errors, (len(factors), sweeps * (made + 1))


@compiled
def _add_jumps(factors: Floats, pieces: Ints, saltations: Floats) -> float:
    """Multiply each interval's last factor by its saltation matrix. Return the logarithm of their determinants."""
    n, last, logarithm = factors.shape[1], -1, 0.0
    product, matrix = np.empty((n, n)), tableau(n, n)
    for j in range(len(saltations)):
        last += pieces[j]
        multiply(saltations[j], factors[last], product)
        for i in range(n):
            for k in range(n):
                factors[last, i, k], matrix[i, k] = product[i, k], saltations[j, i, k]
        triangulate(matrix, n)
        for i in range(n):
            logarithm += np.log(abs(matrix[i, i]))
    return logarithm


@compiled
def _directions(
    factors: Floats, pieces: Ints, sizes: Floats, values: Floats, nodes: Floats, units: Floats, is_wary: bool
) -> tuple[Floats, float]:
    """Return the unit direction of motion before each factor, shape (k, n), and the trivial multiplier's error.

    At a mesh point that is f, unless the model is stiff or jumps there. Elsewhere the last direction is carried on by
    the flow, as long as it stays near that of the polynomial. If `is_wary`, the polynomial overrules it only amid
    fast growth, and f only where it differs by more than f's own error.
    """
    n, count, drift = len(units), len(pieces), 0.0
    directions, carried, slope = np.empty((len(factors), n)), np.zeros(n), np.empty(n)
    ahead, behind = np.empty(nodes.shape[1]), np.empty(nodes.shape[1])
    # A second round closes the loop where the start does not take f.
    for _ in range(1 + (is_wary or max(sizes[0], sizes[-1]) > _STIFF or np.isnan(values[0, 0]))):
        index = 0
        for j in range(count):
            for piece in range(pieces[j]):
                here, agreement = directions[index], _AGREEMENT
                has_rates = piece == 0 and max(sizes[j], sizes[j - 1]) <= _STIFF and not np.isnan(values[STRIDE * j, 0])
                if is_wary or not has_rates:
                    value_in(nodes, j, piece / pieces[j] + _DIFFERENCE, ahead)
                    value_in(nodes, j, piece / pieces[j] - _DIFFERENCE, behind)
                    for i in range(n):
                        slope[i] = (ahead[i] - behind[i]) / units[i]
                    _normalize(slope)
                for i in range(n):
                    here[i] = values[STRIDE * j, i] / units[i] if has_rates else slope[i]
                _normalize(here)
                if has_rates:
                    agreement = _DISTRUST**2 * _squared_distance(here, slope) if is_wary else 0.0
                elif is_wary and carried.any() and (sizes[j] <= _STIFF or pieces[j] <= _FEW_STEPS):
                    agreement = np.inf
                for i in range(n if _squared_distance(here, carried) < agreement else 0):
                    here[i] = carried[i]
                for i in range(n):
                    carried[i] = 0
                    for k in range(n):
                        carried[i] += factors[index, i, k] * here[k]
                _normalize(carried)
                index += 1
    for index in range(len(factors)):
        stretch = 0.0
        for i in range(n):
            for k in range(n):
                stretch += directions[(index + 1) % len(factors), i] * factors[index, i, k] * directions[index, k]
        drift += np.log(abs(stretch))
    return directions, abs(drift)


@in_place
def _squared_distance(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += (a[i] - b[i]) ** 2
    return total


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
