"""The analyses of a class of models, and of a specific model within its class."""

from collections.abc import Sequence
from typing import Any, cast

from genbif_core.analyses.calling import Folder, Ranges, Values, analysed, kept
from genbif_core.analyses.diagrams import Freeze, continuation_job
from genbif_core.diagrams.diagram import Diagram
from genbif_core.errors import InputError, unknown
from genbif_core.generalized.combined import CombinedDiagram
from genbif_core.generalized.generalization import Generalization
from genbif_core.generalized.sampling.sample import Sample
from genbif_core.generalized.surface_set import SurfaceSet
from genbif_core.inputs.schema import as_changes, as_frozen
from genbif_core.loading import ModelLike, load_specific
from genbif_core.model.freezing import can_freeze
from genbif_core.registry import stage_named
from genbif_core.store.result import Result


def surface(
    model: ModelLike,
    vary: Ranges | None = None,
    *,
    set: Values = None,
    tolerance: float | None = None,
    out: Folder = None,
    focus: Sequence[Any] | None = None,
    slide: Ranges | None = None,
    freeze: Freeze = None,
) -> SurfaceSet:
    """The bifurcation surfaces of a model in a box of three parameters.

    Args:
        model: A generalized or a specific model: a shipped name, a file, or the object.
        vary: Three parameters with their ranges. For a generalized model the default is its own `axes`.
        set: New values of the other parameters. In a generalized model a value may be a formula, which ties one
            parameter to others.
        tolerance: How far a triangle may lie from its surface, as a part of the box; by default 4e-4.
        out: A folder for the data and a picture. Without it nothing is written.
        focus: Places for finer triangles, each as three values or as `{"at": …, "radius": 0.1, "factor": 0.25}`.
        slide: A fourth parameter with its range, for the slider of the `page`.
        freeze: Variables, or the time, to make parameters: names, or `{"t": 100}` with their values.

    Returns:
        A mesh for each kind of bifurcation, the lines and points in which they meet, and the regions between them.
    """
    settings = {
        "model": model,
        "vary": vary,
        "set": set,
        "freeze": freeze,
        "tolerance": tolerance,
        "focus": focus,
        "slide": slide,
    }
    return analysed("surface", settings, out)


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
    freeze: Freeze = None,
) -> CombinedDiagram:
    """A specific model's branches in the coordinates of its class, with the surfaces that they pass through.

    Of several models, each takes those entries of `vary`, `set` and `freeze` that it has a name for. Finished diagrams
    take none of those, nor `backend`, `cycles` and `doublings`.

    Args:
        model: A specific model or a finished `Diagram`, or a list of either.
        vary: One or two parameters of the specific model, with their ranges.
        set: New values of parameters or of the starting state, by name.
        axes: Three generalized parameters, with or without ranges.
        generalizes: The class. By default it is the one that the models name, or else it is derived from their
            equations.
        backend: The continuation package, by default `native`.
        out: A folder for the data and a picture. Without it nothing is written.
        cycles: False keeps to equilibria. By default cycles are followed in models of up to 100 variables.
        doublings: How many period doublings in a row to follow, from 0 to 8; by default 3.
        freeze: Variables, or the time, to make parameters: names, or `{"t": 100}` with their values.

    Returns:
        The diagrams, their generalized parameters, and the surfaces of the class.
    """
    given: list[Any] = list(model) if isinstance(model, list | tuple) else [model]
    job = stage_named("mapping")(
        {"axes": axes, "generalizes": generalizes, "of": [str(k) for k in range(len(given) or 1)]}
    )
    if not given or any(isinstance(one, Diagram) for one in given):
        to_compute = vary or set or freeze or backend or (cycles, doublings) != (None, None)
        if to_compute or not given or not all(isinstance(one, Diagram) for one in given):
            raise InputError(
                "give either finished diagrams, or models with vary, set, freeze, backend, cycles and doublings"
            )
        return cast(CombinedDiagram, kept(lambda: job.run(dict(zip(job.needs(), given, strict=True))), out))

    shares = [(given[0], vary, set, freeze)]
    if len(given) > 1:
        shares = _shared_out(given, vary or {}, as_changes(set or {}), as_frozen(freeze or {}))
    firsts = {
        str(k): continuation_job(one, ranges, values, backend, freeze=held, cycles=cycles, doublings=doublings)
        for k, (one, ranges, values, held) in enumerate(shares)
    }
    job.connect(firsts)
    return cast(CombinedDiagram, kept(lambda: job.run({k: cast(Result, x.run({})) for k, x in firsts.items()}), out))


def _shared_out(
    models: Sequence[ModelLike], vary: Ranges, values: Ranges, freeze: Ranges
) -> list[tuple[Any, Any, Any, Any]]:
    loaded = [load_specific(model) for model in models]
    names = dict.fromkeys(name for model in loaded for name in (*model.parameters, *model.variables))
    for name in (name for name in freeze if not any(can_freeze(model, name) for model in loaded)):
        raise InputError(f"none of the models has a variable or a time '{name}' to freeze")
    for name in (name for name in (*vary, *values) if name not in names and name not in freeze):
        raise InputError(unknown("parameter", name, names))
    shares = []
    for model in loaded:
        held = {name: value for name, value in freeze.items() if can_freeze(model, name)}
        own = {name: ends for name, ends in vary.items() if name in model.parameters or name in held}
        if not own:
            raise InputError(
                f"{model.name} has none of the varied parameters; vary one of {', '.join(model.parameters)}"
            )
        shares.append(
            (model, own, {x: values[x] for x in values if x in model.parameters | model.variables | held}, held)
        )
    return shares


def generalize(model: ModelLike, *, set: Values = None, out: Folder = None, freeze: Freeze = None) -> Generalization:
    """The class that a specific model belongs to, with one process for each of its gains and losses.

    Args:
        model: A specific model: a shipped name, a file, or a `Model`.
        set: New values of parameters or of the starting state, by name.
        out: A folder for the data and a picture. Without it nothing is written.
        freeze: Variables, or the time, to make parameters: names, or `{"t": 100}` with their values.

    Returns:
        A result whose `general` is that class, with the values of a positive equilibrium, and whose `text()` is its
        model file.
    """
    return analysed("generalization", {"model": model, "set": set, "freeze": freeze}, out)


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
    """Stability statistics of a generalized model, from random parameter sets or food webs.

    Args:
        model: A generalized model: a shipped name, a file, or a `GeneralizedModel`.
        samples: How many to draw, such as `1e6`.
        seed: The seed of the random numbers, by default 0.
        vary: What to draw besides the model's `ranges`: `{"a": (0, 1), "r": "log:0.01:1", "u, v, w": "simplex"}`.
        set: Values that fix parameters, or formulas that tie them to others.
        pairs: The parameters among which pairs are counted, by default all.
        bins: The bins along each parameter, by default 20.
        eigenvalues: True computes them for every sample, in place of the fast test.
        threads: By default one for each core. The result does not depend on it.
        out: A folder for the data and a picture. Without it nothing is written.

    Returns:
        The stable fraction, and how it depends on each parameter and each pair, with errors.
    """
    settings = {"model": model, "samples": samples, "seed": seed, "vary": vary, "set": set, "pairs": pairs}
    return analysed("sampling", settings | {"bins": bins, "eigenvalues": eigenvalues, "threads": threads}, out)
