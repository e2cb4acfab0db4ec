"""For each kind of result and its options: who draws the panel, and what is written under it."""

from functools import partial

from genbif_core.diagrams.branches import place_of
from genbif_core.diagrams.comparison import Comparison
from genbif_core.diagrams.diagram import Diagram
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
from genbif_core.plot.connection import draw_connection, draw_transits
from genbif_core.plot.diagram import draw_diagram
from genbif_core.plot.elasticities import draw_coloured, draw_elasticities, draw_process
from genbif_core.plot.layouts import MAX_VARIABLES, views_of
from genbif_core.plot.options import PanelOptions
from genbif_core.plot.orbits import draw_series
from genbif_core.plot.page import Drawing
from genbif_core.plot.plane import draw_plane
from genbif_core.plot.portrait import draw_portrait
from genbif_core.plot.section import draw_section
from genbif_core.plot.solid import draw_solid
from genbif_core.plot.statistics import draw_sample, sample_note
from genbif_core.plot.sweep import draw_sweep
from genbif_core.plot.text import statement
from genbif_core.store.result import Result
from genbif_core.store.sweep import Sweep

_MAX_HELD = 24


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

    view = options.view or views_of(result)[0]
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
        caption = statement(f"Starts with {place_of(held)}.", variables) * (0 < len(held) <= MAX_VARIABLES)
        draw = partial(attractors.draw_basins, basins=result)
    else:
        assert isinstance(result, RegimeMap)
        options.check_for_grid(result.vary, NO_SOURCE, has_curves=True)
        draw = partial(attractors.draw_regimes, regimes=result)
    return Drawing(draw, options, False, caption, [result.model.note], isinstance(result, ReturnMap))


def _equations_of(general: GeneralizedModel) -> str:
    document = general.document
    equations = [f"{name}′ = {text}" for name, text in document["equations"].items()]
    text = "; ".join(equations[:MAX_VARIABLES]) + "; …" * (len(equations) > MAX_VARIABLES)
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
