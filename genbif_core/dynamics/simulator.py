"""Simulation of one orbit, with a small relative error in every variable.

A variable that cannot reach zero is integrated as its logarithm, so that a population of 1e-100 comes back when
it should. One that can only leave zero upwards is held to a relative error, too.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from genbif_core.arrays import Floats, finite
from genbif_core.diagrams.orbit import to_logarithms
from genbif_core.dynamics.flow import ABSOLUTE_PART, LARGEST_LOGARITHM, Flow
from genbif_core.dynamics.forcing import smooth_intervals
from genbif_core.dynamics.integrator import LOGARITHM_ROUNDING, Stop, Tolerances
from genbif_core.dynamics.lsoda import HUGE, Lsoda
from genbif_core.dynamics.simulation import Simulation
from genbif_core.dynamics.sliding import SLIDING_NOTE, with_ramps
from genbif_core.dynamics.switching import SwitchDetector
from genbif_core.errors import ComputationError
from genbif_core.model.expression import names_in
from genbif_core.unfinished import keep, nested

_TOLERANCE = 1e-12  # The relative error of a simulation's steps, which add up over a long orbit.
_LEAST_STEPS = 2000  # Longer steps could miss a smooth pulse that comes from the state.
_MAX_STEPS = 5_000_000  # More would take many minutes.
_CHECK_EVERY = 32  # A check of the state costs more than a step, and is made after at most so many.
_SHORT_STEP = 1e-4  # A step below this part of the longest one has already felt a switch within it.

# An orbit stalls if `_JUDGE_EVERY` steps add less than the part `_LEAST_PROGRESS` to its time. It also does if they are
# below the part `_WASTED_STEP` of the fastest time scale, as they then resolve nothing but rounding errors.
_JUDGE_EVERY, _LEAST_PROGRESS, _WASTED_STEP = 10_000, 1e-5, 1e-3
_UNBOUNDED = 1e12  # An orbit that stalls at so many times its starting size has blown up.
_OUTGROWN = 1e3  # A variable at so many times its expected size needs new tolerances.
_UNRESOLVED_STEP = 1e-9  # A step this far below the integrator's time loses digits, and needs a new clock.

_RELATIVE_DOWN_TO = 1e-60  # A variable that stays positive keeps its relative error down to this part of its size.
# An expected size is at least this part of the largest variable, before and after the tolerances are relaxed.
_LEAST_SIZE, _LEAST_RELAXED_SIZE = 1e-30, 1e-2
_TINY_SIZE, _TINY_TIME = 1e-200, 1e-280  # With less, a tolerance would underflow, or a speed overflow.
_PROBED_PART = 0.618  # A forcing is also probed at the golden section of the duration, which suits no usual period.
# With a rate such as -sqrt(x), a population dies out in a finite time. It is set to zero when its logarithm is below
# `_DYING_LOGARITHM`, and its rate times the time is above `_DYING_SPEED`, which is beyond the digits of the clock.
_DYING_LOGARITHM, _DYING_SPEED = -100, 1e18

_SLACK = 1e4  # The errors of many steps add up, so an orbit may lie outside the domain by so many tolerances.
_BISECTIONS = 50  # They find the time at which it leaves to the last digit.


class _Stalled(ComputationError):
    """The steps have become too short to go on."""


def simulate(flow: Flow, duration: float, steps: int) -> Simulation:
    """Return the orbit at `steps` + 1 equally spaced times. Their number has no bearing on the accuracy."""
    model = flow.model
    time = sum(model.time.values()) + np.linspace(0, duration, steps + 1)
    try:
        return _sampled(flow, time)
    except _Stalled as error:
        if (ramped := with_ramps(model, error.partial.states)) is None:
            raise
    try:
        with nested(lambda part: replace(part, model=model, notes=[SLIDING_NOTE])):
            return Simulation(model, time, _sampled(Flow(ramped), time).states, [SLIDING_NOTE])
    except ComputationError as error:
        error.partial.model = model
        raise


def _sampled(flow: Flow, time: Floats) -> Simulation:
    states, done = np.tile(flow.start, (len(time), 1)), 1
    keep(lambda: Simulation(flow.model, time[:done], states[:done]))
    try:
        for orbit in _simulators(flow, time[0], time[-1]):
            own = time - orbit.start
            for now in orbit:
                if (reached := int(np.searchsorted(own, now, "right"))) > done:
                    states[done:reached], done = orbit.at(own[done:reached]), reached
                orbit.pause = own[min(done, len(time) - 1)]
    except ComputationError as error:
        raise type(error)(str(error), Simulation(flow.model, time[:done], states[:done])) from None
    return Simulation(flow.model, time, states)


def _simulators(flow: Flow, first: float, last: float) -> Iterator["Simulator"]:
    """Yield one for each interval in which the forcing is smooth. Each starts where the one before has ended."""
    state, max_step, switches = flow.start, (last - first) / _LEAST_STEPS, SwitchDetector(flow)
    if not set(flow.model.time) & set(names_in(*flow.model.equations)):
        yield Simulator(flow, state, last - first, _TOLERANCE, first, max_step, switches)
        return
    intervals = smooth_intervals(flow.model, first, last)
    times = [first, *((intervals[:-1, 1] + intervals[1:, 0]) / 2).tolist(), last]
    for (low, high), (start, end) in zip(intervals.tolist(), pairwise(times), strict=True):
        yield (orbit := Simulator(flow, state, end - start, _TOLERANCE, start, max_step, switches, (low, high)))
        state = orbit.state


@dataclass(eq=False)
class Simulator:
    """Chooses the coordinates and the tolerances for an orbit, and restarts the integrator when they no longer fit.

    Iterating yields the times since the `start` that the orbit reaches, and raises `ComputationError` where it cannot
    go on. It yields after each step; or if `pause` is set to a later time, at the latest after the step over that.
    A forced model has `smooth`, the interval of times in which its forcing has no jump.
    """

    flow: Flow
    state: Floats
    duration: float
    tolerance: float
    start: float = 0.0
    max_step: float = math.inf
    switches: SwitchDetector | None = None
    smooth: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        flow, state, self.time, self.pause = self.flow, self.state, 0.0, 0.0
        kinds = np.all([(flow.populations(state), flow.stay_positive(state)) for _ in self._probed_times()], axis=0)
        # A forcing that sets in from zero does so with an absolute rounding error.
        self._signs, self._is_relative = np.sign(state) * kinds[0], kinds[1] & ((state > 0) | (self.smooth is None))
        self._first_size, self._peaks, self._is_relaxed = np.abs(state).max() or 1, np.abs(state), False
        self._steps, self._judged, self._check_every = 0, (0, 0.0), _CHECK_EVERY
        self._restart(to_logarithms(state, self._signs))

    def at(self, times: Floats) -> Floats:
        """Return the states, shape (k, n), at k times within the last step."""
        return self._decoded(self._integrator.at(times - self._origin))

    def __iter__(self) -> Iterator[float]:
        while self.time < self.duration:
            before = self.time, self.state, self._integrator.state
            stop, time, y, steps, *_ = self._integrator.advance(self._check_every, self.pause - self._origin)
            self.time = self.duration if stop is Stop.TIME else min(self._origin + time, self.duration)
            self.state, self._steps = self._decoded(y), self._steps + steps
            if stop is Stop.STUCK:
                if time == 0:
                    self._relax()
                self._restart(y)
                continue
            if self._has_left(self.time, self.state):
                if self._check_every > 1:  # Go over these steps again, one by one.
                    self.time, self.state, self._check_every = *before[:2], 1
                    self._restart(before[2])
                    continue
                yield self._go_back_to_boundary()
                raise ComputationError(f"the orbit leaves the domain {self._place()}")
            if not np.abs(self.state).max() < HUGE:
                raise self._failure()
            yield self.time
            if self.time < self.duration and self._needs_restart(stop):
                self._restart(y)

    def _needs_restart(self, stop: Stop) -> bool:
        if self._steps >= _MAX_STEPS:
            reached = self.start + self.time
            raise ComputationError(f"{_MAX_STEPS} steps reached only the time {reached:.6g}; ask for less")
        self._peaks, (earlier, later) = np.maximum(self._peaks, np.abs(self.state)), self._integrator.last_step
        has_outgrown = bool(np.any((self._peaks / _OUTGROWN > self._sizes) & (self._signs == 0)))
        return stop is Stop.EVENTS or self._is_stalling() or has_outgrown or later - earlier < _UNRESOLVED_STEP * later

    def _restart(self, y: Floats) -> None:
        """Start a new integrator from these coordinates, with its clock at zero and with new tolerances."""
        flow, self._origin, self._sizes = self.flow, self.time, self._expected_sizes()
        speeds = np.abs(flow.ode(self._signs).rates(y, flow.values))
        is_gone = (self._signs != 0) & (y < _DYING_LOGARITHM) & (speeds > _DYING_SPEED / max(self.time, _TINY_TIME))
        y, self._signs = np.where(is_gone, 0, y), np.where(is_gone, 0, self._signs)
        floors = np.where(self._is_relative, _RELATIVE_DOWN_TO, ABSOLUTE_PART) * self._sizes
        absolute = self.tolerance * np.where(self._signs == 0, floors, 1.0)
        tolerances = Tolerances(absolute, np.where(self._signs == 0, self.tolerance, LOGARITHM_ROUNDING))
        self._integrator = Lsoda(
            flow.ode(self._signs), flow.parameters, y, tolerances, self.duration - self.time, self.start + self.time,
            self.max_step, self.smooth or Lsoda.smooth, self._find_switch if self.switches else None,
        )  # fmt: skip

    def _find_switch(self, earlier: float, later: float) -> float | None:
        """Return the time, on the integrator's clock, just behind the first switch within a step."""
        if self.switches is None or later - earlier < _SHORT_STEP * self.max_step:
            return None

        def points_at(times: Floats) -> Floats:
            return np.column_stack([self._decoded(self._integrator.at(times)), self.start + (self._origin + times)])

        return self.switches.first_change(points_at, earlier, later, self._peaks)

    def _set_time(self, time: float) -> None:
        earliest, latest = self.smooth or Lsoda.smooth
        self.flow.values[-1] = min(max(self.start + time, earliest), latest)

    def _probed_times(self) -> Iterator[None]:
        """Set the flow to a few times in turn if it is forced, and last to the present."""
        for time in (self.duration, _PROBED_PART * self.duration, self.time) if self.smooth else (self.time,):
            self._set_time(time)
            yield

    @np.errstate(over="ignore")
    def _expected_sizes(self) -> Floats:
        """Return how large each variable has been, or is about to be made by the others."""
        flow, state = self.flow, self.state
        speeds = np.max([np.abs(finite(flow.rates(state[None])[0])) for _ in self._probed_times()], axis=0)
        rate = max(self._fastest_rate(), 1 / min(self.duration, self.max_step))
        driven = (speeds + np.abs(finite(flow.jacobian(state))) @ np.abs(state)) / rate
        least = (_LEAST_RELAXED_SIZE if self._is_relaxed else _LEAST_SIZE) * (self._peaks.max() or 1)
        return np.maximum(np.maximum(self._peaks, finite(driven)), max(least, _TINY_SIZE))

    def _fastest_rate(self) -> float:
        return float(np.abs(np.linalg.eigvals(np.abs(finite(self.flow.jacobian(self.state))))).max())

    def _is_stalling(self) -> bool:
        """Return whether the last steps have made too little progress. If so, the tolerances are relaxed."""
        steps, gain = self._judged[0], self.time - self._judged[1]
        if self._steps < steps + _JUDGE_EVERY:
            return False
        self._judged = self._steps, self.time
        is_wasteful = self._is_relative.any() and gain * self._fastest_rate() < _WASTED_STEP * _JUDGE_EVERY
        if is_stalling := is_wasteful or gain < _LEAST_PROGRESS * self.time:
            self._relax()
        return bool(is_stalling)

    def _relax(self) -> None:
        """Give up the relative errors, or fail if that is done already.

        They cannot be kept for a variable that leaves zero at a corner, or that is all rounding error.
        """
        if self._is_relaxed:
            raise self._failure()
        self._is_relaxed, self._is_relative = True, np.zeros_like(self._is_relative)

    def _has_left(self, time: float, state: Floats) -> bool:
        self._set_time(time)
        sizes = np.where(self._signs == 0, self._peaks, np.abs(state))
        return self.flow.has_left(state, _SLACK * self.tolerance * sizes)

    def _go_back_to_boundary(self) -> float:
        """Move to the time at which the last step left the domain, and return it."""
        inside = self._origin + self._integrator.last_step[0]
        for _ in range(_BISECTIONS):
            middle = (inside + self.time) / 2
            if self._has_left(middle, self.at(np.array([middle]))[0]):
                self.time = middle
            else:
                inside = middle
        self.state = self.at(np.array([self.time]))[0]
        return self.time

    def _decoded(self, y: Floats) -> Floats:
        return np.where(self._signs == 0, y, self._signs * np.exp(np.minimum(y, LARGEST_LOGARITHM)))

    def _place(self) -> str:
        return f"at time {self.start + self.time:.6g}, at {self.flow.describe(self.state)}"

    def _failure(self) -> ComputationError:
        if not np.abs(self.state).max() < _UNBOUNDED * self._first_size:
            name = self.flow.names[np.abs(self.state).argmax()]
            return ComputationError(
                f"{name} grows without bound by the time {self.start + self.time:.6g}; ask for an earlier one"
            )
        return _Stalled(
            f"the steps vanish {self._place()}; look there for a pole of the formulas, or for the edge of where they "
            "are defined"
        )
