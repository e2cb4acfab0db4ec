"""Draws the manual's graphs with Graphviz: the .dot files here, and what starts from what by the table of kinds."""

import subprocess
from pathlib import Path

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


if __name__ == "__main__":
    for name, graph in graphs().items():
        subprocess.run(["dot", "-Tsvg", *FONT, "-o", HERE / f"{name}.svg"], input=graph.encode(), check=True)
