"""genbif's own continuation."""

from genbif_core import Backend, hookimpl
from genbif_core.toolkit.backends import AutomaticBackend


class Native(AutomaticBackend):
    name = "native"
    description = "Equilibria, cycles and their bifurcations, in one or two parameters"
    is_default = True
    follows = (
        "equilibrium", "cycle", "fold", "hopf", "branch_point", "switch",
        "cycle_fold", "cycle_branch_point", "period_doubling", "torus",
        "homoclinic", "saddle_node_homoclinic", "heteroclinic", "point_to_cycle", "cycle_to_cycle",
    )  # fmt: skip
    locates = (
        *follows[2:], "cusp", "bogdanov_takens", "bautin", "zero_hopf", "double_hopf",
        "noncentral_homoclinic", "neutral_saddle", "saddle_to_focus",
    )  # fmt: skip


@hookimpl
def genbif_backends() -> list[Backend]:
    return [Native()]
