"""The interface of all integration: y′ = f(t, y) with its events, the tolerances, and what a run returns.

`one_step.py` implements it with compiled methods, and `lsoda.py` with SciPy's multistep method. Each says what it is
best for. This module does not load Numba.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.model.derivatives import flat, jacobian
from genbif_core.model.expression import Expr
from genbif_core.model.kernel import Kernel

# The name of the time where a model gives it none. No name of a user has a space.
TIME = "the time"
UNLIMITED = 10**15
# An absolute error in a logarithm is a relative one in its variable. This relative tolerance covers only the rounding
# of a large logarithm.
LOGARITHM_ROUNDING = 1e-13
_NO_ROWS = np.zeros((0, 3))


class ODE:
    """The compiled equations y′ = f(t, y). Each kernel takes y, and as its constants the parameters and then t.

    `rates` gives f. `linear` gives f, then ∂f/∂y by rows, then ∂f/∂t. An event occurs where one of the `events` falls
    through zero, and an orbit ends behind the step in which one of the `boundaries` does.
    """

    def __init__(
        self,
        rates: Sequence[Expr],
        variables: Sequence[str],
        parameters: Sequence[str],
        time: str = TIME,
        events: Sequence[Expr] = (),
        boundaries: Sequence[Expr] = (),
    ) -> None:
        self.n, self.events, self.boundaries = len(rates), events, boundaries
        self.rates = Kernel(rates, variables, constants := [*parameters, time])
        derivatives = [*flat(jacobian(rates, variables)), *flat(jacobian(rates, [time]))]
        self.linear = Kernel([*rates, *derivatives], variables, constants)

    @cached_property
    def event_functions(self) -> Kernel:
        """The boundaries, followed by the events."""
        return Kernel([*self.boundaries, *self.events], self.rates.inputs, self.rates.constants)

    def jacobians(self, linear: Floats) -> Floats:
        """Return ∂f/∂y, shape (…, n, n), from values of the kernel `linear`."""
        return linear[..., self.n : -self.n].reshape(*linear.shape[:-1], self.n, self.n)


class Tolerances(NamedTuple):
    """The error of a step in yᵢ is kept below absoluteᵢ + relativeᵢ·|yᵢ|. Both have the shape (n,)."""

    absolute: Floats
    relative: Floats


class Stop(IntEnum):
    """Why an integrator has stopped. Cached compiled code holds these numbers, so they must not change."""

    TIME = 0  # The duration is over.
    STEPS = 1  # The steps that were asked for are taken.
    EVENTS = 2  # The events that were asked for are found.
    BOUNDARY = 3  # A boundary is crossed.
    STUCK = 4  # The steps vanish, or a variable overflows.
    REST = 5  # The steps grow without bound, as at an equilibrium.


class OrbitSegment(NamedTuple):
    """What one run has covered. All times count from the integrator's start, and `time` and `state` are the last.

    The other arrays are filled by the compiled methods. A row of `events`, shape (k, n + 2), has a time, a state and
    the index of the event. A row of `path`, shape (k, n + 1), has a time and a state. `extremes`, shape (2, n), has
    the least and the greatest values at the steps' ends. `tangents.add_to_windows` describes the `windows`.
    """

    stop: Stop
    time: float
    state: Floats
    steps: int
    stiff_steps: int = 0
    events: Floats = _NO_ROWS
    path: Floats = _NO_ROWS
    extremes: Floats = _NO_ROWS
    windows: Floats = _NO_ROWS


@dataclass(eq=False)
class Integrator(ABC):
    """An initial value problem: the orbit that has this `state` at t = `start`, for a `duration`.

    `time` is how much of the duration has passed, and `state` moves on with it. Counting from the start keeps steps
    possible that would be lost in the rounding of t.
    """

    ode: ODE
    parameters: Floats
    state: Floats
    tolerances: Tolerances
    duration: float = math.inf
    start: float = 0.0
    time: float = field(default=0.0, init=False)

    @abstractmethod
    def advance(self, steps: int = UNLIMITED) -> OrbitSegment:
        """Go on for at most so many steps."""
