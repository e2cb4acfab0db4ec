"""Draws the manual's pictures: the .dot files here, what starts from what by the table of kinds, and an audit."""

import subprocess
from pathlib import Path

import genbif_core as genbif
from genbif_core.diagrams.kinds import KINDS

HERE = Path(__file__).parent
FONT = ["-Gfontname=Helvetica", "-Nfontname=Helvetica", "-Efontname=Helvetica", "-Nfontsize=11", "-Efontsize=10"]
FILLS = {"equilibrium": "#dbe6f6", "cycle": "#dcedd5", "connection": "#f9dfee", "connection to a cycle": "#e6def2"}
SEARCHES = {
    "Newton's method from many states, and simulation": "equilibrium",
    "simulation": "cycle",
    "Newton's method on rough loops": "cycle",
}


def arrows(column: str) -> list[tuple[str, str]]:
    """Return each kind of point with each kind of branch that starts there, by a column of the table."""
    return [(name, branch) for name, kind in KINDS.items() for branch in getattr(kind, column)]


def starts_graph(column: str) -> str:
    """Points are on the left, and branches on the right. A curve through a point of its own kind needs no arrow."""
    pairs = [(point, branch) for point, branch in arrows(column) if point != branch]
    if column == "curves":
        pairs = [(point, branch) for point, branch in pairs if KINDS[point].codimension == 2]
    lines = ["digraph { rankdir=LR; nodesep=0.12; ranksep=1.6; node [shape=box, height=0.28]"]
    for point, branch in pairs:
        name = f"{branch} curve" if column == "curves" else f"{branch} branch"
        lines += [
            f'"{point}" [style="rounded,filled", fillcolor="{FILLS[KINDS[point].of]}"]',
            f'"{name}" [style=filled, fillcolor="{FILLS[KINDS[branch].of]}"]',
            f'"{point}" -> "{name}" [tailport=e, headport=w, arrowsize=0.7]',
        ]
    for search, branch in SEARCHES.items() if column == "starts" else ():
        lines += [
            f'"{search}" [shape=plain]',
            f'"{search}" -> "{branch} branch" [style=dashed, tailport=e, arrowsize=0.7]',
        ]
    return "\n".join([*lines, "}"])


def graphs() -> dict[str, str]:
    written = {file.stem: file.read_text("utf-8") for file in sorted(HERE.glob("*.dot"))}
    return written | {"starts": starts_graph("starts"), "curves": starts_graph("curves")}


def draw_audit() -> None:
    """Draw a diagram with a state of each attractor that its audit has reached."""
    diagram = genbif.diagram("lorenz", {"r": (0.5, 30)}, connect=False)
    figure = diagram.plot(variable="x")
    axes, chaotic = figure.axes[0], [check.parameters["r"] for check in diagram.audit if check.kind == "chaos"]
    matched = [(check.parameters["r"], check.state["x"]) for check in diagram.audit if check.is_matched]
    axes.plot(*zip(*matched, strict=True), "o", color="#1f77b4", markersize=4, zorder=2.5)
    axes.text(6, 7.5, "matched", color="#1f77b4", family="serif")
    for value in chaotic:
        axes.axvline(value, color="#d62728", alpha=0.35)
    axes.text(min(chaotic) - 0.4, 12.5, "chaos", color="#d62728", family="serif", ha="right")
    figure.savefig(HERE / "audit.png", dpi=110, metadata={"Software": None})


if __name__ == "__main__":
    draw_audit()
    for name, graph in graphs().items():
        subprocess.run(["dot", "-Tsvg", *FONT, "-o", HERE / f"{name}.svg"], input=graph.encode(), check=True)
