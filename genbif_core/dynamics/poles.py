"""The poles of a model's rates, which no orbit can cross."""

from collections.abc import Sequence

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.dynamics.flow import Flow
from genbif_core.model.expression import Expr

# So many states are drawn. They scatter around the sizes by up to this standard deviation, in decades.
_STATES, _DECADES = 400, 3.0
# A denominator's zero is located on up to so many lines between states on its two sides, by so many bisections.
_LINES, _BISECTIONS = 7, 70
# On the way from the first to the second part before that zero, a rate must grow by this factor.
_FAR, _NEAR, _GROWTH = 1e-4, 1e-8, 100


@np.errstate(all="ignore")
def true_poles(flow: Flow, denominators: Sequence[Expr], sizes: Floats, signed: Sequence[str]) -> list[Expr]:
    """Return the denominators that change their sign, and at whose zeros a rate is infinite.

    That of x/(1 − exp(−x)) is not among them, and nor is one that an `if` guards. Only the `signed` variables are
    taken to be negative too.
    """
    random, shape = np.random.default_rng(0), (_STATES, flow.n)
    states = sizes * 10 ** (random.normal(size=shape) * random.uniform(0, _DECADES, (_STATES, 1)))
    states *= np.where(np.isin(flow.names, signed), random.choice([-1, 1], shape), 1)
    kernel, poles = flow.kernel(denominators), []
    for k, values in enumerate(kernel.many(states, flow.values).T):
        if not (count := min(_LINES, (values > 0).sum(), (values < 0).sum())):
            continue
        first, way = states[values > 0][:count], states[values < 0][:count] - states[values > 0][:count]
        part, step = np.zeros((count, 1)), 0.5
        for _ in range(_BISECTIONS):
            part += step * (kernel.many(first + (part + step) * way, flow.values)[:, [k]] > 0)
            step /= 2
        far, near = (np.abs(flow.rates(first + part * (1 - gap) * way)) for gap in (_FAR, _NEAR))
        is_defined, grows = np.isfinite(far).all(axis=1), (near > _GROWTH * far).any(axis=1)
        if 2 * (grows & is_defined).sum() > is_defined.sum():
            poles.append(denominators[k])
    return poles
