"""Closing the narrow gaps that growth leaves along a crease or a cusp edge, and around the tip of a cone."""

import numpy as np

from genbif_core.arrays import Bools, Floats, Ints


def sewn(points: Floats, triangles: Ints, on_rim: Bools, on_wall: Bools, radius: float) -> Ints:
    """The triangles, with the vertices at the rims merged into knots that are at least `radius` apart.

    This is vertex clustering (Rossignac and Borrel 1993). Both sides of a gap then run through the same knots.
    """
    from scipy.spatial import KDTree

    rim = np.flatnonzero(on_rim)
    rim = rim[np.argsort(~on_wall[rim], kind="stable")]
    is_taken, knots = np.zeros(len(rim), dtype=bool), []
    for k, around in enumerate(KDTree(points[rim]).query_ball_point(points[rim], radius)):
        if not is_taken[k]:
            knots.append(rim[k])
            is_taken[around] = True
    distances, nearest = KDTree(points[knots]).query(points, distance_upper_bound=1.001 * radius)
    targets = np.append(knots, 0)[nearest]
    # The boundary must stay on its wall.
    moves = (on_rim | (distances < 0.9 * radius)) & (on_rim | ~on_wall | on_wall[targets])
    triangles = np.where(moves, targets, np.arange(len(points)))[triangles]
    triangles = triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]
    # A flap that is folded onto itself has each triangle twice.
    _, first, counts = np.unique(np.sort(triangles, axis=1), axis=0, return_index=True, return_counts=True)
    return triangles[np.sort(first[counts % 2 == 1])]
