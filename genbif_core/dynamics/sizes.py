"""The size of a variable that starts at zero, from what the equations do with it."""

from collections.abc import Callable, Sequence

import numpy as np

from genbif_core.arrays import Floats

# It gives the rates, shape (k, n), and their Jacobians, shape (k, n, n), at k states.
Linear = Callable[[Floats], tuple[Floats, Floats]]

# So many implicit Euler steps are taken. The first is this part of the fastest time scale, and each is twice as long.
_STEPS, _FIRST_STEP = 40, 0.3
# This quantile of a variable's values stands for them, since a long step may overshoot by far.
_QUANTILE = 0.75
# A variable that only rises for a while and then decays has at least this part of a higher quantile.
_OF_PEAK, _PEAK_QUANTILE = 0.1, 0.95
# After the first few steps, one that multiplies a variable's peak by so much has overshot, and the later ones are void.
_JUMP, _SETTLING = 1e3, 6
# A rate below this part of its terms is rounding error.
_ROUNDING = 1e-12
# A size that is right to within this factor is as good as any. So the size 1 is kept wherever it will do.
_LEEWAY = 300
# The equations are probed for nonlinearity at these values of a variable, in models of up to so many variables.
_PROBES, _MAX_PROBED = 10.0 ** np.arange(-24, 25), 100


@np.errstate(all="ignore")
def variable_sizes(start: Floats, linears: Sequence[Linear]) -> Floats:
    """Return each variable's size, shape (n,). The `linears` are the model at a few values of its parameters.

    The size is that of the starting value. For a zero, it is how far the others drive the variable, or else the value
    at which it begins to matter to the Jacobian. Both scale with the variable's unit.
    """
    sizes = np.where(start == 0, 1.0, np.abs(start))
    if start.all():
        return sizes
    each = [_response(start, linear) for linear in linears]
    responses = np.where(np.median(each, axis=0) > 0, np.median(each, axis=0), np.max(each, axis=0))
    for k in np.flatnonzero((start == 0) & ((responses < 1 / _LEEWAY) | (responses > _LEEWAY))).tolist():
        probed = [_nonlinear_scales(start, k, linear) for linear in linears if len(start) <= _MAX_PROBED]
        scales = np.sort(np.concatenate([[], *probed]))
        # A weak drive, as by a trickle of immigrants, may leave the variable far below its other equilibria.
        scales = np.append(scales[:1], responses[k]) if responses[k] else scales
        if len(scales) and not scales.min() / _LEEWAY <= 1 <= scales.max() * _LEEWAY:
            sizes[k] = responses[k] or np.median(scales)
    return sizes


def _response(start: Floats, linear: Linear) -> Floats:
    """Return how large each variable becomes in a rough simulation, which needs no tolerances and so no sizes."""
    states, moves, rate = [start], np.zeros(len(start), dtype=bool), 0.0
    for _ in range(_STEPS):
        f, jacobian = (values[0] for values in linear(states[-1][None]))
        jacobian = np.where(np.isfinite(jacobian), jacobian, 0.0)
        rate = rate / 2 or np.abs(np.diag(jacobian)).max() / _FIRST_STEP
        # The others are left out of the step, so that its rounding errors do not pass for their size.
        moves |= np.abs(f) > _ROUNDING * (np.abs(jacobian) @ np.abs(states[-1]))
        if not (rate and moves.any() and np.isfinite(f).all()):
            break
        state, matrix = states[-1].copy(), rate * np.eye(moves.sum()) - jacobian[np.ix_(moves, moves)]
        try:
            state[moves] += np.linalg.solve(matrix, f[moves])
        except np.linalg.LinAlgError:
            break
        peaks = np.abs(states).max(axis=0)
        has_overshot = len(states) > _SETTLING and (np.abs(state) / _JUMP > peaks)[peaks > 0].any()
        if has_overshot or not np.isfinite(state).all():
            break
        states.append(state)
    usual, peak = np.quantile(np.abs(states), (_QUANTILE, _PEAK_QUANTILE), axis=0)
    return np.asarray(np.maximum(usual, _OF_PEAK * peak))


def _nonlinear_scales(start: Floats, k: int, linear: Linear) -> Floats:
    """Return the values of the k-th variable at which the entries of the Jacobian have changed by half."""
    states = np.tile(start, (len(_PROBES) + 1, 1))
    states[1:, k] = _PROBES
    jacobians = linear(states)[1]
    # The diagonal holds rates, so a zero there can be compared with the others.
    units = np.where(np.eye(len(start)) > np.abs(np.sign(jacobians[0])), np.abs(np.diag(jacobians[0])).max(), 0.0)
    units += np.abs(jacobians[0])
    has_changed = (np.abs(jacobians[1:] - jacobians[0]) > units / 2) & (units > 0)
    # An entry that has changed at the first probe has a corner at zero, which has no scale.
    return np.asarray(_PROBES[has_changed.argmax(axis=0)[has_changed.any(axis=0) & ~has_changed[0]]])
