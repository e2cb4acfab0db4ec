"""Which panels a result's usual picture has."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from genbif_core.diagrams.diagram import ConnectionBranch, CycleBranch, Diagram
from genbif_core.dynamics.attractors.return_map import ReturnMap
from genbif_core.dynamics.attractors.spectrum import LyapunovSpectrum
from genbif_core.dynamics.simulation import Simulation
from genbif_core.generalized.combined import CombinedDiagram, parts_of
from genbif_core.generalized.generalization import Elasticity
from genbif_core.generalized.sampling.sample import Sample
from genbif_core.generalized.surface_set import SurfaceSet
from genbif_core.plot.options import PanelOptions
from genbif_core.store.result import Result

Rows = Sequence[Sequence[tuple[Result, PanelOptions]]]

MAX_VARIABLES = 9
_MAX_CONNECTIONS = 2


def default_rows(result: Result, options: PanelOptions) -> Rows:
    """A diagram's variables, period and connections, and surfaces from two sides, unless one panel is asked for."""
    is_one = options.variable or options.period or options.connection or options.view or options.statistic
    if isinstance(result, Diagram) and len(result.vary) == 1 and not is_one:
        has_cycles = any(isinstance(branch, CycleBranch) for branch in result.branches)
        return _each_variable(result, options, has_cycles, _simplest_connections(result))
    if isinstance(result, Simulation) and not (is_one or options.variables):
        return _each_variable(result, options)
    if isinstance(result, LyapunovSpectrum) and not options.statistic:
        return _each_statistic(result, options, ["spectrum", *["convergence"] * bool(result.time)])
    if isinstance(result, ReturnMap) and len(result.model.variables) > 2 and not (is_one or options.variables):
        return [[(result, options), (result, options.model_copy(update={"variables": result.widest}))]]
    if isinstance(result, Sample) and not (options.variable or options.variables or options.statistic):
        return _each_statistic(result, options, ["correlations", "leading"], ["pairs"])
    if isinstance(result, Elasticity) and not options.statistic:
        return _each_statistic(result, options, ["value", "elasticity"])
    if isinstance(result, SurfaceSet | CombinedDiagram) and not (options.view or options.section or options.colour):
        rows: list[Any] = [[(result, options.model_copy(update={"view": view})) for view in views_of(result)]]
        diagrams = [one.diagram for one in parts_of(result)[1]]
        for diagram in diagrams[::-1]:
            title = diagram.model.name * (len(diagrams) > 1)
            own = PanelOptions(labels=options.labels, title=title)
            rows[:0] = _each_variable(diagram, own) if len(diagram.vary) == 1 else [[(diagram, own)]]
        return rows
    return [[(result, options)]]


def views_of(result: SurfaceSet | CombinedDiagram) -> Sequence[tuple[float, float]]:
    from genbif_core.plot.views import best_views

    return best_views(*parts_of(result))


def _each_statistic(result: Result, options: PanelOptions, *rows: list[str]) -> Rows:
    return [[(result, options.model_copy(update={"statistic": name})) for name in row] for row in rows]


def _simplest_connections(diagram: Diagram) -> list[int]:
    """The numbers of the few with the shortest orbits."""
    lengths = [point.connection.length for point in diagram.points if point.connection]
    return sorted(sorted(range(1, len(lengths) + 1), key=lambda number: lengths[number - 1])[:_MAX_CONNECTIONS])


def _each_variable(
    result: Diagram | Simulation, options: PanelOptions, with_period: bool = False, connections: Sequence[int] = ()
) -> Rows:
    names = [*result.model.variables, *result.model.eliminated]
    if isinstance(result, Simulation):
        finite = {name: values[np.isfinite(values)] for name, values in result.series.items()}
        names += [name for name, values in finite.items() if name not in names and len(np.unique(values)) > 1]
    limits = {x: ends for x, ends in options.limits.items() if not with_period or x != "period" or x in names}
    changes: list[dict[str, Any]] = [{"variable": name, "limits": limits} for name in names[:MAX_VARIABLES]]
    if with_period:
        changes[MAX_VARIABLES - 1 :] = [{"period": True}]
    panels = [(result, options.model_copy(update=change)) for change in changes]
    if isinstance(result, Diagram) and any(isinstance(branch, ConnectionBranch) for branch in result.branches):
        panels.append((result, PanelOptions(statistic="transit", labels=options.labels)))
    # A last orbit would have a row to itself.
    connections = connections[: len(connections) - (len(connections) > 1 and (len(panels) + len(connections)) % 6 == 1)]
    panels += [(result, PanelOptions(connection=number, labels=options.labels)) for number in connections]
    width = 2 if len(panels) == 4 else 3
    return [panels[k : k + width] for k in range(0, len(panels), width)]
