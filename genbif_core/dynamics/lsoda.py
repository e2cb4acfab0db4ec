"""SciPy's LSODA, which changes between Adams' methods and backward differences as the stiffness does.

It factorizes a matrix only now and then, so it is the fastest integrator for large stiff models. It also interpolates
within its steps, and needs no Numba. Its steps are taken from Python, which makes it the slowest for small models.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from genbif_core.arrays import Floats, finite
from genbif_core.dynamics.integrator import UNLIMITED, Integrator, OrbitSegment, Stop

# Near the largest float.
HUGE = 1e300
# LSODA would accept a step to an undefined rate, but it rejects one to this rate.
_UNDEFINED = 1e100
_STOPS = {"running": Stop.STEPS, "finished": Stop.TIME, "failed": Stop.STUCK}


@dataclass(eq=False)
class Lsoda(Integrator):
    """The duration must be finite. The formulas see only times within `smooth`, so that no jump at its ends is felt.

    `find_event` gets both ends of each step, and returns the time of an event between them, or None. After an event,
    the integrator cannot go on.
    """

    max_step: float = math.inf
    smooth: tuple[float, float] = (-math.inf, math.inf)
    find_event: Callable[[float, float], float | None] | None = None

    def __post_init__(self) -> None:
        from scipy.integrate import LSODA

        ode, y, (absolute, relative) = self.ode, self.state, self.tolerances
        constants, start, (earliest, latest) = np.append(self.parameters, 0.0), self.start, self.smooth

        def rates(time: float, y: Floats) -> Floats:
            constants[-1] = earliest if (t := start + time) < earliest else latest if t > latest else t
            values = ode.rates(y, constants)
            return values if math.isfinite(sum(values.tolist())) else np.full(ode.n, _UNDEFINED)

        def jacobian(time: float, y: Floats) -> Floats:
            constants[-1] = min(max(start + time, earliest), latest)
            # Without the columns of absent species, no rounding error of the linear solve can bring one to life.
            return finite(ode.jacobians(ode.linear.many(y[None], constants)[0])) * (y != 0)

        with np.errstate(over="ignore"):
            speed = max(np.max(np.abs(rates(0, y)) / (absolute + relative * np.abs(y))), np.abs(jacobian(0, y)).max())
        first = min(self.duration, self.max_step, 1 / np.clip(speed, 1 / HUGE, HUGE))
        self._solver = LSODA(
            rates, 0, y.copy(), self.duration, first, max_step=self.max_step, rtol=relative, atol=absolute, jac=jacobian
        )

    def advance(self, steps: int = UNLIMITED, pause: float = math.inf) -> OrbitSegment:
        """Go on for at most so many steps, and no further than the step that passes the time `pause`."""
        solver, taken, event = self._solver, 0, None
        with warnings.catch_warnings(action="ignore"):  # SciPy warns of a failure that the status tells us, too.
            while taken < steps and event is None:
                solver.step()
                taken += 1
                if self.find_event and solver.status != "failed":
                    event = self.find_event(solver.t_old, solver.t)
                if solver.status != "running" or solver.t >= pause:
                    break
        self.time, self.state = (solver.t, solver.y.copy()) if event is None else (event, self.at(event))
        stop = Stop.STUCK if solver.t == solver.t_old else _STOPS[solver.status] if event is None else Stop.EVENTS
        return OrbitSegment(stop, self.time, self.state, taken)

    @property
    def last_step(self) -> tuple[float, float]:
        """The times at both ends of the last step."""
        return self._solver.t_old, self._solver.t

    def at(self, times: ArrayLike) -> Floats:
        """Return the states, shape (k, n), at k times within the last step."""
        return self._solver.dense_output()(times).T
