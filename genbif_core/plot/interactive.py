"""Surfaces, and the branches among them, as one HTML file that holds Plotly and all its data."""

from html import escape
from typing import Any

import numpy as np

from genbif_core.errors import InputError
from genbif_core.generalized.combined import CombinedDiagram
from genbif_core.generalized.frames import Frame, frames_of
from genbif_core.generalized.surface_set import SurfaceSet
from genbif_core.plot.camera import Camera
from genbif_core.plot.traces import Tracer, as_text
from genbif_core.plot.views import View, best_views
from genbif_core.store.result import Result

# The policy lets the page load nothing, whatever is in it.
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; \
style-src 'unsafe-inline'; img-src data: blob:">
<title>{title}</title>
<style>
body {{ font: 15px/1.4 Georgia, serif; margin: 0.8em 1.5em; color: #222; }}
h1 {{ font-size: 1.25em; margin: 0; }}
p {{ margin: 0.3em 0; }}
</style>
</head>
<body>
<h1>{title}</h1>
<p>Drag to rotate, and scroll to zoom. Click the legend to switch a part on or off. Hover for parameters and
eigenvalues. A pale surface lies between unstable regions.</p>
{figure}
{paragraphs}
</body>
</html>
"""
_AT_ONCE = {"mode": "immediate", "frame": {"duration": 0, "redraw": True}, "transition": {"duration": 0}}


def page_of(result: Result) -> bytes:
    from plotly.io import to_html

    if not isinstance(result, SurfaceSet | CombinedDiagram):
        raise InputError("a page shows surfaces or a combined diagram; use plot() for other results")
    combined, frames = result if isinstance(result, CombinedDiagram) else None, frames_of(result)
    main = next(frame for frame in frames if frame.is_main)
    tracer = Tracer(frames, combined)
    layout = _layout(main, frames, best_views(main.surfaces, combined.mapped if combined else [])[0])
    figure: dict[str, Any] = {"data": tracer.of_frame(main) + tracer.branches(), "layout": layout}
    if len(frames) > 1:
        figure["frames"] = [
            {"name": str(k), "data": (data := tracer.of_frame(frame)), "traces": list(range(len(data)))}
            | {"layout": {"annotations": _remarks(frame)}}
            for k, frame in enumerate(frames)
        ]
    options = {"displaylogo": False, "responsive": True, "showSendToCloud": False}
    div = to_html(figure, options, False, full_html=False, validate=False, default_height="80vh", div_id="figure")
    model = main.surfaces.model
    title = ", ".join(one.model.name for one in combined.diagrams) + " in " if combined else "Bifurcation surfaces of "
    held = combined.statements if combined else [f"{name} = {text}" for name, text in main.surfaces.held.items()]
    texts = ["; ".join(held), model.description, model.note, *result.notes]
    paragraphs = "\n".join(f"<p>{escape(text)}</p>" for text in texts if text)
    return _PAGE.format(title=escape(title + model.name), figure=div, paragraphs=paragraphs).encode(errors="replace")


def _layout(main: Frame, frames: list[Frame], view: View) -> dict[str, Any]:
    eye = dict(zip("xyz", (2.3 * Camera(main.surfaces.vary, *view).eye).tolist(), strict=True))
    scene: dict[str, Any] = {"aspectmode": "cube", "camera": {"eye": eye, "center": {"x": 0, "y": 0, "z": -0.12}}}
    for axis, (name, ends) in zip("xyz", main.surfaces.vary.items(), strict=True):
        # A little more than the box, or a surface's rim would be clipped.
        wider = np.add(ends, 2e-3 * np.ptp(ends) * np.array([-1, 1])).tolist()
        scene[f"{axis}axis"] = {"title": {"text": as_text(name)}, "range": wider, "showspikes": False}
    layout = {"scene": scene, "margin": dict.fromkeys("lrtb", 10), "showlegend": True, "legend": {"y": 0.9}}
    steps = [
        {"label": as_text(frame.label), "method": "animate", "args": [[str(k)], _AT_ONCE]}
        for k, frame in enumerate(frames)
    ]
    slider = {"steps": steps, "active": frames.index(main), "x": 0.06, "len": 0.88, "font": {"color": "rgba(0,0,0,0)"}}
    slider["currentvalue"] = {"font": {"size": 15, "color": "#222"}}
    return layout | {"uirevision": "kept", "annotations": _remarks(main), "sliders": [slider] * (len(frames) > 1)}


def _remarks(frame: Frame) -> list[dict[str, Any]]:
    """A step's own notes. Those of the result stand below the figure."""
    text = "<br>".join(as_text(note) for note in frame.surfaces.notes[:3] if not frame.is_main)
    corner = {"xref": "paper", "yref": "paper", "x": 0, "y": 1}
    return [{"text": text or " ", **corner, "showarrow": False, "align": "left"}]
