"""Poincaré sections, and maps from one extreme of a variable to the next."""

import numpy as np

from genbif_core.dynamics.attractors.fate import attracted, settle
from genbif_core.dynamics.attractors.orbiter import Orbiter, Traveller
from genbif_core.dynamics.attractors.return_map import ReturnMap
from genbif_core.errors import ComputationError
from genbif_core.model.expression import Expr
from genbif_core.model.specific import Model
from genbif_core.unfinished import keep

_TOLERANCE = 1e-10
_TRANSIENT_TURNS = 500
# A crossing may be this many turns from the last.
_RAREST = 200


def return_map(model: Model, probe: Expr, section: str, variable: str | None, count: int) -> ReturnMap:
    """So many states at which the probe falls through zero, after a transient."""
    orbiter, notes = Orbiter(model, _TOLERANCE, [probe]), list[str]()
    fate = attracted(orbiter, orbiter.start, _TRANSIENT_TURNS)
    if fate.regime in ("escape", "equilibrium"):
        what = fate.reason or f"comes to rest at {orbiter.flow.describe(fate.state)}"
        raise ComputationError(f"the orbit {what}, so it has no return map; set other values")
    traveller, rows = Traveller(orbiter, fate.state), np.zeros((0, len(fate.state) + 1))

    def collected() -> ReturnMap:
        times, states = rows[:count, 0], rows[:count, 1:]
        spreads = np.ptp(states, axis=0) / (np.ptp(fate.box, axis=0) + 1e-300)
        return ReturnMap(model, section, variable or orbiter.flow.names[spreads.argmax()], times, states, notes)

    keep(lambda: collected() if len(rows) > 1 else None)
    while len(rows) < count:
        began, leg = traveller.time, traveller.run(_RAREST * fate.turn, events=10 * _RAREST)
        own = leg.events[leg.events[:, -1] == 1]
        if not len(own) or leg.stop.name not in ("TIME", "EVENTS"):
            break
        rows = np.vstack([rows, np.column_stack([fate.time + began + own[:, 0], traveller.decoded(own[:, 1:-1])])])
    if len(rows) < 2:
        spans = (f"{name} = {low:.4g}:{high:.4g}" for name, low, high in zip(model.variables, *fate.box, strict=True))
        raise ComputationError(f"the attractor does not cross the section; it has {', '.join(list(spans)[:8])}")
    after = settle(orbiter, traveller.state, 100)
    if fate.extinct.any():
        notes.append(f"{', '.join(np.array(orbiter.flow.names)[fate.extinct])} has died out.")
    if len(rows) < count or after.extinct.any() or (fate.regime == "aperiodic" and after.regime != "aperiodic"):
        notes.append("The orbit changed its regime on the way, so these crossings belong to a transient.")
    return collected()
