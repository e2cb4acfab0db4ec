"""For each kind of result: which panels its usual picture has, who draws each, its caption, and its numbers."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from genbif_core.diagrams.branches import place_of
from genbif_core.diagrams.comparison import Comparison
from genbif_core.diagrams.diagram import ConnectionBranch, CycleBranch, Diagram
from genbif_core.diagrams.quantity import Quantity
from genbif_core.dynamics.attractors.maps import Basins, RegimeMap
from genbif_core.dynamics.attractors.orbit_diagram import OrbitDiagram
from genbif_core.dynamics.attractors.return_map import ReturnMap
from genbif_core.dynamics.attractors.spectrum import LyapunovSpectrum
from genbif_core.dynamics.attractors.stored import ArrayResult
from genbif_core.dynamics.portrait import Portrait
from genbif_core.dynamics.simulation import Simulation
from genbif_core.errors import InputError
from genbif_core.generalized.combined import CombinedDiagram, parts_of
from genbif_core.generalized.generalization import Elasticity, Generalization
from genbif_core.generalized.model import GeneralizedModel
from genbif_core.generalized.sampling.sample import Sample
from genbif_core.generalized.surface_set import SurfaceSet
from genbif_core.inputs.source import NO_SOURCE
from genbif_core.plot import attractors
from genbif_core.plot.comparison import draw_comparison, false_points
from genbif_core.plot.connection import connection_numbers, draw_connection, draw_transits
from genbif_core.plot.diagram import draw_diagram
from genbif_core.plot.elasticities import draw_coloured, draw_elasticities, draw_process
from genbif_core.plot.options import PanelOptions
from genbif_core.plot.orbits import draw_series
from genbif_core.plot.page import Drawing
from genbif_core.plot.plane import draw_plane
from genbif_core.plot.portrait import draw_portrait
from genbif_core.plot.section import draw_section
from genbif_core.plot.solid import draw_solid
from genbif_core.plot.statistics import draw_sample, sample_note, sample_numbers
from genbif_core.plot.sweep import draw_sweep
from genbif_core.plot.text import statement
from genbif_core.store.files import Row, labelled
from genbif_core.store.result import Result
from genbif_core.store.sweep import Sweep

Rows = Sequence[Sequence[tuple[Result, PanelOptions]]]

_MAX_VARIABLES = 9
_MAX_CONNECTIONS = 2
_MAX_HELD = 24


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
        rows: list[Any] = [[(result, options.model_copy(update={"view": view})) for view in _views_of(result)]]
        diagrams = [one.diagram for one in parts_of(result)[1]]
        for diagram in diagrams[::-1]:
            title = diagram.model.name * (len(diagrams) > 1)
            own = PanelOptions(labels=options.labels, title=title)
            rows[:0] = _each_variable(diagram, own) if len(diagram.vary) == 1 else [[(diagram, own)]]
        return rows
    return [[(result, options)]]


def _views_of(result: SurfaceSet | CombinedDiagram) -> Sequence[tuple[float, float]]:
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
    changes: list[dict[str, Any]] = [{"variable": name, "limits": limits} for name in names[:_MAX_VARIABLES]]
    if with_period:
        changes[_MAX_VARIABLES - 1 :] = [{"period": True}]
    panels = [(result, options.model_copy(update=change)) for change in changes]
    if isinstance(result, Diagram) and any(isinstance(branch, ConnectionBranch) for branch in result.branches):
        panels.append((result, PanelOptions(statistic="transit", labels=options.labels)))
    # A last orbit would have a row to itself.
    connections = connections[: len(connections) - (len(connections) > 1 and (len(panels) + len(connections)) % 6 == 1)]
    panels += [(result, PanelOptions(connection=number, labels=options.labels)) for number in connections]
    width = 2 if len(panels) == 4 else 3
    return [panels[k : k + width] for k in range(0, len(panels), width)]


def drawing_of(result: Result, options: PanelOptions) -> Drawing:
    if isinstance(result, Diagram):
        model = result.model
        options.check_for_diagram(list(model.variables), list(result.vary), NO_SOURCE, list(model.definitions))
        draw = draw_solid if options.view else draw_diagram if len(result.vary) == 1 else draw_plane
        draw = draw_transits if options.statistic else draw_connection if options.connection else draw
        return Drawing(lambda panel: draw(panel, result), options, bool(options.view), footnotes=[result.model.note])
    if isinstance(result, ArrayResult):
        return _of_attractors(result, options)
    if isinstance(result, Simulation):
        options.check_for_series(list(result.model.variables), NO_SOURCE, list(result.model.outputs))
        return Drawing(lambda panel: draw_series(panel, result), options, bool(options.view), "", [result.model.note])
    if isinstance(result, Portrait):
        options.check_for_portrait(NO_SOURCE)
        count = len(result.model.variables)
        notes = [result.model.note, f"A projection of {count} variables onto two." * (count > 2)]
        return Drawing(lambda panel: draw_portrait(panel, result), options, footnotes=notes, is_square=True)
    if isinstance(result, Comparison):
        options.check_for_comparison(NO_SOURCE)
        reference, *others = result.runs
        note = f"Differences are from the {reference} backend." if others else result.conclusions[0]
        return Drawing(lambda panel: draw_comparison(panel, result), options, False, false_points(result), [note])
    if isinstance(result, Sample):
        options.check_for_sample(list(result.distributions), result.paired, NO_SOURCE)
        notes, size = [sample_note(result, options), result.model.note], min(2.4 + len(result.distributions), 7.2)
        is_grid = options.statistic == "pairs" and len(result.distributions) > 1
        return Drawing(lambda panel: draw_sample(panel, result), options, False, "", notes, is_grid, size)
    if isinstance(result, Sweep):
        options.check_only("a sweep", NO_SOURCE, "variable", "regions", "limits")
        return Drawing(lambda panel: draw_sweep(panel, result), options)
    if isinstance(result, Generalization):
        options.check_only("a table of elasticities", NO_SOURCE)
        notes = [_equations_of(result.general), f"At {place_of(result.state)}."]
        return Drawing(lambda panel: draw_elasticities(panel, result), options, False, notes[0], notes[1:])
    if isinstance(result, Elasticity):
        options.check_for_elasticity(NO_SOURCE)
        return Drawing(lambda panel: draw_process(panel, result), options, footnotes=[result.model.note])
    if isinstance(result, CombinedDiagram) and options.colour:
        first = result.mapped[0]
        options.check_for_colours(first.diagram.model, list(first.diagram.vary), first.names, NO_SOURCE)
        return Drawing(lambda panel: draw_coloured(panel, first), options, footnotes=[first.diagram.model.note])
    if not isinstance(result, SurfaceSet | CombinedDiagram):
        if not hasattr(result, "draw"):
            raise InputError(f"a result of the kind '{result.kind}' has no picture; give it a method draw(axes)")
        return Drawing(lambda panel: result.draw(panel.axes), options)

    surfaces, mapped = parts_of(result)
    options.check_for_box(surfaces.vary, NO_SOURCE, bool(mapped))
    footnotes = [surfaces.model.note, *(one.diagram.model.note for one in mapped)]
    footnotes += ["No fold or Hopf surface lies in this box."] * (not surfaces.meshes)
    footnotes += result.warnings if isinstance(result, CombinedDiagram) else []
    caption = _caption(result, options)
    if options.section:
        return Drawing(lambda panel: draw_section(panel, surfaces, mapped), options, False, caption, footnotes)

    from genbif_core.plot.surfaces import draw_surfaces  # Loads Numba, which a plain diagram does not need.

    view = options.view or _views_of(result)[0]
    return Drawing(lambda panel: draw_surfaces(panel, surfaces, mapped, view), options, True, caption, footnotes)


def _of_attractors(result: ArrayResult, options: PanelOptions) -> Drawing:
    caption, variables = "", list(result.model.variables)
    if isinstance(result, LyapunovSpectrum):
        options.check_for_spectrum(NO_SOURCE)
        draw, caption = partial(attractors.draw_spectrum, spectrum=result), f"Regime: {result.regime}."
    elif isinstance(result, OrbitDiagram):
        options.check_for_orbits([result.parameter, result.variable], NO_SOURCE)
        draw = partial(attractors.draw_orbit_diagram, orbits=result)
    elif isinstance(result, ReturnMap):
        options.check_for_return_map(variables, NO_SOURCE)
        draw, caption = partial(attractors.draw_return_map, crossings=result), attractors.section_caption(result)
    elif isinstance(result, Basins):
        options.check_for_grid(result.axes, NO_SOURCE)
        held = {name: x for name, x in result.model.variables.items() if name not in result.axes}
        caption = statement(f"Starts with {place_of(held)}.", variables) * (0 < len(held) <= _MAX_VARIABLES)
        draw = partial(attractors.draw_basins, basins=result)
    else:
        assert isinstance(result, RegimeMap)
        options.check_for_grid(result.vary, NO_SOURCE, has_curves=True)
        draw = partial(attractors.draw_regimes, regimes=result)
    return Drawing(draw, options, False, caption, [result.model.note], isinstance(result, ReturnMap))


def _equations_of(general: GeneralizedModel) -> str:
    document = general.document
    equations = [f"{name}′ = {text}" for name, text in document["equations"].items()]
    text = "; ".join(equations[:_MAX_VARIABLES]) + "; …" * (len(equations) > _MAX_VARIABLES)
    return statement(text, [*document["processes"]])


def _caption(result: SurfaceSet | CombinedDiagram, options: PanelOptions) -> str:
    """What was held or tied."""
    surfaces = parts_of(result)[0]
    held = [f"{name} = {value:g}" for name, value in options.section.items()]
    if isinstance(result, CombinedDiagram):
        lead, held = "Surfaces for ", held + result.statements
    else:
        lead, held = "", held + [f"{name} = {text}" for name, text in surfaces.held.items()]
    model = surfaces.model
    names = list(model.notation.scales if isinstance(model, GeneralizedModel) else model.parameters)
    text = lead + "; ".join(held[:_MAX_HELD]) + f"; and {len(held) - _MAX_HELD} more" * (len(held) > _MAX_HELD)
    return statement(text, names) if held else ""


def subject_of(result: Result, options: PanelOptions) -> tuple[int, str]:
    """Panels with one subject have the same numbers."""
    is_defined = isinstance(result, Diagram) and options.variable in result.model.definitions
    of_sample = isinstance(result, Sample) and [options.variable, options.variables, options.statistic == "pairs"]
    subject = [options.section, options.connection, options.at, is_defined and options.variable, of_sample]
    return id(result), str(subject)


def numbers_of(result: Result, options: PanelOptions) -> list[Row]:
    """What a panel shows, one dict a row. In a section, each pair of rows is a segment."""
    if isinstance(result, Diagram) and options.connection:
        return connection_numbers(result, options)
    if isinstance(result, Diagram) and options.variable in result.model.definitions:
        return Quantity(result, str(options.variable)).numbers()
    if isinstance(result, Comparison):
        # Without the times, which the picture does not show, and no second run would repeat.
        return result.table()
    if isinstance(result, Sample):
        return sample_numbers(result, options)
    if not (options.section and isinstance(result, SurfaceSet | CombinedDiagram)):
        return result.numbers()
    surfaces, ((name, value),) = parts_of(result)[0], options.section.items()
    projected = result.curve_rows() if isinstance(result, CombinedDiagram) and options.project else []
    return projected + [
        labelled({"curve": kind}, dict(zip(surfaces.vary, vertex, strict=True)))
        for kind, mesh in surfaces.meshes.items()
        for vertex in mesh.section(list(surfaces.vary).index(name), value).reshape(-1, 3).tolist()
    ]
