"""The analyses that continue the branches of a specific model."""

from collections.abc import Mapping, Sequence
from typing import Any, cast

from genbif_core.analyses.calling import Folder, Ranges, Values, analysed, kept
from genbif_core.diagrams.comparison import Comparison
from genbif_core.diagrams.diagram import Diagram
from genbif_core.interfaces import Stage
from genbif_core.loading import ModelLike
from genbif_core.registry import stage_named

# Names, or names with values.
Freeze = Mapping[str, Any] | Sequence[str] | str | None


def diagram(
    model: ModelLike,
    vary: Ranges | None = None,
    *,
    set: Values = None,
    backend: str | None = None,
    out: Folder = None,
    cycles: bool | None = None,
    doublings: int | None = None,
    connect: bool | None = None,
    freeze: Freeze = None,
) -> Diagram:
    """The bifurcation diagram of a specific model in one or two parameters.

    Args:
        model: A specific model: a shipped name, a file, or a `Model`.
        vary: One or two parameters with their ranges, as `{"K": (1, 30)}`. It may be left out if the model has a
            default.
        set: New values of parameters or of the starting state, by name.
        backend: The continuation package, by default `native`.
        out: A folder for the data and a picture. Without it nothing is written.
        cycles: False keeps to equilibria. By default cycles are followed in models of up to 100 variables.
        doublings: How many period doublings in a row to follow, from 0 to 8; by default 3.
        connect: False spares a model of three variables the search for connections to its saddle cycles.
        freeze: Variables, or the time, to make parameters: names, or `{"t": 100}` with their values.

    Returns:
        The branches with their stability, and the special points on them.
    """
    job = continuation_job(
        model, vary, set, backend, freeze=freeze, cycles=cycles, doublings=doublings, connect=connect
    )
    return cast(Diagram, kept(lambda: job.run({}), out))


def compare(
    model: ModelLike,
    vary: Ranges,
    *,
    set: Values = None,
    backends: Sequence[str] | None = None,
    out: Folder = None,
    cycles: bool | None = None,
    doublings: int | None = None,
    freeze: Freeze = None,
) -> Comparison:
    """The same diagram from several backends, with their special points matched.

    Args:
        model: A specific model: a shipped name, a file, or a `Model`.
        vary: One or two parameters with their ranges.
        set: New values of parameters or of the starting state, by name.
        backends: Their names, by default all that are installed. The first is the reference. A single one is compared
            with the default backend.
        out: A folder for the data and a picture. Without it nothing is written.
        cycles: False keeps to equilibria. By default cycles are followed in models of up to 100 variables.
        doublings: How many period doublings in a row to follow, from 0 to 8; by default 3.
        freeze: Variables, or the time, to make parameters: names, or `{"t": 100}` with their values.

    Returns:
        Each backend's diagram, and a verdict on each of its points.
    """
    settings = {"model": model, "vary": vary, "set": set, "freeze": freeze, "backends": backends}
    return analysed("comparison", settings | {"cycles": cycles, "doublings": doublings}, out)


def follow_orbit(
    model: ModelLike, vary: Ranges, *, set: Values = None, out: Folder = None, freeze: Freeze = None
) -> Diagram:
    """Simulate from the model's starting state until it settles on a cycle, and follow that one branch.

    Args:
        model: A specific model: a shipped name, a file, or a `Model`.
        vary: The parameter to follow it in, with its range.
        set: New values of parameters or of the starting state, by name.
        out: A folder for the data and a picture. Without it nothing is written.
        freeze: Variables, or the time, to make parameters: names, or `{"t": 100}` with their values.

    Returns:
        A diagram with that branch of cycles and its special points.
    """
    from genbif_core.continuation.automatic.stepwise import follow_simulation

    job: Any = continuation_job(model, vary, set, None, freeze=freeze)
    return cast(Diagram, kept(lambda: follow_simulation(job.model, job.vary), out))


def connect(
    model: ModelLike,
    vary: Ranges,
    *,
    set: Values = None,
    kinds: Sequence[str] | str | None = None,
    saddle_cycles: int | None = None,
    at: Sequence[float] | float | None = None,
    out: Folder = None,
    freeze: Freeze = None,
) -> Diagram:
    """The orbits that connect equilibria and cycles to saddle cycles, and their tangencies.

    Args:
        model: A specific model of at least three variables.
        vary: One or two parameters with their ranges.
        set: New values of parameters or of the starting state, by name.
        kinds: `point_to_cycle`, `cycle_to_cycle`, or by default both.
        saddle_cycles: How many saddle cycles to try, by default 2.
        at: Values of the parameter at which each branch of connections gets a row, as it does at the model's own value.
        out: A folder for the data and a picture. Without it nothing is written.
        freeze: Variables, or the time, to make parameters: names, or `{"t": 100}` with their values.

    Returns:
        A diagram with the equilibria, the short cycles and the connections.
    """
    settings = {"vary": vary, "set": set, "freeze": freeze, "kinds": kinds, "saddle_cycles": saddle_cycles, "at": at}
    return analysed("connect", {"model": model} | settings, out)


def continuation_job(model: Any, vary: Ranges | None, values: Values, backend: str | None, **scope: Any) -> Stage:
    given = {key: value for key, value in scope.items() if value is not None}
    return stage_named("continuation")({"model": model, "vary": vary, "set": values, "backend": backend, **given})
