"""Panels put together into a figure, with captions and one legend."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from genbif_core.errors import InputError, unknown
from genbif_core.generalized.combined import CombinedDiagram
from genbif_core.generalized.model import GeneralizedModel
from genbif_core.inputs.schema import validate
from genbif_core.inputs.source import NO_SOURCE
from genbif_core.model.specific import Model
from genbif_core.plot import style
from genbif_core.plot.drawings import Rows, default_rows, drawing_of
from genbif_core.plot.options import PanelOptions
from genbif_core.plot.page import Page
from genbif_core.plot.panel import Legend, Panel
from genbif_core.plot.text import prose, shown_as
from genbif_core.store.result import Result


def figure_of(result: Result, **options: Any) -> Figure:
    return compose(default_rows(result, validate(PanelOptions, options, NO_SOURCE)))


def draw_on(axes: Axes, result: Result, **options: Any) -> Figure:
    """One panel with its legend. The rest of the figure, and its style, stay the user's."""
    if not isinstance(axes, Axes) or axes.name != "rectilinear":
        raise InputError("ax must be plain Matplotlib axes; genbif draws its 3-D views on those too")
    drawing, legend = drawing_of(result, validate(PanelOptions, options, NO_SOURCE)), Legend()
    panel = Panel(axes, drawing.options, legend)
    drawing.draw(panel)
    if drawing.options.title:
        axes.set_title(prose(drawing.options.title, _names_in(result)))
    panel.finish()
    if labels := legend.in_order():
        # A 3-D view leaves no corner free.
        place: Any = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "ncols": 2} if drawing.is_solid else {}
        axes.legend([legend[label] for label in labels], labels, fontsize=style.SMALL, **place)
    return cast(Figure, axes.get_figure(root=True))


def compose(rows: Rows, title: str = "", note: str = "", symbols: Mapping[str, str] | None = None) -> Figure:
    """`symbols` has other names under which to show variables and parameters."""
    with matplotlib.style.context(["default", style.RC]), shown_as(symbols or {}):
        columns, names = max(map(len, rows)), {name for row in rows for one, _ in row for name in _names_in(one)}
        for name in (name for name in symbols or () if names and name not in names):
            raise InputError(f"symbols: {unknown('name', name, sorted(names))}")
        page = Page({1: 4.8, 2: 7.2}.get(columns, 3.1 * columns))
        page.write(prose(title, names), size=11)
        drawn = [[(result, drawing_of(result, options)) for result, options in row] for row in rows]
        # A caption stands once, under the last of the panels that it belongs to.
        last = {(id(result), drawing.caption): k for k, row in enumerate(drawn) for result, drawing in row}
        for k, row in enumerate(drawn):
            drawings = []
            for result, one in row:
                caption = one.caption if last[id(result), one.caption] == k else ""
                drawings.append(replace(one, title=prose(one.options.title, names), caption=caption))
            page.add_row(drawings, columns)
        page.add_legend()
        for text in dict.fromkeys([note, *(text for row in drawn for _, drawing in row for text in drawing.footnotes)]):
            page.write(prose(text, names))
        return page.finish()


def _names_in(result: Result) -> set[str]:
    """Its models' variables and parameters."""
    if isinstance(result, CombinedDiagram):
        return _names_in(result.surfaces).union(*map(_names_in, result.diagrams))
    model = getattr(result, "model", None)
    if isinstance(model, Model):
        return {*model.variables, *model.parameters, *model.definitions}
    return {*model.notation.scales, *model.parameters} if isinstance(model, GeneralizedModel) else set()
