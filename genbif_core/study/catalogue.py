"""What is installed, and whether a file is valid."""

import os
from pathlib import Path
from typing import Any

from genbif_core.errors import InputError
from genbif_core.generalized.binding import bind
from genbif_core.inputs.yaml_file import read_yaml
from genbif_core.loading import class_of, load_model
from genbif_core.model.freezing import changed
from genbif_core.model.reduction import conserved_totals
from genbif_core.model.specific import Model
from genbif_core.registry import plugin_manager, provided, why_not_ready
from genbif_core.study.plan import read_study

# In a model of more variables, the search for conserved totals takes seconds, which a check should not.
_MAX_SEARCHED = 300


def catalogue() -> dict[str, dict[str, str]]:
    """The models, studies, stages, backends, formats and plugins, each by name with its description."""
    listing: dict[str, dict[str, str]] = {"specific_models": {}, "generalized_models": {}}
    for name in provided("models"):
        try:
            model = load_model(name)
            listing["specific_models" if isinstance(model, Model) else "generalized_models"][name] = model.description
        except Exception as error:  # noqa: BLE001  It may come from a stranger's reader.
            listing.setdefault("broken_models", {})[name] = str(error)
    listing["studies"] = {}
    for name, file in provided("studies").items():
        try:
            listing["studies"][name] = str(read_yaml(Path(file))[0].get("description") or "")
        except InputError as error:
            listing.setdefault("broken_studies", {})[name] = str(error)
    for what in ("stages", "backends", "formats"):
        listing[what] = {name: item.description for name, item in sorted(provided(what).items())}
    listing["backends"] |= {
        name: f"{backend.description} (not ready: {reason})"
        for name, backend in provided("backends").items()
        if (reason := why_not_ready(backend))
    }
    plugins = plugin_manager().list_name_plugin()
    listing["plugins"] = {name: (plugin.__doc__ or "").strip().split("\n")[0] for name, plugin in plugins if plugin}
    return listing


def check(file: str | os.PathLike[str]) -> dict[str, object]:
    """Validate a model or a study without computing it, and say what it holds. A mistake raises `InputError`."""
    path = Path(provided("studies").get(str(file), file))
    is_yaml = path.suffix.lower() in (".yaml", ".yml") and os.path.isfile(path)  # noqa: PTH113  It takes any text.
    if is_yaml and {"analyses", "figures"} & {key.lower() for key in read_yaml(path)[0]}:
        study = read_study(path)
        names = {group: [job.name for job in study.jobs if job.group == group] for group in ("analyses", "figures")}
        return {"kind": "study", "name": study.name, **names}
    model = load_model(file)
    if not isinstance(model, Model):
        return {"kind": "generalized model", "name": model.name, "parameters": model.notation.shown()}
    found = {"kind": "specific model", "name": model.name, "variables": model.variables, "parameters": model.parameters}
    more: dict[str, Any] = {"time": model.time, "outputs": list(model.outputs), "sets": list(model.sets)}
    if len(model.variables) <= _MAX_SEARCHED:
        more["conserved"] = conserved_totals(model)
    found |= {key: value for key, value in more.items() if value}
    if model.generalizes is None:
        return {**found}
    return {
        **found,
        "generalizes": bind(
            changed(model, {}, dict.fromkeys(model.time)), class_of(model).for_mapping(), {}
        ).general.name,
    }
