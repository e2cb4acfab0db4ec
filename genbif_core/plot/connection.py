"""The connecting orbits of a diagram, and the branches of those that persist."""

import numpy as np

from genbif_core.diagrams.diagram import ConnectionBranch, Diagram, SpecialPoint
from genbif_core.diagrams.kinds import TO_CYCLE_KINDS, kind_named, words_for
from genbif_core.errors import InputError
from genbif_core.plot import style
from genbif_core.plot.options import PanelOptions
from genbif_core.plot.orbits import Path, draw_orbits
from genbif_core.plot.panel import Panel, numbered, padded
from genbif_core.plot.text import math
from genbif_core.store.files import Row, labelled

_MOST = 4
# A special point stands for a value of the parameter that is this near, as a part of the range.
_AT_POINT = 1e-4
_SADDLE_CYCLE = style.Stroke(style.CYCLE_COLOUR, 1.8, (0, (2.2, 1.2)))


def _chosen(diagram: Diagram, options: PanelOptions) -> list[SpecialPoint]:
    points = [point for point in diagram.points if point.connection]
    if isinstance(options.connection, int):
        if not 0 < options.connection <= len(points):
            raise InputError(f"there is no connection {options.connection}; this diagram has {len(points)}")
        return [points[options.connection - 1]]
    points = [point for point in points if point.kind == options.connection]
    if not (points or options.at):
        raise InputError(f"this diagram has no point of the kind {options.connection}")
    groups = [_at(diagram, points, options.connection, value) for value in options.at] or [points]
    shortest = (sorted(group, key=lambda point: point.connection.length if point.connection else 0) for group in groups)
    return [point for group in shortest for point in group[: options.most or _MOST]]


def _at(diagram: Diagram, points: list[SpecialPoint], kind: str, value: float) -> list[SpecialPoint]:
    name, width = next(iter(diagram.vary)), np.ptp(next(iter(diagram.vary.values())))
    rows = [
        diagram.point(index, int(row))
        for index, branch in enumerate(diagram.branches)
        if branch.kind == kind
        # The last rows of a closed branch repeat its first.
        for row in np.flatnonzero(
            np.abs(branch.parameters[: -2 * ("closed" in branch.ends) or None, 0] - value) < 1e-9 * width
        )
    ]
    if found := rows or [point for point in points if abs(point.parameters[name] - value) < _AT_POINT * width]:
        return found
    raise InputError(f"this diagram has no {kind} orbit at {name} = {value:g}; give that value to its analysis as 'at'")


def _place(point: SpecialPoint) -> str:
    return ", ".join(f"{math(name)} = {value:.7g}".replace("-", "−") for name, value in point.parameters.items())


def draw_connection(panel: Panel, diagram: Diagram) -> None:
    points, paths, rests = _chosen(diagram, panel.options), list[Path](), []
    places = [_place(point) for point in points]
    for k, point in enumerate(points):
        orbit, kind = point.connection, point.kind
        assert orbit
        name = words_for(kind) if kind in TO_CYCLE_KINDS else kind_named(kind).title
        stroke = style.Stroke(style.CONNECTION_COLOUR, 0.9 if kind in TO_CYCLE_KINDS else 1.7)
        if len(points) > 1:
            name = places[k] if len(set(places)) == len(places) else f"orbit {k + 1}"
            # The legend is the whole figure's, so a stroke must mean the same in each panel.
            stroke = style.ORBITS[panel.legend.rank_of(name) % len(style.ORBITS)]
        times = np.interp(np.arange(2 * len(orbit.times) - 1) / 2, np.arange(len(orbit.times)), orbit.times)
        paths.append(Path(orbit.at(times), stroke, name, times))
        for cycle in {one.period: one for one in (orbit.source_cycle, orbit.target_cycle) if one}.values():
            paths += [Path(cycle.states, _SADDLE_CYCLE, "saddle cycle")] * (places.index(places[k]) == k)
        stability = "saddle_node" if kind in ("saddle_node_homoclinic", "noncentral_homoclinic") else "saddle"
        if not orbit.source_cycle:
            jacobian = diagram.model_at(point).jacobian(orbit.source)
            rests.append((orbit.source, "unstable" if np.linalg.eigvals(jacobian).real.min() > 1e-9 else stability))
        rests += [(orbit.target, stability)] * (not orbit.target_cycle)
    draw_orbits(panel, list(diagram.model.variables), paths, rests)
    if len(set(places)) == 1 and not panel.options.title:
        numbers = zip(diagram.points, numbered(diagram.points, [True] * len(diagram.points)), strict=True)
        own = [panel.letters(one.kind, k) + ": " for one, k in numbers if one is points[0]]
        panel.axes.set_title("".join(own) + places[0], size=8.5, pad=3)


def connection_numbers(diagram: Diagram, options: PanelOptions) -> list[Row]:
    return [
        labelled({"kind": point.kind, "time": time}, point.parameters | dict(zip(point.state, state, strict=True)))
        for point in _chosen(diagram, options)
        if point.connection
        for time, *state in np.column_stack([point.connection.times, point.connection.states]).tolist()
    ]


def draw_transits(panel: Panel, diagram: Diagram) -> None:
    """How long each connection is under way, against the parameter. A branch turns at each tangency."""
    (name,), limits = diagram.vary, panel.options.limits
    branches = [one for one in diagram.branches if isinstance(one, ConnectionBranch)]
    if not branches:
        raise InputError("this diagram has no branch of connections; 'connect' follows those")
    times = np.concatenate([branch.coefficients["transit"] for branch in branches])
    up = limits.get("transit") or padded(times.min(), times.max())
    panel.frame(math(name), "transit time", [limits.get(name) or diagram.vary[name], up])
    numbers, named = numbered(diagram.points, [True] * len(diagram.points)), set[int]()
    for branch in branches:
        xy = np.column_stack([branch.parameters[:, 0], branch.coefficients["transit"]])
        stroke = style.CURVES[branch.kind]
        panel.line(xy, stroke._replace(width=0.7 * stroke.width), f"{words_for(branch.kind)}s")
        for row, index in branch.marks.items():
            if panel.shows(xy[row : row + 1])[0]:
                panel.point(xy[row], branch.kind, numbers[index], index not in named)
                named.add(index)
