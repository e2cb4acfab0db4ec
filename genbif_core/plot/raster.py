"""Translucent surfaces that hide one another correctly, even where they cross.

Each pixel keeps its nearest few fragments in order of depth: a k-buffer (Bavoil et al. 2007).
"""

from collections.abc import Sequence

import numpy as np
from matplotlib.colors import to_rgb

from genbif_core.arrays import TINY, Floats, Ints
from genbif_core.jit import compiled
from genbif_core.plot.style import Sheet
from genbif_core.surfaces.mesh import Mesh

_LAYERS = 5
_LIGHT = np.array([-0.35, 0.55, 0.76])


class Raster:
    """Meshes in view coordinates (right, up, towards the eye), over the square [-reach, reach]²."""

    def __init__(self, meshes: Sequence[Mesh], reach: float, pixels: int) -> None:
        self.reach, self.pixels = reach, pixels
        self.depth = np.full((pixels, pixels, _LAYERS), -np.inf, dtype=np.float32)
        self.shade = np.zeros_like(self.depth)
        self.owner = np.full(self.depth.shape, -1, dtype=np.int8)
        for index, mesh in enumerate(meshes):
            corners = np.column_stack([self._to_pixels(mesh.vertices), mesh.vertices[:, 2], _shades(mesh)])
            _fill(corners, np.ascontiguousarray(mesh.triangles), index, self.depth, self.shade, self.owner)

    def _to_pixels(self, points: Floats) -> Floats:
        return (points[:, :2] / self.reach + 1) * self.pixels / 2 - 0.5

    def image(self, sheets: Sequence[Sheet]) -> np.ndarray:
        """RGBA bytes, with the first row at the bottom."""
        image = np.empty((self.pixels, self.pixels, 4), dtype=np.uint8)
        paints = np.array([(*to_rgb(sheet.face), sheet.opacity) for sheet in sheets]).reshape(-1, 4)
        _blend(self.owner.reshape(-1, _LAYERS), self.shade.reshape(-1, _LAYERS), paints, image.reshape(-1, 4))
        return image

    def layers_before(self, points: Floats, margin: float) -> Ints:
        """How many sheets lie more than `margin` in front of each point."""
        x, y = np.round(self._to_pixels(points)).clip(0, self.pixels - 1).astype(int).T
        return np.count_nonzero(self.depth[y, x] > points[:, 2:] + margin, axis=1)


def _shades(mesh: Mesh) -> Floats:
    """The cosine between each vertex's normal and the light. Its sign tells the two sides apart."""
    corners = mesh.vertices[mesh.triangles]
    normals = np.zeros_like(mesh.vertices)
    np.add.at(normals, mesh.triangles, np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])[:, None])
    return normals @ _LIGHT / np.maximum(np.linalg.norm(normals, axis=1), TINY)


@compiled
def _blend(owner: np.ndarray, shade: np.ndarray, paints: Floats, image: np.ndarray) -> None:
    """Lay each pixel's fragments over one another. `paints` has each sheet's RGBA."""
    for pixel in range(len(image)):
        clear = 1.0
        for channel in range(3):
            colour, clear = 0.0, 1.0
            for layer in range(_LAYERS):
                sheet = owner[pixel, layer]
                if sheet < 0:
                    break
                light = shade[pixel, layer]
                opacity = paints[sheet, 3]
                colour += clear * opacity * (paints[sheet, channel] * (0.7 + 0.3 * light) + 0.16 * light**12)
                clear *= 1 - opacity
            image[pixel, channel] = 255 * min(1.0, colour / (1 - clear)) + 0.5 if clear < 1 else 255.0
        image[pixel, 3] = 255 * (1 - clear) + 0.5


@compiled
def _fill(
    corners: Floats, triangles: Ints, index: int, depth: np.ndarray, shade: np.ndarray, owner: np.ndarray
) -> None:
    """`corners` has a row (x, y, depth, shade) for each vertex."""
    last = depth.shape[0] - 1
    for t in range(len(triangles)):
        a, b, c = corners[triangles[t, 0]], corners[triangles[t, 1]], corners[triangles[t, 2]]
        area = (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
        if area == 0:
            continue
        for y in range(max(0, int(min(a[1], b[1], c[1]))), min(last, int(max(a[1], b[1], c[1]))) + 1):
            for x in range(max(0, int(min(a[0], b[0], c[0]))), min(last, int(max(a[0], b[0], c[0]))) + 1):
                # Off the pixel's centre, so that it cannot lie exactly on an edge and count twice.
                dx, dy = x + 1.3e-5 - a[0], y + 2.9e-5 - a[1]
                u = (dx * (c[1] - a[1]) - dy * (c[0] - a[0])) / area
                v = (dy * (b[0] - a[0]) - dx * (b[1] - a[1])) / area
                z = a[2] + u * (b[2] - a[2]) + v * (c[2] - a[2])
                k = _LAYERS - 1
                if u < 0 or v < 0 or u + v > 1 or z <= depth[y, x, k]:
                    continue
                while k and z > depth[y, x, k - 1]:
                    depth[y, x, k] = depth[y, x, k - 1]
                    shade[y, x, k] = shade[y, x, k - 1]
                    owner[y, x, k] = owner[y, x, k - 1]
                    k -= 1
                light = a[3] + u * (b[3] - a[3]) + v * (c[3] - a[3])
                depth[y, x, k], shade[y, x, k], owner[y, x, k] = z, max(0.0, light if area > 0 else -light), index
