"""How far the automatic diagram goes."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Scope:
    """Whether to follow cycles, and through how many period doublings in a row. In three variables, whether to try to
    `connect` orbits to the saddle cycles. `effort` multiplies every budget of work."""

    cycles: bool = True
    doublings: int = 3
    connect: bool = True
    effort: float = 1.0
