"""An error bound for each eigenvalue by itself, from its eigenvectors. It does not depend on any unit.

To first order a change E of the matrix moves an eigenvalue by pEq/pq, where p and q are its left and right
eigenvectors. A fast mode, or an entry that is large only in the chosen units, counts only as far as p and q meet it.
"""

import contextlib
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy.linalg import LinAlgError, eig, matrix_balance

from genbif_core.arrays import Complexes, Floats

# The rounding error of an entry, as a part of the terms that add up to it: some tens of machine epsilons.
_ENTRY_ROUNDING = 4e-15
# Second differences sample the rounding of an entry whose terms cancel in its derivatives too. This is their margin.
_SAMPLE_MARGIN = 8
# The bound is of first order, so the eigensolver's residual counts so many times.
_RESIDUAL_MARGIN = 4
# Where the rows' sizes differ by this factor, the QR algorithm may lose too many digits of the slow eigenvalues.
_STIFF = 1e3


@np.errstate(all="ignore")
def entry_errors(
    jacobian: Floats, nearby: Callable[[float], Sequence[Floats]], noise: float, scale: Floats
) -> tuple[Floats, Floats]:
    """Return how the Jacobian's square part changes, shape (k, n, n), and its rounding error, shape (n, n), in `scale`.

    It changes as all that it depends on moves by the part `noise`, in k directions. Each such change is kept whole,
    since a fast reaction changes its entries together, and the slow modes do not feel that.
    """
    n = len(scale)
    lines = np.array([nearby(k * noise) for k in (1, 2, 3)])[..., :n] - jacobian[:, :n]
    bends = np.abs(np.diff(lines, 2, axis=0, prepend=0)).max(axis=(0, 1))
    terms, ratios = np.abs(jacobian[:, :n]) + np.abs(lines[0]).max(axis=0) / noise, scale / scale[:, None]
    return lines[0] * ratios, (_ENTRY_ROUNDING * terms + _SAMPLE_MARGIN * bends) * ratios


def bounded_eigenvalues(block: Floats, changes: Floats, rounding: Floats) -> Iterator[tuple[Complexes, Floats]]:
    """Yield the eigenvalues of a diagonal block with their errors, by one method after another.

    `changes` and `rounding` are the block's part of the `entry_errors`.
    """
    if len(block) == 1:
        yield block[0] + 0j, np.abs(changes).sum(axis=0)[0] + rounding[0]
        return
    for values, left, right in _eigensystems(block):
        overlaps, residuals = np.sum(left * right, axis=0), block @ right - right * values
        unsure = rounding @ np.abs(right) + _RESIDUAL_MARGIN * np.abs(residuals)
        moved = np.abs(np.sum(left * (changes @ right), axis=1)).sum(axis=0)
        errors = (moved + np.sum(np.abs(left) * unsure, axis=0)) / np.abs(overlaps)
        # The two-sided Rayleigh quotient removes the first order of the solver's error.
        better = values + np.sum(left * residuals, axis=0) / overlaps
        better = np.where(values.imag == 0, better.real, better)
        # The two members of a pair stand together, and must stay exactly conjugate.
        second = np.flatnonzero(values.imag < 0)
        better[second], errors[second] = better[second - 1].conj(), errors[second - 1]
        yield better, errors


def _eigensystems(block: Floats) -> Iterator[tuple[Complexes, Complexes, Complexes]]:
    """Yield eigenvalues, with p and q in columns: for a stiff block by the QZ algorithm, and then by QR.

    With each row divided by its size, QZ (Moler and Stewart 1973) resolves the slow modes. Whether those sizes show
    better in the variables' own scale or in the balanced matrix depends on the model, so both are tried.
    """
    with contextlib.suppress(LinAlgError):
        for units in (np.ones(len(block)), matrix_balance(block, permute=False, separate=True)[1][0]):
            matrix = block * units / units[:, None]
            sizes = np.abs(matrix).max(axis=1)
            if 0 < _STIFF * sizes.min() < sizes.max():
                values, left, right = eig(matrix / sizes[:, None], np.diag(sizes.min() / sizes), left=True)
                yield sizes.min() * values, left.conj() / (sizes * units)[:, None], right * units[:, None]
        values, left, right = eig(block, left=True)
        yield values, left.conj(), right
