"""A backend whose package takes the steps of genbif's automatic diagram."""

import tempfile
from abc import abstractmethod
from collections.abc import Mapping
from contextlib import closing
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from genbif_core import Backend, Diagram, InputError, Model, Scope
from genbif_core.model.expression import in_order
from genbif_core.model.functions import FROM_SCIPY
from genbif_core.store.result import package_versions

if TYPE_CHECKING:
    from genbif_core.continuation.external.package import ExternalPackage


class ExternalBackend(Backend):
    """`packages` are the Python distributions whose versions a result records."""

    free_parameters = (1, 2)
    packages: ClassVar[tuple[str, ...]] = ()

    @abstractmethod
    def start(self, folder: Path) -> "ExternalPackage":
        """The running package. It may write into the folder."""

    def diagram(self, model: Model, vary: Mapping[str, tuple[float, float]]) -> Diagram:
        return self.diagram_within(model, vary, Scope())

    def diagram_within(self, model: Model, vary: Mapping[str, tuple[float, float]], scope: Scope) -> Diagram:
        from genbif_core.continuation.automatic.diagram import automatic_diagram
        from genbif_core.continuation.external.solver import ExternalSolver, GuardedPackage
        from genbif_core.diagrams.abilities import Abilities

        if reason := self.missing():
            raise InputError(reason)
        for function in (node.op for node in in_order(model.equations) if node.op in FROM_SCIPY):
            raise InputError(f"the {self.name} backend lacks the function {function}; use the native one")
        with tempfile.TemporaryDirectory(prefix="genbif-") as folder, closing(self.start(Path(folder))) as package:
            solver = ExternalSolver(GuardedPackage(package), Abilities(self.name, self.follows, self.locates))
            diagram = automatic_diagram(model, vary, scope, solver)
        diagram.provenance = package_versions() | {name: metadata.version(name) for name in self.packages}
        return diagram
