"""The states that a model with `species` can reach: no species is negative there, and no pole lies in between.

Some species are signed quantities, such as a voltage. Those are told by orbits from the model's own start.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from genbif_core.diagrams.diagram import Diagram
from genbif_core.diagrams.ends import End
from genbif_core.errors import ComputationError
from genbif_core.model.derivatives import flat, jacobian
from genbif_core.model.expression import Expr, depending_on, names_in, symbol
from genbif_core.model.fractions import denominators, without_removable_poles
from genbif_core.model.positivity import proved_signs
from genbif_core.model.specific import Model
from genbif_core.model.writing import formula_text

if TYPE_CHECKING:
    from genbif_core.dynamics.pilot import PilotOrbit

Ranges = Mapping[str, tuple[float, float]]

# Where an attractor leaves the domain, orbits run at these parts of the range from there.
_BESIDE = (-0.02, -0.002, 0.002, 0.02)
# They do so at up to so many such places.
_MAX_EXITS = 4
_LONGEST_POLE = 5000  # The characters of a denominator that is written into the domain.
_ELSEWHERE = "Only the states that the model can reach were searched; --everywhere gives the rest."


def unrestricted(model: Model) -> Model:
    """Return the model without its `species`, and without their bounds in its domain."""
    if not model.species:
        return model
    document, bounds = model.document, set(map(_bound, model.species))
    domain = [text for text in document.get("domain", []) if text not in bounds]
    return Model(model.source, **document | {"species": [], "domain": domain})


def within_reach(model: Model, vary: Ranges, compute: Callable[[Model], Diagram]) -> Diagram:
    """Compute the diagram of the model, with a domain that has only what it can reach."""
    reach = _Reach(model, vary)
    try:
        diagram = compute(reach.bounded_model())
    except ComputationError as error:
        if isinstance(error.partial, Diagram) and not error.partial.branches and error.partial.model.margins:
            error.args = (f"{error} {_ELSEWHERE}", *error.args[1:])
        raise
    # A species may turn negative in a part of the range so narrow that the first orbits have missed it.
    return compute(reach.bounded_model()) if reach.widen(_beside_exits(diagram)) else diagram


def _bound(name: str) -> str:
    return f"{name} >= 0"


class _Reach:
    """`bounds` has the margin of each inequality that no orbit has broken so far, by its text."""

    def __init__(self, model: Model, vary: Ranges) -> None:
        # A command that computes no such diagram need not wait for this import.
        from genbif_core.dynamics.pilot import Pilot, values_across

        # The bounds that came with the file are tried too, since they were proved at the file's values alone.
        self.model, self.bounds = unrestricted(model), {_bound(name): x for name, x in _amounts(model).items()}
        self.pilot = Pilot(self.model)
        orbits = [self.pilot.orbit(values) for values in values_across(model, vary)]
        self._drop_broken(orbits)
        divisors = denominators(without_removable_poles(model.equations))
        moving = depending_on(divisors, model.variables)
        signs = proved_signs(model, divisors, [*self.model.margins, *self.bounds.values()], vary)
        self._add_poles([x for x, sign in zip(divisors, signs, strict=True) if x in moving and not sign], orbits)

    def bounded_model(self) -> Model:
        document = self.model.document
        return Model(self.model.source, **document | {"domain": [*document.get("domain", []), *self.bounds]})

    def widen(self, places: Iterable[Mapping[str, float]]) -> bool:
        """Drop the bounds that the orbits at these values of the parameters break. Return whether there are any."""
        return bool(self.bounds) and self._drop_broken([self.pilot.orbit(values) for values in places])

    def _drop_broken(self, orbits: Sequence["PilotOrbit"]) -> bool:
        from genbif_core.dynamics.pilot import SignWatch

        if not (self.bounds and orbits):
            return False
        watch = SignWatch(self.pilot.flow, list(self.bounds.values()))
        are_broken = np.any([watch.turn_negative(orbit) for orbit in orbits], axis=0)
        self.bounds = {text: x for (text, x), broken in zip(self.bounds.items(), are_broken, strict=True) if not broken}
        return bool(are_broken.any())

    def _add_poles(self, divisors: Sequence[Expr], orbits: Sequence["PilotOrbit"]) -> None:
        """Bound the domain at each pole that has all the orbits on one side."""
        from genbif_core.dynamics.poles import true_poles

        if not divisors:
            return
        flow, known = self.pilot.flow, {*self.model.margins, *self.bounds.values()}
        kernel = flow.kernel(divisors)
        values = np.vstack([kernel.many(orbit.states, orbit.values) for orbit in orbits])
        sides = {x: int((own > 0).any()) - int((own < 0).any()) for x, own in zip(divisors, values.T, strict=True)}
        sizes = np.max([np.median(np.abs(orbit.states) + orbit.errors, axis=0) for orbit in orbits], axis=0)
        signed = [name for name in flow.names if symbol(name) not in known]
        flow.values[:] = orbits[0].values
        for pole in true_poles(flow, [divisor for divisor in divisors if sides[divisor]], sizes, signed):
            if len(text := formula_text(pole)) <= _LONGEST_POLE:
                self.bounds[f"{text} {'>=' if sides[pole] > 0 else '<='} 0"] = sides[pole] * pole


def _amounts(model: Model) -> dict[str, Expr]:
    """Return the species that are variables, or linear in those as the rest of a total is.

    Any other formula is more likely a measure, such as a flux or a logarithm.
    """
    species = {name: symbol(name) for name in model.species if name in model.variables}
    for name in (name for name in model.species if name in model.definitions):
        formula = model.definitions[name]
        if variables := [x for x in names_in(formula) if x in model.variables]:
            is_linear = not depending_on(flat(jacobian([formula], variables)), variables)
            species |= {name: formula} if is_linear and formula not in species.values() else {}
    return species


def _beside_exits(diagram: Diagram) -> Iterator[dict[str, float]]:
    """Yield values of the parameters beside the places where an attractor leaves the domain, at no special point."""
    for scan in diagram.scans or [diagram] * (len(diagram.vary) == 1):
        ((name, (low, high)),) = scan.vary.items()
        exits = [
            float(branch.parameters[row, 0])
            for branch in scan.branches
            for row, end in zip((0, len(branch.parameters) - 1), branch.ends, strict=True)
            if end is End.DOMAIN and row not in branch.marks and branch.stable[max(row - 1, 0) : row + 2].any()
        ]
        held = {other: scan.model.parameters[other] for other in diagram.vary}
        for place in exits[:_MAX_EXITS]:
            values = (place + part * (high - low) for part in _BESIDE)
            yield from (held | {name: value} for value in values if low < value < high)
