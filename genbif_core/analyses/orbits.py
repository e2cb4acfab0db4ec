"""The analyses that follow the orbits of a specific model."""

from collections.abc import Mapping, Sequence
from typing import Any

from genbif_core.analyses.calling import Folder, Ranges, Values, analysed
from genbif_core.analyses.diagrams import Freeze
from genbif_core.dynamics.attractors.maps import Basins, RegimeMap
from genbif_core.dynamics.attractors.orbit_diagram import OrbitDiagram
from genbif_core.dynamics.attractors.return_map import ReturnMap
from genbif_core.dynamics.attractors.spectrum import LyapunovSpectrum
from genbif_core.dynamics.portrait import Portrait
from genbif_core.dynamics.simulation import Simulation
from genbif_core.loading import ModelLike


def simulate(
    model: ModelLike,
    time: float | str | None = None,
    *,
    steps: int | None = None,
    set: Values = None,
    out: Folder = None,
    freeze: Freeze = None,
) -> Simulation:
    """The orbit from the model's starting state, at equally spaced times.

    Args:
        model: A specific model: a shipped name, a file, or a `Model`.
        time: How long to simulate. It may be left out if the model has a default.
        steps: The orbit is reported at `steps` + 1 times. It is 1000 by default, and has no bearing on the accuracy.
        set: New values of parameters or of the starting state, by name.
        out: A folder for the data and a picture. Without it nothing is written.
        freeze: Variables, or the time, to make parameters: names, or `{"t": 100}` with their values.

    Returns:
        The times and the states. Its `series` has each variable by name.
    """
    return analysed("simulation", {"model": model, "time": time, "steps": steps, "set": set, "freeze": freeze}, out)


def portrait(
    model: ModelLike,
    *,
    set: Values = None,
    axes: Ranges | Sequence[str] | None = None,
    starts: Sequence[Mapping[str, Any]] | None = None,
    time: float | str | None = None,
    vary: Ranges | None = None,
    out: Folder = None,
    at: str | None = None,
    freeze: Freeze = None,
) -> Portrait:
    """The phase portrait of a specific model: equilibria, cycles and trajectories, and in a plane the nullclines.

    Args:
        model: A specific model: a shipped name, a file, or a `Model`.
        set: New values of parameters or of the starting state, by name.
        axes: Two variables, with or without ranges; by default the first two.
        starts: The states at which trajectories start. Each need name only some variables.
        time: How long each trajectory runs.
        vary: A parameter with its range. The cycles of that diagram are shown too; in three variables and more, that is
            how to get the unstable ones.
        out: A folder for the data and a picture. Without it nothing is written.
        at: A kind of point of that diagram, such as `homoclinic`. The portrait is taken at the first such point.
        freeze: Variables, or the time, to make parameters: names, or `{"t": 100}` with their values.

    Returns:
        The equilibria and cycles, and every line of the picture.
    """
    settings = {
        "model": model,
        "set": set,
        "freeze": freeze,
        "axes": axes,
        "starts": starts,
        "time": time,
        "vary": vary,
        "at": at,
    }
    return analysed("portrait", settings, out)


def lyapunov(
    model: ModelLike,
    *,
    set: Values = None,
    time: float | str | None = None,
    transient: float | str | None = None,
    count: int | None = None,
    tolerance: float | None = None,
    out: Folder = None,
    freeze: Freeze = None,
) -> LyapunovSpectrum:
    """The Lyapunov exponents of the attractor that the model's starting state leads to.

    Args:
        model: A specific model: a shipped name, a file, or a `Model`.
        set: New values of parameters or of the starting state, by name.
        time: How long to average. By default it follows from the model's own pace.
        transient: The least time to run before that. The orbit then runs on until it has settled.
        count: How many of the greatest exponents to compute, by default all.
        tolerance: The relative error of a step of the integrator, by default 1e-9.
        out: A folder for the data and a picture. Without it nothing is written.
        freeze: Variables, or the time, to make parameters: names, or `{"t": 100}` with their values.

    Returns:
        The exponents in falling order, with their errors and the kind of attractor.
    """
    settings = {
        "set": set,
        "freeze": freeze,
        "time": time,
        "transient": transient,
        "count": count,
        "tolerance": tolerance,
    }
    return analysed("lyapunov", {"model": model} | settings, out)


def orbit_diagram(
    model: ModelLike,
    vary: Ranges,
    *,
    set: Values = None,
    variable: str | None = None,
    values: int | None = None,
    turns: int | None = None,
    branches: bool | None = None,
    doublings: int | None = None,
    out: Folder = None,
    freeze: Freeze = None,
) -> OrbitDiagram:
    """The local maxima and minima of a variable on the attractors, as one parameter is swept up and down.

    Args:
        model: A specific model: a shipped name, a file, or a `Model`.
        vary: One parameter with its range.
        set: New values of parameters or of the starting state, by name.
        variable: The variable to record, by default the last.
        values: How many values of the parameter to take, by default 1000.
        turns: For how many oscillations an aperiodic orbit is recorded, by default 100.
        branches: False leaves out the continued branches of equilibria and cycles.
        doublings: Through how many period doublings in a row those are followed, by default 1.
        out: A folder for the data and a picture. Without it nothing is written.
        freeze: Variables, or the time, to make parameters: names, or `{"t": 100}` with their values.

    Returns:
        The attractors at each value, with their regimes and extremes.
    """
    settings = {"vary": vary, "set": set, "freeze": freeze, "variable": variable, "values": values, "turns": turns}
    return analysed("orbit_diagram", {"model": model} | settings | {"branches": branches, "doublings": doublings}, out)


def return_map(
    model: ModelLike,
    *,
    set: Values = None,
    section: str | None = None,
    maxima: str | None = None,
    minima: str | None = None,
    count: int | None = None,
    out: Folder = None,
    freeze: Freeze = None,
) -> ReturnMap:
    """Successive crossings of a Poincaré section, on the attractor that the starting state leads to.

    Give at most one of `section`, `maxima` and `minima`. By default the maxima of the last variable are taken.

    Args:
        model: A specific model: a shipped name, a file, or a `Model`.
        set: New values of parameters or of the starting state, by name.
        section: An equation such as `"z = r - 1"`. It is crossed where its left side rises above its right.
        maxima: A variable whose local maxima are the crossings.
        minima: A variable whose local minima are the crossings.
        count: How many crossings to record, by default 2000.
        out: A folder for the data and a picture. Without it nothing is written.
        freeze: Variables, or the time, to make parameters: names, or `{"t": 100}` with their values.

    Returns:
        The time and the state of each crossing.
    """
    settings = {"set": set, "freeze": freeze, "section": section, "maxima": maxima, "minima": minima, "count": count}
    return analysed("return_map", {"model": model} | settings, out)


def basins(
    model: ModelLike,
    axes: Ranges,
    *,
    set: Values = None,
    grid: int | str | Sequence[int] | None = None,
    turns: int | None = None,
    out: Folder = None,
    freeze: Freeze = None,
) -> Basins:
    """Which attractor each starting state leads to, on a grid in the plane of two variables.

    Args:
        model: A specific model: a shipped name, a file, or a `Model`.
        axes: Two variables with their ranges. The others start at the model's values.
        set: New values of parameters or of the starting state, by name.
        grid: The cells along both axes, by default 60, or along each, as `"80x60"`.
        turns: How many oscillations an orbit has to reach a known attractor, by default 500.
        out: A folder for the data and a picture. Without it nothing is written.
        freeze: Variables, or the time, to make parameters: names, or `{"t": 100}` with their values.

    Returns:
        The attractors, and for each cell the one that it leads to.
    """
    return analysed(
        "basins", {"model": model, "axes": axes, "set": set, "freeze": freeze, "grid": grid, "turns": turns}, out
    )


def regime_map(
    model: ModelLike,
    vary: Ranges,
    *,
    set: Values = None,
    grid: int | str | Sequence[int] | None = None,
    turns: int | None = None,
    out: Folder = None,
    freeze: Freeze = None,
) -> RegimeMap:
    """Equilibrium, cycle, torus, chaos or extinction, on a grid in the plane of two parameters.

    Args:
        model: A specific model: a shipped name, a file, or a `Model`.
        vary: Two parameters with their ranges.
        set: New values of parameters or of the starting state, by name.
        grid: The cells along both axes, by default 40, or along each, as `"80x60"`.
        turns: How many oscillations an orbit has to settle, by default 400. It has as many again for its Lyapunov
            exponents.
        out: A folder for the data and a picture. Without it nothing is written.
        freeze: Variables, or the time, to make parameters: names, or `{"t": 100}` with their values.

    Returns:
        The regime and the greatest Lyapunov exponent in each cell.
    """
    return analysed(
        "regime_map", {"model": model, "vary": vary, "set": set, "freeze": freeze, "grid": grid, "turns": turns}, out
    )
