"""Poincaré sections, and maps from one extreme of a variable to the next."""

import numpy as np

from genbif_core.arrays import TINY
from genbif_core.dynamics.attractors.omega_limit import settle, settle_on_attractor
from genbif_core.dynamics.attractors.return_map import ReturnMap
from genbif_core.dynamics.attractors.trajectory import ParametrizedFlow, Trajectory
from genbif_core.dynamics.integrator import Stop
from genbif_core.errors import ComputationError
from genbif_core.model.expression import Expr
from genbif_core.model.specific import Model
from genbif_core.unfinished import keep

# A section of a strongly contracting flow has fine structure, which a looser tolerance would blur.
_TOLERANCE = 1e-10
# So many turns come before the crossings, and so many after them show whether the regime has lasted.
_TRANSIENT_TURNS, _CHECKED_TURNS = 500, 100
# A crossing may be so many turns from the last, and a run of that length has room for so many events.
_RAREST, _EVENTS = 200, 2000
# A message gives the ranges of at most so many variables.
_NAMED = 8


def return_map(model: Model, event: Expr, section: str, variable: str | None, count: int) -> ReturnMap:
    """Return so many states at which the formula `event` falls through zero, after a transient."""
    flow, notes = ParametrizedFlow(model, _TOLERANCE, [event]), list[str]()
    limit = settle_on_attractor(flow, flow.start, _TRANSIENT_TURNS)
    if limit.regime in ("escape", "equilibrium"):
        what = limit.reason or f"comes to rest at {flow.describe(limit.state)}"
        raise ComputationError(f"the orbit {what}, so it has no return map; set other values")
    trajectory, rows = Trajectory(flow, limit.state), np.zeros((0, len(limit.state) + 1))

    def collected() -> ReturnMap:
        times, states = rows[:count, 0], rows[:count, 1:]
        spreads = np.ptp(states, axis=0) / (np.ptp(limit.box, axis=0) + TINY)
        return ReturnMap(model, section, variable or flow.names[spreads.argmax()], times, states, notes)

    keep(lambda: collected() if len(rows) > 1 else None)
    while len(rows) < count:
        began, segment = trajectory.time, trajectory.run(_RAREST * limit.turn_time, events=_EVENTS)
        own = segment.events[segment.events[:, -1] == 1]
        if not len(own) or segment.stop not in (Stop.TIME, Stop.EVENTS):
            break
        rows = np.vstack([rows, np.column_stack([limit.time + began + own[:, 0], trajectory.decoded(own[:, 1:-1])])])
    if len(rows) < 2:
        spans = (f"{name} = {low:.4g}:{high:.4g}" for name, low, high in zip(model.variables, *limit.box, strict=True))
        raise ComputationError(f"the attractor does not cross the section; it has {', '.join(list(spans)[:_NAMED])}")
    after = settle(flow, trajectory.state, _CHECKED_TURNS)
    if limit.extinct.any():
        notes.append(f"{', '.join(np.array(flow.names)[limit.extinct])} has died out.")
    if len(rows) < count or after.extinct.any() or (limit.regime == "aperiodic" and after.regime != "aperiodic"):
        notes.append("The orbit changed its regime on the way, so these crossings belong to a transient.")
    return collected()
