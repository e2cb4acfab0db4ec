"""A specific model's diagram in one parameter: one variable, or the period of the cycles, against that parameter."""

from dataclasses import replace
from typing import Any

import numpy as np

from genbif_core.arrays import Bools, Floats
from genbif_core.diagrams.diagram import Branch, ConnectionBranch, CycleBranch, Diagram, End
from genbif_core.diagrams.quantity import Quantity
from genbif_core.plot import style
from genbif_core.plot.panel import Panel, numbered, padded, runs
from genbif_core.plot.text import math

# A label for each of a hundred points would hide the diagram.
_MAX_LABELS = 24
_MAX_CYCLE_LABELS = 10
# The ratio of the longest period to the shortest, from which their axis is logarithmic.
_DECADES = 12
_BEAD: dict[str, Any] = {"marker": "o", "ms": 2.3, "mew": 0.5}
_CYCLES = {
    True: ("stable cycle", style.Stroke(style.CYCLE_COLOUR, 0.9)),
    False: ("unstable cycle", style.Stroke(style.CYCLE_COLOUR, 0.7, (0, (4, 2.4)))),
}


def draw_diagram(panel: Panel, diagram: Diagram) -> None:
    diagram = without_families(diagram)
    (parameter,), variables, options = diagram.vary, list(diagram.model.variables), panel.options
    across = options.limits.get(parameter) or diagram.vary[parameter]
    if options.period:
        heights = [np.atleast_2d(branch.coefficients.get("period", [])) for branch in diagram.branches]
        panel.frame(math(parameter), "period", [across, _period_axis(panel, diagram)])
        points = [[point.period] if point.period else [] for point in diagram.points]
    else:
        quantity = Quantity(diagram, variable := options.variable or variables[-1])
        heights = [quantity.along(branch) for branch in diagram.branches]
        points = [quantity.at(point) for point in diagram.points]
        up = options.limits.get(variable) or _limits(diagram, heights, points)
        if options.statistic:
            side = -1 if options.statistic == "minima" else 1
            heights, points = [lines[::side][:1] for lines in heights], [values[::side] for values in points]
        panel.frame(math(parameter), math(variable), [across, up])

    for branch, lines, is_faded in zip(diagram.branches, heights, _on_boundary(diagram), strict=True):
        if isinstance(branch, CycleBranch):
            _draw_cycles(panel, branch, lines, is_faded)
            # A point of cycles stands at their extremes, and a Hopf point at the period that is born there.
            for row, index in branch.marks.items():
                if options.period != bool(diagram.points[index].period):
                    points[index] = list(dict.fromkeys(lines[:, row].tolist()))
        elif not options.period:
            _draw_equilibria(panel, branch, lines[0], is_faded)
    shown = []
    for point, values in zip(diagram.points, points, strict=True):
        if point.connection and point.kind not in options.hide:
            _draw_connection(panel, point.parameters[parameter], values)
        xy = np.column_stack([np.full(len(values), point.parameters[parameter]), values])
        shown.append(xy[panel.shows(xy) & (point.kind not in options.hide)])
    _draw_points(panel, diagram, shown)


def without_families(diagram: Diagram) -> Diagram:
    """A branch of connections has no one value of a variable, so only its tangencies are drawn among the others."""
    return replace(diagram, branches=[one for one in diagram.branches if not isinstance(one, ConnectionBranch)])


def _draw_connection(panel: Panel, value: float, heights: list[float]) -> None:
    """A line over the values that the orbit takes. Its period is infinite, so there it is an asymptote."""
    xy = np.column_stack([[value] * 2, [heights[0], heights[-1]] if heights else panel.axes.get_ylim()])
    panel.line(xy, style.Stroke(style.CONNECTION_COLOUR, 0.9, (0, (1, 1.3))), "connection", zorder=2)


def _draw_equilibria(panel: Panel, branch: Branch, values: Floats, is_faded: bool) -> None:
    colour, width = (style.BOUNDARY_COLOUR, 1.1) if is_faded else ("k", style.LINE_WIDTH)
    xy = np.column_stack([branch.parameters[:, 0], values])
    if panel.misses(xy):
        return
    for stable, run in runs(xy, (branch.stable[1:] | branch.stable[:-1]).tolist()):
        order = 3 + (not is_faded) + stable / 10
        # Two dashed lines that run side by side must not add up to a solid one.
        panel.branch(run, stable, colour, linewidth=width, zorder=order, gapcolor="white")
    if is_faded:
        panel.explain("boundary equilibrium", style.Stroke(colour, width))


def _draw_cycles(panel: Panel, branch: CycleBranch, lines: Floats, is_faded: bool) -> None:
    """Thin lines with beads, which tell them from equilibria without colour: full if stable, and open if not."""
    colour, along = style.BOUNDARY_COLOUR if is_faded else style.CYCLE_COLOUR, branch.parameters[:, 0]
    if panel.misses(np.column_stack([np.tile(along, len(lines)), lines.ravel()])):
        return
    for values in lines[:1] if np.array_equal(lines[0], lines[-1]) else lines:
        for stable, run in runs(np.column_stack([along, values]), stable_segments(branch).tolist()):
            order = (2.5 if is_faded else 3.5) + stable / 10
            name, stroke = _CYCLES[stable]
            panel.line(run, stroke._replace(colour=colour), zorder=order, gapcolor="white")
            panel.beads(run, color=colour, mfc=colour if stable else "white", zorder=order, **_BEAD)
            panel.explain(name, stroke, mfc=stroke.colour if stable else "white", **_BEAD)
    if is_faded:
        panel.explain("boundary cycle", _CYCLES[True][1]._replace(colour=colour), **_BEAD)
    for row, end in zip((0, len(along) - 1), branch.ends, strict=True):
        if end is End.PERIOD and len(lines) > 1:
            xy = np.column_stack([along[[row, row]], lines[:, row]])
            panel.line(xy, style.Stroke(style.CYCLE_COLOUR, 0.8, (0, (1, 2))), "period → ∞", avoided=False, zorder=2)


def stable_segments(branch: CycleBranch) -> Bools:
    """A multiplier is on the unit circle at a special point, so the row at a segment's other end decides."""
    stable = branch.stable & ~np.isin(np.arange(len(branch.states)), list(branch.marks))
    return stable[1:] | stable[:-1]


def _draw_points(panel: Panel, diagram: Diagram, places: list[Floats]) -> None:
    """In a cascade only some points of cycles are labelled: those that end the widest stretches of stable cycles."""
    points, labelled = diagram.points, has_label(diagram)
    numbers, shown = numbered(points, labelled), [index for index, xy in enumerate(places) if len(xy)]
    weights = _stable_stretches(diagram)
    of_cycles = sorted((k for k in shown if points[k].period), key=lambda k: (-weights[k], points[k].period))
    others, minor = [k for k in shown if not points[k].period], of_cycles[_MAX_CYCLE_LABELS:]
    has_room = sum(labelled[k] for k in others) <= _MAX_LABELS
    for k in others + of_cycles[:_MAX_CYCLE_LABELS]:
        # A connection's line shows its extent, and its saddle has a branch of its own.
        panel.markers(places[k][:1] if points[k].connection else places[k], points[k].kind)
        if labelled[k] and (has_room or points[k].period):
            panel.label(places[k][:1] if points[k].connection else places[k], panel.letters(points[k].kind, numbers[k]))
    for kind in dict.fromkeys(points[k].kind for k in minor):
        panel.markers(np.vstack([places[k] for k in minor if points[k].kind == kind]), kind, is_minor=True)


def _stable_stretches(diagram: Diagram) -> Floats:
    """For each point, how far in the parameter the stable cycles reach that end at it."""
    widths = np.zeros(len(diagram.points))
    for branch in diagram.branches:
        if isinstance(branch, CycleBranch):
            for stable, rows in runs(np.arange(len(branch.states)), stable_segments(branch).tolist()):
                ends = [branch.marks[row] for row in rows[[0, -1]].tolist() if row in branch.marks]
                widths[ends] = np.maximum(widths[ends], stable * np.ptp(branch.parameters[rows, 0]))
    return widths


def has_label(diagram: Diagram) -> list[bool]:
    """Every point has one, but for the switches on a boundary branch."""
    inner = [branch for branch, faded in zip(diagram.branches, _on_boundary(diagram), strict=True) if not faded]
    marked = {point for branch in inner for point in branch.marks.values()}
    return [point.kind != "switch" or index in marked for index, point in enumerate(diagram.points)]


def _on_boundary(diagram: Diagram) -> list[bool]:
    """Which branches have more variables that are zero throughout than others do.

    Equilibria are compared only with one another, and those that give birth to inner cycles are inner ones too.
    """
    zeros = {branch: int(np.count_nonzero(~np.any(branch.extremes, axis=(0, 1)))) for branch in diagram.branches}
    at_rest = min((count for branch, count in zeros.items() if not isinstance(branch, CycleBranch)), default=0)
    fewest = min(zeros.values(), default=0)
    inner = [branch for branch, count in zeros.items() if isinstance(branch, CycleBranch) and count == fewest]
    births = {index for branch in inner for index in branch.marks.values()}
    return [
        zeros[branch] > (fewest if isinstance(branch, CycleBranch) else at_rest)
        and (isinstance(branch, CycleBranch) or births.isdisjoint(branch.marks.values()))
        for branch in diagram.branches
    ]


def _period_axis(panel: Panel, diagram: Diagram) -> tuple[float, float]:
    """Set its scale, and return its range."""
    periods = [branch.periods for branch in diagram.branches if isinstance(branch, CycleBranch)]
    given = panel.options.limits.get("period")
    if not periods:
        panel.axes.text(0.5, 0.5, "no cycles", ha="center", va="center", transform=panel.axes.transAxes)
        return given or (0.0, 1.0)
    low, high = given or (min(map(np.min, periods)), max(map(np.max, periods)))
    if not 0 < _DECADES * low < high:
        return given or padded(low, high)
    panel.make_logarithmic(low, high)
    return given or padded(low, high, is_logarithmic=True)


def limits_of(diagram: Diagram, variable: str) -> tuple[float, float]:
    quantity = Quantity(diagram, variable)
    return _limits(diagram, [quantity.along(one) for one in diagram.branches], [quantity.at(p) for p in diagram.points])


def _limits(diagram: Diagram, heights: list[Floats], points: list[list[float]]) -> tuple[float, float]:
    values = [value for point in points for value in point if np.isfinite(value)]
    for branch, lines in zip(diagram.branches, heights, strict=True):
        values += [value for line in lines for value in _extent(branch, line)]
    return padded(min(values, default=0.0), max(values, default=0.0))


def _extent(branch: Branch, values: Floats) -> list[float]:
    """The values to show. A branch that runs off to infinity is cut where it has crossed most of its range."""
    along = np.append(0, np.cumsum(np.abs(np.diff(branch.parameters[:, 0]))))
    first, last = (0.08 * along[-1] * (end is End.UNBOUNDED) for end in branch.ends)
    if End.UNBOUNDED in branch.ends and along[-1] <= 1e-9 * max(1, np.abs(branch.parameters).max()):
        return []
    shown = values[(along >= first) & (along <= along[-1] - last) & np.isfinite(values)]
    return [float(shown.min()), float(shown.max())] if len(shown) else []
