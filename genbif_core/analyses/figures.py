"""A study's figure: what it may ask for, and its picture."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from genbif_core.inputs.schema import Name, Schema, as_list
from genbif_core.interfaces import Output
from genbif_core.plot.layers import before, layered
from genbif_core.plot.options import Labels, PanelOptions
from genbif_core.store.files import Row, labelled
from genbif_core.store.result import Result


class _Panel(PanelOptions):
    show: str
    # Diagrams in the same parameters, to be drawn over it.
    add: Annotated[list[str], BeforeValidator(as_list)] = Field(default_factory=list, max_length=4)
    # A plane in the same parameters, to be drawn faintly behind it.
    behind: str | None = None

    @property
    def layers(self) -> list[str]:
        return [*self.add, *filter(None, [self.behind])]


def _as_rows(rows: Any) -> Any:
    """A lone panel stands for a row, and a name for a panel."""
    rows = [row if isinstance(row, list) else [row] for row in (rows if isinstance(rows, list) else [rows])]
    return [[{"show": panel} if isinstance(panel, str) else panel for panel in row] for row in rows]


_Row = Annotated[list[_Panel], Field(min_length=1, max_length=6)]


class FigureSettings(Schema):
    """The settings of a study's figure."""

    show: str | None = Field(None, description="The analysis whose usual picture is drawn")
    panels: Annotated[list[_Row], BeforeValidator(_as_rows)] = Field([], max_length=12, description="Rows of panels")
    title: str = Field("", description="Text above the panels")
    note: str = Field("", description="Text below the panels")
    labels: Labels = Field({}, description="Other letters for kinds of points, as in {branch_point: TC}")
    symbols: dict[Name, Name] = Field({}, description="Other symbols for variables and parameters, as in {X: X_1}")
    page: str | None = Field(None, description="The surfaces or the mapping that get an interactive page too")


def picture_of(settings: FigureSettings, inputs: Mapping[str, Result]) -> Output:
    """Return the figure of these results, with its numbers. It is saved as PDF, PNG and CSV."""
    from genbif_core.plot.drawings import default_rows, numbers_of, subject_of
    from genbif_core.plot.figures import compose
    from genbif_core.plot.interactive import page_of
    from genbif_core.plot.picture import Picture

    labels = settings.labels
    rows: Any = [
        [(inputs[panel.show], panel.model_copy(update={"labels": labels | panel.labels})) for panel in row]
        for row in settings.panels
    ]
    rows = rows or default_rows(inputs[str(settings.show)], PanelOptions(labels=labels))
    names = {id(result): name for name, result in inputs.items()}
    shown = {subject_of(result, options): (result, options) for row in rows for result, options in row}
    for name in (name for row in settings.panels for panel in row for name in panel.layers):
        shown.setdefault(subject_of(inputs[name], PanelOptions()), (inputs[name], PanelOptions()))
    numbers: list[Row] = [
        labelled({"analysis": names.get(id(result), settings.show)}, row)
        for result, options in shown.values()
        for row in numbers_of(result, options)
    ]
    rows = [[(_with_layers(result, options, inputs), options) for result, options in row] for row in rows]
    page = page_of(inputs[settings.page]) if settings.page else None
    return Picture(compose(rows, settings.title, settings.note, settings.symbols), numbers, page)


def _with_layers(result: Any, options: PanelOptions, inputs: Mapping[str, Any]) -> Result:
    if not isinstance(options, _Panel):
        return result
    result = layered(result, [inputs[name] for name in options.add])
    return before(result, inputs[options.behind]) if options.behind else result
