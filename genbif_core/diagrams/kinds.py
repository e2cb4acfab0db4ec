"""The table of kinds: all that is said of each kind of special point stands in its row."""

import re
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

from genbif_core.systems import normal_forms
from genbif_core.systems.expansion import Expansion

Solutions = Literal["equilibrium", "cycle", "connection", "connection to a cycle"]


@dataclass(frozen=True)
class Kind:
    """A kind of special point. With a `test`, the native solver finds it on every branch of the kind `along`.

    Attributes:
        name: The `kind` of such points in results: lower-case words, joined by underscores.
        label: The letters beside its mark in a picture.
        title: What a legend calls it.
        marker: A marker of Matplotlib.
        colour: The marker's colour.
        codimension: How many parameters must be varied to meet it.
        along: The kind of branch on which `test` is watched: `equilibrium`, `cycle`, or in two parameters a curve of
            their bifurcations, such as `hopf`.
        test: A smooth function that changes sign at the point. Values below 1e-10 count as zero, so it should be of
            about the size 1 elsewhere. It may return NaN where it has no meaning.
        normal_form: A function that gives the point's coefficients, by name.
        remark: A function that says in words what those coefficients mean.
        of: The type of solution that bifurcates.
        starts: The kinds of branch that start at such a point, in one parameter.
        curves: The kinds of curve that pass through such a point or leave it, in two parameters.
        line: The colour, width and dashes of a curve of such points.
    """

    name: str
    label: str
    title: str
    marker: Any = "8"
    colour: str = "k"
    codimension: int = 1
    _: KW_ONLY
    along: str = "equilibrium"
    test: Callable[[Expansion], float] | None = None
    normal_form: Callable[[Expansion], dict[str, float]] | None = None
    remark: Callable[[dict[str, float]], str] | None = None
    of: Solutions = "equilibrium"
    starts: tuple[str, ...] = ()
    curves: tuple[str, ...] = ()
    line: tuple[Any, ...] = ()

    @property
    def words(self) -> str:
        """What a message calls one such point."""
        if self.of == "connection to a cycle":
            return self.name.replace("_", "-") + " connection"
        return self.title if self.title.endswith(" point") else self.name.replace("_", " ") + " point"


# fmt: off
# No two lines have both the same width and the same dashes, so that they differ in grey too.
_ROWS = (
    # Plain solutions, which are the kinds of branch in one parameter.
    Kind("equilibrium", "Equ", "equilibrium", codimension=0),
    Kind("cycle", "Cyc", "cycle", codimension=0, of="cycle"),

    Kind("hopf", "H", "Hopf point", "o", "#d7191c", normal_form=normal_forms.at_hopf, remark=normal_forms.criticality,
         starts=("cycle",), curves=("hopf",), line=("#d7191c", 1.4)),
    Kind("fold", "S", "fold", "s", "#17408b", normal_form=normal_forms.at_fold,
         curves=("fold",), line=("#17408b", 2.5)),
    Kind("branch_point", "BP", "branch point", "D", "#ffffff",
         starts=("equilibrium",), curves=("branch_point", "fold"), line=("#000000", 0.8)),
    Kind("switch", "SW", "switch", "^", "#fdc544",
         curves=("switch",), line=("#a87400", 1.3, (0, (1, 1.4)))),

    Kind("cycle_fold", "LPC", "cycle fold", "v", "#3fb0d0", of="cycle",
         curves=("cycle_fold",), line=("#1b8fb3", 1.3, (0, (6, 1.3, 1, 1.3)))),
    Kind("period_doubling", "PD", "period doubling", "P", "#b565c9", of="cycle",
         starts=("cycle",), curves=("period_doubling",), line=("#8e3ba3", 1.0, (0, (9, 1.8)))),
    Kind("torus", "NS", "torus bifurcation", "h", "#f08a24", of="cycle",
         curves=("torus",), line=("#d96d00", 1.2, (0, (5, 1.2, 1, 1.2, 1, 1.2)))),
    Kind("cycle_branch_point", "BPC", "cycle branch point", "d", "#b9e4bb", of="cycle",
         starts=("cycle",), curves=("cycle_branch_point",), line=("#1a7f37", 0.9, (0, (2.4, 1.8)))),

    Kind("bogdanov_takens", "BT", "Bogdanov–Takens point", "*", "#000000", 2,
         normal_form=normal_forms.at_bogdanov_takens, curves=("fold", "hopf", "homoclinic")),
    Kind("cusp", "CP", "cusp", "<", "#17408b", 2,
         normal_form=normal_forms.at_cusp, curves=("fold",)),
    Kind("bautin", "GH", "Bautin point", "o", "#ffffff", 2,
         normal_form=normal_forms.at_bautin, curves=("hopf", "cycle_fold")),
    Kind("zero_hopf", "ZH", "zero-Hopf point", "X", "#000000", 2,
         normal_form=normal_forms.at_zero_hopf, curves=("fold", "branch_point", "hopf", "torus", "cycle_branch_point")),
    Kind("triple_zero", "TZ", "triple zero", "D", "#ffe14d", 3),
    Kind("resonant_double_hopf", "1:1", "resonant double Hopf point", "o", "#ffe14d", 3),
    Kind("double_hopf", "HH", "double Hopf point", ">", "#d7191c", 2,
         normal_form=normal_forms.at_double_hopf, curves=("hopf", "torus")),

    Kind("homoclinic", "HOM", "homoclinic orbit", "p", "#c51b7d", of="connection",
         starts=("cycle",), curves=("homoclinic",), line=("#c51b7d", 1.9)),
    # Its curve lies on a fold curve, and shows as beads around that.
    Kind("saddle_node_homoclinic", "SNH", "saddle-node homoclinic orbit", "H", "#f4b6d8", of="connection",
         starts=("cycle",), curves=("saddle_node_homoclinic",), line=("#dd5fa8", 5.0, (0, (0.55, 0.55)))),
    Kind("heteroclinic", "HET", "heteroclinic orbit", (6, 1, 0), "#a6611a", of="connection",
         curves=("heteroclinic",), line=("#a6611a", 1.9, (0, (7, 0.8, 1, 0.8)))),
    Kind("point_to_cycle", "PtC", "point-to-cycle connection", (4, 1, 0), "#00857a", of="connection to a cycle",
         curves=("point_to_cycle",), line=("#00857a", 2.2, (0, (4, 0.8)))),
    Kind("cycle_to_cycle", "CtC", "cycle-to-cycle tangency", (5, 1, 0), "#5e3c99", of="connection to a cycle",
         curves=("cycle_to_cycle",), line=("#3b1f7a", 1.8, (0, (16, 0.7)))),
    Kind("noncentral_homoclinic", "NCH", "non-central homoclinic orbit", "X", "#c51b7d", 2, of="connection",
         curves=("homoclinic", "saddle_node_homoclinic")),
    Kind("neutral_saddle", "NSS", "neutral saddle", "d", "#ffffff", 2, of="connection", curves=("homoclinic",)),
    Kind("saddle_to_focus", "SF", "change to a saddle-focus", "^", "#c51b7d", 2, of="connection",
         curves=("homoclinic",)),
)
# fmt: on
KINDS = {kind.name: kind for kind in _ROWS}
TO_CYCLE_KINDS = tuple(name for name, kind in KINDS.items() if kind.of == "connection to a cycle")
# The kinds of branch along which a test can be watched.
_WATCHED = [name for name, kind in KINDS.items() if kind.codimension < 2 and kind.of in ("equilibrium", "cycle")]

# Functions that give more rows, by name. The registry adds the one that asks the plugins.
providers: list[Callable[[], Mapping[str, Kind]]] = []


def added_kinds() -> dict[str, Kind]:
    return {name: kind for provider in providers for name, kind in provider().items()}


def point_kinds() -> dict[str, Kind]:
    """Return the kinds of special point, with those of plugins."""
    return {name: kind for name, kind in KINDS.items() if kind.codimension} | added_kinds()


def kind_named(name: str) -> Kind:
    """Return a kind's row. One that has none, as in a result from a plugin that is gone, goes by its initials."""
    if kind := KINDS.get(name) or added_kinds().get(name):
        return kind
    words = name.split("_")
    label = "".join(word[:1] for word in words).upper() if len(words) > 1 else name[:3].capitalize()
    return Kind(name, label, " ".join(words))


def words_for(name: str) -> str:
    return kind_named(name).words


def check_added(kind: Kind) -> None:
    """Raise `TypeError` if the solvers could not use a plugin's row."""
    if kind.name in KINDS or not re.fullmatch(r"[a-z][a-z0-9_]*", kind.name):
        raise TypeError(f"a kind needs a new name of lower-case letters, digits and underscores, not '{kind.name}'")
    if kind.along not in _WATCHED:
        raise TypeError(f"the kind '{kind.name}' must be sought along one of {', '.join(_WATCHED)}")
    if kind.starts or kind.curves:
        raise TypeError(
            f"no branch can be started from a plugin's kind; leave out the starts and curves of '{kind.name}'"
        )
