"""A specific model's diagram in two parameters: curves of bifurcations, and the points where they meet."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.diagrams.branches import place_of
from genbif_core.diagrams.diagram import Branch, ConnectionBranch, CycleBranch, Diagram
from genbif_core.diagrams.kinds import kind_named
from genbif_core.errors import InputError
from genbif_core.model.specific import Model
from genbif_core.plot import style
from genbif_core.plot.labels import resampled
from genbif_core.plot.layers import PlaneWithBackdrop
from genbif_core.plot.panel import Panel, numbered, runs
from genbif_core.plot.text import math, plain, statement

_MAX_LABELS = 16
# Where along a curve its label may stand, the best first.
_ALONG = (0.55, 0.7, 0.4, 0.85, 0.25, 0.1)
_CRITICALITY = {"-": "supercritical ", "+": "subcritical ", "": ""}
_CELLS = 600  # Along each axis of the grid on which regions are shaded.


class _Piece(NamedTuple):
    """A stretch of the branch numbered `branch`. `sign` is that of l1 on a Hopf curve, where it is known."""

    branch: int
    kind: str
    sign: str
    xy: Floats


def draw_plane(panel: Panel, diagram: Diagram) -> None:
    across, up = diagram.vary
    limits = [panel.options.limits.get(name, ends) for name, ends in diagram.vary.items()]
    panel.frame(math(across), math(up), limits)
    panel.axes.spines[:].set_visible(True)
    if not diagram.branches:
        panel.axes.text(0.5, 0.5, "no bifurcation found", ha="center", va="center", transform=panel.axes.transAxes)
    _draw_points(panel, diagram)
    if isinstance(diagram, PlaneWithBackdrop) and diagram.backdrop:
        _draw_backdrop(panel, diagram.backdrop, diagram.model)

    left_out = _beyond_the_shortest(diagram, panel.options.most)
    pieces = [
        _Piece(index, branch.kind, sign, xy)
        for index, branch in enumerate(diagram.branches)
        for sign, xy in runs(branch.parameters, _signs(branch))
        if branch.kind not in panel.options.hide and index not in left_out
    ]
    _shade_regions(panel, [piece.xy for piece in pieces], np.transpose(limits))
    others = list(dict.fromkeys(piece.kind for piece in pieces if piece.kind not in style.CURVES))
    strokes = style.CURVES | {kind: style.OTHER_CURVES[k % len(style.OTHER_CURVES)] for k, kind in enumerate(others)}
    shown = _distinct(pieces, np.transpose(limits))
    for piece, _ in shown:
        _draw_curve(panel, piece, strokes[piece.kind], diagram.branches[piece.branch])

    # Curves of one kind are numbered in the order of the branches, and keep their numbers in a detail.
    whole = _distinct(pieces, np.transpose(list(diagram.vary.values()))) if panel.options.limits else []
    curves = sorted({(piece.kind, piece.branch) for piece, _ in (*whole, *shown)})
    totals = Counter(kind for kind, _ in curves)
    with_room = sorted((pair for pair in shown if len(pair[1]) > 15), key=lambda pair: -len(pair[1]))
    for piece, dots in with_room[:_MAX_LABELS]:
        number = sum(kind == piece.kind and branch <= piece.branch for kind, branch in curves)
        text = panel.letters(piece.kind, number * (totals[piece.kind] > 1), piece.sign)
        neighbours = [other[::3] for one, other in shown if one is not piece]
        panel.label(_label_places(dots, neighbours, np.ptp(limits, axis=1)), text, strokes[piece.kind].colour)


def _draw_backdrop(panel: Panel, backdrop: Diagram, model: Model) -> None:
    """The legend names it by what differs from the model in front."""
    stroke, own = style.Stroke(style.BOUNDARY_COLOUR, 0.6), backdrop.model
    for branch in backdrop.branches:
        if branch.kind not in panel.options.hide:
            panel.line(branch.parameters, stroke, zorder=0.5)
    changes = {p: x for p, x in own.parameters.items() if p not in backdrop.vary and x != model.parameters.get(p)}
    name = statement(place_of(changes), list(changes)) if changes and own.name == model.name else plain(own.name)
    panel.explain(f"curves for {name}", stroke)


def _beyond_the_shortest(diagram: Diagram, most: int) -> set[int]:
    """The branches of cycles or connections that have so many with shorter orbits among those of their kind."""
    lengths: dict[str, list[tuple[float, int]]] = {}
    for index, branch in enumerate(diagram.branches if most else ()):
        if isinstance(branch, CycleBranch):
            lengths.setdefault(branch.kind, []).append((float(branch.periods.min()), index))
        elif isinstance(branch, ConnectionBranch):
            lengths.setdefault(branch.kind, []).append((min(one.length for one in branch.connections[::5]), index))
    return {index for own in lengths.values() for _, index in sorted(own)[most:]}


def _label_places(dots: Floats, neighbours: list[Floats], size: Floats) -> Floats:
    """Places on a curve, those first at which no other curve is near enough to be taken for it."""
    places = dots[[int(part * len(dots)) for part in _ALONG]]
    others = np.vstack([np.full((1, 2), np.inf), *neighbours])
    clearances = np.linalg.norm((places[:, None] - others) / size, axis=2).min(axis=1)
    return places[np.argsort(-clearances.clip(0, 0.12), kind="stable")]


def _signs(branch: Branch) -> list[str]:
    """For each segment, the sign of l1. It is zero or has a pole at a special point, so other rows decide."""
    l1 = branch.coefficients.get("l1") if branch.kind == "hopf" else None
    segments = np.arange(len(branch.parameters) - 1)
    if l1 is None:
        return [""] * len(segments)
    signs, marked = [], sorted(branch.marks)
    known = np.setdiff1d(np.flatnonzero(~np.isnan(l1)), marked)
    for stretch, segment in zip(np.searchsorted(marked, segments, "right"), segments, strict=True):
        rows = known[np.searchsorted(marked, known) == stretch]
        value = l1[rows[np.abs(rows - segment - 0.5).argmin()]] if len(rows) else 0
        signs.append("-" if value < 0 else "+" if value > 0 else "")
    return signs


def _distinct(pieces: list[_Piece], corners: Floats) -> list[tuple[_Piece, Floats]]:
    """The pieces in view, each with evenly spaced dots on it, but for those that only repeat one of their kind.

    Symmetric equilibria bifurcate on the same curve, which should have one label, and dashes that stay dashes.
    """
    kept: list[tuple[_Piece, Floats]] = []
    size = corners[1] - corners[0]
    for piece in pieces:
        dots = corners[0] + size * resampled((piece.xy - corners[0]) / size, 0.004, 20_000)
        dots = dots[((corners[0] <= dots) & (dots <= corners[1])).all(axis=1)]
        alike = (other / size for known, other in kept if (known.kind, known.sign) == (piece.kind, piece.sign))
        if len(dots) and not any(_coincide(dots / size, other) for other in alike):
            kept.append((piece, dots))
    return kept


def _coincide(a: Floats, b: Floats) -> bool:
    return len(a) == len(b) and min(np.abs(a - b).max(), np.abs(a - b[::-1]).max()) < 2e-4


def _draw_curve(panel: Panel, piece: _Piece, stroke: style.Stroke, branch: Branch) -> None:
    stroke, is_hopf = stroke._replace(dashes=style.DASHES) if piece.sign == "+" else stroke, piece.kind == "hopf"
    name = plain(kind_named(piece.kind).title).removesuffix(" point" if is_hopf else " orbit")
    if np.median(branch.coefficients.get("transcritical", 0)) == 1:
        name = "transcritical"
    name = f"{panel.letters(piece.kind, sign=piece.sign)}: {_CRITICALITY[piece.sign]}{name} curve"
    # Curves often run side by side, so Hopf curves and the thin ones lie on top.
    panel.line(piece.xy, stroke, name, zorder=4.5 if is_hopf else max(1, 5 - stroke.width), solid_capstyle="butt")


def _draw_points(panel: Panel, diagram: Diagram) -> None:
    """A point that is named like a curve, such as a corner at a switch, gets a mark but no label."""
    places = np.reshape([[point.parameters[name] for name in diagram.vary] for point in diagram.points], (-1, 2))
    size = np.ptp(list(diagram.vary.values()), axis=1)
    kinds = np.array([point.kind for point in diagram.points])
    is_first = [
        not ((np.abs(places[:k] - xy) < 1e-7 * size).all(axis=1) & (kinds[:k] == kinds[k])).any()
        for k, xy in enumerate(places)
    ]
    numbers, in_view = numbered(diagram.points, is_first), np.flatnonzero(panel.shows(places)).tolist()
    shown = [k for k in in_view if is_first[k] and kinds[k] not in panel.options.hide]
    named = [k for k in shown if kinds[k] not in style.CURVES][:_MAX_LABELS]
    for k in shown:
        panel.point(places[k], diagram.points[k].kind, numbers[k], k in named)


def _shade_regions(panel: Panel, curves: Sequence[Floats], corners: Floats) -> None:
    """Fill outwards from each region's place. `corners` has the least and the greatest place of the panel."""
    shaded = [region for region in panel.options.regions if region.shade]
    if not shaded:
        return
    from scipy import ndimage

    size, is_curve = corners[1] - corners[0], np.zeros((_CELLS, _CELLS), bool)

    def cells(parts: Floats) -> tuple[np.ndarray, ...]:
        return tuple((parts * _CELLS).astype(int).clip(0, _CELLS - 1).T[::-1])

    for curve in curves:
        parts = resampled((curve - corners[0]) / size, 0.5 / _CELLS, 200_000)
        is_curve[cells(parts[(np.abs(parts - 0.5) <= 0.501).all(axis=1)])] = True
    # A curve may stop a little short of the one that it ends on. Its cells then go to the nearest region.
    is_curve = ndimage.binary_dilation(is_curve, iterations=2)
    nearest = ndimage.distance_transform_edt(is_curve, return_distances=False, return_indices=True)
    parts, greys = ndimage.label(~is_curve)[0][tuple(nearest)], np.zeros(is_curve.shape)
    for region in shaded:
        part = parts == parts[cells((np.array([region.at]) - corners[0]) / size)]
        if greys[part][0] not in (0, region.shade):
            cause = f"no curve parts the region '{region.text}' from one with another shade"
            raise InputError(f"{cause}; change the limits")
        greys[part] = region.shade
    extent = (corners[0, 0], corners[1, 0], corners[0, 1], corners[1, 1])
    panel.axes.imshow(greys, cmap="gray_r", vmin=0, vmax=1, extent=extent, origin="lower", aspect="auto", zorder=0)
