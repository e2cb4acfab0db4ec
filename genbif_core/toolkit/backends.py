"""What a backend needs to run genbif's automatic diagram, perhaps with another package taking the steps."""

import tempfile
from abc import abstractmethod
from collections.abc import Mapping
from contextlib import closing
from importlib import metadata
from pathlib import Path
from typing import ClassVar

from genbif_core.continuation.external.package import (
    Equations,
    ExternalPackage,
    PackageCrash,
    PackageFailure,
    Solution,
    StepRequest,
)
from genbif_core.continuation.external.source_code import SourceCode
from genbif_core.diagrams.abilities import Abilities
from genbif_core.diagrams.diagram import Diagram
from genbif_core.diagrams.kinds import KINDS
from genbif_core.diagrams.scope import Scope
from genbif_core.errors import InputError
from genbif_core.inputs.sizes import check_dense_size
from genbif_core.interfaces import Backend
from genbif_core.model.expression import in_order
from genbif_core.model.functions import FROM_SCIPY
from genbif_core.model.specific import Model
from genbif_core.store.result import package_versions

__all__ = [
    "AutomaticBackend", "Equations", "ExternalBackend", "ExternalPackage", "PackageCrash", "PackageFailure",
    "Solution", "SourceCode", "StepRequest",
]  # fmt: skip


class AutomaticBackend(Backend):
    """A backend that gives genbif's automatic diagram. It imports the solvers only when it runs, as that takes long."""

    free_parameters = (1, 2)
    follows = tuple(name for name, kind in KINDS.items() if kind.line or not kind.codimension)
    locates = tuple(name for name, kind in KINDS.items() if kind.codimension in (1, 2))

    def diagram(self, model: Model, vary: Mapping[str, tuple[float, float]]) -> Diagram:
        return self.diagram_within(model, vary, Scope())

    def diagram_within(self, model: Model, vary: Mapping[str, tuple[float, float]], scope: Scope) -> Diagram:
        from genbif_core.continuation.automatic.diagram import automatic_diagram
        from genbif_core.continuation.automatic.solver import Solver

        check_dense_size(model.name, len(model.variables))
        return automatic_diagram(model, vary, scope, Solver(self.name))


class ExternalBackend(AutomaticBackend):
    """A backend whose package takes the steps. A result records the versions of the Python `packages` that it names."""

    follows, locates = Backend.follows, Backend.locates
    packages: ClassVar[tuple[str, ...]] = ()

    @abstractmethod
    def start(self, folder: Path) -> ExternalPackage:
        """Start the package for one diagram. It may write into the folder, which is deleted afterwards."""

    def diagram_within(self, model: Model, vary: Mapping[str, tuple[float, float]], scope: Scope) -> Diagram:
        from genbif_core.continuation.automatic.diagram import automatic_diagram
        from genbif_core.continuation.external.follower import GuardedPackage
        from genbif_core.continuation.external.solver import ExternalSolver

        if reason := self.missing():
            raise InputError(reason)
        check_dense_size(model.name, len(model.variables))
        for function in (node.op for node in in_order(model.equations) if node.op in FROM_SCIPY):
            raise InputError(f"the {self.name} backend lacks the function {function}; use the native one")
        with tempfile.TemporaryDirectory(prefix="genbif-") as folder, closing(self.start(Path(folder))) as package:
            solver = ExternalSolver(GuardedPackage(package), Abilities(self.name, self.follows, self.locates))
            diagram = automatic_diagram(model, vary, scope, solver)
        diagram.provenance = package_versions() | {name: metadata.version(name) for name in self.packages}
        return diagram
