"""The automatic diagram: everything that can be found, and everything that starts from it."""

from collections.abc import Mapping

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.continuation.atlas import Atlas
from genbif_core.continuation.diagram import Diagram, End
from genbif_core.continuation.explore import equilibrium_diagram
from genbif_core.continuation.scope import Scope
from genbif_core.continuation.window import Window
from genbif_core.model.field import VectorField
from genbif_core.model.specific import Model


def automatic_diagram(model: Model, vary: Mapping[str, tuple[float, float]], scope: Scope, backend: str) -> Diagram:
    """`backend` is the name to record on each branch."""
    if len(vary) == 1:
        return _scan(model, *next(iter(vary.items())), scope, backend)[0]
    raise NotImplementedError


def _scan(model: Model, name: str, ends: tuple[float, float], scope: Scope, backend: str) -> tuple[Diagram, Window]:
    field, missed = VectorField(model, [name]), list[Floats]()
    for _ in range(2):
        diagram, window = equilibrium_diagram(field, *ends, backend, missed)
        if not scope.cycles or field.n < 2:
            return diagram, window
        from genbif_core.continuation.cycles.explore import CycleExplorer
        from genbif_core.continuation.cycles.space import Spaces

        atlas = Atlas(diagram, window, backend)
        CycleExplorer(atlas, Spaces(field, window), scope.doublings).run()
        # A cycle may shrink onto equilibria that the search has missed.
        missed = [
            np.append(row.extremes.mean(axis=0), row.parameters)
            for found, _ in atlas.traces
            for row, end in zip((found.rows[0], found.rows[-1]), found.ends, strict=True)
            if end is End.HOPF and atlas.point_beyond(row, end) is None
        ]
        if not missed:
            break
    return atlas.diagram(), window
