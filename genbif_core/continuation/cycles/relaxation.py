"""Relaxation cycles, whose fronts stay short while their period grows with the parameter, as over a wide range."""

import math
from collections.abc import Sequence

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.family import Row

# At a node, a variable's unit is at most this many times its own size. For a logarithm it is this number at the peak,
# and grows by the second with the depth below that, since a rare population acts on nothing.
_LOCAL_UNIT, _UNIT_PER_DEPTH = 10.0, 2.5
# The pace of a branch is taken over so many rows. It creeps if they change the period by less than this factor.
PACE_ROWS, _CREEPING = 40, 1.3
# The period grows with the parameter if its elasticity is within these bounds. Towards a connection it is far above.
_ELASTICITY = (0.3, 3.0)
# No bifurcation is near if the logarithm of every multiplier is below this.
_CONTRACTING = -5.0
# The mesh gets units at each node if the end of the range is this many steps times intervals away. The branch ends if
# it is then still the second number away, which is twice the cost of an ordinary branch that uses up all its steps.
FAR, OUT_OF_REACH = 30_000, 400_000


def node_units(nodes: Floats, signs: Floats, units: Floats) -> Floats:
    """Return a large change of each variable at each node, shape as `nodes`. `signs` is not 0 for a logarithm.

    A variable that spans decades has its sharp turns where it is small, and its unit on the whole orbit hides those.
    """
    low, high = nodes.min(axis=0), nodes.max(axis=0)
    plain = np.where((low > 0) | (high < 0), _LOCAL_UNIT * np.abs(nodes), np.inf)
    return np.minimum(units, np.where(signs != 0, _LOCAL_UNIT + _UNIT_PER_DEPTH * (high - nodes), plain))


def creeping_work(rows: Sequence[Row], low: float, high: float) -> float:
    """Return the steps times intervals to the end of the range, if the branch only stretches its cycle, or else 0.

    A step can lengthen the slow phases by only some widths of a front. So the steps needed grow with the period itself.
    """
    if len(rows) <= PACE_ROWS:
        return 0.0
    first, last = rows[-PACE_ROWS], rows[-1]
    (before,), (now,), period = first.parameters, last.parameters, last.coefficients["period"]
    growth = period / first.coefficients["period"]
    if not (last.orbit and 1 / _CREEPING < growth < _CREEPING and before * now > 0 and before != now):
        return 0.0
    if not _ELASTICITY[0] < math.log(growth) / math.log(now / before) < _ELASTICITY[1]:
        return 0.0
    if any(row.kind or row.eigenvalues[0].real * period > _CONTRACTING for row in rows[-PACE_ROWS:]):
        return 0.0
    return float(len(last.orbit.widths) * PACE_ROWS * ((high if now > before else low) - now) / (now - before))
