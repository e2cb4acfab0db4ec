"""The surfaces at each step of a page's slider: along a fourth parameter, or along a specific model's branches."""

import contextlib
import logging
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from genbif_core.diagrams.branches import place_of
from genbif_core.errors import ComputationError, InputError
from genbif_core.generalized.combined import SURFACE_KINDS, CombinedDiagram, Curve, MappedDiagram, parts_of
from genbif_core.generalized.strata.cube import Cube
from genbif_core.generalized.surface_set import DEFAULT_TOLERANCE, SurfaceSet
from genbif_core.generalized.surfaces import bifurcation_surfaces
from genbif_core.inputs.schema import to_number

_STEPS, _TOLERANCE = 11, 1.5e-3  # The slider has few steps, with coarse meshes, so that a page is quick to write.
_MAX_TRIANGLES = 150_000  # More would make a page too slow to open.
_ROUNDING = 1e-9  # Places that differ by less than this part of a range are the same.
_LONGEST_STEP = 0.1  # A jump between two pieces of a branch counts for no more than this, in spacing the steps.

_log = logging.getLogger("genbif")


@dataclass(frozen=True, eq=False)
class Frame:
    """One step of the slider. `is_main` marks the result's own surfaces, and `row` the equilibrium on a branch."""

    label: str
    surfaces: SurfaceSet
    is_main: bool = False
    row: tuple[MappedDiagram, Curve, int] | None = None


def frames_of(result: SurfaceSet | CombinedDiagram) -> list[Frame]:
    shown = main = parts_of(result)[0]
    triangles = sum(len(mesh.triangles) for mesh in main.meshes.values())
    if triangles > _MAX_TRIANGLES and main.tolerance < DEFAULT_TOLERANCE:
        shown = bifurcation_surfaces(main.model, main.vary, is_sketch=True)
    if isinstance(result, CombinedDiagram):
        _log.info("computing the surfaces along the branches, for the page")
        return [Frame("as in the figure", shown, True), *_along_branches(result)]
    if not main.slide:
        return [Frame("", shown, True)]
    ((name, ends),) = main.slide.items()
    frames, own = {}, -np.inf
    with contextlib.suppress(InputError):
        own = to_number(main.held.get(name))
    for value in np.linspace(*ends, _STEPS).tolist():
        if abs(value - own) > _ROUNDING * (ends[1] - ends[0]):
            _log.info("computing the surfaces at %s = %g, for the page", name, value)
            frames[value] = Frame(f"{name} = {value:.6g}", _sketch(main, {name: value}))
    frames[own] = Frame(f"{name} = {own:.6g}" if np.isfinite(own) else "as set", shown, True)
    return [frames[value] for value in sorted(frames)]


def _sketch(main: SurfaceSet, values: Mapping[str, float]) -> SurfaceSet:
    """Return coarse surfaces for these values. Where the model is singular there are none, and a note says why."""
    model = main.model.with_values(values)
    try:
        return bifurcation_surfaces(model, main.vary, max(main.tolerance, _TOLERANCE), is_sketch=True)
    except (InputError, ComputationError) as error:
        return SurfaceSet(model, main.vary, main.tolerance, {}, [str(error)])


def _along_branches(combined: CombinedDiagram) -> Iterator[Frame]:
    """Yield a frame at each bifurcation and evenly between, with the other parameters as at that equilibrium."""
    notation, cube = combined.general.notation, Cube(combined.surfaces.vary)
    others = [name for root, name in notation.plain().items() if root not in map(notation.root, cube.names)]
    for one in combined.mapped:
        varied, axes = list(one.diagram.vary), [one.names.index(name) for name in cube.names]
        rows = [(curve, k) for curve in one.curves for k in range(len(curve.u))]
        values = np.vstack([curve.values for curve in one.curves])
        places = cube.coordinates(values[:, axes])
        shown = np.flatnonzero(np.isfinite(values).all(axis=1) & (np.abs(places) <= 1 + _ROUNDING).all(axis=1))
        if not len(shown):
            continue
        steps = np.linalg.norm(np.diff(places[shown], axis=0), axis=1)
        way = np.append(0, np.cumsum(steps.clip(max=_LONGEST_STEP) + _ROUNDING))
        kinds = [one.diagram.points[curve.marks[k]].kind if k in curve.marks else "" for curve, k in rows]
        evenly = shown[np.searchsorted(way, way[-1] * np.linspace(0.02, 0.98, _STEPS))].tolist()
        for index in sorted({*evenly, *(k for k in shown.tolist() if kinds[k] in SURFACE_KINDS)}):
            curve, k = rows[index]
            label = f"{one.diagram.model.name}: " * (len(combined.mapped) > 1)
            label += place_of(dict(zip(varied, curve.u[k, -len(varied) :].tolist(), strict=True)))
            label += f" ({kinds[index].replace('_', ' ')})" * bool(kinds[index])
            held = {name: float(values[index, one.names.index(name)]) for name in others}
            yield Frame(label, _sketch(combined.surfaces, held), row=(one, curve, k))
