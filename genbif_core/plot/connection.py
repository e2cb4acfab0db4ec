"""A homoclinic or heteroclinic orbit of a diagram, in the plane of two variables."""

import numpy as np

from genbif_core.continuation.diagram import Diagram, SpecialPoint
from genbif_core.errors import InputError
from genbif_core.plot.options import PanelOptions
from genbif_core.plot.panel import Panel, numbered, padded
from genbif_core.plot.portrait import PhasePlane
from genbif_core.plot.text import math
from genbif_core.store.files import Row, labelled


def _chosen(diagram: Diagram, options: PanelOptions) -> tuple[int, SpecialPoint]:
    indices = [index for index, point in enumerate(diagram.points) if point.connection]
    if not 0 < options.connection <= len(indices):
        raise InputError(f"there is no connection {options.connection}; this diagram has {len(indices)}")
    return indices[options.connection - 1], diagram.points[indices[options.connection - 1]]


def draw_connection(panel: Panel, diagram: Diagram) -> None:
    (index, point), variables = _chosen(diagram, panel.options), list(diagram.model.variables)
    assert point.connection
    names = panel.options.variables or (variables[0], variables[-1])
    extremes = dict(zip(variables, point.connection.extremes.T.tolist(), strict=True))
    axes = {name: panel.options.limits.get(name) or padded(*extremes[name]) for name in names}
    plane = PhasePlane(panel, variables, axes)
    panel.axes.set_box_aspect(None)
    plane.draw_connection(point.connection.path, point.kind)
    is_fold = point.kind in ("saddle_node_homoclinic", "noncentral_homoclinic")
    for state in (point.connection.source, point.connection.target):
        plane.draw_equilibrium(state, "neutral" if is_fold else "saddle")
    letters = panel.letters(point.kind, numbered(diagram.points, [True] * len(diagram.points))[index])
    place = ", ".join(f"{math(name)} = {value:.7g}".replace("-", "−") for name, value in point.parameters.items())
    panel.axes.set_title(f"{letters}: {place}", size=8.5, pad=3)


def connection_numbers(diagram: Diagram, options: PanelOptions) -> list[Row]:
    point = _chosen(diagram, options)[1]
    assert point.connection
    rows = np.column_stack([point.connection.times, point.connection.states]).tolist()
    return [
        labelled({"kind": point.kind, "time": time}, point.parameters | dict(zip(point.state, state, strict=True)))
        for time, *state in rows
    ]
