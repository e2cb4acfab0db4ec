"""Writes the list of compiled loops, in the order in which some analyses first call them."""

from typing import Any

from numba.core.caching import NullCache
from numba.core.registry import CPUDispatcher

import genbif_core as genbif
from genbif_core.compile_ahead import LIST, line_of


def use_every_loop() -> None:
    genbif.diagram("lke", {"K": (0, 2)})
    genbif.diagram("lorenz", {"r": (0, 30)})
    genbif.diagram("catalytic_oscillator", {"q2": (0.5, 2), "k": (0.1, 1.2)})
    genbif.diagram("immigration", {"K": (4, 15), "Z": (0, 0.1)})
    genbif.simulate("deb", 100)
    genbif.lyapunov("lorenz", time=10)
    genbif.portrait("rosenzweig_macarthur")
    genbif.surface("producer_grazer").plot()
    genbif.surface("lorenz", {"r": (0, 30), "sigma": (5, 15), "b": (1, 3)})
    genbif.sample("niche_web", 10)


def write_list() -> None:
    lines, compile_for_args = list[str | None](), CPUDispatcher._compile_for_args

    def recorded(dispatcher: Any, *arguments: Any) -> Any:
        assert not isinstance(dispatcher._cache, NullCache), f"every process would compile {dispatcher} again"
        lines.append(line_of(dispatcher, [dispatcher.typeof_pyval(argument) for argument in arguments]))
        return compile_for_args(dispatcher, *arguments)

    CPUDispatcher._compile_for_args = recorded
    use_every_loop()
    LIST.write_text("".join(f"{line}\n" for line in dict.fromkeys(lines) if line), "utf-8")


if __name__ == "__main__":
    write_list()
