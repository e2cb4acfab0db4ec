"""What starts from what.

A row of the table of kinds names the kinds of branch that start at such a point. The rules here compute their seeds, by
the types of solution that the point and the branch have. Searches find what starts at no point.
"""

from functools import partial

from genbif_core.continuation.automatic import connections, curves, cycles
from genbif_core.continuation.automatic.workspace import Priority, Rules, Workspace

ONE_PARAMETER = Rules(
    {
        ("equilibrium", "cycle"): cycles.at_point,
        ("cycle", "cycle"): cycles.at_point,
        ("connection", "cycle"): connections.cycles_beside,
    },
    cycles.at_ends,
)
SEARCHES = {
    Priority.UNSTABLE_CYCLES: cycles.if_none_is_known,
    Priority.ENDS_OF_CYCLES: connections.end_cycles,
    Priority.SHOOTING: connections.by_shooting,
}
TWO_PARAMETERS = Rules(
    {
        ("equilibrium", "equilibrium"): curves.through_equilibrium,
        ("equilibrium", "cycle"): curves.of_small_cycles,
        ("equilibrium", "connection"): curves.from_bogdanov_takens,
        ("cycle", "cycle"): curves.through_cycle,
        ("connection", "connection"): curves.through_connection,
        ("connection to a cycle", "connection to a cycle"): curves.through_connection_to_cycle,
    }
)


def queue_searches(work: Workspace) -> None:
    for priority, search in SEARCHES.items():
        if work.scope.cycles and (priority is Priority.ENDS_OF_CYCLES or not work.is_sketch):
            work.search(priority, partial(search, work))
