"""PyDSTool's PyCont (Clewley, Sherwood, LaMar and Guckenheimer), in a process of its own."""

from importlib.util import find_spec
from pathlib import Path

from genbif_core import Backend, hookimpl
from genbif_core.toolkit.backends import ExternalBackend, ExternalPackage


class PyDSTool(ExternalBackend):
    name = "pydstool"
    description = "PyDSTool: equilibria, cycles, and fold and Hopf curves"
    packages = ("PyDSTool",)
    follows = ("equilibrium", "cycle", "fold", "hopf")
    locates = (
        "fold", "branch_point", "hopf", "cusp", "bogdanov_takens", "bautin", "zero_hopf",
        "cycle_fold", "period_doubling", "torus",
    )  # fmt: skip

    def missing(self) -> str:
        return "" if find_spec("PyDSTool") else "PyDSTool is not installed. Run: pip install 'genbif[pydstool]'"

    def start(self, folder: Path) -> ExternalPackage:
        from genbif_plugins.backends.pydstool.runs import PyContRuns

        return PyContRuns(folder)


@hookimpl
def genbif_backends() -> list[Backend]:
    return [PyDSTool()]
