"""What a stage may import: the means to declare and check its settings, and the computation of each shipped stage."""

from genbif_core.analyses.classes import MappingPlan, SamplingPlan, SurfacePlan, generalization_of
from genbif_core.analyses.diagrams import comparison_of, connections_of, diagram_of
from genbif_core.analyses.figures import FigureSettings, picture_of
from genbif_core.analyses.models import ModelSettings, ModelStage, model_of
from genbif_core.analyses.orbits import (
    PoincareSection,
    basins_of,
    orbit_diagram_of,
    portrait_of,
    regimes_of,
    spectrum_of,
)
from genbif_core.declarations import Call, Option
from genbif_core.diagrams.kinds import TO_CYCLE_KINDS, point_kinds
from genbif_core.dynamics.simulator import simulate
from genbif_core.errors import unknown
from genbif_core.generalized.generalizing import elasticity_of
from genbif_core.inputs.schema import Count, Formula, Name, Number, Numbers, Range, as_list, to_count, to_range
from genbif_core.inputs.source import NO_SOURCE, Source
from genbif_core.loading import load_specific
from genbif_core.plot.options import PanelOptions
from genbif_core.registry import provided, ready_backend, stage_named
from genbif_core.store.sweep import Sweep
from genbif_core.unfinished import keep

__all__ = [  # noqa: RUF022
    # Declaring a stage.
    "Call", "Option", "ModelStage", "ModelSettings",
    "Name", "Number", "Numbers", "Count", "Range", "Formula", "as_list", "to_count", "to_range",
    # Checking its settings.
    "Source", "NO_SOURCE", "unknown", "PanelOptions", "point_kinds", "TO_CYCLE_KINDS",
    "model_of", "load_specific", "provided", "ready_backend", "stage_named",
    # Running it.
    "keep",
    # The computation of each shipped stage.
    "diagram_of", "connections_of", "comparison_of", "simulate", "portrait_of", "spectrum_of", "orbit_diagram_of",
    "PoincareSection", "basins_of", "regimes_of", "generalization_of", "elasticity_of", "SurfacePlan", "MappingPlan",
    "SamplingPlan", "Sweep", "FigureSettings", "picture_of",
]  # fmt: skip
