"""Seeds to grow sheets from: projecting rough starts onto the surface, and telling which of them a mesh covers."""

import math
from typing import Any

import numpy as np

from genbif_core.arrays import TINY, Bools, Floats
from genbif_core.jit import compiled, in_place
from genbif_core.surfaces.front import GRID, cell_at, cell_of
from genbif_core.surfaces.jets import CURVATURE, LENGTH, POINT, REACH, SIZES, T1, T2, chart, distance, dot, predict
from genbif_core.surfaces.newton import CORRECTION, FAST, FREE, GUESS, STEP, Space, margin, newton_step, project, slope
from genbif_core.surfaces.sizing import GRADING, measure
from genbif_core.surfaces.walls import is_inside

# Damped Newton steps bring a start near the surface, until they are short enough for `project` to take over.
_LONGEST_STEP, _MAX_STEPS, _NEAR = 0.4, 40, 1e-7
# Newton's method is also drawn to lone points and lines of zeros, where no curvature is finite. A seed has no edges
# yet, so its curvature is measured as if for very short ones.
_MAX_CURVATURE, _ASSUMED_EDGE = 1e6, 1e-4
HINT_MARGIN = 1.5  # A hint on the length of edges allows this factor, so that one hint serves for many like it.
_COVERED = 0.7  # Each point of a triangle is within this part of its longest edge from some corner.
_SAME_POINT = 1e-8  # Two projected points are one within this distance.
_PARALLEL = 0.999  # They are on one sheet if their gap and both tangent planes are parallel to this cosine.


@compiled
def project_seeds(space_: Any, jets: Floats, rooms: Floats) -> None:
    """Project each of the `jets`, shape (k, ROWS, m), from its rough point onto the surface inside the walls.

    `rooms`, shape (k,), gets the size of the triangles that fit around each, or -1 where no surface was found.
    """
    space = Space(*space_)
    for v in range(len(jets)):
        jet = jets[v]
        for k in range(jet.shape[1]):  # An arbitrary basis, with no symmetry that could make it singular.
            jet[T1, k], jet[T2, k] = math.sin(1.0 + 2.3 * k * k + v), math.cos(0.4 + 1.7 * k + 2 * v)
        first, second, found = FREE, FREE, False
        # What lies within the walls may be a small island, or a cap in a corner.
        for _ in range(3):
            found = _approach(space, jet, first, second)
            if not found or is_inside(space, jet):
                break
            worst = 0
            for wall in range(2 * jet.shape[1]):
                worst = wall if margin(space, jet, wall) < margin(space, jet, worst) else worst
            first, second = (worst, FREE) if first == FREE else (first, worst)
        rooms[v] = -1
        found = found and is_inside(space, jet) and measure(space, jet, _ASSUMED_EDGE)
        if found and jet[SIZES, CURVATURE] < _MAX_CURVATURE:
            rooms[v] = 2 * jet[SIZES, LENGTH]
            for wall in range(2 * jet.shape[1]):
                x, y = slope(jet, wall)
                rooms[v] = min(rooms[v], margin(space, jet, wall) / (math.sqrt(x * x + y * y) + TINY))


@in_place
def _approach(space: Space, jet: Floats, first: int, second: int) -> bool:
    step = space.spare[STEP, POINT]
    for _ in range(_MAX_STEPS):
        size = newton_step(space, jet, first, second)
        if not size >= _NEAR:
            break
        for k in range(len(step)):
            jet[POINT, k] += min(1.0, _LONGEST_STEP / size) * step[k]
        if max(abs(jet[POINT, 0]), abs(jet[POINT, 1]), abs(jet[POINT, 2])) > 2:
            return False
    return bool(project(space, jet, first, second, _NEAR, FAST))


@compiled
def thin_hints(hints: Floats) -> int:
    """Move to the top the hints that ask for much shorter edges than earlier ones imply, and return their number.

    `hints`, shape (h, m + 1), has points and lengths, sorted by rising length.
    """
    kept, m = 0, hints.shape[1] - 1
    for v in range(len(hints)):
        is_new = True
        for w in range(kept):
            squares = 0.0
            for k in range(m):
                squares += (hints[v, k] - hints[w, k]) ** 2
            is_new &= hints[w, m] + GRADING * math.sqrt(squares) > HINT_MARGIN * hints[v, m]
        for k in range(m + 1):
            hints[kept, k] = hints[v, k]
        kept += is_new
    return kept


@compiled
def mark_covered(space_: Any, sheet: Floats, jets: Floats, held: Bools) -> None:
    """Set `held` for each of the `jets` that is on the sheet, so that Newton's method leads to it from a vertex."""
    space = Space(*space_)
    cells, links, widest = np.full(GRID**3, -1), np.empty(len(sheet), np.int64), 0.0
    for w in range(len(sheet)):
        cell = cell_at(sheet[w])
        links[w], cells[cell], widest = cells[cell], w, max(widest, _COVERED * sheet[w, SIZES, REACH])
    for v in range(len(jets)):
        x, y, z = jets[v, POINT, 0], jets[v, POINT, 1], jets[v, POINT, 2]
        for i in range(cell_of(x - widest), cell_of(x + widest) + 1):
            for j in range(cell_of(y - widest), cell_of(y + widest) + 1):
                for k in range(cell_of(z - widest), cell_of(z + widest) + 1):
                    w = cells[(i * GRID + j) * GRID + k]
                    while w >= 0 and not held[v]:
                        if distance(sheet[w], jets[v]) < _COVERED * sheet[w, SIZES, REACH]:
                            held[v] = _leads_to(space, sheet[w], jets[v])
                        w = links[w]


@in_place
def _leads_to(space: Space, vertex: Floats, jet: Floats) -> bool:
    trial = space.spare[GUESS]
    for k in range(jet.shape[1]):
        trial[POINT, k] = jet[POINT, k]
    predict(vertex, vertex, 0.0, trial)
    if not project(space, trial, FREE, FREE, CORRECTION * vertex[SIZES, REACH], FAST):
        return False
    (x, y), gap = chart(jet, trial), distance(jet, trial)
    # Newton's method drifts a little along the sheet, but not off it.
    cosine = dot(jet[T1], trial[T1]) * dot(jet[T2], trial[T2]) - dot(jet[T1], trial[T2]) * dot(jet[T2], trial[T1])
    return bool((gap < _SAME_POINT or x * x + y * y > _PARALLEL * gap * gap) and abs(cosine) > _PARALLEL)
