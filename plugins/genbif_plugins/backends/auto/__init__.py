"""AUTO-07p, with HomCont (Doedel and Oldeman; Champneys, Kuznetsov and Sandstede)."""

import os
import shutil
from pathlib import Path

from genbif_core import Backend, hookimpl
from genbif_core.toolkit.backends import ExternalBackend, ExternalPackage
from genbif_plugins.backends.auto.program import object_files


class Auto(ExternalBackend):
    name = "auto"
    description = "AUTO-07p: equilibria, cycles, fold and Hopf curves, and connections by HomCont"
    follows = ("equilibrium", "cycle", "fold", "hopf", "homoclinic", "saddle_node_homoclinic", "heteroclinic")
    locates = (
        "fold", "branch_point", "hopf", "cusp", "bogdanov_takens", "bautin", "zero_hopf",
        "cycle_fold", "cycle_branch_point", "period_doubling", "torus",
        "homoclinic", "saddle_node_homoclinic", "heteroclinic", "neutral_saddle", "saddle_to_focus",
    )  # fmt: skip

    def missing(self) -> str:
        if not object_files():
            lack = "AUTO_DIR holds no built AUTO-07p" if os.environ.get("AUTO_DIR") else "AUTO-07p is not installed"
        elif not shutil.which("gfortran"):
            lack = "gfortran, which AUTO-07p needs for each model, is not installed"
        else:
            return ""
        return f"{lack}. Run 'apt-get install auto-07p gfortran', or build AUTO-07p and set AUTO_DIR to its folder"

    def start(self, folder: Path) -> ExternalPackage:
        from genbif_plugins.backends.auto.runs import AutoRuns

        return AutoRuns(folder)


@hookimpl
def genbif_backends() -> list[Backend]:
    return [Auto()]
