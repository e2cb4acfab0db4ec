"""The long cycle beside a homoclinic orbit."""

import contextlib

import numpy as np

from genbif_core.continuation.arclength.path import Rejected
from genbif_core.continuation.connections.link import Links
from genbif_core.continuation.connections.problem import ConnectionProblem
from genbif_core.continuation.connections.tails import Goal, recut
from genbif_core.continuation.cycles import starts
from genbif_core.continuation.cycles.branch import CycleProblem
from genbif_core.diagrams.branches import SpecialPoint


def cycle_beside(links: Links, point: SpecialPoint) -> starts.Start:
    """The orbit is cut short and closed. The period is held, and the parameter found."""
    assert point.connection
    link, u = links.stored(point.kind, point.connection, np.array(list(point.parameters.values())))
    problem, cycles = ConnectionProblem(link), CycleProblem(link.space)
    tails = problem.tails(u)
    for gap in (1e-2, 1e-3, 5e-2):
        with contextlib.suppress(Rejected):
            cut = recut(link, u, u, tails, [-float(tail.spare(Goal(1, gap))) for tail in tails])[0]
            nodes, parameters, _ = link.system.split(cut)
            guess = cycles.system.join(nodes, parameters[: link.first], link.system.widths(cut))
            return starts.beside(cycles, cycles.settle(guess, starts.along_parameter(cycles, guess, -1), 0.1))
    raise Rejected
