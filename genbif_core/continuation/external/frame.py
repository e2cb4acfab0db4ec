"""The coordinates that another package works in: nameless, centred on the start of a request, and of unit size."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.external.package import Equations, Solution
from genbif_core.model.expression import Expr, substitute, symbol


@lru_cache(maxsize=64)
def scaled(rates: tuple[Expr, ...], names: tuple[str, ...], constants: tuple[str, ...]) -> Equations:
    """`names` are the variables and then the parameters. The frame is constants, so one program serves all."""
    n, own = len(rates), [f"z {k}" for k in range(len(names))]
    origins, units = ([symbol(f"{what} {k}") for k in range(len(names))] for what in ("origin", "unit"))
    fixed, time = [symbol(f"constant {k}") for k in range(len(constants))], symbol("unit of time")
    values = {name: a + b * symbol(z) for name, z, a, b in zip(names, own, origins, units, strict=True)}
    inner = substitute(rates, values | dict(zip(constants, fixed, strict=True)))
    return Equations(
        tuple(rate * (time / unit) for rate, unit in zip(inner, units, strict=False)),
        tuple(own[:n]),
        tuple(own[n:]),
        tuple(one.value for one in (*origins, *units, time, *fixed)),
    )


@dataclass(frozen=True, eq=False)
class Frame:
    """(state, parameters) = origins + units·(the package's), with time in the unit `time`."""

    origins: Floats
    units: Floats
    time: float

    def constants(self, fixed: Sequence[float] | Floats) -> Floats:
        """The values for the constants of `scaled`."""
        return np.concatenate([self.origins, self.units, [self.time], fixed])

    def inward(self, solution: Solution) -> Solution:
        return _mapped(solution, -self.origins / self.units, 1 / self.units, 1 / self.time)

    def outward(self, solution: Solution) -> Solution:
        return _mapped(solution, self.origins, self.units, self.time)

    def velocity(self, start: Solution, ahead: Solution, length: float) -> Solution:
        """From two solutions at the same times, this length apart."""
        return _mapped(ahead - start, 0 * self.origins, 1 / (length * self.units), 1 / (length * self.time))


def _mapped(solution: Solution, shifts: Floats, factors: Floats, time: float) -> Solution:
    n = solution.states.shape[1]
    return replace(
        solution,
        states=shifts[:n] + factors[:n] * solution.states,
        parameters=shifts[n:] + factors[n:] * solution.parameters,
        period=time * solution.period,
        rests=shifts[:n] + factors[:n] * solution.rests.reshape(-1, n),
    )
