"""The commands of the stages that other packages provide. They are looked for only when they are needed."""

import contextlib
import json
import logging
import os
import sys
import zlib
from collections.abc import Collection
from pathlib import Path
from typing import Any

import typer
from typer.core import TyperGroup

from genbif_core.cli.analyses import command_of
from genbif_core.declarations import Declaration, shipped_declarations


class WithPlugins(TyperGroup):
    """The built-in commands, and after them those of the plugins. A plugin cannot take a built-in command's name."""

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name not in self.commands and (declaration := plugin_commands(self.commands).get(cmd_name)):
            app = typer.Typer(add_completion=False, rich_markup_mode=None)
            app.command(cmd_name)(command_of(declaration))
            return typer.main.get_command(app)
        return self.commands.get(cmd_name)

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        super().format_commands(ctx, formatter)
        if rows := _summaries(self.commands):
            with formatter.section("Commands of plugins"):
                formatter.write_dl(rows)


def plugin_commands(built_in: Collection[str]) -> dict[str, Declaration]:
    """Load the plugins, and return the declarations of their commands. Warn of a stage whose command is taken."""
    from genbif_core.calls.deriving import call_of, declaration_of
    from genbif_core.registry import provided

    # A stage that replaces a shipped one is run by that one's command.
    shipped, log = {one.stage for one in shipped_declarations()}, logging.getLogger("genbif")
    found: dict[str, Declaration] = {}
    for name, stage in provided("stages").items():
        if name in shipped or call_of(stage) is None:
            continue
        try:
            declaration = declaration_of(stage)
        except Exception as error:  # noqa: BLE001  A stranger's broken stage must not stop the rest.
            log.warning("the stage '%s' has no command, as its declaration is faulty: %r", name, error)
            continue
        if declaration.command in built_in or found.setdefault(declaration.command, declaration) is not declaration:
            log.warning("the stage '%s' has no command, as 'genbif %s' exists already", name, declaration.command)
    return found


def _summaries(built_in: Collection[str]) -> list[tuple[str, str]]:
    """Return each plugin's command with its first line of help.

    Loading the plugins would make `genbif --help` several times slower. So the answer is kept in the user's cache, and
    is used as long as the plugins' entry points and the files of their stages are unchanged.
    """
    if not (entry_points := _foreign_entry_points()):
        return []
    folder = os.environ.get("GENBIF_CACHE") or Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache", "genbif")
    environment = zlib.crc32(json.dumps([sys.prefix, entry_points]).encode())
    cache = Path(os.path.expanduser(folder), f"commands-{environment:x}.json")  # noqa: PTH111  It cannot fail.
    with contextlib.suppress(OSError, ValueError, TypeError):
        dates, rows = json.loads(cache.read_bytes())
        if dates == _dates_of(dates):
            return [(name, summary) for name, summary in rows]

    from genbif_core.registry import left_out, plugin_manager, provided

    rows = [(name, one.help.partition("\n")[0]) for name, one in plugin_commands(built_in).items()]
    modules = [*plugin_manager().get_plugins(), *(sys.modules.get(x.__module__) for x in provided("stages").values())]
    files = [*entry_points, *filter(None, (getattr(module, "__file__", None) for module in modules))]
    # A plugin that failed to load has no file here, so its repair would go unnoticed.
    if not left_out:
        with contextlib.suppress(OSError):
            cache.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            cache.write_text(json.dumps([_dates_of(files), rows]))
    return rows


def _foreign_entry_points() -> list[str]:
    """Return the files in which other packages list plugins. Importing `importlib.metadata` would take too long."""
    found = []
    for file in (file for folder in sys.path for file in Path(folder).absolute().glob("*-info/entry_points.txt")):
        with contextlib.suppress(OSError):
            if not file.parent.name.startswith("genbif-") and b"[genbif]" in file.read_bytes():
                found.append(str(file))
    return sorted(found)


def _dates_of(files: Collection[str]) -> dict[str, int]:
    return {file: Path(file).stat().st_mtime_ns for file in files}
