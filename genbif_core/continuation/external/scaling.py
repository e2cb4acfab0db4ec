"""The coordinates that an external package works in: centred on the start of a request, and of unit size."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.external.package import Equations, Solution, StepRequest
from genbif_core.model.elementary import in_portable_functions
from genbif_core.model.expression import Expr, substitute, symbol

# The step of a forward difference along a branch. It is near the root of the machine's precision, where truncation
# and rounding errors balance.
DIFFERENCE_STEP = 1e-7


@lru_cache(maxsize=64)
def scaled(rates: tuple[Expr, ...], names: tuple[str, ...], constants: tuple[str, ...]) -> Equations:
    """Return the equations in scaled coordinates. `names` are the variables and then the free parameters.

    The origins and units are constants of the result, so that one compiled program serves every `Scaling`.
    """
    n, own = len(rates), [f"z {k}" for k in range(len(names))]
    origins, units = ([symbol(f"{what} {k}") for k in range(len(names))] for what in ("origin", "unit"))
    fixed, time = [symbol(f"constant {k}") for k in range(len(constants))], symbol("unit of time")
    values = {name: a + b * symbol(z) for name, z, a, b in zip(names, own, origins, units, strict=True)}
    inner = substitute(in_portable_functions(rates), values | dict(zip(constants, fixed, strict=True)))
    all_constants = tuple(x.value for x in (*origins, *units, time, *fixed))
    rates = tuple(rate * (time / unit) for rate, unit in zip(inner, units, strict=False))
    return Equations(rates, tuple(own[:n]), tuple(own[n:]), all_constants)


@dataclass(frozen=True, eq=False)
class Scaling:
    """Our state and parameters are `origins` + `units`·(the package's), and our time is `time`·(the package's)."""

    origins: Floats
    units: Floats
    time: float

    def request(
        self, kind: str, equations: Equations, constants: Sequence[float] | Floats, here: Solution, ahead: Solution
    ) -> StepRequest:
        """Return a request, as yet for no steps. `ahead` lies `DIFFERENCE_STEP` farther on, at the same times."""
        start = _mapped(here, -self.origins / self.units, 1 / self.units, 1 / self.time)
        factors = 1 / (DIFFERENCE_STEP * self.units), 1 / (DIFFERENCE_STEP * self.time)
        values = np.concatenate([self.origins, self.units, [self.time], constants])
        return StepRequest(kind, equations, values, start, _mapped(ahead - here, 0 * self.origins, *factors))

    def unscaled(self, solution: Solution) -> Solution:
        return _mapped(solution, self.origins, self.units, self.time)


def _mapped(solution: Solution, shifts: Floats, factors: Floats, time: float) -> Solution:
    n = solution.states.shape[1]
    return replace(
        solution,
        states=shifts[:n] + factors[:n] * solution.states,
        parameters=shifts[n:] + factors[n:] * solution.parameters,
        period=time * solution.period,
        equilibria=shifts[:n] + factors[:n] * solution.equilibria.reshape(-1, n),
    )
