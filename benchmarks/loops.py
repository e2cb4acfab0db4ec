"""Writes the list of compiled loops, in the order in which some analyses first call them."""

from typing import Any

import genbif_core as genbif
from genbif_core.compile_ahead import LIST, line_of
from genbif_core.numba_internals import watch_first_calls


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
    lines = list[str | None]()

    def record(dispatcher: Any, signature: list[Any]) -> None:
        assert dispatcher.stats.cache_path, f"every process would compile {dispatcher} again"
        lines.append(line_of(dispatcher, signature))

    watch_first_calls(record)
    use_every_loop()
    LIST.write_text("".join(f"{line}\n" for line in dict.fromkeys(lines) if line), "utf-8")


if __name__ == "__main__":
    write_list()
