"""genbif's own continuation."""

from genbif_core import Backend, hookimpl
from genbif_core.toolkit.backends import AutomaticBackend


class Native(AutomaticBackend):
    name = "native"
    description = "Equilibria, cycles and their bifurcations, in one or two parameters"
    is_default = True


@hookimpl
def genbif_backends() -> list[Backend]:
    return [Native()]
