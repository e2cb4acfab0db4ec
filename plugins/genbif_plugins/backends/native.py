"""genbif's own continuation."""

from collections.abc import Mapping

from genbif_core import Backend, Diagram, Model, Scope, hookimpl


class Native(Backend):
    name = "native"
    description = "Equilibria, cycles and their bifurcations, in one or two parameters"
    free_parameters = (1, 2)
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

    def diagram(self, model: Model, vary: Mapping[str, tuple[float, float]]) -> Diagram:
        return self.diagram_within(model, vary, Scope())

    def diagram_within(self, model: Model, vary: Mapping[str, tuple[float, float]], scope: Scope) -> Diagram:
        from genbif_core.continuation.automatic.diagram import automatic_diagram
        from genbif_core.continuation.automatic.solver import Solver

        return automatic_diagram(model, vary, scope, Solver(self.name))


@hookimpl
def genbif_backends() -> list[Backend]:
    return [Native()]
