"""Bifurcation surfaces of generalized models, continuation of specific ones, and both in one figure.

The names here are the public interface. Each is imported at first use, so that `genbif --help` is quick.
"""

import ast
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from genbif_core.calls.functions import analysis, follow_orbit  # noqa: I001
    from genbif_core.calls.keeping import page
    from genbif_core.calls.shipped import (
        basins, compare, connect, diagram, generalize, lyapunov, mapping, orbit_diagram, portrait, regime_map,
        return_map, sample, simulate, surface,
    )  # fmt: skip
    from genbif_core.converting import convert
    from genbif_core.diagrams.comparison import Comparison
    from genbif_core.diagrams.connection import Connection
    from genbif_core.diagrams.diagram import Branch, ConnectionBranch, CycleBranch, Diagram, End, SpecialPoint
    from genbif_core.diagrams.kinds import Kind
    from genbif_core.diagrams.orbit import Orbit
    from genbif_core.diagrams.scope import Scope
    from genbif_core.dynamics.attractors.maps import Basins, RegimeMap
    from genbif_core.dynamics.attractors.orbit_diagram import OrbitDiagram
    from genbif_core.dynamics.attractors.return_map import ReturnMap
    from genbif_core.dynamics.attractors.spectrum import LyapunovSpectrum
    from genbif_core.dynamics.portrait import Portrait
    from genbif_core.dynamics.simulation import Simulation
    from genbif_core.errors import ComputationError, InputError
    from genbif_core.generalized.combined import CombinedDiagram
    from genbif_core.generalized.generalization import Generalization
    from genbif_core.generalized.model import GeneralizedModel
    from genbif_core.generalized.sampling.sample import Sample
    from genbif_core.generalized.surface_set import SurfaceSet
    from genbif_core.hookspecs import hookimpl
    from genbif_core.inputs.schema import Schema
    from genbif_core.interfaces import Backend, ModelFormat, Stage
    from genbif_core.loading import load_model, load_result
    from genbif_core.model.specific import Model
    from genbif_core.registry import plugin_manager
    from genbif_core.store.result import Result
    from genbif_core.study.catalogue import catalogue, check
    from genbif_core.study.outcome import StudyRun
    from genbif_core.study.runner import reproduce, run, snakefile
    from genbif_core.study.starter import init
    from genbif_core.systems.expansion import Expansion

__all__ = [
    "Backend", "Basins", "Branch", "CombinedDiagram", "Comparison", "ComputationError", "Connection",
    "ConnectionBranch", "CycleBranch", "Diagram", "End", "Expansion", "Generalization", "GeneralizedModel",
    "InputError", "Kind", "LyapunovSpectrum", "Model", "ModelFormat", "Orbit", "OrbitDiagram", "Portrait", "RegimeMap",
    "Result", "ReturnMap", "Sample", "Schema", "Scope", "Simulation", "SpecialPoint", "Stage", "StudyRun", "SurfaceSet",
    "analysis", "basins", "catalogue", "check", "compare", "connect", "convert", "diagram", "follow_orbit",
    "generalize", "hookimpl", "init", "load_model", "load_result", "lyapunov", "mapping", "orbit_diagram", "page",
    "plugin_manager", "portrait", "regime_map", "reproduce", "return_map", "run", "sample", "simulate", "snakefile",
    "surface",
]  # fmt: skip


@cache
def _modules() -> dict[str, str]:
    """Return the module of each name, as the imports above give it."""
    block = next(node for node in ast.parse(Path(__file__).read_bytes()).body if isinstance(node, ast.If))
    imports = [node for node in block.body if isinstance(node, ast.ImportFrom)]
    return {alias.name: str(node.module) for node in imports for alias in node.names}


def __getattr__(name: str) -> Any:
    if name not in _modules():
        raise AttributeError(f"module 'genbif_core' has no attribute '{name}'")
    return getattr(import_module(_modules()[name]), name)


def __dir__() -> list[str]:
    return __all__
