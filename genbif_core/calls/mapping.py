"""The call of a stage that takes diagrams, when it is given models: their diagrams are computed first."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, cast

from genbif_core.declarations import Declaration
from genbif_core.diagrams.diagram import Diagram
from genbif_core.errors import InputError, unknown
from genbif_core.inputs.schema import as_changes, as_frozen
from genbif_core.loading import ModelLike, load_specific
from genbif_core.model.freezing import can_freeze
from genbif_core.registry import stage_named
from genbif_core.store.result import Result

# The settings that go to the diagrams, and not to the stage that takes them.
DIAGRAM_KEYS = ("vary", "set", "freeze", "backend", "cycles", "doublings", "effort", "everywhere")


def mapping_of_models(declaration: Declaration, settings: dict[str, Any]) -> Callable[[], Any]:
    """Check the settings of every job, and return the function that runs them."""
    model = settings.pop("model", None)
    given = list(model) if isinstance(model, list | tuple) else [model]
    shared = {key: settings.pop(key) for key in DIAGRAM_KEYS if key in settings}
    job = stage_named(declaration.stage)(settings | {"of": [str(k) for k in range(len(given) or 1)]})
    if not given or any(isinstance(one, Diagram) for one in given):
        asks_to_compute = any(value or key in ("cycles", "doublings") for key, value in shared.items())
        if asks_to_compute or not given or not all(isinstance(one, Diagram) for one in given):
            keys = f"{', '.join(DIAGRAM_KEYS[:-1])} and {DIAGRAM_KEYS[-1]}"
            raise InputError(f"give either finished diagrams, or models with {keys}")
        return lambda: job.run(dict(zip(job.needs(), given, strict=True)))
    shares = _share_out(given, shared) if len(given) > 1 else [{"model": given[0]}]
    diagrams = {str(k): stage_named("continuation")(shared | share) for k, share in enumerate(shares)}
    job.connect(diagrams)
    return lambda: job.run({name: cast(Result, one.run({})) for name, one in diagrams.items()})


def _share_out(models: Sequence[ModelLike], shared: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Return each model with those entries of `vary`, `set` and `freeze` that it has a name for."""
    vary, values = shared.get("vary") or {}, as_changes(shared.get("set") or {})
    freeze, loaded = as_frozen(shared.get("freeze") or {}), [load_specific(model) for model in models]
    names = dict.fromkeys(name for model in loaded for name in (*model.parameters, *model.variables))
    for name in (name for name in freeze if not any(can_freeze(model, name) for model in loaded)):
        raise InputError(f"none of the models has a variable or a time '{name}' to freeze")
    for name in (name for name in (*vary, *values) if name not in names and name not in freeze):
        raise InputError(unknown("parameter", name, names))
    shares = []
    for model in loaded:
        frozen = {name: value for name, value in freeze.items() if can_freeze(model, name)}
        varied = {name: ends for name, ends in vary.items() if name in model.parameters or name in frozen}
        if not varied:
            raise InputError(
                f"{model.name} has none of the varied parameters; vary one of {', '.join(model.parameters)}"
            )
        changes = {name: x for name, x in values.items() if name in model.parameters | model.variables | frozen}
        shares.append({"model": model, "vary": varied, "set": changes, "freeze": frozen})
    return shares
