"""The stage that draws a study's figure."""

from collections.abc import Mapping
from typing import Any

from genbif_core import InputError, Result, Stage, hookimpl
from genbif_core.toolkit.stages import NO_SOURCE, FigureSettings, Source, picture_of

_DIAGRAMS = ("continuation", "connect")


def _check_layers(base: Stage, layer: Stage, name: str) -> None:
    if base.name not in (*_DIAGRAMS, "orbit_diagram", "regime_map"):
        raise InputError(f"nothing can be drawn over a {base.name}")
    if layer.name not in _DIAGRAMS or list(layer.settings.vary) != list(base.settings.vary):
        raise InputError(f"'{name}' is not a diagram in {', '.join(base.settings.vary)}")


class Render(Stage):
    name = "render"
    description = "A figure as PDF and PNG, with its numbers as CSV"
    Settings = FigureSettings
    call = None

    def __init__(self, settings: Mapping[str, Any], source: Source = NO_SOURCE) -> None:
        super().__init__(settings, source)
        if bool(self.settings.show) == bool(self.settings.panels):
            raise source.error("a figure needs either 'show', for an analysis's usual picture, or 'panels'")

    def needs(self) -> list[str]:
        shown = [name for row in self.settings.panels for panel in row for name in (panel.show, *panel.layers)]
        return list(dict.fromkeys([*(shown or [self.settings.show]), *filter(None, [self.settings.page])]))

    def connect(self, upstream: Mapping[str, Stage]) -> None:
        if self.settings.page and (stage := upstream[self.settings.page].name) not in ("surface", "mapping"):
            raise self.source.error(f"a page shows surfaces or a mapping, not a {stage}", "page")
        for i, row in enumerate(self.settings.panels):
            for j, panel in enumerate(row):
                upstream[panel.show].check_panel(panel, self.source.under("panels", i, j))
                base = upstream[panel.show]
                if panel.behind and not (base.name in _DIAGRAMS and len(base.settings.vary) == 2):
                    raise self.source.error(
                        "only a diagram in two parameters has one behind it", "panels", i, j, "behind"
                    )
                for name in panel.layers:
                    with self.source.at("panels", i, j, "add" if name in panel.add else "behind"):
                        _check_layers(base, upstream[name], name)

    def run(self, inputs: Mapping[str, Result]) -> Any:
        return picture_of(self.settings, inputs)


@hookimpl
def genbif_stages() -> list[type[Stage]]:
    return [Render]
