"""Plotly's traces for the things in a box, each with the text that hovering over it shows."""

from collections.abc import Iterator, Mapping, Sequence
from html import escape
from typing import Any

import numpy as np

from genbif_core.arrays import Bools, Complexes, Floats
from genbif_core.diagrams.kinds import kind_named
from genbif_core.generalized.combined import CombinedDiagram, Curve, MappedDiagram, class_jacobians
from genbif_core.generalized.frames import Frame
from genbif_core.generalized.stability import eigenvalues_at
from genbif_core.generalized.strata.family import eigenvalues_of
from genbif_core.generalized.strata.findings import IMPLIED
from genbif_core.generalized.surface_set import SurfaceSet
from genbif_core.plot import style
from genbif_core.plot.guides import level_lines
from genbif_core.plot.options import PanelOptions
from genbif_core.plot.overlaps import repeated_segments, rows_of
from genbif_core.surfaces.mesh import Mesh

Trace = dict[str, Any]

# Those with the greatest real parts are listed, a complex pair as one.
_MAX_LISTED = 6
_NO_MESH = Mesh(np.zeros((0, 3)), np.zeros((0, 3), dtype=np.int64))
_LIGHTING = {"ambient": 0.85, "diffuse": 0.25, "specular": 0.05, "facenormalsepsilon": 0, "vertexnormalsepsilon": 0}


def as_text(text: str) -> str:
    """Plotly reads some HTML in labels, and fills in %{…}."""
    return escape(text, quote=False).replace("%", "&#37;")


class Tracer:
    """Every frame has the same traces in the same order, some of them empty, so that a hidden one stays hidden."""

    def __init__(self, frames: Sequence[Frame], combined: CombinedDiagram | None) -> None:
        self.combined, self.box = combined, frames[0].surfaces.vary
        self.kinds = [kind for kind in style.SURFACES if any(kind in frame.surfaces.meshes for frame in frames)]
        found = {line.kind for frame in frames for line in frame.surfaces.lines}
        found |= {point.kind for frame in frames for point in frame.surfaces.points}
        self.special = [kind for kind in IMPLIED if kind in found]
        self.digits = 7 - np.floor(np.log10(np.ptp(list(self.box.values()), axis=1))).astype(int)

    def of_frame(self, frame: Frame) -> list[Trace]:
        traces = [trace for kind in self.kinds for trace in self._surface(frame.surfaces, kind)]
        traces += [self._special(frame.surfaces, kind) for kind in self.special]
        if self.combined:
            places, texts = self._along(*frame.row[:2], [frame.row[2]]) if frame.row else (np.zeros((0, 3)), [])
            traces.append(self._trace("equilibrium at the slider", places, texts) | _markers(9, "#ffe14d"))
        return traces

    def _trace(self, name: str, places: Floats, texts: Sequence[str] | None) -> Trace:
        """A row of NaN breaks a line."""
        columns = (np.round(column, digits).tolist() for column, digits in zip(places.T, self.digits, strict=True))
        trace = {"type": "scatter3d", "name": as_text(name), "legendgroup": as_text(name), "showlegend": True}
        trace |= {axis: [None if x != x else x for x in column] for axis, column in zip("xyz", columns, strict=True)}
        if texts is None:
            return trace | {"hoverinfo": "skip"}
        values = "<br>".join(f"{as_text(own)} = %{{{axis}:.6~g}}" for own, axis in zip(self.box, "xyz", strict=True))
        template = f"<b>{as_text(name)}</b><br>{values}%{{text}}<extra></extra>"
        return trace | {"text": list(texts), "hovertemplate": template}

    def _surface(self, surfaces: SurfaceSet, kind: str) -> Iterator[Trace]:
        sheet, mesh, sides = style.SURFACES[kind], surfaces.meshes.get(kind, _NO_MESH), surfaces.sides.get(kind)
        name, states = f"{sheet.name} surface", sides.states if sides else mesh.vertices[:, :0]
        growth = sides.growth if sides else np.full(len(mesh.vertices), -1.0)
        yield self._trace(name, mesh.vertices, _texts(surfaces, mesh.vertices, states)) | {
            "type": "mesh3d",
            **dict(zip("ijk", mesh.triangles.T.tolist(), strict=True)),
            "intensity": np.tanh(30 * growth).round(3).tolist(),
            "colorscale": [[0, sheet.face], [0.499, sheet.face], [0.501, sheet.pale], [1, sheet.pale]],
            "cmin": -1,
            "cmax": 1,
            "showscale": False,
            "lighting": _LIGHTING,
        }
        segments = mesh.vertices[mesh.boundary()]
        if len(mesh.triangles):
            segments = np.vstack([segments, level_lines(mesh, self.box, PanelOptions())])
        places = np.pad(segments, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 3)
        look = {"mode": "lines", "line": {"color": sheet.edge, "width": 1.5}, "showlegend": False}
        yield self._trace(name, places, None) | look

    def _special(self, surfaces: SurfaceSet, kind: str) -> Trace:
        """All the lines, or all the points, of one kind."""
        meaning, width = IMPLIED[kind], 3 + len(getattr(surfaces.model, "variables", ()))
        if kind in style.LINES:
            parts = [np.hstack([line.vertices, line.states]) for line in surfaces.lines if line.kind == kind]
            rows = np.vstack([np.zeros((0, width)), *(x for part in parts for x in (part, np.full(width, np.nan)))])
            name = f"{meaning.name} line: {meaning.briefly} nearby"
            look = {"mode": "lines", "line": {"color": style.LINES[kind].colour, "width": 7}}
        else:
            points = [[*one.parameters.values(), *one.state.values()] for one in surfaces.points if one.kind == kind]
            rows, name = np.reshape(points, (-1, width)), f"{meaning.name} point"
            look = _markers(6, kind_named(kind).colour, symbol="diamond" if kind == "triple_zero" else "circle")
        return self._trace(name, rows[:, :3], _texts(surfaces, rows[:, :3], rows[:, 3:])) | look

    def branches(self) -> list[Trace]:
        """Each model's stable and unstable equilibria, and its special points."""
        traces = []
        for index, one in enumerate(self.combined.mapped if self.combined else ()):
            name, colour = one.diagram.model.name, style.MODEL_COLOURS[index % len(style.MODEL_COLOURS)]
            drawn = [self._along(one, curve, range(len(curve.u))) for curve in one.curves]
            for is_stable in (True, False):
                segments = [curve.stable_segments == is_stable for curve in one.curves]
                places, texts = _stretches(drawn, segments)
                if not is_stable:
                    low, high = np.array(list(self.box.values())).T
                    (is_repeated,) = repeated_segments([(places - low) / (high - low)])
                    is_line = np.isfinite(places[1:] + places[:-1]).all(axis=1)
                    places, texts = _stretches([(places, texts)], [is_line & ~is_repeated])
                line = {"color": colour, "width": 6, "dash": "solid" if is_stable else "dash"}
                trace = self._trace(f"{name}: {'un' * (not is_stable)}stable", places, texts)
                traces.append(trace | {"mode": "lines", "line": line})
            marks = [
                (one.diagram.points[i].kind, *self._along(one, c, [k])) for c in one.curves for k, i in c.marks.items()
            ]
            for kind in dict.fromkeys(kind for kind, _, _ in marks):
                look, found = kind_named(kind), [(x[0], text[0]) for other, x, text in marks if other == kind]
                trace = self._trace(f"{name}: {look.title}", np.array([x for x, _ in found]), [x for _, x in found])
                traces.append(trace | _markers(5, look.colour))
        return traces

    def _along(self, one: MappedDiagram, curve: Curve, rows: Sequence[int]) -> tuple[Floats, list[str]]:
        assert self.combined is not None
        names, values = [*one.diagram.model.variables, *one.diagram.vary], curve.values[list(rows)]
        spectra = eigenvalues_of(class_jacobians(self.combined.general, one.names, values))
        states = (dict(zip(names, u, strict=True)) for u in curve.u[list(rows)].tolist())
        return values[:, [one.names.index(name) for name in self.box]], list(map(_text, states, spectra))


def _stretches(lines: Sequence[tuple[Floats, list[str]]], segments: Sequence[Bools]) -> tuple[Floats, list[str]]:
    """Join the chosen segments of the lines, with their texts, into one line that has a break after each stretch."""
    places, texts = [np.full((1, 3), np.nan)], [""]
    for (own, words), chosen in zip(lines, segments, strict=True):
        rows, padded = rows_of(chosen), [*words, ""]
        places.append(np.vstack([own, places[0]])[rows])
        texts += [padded[row] for row in rows]
    return np.vstack(places), texts


def _markers(size: int, colour: str, **more: str) -> Trace:
    return {"mode": "markers", "marker": {"size": size, "color": colour, "line": {"color": "black", "width": 2}} | more}


def _texts(surfaces: SurfaceSet, places: Floats, states: Floats) -> list[str]:
    if not len(places):
        return []
    names = list(getattr(surfaces.model, "variables", ()))
    own = (dict(zip(names, row, strict=True)) for row in states.tolist())
    return list(map(_text, own, eigenvalues_at(surfaces, places, states)))


def _text(values: Mapping[str, float], eigenvalues: Complexes) -> str:
    listed = sorted((z for z in eigenvalues.tolist() if z.imag >= 0 and z == z), key=lambda z: -z.real)
    rounding = 1e-10 * max(map(abs, listed), default=0)
    words = [f"{z.real if abs(z.real) > rounding else 0:.4g}" + f" ± {z.imag:.4g}i" * bool(z.imag) for z in listed]
    lines = [f"{as_text(name)} = {value:.6g}" for name, value in values.items()][-_MAX_LISTED - 1 :]
    lines += [f"eigenvalues: {', '.join(words[:_MAX_LISTED])}" + ", …" * (len(words) > _MAX_LISTED)] * bool(words)
    return "".join(f"<br>{line}" for line in lines)
