"""Digests of the code that a job runs, so that a result is not taken for current after that code has changed."""

import ast
import contextlib
import sys
from collections.abc import Iterable, Iterator, Mapping
from importlib import machinery, metadata
from pathlib import Path
from typing import Any

from genbif_core.interfaces import Stage
from genbif_core.registry import provided, providers
from genbif_core.store.records import digest_of

_CORE = Path(__file__).parents[1]
# In a plugin's package, these are code. Its models reach a job as settings.
_SUFFIXES = {".py", ".pyx", ".so", ".pyd", ".dll", ".dylib", ".c", ".cpp", ".h", ".f", ".f90", ".jl", ".r", ".m"}
# What is installed in a folder of one of these names is another library, unless it came with the plugin.
_LIBRARIES = {"site-packages", "dist-packages"}


class CodeDigests:
    """The digests of the core and the plugins. Each file is read only once, so every run needs a new instance."""

    def __init__(self) -> None:
        self.core = _digest_of_files(_CORE, _code_in(_CORE))
        self._provided = {what: provided(what) for what in ("stages", "backends", "kinds")}
        self._providers = {what: providers(what) for what in self._provided}
        self._known: dict[tuple[str, str], str] = {}

    def of_job(self, stage: Stage, settings: Any, is_figure: bool) -> dict[str, str]:
        """Return a digest for the core, and one for each stage and backend that the job names, and each added kind."""
        names = {("stages", stage.name), *_named_in(settings), *(("kinds", name) for name in self._provided["kinds"])}
        if not is_figure:
            # A portrait and an orbit diagram use the default backend without naming it.
            names |= {("backends", name) for name, one in self._provided["backends"].items() if one.is_default}
        used = sorted((what, name) for what, name in names if name in self._provided[what])
        return {"core": self.core} | {f"{what[:-1]} {name}": self._of_plugin(what, name) for what, name in used}

    def _of_plugin(self, what: str, name: str) -> str:
        if (what, name) not in self._known:
            item, (plugin, package) = self._provided[what][name], self._providers[what].get(name, ("", None))
            classes = (item if isinstance(item, type) else type(item)).__mro__
            files = _reached_from({plugin, *(one.__module__ for one in classes)}, _modules_of(package))
            version = package.version if package else ""
            self._known[what, name] = digest_of(" ".join([version, *sorted(files.values())]).encode())
        return self._known[what, name]


def _named_in(settings: Any) -> Iterator[tuple[str, str]]:
    """The stages and backends in a job's settings, at any depth: a sweep has another analysis within it."""
    for key, value in settings.items() if isinstance(settings, Mapping) else ():
        if key in ("stage", "backend", "backends"):
            names = value if isinstance(value, list | tuple) else [value]
            yield from ((key.rstrip("s") + "s", name) for name in names if isinstance(name, str))
        else:
            yield from _named_in(value)


def _code_in(folder: Path) -> list[Path]:
    return [file for file in folder.rglob("*") if file.suffix.lower() in _SUFFIXES and file.is_file()]


def _digest_of_files(root: Path, files: Iterable[Path]) -> str:
    parts = (f"{file.relative_to(root).as_posix()} {digest_of(file.read_bytes())}" for file in files)
    return digest_of("\n".join(sorted(parts)).encode())


def _reached_from(modules: Iterable[str], companions: set[str]) -> dict[Path, str]:
    """The digest of each file of these modules, and of all that they import, other libraries apart.

    The `companions` are top-level modules that count as no other library. The imports are read from the source, since
    many stand inside functions and have not run yet.
    """
    starts = {name: file for name in modules if (file := getattr(sys.modules.get(name), "__file__", None))}
    own = ({name.partition(".")[0] for name in starts} | companions) - sys.stdlib_module_names - {"genbif_core"}
    queue, digests = list[tuple[Path, str]](), dict[Path, str]()
    for name, file in starts.items():
        if name.partition(".")[0] in own:
            # A package may start its modules as programs, or import them by a computed name.
            is_package = Path(file).stem == "__init__"
            queue += _modules_in(Path(file).parent, name) if is_package else [(Path(file), name.rpartition(".")[0])]
    while queue:
        file, package = queue.pop()
        if file not in digests and file.is_file():
            digests[file] = digest_of(source := file.read_bytes())
            for name in _imported_by(source, package) if file.suffix == ".py" else ():
                queue += _files_of(name, own)
    return digests


def _modules_in(folder: Path, package: str) -> list[tuple[Path, str]]:
    """Each file, with the package that its relative imports start from."""
    return [(file, ".".join([package, *file.parent.relative_to(folder).parts])) for file in _code_in(folder)]


def _modules_of(package: metadata.Distribution | None) -> set[str]:
    """The top-level modules that were installed with a package."""
    files = package.files if package else None
    return {file.parts[0].removesuffix(".py") for file in files or () if file.suffix == ".py"}


def _imported_by(source: bytes, package: str) -> Iterator[str]:
    with contextlib.suppress(SyntaxError, ValueError):
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = [package.rsplit(".", node.level - 1)[0]] if node.level else []
                yield from (".".join(filter(None, [*base, node.module, alias.name])) for alias in node.names)


def _files_of(name: str, own: set[str]) -> Iterator[tuple[Path, str]]:
    """Yield the files that importing a dotted name would run, unless it is in another library. Nothing is imported."""
    parts, path = name.split("."), None
    if parts[0] in sys.stdlib_module_names or parts[0] == "genbif_core":
        return
    # An editable install may be found by a finder of its own.
    top = getattr(sys.modules.get(parts[0]), "__spec__", None)
    for count in range(1, len(parts) + 1):
        spec = top if top and count == 1 else machinery.PathFinder.find_spec(parts[count - 1], path)
        if spec is None:
            return
        path = list(spec.submodule_search_locations or ())
        if spec.has_location and spec.origin:
            file = Path(spec.origin)
            if parts[0] not in own and not _LIBRARIES.isdisjoint(file.parts):
                return
            yield file, ".".join(parts[: count if path else count - 1])
        if not path:
            return
