"""Points to grow sheets from: bringing rough starts onto the surface, and telling which of them a mesh holds."""

import math
from typing import Any

import numpy as np

from genbif_core.arrays import Bools, Floats
from genbif_core.jit import compiled, in_place
from genbif_core.surfaces.front import GRID, cell_at, cell_of
from genbif_core.surfaces.jets import (
    BEND,
    FREE,
    GRADING,
    GUESS,
    LENGTH,
    POINT,
    QUICKLY,
    REACH,
    SIZES,
    STEP,
    T1,
    T2,
    Space,
    chart,
    distance,
    dot,
    margin,
    measure,
    newton_step,
    predict,
    settle,
    slope,
)
from genbif_core.surfaces.walls import is_inside

_LONGEST_STEP = 0.4
# Newton's method is also drawn to lone points and lines of zeros, where no curvature is finite.
_SHARPEST = 1e6


@compiled
def plant(space_: Any, jets: Floats, rooms: Floats) -> None:
    """Solve each jet, whose point is a rough start, onto the part of the surface that is within the walls.

    `rooms` gets the size of the triangles that fit around it, or -1 if it is lost.
    """
    space = Space(*space_)
    for v in range(len(jets)):
        jet = jets[v]
        for k in range(jet.shape[1]):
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
        if found and is_inside(space, jet) and measure(space, jet, 1e-4) and jet[SIZES, BEND] < _SHARPEST:
            rooms[v] = 2 * jet[SIZES, LENGTH]
            for wall in range(2 * jet.shape[1]):
                x, y = slope(jet, wall)
                rooms[v] = min(rooms[v], margin(space, jet, wall) / (math.sqrt(x * x + y * y) + 1e-300))


@in_place
def _approach(space: Space, jet: Floats, first: int, second: int) -> bool:
    step = space.spare[STEP, POINT]
    for _ in range(40):
        size = newton_step(space, jet, first, second)
        if not size >= 1e-7:
            break
        for k in range(len(step)):
            jet[POINT, k] += min(1.0, _LONGEST_STEP / size) * step[k]
        if max(abs(jet[POINT, 0]), abs(jet[POINT, 1]), abs(jet[POINT, 2])) > 2:
            return False
    return bool(settle(space, jet, first, second, 1e-7, QUICKLY))


@compiled
def thin(hints: Floats) -> int:
    """Move to the top those hints, by rising length, that ask for much shorter edges than the earlier ones do there."""
    kept, m = 0, hints.shape[1] - 1
    for v in range(len(hints)):
        is_new = True
        for w in range(kept):
            squares = 0.0
            for k in range(m):
                squares += (hints[v, k] - hints[w, k]) ** 2
            is_new &= hints[w, m] + GRADING * math.sqrt(squares) > 1.5 * hints[v, m]
        for k in range(m + 1):
            hints[kept, k] = hints[v, k]
        kept += is_new
    return kept


@compiled
def cover(space_: Any, sheet: Floats, jets: Floats, held: Bools) -> None:
    """Mark the jets that are on the sheet: Newton's method leads to them from one of its vertices."""
    space = Space(*space_)
    cells, links, widest = np.full(GRID**3, -1), np.empty(len(sheet), np.int64), 0.0
    for w in range(len(sheet)):
        cell = cell_at(sheet[w])
        links[w], cells[cell], widest = cells[cell], w, max(widest, 0.7 * sheet[w, SIZES, REACH])
    for v in range(len(jets)):
        x, y, z = jets[v, POINT, 0], jets[v, POINT, 1], jets[v, POINT, 2]
        for i in range(cell_of(x - widest), cell_of(x + widest) + 1):
            for j in range(cell_of(y - widest), cell_of(y + widest) + 1):
                for k in range(cell_of(z - widest), cell_of(z + widest) + 1):
                    w = cells[(i * GRID + j) * GRID + k]
                    while w >= 0 and not held[v]:
                        if distance(sheet[w], jets[v]) < 0.7 * sheet[w, SIZES, REACH]:
                            held[v] = _leads_to(space, sheet[w], jets[v])
                        w = links[w]


@in_place
def _leads_to(space: Space, vertex: Floats, jet: Floats) -> bool:
    trial = space.spare[GUESS]
    for k in range(jet.shape[1]):
        trial[POINT, k] = jet[POINT, k]
    predict(vertex, vertex, 0.0, trial)
    if not settle(space, trial, FREE, FREE, 0.3 * vertex[SIZES, REACH], QUICKLY):
        return False
    (x, y), gap = chart(jet, trial), distance(jet, trial)
    # Newton's method drifts a little along the sheet, but not off it.
    cosine = dot(jet[T1], trial[T1]) * dot(jet[T2], trial[T2]) - dot(jet[T1], trial[T2]) * dot(jet[T2], trial[T1])
    return bool((gap < 1e-8 or x * x + y * y > 0.999 * gap * gap) and abs(cosine) > 0.999)
