"""The analyses, each as one call. They run the same stages as a study does, in this process."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, cast

from genbif_core.continuation.comparison import Comparison
from genbif_core.continuation.diagram import Diagram
from genbif_core.dynamics.portrait import Portrait
from genbif_core.dynamics.simulation import Simulation
from genbif_core.errors import ComputationError, InputError
from genbif_core.generalized.combined import CombinedDiagram
from genbif_core.generalized.mapping import check_mappable
from genbif_core.generalized.surface_set import SurfaceSet
from genbif_core.interfaces import Stage
from genbif_core.loading import ModelLike, class_of
from genbif_core.plot.painter import PICTURE, has_drawn
from genbif_core.registry import provided, stage_named
from genbif_core.store.files import make_folder, write_atomically
from genbif_core.store.result import Result

# Each range is a pair, or text such as "1:30".
Ranges = Mapping[str, Any]
Values = Mapping[str, Any] | None
Folder = str | os.PathLike[str] | None


def diagram(
    model: ModelLike,
    vary: Ranges,
    *,
    set: Values = None,
    backend: str | None = None,
    out: Folder = None,
    cycles: bool | None = None,
    doublings: int | None = None,
) -> Diagram:
    """The bifurcation diagram of a specific model in one or two parameters: `diagram("deb", {"N": (0, 8)})`.

    `set` changes parameters or the starting state. `cycles=False` keeps to equilibria, and `doublings` is how many
    period doublings in a row to follow. With `out`, the data and a picture are written there, and so is whatever a
    failed computation had.
    """
    job = _continuation(model, vary, set, backend, cycles=cycles, doublings=doublings)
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


def simulate(
    model: ModelLike, time: float | str, *, steps: int | None = None, set: Values = None, out: Folder = None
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
    model: ModelLike | Diagram | Sequence[Diagram],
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

    In place of a model and `vary`, it takes one or more finished diagrams. `axes` names three generalized
    parameters, with or without ranges. `generalizes` is the class, if not the one that the model names.
    """
    settings = {"axes": axes, "generalizes": generalizes}
    if isinstance(model, Diagram | list | tuple):
        diagrams = [model] if isinstance(model, Diagram) else list(model)
        to_compute = vary or set or backend or (cycles, doublings) != (None, None)
        if to_compute or not diagrams or not all(isinstance(one, Diagram) for one in diagrams):
            raise InputError(
                "give either finished diagrams, or one model with vary, set, backend, cycles and doublings"
            )
        for one in diagrams:
            check_mappable(one.vary)
        inputs = {str(k): one for k, one in enumerate(diagrams)}
        job = stage_named("mapping")(
            settings | {"of": list(inputs), "generalizes": generalizes or class_of(diagrams[0].model)}
        )
        return cast(CombinedDiagram, _kept(lambda: job.run(inputs), out))

    first = _continuation(model, vary, set, backend, cycles=cycles, doublings=doublings)
    check_mappable(first.settings.vary)
    job = stage_named("mapping")(settings | {"of": ["diagram"]})
    job.connect({"diagram": first})
    return cast(CombinedDiagram, _kept(lambda: job.run({"diagram": cast(Result, first.run({}))}), out))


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
