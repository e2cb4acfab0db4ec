"""The analyses, each as one call. They run the same stages as a study does, in this process."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, cast

from genbif_core.attractors.maps import Basins, RegimeMap
from genbif_core.attractors.orbit_diagram import OrbitDiagram
from genbif_core.attractors.return_map import ReturnMap
from genbif_core.attractors.spectrum import LyapunovSpectrum
from genbif_core.continuation.comparison import Comparison
from genbif_core.continuation.diagram import Diagram
from genbif_core.dynamics.portrait import Portrait
from genbif_core.dynamics.simulation import Simulation
from genbif_core.errors import ComputationError, InputError, unknown
from genbif_core.generalized.combined import CombinedDiagram
from genbif_core.generalized.generalization import Generalization
from genbif_core.generalized.sampling.sample import Sample
from genbif_core.generalized.surface_set import SurfaceSet
from genbif_core.inputs.schema import as_changes
from genbif_core.interfaces import Stage
from genbif_core.loading import ModelLike, load_specific
from genbif_core.plot.painter import PICTURE, has_drawn
from genbif_core.registry import provided, stage_named
from genbif_core.store.files import make_folder, write_atomically
from genbif_core.store.result import Result

# Each range is a pair, or text such as "1:30".
Ranges = Mapping[str, Any]
Values = Mapping[str, Any] | str | None
Folder = str | os.PathLike[str] | None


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
) -> Diagram:
    """The bifurcation diagram of a specific model in one or two parameters: `diagram("deb", {"N": (0, 8)})`.

    `set` changes parameters or the starting state. `cycles=False` keeps to equilibria, and `doublings` is how many
    period doublings in a row to follow. `connect=False` spares a model of three variables the search for connections
    to its saddle cycles. With `out`, the data and a picture are written there, and so is whatever a failed computation
    had.
    """
    job = _continuation(model, vary, set, backend, cycles=cycles, doublings=doublings, connect=connect)
    return cast(Diagram, _kept(lambda: job.run({}), out))


def compare(
    model: ModelLike,
    vary: Ranges,
    *,
    set: Values = None,
    backends: Sequence[str] | None = None,
    out: Folder = None,
    cycles: bool | None = None,
    doublings: int | None = None,
) -> Comparison:
    """The same diagram from several backends, by default all that are installed, with their special points matched.

    The first is the reference. A single one is compared with the default backend.
    """
    given = {"set": set, "backends": backends, "cycles": cycles, "doublings": doublings}
    job = stage_named("comparison")({"model": model, "vary": vary} | {k: x for k, x in given.items() if x is not None})
    return cast(Comparison, _kept(lambda: job.run({}), out))


def follow_orbit(model: ModelLike, vary: Ranges, *, set: Values = None, out: Folder = None) -> Diagram:
    """Simulate from the model's starting state until it settles on a cycle, and follow that one branch."""
    from genbif_core.continuation.stepwise import follow_simulation

    job: Any = _continuation(model, vary, set, None)
    return cast(Diagram, _kept(lambda: follow_simulation(job.model, job.vary), out))


def _continuation(model: Any, vary: Ranges | None, values: Values, backend: str | None, **scope: Any) -> Stage:
    given = {key: value for key, value in scope.items() if value is not None}
    return stage_named("continuation")({"model": model, "vary": vary, "set": values, "backend": backend, **given})


def connect(
    model: ModelLike,
    vary: Ranges,
    *,
    set: Values = None,
    kinds: Sequence[str] | str | None = None,
    saddle_cycles: int | None = None,
    at: Sequence[float] | float | None = None,
    out: Folder = None,
) -> Diagram:
    """The orbits that connect equilibria and cycles to saddle cycles, and their tangencies, in one or two parameters.

    `kinds` is `point_to_cycle`, `cycle_to_cycle` or both. So many `saddle_cycles` are tried, by default two. Each
    branch of connections has a row at the model's own value of the parameter, and `at` any others.
    """
    settings = {"vary": vary, "set": set, "kinds": kinds, "saddle_cycles": saddle_cycles, "at": at}
    return _analysed("connect", model, settings, out)


def lyapunov(
    model: ModelLike,
    *,
    set: Values = None,
    time: float | str | None = None,
    transient: float | str | None = None,
    count: int | None = None,
    tolerance: float | None = None,
    out: Folder = None,
) -> LyapunovSpectrum:
    """The Lyapunov exponents of the attractor that the model's starting state leads to, with their errors.

    They are means over the `time`, which by default follows from the model's own pace. The orbit first runs for the
    `transient`, and then until it has settled. `count` keeps to the greatest few.
    """
    settings = {"set": set, "time": time, "transient": transient, "count": count, "tolerance": tolerance}
    return _analysed("lyapunov", model, settings, out)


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
) -> OrbitDiagram:
    """The local extremes of a `variable` on the attractors at so many `values` of one parameter, swept both ways.

    An aperiodic orbit is recorded for so many `turns`. With `branches`, as by default, the equilibria and cycles are
    continued too, through so many `doublings`.
    """
    settings = {"vary": vary, "set": set, "variable": variable, "values": values, "turns": turns}
    return _analysed("orbit_diagram", model, settings | {"branches": branches, "doublings": doublings}, out)


def return_map(
    model: ModelLike,
    *,
    set: Values = None,
    section: str | None = None,
    maxima: str | None = None,
    minima: str | None = None,
    count: int | None = None,
    out: Folder = None,
) -> ReturnMap:
    """So many successive crossings of a Poincaré section, on the attractor that the starting state leads to.

    A `section` is an equation such as `"z = r - 1"`, and is crossed where its left side rises above its right.
    `maxima` or `minima` names a variable instead. By default they are the maxima of the last one.
    """
    settings = {"set": set, "section": section, "maxima": maxima, "minima": minima, "count": count}
    return _analysed("return_map", model, settings, out)


def basins(
    model: ModelLike,
    axes: Ranges,
    *,
    set: Values = None,
    grid: int | str | Sequence[int] | None = None,
    turns: int | None = None,
    out: Folder = None,
) -> Basins:
    """Which attractor each starting state leads to, on a `grid` in the ranges of two variables.

    The other variables start at the model's values. An orbit has so many `turns` to reach a known attractor.
    """
    return _analysed("basins", model, {"axes": axes, "set": set, "grid": grid, "turns": turns}, out)


def regime_map(
    model: ModelLike,
    vary: Ranges,
    *,
    set: Values = None,
    grid: int | str | Sequence[int] | None = None,
    turns: int | None = None,
    out: Folder = None,
) -> RegimeMap:
    """Equilibrium, cycle, torus, chaos or extinction, on a `grid` in two parameters.

    An orbit has so many `turns` to settle, and as many again for its Lyapunov exponents.
    """
    return _analysed("regime_map", model, {"vary": vary, "set": set, "grid": grid, "turns": turns}, out)


def _analysed(stage: str, model: ModelLike, settings: dict[str, Any], out: Folder) -> Any:
    job = stage_named(stage)({"model": model, **settings})
    return _kept(lambda: job.run({}), out)


def simulate(
    model: ModelLike,
    time: float | str | None = None,
    *,
    steps: int | None = None,
    set: Values = None,
    out: Folder = None,
) -> Simulation:
    """The orbit from the model's starting state, at `steps` + 1 equally spaced times from 0 to `time`.

    `set` changes parameters or the starting state. `steps` is 1000 by default, and has no bearing on the accuracy.
    """
    job = stage_named("simulation")({"model": model, "time": time, "steps": steps, "set": set})
    return cast(Simulation, _kept(lambda: job.run({}), out))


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
) -> Portrait:
    """The phase portrait of a specific model: equilibria, cycles and trajectories, and in a plane the nullclines.

    `axes` names two variables, with or without ranges. Trajectories run from the `starts`, which need name only some
    variables, for the `time`. With `vary`, the cycles of the diagram over that range are shown too: in three
    variables and more, that is how to get the unstable ones. `at` names a kind of point of that diagram, such as
    `homoclinic`, and the portrait is then taken there.
    """
    settings = {"model": model, "set": set, "axes": axes, "starts": starts, "time": time, "vary": vary, "at": at}
    job = stage_named("portrait")(settings)
    return cast(Portrait, _kept(lambda: job.run({}), out))


def surface(
    model: ModelLike,
    vary: Ranges | None = None,
    *,
    set: Values = None,
    tolerance: float | None = None,
    out: Folder = None,
    focus: Sequence[Any] | None = None,
    slide: Ranges | None = None,
) -> SurfaceSet:
    """The bifurcation surfaces of a model in a box of three parameters, with their lines, points and regions.

    A generalized model has its own `axes` as the default box, and a value in its `set` may be a formula, which ties one
    parameter to others. `tolerance` is how far a triangle may lie from its surface, as a part of the box. `focus` lists
    places for finer triangles, each as three values or as `{"at": …, "radius": 0.1, "factor": 0.25}`. `slide` is a
    fourth parameter and its range, for the slider of the `page`.
    """
    settings = {"model": model, "vary": vary, "set": set, "tolerance": tolerance, "focus": focus, "slide": slide}
    job = stage_named("surface")(settings)
    return cast(SurfaceSet, _kept(lambda: job.run({}), out))


def page(result: SurfaceSet | CombinedDiagram, file: str | os.PathLike[str]) -> Path:
    """Write one HTML file in which the surfaces can be rotated and probed. It needs no network."""
    from genbif_core.plot.interactive import page_of

    write_atomically(Path(file), page_of(result))
    return Path(file)


def mapping(
    model: ModelLike | Diagram | Sequence[ModelLike] | Sequence[Diagram],
    vary: Ranges | None = None,
    *,
    set: Values = None,
    axes: Ranges | Sequence[str] | None = None,
    generalizes: ModelLike | None = None,
    backend: str | None = None,
    out: Folder = None,
    cycles: bool | None = None,
    doublings: int | None = None,
) -> CombinedDiagram:
    """A specific model's branches in the coordinates of its class, with the surfaces that they pass through.

    It takes one model, several, or finished diagrams. Of several models, each takes those entries of `vary` and `set`
    that it has a name for. `axes` names three generalized parameters, with or without ranges. `generalizes` is the
    class. By default that is the one that the models name, or else it is derived from their equations.
    """
    given: list[Any] = list(model) if isinstance(model, list | tuple) else [model]
    job = stage_named("mapping")(
        {"axes": axes, "generalizes": generalizes, "of": [str(k) for k in range(len(given) or 1)]}
    )
    if not given or any(isinstance(one, Diagram) for one in given):
        to_compute = vary or set or backend or (cycles, doublings) != (None, None)
        if to_compute or not given or not all(isinstance(one, Diagram) for one in given):
            raise InputError("give either finished diagrams, or models with vary, set, backend, cycles and doublings")
        return cast(CombinedDiagram, _kept(lambda: job.run(dict(zip(job.needs(), given, strict=True))), out))

    shares = _shared_out(given, vary or {}, as_changes(set or {})) if len(given) > 1 else [(given[0], vary, set)]
    firsts = {str(k): _continuation(*one, backend, cycles=cycles, doublings=doublings) for k, one in enumerate(shares)}
    job.connect(firsts)
    return cast(CombinedDiagram, _kept(lambda: job.run({k: cast(Result, x.run({})) for k, x in firsts.items()}), out))


def _shared_out(models: Sequence[ModelLike], vary: Ranges, values: Ranges) -> list[tuple[Any, Any, Any]]:
    loaded = [load_specific(model) for model in models]
    names = dict.fromkeys(name for model in loaded for name in (*model.parameters, *model.variables))
    for name in (name for name in (*vary, *values) if name not in names):
        raise InputError(unknown("parameter", name, names))
    shares = []
    for model in loaded:
        own = {name: ends for name, ends in vary.items() if name in model.parameters}
        if not own:
            raise InputError(
                f"{model.name} has none of the varied parameters; vary one of {', '.join(model.parameters)}"
            )
        shares.append((model, own, {x: values[x] for x in values if x in model.parameters | model.variables}))
    return shares


def generalize(model: ModelLike, *, set: Values = None, out: Folder = None) -> Generalization:
    """The class that a specific model belongs to, with one process for each of its gains and losses.

    The result's `general` is that class, with the values of a positive equilibrium, and `text()` is its file.
    """
    job = stage_named("generalization")({"model": model, "set": set})
    return cast(Generalization, _kept(lambda: job.run({}), out))


def sample(
    model: ModelLike,
    samples: int | float | str,
    *,
    seed: int | None = None,
    vary: Ranges | Sequence[str] | None = None,
    set: Values = None,
    pairs: Sequence[str] | None = None,
    bins: int | None = None,
    eigenvalues: bool = False,
    threads: int | None = None,
    out: Folder = None,
) -> Sample:
    """Stability statistics of a generalized model, from so many random parameter sets or food webs.

    `vary` adds to the model's `ranges`: `{"a": (0, 1), "r": "log:0.01:1", "u, v, w": "simplex"}`. `set` fixes a
    parameter or ties it by a formula. Pairs are counted among the `pairs`, by default all. With `eigenvalues`, every
    sample gets them in place of the fast test. The result depends on the `seed`, 0 by default, and not on `threads`.
    """
    settings = {"model": model, "samples": samples, "seed": seed, "vary": vary, "set": set, "pairs": pairs}
    job = stage_named("sampling")(settings | {"bins": bins, "eigenvalues": eigenvalues, "threads": threads})
    return cast(Sample, _kept(lambda: job.run({}), out))


def load_result(folder: str | os.PathLike[str]) -> Result:
    """The result that was saved in the folder, of whatever kind."""
    provided("stages")  # A plugin's own kind of result is known once the plugin is loaded.
    return Result.load(Path(folder))


def _kept(compute: Callable[[], Any], out: Folder) -> Result:
    if out is None:
        return compute()
    make_folder(Path(out))
    try:
        result = compute()
    except ComputationError as error:
        if isinstance(error.partial, Result):
            _write(error.partial, Path(out))
        raise
    _write(result, Path(out))
    return result


def _write(result: Result, folder: Path) -> None:
    result.save(folder)
    if not has_drawn(folder):
        from genbif_core.plot.picture import Picture

        Picture(result.plot()).save(folder / PICTURE)
    if isinstance(result, SurfaceSet | CombinedDiagram):
        page(result, folder / f"{PICTURE}.html")
