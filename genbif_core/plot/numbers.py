"""The numbers that a panel shows, for the CSV file beside a figure."""

from genbif_core.diagrams.comparison import Comparison
from genbif_core.diagrams.diagram import Diagram
from genbif_core.diagrams.quantity import Quantity
from genbif_core.generalized.combined import CombinedDiagram, parts_of
from genbif_core.generalized.sampling.sample import Sample
from genbif_core.generalized.surface_set import SurfaceSet
from genbif_core.plot.connection import connection_numbers
from genbif_core.plot.options import PanelOptions
from genbif_core.plot.statistics import sample_numbers
from genbif_core.store.files import Row, labelled
from genbif_core.store.result import Result


def subject_of(result: Result, options: PanelOptions) -> tuple[int, str]:
    """Panels with one subject have the same numbers."""
    is_defined = isinstance(result, Diagram) and options.variable in result.model.definitions
    of_sample = isinstance(result, Sample) and [options.variable, options.variables, options.statistic == "pairs"]
    subject = [options.section, options.connection, options.at, is_defined and options.variable, of_sample]
    return id(result), str(subject)


def numbers_of(result: Result, options: PanelOptions) -> list[Row]:
    """What a panel shows, one dict a row. In a section, each pair of rows is a segment."""
    if isinstance(result, Diagram) and options.connection:
        return connection_numbers(result, options)
    if isinstance(result, Diagram) and options.variable in result.model.definitions:
        return Quantity(result, str(options.variable)).numbers()
    if isinstance(result, Comparison):
        # Without the times, which the picture does not show, and no second run would repeat.
        return result.table()
    if isinstance(result, Sample):
        return sample_numbers(result, options)
    if not (options.section and isinstance(result, SurfaceSet | CombinedDiagram)):
        return result.numbers()
    surfaces, ((name, value),) = parts_of(result)[0], options.section.items()
    projected = result.curve_rows() if isinstance(result, CombinedDiagram) and options.project else []
    return projected + [
        labelled({"curve": kind}, dict(zip(surfaces.vary, vertex, strict=True)))
        for kind, mesh in surfaces.meshes.items()
        for vertex in mesh.section(list(surfaces.vary).index(name), value).reshape(-1, 3).tolist()
    ]
