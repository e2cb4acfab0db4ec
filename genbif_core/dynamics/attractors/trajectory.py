"""Orbits that are followed for a long time, at any values of the parameters, by the compiled integrator."""

from collections.abc import Mapping, Sequence

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.diagrams.orbit import to_logarithms
from genbif_core.dynamics.flow import ABSOLUTE_PART, LARGEST_LOGARITHM, Flow, turn_event
from genbif_core.dynamics.integrator import LOGARITHM_ROUNDING, UNLIMITED, OrbitSegment, Tolerances
from genbif_core.dynamics.one_step import OneStepIntegrator
from genbif_core.dynamics.steps import Method
from genbif_core.model.expression import Expr, symbol
from genbif_core.model.specific import Model, starting_sizes

TURN = 0  # The first event of every orbit. The `sections` are numbered from 1 on.
SURVEY_TOLERANCE = 1e-7  # This is enough for the analyses that follow thousands of orbits only to classify them.
_SLACK = 1e-6  # An orbit along the edge of the domain may cross it by its errors, up to this part of the largest size.
_SHRINKING = 1e-3  # A variable's size follows its extremes, but falls at most by this factor in a run.
_ROUGH = 10  # A rough path has so many times the tolerance, as collocation corrects it.
_SKEW, _SKEWS = 2.0**-49, 61  # The rates are multiplied by 1 plus up to so many times a few rounding errors.
_SIZES = 1e-100, 1e100  # Within these bounds, the square of a size neither overflows nor underflows.


class ParametrizedFlow(Flow):
    """A flow whose parameters can be changed within the ranges in `vary`. One serves one thread.

    Its events are the turns, and the places where the formulas in `sections` fall through zero.
    """

    def __init__(
        self,
        model: Model,
        tolerance: float,
        sections: Sequence[Expr] = (),
        vary: Mapping[str, tuple[float, float]] | None = None,
    ) -> None:
        super().__init__(model)
        self.tolerance, self.sections, self.sizes = tolerance, sections, starting_sizes(model)
        # A variable may be a population at one value alone, as where immigration is zero. So the values are generic.
        self.set_parameters({name: low + (high - low) / np.sqrt(3) for name, (low, high) in (vary or {}).items()})
        self.is_population = self.populations(self.start)
        self.set_parameters({})

    def set_parameters(self, changes: Mapping[str, float]) -> None:
        self.parameters[:] = list((self.model.parameters | dict(changes)).values())

    def _skewed(self, rates: list[Expr]) -> list[Expr]:
        """Let each rate round differently, or two like variables that once agree to the last digit never part again."""
        return [(1 + _SKEW * (k % _SKEWS)) * rate for k, rate in enumerate(rates)]

    def _events_and_boundaries(self, signs: Floats) -> tuple[list[Expr], list[Expr]]:
        logarithms = {symbol(name) for name, sign in zip(self.names, signs, strict=True) if sign > 0}
        slack = _SLACK * float(self.sizes.max())
        boundaries = [margin + slack for margin in self.model.margins if margin not in logarithms]
        return [turn_event(self.equations, self.sizes), *self.sections], boundaries


class Trajectory:
    """One orbit on its way. In its coordinates `y`, populations are logarithms, so that the rarest can come back."""

    def __init__(self, flow: ParametrizedFlow, start: Floats) -> None:
        self.flow, self.signs = flow, np.sign(start) * flow.is_population + 0.0
        self.is_logarithm, self.is_absent = self.signs != 0, flow.is_population & (start == 0)
        self.ode, self.time, self.y = flow.ode(self.signs), 0.0, to_logarithms(start, self.signs)
        self._resize(np.abs(start), flow.sizes)

    @property
    def state(self) -> Floats:
        return self.decoded(self.y)

    def decoded(self, y: Floats) -> Floats:
        """Return the states at these coordinates. A population that is too rare for a float stays above zero."""
        return np.where(self.is_logarithm, self.signs * np.exp(y.clip(-LARGEST_LOGARITHM, LARGEST_LOGARITHM)), y)

    def box(self, segment: OrbitSegment) -> Floats:
        """Return the least and the greatest value of each variable, shape (2, n)."""
        return np.sort(self.decoded(segment.extremes), axis=0)

    def states_at(self, segment: OrbitSegment, event: int) -> Floats:
        return self.decoded(segment.events[segment.events[:, -1] == event, 1:-1])

    def run(self, time: float = np.inf, steps: int = UNLIMITED, events: int = 0, rows: int = 0) -> OrbitSegment:
        """Go on up to the time, the steps or the events. The path has so many `rows`, equally spaced over the time."""
        segment = self._integrator(time, Method.DOP853).advance(steps, events, rows, time / rows if rows else 0)
        self.y, self.time = segment.state, self.time + segment.time
        self._resize(np.abs(segment.extremes).max(axis=0), self.sizes)
        return segment

    def rough_path(self, time: float, steps: int) -> Floats:
        """Return the time and y after each of Rosenbrock's steps, which are short enough to interpolate between."""
        integrator = self._integrator(time, Method.ROSENBROCK)
        integrator.tolerances = Tolerances(*(_ROUGH * tolerance for tolerance in integrator.tolerances))
        return integrator.advance(steps, rows=steps + 1).path

    def run_tangents(self, vectors: Floats, time: float, steps: int, windows: int, is_stiff: bool) -> OrbitSegment:
        """Go on with tangent vectors, shape (k, n), whose length is measured in the variables' sizes."""
        integrator = self._integrator(time, Method.EXTRAPOLATION if is_stiff else Method.DOP853)
        segment = integrator.advance_tangents(vectors, self.sizes**-2.0, self.flow.tolerance, steps, windows)
        self.y, self.time = segment.state, self.time + segment.time
        return segment

    def _integrator(self, duration: float, method: Method) -> OneStepIntegrator:
        flow, start = self.flow, self.flow.values[-1] + self.time
        absolute = flow.tolerance * self.sizes * np.where(self.is_logarithm, 1, ABSOLUTE_PART)
        tolerances = Tolerances(absolute, np.where(self.is_logarithm, LOGARITHM_ROUNDING, flow.tolerance))
        is_free = ~self.is_absent
        return OneStepIntegrator(self.ode, flow.parameters, self.y, tolerances, duration, start, method, is_free)

    def _resize(self, seen: Floats, before: Floats) -> None:
        sizes = np.where(self.is_logarithm, 1.0, np.maximum(seen, _SHRINKING * before).clip(*_SIZES))
        self.sizes = np.where(self.is_absent, self.flow.sizes, sizes)
