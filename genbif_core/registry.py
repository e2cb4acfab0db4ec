"""Finding the plugins, and what they provide."""

import logging
from collections.abc import Mapping
from functools import cache
from importlib import metadata
from typing import Any

import pluggy

from genbif_core import hookspecs
from genbif_core.errors import InputError, unknown
from genbif_core.interfaces import Backend, Stage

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
        except Exception as error:  # noqa: BLE001  A stranger's broken plugin must not stop the rest.
            if manager.has_plugin(name):
                manager.unregister(name=name)
            _log.warning("the plugin '%s' is left out, as it failed to load: %r", name, error)
    return manager


def provided(what: str) -> dict[str, Any]:
    """All `studies`, `stages`, `models`, `formats` or `backends`, by name."""
    found: dict[str, Any] = {}
    for answer in getattr(plugin_manager().hook, f"genbif_{what}")():
        named = answer if isinstance(answer, Mapping) else {item.name: item for item in answer}
        found |= {name: item for name, item in named.items() if name not in found}
    return found


def stage_named(name: str) -> type[Stage]:
    stages = provided("stages")
    if name not in stages:
        raise InputError(unknown("stage", name, stages))
    return stages[name]


def backend_named(name: str | None) -> Backend:
    """The default backend for no name."""
    backends = provided("backends")
    name = name or next((other for other, backend in backends.items() if backend.is_default), "default")
    if name not in backends:
        raise InputError(unknown("backend", name, backends))
    return backends[name]


def ready_backend(name: str | None) -> Backend:
    """The backend, if it can run on this machine."""
    backend = backend_named(name)
    if reason := backend.missing():
        raise InputError(reason)
    return backend
