"""A triangle mesh, and its PLY file."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from genbif_core.arrays import Bools, Floats, Ints

_FACE = np.dtype([("count", "u1"), ("corners", "<i4", 3)])


@dataclass(frozen=True, eq=False)
class Mesh:
    """`vertices` has shape (v, 3). `triangles`, shape (t, 3), indexes them."""

    vertices: Floats
    triangles: Ints

    @classmethod
    def joined(cls, meshes: Sequence["Mesh"]) -> "Mesh":
        offsets = np.cumsum([0, *(len(mesh.vertices) for mesh in meshes)])
        triangles = [mesh.triangles + offset for mesh, offset in zip(meshes, offsets, strict=False)]
        return cls(np.vstack([mesh.vertices for mesh in meshes]), np.vstack(triangles))

    def edges(self) -> Ints:
        """Return each edge once, with its lower vertex first, shape (e, 2)."""
        return self._counted_edges()[0]

    def boundary(self) -> Ints:
        """Return the edges that belong to one triangle only, shape (b, 2)."""
        edges, counts = self._counted_edges()
        return edges[counts == 1]

    def _counted_edges(self) -> tuple[Ints, Ints]:
        edges = np.sort(np.stack([self.triangles, np.roll(self.triangles, -1, axis=1)], axis=2).reshape(-1, 2))
        _, first, counts = np.unique(edges @ [len(self.vertices), 1], return_index=True, return_counts=True)
        return edges[first], counts

    def without(self, unwanted: Bools) -> "Mesh":
        """Return the mesh of the triangles that have none of the unwanted vertices."""
        rows, triangles = self.kept(unwanted)
        return Mesh(self.vertices[rows], triangles)

    def kept(self, unwanted: Bools) -> tuple[Ints, Ints]:
        """Return the indices of the vertices that `without` keeps, and the triangles among those."""
        triangles = self.triangles[~unwanted[self.triangles].any(axis=1)] if unwanted.any() else self.triangles
        used = np.bincount(triangles.ravel(), minlength=len(self.vertices)) > 0
        return np.flatnonzero(used), (np.cumsum(used) - 1)[triangles]

    def part_below(self, values: Floats) -> "Mesh":
        """Return the part where a function is negative that has these values at the vertices, and is linear between."""
        tails, heads = self.triangles.ravel(), np.roll(self.triangles, -1, axis=1).ravel()
        is_below = values < 0
        crossed = np.flatnonzero(is_below[tails] != is_below[heads])
        ends, which = np.unique(np.sort([tails[crossed], heads[crossed]], axis=0), axis=1, return_inverse=True)
        (a, b), cuts = values[ends][..., None], np.full(len(tails), -1)
        cuts[crossed] = len(values) + which.ravel()
        vertices = np.vstack([self.vertices, (b * self.vertices[ends[0]] - a * self.vertices[ends[1]]) / (b - a)])
        # Walk round each triangle: its kept corners and its cuts make a triangle or a quadrilateral.
        outline = np.column_stack([np.where(is_below[tails], tails, -1), cuts]).reshape(-1, 6)
        outline = np.take_along_axis(outline, np.argsort(outline < 0, axis=1, kind="stable"), axis=1)
        triangles = np.vstack([outline[:, :3], outline[:, [0, 2, 3]]])
        return Mesh(vertices, triangles[(triangles >= 0).all(axis=1)])

    def areas(self) -> Floats:
        a, b, c = np.moveaxis(self.vertices[self.triangles, :3], 1, 0)
        return np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2

    def area(self) -> float:
        return float(self.areas().sum())

    def distance(self, point: Floats, units: Floats) -> float:
        """Return the distance from the point to the nearest triangle, with each coordinate measured in its unit."""
        tails = ((self.vertices - point) / units)[self.triangles]
        edges = np.roll(tails, -1, axis=1) - tails
        normals = np.cross(edges[:, 0], edges[:, 1])
        with np.errstate(all="ignore"):
            along = np.clip(np.nan_to_num(-np.vecdot(tails, edges) / np.vecdot(edges, edges)), 0, 1)
            heights = np.abs(np.vecdot(tails[:, 0], normals)) / np.linalg.norm(normals, axis=1)
        above = (np.vecdot(np.cross(tails, edges), normals[:, None]) > 0).all(axis=1)
        return float(heights[above].min(initial=np.linalg.norm(tails + along[..., None] * edges, axis=2).min()))

    def section(self, axis: int, value: float) -> Floats:
        """Return the segments, shape (s, 2, 3), in which the mesh meets the plane where an axis has this value."""
        corners = self.vertices[self.triangles]
        heights = corners[:, :, axis] - value
        # A vertex in the plane counts as beyond it, seen from the mesh, so that a face of the box has a section.
        beyond = heights >= 0 if heights.min() < 0 else heights <= 0
        which, tail = np.nonzero(beyond != np.roll(beyond, -1, axis=1))
        a, b = heights[which, tail, None], heights[which, (tail + 1) % 3, None]
        return ((b * corners[which, tail] - a * corners[which, (tail + 1) % 3]) / (b - a)).reshape(-1, 2, 3)

    def to_ply(self) -> bytes:
        """Return a binary PLY file, in double precision."""
        faces = np.zeros(len(self.triangles), dtype=_FACE)
        faces["count"], faces["corners"] = 3, self.triangles
        header = [
            "ply",
            "format binary_little_endian 1.0",
            f"element vertex {len(self.vertices)}",
            *(f"property double {axis}" for axis in "xyz"),
            f"element face {len(faces)}",
            "property list uchar int vertex_indices",
            "end_header\n",
        ]
        return "\n".join(header).encode() + self.vertices.astype("<f8").tobytes() + faces.tobytes()

    @classmethod
    def from_ply(cls, content: bytes) -> "Mesh":
        """Read what `to_ply` wrote. It is no reader for other programs' files."""
        header, body = content.split(b"end_header\n", 1)
        vertices, faces = (int(line.split()[2]) for line in header.splitlines() if line.startswith(b"element"))
        triangles = np.frombuffer(body, _FACE, faces, offset=24 * vertices)["corners"].astype(np.int64)
        return cls(np.frombuffer(body, "<f8", 3 * vertices).reshape(-1, 3).copy(), triangles)
