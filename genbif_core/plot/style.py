"""How things look. Hopf is light red and fold dark blue, so that they differ in grey too."""

from typing import Any, NamedTuple

from genbif_core.diagrams.kinds import KINDS


class Stroke(NamedTuple):
    colour: str
    width: float
    dashes: Any = "-"


# In a plane of parameters.
CURVES = {name: Stroke(*kind.line) for name, kind in KINDS.items() if kind.line}
# For kinds that are not listed above, in turn.
OTHER_CURVES = (
    Stroke("#6b4423", 2.0, (0, (4, 1, 1, 1))),
    Stroke("#008b99", 2.0, (0, (1, 1))),
    Stroke("#4d4d4d", 2.0, (0, (5, 1.2))),
    Stroke("#6b8e00", 2.0, (0, (2, 1, 2, 2.5))),
)

# The variables of a time series, in turn.
SERIES = (
    Stroke("#000000", 1.1),
    Stroke("#1a7f37", 1.2, (0, (4, 1.5))),
    Stroke("#d96d00", 1.5, (0, (1, 1))),
    Stroke("#17408b", 1.2, (0, (6, 1.3, 1, 1.3))),
    Stroke("#8e3ba3", 0.6),
    Stroke("#1b8fb3", 2.0, (0, (3, 1))),
)

# Several connections in one panel. Green is for cycles.
ORBITS = (
    Stroke("#c51b7d", 0.9),
    Stroke("#17408b", 0.9, (0, (4, 1.5))),
    Stroke("#000000", 1.1, (0, (1, 1))),
    Stroke("#d96d00", 0.9, (0, (6, 1.3, 1, 1.3))),
    Stroke("#6b4423", 0.5),
    Stroke("#008b99", 1.3, (0, (2, 1))),
)


class Sheet(NamedTuple):
    """`pale` is the face of a part that bounds no stable region."""

    name: str
    face: str
    edge: str
    opacity: float
    pale: str = "#ffffff"

    def paler(self) -> "Sheet":
        return self._replace(face=self.pale, opacity=0.68 * self.opacity)


SURFACES = {
    "hopf": Sheet("Hopf", "#ff9d8a", "#c2271d", 0.90, "#ffdcd2"),
    "fold": Sheet("fold", "#4273c4", "#132f66", 0.84, "#b3cbf2"),
    "branch_point": Sheet("branch point", "#a3a3a3", "#333333", 0.7, "#e6e6e6"),
}
GUIDE = Sheet("", "#b9b9b9", "#555555", 0.42)
# Lines of codimension two in a box.
LINES = {
    "bogdanov_takens": Stroke("#d98e00", 1.6),
    "zero_hopf": Stroke("#00703c", 1.7, (0, (3.2, 1.0))),
    "double_hopf": Stroke("#7a0177", 2.4),
}
STABLE_SHADE = "#d5e8cf"

# In grey, they darken from rest to chaos. All are light enough for curves and labels to stand out.
REGIMES = {
    "equilibrium": "#ffffff",
    "cycle": "#dcedd5",
    "torus": "#b4d3ee",
    "chaos": "#c3b2c9",
    "extinction": "#f3dcb4",
    "escape": "#d9a38f",
    "undecided": "#8f8f8f",
}
BASINS = ("#dcedd5", "#7fa6cf", "#f3cf8f", "#9b7fb0", "#d98f8f", "#5f9e8f")
# The dots of an orbit diagram, by the sweep that found their attractor.
SWEEPS = {"both": "#3a3a3a", "up": "#2166ac", "down": "#d96d00", "other": "#8e3ba3"}

EXTINCTION_COLOUR = "#d9b26f"
CONNECTION_COLOUR = "#c51b7d"
MODEL_COLOURS = ("#000000", "#005a22", "#a04a00", "#7b3294", "#008b99")
CYCLE_COLOUR = "#1a7f37"
BOUNDARY_COLOUR = "#8c8c8c"
HIDDEN_OPACITY = 0.5
DASHES = (0, (3.0, 1.8))
LINE_WIDTH = 1.5
SMALL = 7.5

RC: dict[Any, Any] = {
    "font.family": ["STIXGeneral", "DejaVu Serif"],
    "mathtext.fontset": "stix",
    "font.size": 9.5,
    "axes.labelsize": 11,
    "axes.titlesize": 10,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.limits": (-3, 4),
    "axes.formatter.use_mathtext": True,
    "xtick.labelsize": 8.5,
    "ytick.labelsize": 8.5,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "legend.frameon": False,
    "legend.borderaxespad": 0,
    "legend.columnspacing": 1.4,
    "legend.handletextpad": 0.5,
    "legend.fontsize": 8.5,
    "text.usetex": False,
}
