"""Finding the plugins, and what they provide."""

import logging
import os
from collections.abc import Mapping
from functools import cache, partial
from importlib import metadata
from typing import Any

import pluggy

from genbif_core import hookspecs
from genbif_core.diagrams import kinds
from genbif_core.errors import InputError, check_known
from genbif_core.generalized.model import GeneralizedModel
from genbif_core.interfaces import Backend, ModelFormat, Stage
from genbif_core.model.specific import Model

_TYPES: dict[str, Any] = {
    "studies": str | os.PathLike,
    "models": str | os.PathLike | Model | GeneralizedModel,
    "formats": ModelFormat,
    "backends": Backend,
    "kinds": kinds.Kind,
}

# The names of the plugins that failed, and were left out.
left_out: list[str] = []
# By the name of the plugin.
_distributions: dict[str, metadata.Distribution | None] = {}
_log = logging.getLogger("genbif")


@cache
def plugin_manager() -> pluggy.PluginManager:
    """The manager, with every installed plugin. One that is registered by hand serves this process only."""
    manager = pluggy.PluginManager("genbif")
    manager.add_hookspecs(hookspecs)
    # Ours first: pluggy calls the last one first, so a user's plugin can replace what we ship.
    entries = sorted(
        metadata.entry_points(group="genbif"), key=lambda e: (not e.module.startswith("genbif_plugins."), e.name)
    )
    for entry in entries:
        name = f"{entry.name} ({entry.module})" if manager.has_plugin(entry.name) else entry.name
        try:
            manager.register(entry.load(), name)
            manager.check_pending()
            _distributions[name] = entry.dist
        except (Exception, SystemExit) as error:  # noqa: BLE001  A stranger's broken plugin must not stop the rest.
            if manager.has_plugin(name):
                manager.unregister(name=name)
            left_out.append(name)
            _log.warning("the plugin '%s' is left out, as it failed to load: %r", name, error)
    return manager


def provided(what: str) -> dict[str, Any]:
    """All `studies`, `stages`, `models`, `formats`, `backends` or `kinds`, by name."""
    found: dict[str, Any] = {}
    manager, hook = plugin_manager(), f"genbif_{what}"
    try:
        answers = [_named(answer, what) for answer in getattr(manager.hook, hook)()]
    except (Exception, SystemExit):
        if not _leave_out_broken(hook, what):
            raise
        return provided(what)
    for named in answers:
        found |= {name: item for name, item in named.items() if name not in found}
    return found


kinds.providers.append(partial(provided, "kinds"))


def providers(what: str) -> dict[str, tuple[str, metadata.Distribution | None]]:
    """For each name that is `provided`, the module of its plugin, and the package that it was installed with."""
    found: dict[str, tuple[str, metadata.Distribution | None]] = {}
    # The last one is called first, and so its answer counts.
    for one in getattr(plugin_manager().hook, f"genbif_{what}").get_hookimpls():
        if not (one.wrapper or one.hookwrapper):
            module = getattr(one.plugin, "__name__", one.function.__module__)
            found |= dict.fromkeys(_named(one.function() or (), what), (module, _distributions.get(one.plugin_name)))
    return found


def _named(answer: Any, what: str) -> dict[str, Any]:
    named = dict(answer) if isinstance(answer, Mapping) else {item.name: item for item in answer}
    for name, item in named.items():
        is_stage = isinstance(item, type) and issubclass(item, Stage)
        if not (isinstance(name, str) and (is_stage if what == "stages" else isinstance(item, _TYPES[what]))):
            raise TypeError(f"{item!r} cannot be one of the {what}")
        if what == "kinds":
            kinds.check_added(item)
        if what == "formats" and not (callable(item.read) and all(isinstance(x, str) for x in item.suffixes)):
            raise TypeError(f"the format '{name}' needs its suffixes, and a function that reads")
    return named


def _leave_out_broken(hook: str, what: str) -> bool:
    """Ask each plugin alone, and unregister those whose hook fails. Return whether there was one."""
    manager, is_found = plugin_manager(), False
    for one in getattr(manager.hook, hook).get_hookimpls():
        try:
            if not (one.wrapper or one.hookwrapper):
                _named(one.function() or (), what)
        except (Exception, SystemExit) as error:  # noqa: BLE001
            manager.unregister(name=one.plugin_name)
            left_out.append(one.plugin_name)
            _log.warning("the plugin '%s' is left out, as its %s failed: %r", one.plugin_name, hook, error)
            is_found = True
    return is_found


def stage_named(name: str) -> type[Stage]:
    """Return the class of the stage, or raise `InputError`."""
    stages = provided("stages")
    check_known("stage", name, stages)
    return stages[name]


def backend_named(name: str | None) -> Backend:
    """Return the backend of this name, or the default one for None."""
    backends = provided("backends")
    name = name or next((other for other, backend in backends.items() if backend.is_default), "default")
    check_known("backend", name, backends)
    return backends[name]


def ready_backend(name: str | None) -> Backend:
    """Return the backend of this name, or the default one for None. Raise `InputError` if it cannot run here."""
    backend = backend_named(name)
    if reason := why_not_ready(backend):
        raise InputError(reason)
    return backend


def why_not_ready(backend: Backend) -> str:
    try:
        return backend.missing()
    except Exception as error:  # noqa: BLE001
        return f"the backend '{backend.name}' is broken: {error!r}"
