"""What a picture of surfaces shows, with or without branches among them."""

from collections.abc import Sequence

from genbif_core.generalized.combined import CombinedDiagram, MappedDiagram
from genbif_core.generalized.surface_set import SurfaceSet


def parts_of(result: SurfaceSet | CombinedDiagram) -> tuple[SurfaceSet, list[MappedDiagram]]:
    return (result, []) if isinstance(result, SurfaceSet) else (result.surfaces, result.mapped)


def views_of(result: SurfaceSet | CombinedDiagram) -> Sequence[tuple[float, float]]:
    from genbif_core.plot.views import best_views

    return best_views(*parts_of(result))
